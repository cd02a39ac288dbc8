"""The stack of the exact search, and the steps that change its top.

A state is a set of *lineages*, the leaves of the network that is left to build. A lineage is in
some of the trees, and stands in each at the place of some taxa, any one of which marks it.
Sets of taxa, of trees and of lineages are integers with a bit for each.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import lowest

# The steps, as the log has them: the kind, two arguments and a set of trees.
SPLIT = 0  # those trees leave lineage x for the new lineage y, at a reticulation
MERGE = 1  # lineage x joins lineage y, at a fork
LONE = 2  # lineage x goes, since one tree at most has it
RETIRE = 3  # tree x goes: it follows tree y, or with -1 any network displays it


def _integers(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names])


FRAME = _integers(
    *("alive", "active"),  # the lineages and the trees
    *("lineages", "trees"),  # their numbers, once they are listed
    "allowed",  # reticulations
    "logged",  # steps that lead here
    *("key", "check"),  # the two words of its hash
    # The move that is being tried.
    "stage",  # forks with a whole member, then those without, then tangles
    "tangle",  # 1 in that stage
    *("members", "size"),  # its lineages, as places in the list, and their number
    "whole",  # those that take part with all their trees, as places among the members
    "cost",
    "floors",  # the sum of PAIR.floor, or -1 until that is worked out
    "level",  # the place in the list of the tree whose role is chosen next; -1 before the first
)
LINEAGE = _integers(
    "trees",
    "mates",  # its siblings in any tree
    *("listed", "member"),  # two lists, in a column each
)
PLACE = np.dtype(  # of a lineage in a tree
    [
        ("taxa", np.int32),  # 0 if it is not there
        ("vain", np.int32),  # trees, this among them, that the lineage leaves in vain; see `moves`
        ("siblings", np.int64),
    ]
)
VERTEX = _integers("parent", "beneath", "visit", "children")  # a leaf goes by its taxon
TREE = _integers(
    *("taxa", "lineages"),
    "listed",  # a list; the rest goes by the places in it
    "role",
    "taken",  # the members that it gives to the move, as lineages
    "side",  # which of a tangle's two new lineages gets them
    "given",  # their taxa
    "spare",  # by how much the pairs' sum may still grow, before this tree has its role
)
PAIR = _integers(
    "taxa",  # one for each lineage that has a taxon in common in the two trees
    "crossed",  # the lineages that both have, but with no taxon in common
    "floor",  # at most h, whatever the members' roles
    "h",  # at most h, after the move
)
TALLY = _integers("depth", "work", "nodes", "visit")


class Search(NamedTuple):
    # What is given; see `Tables` for `at` and `h`.
    vertex: Any  # [tree, vertex]
    at: Any
    h: Any
    binary: Any  # [tree]
    salt: Any  # [tree, taxon, 2]: random words for the hash
    # The stack, by depth.
    frame: Any
    lineage: Any  # [depth, lineage]
    tree: Any  # [depth, tree]
    place: Any  # [depth, lineage, tree]
    pair: Any  # [depth, i, j], for i < j
    # The rest.
    log: Any  # [step, 4]
    failed: Any  # [entry, 2]: the states that are known to need more than some number
    sums: Any  # [set of listed trees]
    tally: Any  # one record


@subroutine
def find_siblings(search: Search, depth: int, t: int) -> None:
    """Set `PLACE.siblings` in one tree. They stay siblings while the tree only loses leaves."""
    place, vertex, tree = search.place[depth], search.vertex[t], search.tree[depth, t]
    rest = tree.lineages
    while rest:
        here = place[lowest(rest), t]
        v = lowest(here.taxa)
        while vertex[v].parent >= 0 and vertex[v].beneath & tree.taxa & ~here.taxa == 0:
            v = vertex[v].parent
        if vertex[v].visit != search.tally[0].visit:
            vertex[v].visit, vertex[v].children = search.tally[0].visit, 0
        vertex[v].children |= rest & -rest
        here.siblings = v
        rest &= rest - 1
    rest = tree.lineages
    while rest:
        here = place[lowest(rest), t]
        here.siblings = vertex[here.siblings].children ^ rest & -rest
        rest &= rest - 1
    search.tally[0].visit += 1


@subroutine
def wake(search: Search, depth: int, x: int) -> None:
    """Forget `PLACE.vain` for a lineage that a step has touched."""
    for t in range(search.place.shape[2]):
        search.place[depth, x, t].vain = 0


@subroutine
def note(search: Search, depth: int, kind: int, x: int, y: int, trees: int) -> None:
    step = search.log[search.frame[depth].logged]
    step[0], step[1], step[2], step[3] = kind, x, y, trees
    search.frame[depth].logged += 1
    if kind <= MERGE:
        wake(search, depth, y)


@subroutine
def transfer(search: Search, depth: int, x: int, y: int, trees: int) -> None:
    """Pass these trees from lineage ``x`` to ``y``. With -1 for that, they lose it."""
    frame, lineage, place = search.frame[depth], search.lineage[depth], search.place[depth]
    wake(search, depth, x)
    lineage[x].trees ^= trees
    if lineage[x].trees == 0:
        frame.alive &= ~(1 << x)
    if y >= 0:
        lineage[y].trees |= trees
        frame.alive |= 1 << y
    while trees:
        t = lowest(trees)
        trees &= trees - 1
        tree = search.tree[depth, t]
        tree.lineages ^= 1 << x
        if y >= 0:
            tree.lineages |= 1 << y
            place[y, t].taxa |= place[x, t].taxa
        else:
            tree.taxa ^= place[x, t].taxa
        place[x, t].taxa = 0
