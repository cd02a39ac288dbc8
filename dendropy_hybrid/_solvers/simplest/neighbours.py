"""What a component can be joined to, and whether that closes a cycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._solvers.simplest.embedding import (
    FREE,
    TOP,
    WORK,
    Embedding,
    Longs,
    host,
    top_of,
)

# The sets. What a top meets in each tree is in 0 and 1, and what lies by a cut in the next two.
NEARBY, _ABOVE, _SETS = 2, 4, 5
NOWHERE = -1


class Sets(NamedTuple):
    """Sets of nodes, a row for each, that are emptied in constant time."""

    member: Ints
    size: Longs
    stamp: Ints  # a node is in a set while it is `seen` with this
    seen: Ints
    meeting: Ints  # the vertex at which a member can be joined, or NOWHERE


def empty_sets(nodes: int) -> Sets:
    member, seen, meeting = np.zeros((3, _SETS, nodes), np.int32)
    return Sets(member, np.zeros(_SETS, np.int64), np.zeros(_SETS, np.int32), seen, meeting)


@subroutine
def has(sets: Sets, row: int, node: int) -> bool:
    return sets.seen[row, node] == sets.stamp[row]


@subroutine
def _add(sets: Sets, row: int, node: int, meeting: int) -> None:
    sets.seen[row, node], sets.meeting[row, node] = sets.stamp[row], meeting
    sets.member[row, sets.size[row]] = node
    sets.size[row] += 1


@subroutine
def _begin(sets: Sets, row: int, node: int, meeting: int) -> None:
    """Make ``node`` the only member."""
    sets.stamp[row], sets.size[row] = sets.stamp[row] + 1, 0
    _add(sets, row, node, meeting)


@subroutine
def gather(forest: Embedding, sets: Sets, row: int, side: int, node: int, user: int) -> None:
    """Climb from ``node`` along the edges of ``user``, and list it with all that can meet it.

    Those are the nodes whose path touches the climb, and the tops that free edges lead down to.
    The nodes just beneath such a top get in too, with NOWHERE to meet.
    """
    image, seen = forest.image[side], sets.seen[row]
    v, came_from = wide(image[node]), wide(-1)
    _begin(sets, row, node, v)
    stamp, steps = sets.stamp[row], 0
    while True:
        w = v - 1
        while w >= forest.start[v]:
            steps += 1
            found, fork = wide(forest.user[w]), forest.parent[w]
            if found == FREE and w != came_from:
                found = wide(forest.taxon[w])  # a leaf on a free edge is a top
            else:
                found, w = FREE if w == came_from else found, wide(forest.start[w])
            while found >= 0 and seen[found] != stamp:  # up through the nodes at this fork
                above = wide(forest.up[found])
                _add(sets, row, found, v if fork == v or above == TOP else NOWHERE)
                if above != TOP and image[above] == fork:
                    found = above
            w -= 1
        if forest.user[v] != user or forest.parent[v] < 0:
            forest.tally[WORK] += steps
            return
        v, came_from = wide(forest.parent[v]), v


@subroutine
def lies_above_itself(forest: Embedding, sets: Sets, top: int) -> bool:
    """Whether the hosts of this component, and theirs in turn, lead back to it."""
    row, done = wide(_ABOVE), 0
    _begin(sets, row, top, NOWHERE)
    while done < sets.size[row]:
        for side in range(2):
            node = host(forest, side, wide(sets.member[row, done]))
            if node != FREE:
                node = top_of(forest, node)
                if node == top:
                    return True
                if not has(sets, row, node):
                    _add(sets, row, node, NOWHERE)
        done += 1
    return False
