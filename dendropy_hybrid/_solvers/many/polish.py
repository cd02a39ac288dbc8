"""Chooses among the networks of one size: for the majority's clades, and then for few detours.

A *detour* is a tree on a minor edge. The backbone takes the major edge everywhere, so with few
detours it is close to most trees. It can still lack a clade that most of them have.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.stacked import Hashes, clade_hashes, stacked
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.pieces import FramePiece
from dendropy_hybrid._solvers.many.search import Walker

_DETOUR = 0.01  # of a reticulation
_COOL, _WARM, _FROZEN = 0.1, 0.25, 0.01  # temperatures
GUIDED_RUNS = 4


class Polished(NamedTuple):
    cost: tuple[int, int, float]  # the reticulations, the clades that it lacks, and the energy
    network: Wiring


def polished(walker: Walker, piece: FramePiece, lane: int, work: int, budget: Budget) -> Polished:
    """Anneal for few detours, and while the backbone lacks a clade, try again with a guide.

    The *guide* is a tree with most of the majority's clades. For one run it outweighs all the
    others together, which draws their paths to its own. No run adds a reticulation.
    """
    majority = piece.majority()
    walker.charge_detours(_DETOUR)
    if lane == 0 or not walker.lacking(majority):  # or else time may end before any guide
        walker.cool(work, _COOL, _FROZEN, 0, budget)
    best = Polished(_cost(walker, majority), walker.wiring())
    weight = sum(map(len, piece.followers))
    for run in range(GUIDED_RUNS):
        if not best.cost[1] or budget.expired():
            break
        guides = _closest(piece, majority)
        guide = guides[(2 * run + lane) % len(guides)]
        walker.charge_detours(_DETOUR, guide, weight)
        walker.cool(work // GUIDED_RUNS, _WARM, _FROZEN, 0, budget)
        walker.charge_detours(_DETOUR, guide, -weight)
        if (cost := _cost(walker, majority)) < best.cost:
            best = Polished(cost, walker.wiring())
    return best


def _cost(walker: Walker, majority: Hashes) -> tuple[int, int, float]:
    return walker.best, walker.lacking(majority), walker.merit[1]


def _closest(piece: FramePiece, majority: Hashes) -> list[int]:
    """The trees that have the most of the majority's clades."""
    trees = stacked(piece.trees)
    has = np.isin(clade_hashes(trees), majority)
    count = np.add.reduceat(has, trees.offset[:-1], dtype=np.int32)
    return np.flatnonzero(count == count.max()).tolist()
