"""Kernels that match the sibling leaves of one tree against a shrinking copy of another.

The copy is a *forest*: an array with the rows below and a column for each vertex of the second
tree. No vertex in it has one child, and vertices keep their postorder numbers. The first tree is
only read, from the leaves up: the leaves that hang from its current vertex are the *members*.
"""

from __future__ import annotations

import heapq
from typing import Any

import numpy as np

from dendropy_hybrid._core.jit import kernel, subroutine
from dendropy_hybrid._core.tree import Ints, Tree

PARENT = 0  # -1 at a root
DEGREE = 1
CHILDREN = 2  # their numbers, combined by exclusive or: enough to name an only child
SEAT = 3  # the member among the children, or -1
LEADER = 4  # the leaf that this leaf was merged into, or itself
LEAF = 5  # by taxon, its leaf
ROWS = 6

_NOTHING, _SUBTREE = -1, -2  # what is left of a vertex of the first tree, if not one leaf


@kernel
def load(tree: Tree, present: Ints, forest: Ints) -> None:
    """Make ``forest`` the restriction of ``tree`` to the taxa present."""
    for v in range(len(tree.parent)):
        forest[DEGREE, v] = forest[CHILDREN, v] = 0
        forest[PARENT, v] = forest[SEAT, v] = -1
        forest[LEADER, v] = v
    for v in range(len(tree.parent)):
        if tree.taxon[v] >= 0:
            forest[LEAF, tree.taxon[v]] = v
            if not present[tree.taxon[v]]:
                continue
        elif forest[DEGREE, v] == 0:
            continue
        kept = forest[CHILDREN, v] if forest[DEGREE, v] == 1 else v
        above = forest[PARENT, kept] = tree.parent[v]
        if above >= 0:
            forest[DEGREE, above] += 1
            forest[CHILDREN, above] ^= kept


@subroutine
def _cut(forest: Ints, v: int) -> int:
    """Cut the edge above ``v``. If that leaves an only child, move it up and return it."""
    above = forest[PARENT, v]
    forest[PARENT, v] = -1
    forest[DEGREE, above] -= 1
    forest[CHILDREN, above] ^= v
    if forest[DEGREE, above] > 1:
        return -1
    child = forest[CHILDREN, above]
    forest[PARENT, child] = forest[PARENT, above]
    if forest[PARENT, above] >= 0:
        forest[CHILDREN, forest[PARENT, above]] ^= above ^ child
    return child


@subroutine
def make_siblings(forest: Ints, a: int, b: int) -> int:
    """Cut off all that hangs from the path between two leaves.

    Returns the number of cuts, or -1 if no path joins them.
    """
    cuts = 0
    while True:
        if forest[PARENT, a] > forest[PARENT, b]:
            a, b = b, a
        above = forest[PARENT, a]
        if above >= 0 and above == forest[PARENT, b]:
            return cuts
        if above < 0 or forest[PARENT, above] < 0:
            return -1
        top = forest[PARENT, above]
        forest[CHILDREN, top] ^= above ^ a
        forest[PARENT, above] = -1
        _cut(forest, a)
        forest[PARENT, a] = top
        cuts += 1


@subroutine
def _seat(forest: Ints, member: int, seats: list[Any]) -> tuple[int, int]:
    """Merge a new member with those that are its siblings, and note its parent in ``seats``.

    Returns the change in the number of members, and the leaf that it is now part of.
    """
    change = 0
    while forest[PARENT, member] >= 0:
        above = forest[PARENT, member]
        sibling = forest[SEAT, above]
        if sibling < 0:
            forest[SEAT, above] = member
            heapq.heappush(seats, np.int64(above))
            return change + 1, member
        forest[LEADER, member] = sibling
        if _cut(forest, member) < 0:
            return change, sibling
        forest[SEAT, above] = -1
        member = sibling
        change -= 1
    return change, member


@subroutine
def _gather(first: Tree, u: int, left: Ints, forest: Ints, seats: list[Any]) -> int:
    """Seat what is left of the children of ``u``, and return the number of members."""
    members = 0
    child = u - 1
    while child >= first.start[u]:
        if left[child] >= 0:
            members += _seat(forest, left[child], seats)[0]
        child = first.start[child] - 1
    return members


@subroutine
def _lowest(forest: Ints, seats: list[Any]) -> int:
    """Unseat and return a member that has no other member beneath its parent."""
    while True:
        above = heapq.heappop(seats)
        member = forest[SEAT, above]
        if member >= 0:
            forest[SEAT, above] = -1
            return member


@kernel
def collapse(first: Tree, second: Tree, present: Ints, forest: Ints, left: Ints) -> None:
    """Merge leaves that are siblings in both trees until there are none; see row ``LEADER``."""
    load(second, present, forest)
    seats = [0][:0]
    for u in range(len(first.parent)):
        left[u] = _NOTHING
    for u in range(len(first.parent)):
        if first.taxon[u] >= 0 and present[first.taxon[u]]:
            left[u] = forest[LEAF, first.taxon[u]]
        members = _gather(first, u, left, forest, seats)
        for _ in range(members):
            member = _lowest(forest, seats)
            left[u] = member if left[u] == _NOTHING else _SUBTREE
        seats.clear()
        if left[u] == _SUBTREE and first.parent[u] >= 0:
            left[first.parent[u]] = _SUBTREE


@kernel
def cut_conflicts(first: Tree, present: Ints, forest: Ints, left: Ints) -> int:
    """Cut a loaded forest until it agrees (row ``LEADER``). Returns a bound on the cuts needed.

    At a vertex with several members, cut off the lowest member and then its parent, until one
    is left, and cut that off too. Only one component of an optimal forest can leave the vertex
    upward, so for all members but one, the optimum makes a matching cut. With k of them the bound
    grows by max(1, k - 1), at a price of at most three times as many cuts.
    """
    seats = [0][:0]
    bound = 0
    for u in range(len(first.parent)):
        left[u] = _NOTHING
        if first.taxon[u] >= 0 and present[first.taxon[u]]:
            left[u] = forest[LEAF, first.taxon[u]]
        members = _gather(first, u, left, forest, seats)
        gone = 0
        while members > 1:
            member = _lowest(forest, seats)
            members -= 1
            above = forest[PARENT, member]
            top = forest[PARENT, above]
            seated = forest[SEAT, top] if top >= 0 else -1
            if gone == 0 and members == 1 and seated >= 0 and forest[DEGREE, above] == 2:
                # One subtree parts the only two members, and some optimum cuts just that.
                _cut(forest, forest[CHILDREN, above] ^ member)
                members += _seat(forest, member, seats)[0]
                bound += 1
                continue
            gone += 1
            rest = _cut(forest, member)
            if top >= 0 and _cut(forest, above if rest < 0 else rest) == seated and seated >= 0:
                forest[SEAT, top] = -1
                change, leaf = _seat(forest, seated, seats)
                members += change - 1
                if forest[PARENT, leaf] < 0:  # only members were above, so one cut is enough
                    forest[LEADER, member] = leaf
        if members == 1:
            left[u] = _lowest(forest, seats)
            if gone > 0:
                _cut(forest, left[u])
                left[u] = _NOTHING
                gone += 1
        seats.clear()
        if gone > 0:
            bound += max(1, gone - 1)
    return bound
