"""The kernel for one piece: lay its forest into the trees, search, and read the forest off."""

from __future__ import annotations

from typing import NamedTuple

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._solvers.simplest.embedding import (
    FREE,
    SPARE,
    SPARES,
    TOP,
    Embedding,
    Longs,
    holds,
    join,
    top_of,
)
from dendropy_hybrid._solvers.simplest.neighbours import Sets
from dendropy_hybrid._solvers.simplest.search import search


class Slots(NamedTuple):
    """What the pieces pass up to one another, and hand back."""

    weight: Longs  # of the taxa that go wherever this slot goes
    given: Ints  # the number of the given component that holds them
    leader: Ints  # a slot of its new component: the one that holds the piece, if it is the top one
    total: Longs  # for each given component, its weight in the piece at hand


@lean_kernel
def simplify(
    first: Tree,
    second: Tree,
    guide: Tree,
    begin: int,
    hangs_from: int,
    slots: Slots,
    forest: Embedding,
    sets: Sets,
    log: Longs,
) -> None:
    """Choose the forest of the piece whose slots start at ``begin``, after those beneath it."""
    rho = wide(0)
    for side in range(2):
        rho = _enter(forest, second if side else first, side, side * (len(first.parent) + 2))
    highest = wide(0)
    for t in range(rho + 1):
        forest.up[t], forest.spare[t], forest.weight[t] = TOP, rho + 1 + t, 0
        forest.up[rho + 1 + t] = SPARE
        if t < rho:
            forest.weight[t] = slots.weight[begin + t]
            slots.total[slots.given[begin + t]] += forest.weight[t]
            if slots.given[begin + t] < slots.given[begin + highest]:
                highest = t
    forest.tally[SPARES] = rho + 1
    _assemble(forest, guide, slots.given[begin:], slots.total, sets.member[0], sets.member[1])
    _join_tops(forest, rho, top_of(forest, highest))
    search(forest, sets, log, rho)
    root, leader = forest.up[rho], forest.sibling  # whose own job is done
    for node in range(2 * rho + 2):
        leader[node] = hangs_from if node == root else -1
    slots.given[hangs_from] = slots.given[begin + highest]
    slots.weight[hangs_from] += forest.weight[root]
    for t in range(rho):
        slots.total[slots.given[begin + t]] = 0
        top, node = top_of(forest, t), t
        if leader[top] < 0:
            leader[top] = begin + t
        slots.leader[begin + t] = leader[top]
        while node != top:  # so that the next leaf need not climb so far
            above = wide(forest.up[node])
            forest.up[node], node = top, above


@lean_kernel
def follow_leaders(leader: Ints) -> None:
    """Give each slot the first of its whole component. No slot comes before its leader."""
    for slot in range(len(leader)):
        leader[slot] = leader[leader[slot]]


@subroutine
def _enter(forest: Embedding, tree: Tree, side: int, offset: int) -> int:
    """Copy a tree to the vertices from ``offset`` on, with a leaf ρ beside its root. Returns ρ."""
    size, rho = len(tree.parent), wide(0)
    for v in range(size + 2):
        parent, taxon, start = (size + 1, rho, size) if v == size else (-1 - offset, -1, 0)
        if v < size:
            parent = wide(tree.parent[v]) if v < size - 1 else size + 1
            taxon, start = wide(tree.taxon[v]), wide(tree.start[v])
        at = offset + v
        forest.parent[at], forest.start[at] = offset + parent, offset + start
        forest.taxon[at], forest.user[at] = taxon, FREE
        if taxon >= 0:
            forest.image[side, taxon] = at
            rho += 1
    return rho - 1


@subroutine
def _assemble(
    forest: Embedding, guide: Tree, given: Ints, total: Longs, rising: Ints, number: Ints
) -> None:
    """Join the leaves of each component in the way that ``guide`` does, from the bottom up.

    ``rising[v]`` is the top of the unfinished component at ``v``, and ``number[v]`` its number.
    Only one can be unfinished there, if ``guide`` is binary or has the components as its clades.
    """
    for v in range(len(guide.parent)):
        rising[v] = guide.taxon[v]
        if rising[v] >= 0:
            number[v] = given[rising[v]]
    for v in range(len(guide.parent) - 1):
        node, above = wide(rising[v]), guide.parent[v]
        if node >= 0 and forest.weight[node] < total[number[v]]:
            if rising[above] >= 0:
                _join_tops(forest, node, wide(rising[above]))
                node = wide(forest.up[node])
            rising[above], number[above] = node, number[v]


@subroutine
def _join_tops(forest: Embedding, top: int, other: int) -> None:
    first = _common_ancestor(forest, 0, top, other)
    join(forest, top, other, first, _common_ancestor(forest, 1, top, other))


@subroutine
def _common_ancestor(forest: Embedding, side: int, node: int, other: int) -> int:
    v = wide(forest.image[side, node])
    while not holds(forest, side, v, other):
        v = wide(forest.parent[v])
    return v
