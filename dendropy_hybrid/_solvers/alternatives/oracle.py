"""Exact answers about subsets of the taxa, from the default method, kept for each piece."""

from __future__ import annotations

import math
from hashlib import blake2b

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.clusters import Piece, Split, split
from dendropy_hybrid._core.forest import ordered
from dendropy_hybrid._core.tree import Flags, Ints, Tree, keep_taxa
from dendropy_hybrid._solvers.packing import acyclic_forest

_MOST_BYTES = 1_000_000_000  # for all that the search keeps


class Stopped(Exception):
    """Time or memory is used up, for good."""


class Oracle:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget.share(math.inf)
        self._forests: dict[bytes, Ints] = {}
        self._bytes = 0
        self._failed = False

    def check(self) -> None:
        if self._failed or self._bytes > _MOST_BYTES or self._budget.expired():
            raise Stopped

    def charge(self, size: int) -> None:
        """Note that about ``size`` more bytes are kept."""
        self._bytes += size

    def forest(self, piece: Piece) -> Ints:
        """An optimal forest of the piece, ordered."""
        key = fingerprint(piece)
        if key not in self._forests:
            self.check()
            component, lower_bound, *_ = acyclic_forest(piece.first, piece.second, self._budget)
            component = ordered(piece.first, piece.second, component)
            self._failed = bool(component.max() > lower_bound)
            self.check()
            self._forests[key] = component
            self.charge(300 + component.nbytes)
        return self._forests[key]

    def cost(self, cut: Split) -> int:
        """The hybridization number."""
        return sum(int(self.forest(piece).max()) for piece in cut.pieces)


def split_subset(piece: Piece, kept: Flags) -> Split:
    """The pieces of the two trees restricted to the taxa kept, which keep their order."""
    return split(keep_taxa(piece.first, kept), keep_taxa(piece.second, kept))


def fingerprint(piece: Piece) -> bytes:
    trees: tuple[Tree, Tree] = piece.first, piece.second
    data = b"".join(tree.parent.tobytes() + tree.taxon.tobytes() for tree in trees)
    return blake2b(data, digest_size=20).digest()
