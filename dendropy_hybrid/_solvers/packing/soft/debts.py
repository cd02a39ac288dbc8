"""How the sweep charges shadow cuts, which `shadows` explains and finds.

A component pays for a cut if it has one of the cut's leaves, and its edges have them all beneath.
So a leaf begins with a *debt* for each cut that holds it, and a join pays those of its blocks'
debts that its edges cover. No later block can bring a paid debt back: its leaf would lie beneath an
edge that the component has used already. To leave a debt unpaid only weakens the bound.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.packing.ancestors import child_towards
from dendropy_hybrid._solvers.packing.pool import Cuts, Records
from dendropy_hybrid._solvers.packing.soft.space import Space

NONE = 0  # the empty list
END = np.iinfo(np.int32).max


@subroutine
def post_debts(space: Space, cuts: Cuts, charged: bool) -> None:
    """List at each leaf the shadow cuts that hold it, the oldest first, if they are ``charged``."""
    vertex, lists, tally = space.vertex, space.lists, space.tally[0]
    lists[NONE], tally.listed = END, 1
    for x in range(len(vertex)):
        vertex[x].debts = vertex[x].watched = vertex[x].mark = 0
    total = 0
    for c in range(cuts.size[0] if charged else 0):
        cut = cuts.cut[c]
        if cut.shadow:
            for i in range(cut.begin, cut.end):
                vertex[cuts.member[i]].mark += 1
            total += cut.end - cut.begin
    if total == 0 or not _has_room(space, total):
        return
    for x in range(len(vertex)):
        here = vertex[x]
        if here.mark and here.parent >= 0:
            up = vertex[here.parent]
            up.mark = 1
            up.watched |= here.bit if up.degree > 2 else 0
        if here.mark and here.taxon >= 0 and x < tally.second:
            here.debts = tally.listed
            tally.listed += min(here.mark, tally.debts) + 1
        here.mark = 0
    for c in range(cuts.size[0]):
        cut = cuts.cut[c]
        for i in range(cut.begin, cut.end if cut.shadow else cut.begin, 2):
            leaf = vertex[cuts.member[i]]
            if leaf.mark < tally.debts:
                lists[leaf.debts + leaf.mark], lists[leaf.debts + leaf.mark + 1] = c, END
                leaf.mark += 1


@subroutine
def _has_room(space: Space, size: int) -> bool:
    tally = space.tally[0]
    if tally.listed + size > len(space.lists):
        tally.full = 1
    return not tally.full


@subroutine
def united(space: Space, a: int, b: int) -> int:
    """The list of the debts that are in either list, or of the oldest if they are too many."""
    if a == NONE or b == NONE:
        return a + b
    lists, tally = space.lists, space.tally[0]
    if not _has_room(space, tally.debts + 1):
        return NONE
    begin = end = tally.listed
    while True:
        c = lists[end] = min(lists[a], lists[b]) if end - begin < tally.debts else END
        end += 1
        if c == END:
            tally.listed, tally.work = end, tally.work + (end - begin) // 4
            return begin
        a, b = a + (lists[a] == c), b + (lists[b] == c)


@subroutine
def affords(space: Space, cuts: Cuts, a: int, b: int, lead: float) -> bool:
    """Whether ``lead`` would pay all debts that are in list ``a`` and not in list ``b``."""
    lists = space.lists
    while a != b and lead >= 0 and lists[a] != END:
        while lists[b] < lists[a]:
            b += 1
        if lists[b] != lists[a]:
            lead -= cuts.cut[lists[a]].price
        a += 1
    return lead >= 0


@subroutine
def pay_debts(space: Space, cuts: Cuts, join: Any, u: int, v: int) -> None:
    """Charge a finished join at ``u`` and ``v`` for the debts that its edges cover."""
    join.paid = NONE
    if join.debts == NONE or not _has_room(space, space.tally[0].debts + 2):
        return
    lists, tally = space.lists, space.tally[0]
    paid = end = tally.listed
    i = join.debts
    while lists[i] != END:
        if _covers(space.vertex, cuts, lists[i], join, u, v):
            join.gain -= cuts.cut[lists[i]].price
            lists[end] = lists[i]
            end += 1
        i += 1
    tally.work += i - join.debts
    if end == paid:
        return
    lists[end] = END
    left = end = end + 1
    join.paid = paid
    for j in range(join.debts, i):
        if lists[j] == lists[paid]:
            paid += 1
        else:
            lists[end] = lists[j]
            end += 1
    lists[end], tally.listed = END, end + 1
    join.debts = left if end > left else NONE


@subroutine
def _covers(vertex: Records, cuts: Cuts, c: int, join: Any, u: int, v: int) -> bool:
    """Whether each leaf of cut ``c`` is beneath an edge that the join is known to take.

    A leaf that is not moves to the front of the cut, since it will most likely fail again.
    """
    member, begin = cuts.member, cuts.cut[c].begin
    for i in range(begin, cuts.cut[c].end, 2):
        leaf1, leaf2 = wide(member[i]), wide(member[i + 1])
        if not (_takes(vertex, u, join.mask1, leaf1) or _takes(vertex, v, join.mask2, leaf2)):
            member[i], member[i + 1] = member[begin], member[begin + 1]
            member[begin], member[begin + 1] = leaf1, leaf2
            return False
    return True


@subroutine
def _takes(vertex: Records, x: int, mask: int, leaf: int) -> bool:
    """Whether a join at ``x`` takes the child with this leaf. Of two children it takes both."""
    if not vertex[x].start <= leaf < x:
        return False
    return vertex[x].degree == 2 or (vertex[child_towards(vertex, x, leaf)].bit & mask) != 0
