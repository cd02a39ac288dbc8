"""The clades that most trees have, which the backbone should have too."""

from __future__ import annotations

from collections.abc import Sequence

from dendropy_hybrid._core.tree import Ints, Tree


def majority_clades(parts: Sequence[tuple[Tree, list[int]]], taxa: int, total: int) -> list[Ints]:
    return []
