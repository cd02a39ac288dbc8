"""How sure each event of the final network is."""

from __future__ import annotations

from typing import NamedTuple

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._solvers.coalescent.climbing import Climber
from dendropy_hybrid._solvers.coalescent.evidence import Judge
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.uncertainty import EventCheck, NearNetwork
from dendropy_hybrid._solvers.coalescent.workers import OutOfTime

_GRACE_SECONDS = 2.0  # past the time limit, for the intervals and the rivals


class EventEstimate(NamedTuple):
    z: float
    p: float
    interval: tuple[float, float]
    rivals: list[NearNetwork]


def assessed(
    network: SpeciesNetwork,
    least_z: list[float],
    alpha: float,
    climber: Climber,
    judge: Judge,
    budget: Budget,
) -> tuple[list[EventEstimate], bool]:
    """Every event gets its p. An interval that there was no time for is from 0 to 1.

    ``least_z`` is evidence that the events are known to have. Also returns whether all was done.
    """
    team = climber.fitter.workers
    checks, zs = _tested(network, climber, judge)
    zs = [max(pair) for pair in zip(zs, least_z, strict=True)]
    intervals, rivals = [(0.0, 1.0)] * len(zs), [list[NearNetwork]() for _ in zs]
    team.budget = budget if budget.remaining() > _GRACE_SECONDS else Budget(_GRACE_SECONDS)
    try:
        zs = _without_stand_ins(network, zs, alpha, climber, judge)
        intervals = team.map(EventCheck.interval, checks)
        supported = [at for at, z in enumerate(zs) if judge.p(z) <= alpha]
        found = team.map(lambda at: checks[at].rivals(intervals[at]), supported)
        for at, own in zip(supported, found, strict=True):
            rivals[at] = own
        is_done = True
    except OutOfTime:
        is_done = False
    finally:
        team.budget = Budget()
    return list(map(EventEstimate, zs, map(judge.p, zs), intervals, rivals)), is_done


def _tested(
    network: SpeciesNetwork, climber: Climber, judge: Judge
) -> tuple[list[EventCheck], list[float]]:
    checks = climber.fitter.workers.map(
        lambda event: EventCheck(network, event, climber, judge), range(network.events)
    )
    return checks, climber.side_by_side(lambda own, check: check.evidence(own), checks)


def _without_stand_ins(
    network: SpeciesNetwork, zs: list[float], alpha: float, climber: Climber, judge: Judge
) -> list[float]:
    """A spare event can stand in for a real one, and then neither seems needed.

    So the events without evidence are taken out one by one, the smallest share first, and the rest
    are tested again each time. Only a user's number or network leaves such events.
    """
    best, left = list(zs), list(range(len(zs)))
    fixed = Climber(climber.source, climber.fitter, 0, climber.side)
    while sum(judge.p(best[event]) > alpha for event in left) > 1:
        weak = [at for at, event in enumerate(left) if judge.p(best[event]) > alpha]
        for at in sorted(weak, key=lambda at: min(network.share[at], 1 - network.share[at])):
            if lacking := fixed.without(network, at, fixed.whole, others_move=False):
                break
        if lacking is None:
            break
        network = lacking
        del left[at]
        for event, z in zip(left, _tested(network, climber, judge)[1], strict=True):
            best[event] = max(best[event], z)
    return best
