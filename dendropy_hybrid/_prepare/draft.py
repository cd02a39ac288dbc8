"""A tree on its way through the steps, with the record of what they did."""

from __future__ import annotations

from dataclasses import dataclass, field

from dendropy_hybrid._io.notes import Note
from dendropy_hybrid._io.raw import RawTree


@dataclass(slots=True)
class Draft:
    tree: RawTree
    notes: list[Note]  # one list for all trees
    steps: list[str] = field(default_factory=list)
    genes: list[str] | None = None  # the leaves' names as written, until the leaves are reordered

    def warn(self, message: str, kind: str = "") -> None:
        self.notes.append(Note(self.tree.where, message, kind))

    def warn_of_all(self, message: str) -> None:
        self.notes.append(Note("", message, message))
