"""The work on one piece of three or more trees, in rounds that grow.

A round is two walkers and a prover, side by side. Each sees only what the last round left, and
stops after a count of steps. So neither the clock nor the number of cores has a say in the result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.pieces import Piece
from dendropy_hybrid._solvers.many.prover import Prover
from dendropy_hybrid._solvers.many.search import Walker

Task = Callable[[Budget], None]

_HOT, _COLD = (0.2, 0.4), 0.1  # the temperatures of a round, for each walker
_FIRST_WORK = 1_000  # for each reticulation and tree
_LONGEST = 300_000_000  # work in one round: some 3 s
_BRIEF = _LONGEST // 10
_FEW_RETICULATIONS = 5
_DETOUR = 0.01  # of a reticulation


class Tangle:
    """A piece, with the best network and the best bound so far."""

    def __init__(self, piece: Piece, seed: int, thorough: bool) -> None:
        self.thorough = thorough
        self.trees, taxa = len(piece.trees), len(piece.children)
        weights = list(map(len, piece.followers))
        self.walkers = [
            Walker(piece.trees, weights, taxa, (seed, piece.vertex, lane)) for lane in range(2)
        ]
        self.prover = Prover(piece.trees, taxa)
        self.spent = 0  # the work of one walker
        self.record, self.record_at = 0, 0  # the best network's size, and the work up to it

    @property
    def lower(self) -> int:
        return self.prover.bound

    @property
    def upper(self) -> int:
        return self._leader.best if self.prover.network is None else self.lower

    @property
    def _leader(self) -> Walker:
        return min(self.walkers, key=lambda walker: walker.merit)

    @property
    def _unit(self) -> int:
        """Work for some hundred moves at each reticulation."""
        return _FIRST_WORK * self.upper * (self.trees + 10)

    @property
    def _shortest_round(self) -> int:
        """Few reticulations can be arranged in few ways, so each of them needs fewer moves."""
        return self._unit // 5 if self.upper <= _FEW_RETICULATIONS else self._unit

    def first_tasks(self) -> list[Task]:
        return [self.prover.glance, *(walker.build for walker in self.walkers)]

    def tasks(self) -> list[Task]:
        """Those of the next round. None once the piece is proved, or rounds no longer help."""
        lower, upper = self.lower, self.upper
        if upper != self.record:
            self.record, self.record_at = upper, self.spent
        patience = min(4 * _LONGEST, 2 * self.record_at + min(_LONGEST, 25 * self._unit * upper))
        stalled = self.spent - self.record_at > patience
        if lower >= upper:
            return []
        if stalled and not self.thorough:
            return [] if self.prover.has_begun else [partial(self.prover.advance, _BRIEF, upper)]
        work = min(_LONGEST, max(min(self._shortest_round, _BRIEF), self.spent // 2))
        self.spent += work
        self._regroup()
        if stalled and upper == lower + 1 and self.prover.is_deciding:
            # The exact search now settles the piece either way, so it gets most of both cores.
            return [
                partial(self.prover.advance, work, upper, twice=True),
                partial(self.walkers[1].cool, work // 8, _HOT[1], _COLD, lower),
            ]
        tasks: list[Task] = [
            partial(walker.cool, work, hot, _COLD, lower)
            for walker, hot in zip(self.walkers, _HOT, strict=True)
        ]
        if self.prover.busy:
            # A search that has stalled yields one of its two cores.
            tasks[:stalled] = [partial(self.prover.advance, work if stalled else work // 2, upper)]
        return tasks

    def last_tasks(self) -> list[Task]:
        """Among the networks of this size, look for the one with the fewest detours."""
        if self.upper < self._leader.best:
            return []
        self._regroup()
        for walker in self.walkers:
            walker.charge_detours(_DETOUR)
        work = min(_LONGEST // 2, 4 * self._shortest_round)
        return [partial(walker.cool, work, 0.1, 0.01, 0) for walker in self.walkers]

    def _regroup(self) -> None:
        leader = self._leader
        for walker in sorted(self.walkers, key=lambda walker: walker is leader):
            walker.resume(leader)

    def network(self) -> Wiring:
        if self.prover.network is not None and self.upper < self._leader.best:
            return self.prover.network
        return self._leader.wiring()
