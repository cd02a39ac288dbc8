"""At one vertex ``u`` of the first tree, take its labels up the second and join them.

The walk visits, in postorder, the places of the labels and the vertices where they meet. Subtrees
that it has passed wait on a stack of frames. A climbing label's gain is charged all the way to the
root, so that it need not change on the way, and the rest is refunded where it enters a join.
"""

from __future__ import annotations

from typing import NamedTuple

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.packing.ancestors import child_towards, common_ancestor
from dendropy_hybrid._solvers.packing.pool import Cuts
from dendropy_hybrid._solvers.packing.soft.join import join
from dendropy_hybrid._solvers.packing.soft.labels import prune
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX, Space


class _Site(NamedTuple):
    """One stop of the walk."""

    u: int
    v: int
    base: int  # the frames base .. depth-1 lie beneath v
    depth: int
    placed: int  # the labels placed .. stop-1 of `arrived` have their place at v
    stop: int
    wanted: int  # the children of u that labels outside v have; no other bit can clash above v


@subroutine
def join_labels(
    space: Space, cuts: Cuts, price: Floats, u: int, count: int
) -> tuple[int, float, float]:
    """Write the ``count`` arrived labels and their joins to ``live``, and let no join gain.

    Returns the end of ``live``, and what the prices of ``u`` and of its pairs were raised by.
    """
    here, tally, later = space.vertex[u], space.tally[0], space.later
    later[count].arrived = 0
    for i in range(count - 1, -1, -1):
        later[i].arrived = later[i + 1].arrived | space.vertex[space.arrived[i].child].bit
    end, for_vertex, for_pairs, best = wide(here.begin), 0.0, 0.0, wide(-1)
    done = depth = wide(0)
    space.frame[0].begin = 0
    while done < count or depth > 1:
        site = _next_site(space, u, done, count, depth)
        joins = _join_at(space, cuts, site)
        needed = max(end, space.frame[depth].begin) + joins + site.stop - site.placed
        if needed > len(space.live) or tally.tops + 1 >= len(space.top):
            tally.full = 1
            break
        gain, winner = _best_join(space, price, site, joins)
        for_pair = 0.0
        if here.capacity == 1 and gain > for_vertex:
            for_vertex, best = gain, winner
        elif here.capacity > 1 and gain > 0:
            for_pair = gain
            _note_top(space, winner, gain)
        begin, end = end, _keep(space, site, joins, for_pair, end)
        done, depth = site.stop, _climb_on(space, cuts, price, site, begin, end)
        for_pairs += for_pair
    if best >= 0:
        _note_top(space, best, for_vertex)
    return end, for_vertex, for_pairs


@subroutine
def _next_site(space: Space, u: int, placed: int, count: int, depth: int) -> _Site:
    """The next label's place, or where the last two frames meet if that comes first."""
    arrived, frame = space.arrived, space.frame
    v = wide(arrived[placed].place if placed < count else len(space.vertex))
    if depth > 1:
        v = min(v, wide(frame[depth - 1].meet))
    stop, base = placed, depth
    while stop < count and arrived[stop].place == v:
        stop += 1
    while base and frame[base - 1].root >= space.vertex[v].start:
        base -= 1
    wanted = space.later[stop].arrived | (frame[base - 1].mask if base else 0)
    return _Site(u, v, base, depth, placed, stop, wanted)


@subroutine
def _join_at(space: Space, cuts: Cuts, site: _Site) -> int:
    """Fill ``table`` with the joins at the site, and return their number."""
    if site.depth - site.base + site.stop - site.placed < 2:
        return 0  # one frame enters by one edge, and its labels have met each other before
    blocks = _gather(space, site)
    if not _may_fit(space, blocks):
        return 0
    need1 = site.wanted if space.vertex[site.u].degree > 2 else 0
    return join(space, cuts, site.u, site.v, blocks, need1, _open_children(space, site.u, site.v))


@subroutine
def _gather(space: Space, site: _Site) -> int:
    """List in ``block`` the labels that can enter a join at the site, with their tolls paid."""
    vertex, block, frame = space.vertex, space.block, space.frame
    there = vertex[site.v]
    least, refund = -min(vertex[site.u].slack, there.slack), there.to_root + there.passing
    if frame[site.depth].begin - frame[site.base].begin + site.stop - site.placed > len(block):
        space.tally[0].full = 1
        return 0
    size = 0
    for f in range(site.base, site.depth):
        edge = wide(frame[f].root)
        for c in range(frame[f].begin, frame[f + 1].begin):
            if space.climbing[c].gain + refund > least:  # or else it is not worth keeping
                edge = child_towards(vertex, site.v, edge)
                block[size] = space.climbing[c]
                new = block[size]
                new.gain += refund - _toll(space, edge, site.u)
                new.mask2, new.place, new.kind = vertex[edge].bit, edge, edge
                size += 1
    for i in range(site.placed, site.stop):
        block[size] = space.arrived[i]
        new = block[size]
        new.mask1, new.place, new.kind = vertex[new.child].bit, -1, new.child
        size += 1
    for b in range(size):
        if block[b].child >= 0:
            block[b].gain -= _toll(space, block[b].child, site.v)
    return size


@subroutine
def _may_fit(space: Space, blocks: int) -> bool:
    """False only if all blocks take one edge, in the one tree or in the other.

    In the first tree only a bit that all masks have shows that. It is not enough that all labels
    came by one child: where its bit is missing, they may stand for blocks from other children.
    """
    if blocks < 2 or space.block[0].kind == space.block[blocks - 1].kind:
        return False
    shared = -1
    for b in range(blocks):
        shared &= space.block[b].mask1
    return shared == 0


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
def _open_children(space: Space, u: int, v: int) -> int:
    """The bits of the children of ``v`` that may have leaves outside ``u``.

    No block that joins above ``u`` can enter by another child.
    """
    vertex = space.vertex
    if vertex[v].degree > space.tally[0].scanned:
        return -1
    mask, child = 0, v - 1
    while child >= vertex[v].start:
        if vertex[child].low < vertex[u].start or vertex[child].high > u:
            mask |= vertex[child].bit
        child = vertex[child].start - 1
    return mask


@subroutine
def _best_join(space: Space, price: Floats, site: _Site, joins: int) -> tuple[float, int]:
    """The most that a component with its top at the site gains, or 0, and its last step."""
    best, winner = 0.0, wide(-1)
    for r in range(joins):
        gain = space.table[r].gain - 1 - price[VERTEX, site.u] - price[VERTEX, site.v]
        if gain > best:
            best, winner = gain, wide(space.table[r].step)
    return best, winner


@subroutine
def _note_top(space: Space, step: int, raised: float) -> None:
    top = space.top[space.tally[0].tops]
    top.step, top.raised = step, raised
    space.tally[0].tops += 1


@subroutine
def _keep(space: Space, site: _Site, joins: int, for_pair: float, end: int) -> int:
    """Append to ``live`` the labels placed at the site, and then its joins. Returns the new end."""
    for i in range(site.placed, site.stop):
        space.live[end] = space.arrived[i]
        label = space.live[end]
        child = space.vertex[label.child]
        # A label that has tolls to pay for its edge can stand only for others that have, too.
        label.mask1, label.kind = child.bit, label.child if child.toll >= 0 else -1
        end += 1
    for r in range(joins):
        space.live[end] = space.table[r]
        label = space.live[end]
        label.gain -= for_pair
        label.place, label.child, label.kind = site.v, -1, -1
        end += 1
    return end


@subroutine
def _climb_on(space: Space, cuts: Cuts, price: Floats, site: _Site, begin: int, end: int) -> int:
    """Make one frame of those beneath the site and of its new labels. Returns the new depth."""
    climbing, frame = space.climbing, space.frame
    here, there = space.vertex[site.u], space.vertex[site.v]
    size = wide(frame[site.depth].begin)
    # A join that has taken both children of u has nothing left to meet there.
    for i in range(begin, end if here.degree > 2 else begin + site.stop - site.placed):
        climbing[size] = space.live[i]
        climbing[size].gain -= price[VERTEX, site.v] + there.to_root
        size += 1
    # To be worth keeping, a label must gain even after it has paid for the edge above v.
    least = -min(here.slack, there.slack) - there.to_root + price[EDGE, site.v]
    first = alive = wide(frame[site.base].begin)
    for c in range(first, size):
        if climbing[c].gain > least:
            climbing[alive] = climbing[c]
            alive += 1
    size = prune(space, cuts, climbing, first, alive, site.wanted | here.watched, 0)
    if size == first:
        return site.base
    new = frame[site.base]
    new.root, new.mask = site.v, 0
    if site.base:
        before = frame[site.base - 1]
        new.mask, new.meet = before.mask, common_ancestor(space.vertex, before.root, site.v)
    for c in range(first, size):
        new.mask |= climbing[c].mask1
    frame[site.base + 1].begin = size
    return site.base + 1
