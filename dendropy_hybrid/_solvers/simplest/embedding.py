"""A forest that is laid into both trees, and can be cut and joined at the cost of a few paths.

Each component is a binary tree of *nodes*. A node has an *image* in each tree, and the edge above
it runs along the path from there to its parent's image. Within a polytomy that path is empty. So
long as no two paths share an edge, the components are an agreement forest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._core.tree import Ints

Longs = NDArray[np.int64]

TOP, SPARE = -1, -2  # in place of a node's parent
FREE = -1

# A weight is a number of taxa, shifted left, plus the sum of their ranks, which breaks ties.
SHIFT = 41

# The entries of `Embedding.tally`.
WORK, SPARES, SQUARES, RANDOM, _TALLIES = range(5)


class Embedding(NamedTuple):
    """The vertices of both trees are numbered in one postorder. Node ``t`` is taxon ``t``."""

    parent: Ints  # of each vertex
    taxon: Ints
    start: Ints
    user: Ints  # the node whose path has the edge above this vertex, or FREE
    up: Ints  # of each node: its parent, TOP or SPARE
    sibling: Ints
    image: Ints  # a row for each tree
    weight: Longs  # of the taxa beneath it in its component
    spare: Ints  # a stack of the nodes that are out of use
    tally: Longs  # SQUARES follows the sum of the squares of the components' sizes


def empty_embedding(nodes: int) -> Embedding:
    """Room for trees of up to ``nodes / 2`` leaves."""
    parent, taxon, start, user = np.zeros((4, 2 * nodes), np.int32)
    up, sibling, spare = np.zeros((3, nodes), np.int32)
    image = np.zeros((2, nodes), np.int32)
    weight, tally = np.zeros(nodes, np.int64), np.zeros(_TALLIES, np.int64)
    return Embedding(parent, taxon, start, user, up, sibling, image, weight, spare, tally)


@subroutine
def top_of(forest: Embedding, node: int) -> int:
    while forest.up[node] >= 0:
        node = wide(forest.up[node])
        forest.tally[WORK] += 1
    return node


@subroutine
def host(forest: Embedding, side: int, top: int) -> int:
    """The node that has the first used edge above ``top`` in one tree, or FREE."""
    v = forest.image[side, top]
    while forest.user[v] == FREE and forest.parent[v] >= 0:
        forest.tally[WORK] += 1
        v = forest.parent[v]
    return wide(forest.user[v])


@subroutine
def holds(forest: Embedding, side: int, vertex: int, node: int) -> bool:
    """Whether the node's image is the vertex or lies beneath it."""
    return forest.start[vertex] <= forest.image[side, node] <= vertex


@subroutine
def _add_weight(forest: Embedding, node: int, weight: int) -> None:
    """Add to a node and to all above it."""
    while True:
        forest.weight[node] += weight
        forest.tally[WORK] += 1
        if forest.up[node] < 0:
            break
        node = wide(forest.up[node])
    after, before = forest.weight[node] >> SHIFT, (forest.weight[node] - weight) >> SHIFT
    forest.tally[SQUARES] += after * after - before * before


@subroutine
def _lay(forest: Embedding, node: int, user: int) -> None:
    """Give the path above ``node``, which a top does not have, to ``user``."""
    above = forest.up[node]
    for side in range(2 if above >= 0 else 0):
        v = forest.image[side, node]
        while v != forest.image[side, above]:
            forest.user[v] = user
            forest.tally[WORK] += 1
            v = forest.parent[v]


@subroutine
def _replace(forest: Embedding, old: int, new: int) -> None:
    """Put ``new`` in the place of ``old`` beneath its parent."""
    forest.up[new] = forest.up[old]
    if forest.up[old] >= 0:
        forest.sibling[new] = forest.sibling[old]
        forest.sibling[forest.sibling[old]] = new


@subroutine
def cut(forest: Embedding, node: int) -> None:
    """Make ``node`` a top. Its sibling takes the place of their parent."""
    fork, other = wide(forest.up[node]), wide(forest.sibling[node])
    _add_weight(forest, fork, -forest.weight[node])
    forest.tally[SQUARES] += (forest.weight[node] >> SHIFT) ** 2
    _lay(forest, node, FREE)
    if forest.up[fork] == TOP:
        _lay(forest, other, FREE)
    _lay(forest, fork, other)
    _replace(forest, fork, other)
    forest.up[node], forest.up[fork] = TOP, SPARE
    forest.spare[forest.tally[SPARES]] = fork
    forest.tally[SPARES] += 1


@subroutine
def join(forest: Embedding, top: int, other: int, first: int, second: int) -> None:
    """The inverse of `cut`: make a top the sibling of ``other``, at a vertex of each tree."""
    forest.tally[SPARES] -= 1
    fork = wide(forest.spare[forest.tally[SPARES]])
    forest.image[0, fork], forest.image[1, fork] = first, second
    forest.weight[fork] = forest.weight[other]
    _replace(forest, other, fork)
    forest.up[top] = forest.up[other] = fork
    forest.sibling[top], forest.sibling[other] = other, top
    _lay(forest, top, top)
    if forest.up[fork] == TOP:
        _lay(forest, other, other)
    _lay(forest, fork, fork)
    forest.tally[SQUARES] -= (forest.weight[top] >> SHIFT) ** 2
    _add_weight(forest, fork, forest.weight[top])
