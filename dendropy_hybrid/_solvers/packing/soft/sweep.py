"""Pricing with soft polytomies: the best agreement subtrees, and the bound that follows.

A component gains 1 for each leaf but one, and pays for the edges and vertices that it uses. The
sweep goes up the first tree with *labels*: blocks that still have something to gain. `labels` says
why no others are needed, and few of them live long.

Where a component would gain, the sweep raises a price just enough: that of ``u`` if it has room
for one join only, and else that of the pair ``(u, v)``. Some best forest has at most one join at
each pair, since one of two joins there could take the other's blocks. All prices, each times its
limit, then bound the number of pairs in that forest.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.packing.pool import Cuts, Records
from dendropy_hybrid._solvers.packing.soft.debts import NONE
from dendropy_hybrid._solvers.packing.soft.labels import prune
from dendropy_hybrid._solvers.packing.soft.meeting import join_labels
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX, Space

_SPREAD = 32  # one edge may take one part in so many of the room that earlier ones left unused
_LEAST_SURCHARGE = 2.0**-9


@lean_kernel
def sweep(space: Space, cuts: Cuts, price: Floats) -> float:
    """List in ``top`` the components that raised a price, and return the sum of the prices.

    The cuts must have been posted, and their prices are not in the sum. It is infinite if the
    arrays were too small.
    """
    vertex, tally = space.vertex, space.tally[0]
    total = _add_up(vertex, price)
    tally.steps = tally.tops = tally.saved = 0
    end = wide(0)
    for u in range(tally.second):
        here = vertex[u]
        if end == len(space.live) or tally.steps == len(space.step):
            tally.full = 1
        if tally.full:
            return np.inf
        if here.degree:
            here.begin = vertex[here.start].begin
            count = _sort(space.live, here.begin, end, space.arrived)
            end, for_vertex, for_pairs = join_labels(space, cuts, price, u, count)
        else:
            _start_leaf(space, u, end)
            end, for_vertex, for_pairs = end + 1, 0.0, 0.0
        end = _leave(space, cuts, price, u, end, for_vertex)
        total += for_vertex + for_pairs + here.surcharge
    return np.inf if tally.full else total


@subroutine
def _add_up(vertex: Records, price: Floats) -> float:
    """Sum prices and bonuses from the roots down. Returns the prices times their limits."""
    total = 0.0
    for x in range(len(vertex) - 1, -1, -1):
        here = vertex[x]
        total += price[EDGE, x] + price[VERTEX, x] * here.capacity
        # With an odd number of children there is room to pass beside all the joins.
        here.passing = 0.0 if here.degree % 2 else price[VERTEX, x]
        here.to_root = price[EDGE, x]
        if here.parent >= 0:
            up = vertex[here.parent]
            here.to_root += up.to_root + up.passing
            here.slack += up.slack
    return total


@subroutine
def _start_leaf(space: Space, u: int, end: int) -> None:
    leaf, tally = space.vertex[u], space.tally[0]
    step, label = space.step[tally.steps], space.live[end]
    step.before, step.block, step.u, step.v = -1, -1, u, leaf.low
    step.first, step.paid = tally.steps, NONE
    label.mask2, label.gain, label.step, label.place = 0, 1.0, tally.steps, leaf.low
    label.child, label.debts, leaf.begin = u, leaf.debts, end
    tally.steps += 1


@subroutine
def _sort(live: Records, begin: int, end: int, arrived: Records) -> int:
    """Merge the sorted runs of ``live`` into ``arrived``, by place and then by child."""
    while True:
        merges, size, i = 0, 0, begin
        while i < end:
            middle = i + 1
            while middle < end and live[middle - 1].place <= live[middle].place:
                middle += 1
            stop = min(middle + 1, end)
            while stop < end and live[stop - 1].place <= live[stop].place:
                stop += 1
            j = middle
            while i < middle or j < stop:
                left = j == stop or (i < middle and live[i].place <= live[j].place)
                arrived[size] = live[i if left else j]
                i, j, size = i + left, j + 1 - left, size + 1
            merges, i = merges + 1, stop
        if merges <= 1:
            return size
        for i in range(size):
            live[begin + i] = arrived[i]


@subroutine
def _leave(space: Space, cuts: Cuts, price: Floats, u: int, end: int, raised: float) -> int:
    """Take the labels at ``u`` up its edge, and return their end.

    While they are too many, the edge gets a surcharge, which counts in the bound like any price.
    """
    here, tally = space.vertex[u], space.tally[0]
    joined = price[VERTEX, u] + raised
    passing = 0.0 if here.degree % 2 else joined
    for i in range(here.begin, end):
        label = space.live[i]
        label.gain -= joined if label.child < 0 else passing
        label.mask1, label.child, label.kind = 0, u, 0
    here.surcharge, charge = 0.0, price[EDGE, u]
    while True:
        end = _cross(space, cuts, price, u, end, charge)
        if end - here.begin <= tally.longest + tally.saved // _SPREAD:
            tally.saved += tally.longest - (end - here.begin)
            return end
        charge = max(here.surcharge, _LEAST_SURCHARGE)
        here.surcharge += charge


@subroutine
def _cross(space: Space, cuts: Cuts, price: Floats, u: int, end: int, charge: float) -> int:
    """Charge the labels on the edge, and keep the best at each place. Returns their end."""
    vertex, live = space.vertex, space.live
    size = run = begin = wide(vertex[u].begin)
    space.tally[0].work += end - begin
    for i in range(begin, end):
        label, v = live[i], live[i].place
        label.gain -= charge
        # Nothing more can join at a vertex with two children, so the label must pay to leave it.
        certain = price[VERTEX, v] + price[EDGE, v] if vertex[v].degree <= 2 else 0.0
        last = i + 1 == end or live[i + 1].place != v
        if label.gain - certain > -min(vertex[u].slack, vertex[v].slack):
            live[size] = label
            size += 1
        if last:
            if size > run + 1:
                size = prune(space, cuts, live, run, size, 0, -1)
            run = size
    return size
