"""The stack of the exact search, and the steps that change its top.

A state is a set of *lineages*, the leaves of the network that is left to build. A lineage is in
some of the trees, and stands in each at the place of some taxa, any one of which marks it.
Sets of taxa, of lineages, of trees and of pairs of trees are integers with a bit for each.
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
    *("trees", "pairs"),  # the number of those trees, and the set of their pairs
    "total",  # the sum of PAIR.h
    "allowed",  # reticulations
    "logged",  # steps that lead here
    *("key", "check"),  # the two words of its hash
    # The move that is being tried.
    "stage",  # the cost of a fork, or `TANGLES`
    "size",  # the number of its members
    "whole",  # those that take part with all their trees, as places among the members
    "cost",
    *("by_one", "by_two"),  # the pairs whose h may fall by so much, if they lose two members
    "level",  # the member whose part is chosen next; or `NEW`, or `BETWEEN` two moves
    # A fork.
    *("firsts", "seconds"),  # the lineages that are yet to come as its members
    *("siblings", "rivals"),  # the trees that have both members, as siblings and otherwise
    # A tangle.
    *("candidates", "chosen"),  # how many are listed, and the members' places in that list
    *("either", "unsplit"),  # the members that can be whole or not, and those of them that are
    "taken",  # the trees of the whole members
)
NEW, BETWEEN = -2, -1
TANGLES = 3
LINEAGE = _integers(
    "trees",
    "mates",  # its siblings in any tree
    "pairs",  # those of its trees
    "eases",  # the pairs of trees whose h may fall if a split parts them at this lineage
    "splits",  # 0 if the bounds rule out every split of it
    "too_few",  # a subset of `eases` for which the bounds have ruled out a split, or -1
    "listed",  # not of this lineage: the column lists the candidates for a tangle
)
MEMBER = _integers(  # after a tangle's last one comes its own split, with one side as the part
    "lineage",
    "part",  # the trees that give it to the move
    *("must", "may"),  # the trees that are in every part that is tried, and those in some
    "untried",  # the next subset of `may`, or -1
    "across",  # the pairs that lose it, or that still may while its part is open
    "within",  # those that lose it if a tangle's own split parts them
)
PLACE = np.dtype(  # of a lineage in a tree
    [
        ("taxa", np.int32),  # 0 if it is not there
        ("vain", np.int32),  # trees, this among them, that it is useless to split off; see `moves`
        ("siblings", np.int64),
    ]
)
VERTEX = _integers("parent", "beneath", "visit", "children")  # a leaf goes by its taxon
TREE = _integers("taxa", "lineages", "listed")  # the last column lists the active trees
PAIR = _integers(
    "taxa",  # one for each lineage that has a taxon in common in the two trees
    "crossed",  # the lineages that both have, but with no taxon in common
    "h",  # at most their hybridization number
)
CROSSING = _integers("lineages", "h")  # the last answer of `crossed_bound`
SUBSET = _integers(  # of the trees
    *("across", "within"),  # the pairs with one tree in it, and those with both
    "total",  # the sum of the demands within it
)
CHOICE = _integers("tree", "untried", "waiting", "ties")  # a step in the search for codes
TALLY = _integers(
    *("depth", "work", "nodes", "visit"),
    "backward",  # 1 if moves take the lineages from the last
    "news",  # the rows of `SearchStack.news` that are filled
)


class SearchStack(NamedTuple):
    # What is given; see `Tables` for `at` and `h`, and `cover` for `far` and `tidy`.
    vertex: Any  # [tree, vertex]
    at: Any
    h: Any
    binary: Any  # [tree]
    salt: Any  # [tree, taxon, 2]: random words for the hash
    ends: Any  # [pair, 2]: its trees, the lesser first
    subset: Any  # [set of trees]
    far: Any
    tidy: Any
    # The stack, by depth.
    frame: Any
    lineage: Any  # [depth, lineage]
    member: Any  # [depth, level]
    tree: Any  # [depth, tree]
    place: Any  # [depth, lineage, tree]
    pair: Any  # [depth, pair]
    crossing: Any  # [depth, pair, 2]: for either order of two lineages
    demand: Any  # [depth, tree, tree]: at most their h, after the move or the splits so far
    # The rest.
    log: Any  # [step, 4]
    failed: Any  # [entry, 2]: the states that are known to need more than some number
    news: Any  # the latest of those entries, for the other thread
    choice: Any  # [step]
    codes: Any  # [step, tree]: those that are still open to it
    tally: Any  # one record


@subroutine
def find_siblings(search: SearchStack, depth: int, t: int) -> None:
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
def wake(search: SearchStack, depth: int, x: int) -> None:
    """Forget `PLACE.vain` for a lineage that a step has touched."""
    for t in range(search.place.shape[2]):
        search.place[depth, x, t].vain = 0


@subroutine
def note(search: SearchStack, depth: int, kind: int, x: int, y: int, trees: int) -> None:
    step = search.log[search.frame[depth].logged]
    step[0], step[1], step[2], step[3] = kind, x, y, trees
    search.frame[depth].logged += 1
    if kind <= MERGE:
        wake(search, depth, y)


@subroutine
def transfer(search: SearchStack, depth: int, x: int, y: int, trees: int) -> None:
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
