"""Cuts: limits on sets of pairs that every acyclic forest obeys.

A forest is acyclic exactly when its pairs are, under "is an ancestor in either tree".

* Pairs that go down the first tree while they go up the second exclude each other, so such a
  *staircase* holds at most one.
* Of the ``k`` turning points of a cycle a forest holds at most ``k - 1``. Each turning point
  widens to all the pairs that could take its place.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._solvers.packing.binary.states import States
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import REPEAT, Cuts, Records, close, drop_idle, mix

_LINK = np.dtype(
    [
        ("state", np.int32),
        ("before", np.int32),
        ("used", np.int32),
        ("weight", np.float32),  # of the chain down to here
        ("appeal", np.float32),  # the same, lowered each time another chain takes it
    ],
    align=True,
)


def add_staircases(states: States, cuts: Cuts, excess: float, fade: float) -> None:
    """Add staircases on which the pairs' ``weight`` sums to more than ``1 + excess``.

    Afterwards each weight is multiplied by ``fade``.
    """
    size = len(states.first)
    link, work = np.empty(min(8 * size, LIMITS.entries), _LINK), np.empty((3, size + 1), np.int32)
    _staircases(states, cuts, excess, fade, LIMITS.climb, LIMITS.cut_work, link, work)


@subroutine
def _extend(states: States, cuts: Cuts, in_first: int, fixed: int, low: int, high: int) -> int:
    """Add pairs at a ``fixed`` vertex of one tree, by their vertex in the other.

    That must lie on the path from ``low`` to ``high`` or, if ``low`` is -1, anywhere under
    ``high``. Members are marked ``held`` until the cut is closed, so that none is listed twice.
    Returns the number of states looked at.
    """
    first, second, state, note, _, _ = states
    cut = cuts.cut[cuts.size[0]]
    s = wide(first[fixed].begin) if in_first else wide(second[fixed].first_pair)
    lowest = second[high].start if in_first else first[high].start
    count = 0
    while s != (first[fixed].end if in_first else 0) and cut.end < len(cuts.member):
        w = wide(state[s].v) if in_first else wide(note[s].u)
        if state[s].heavy and lowest <= w <= high and not note[s].held:
            start = second[w].start if in_first else first[w].start
            if low < 0 or start <= low <= w:
                cuts.member[cut.end] = s
                cut.end += 1
                note[s].held = 1
                cut.key += mix(s)
        s = s + 1 if in_first else wide(note[s].next_at_v)
        count += 1
    return count


@subroutine
def _close(note: Records, cuts: Cuts, limit: int) -> None:
    cut = cuts.cut[cuts.size[0]]
    for i in range(cut.begin, cut.end):
        note[cuts.member[i]].held = 0
    close(cuts, limit, wide(0))


@subroutine
def add_cycle(states: States, cuts: Cuts, turns: Ints, length: int) -> None:
    """Add a cycle of pairs, each above the next: the even ones in the first tree."""
    state, note = states.state, states.note
    whole = wide(-1)
    for i in range(length):
        here, before = turns[i], turns[i - 1 if i else length - 1]
        in_first = 1 - i % 2
        fixed = wide(note[here].u) if in_first else wide(state[here].v)
        high = wide(state[before].v) if in_first else wide(note[before].u)
        _extend(states, cuts, in_first, fixed, whole, high)
    _close(note, cuts, length - 1)


@lean_kernel
def _staircases(
    states: States,
    cuts: Cuts,
    excess: float,
    fade: float,
    climb: int,
    most_work: int,
    link: Records,
    work: Ints,
) -> None:
    """Find the heaviest chain down to each weighted pair, then take disjoint ones from below."""
    first, second, state, note, _, _ = states
    begin, end, above = work[0], work[1], work[2]
    drop_idle(cuts)
    size, left = 0, most_work
    for u in range(len(first) - 1, -1, -1):
        up = first[u].parent
        above[u] = up if up < 0 or begin[up] < end[up] else above[up]
        begin[u] = end[u] = size
        for s in range(first[u].begin, first[u].end):
            weight = note[s].weight
            note[s].weight = weight * fade if weight > 0.01 else 0
            if weight <= 0.01 or size == len(link) or state[s].heavy == 0:
                continue
            v = state[s].v
            lowest, best, before = second[v].start, 0.0, -1
            w, steps = u, 0
            while w >= 0 and steps < climb and left > 0:
                left -= 1 + end[w] - begin[w]
                for j in range(begin[w], end[w]):
                    under = lowest <= state[link[j].state].v < v + (w == u)
                    if under and link[j].appeal > best:
                        best, before = link[j].appeal, j
                w = above[w]
                steps += 1
            new = link[size]
            new.state, new.before, new.used, new.weight = s, before, 0, weight
            if before >= 0:
                new.weight += link[before].weight
                link[before].appeal *= REPEAT
            new.appeal = new.weight
            size += 1
            end[u] = size
    left = most_work
    for last in range(size - 1, -1, -1):
        if link[last].weight <= 1 + excess or link[last].used or left < 0:
            continue
        # Each step runs along the upper pair's u to the corner, then along the lower pair's v.
        j, whole = last, wide(-1)
        while link[j].before >= 0:
            link[j].used = 1
            lower, j = link[j].state, link[j].before
            upper = link[j].state
            u, v = wide(note[upper].u), wide(state[lower].v)
            low = whole if lower == link[last].state else wide(note[lower].u)
            left -= _extend(states, cuts, wide(0), v, low, u)
            low = whole if link[j].before < 0 else wide(state[upper].v)
            left -= _extend(states, cuts, wide(1), u, low, v)
        _close(note, cuts, wide(1))


@subroutine
def charge(penalty: Floats, cuts: Cuts, scale: float, least: float) -> float:
    """Put the cuts' prices, times ``scale``, on their members. Returns their share of the bound."""
    total = 0.0
    for c in range(cuts.size[0]):
        cut = cuts.cut[c]
        if cut.price != 0 and cut.price > least:
            total += cut.price * cut.limit
            for i in range(cut.begin, cut.end):
                s = cuts.member[i]
                penalty[s] = penalty[s] + scale * cut.price if scale else 0.0
    return total
