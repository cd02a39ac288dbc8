"""Two ladders need no search, and two trees that are nearly ladders get close bounds from theirs.

In a ladder the components of two or more leaves lie one above the other, and in an acyclic forest
their order is the same in both. The lowest can take over each of the others but for one leaf, which
makes no more components. So a best forest is one largest agreement subtree, and single leaves.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from dendropy_hybrid._core.tree import Indices, Tree
from dendropy_hybrid._solvers.packing.record import Record

_NEARLY = 0.8  # of the taxa, on which both trees must be ladders


def bound_by_ladders(first: Tree, second: Tree, record: Record) -> None:
    """Solve the trees on taxa where both are ladders. Each other taxon adds at most one pair.

    The record has ρ as its last taxon, and the trees do not.
    """
    taxa = len(record.component) - 1
    core = np.arange(taxa)
    for tree in second, first:
        rung = rungs(tree, _NEARLY * taxa)
        if rung is None:
            return
        lower = core
        core = core[np.unique(rung[core], return_index=True)[1]]
    height = np.empty(taxa, np.intp)  # in the second tree
    height[lower] = np.arange(len(lower))
    subtree = core[_largest_subtree(height[core].tolist())]
    component = np.arange(taxa + 1, dtype=np.int32)
    component[subtree] = taxa
    record.offer(component, len(subtree))
    record.bound(len(subtree) + taxa - len(core))


def depths(tree: Tree) -> Indices:
    """For each vertex, the number of vertices from it up to the root."""
    size = len(tree.parent)
    return np.cumsum(np.bincount(tree.start, minlength=size)) - np.arange(size)


def rungs(tree: Tree, least: float) -> Indices | None:
    """For each taxon, where it leaves the way up from the deepest leaf, if that is so long."""
    vertices, depth = np.arange(len(tree.parent)), depths(tree)
    foot = depth.argmax()
    if depth[foot] < least:
        return None
    trunk, leaves = np.flatnonzero((tree.start <= foot) & (foot <= vertices)), tree.leaves()
    return np.maximum(np.searchsorted(trunk, leaves), np.searchsorted(-tree.start[trunk], -leaves))


def _largest_subtree(height: list[int]) -> list[int]:
    """The most positions whose heights rise, but that the first two may be in either order."""
    after, rise = [-1] * len(height), [0] * len(height)  # the longest rising run from each
    heads, keys = [-1] * len(height), [1] * len(height)  # the highest start of each length
    for i in reversed(range(len(height))):
        length = bisect_left(keys, -height[i])
        after[i], rise[i] = heads[length - 1] if length else -1, length + 1
        heads[length], keys[length] = i, -height[i]
    lowest = subtree = sorted(range(min(2, len(height))), key=height.__getitem__)
    third, most = -1, 0
    for i in range(2, len(height)):
        if height[i] < height[lowest[1]]:
            lowest = sorted([lowest[0], i], key=height.__getitem__)
        elif rise[i] > most:
            subtree, third, most = lowest, i, rise[i]
    while third >= 0:
        subtree.append(third)
        third = after[third]
    return subtree
