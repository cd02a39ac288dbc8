"""A tree on its way through the steps, with the record of what they did."""

from __future__ import annotations

from dataclasses import dataclass, field

from dendropy_hybrid._io.raw import RawTree


@dataclass(slots=True)
class Draft:
    tree: RawTree
    warnings: list[str]  # one list for all trees
    steps: list[str] = field(default_factory=list)
    genes: list[str] | None = None  # the leaves' names as written, until the leaves are reordered

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.tree.where}: {message}")
