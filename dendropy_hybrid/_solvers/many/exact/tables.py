"""The hybridization number of each pair of trees on every subset of the taxa.

A set of taxa is an integer with a bit for each, and indexes a table.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._solvers.many.bits import lowest

_CHUNK = 1 << 19  # entries between two looks at the budget


def taxa_beneath(tree: Tree) -> list[int]:
    beneath = [1 << taxon if taxon >= 0 else 0 for taxon in tree.taxon.tolist()]
    for v, above in enumerate(tree.parent[:-1].tolist()):
        beneath[above] |= beneath[v]
    return beneath


def blockers(tree: Tree, taxa: int) -> Any:
    """``a`` and ``b`` are siblings in the tree restricted to a set if that misses ``[a, b]``.

    Those are the other taxa beneath the two children of their lowest common ancestor.
    """
    beneath = taxa_beneath(tree)
    bit = 1 << np.arange(taxa)
    side = np.zeros((taxa, taxa), np.int64)  # what lies with `a`, on its side of `b`
    for v, above in enumerate(tree.parent[:-1].tolist()):
        inside, outside = bit & beneath[v] > 0, bit & (beneath[above] ^ beneath[v]) > 0
        side[np.ix_(inside, outside)] = beneath[v]
    return (side | side.T) & ~(bit[:, None] | bit)


class Tables:
    """``h[at[i, j, a, a] + taxa]`` is for the trees ``i < j``.

    A *crossed* table, at ``[i, j, a, b]``, is for tree ``j`` with the names ``a`` and ``b``
    exchanged. It serves a lineage that is ``a`` in one tree and ``b`` in the other. Until those
    tables are made, ``at`` is -1 for them.
    """

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.taxa = taxa
        self.blockers = np.array([blockers(tree, taxa) for tree in trees])
        self.at = np.full((len(trees), len(trees), taxa, taxa), -1)
        self.h = np.zeros(0, np.uint8)
        self._pairs = list(combinations(range(len(trees)), 2))

    def entries(self, crossed: bool) -> int:
        return len(self._pairs) * (self.taxa * (self.taxa - 1) // 2 if crossed else 1) << self.taxa

    def add(self, crossed: bool, budget: Budget) -> bool:
        """Make the plain or the crossed tables. False, and nothing changed, if time ran out."""
        h, at = np.append(self.h, np.empty(self.entries(crossed), np.uint8)), self.at.copy()
        offset, size = len(self.h), 1 << self.taxa
        for a, b in combinations(range(self.taxa), 2) if crossed else [(0, 0)]:
            name = np.arange(self.taxa)
            name[[a, b]] = b, a
            renamed = np.ascontiguousarray(self.blockers[:, name][:, :, name])
            renamed ^= ((renamed >> a ^ renamed >> b) & 1) * (1 << a | 1 << b)
            for i, j in self._pairs:
                for begin in range(0, size, _CHUNK):
                    if budget.expired():
                        return False
                    either = self.blockers[i] | renamed[j]
                    _fill(either, h[offset : offset + size], begin, min(size, begin + _CHUNK))
                at[i, j, a, b] = at[i, j, b, a] = offset
                if not crossed:
                    at[i, j, name, name] = offset
                offset += size
        self.h, self.at = h, at
        return True


@lean_kernel
def _fill(either: Any, h: Any, begin: int, end: int) -> None:
    """Each set from those with one taxon less.

    A taxon costs at most one reticulation, and none if it has the same sibling in both trees.
    Where no taxon has, the lowest component of an optimal forest is a single taxon, and so the
    set costs exactly one more than the cheapest without a taxon.
    """
    for taxa in range(begin, end):
        rest = taxa & (taxa - 1)
        if rest & (rest - 1) == 0:
            h[taxa] = 0
            continue
        least = most = h[rest]
        while rest and least == most:
            other = h[taxa ^ (rest & -rest)]
            least, most = min(least, other), max(most, other)
            rest &= rest - 1
        rest, siblings = taxa if least == most else 0, False
        while rest and not siblings:
            a = lowest(rest)
            others = rest = rest & (rest - 1)
            while others:
                siblings |= taxa & either[a, lowest(others)] == 0
                others &= others - 1
        h[taxa] = least if siblings else least + 1
