"""Cuts against cycles, with soft polytomies.

An *entry* is an edge by which a block enters a join, with the join's vertex in the other tree. A
member of a cut is an edge and a vertex ``within`` of the other tree, and stands for the entries
by that edge into joins under ``within``. A forest has at most one of those.

Take edges from the two trees in turn, round a ring. If each is an entry within the one before,
then each join lies beneath an edge of the one before, which is a cycle. So one must be missing.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._solvers.packing.pool import REPEAT, Cuts, Records, close, drop_idle, mix
from dendropy_hybrid._solvers.packing.soft.debts import post_debts
from dendropy_hybrid._solvers.packing.soft.space import Space

ENTRY = np.dtype(
    [
        ("edge", np.int32),
        ("at", np.int32),
        ("next", np.int32),  # by the same edge
        ("held", np.int32),  # by the current packing
        ("weight", np.float32),  # how much of the time packings held it
        ("within", np.float32),  # the same, with the entries beneath it
    ],
    align=True,
)


@lean_kernel
def post_cuts(space: Space, cuts: Cuts, charged: bool) -> float:
    """Put the cuts' prices on their edges and leaves, and return their share of the bound.

    If they are not ``charged``, their edges are only marked.
    """
    vertex, scale = space.vertex, 1.0 if charged else 0.0
    post_debts(space, cuts, charged)
    for x in range(len(vertex)):
        vertex[x].toll, vertex[x].slack = -1, 0.0
    total, size = 0.0, 0
    for c in range(cuts.size[0]):
        cut = cuts.cut[c]
        total += scale * cut.price * cut.limit
        if cut.price == 0 or cut.shadow:
            continue
        if size + cut.end - cut.begin > len(space.toll):
            space.tally[0].full = 1
            break
        for i in range(cut.begin, cut.end, 2):
            edge, toll = vertex[cuts.member[i]], space.toll[size]
            toll.within, toll.price, toll.next = cuts.member[i + 1], scale * cut.price, edge.toll
            edge.toll = size
            size += 1
            if toll.price < 0:
                vertex[edge.parent].slack -= toll.price
                vertex[toll.within].slack -= toll.price
    return total


@subroutine
def note_entry(space: Space, entry: Records, edge: int, at: int, share: float) -> None:
    """Count an entry of the current packing, if there is room. Bounds do not rest on the count."""
    here, tally = space.vertex[edge], space.tally[0]
    e, count = here.entry, 0
    while e >= 0 and entry[e].at != at:
        e, count = entry[e].next, count + 1
    if e < 0 and count < tally.entries_by_edge and tally.entries < len(entry):
        e, new = tally.entries, entry[tally.entries]
        new.edge, new.at, new.held, new.weight, new.within = edge, at, 0, 0, 0
        new.next, here.entry = here.entry, e
        tally.entries += 1
    if e >= 0:
        entry[e].held += 1
        entry[e].weight += share


@subroutine
def total_within(vertex: Records, entry: Records, edge: int, within: int) -> tuple[int, float, int]:
    """The member's count in the current packing and its weight, and the edge's entries."""
    held, weight, count, e = 0, 0.0, 0, vertex[edge].entry
    while e >= 0:
        if vertex[within].start <= entry[e].at <= within:
            held += entry[e].held
            weight += entry[e].weight
        count, e = count + 1, entry[e].next
    return held, weight, count


@subroutine
def add_ring(cuts: Cuts, ring: Ints, length: int) -> None:
    cut = cuts.cut[cuts.size[0]]
    if cut.end + 2 * length < len(cuts.member):
        for i in range(length):
            edge, within = ring[i], ring[i - 1 if i else length - 1]
            cuts.member[cut.end], cuts.member[cut.end + 1] = edge, within
            cut.end += 2
            cut.key += mix(mix(edge) + within)
        close(cuts, length - 1, 0)


@lean_kernel
def separate(
    space: Space, cuts: Cuts, entry: Records, excess: float, fade: float, ring: Ints
) -> None:
    """Add rings of two edges whose weight is above ``1 + excess``, then fade all weights."""
    vertex, tally = space.vertex, space.tally[0]
    drop_idle(cuts)
    work = 0
    for p in range(tally.second, len(vertex)):
        vertex[p].appeal = 1
    for a in range(tally.second):
        e, best = wide(vertex[a].entry if work < tally.cut_work else -1), 0.0
        while e >= 0:
            p, steps = wide(entry[e].at), 0
            while p >= 0 and steps < tally.climb and entry[e].weight > 0.05:
                _, weight, looked_at = total_within(vertex, entry, p, a)
                work += 1 + looked_at
                if weight > 0:
                    weight += total_within(vertex, entry, a, p)[1]
                    if weight > 1 + excess and weight * vertex[p].appeal > best:
                        best, ring[0], ring[1] = weight * vertex[p].appeal, a, p
                p, steps = wide(vertex[p].parent), steps + 1
            e = wide(entry[e].next)
        if best:
            vertex[ring[1]].appeal *= REPEAT
            add_ring(cuts, ring, 2)
    for e in range(tally.entries):
        at = entry[e]
        at.within = total_within(vertex, entry, at.edge, at.at)[1] * fade
    for x in range(len(vertex)):
        vertex[x].entry = -1
    size = 0
    for e in range(tally.entries):
        if entry[e].weight > 0.01:
            entry[size] = entry[e]
            new = entry[size]
            new.weight *= fade
            new.next, vertex[new.edge].entry = vertex[new.edge].entry, size
            size += 1
    tally.entries = size
