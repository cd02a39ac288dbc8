"""The search on one piece: tighten the bound with ever smaller steps, and at last branch."""

from __future__ import annotations

import math
from collections.abc import Iterator

from dendropy_hybrid._solvers.packing.binary.relaxation import BinaryRelaxation
from dendropy_hybrid._solvers.packing.binary.states import build_states
from dendropy_hybrid._solvers.packing.branching import branch_and_bound
from dendropy_hybrid._solvers.packing.recombine import Recombiner
from dendropy_hybrid._solvers.packing.record import Problem
from dendropy_hybrid._solvers.packing.relaxation import Relaxation
from dendropy_hybrid._solvers.packing.tighten import tighten

_MOST_SWEEPS = 2000  # in one round
_WIDE = 8  # children


def improve(problem: Problem) -> Iterator[bool]:
    """Work on the problem's record until it is solved, with a pause after each short step."""
    record = problem.record
    if record.solved:
        return
    if not problem.first.is_binary and (widths := problem.widths)[0] > max(_WIDE, widths[1]):
        # A large polytomy costs the sweep less in the second tree.
        problem = problem._replace(first=problem.second, second=problem.first)
    relaxation, recombiner = _relax(problem), Recombiner(problem)
    schedule, bound = relaxation.first_schedule, math.inf
    while True:
        before = bound
        for bound in tighten(relaxation, recombiner, schedule, before, True):  # noqa: B007
            if record.solved:
                return
            yield True
        binary = isinstance(relaxation, BinaryRelaxation)
        if binary and not problem.hasty and problem.takes_shadow_cuts and relaxation.cycles_weigh():
            relaxation = _soft(problem, shadows=True)
            schedule = relaxation.first_schedule
            continue
        gap, gain = bound - record.target, before - bound
        settled = gain < (gap / 20 if gap < 10 else 0.3) or schedule.sweeps > _MOST_SWEEPS
        if gap < 2 or settled or (problem.acyclic and relaxation.opposed(max(2, gap / 8))):
            break
        schedule = schedule._replace(step=schedule.step / 3, sweeps=schedule.sweeps * 3)
    yield from branch_and_bound(relaxation, recombiner, bound)


def _relax(problem: Problem) -> Relaxation:
    if problem.first.is_binary and problem.second.is_binary:
        states = build_states(problem.first, problem.second)
        if states is not None:
            return BinaryRelaxation(states, problem)
    return _soft(problem, shadows=False)


def _soft(problem: Problem, shadows: bool) -> Relaxation:
    from dendropy_hybrid._solvers.packing.soft.relaxation import SoftRelaxation

    return SoftRelaxation(problem, shadows)
