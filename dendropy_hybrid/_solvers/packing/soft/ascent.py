"""A subgradient step on all prices, with soft polytomies."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.packing.pool import MOMENTUM, Cuts, Records, reprice
from dendropy_hybrid._solvers.packing.soft.cuts import note_entry, post_cuts, total_within
from dendropy_hybrid._solvers.packing.soft.debts import END
from dendropy_hybrid._solvers.packing.soft.packing import read_packing
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX, Space
from dendropy_hybrid._solvers.packing.soft.sweep import sweep

_DRIFT = 2  # the rows of the prices' smoothed subgradients follow theirs


@lean_kernel
def ascend(
    space: Space,
    cuts: Cuts,
    price: Floats,
    entry: Records,
    packing: Records,
    sweeps: int,
    step: float,
    share: float,
    enough: float,
    most_work: int,
) -> tuple[float, int, int]:
    """Sweep until the bound is below ``enough``, or the work or the room is used up.

    Returns the least bound, the packing's size and the sweeps done. Each packing adds ``share``
    to the weight of its entries.
    """
    vertex, tally = space.vertex, space.tally[0]
    bound, size, done, tally.work = np.inf, 0, 0, 0
    while done < sweeps and tally.work < most_work:
        bound = min(bound, post_cuts(space, cuts, True) + sweep(space, cuts, price))
        if tally.full:
            break
        size = read_packing(space, packing)
        done += 1
        if bound < enough:
            break
        for e in range(tally.entries):
            entry[e].held = 0
        for i in range(size):
            for side in range(2 if packing[i].up >= 0 else 0):
                edge, at = wide(packing[i].edge[side]), wide(packing[i].high[1 - side])
                if edge >= 0:
                    note_entry(space, entry, edge, at, share)
        _reprice_cuts(space, cuts, entry, packing, size, step)
        for x in range(len(vertex)):
            here = vertex[x]
            # Beneath a vertex with two children, that vertex's limit implies the edge's.
            if here.parent >= 0 and vertex[here.parent].degree > 2:
                _move(price, wide(EDGE), x, here.edge_uses - 1, step)
            if here.degree:
                _move(price, wide(VERTEX), x, (here.uses - here.capacity) / here.capacity, step)
    return bound, size, done


@subroutine
def _reprice_cuts(
    space: Space, cuts: Cuts, entry: Records, packing: Records, size: int, step: float
) -> None:
    """A shadow cut counts the joins that paid for it, even if its price was 0."""
    for c in range(cuts.size[0]):
        cuts.cut[c].held = 0
    for i in range(size):
        paid = space.step[packing[i].step].paid
        while space.lists[paid] != END:
            cuts.cut[space.lists[paid]].held += 1
            paid += 1
    for c in range(cuts.size[0]):
        cut = cuts.cut[c]
        held = wide(cut.held)
        for i in range(cut.begin, cut.begin if cut.shadow else cut.end, 2):
            edge, within = wide(cuts.member[i]), wide(cuts.member[i + 1])
            held += total_within(space.vertex, entry, edge, within)[0]
        reprice(cut, held, step)


@lean_kernel
def _move(price: Floats, row: int, x: int, excess: float, step: float) -> None:
    drift = MOMENTUM * price[row + _DRIFT, x] + (1 - MOMENTUM) * min(excess, 2.0)
    price[row, x], price[row + _DRIFT, x] = max(0.0, price[row, x] + step * drift), drift
