"""The rules that shrink a state and leave its least number of reticulations as it is.

None can raise that number, since each only takes leaves or trees away. Each says why it cannot
lower it: how a network for the smaller state becomes one for the larger, at no cost.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.state import (
    LONE,
    MERGE,
    RETIRE,
    SearchStack,
    find_siblings,
    note,
    transfer,
    wake,
)


@subroutine
def reduce(search: SearchStack, depth: int) -> None:
    frame, before = search.frame[depth], -1
    while before != frame.logged:
        before, rest = frame.logged, frame.active
        while rest:
            find_siblings(search, depth, lowest(rest))
            rest &= rest - 1
        rest = frame.alive
        while rest:
            _drop_lineage(search, depth, lowest(rest))
            rest &= rest - 1
        rest = frame.active
        while rest:
            _drop_tree(search, depth, lowest(rest))
            rest &= rest - 1
        search.tally[0].work += count(frame.alive) * count(frame.active)


@subroutine
def _drop_lineage(search: SearchStack, depth: int, a: int) -> None:
    """A lineage of one tree can hang from that tree's path, wherever the tree wants it.

    One that has the same sibling in all its trees can hang from the edge above that sibling.
    """
    lineage = search.lineage[depth, a]
    trees = rest = lineage.trees
    hosts, lineage.mates, host = search.frame[depth].alive, 0, -1
    while rest:
        hosts &= search.place[depth, a, lowest(rest)].siblings
        lineage.mates |= search.place[depth, a, lowest(rest)].siblings
        rest &= rest - 1
    if trees & (trees - 1):
        if hosts == 0:
            return
        host = lowest(hosts)
    note(search, depth, LONE if host < 0 else MERGE, a, host, 0)
    transfer(search, depth, a, -1, trees)


@subroutine
def _drop_tree(search: SearchStack, depth: int, i: int) -> None:
    """Every network displays a tree of two leaves, and a tree that another shows."""
    frame, own = search.frame[depth], search.tree[depth, i].lineages
    leader = -1
    if count(own) > 2:
        others = frame.active ^ 1 << i
        while others and leader < 0:
            if _shows(search, depth, lowest(others), i):
                leader = lowest(others)
            others &= others - 1
        if leader < 0:
            return
    note(search, depth, RETIRE, i, leader, 0)
    frame.active ^= 1 << i
    for x in range(search.place.shape[1]):
        wake(search, depth, x)  # with a lineage less, the leader might not have shown this tree
    while own:
        if search.lineage[depth, lowest(own)].trees == 1 << i:
            note(search, depth, LONE, lowest(own), -1, 0)
        transfer(search, depth, lowest(own), -1, 1 << i)
        own &= own - 1


@subroutine
def _shows(search: SearchStack, depth: int, j: int, i: int) -> bool:
    """A binary tree shows each tree on some of its leaves that it has no conflict with."""
    own, low, high = search.tree[depth, i].lineages, min(i, j), max(i, j)
    if not search.binary[j] or own & ~search.tree[depth, j].lineages:
        return False
    if search.demand[depth - 1, i, j] > 0:  # only to save time
        return False
    taxa = 0
    while own:
        common = search.place[depth, lowest(own), i].taxa & search.place[depth, lowest(own), j].taxa
        if common == 0:
            return False
        taxa |= common & -common
        own &= own - 1
    return search.h[search.at[low, high, 0, 0] + taxa] == 0
