"""Chains of leaves that run one way in the first tree and the other way in the second.

Rooting a tree in the wrong place makes one. Two components with leaves of such a chain would each
lie above the other, and one component can hold only two of them. So all but the two at the ends
can be left out, and each comes back as a component of its own.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Flags, Ints, Tree


def inside_reversed_chains(first: Tree, second: Tree) -> Flags:
    """Whether each taxon is in a reversed chain, and at neither end of it."""
    taxa = first.leaf_count
    up, inside = np.empty((2, taxa + 1), np.int32), np.empty(taxa, bool)
    _mark(first, second, up, inside)
    return inside


@lean_kernel
def _mark(first: Tree, second: Tree, up: Ints, inside: Flags) -> None:
    _next_up(first, up[0])
    _next_up(second, up[1])
    for t in range(len(inside)):
        inside[t] = up[1, up[0, t]] == t and up[0, up[1, t]] == t


@subroutine
def _next_up(tree: Tree, up: Ints) -> None:
    """The leaf beside each taxon's parent, where no polytomy is involved, or else -1.

    One more -1 follows, so that -1 leads to itself.
    """
    up[len(up) - 1] = -1
    for v in range(len(tree.parent)):
        if tree.taxon[v] >= 0:
            beside = _sibling(tree, wide(tree.parent[v])) if _sibling(tree, v) >= 0 else -1
            up[tree.taxon[v]] = tree.taxon[beside] if beside >= 0 else -1


@subroutine
def _sibling(tree: Tree, v: int) -> int:
    """Its only one, or else -1."""
    parent = wide(tree.parent[v])
    if parent < 0:
        return -1
    last, before = parent - 1, wide(tree.start[parent - 1]) - 1
    if tree.start[before] != tree.start[parent]:
        return -1
    return before if v == last else last
