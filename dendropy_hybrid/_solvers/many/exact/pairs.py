"""Lower bounds on the hybridization number of each pair of trees, in a state and after a move.

A pair *loses* a lineage when a split sends its two trees different ways. That lowers its h by one
at most, since a reticulation above the lineage would put it back.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.state import SearchStack


@subroutine
def weigh_pairs(search: SearchStack, depth: int) -> None:
    """Set `PAIR` for a new state, and find what each lineage eases."""
    frame, lineage, place = search.frame[depth], search.lineage[depth], search.place[depth]
    frame.total, rest = 0, frame.pairs
    while rest:
        p = lowest(rest)
        rest &= rest - 1
        pair, i, j = search.pair[depth, p], search.ends[p, 0], search.ends[p, 1]
        both = shared = search.tree[depth, i].lineages & search.tree[depth, j].lineages
        pair.taxa = pair.crossed = 0
        search.crossing[depth, p, 0].lineages = search.crossing[depth, p, 1].lineages = 0
        while both:
            common = place[lowest(both), i].taxa & place[lowest(both), j].taxa
            pair.taxa |= common & -common
            pair.crossed |= 0 if common else both & -both
            both &= both - 1
        # The move that led here left its demands, or zeros at the root. They hold after the
        # reductions, which take from a pair only a lineage with the same sibling in both trees.
        pair.h = max(pair_bound(search, depth, p, 0, 0, 0), search.demand[depth - 1, i, j])
        frame.total += pair.h
        search.tally[0].work += 2 + count(shared)
        while shared:
            eases = pair_bound(search, depth, p, shared & -shared, 0, 0) < pair.h
            lineage[lowest(shared)].eases |= eases << p
            shared &= shared - 1


@subroutine
def pair_bound(search: SearchStack, depth: int, p: int, gone: int, one: int, other: int) -> int:
    """At most h of a pair without the lineages ``gone``, and with one at those two places.

    The tables know of one crossed lineage at a time. To leave the rest out cannot raise h.
    """
    pair, place = search.pair[depth, p], search.place[depth]
    i, j = search.ends[p, 0], search.ends[p, 1]
    taxa, crossed = pair.taxa, pair.crossed & ~gone
    while gone:
        taxa &= ~place[lowest(gone), i].taxa
        gone &= gone - 1
    h = search.h[search.at[i, j, 0, 0] + taxa] + 0
    pending = one != 0
    while pending or crossed:
        if not pending:
            one, other = place[lowest(crossed), i].taxa, place[lowest(crossed), j].taxa
            crossed &= crossed - 1
        pending = False
        at = search.at[i, j, lowest(one), lowest(other)]
        if at >= 0 and search.h[at + (taxa | one & -one)] > h:
            return h + 1
    return h


@subroutine
def crossed_bound(search: SearchStack, depth: int, p: int, x: int, y: int) -> int:
    """At most h of a pair that loses ``x`` and ``y``, and gets a lineage in their stead.

    That stands at the place of ``x`` in its first tree, and of ``y`` in its second.
    """
    known, place = search.crossing[depth, p, int(x < y)], search.place[depth]
    if known.lineages != 1 << x | 1 << y:
        known.lineages = 1 << x | 1 << y
        one, other = place[x, search.ends[p, 0]].taxa, place[y, search.ends[p, 1]].taxa
        known.h = pair_bound(search, depth, p, known.lineages, one, other)
        search.tally[0].work += 2
    return known.h


@subroutine
def weigh_both(search: SearchStack, depth: int) -> None:
    """Find by how much each pair's h falls if it loses both members of a move."""
    frame, member = search.frame[depth], search.member[depth]
    a, b = member[0].lineage, member[1].lineage
    rest = search.lineage[depth, a].pairs & search.lineage[depth, b].pairs
    search.tally[0].work += count(rest)
    while rest:
        p = lowest(rest)
        rest &= rest - 1
        fall = search.pair[depth, p].h - pair_bound(search, depth, p, 1 << a | 1 << b, 0, 0)
        frame.by_one &= ~((fall < 1) << p)
        frame.by_two &= ~((fall < 2) << p)


@subroutine
def falls(search: SearchStack, depth: int, parted: int) -> tuple[int, int]:
    """The pairs whose h may fall by one or more in this move, and those where it may by two.

    ``parted`` has the pairs that a tangle's own split may part. A pair loses two members at most:
    a fork has no more, and in a tangle each tree gives one. The second takes one from h at most,
    in either order, so h falls by two only if each of them eases the pair alone.
    """
    frame = search.frame[depth]
    lost = lost_twice = eased = eased_twice = 0
    for i in range(frame.size):
        member = search.member[depth, i]
        losing = member.across | member.within & parted
        easing = losing & search.lineage[depth, member.lineage].eases
        lost_twice, eased_twice = lost_twice | lost & losing, eased_twice | eased & easing
        lost, eased = lost | losing, eased | easing
    return eased | lost_twice & frame.by_one, eased_twice & frame.by_two


@subroutine
def set_demands(search: SearchStack, depth: int, once: int, twice: int, risen: int) -> None:
    """Each pair's h, less one for ``once`` and for ``twice``, and plus one for ``risen``."""
    rest, demand = search.frame[depth].pairs, search.demand[depth]
    search.tally[0].work += count(rest) >> 2
    while rest:
        p = lowest(rest)
        rest &= rest - 1
        h = search.pair[depth, p].h - (once >> p & 1) - (twice >> p & 1) + (risen >> p & 1)
        i, j = search.ends[p, 0], search.ends[p, 1]
        demand[i, j] = demand[j, i] = max(0, h)
