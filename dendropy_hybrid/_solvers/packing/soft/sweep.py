"""Pricing with soft polytomies: the best agreement subtrees, and the bound that follows.

A component gains 1 for each leaf but one, and pays for the edges and vertices that it uses. The
sweep goes up the first tree with *labels*: blocks that still have something to gain. One that has
not can be left out of any component at no loss, so few labels live long.

Where a component would gain, the sweep raises a price just enough: that of ``u`` if it has room
for one join only, and else that of the pair ``(u, v)``, where a best forest has at most one join.
All prices, each times its limit, then bound the number of pairs in any forest.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.packing.pool import Records
from dendropy_hybrid._solvers.packing.soft.join import join, prune
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX, Space

_MOST_CHILDREN_TO_SCAN = 64
_SPREAD = 32  # one edge may take one part in so many of the room that earlier ones left unused


@lean_kernel
def sweep(space: Space, price: Floats) -> float:
    """List in ``top`` the components that raised a price, and return the sum of the prices.

    The sum is infinite if the arrays were too small.
    """
    vertex, live, tally = space.vertex, space.live, space.tally[0]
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
    tally.steps = tally.tops = tally.saved = 0
    end = 0
    for u in range(tally.second):
        here = vertex[u]
        if end == len(live) or tally.steps == len(space.step):
            tally.full = 1
        if tally.full:
            return np.inf
        if here.degree:
            here.begin = vertex[here.start].begin
            count = _sort(live, here.begin, end, space.arrived)
            end, raised, for_pairs = _meet(space, price, u, count)
        else:
            step, label = space.step[tally.steps], live[end]
            step.before, step.block, step.u, step.v, step.first = -1, -1, u, here.low, tally.steps
            label.mask2, label.gain, label.step, label.place = 0, 1.0, tally.steps, here.low
            label.child, here.begin = u, end
            tally.steps += 1
            end, raised, for_pairs = end + 1, 0.0, 0.0
        end, for_edge = _leave(space, price, u, end, raised)
        total += raised + for_pairs + for_edge
    return np.inf if tally.full else total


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
def _meet(space: Space, price: Floats, u: int, count: int) -> tuple[int, float, float]:
    """Take the labels at ``u`` up the second tree, and join them wherever they meet.

    Writes them and the joins to ``live``. Returns its end, and what the prices of ``u`` and of
    its pairs were raised by. A climbing label's gain is charged all the way to the root.
    """
    vertex, live, arrived, climbing, _, table, later, frame, _, top, _, tallies = space
    here, tally = vertex[u], tallies[0]
    later[0, count] = 0
    for i in range(count - 1, -1, -1):
        later[0, i] = later[0, i + 1] | vertex[arrived[i].child].bit
    end, raised, for_pairs, best = wide(here.begin), 0.0, 0.0, -1
    i = depth = frame[0].begin = 0
    while i < count or depth > 1:
        v = wide(arrived[i].place if i < count else len(vertex))
        if depth > 1:
            v = min(v, wide(frame[depth - 1].meet))
        there, placed, base = vertex[v], i, depth
        while i < count and arrived[i].place == v:
            i += 1
        while base and frame[base - 1].root >= there.start:
            base -= 1
        need1 = later[0, i] | (frame[base - 1].mask if base else 0)
        joins = 0
        if depth - base + i - placed > 1:
            blocks = _gather(space, u, v, base, depth, placed, i)
            if blocks:
                needed = need1 if here.degree > 2 else 0
                joins = join(space, u, v, blocks, needed, _open_children(vertex, u, v))
        begin, size = wide(frame[base].begin), wide(frame[depth].begin)
        if max(end, size) + joins + i - placed > len(live) or tally.tops + 1 >= len(top):
            tally.full = 1
            break

        excess, winner = 0.0, -1
        for s in range(joins):
            gain = table[s].gain - 1 - price[VERTEX, u] - price[VERTEX, v]
            if gain > excess:
                excess, winner = gain, table[s].step
        if here.capacity == 1:
            if excess > raised:
                raised, best = excess, winner
            excess = 0.0
        elif winner >= 0:
            for_pairs += excess
            top[tally.tops] = winner
            tally.tops += 1

        for s in range(placed - i, joins):
            label = live[end]
            end += 1
            if s < 0:
                live[end - 1] = arrived[i + s]
                label.mask1 = vertex[label.child].bit
                label.kind = label.child if vertex[label.child].toll >= 0 else -1
            else:
                live[end - 1] = table[s]
                label.gain -= excess
                label.place, label.child, label.kind = v, -1, -1
            if s < 0 or here.degree > 2:
                climbing[size] = label
                climbing[size].gain -= price[VERTEX, v] + there.to_root
                size += 1

        least = -min(here.slack, there.slack) - there.to_root + price[EDGE, v]
        alive = begin
        for c in range(begin, size):
            if climbing[c].gain > least:
                climbing[alive] = climbing[c]
                alive += 1
        size = prune(climbing, begin, alive, need1, wide(0), tallies)
        depth = base
        if size > begin:
            new = frame[depth]
            new.root, new.mask = v, frame[depth - 1].mask if depth else 0
            for c in range(begin, size):
                new.mask |= climbing[c].mask1
            while depth and vertex[v].start > frame[depth - 1].root:
                far = vertex[v].jump
                v = far if vertex[far].start > frame[depth - 1].root else vertex[v].parent
            new.meet = v
            depth += 1
            frame[depth].begin = size
    if best >= 0:
        top[tally.tops] = best
        tally.tops += 1
    return end, raised, for_pairs


@subroutine
def _gather(space: Space, u: int, v: int, base: int, depth: int, placed: int, stop: int) -> int:
    """List the blocks for a join at ``v``, with their tolls paid. Returns 0 if none can be made.

    They come up from the frames ``base .. depth-1``, or have a join at ``v`` already.
    """
    vertex, block, frame = space.vertex, space.block, space.frame
    there = vertex[v]
    least, refund = -min(vertex[u].slack, there.slack), there.to_root + there.passing
    if frame[depth].begin - frame[base].begin + stop - placed > len(block):
        space.tally[0].full = 1
        return 0
    size = 0
    for f in range(base, depth):
        p = wide(frame[f].root)
        for c in range(frame[f].begin, frame[f + 1].begin):
            if space.climbing[c].gain + refund > least:
                while vertex[p].parent != v:
                    p = vertex[p].jump if vertex[p].jump < v else vertex[p].parent
                block[size] = space.climbing[c]
                new = block[size]
                new.gain += refund - _toll(space, p, u)
                new.mask2, new.place, new.kind = vertex[p].bit, p, p
                size += 1
    for i in range(placed, stop):
        block[size] = space.arrived[i]
        new = block[size]
        new.mask1, new.place, new.kind = vertex[new.child].bit, -1, new.child
        size += 1
    # A label may stand for blocks from other children than its own, but each of those takes every
    # edge in its mask. So only a bit that all labels have shows that no two blocks fit.
    shared = -1
    for b in range(size):
        new = block[b]
        if new.child >= 0:
            new.gain -= _toll(space, wide(new.child), v)
        shared &= new.mask1
    return size if shared == 0 and block[0].kind != block[size - 1].kind else 0


@subroutine
def _toll(space: Space, edge: int, at: int) -> float:
    total, t = 0.0, space.vertex[edge].toll
    while t >= 0:
        toll = space.toll[t]
        if space.vertex[toll.within].start <= at <= toll.within:
            total += toll.price
        t = toll.next
    return total


@subroutine
def _open_children(vertex: Records, u: int, v: int) -> int:
    """The bits of the children of ``v`` that may have leaves outside ``u``."""
    if vertex[v].degree > _MOST_CHILDREN_TO_SCAN:
        return -1
    mask, child = 0, v - 1
    while child >= vertex[v].start:
        if vertex[child].low < vertex[u].start or vertex[child].high > u:
            mask |= vertex[child].bit
        child = vertex[child].start - 1
    return mask


@subroutine
def _leave(space: Space, price: Floats, u: int, end: int, raised: float) -> tuple[int, float]:
    """Take the labels at ``u`` up its edge. Returns their end, and what that edge was raised by.

    It is raised only to keep the labels from growing too many.
    """
    vertex, live, tally = space.vertex, space.live, space.tally[0]
    here, begin = vertex[u], wide(vertex[u].begin)
    joined = price[VERTEX, u] + raised
    passing = 0.0 if here.degree % 2 else joined
    edge, for_edge = price[EDGE, u], 0.0
    while True:
        size = run = begin
        tally.work += end - begin
        for i in range(begin, end):
            label, v = live[i], live[i].place
            label.gain -= edge + (joined if label.child < 0 else passing)
            label.mask1, label.child, label.kind = 0, u, 0
            # Nothing more can join at a vertex with two children, so its price is certain.
            certain = price[VERTEX, v] + price[EDGE, v] if vertex[v].degree <= 2 else 0.0
            last = i + 1 == end or live[i + 1].place != v
            if label.gain - certain > -min(here.slack, vertex[v].slack):
                live[size] = label
                size += 1
            if last:
                if size > run + 1:
                    size = prune(live, run, size, wide(0), wide(-1), space.tally)
                run = size
        end = size
        if end - begin <= tally.longest + tally.saved // _SPREAD:
            tally.saved += tally.longest - (end - begin)
            return end, for_edge
        passing, edge = 0.0, max(for_edge, 0.002)
        for_edge += edge
