"""The work on one piece of three or more trees, in rounds that grow.

A round is two walkers and a prover, side by side. Each sees only what the last round left, and
stops after an amount of *work*, which is a count of steps of about 10 ns. So neither the clock nor
the number of cores has a say in the result. Each walker has its *lane*, 0 or 1.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many import overtime
from dendropy_hybrid._solvers.many.pieces import FramePiece
from dendropy_hybrid._solvers.many.polish import Polished, polished
from dendropy_hybrid._solvers.many.prover import Prover
from dendropy_hybrid._solvers.many.search import Walker

Task = Callable[[Budget], None]

_HOT, _COLD = (0.2, 0.4), 0.1  # a round cools from one, by lane, to the other
_FIRST_WORK = 1_000  # for each reticulation and tree
_LONGEST = 300_000_000  # work in one round: some 3 s
_BRIEF = _LONGEST // 10
_FEW_RETICULATIONS = 5


class PieceSearch:
    """A piece, with the best network and the best bound so far."""

    def __init__(self, piece: FramePiece, seed: int, thorough: bool) -> None:
        self.piece, self.seed, self.thorough = piece, seed, thorough
        self.prover = Prover(piece.trees, len(piece.children))
        self._walkers: dict[int, Walker] = {}  # those that have a network, by lane
        self._polished: dict[int, Polished] = {}
        self._spent = 0  # the work of one walker
        self._record, self._record_at = 0, 0  # the best network's size, and the work up to it

    @property
    def lower(self) -> int:
        return self.prover.bound

    @property
    def upper(self) -> int:
        if not self._walkers:
            return overtime.stopgap_size(self.piece.trees, len(self.piece.children))
        return self._leader.best if self.prover.network is None else self.lower

    @property
    def has_network(self) -> bool:
        """If not, `network` is only a stopgap."""
        return bool(self._walkers)

    @property
    def _leader(self) -> Walker:
        return self._walkers[min(sorted(self._walkers), key=lambda i: self._walkers[i].merit)]

    @property
    def _unit(self) -> int:
        """Work for some hundred moves at each reticulation."""
        return _FIRST_WORK * self.upper * (len(self.piece.trees) + 10)

    @property
    def _shortest_round(self) -> int:
        """Few reticulations can be arranged in few ways, so each of them needs fewer moves."""
        return self._unit // 5 if self.upper <= _FEW_RETICULATIONS else self._unit

    def build(self, lane: int, goes_on: Callable[[int], bool], budget: Budget) -> None:
        """A walker's first network. ``goes_on`` is asked with its reticulations so far.

        Once the budget has ended, only the first lane goes on.
        """
        if (lane and budget.expired()) or not goes_on(0):
            return
        piece = self.piece
        weights, seed = list(map(len, piece.followers)), (self.seed, piece.vertex, lane)
        walker = Walker(piece.trees, weights, len(piece.children), seed)
        walker.build(
            budget, lambda: not (lane and budget.expired()) and goes_on(walker.reticulations)
        )
        if not walker.unplaced:
            self._walkers[lane] = walker

    def tasks(self) -> list[Task]:
        """Those of the next round. None once the piece is proved, or rounds no longer help."""
        lower, upper, prover = self.lower, self.upper, self.prover
        if upper != self._record:
            self._record, self._record_at = upper, self._spent
        patience = min(4 * _LONGEST, 2 * self._record_at + min(_LONGEST, 25 * self._unit * upper))
        stalled = self._spent - self._record_at > patience
        if lower >= upper or len(self._walkers) < 2:
            return []
        if stalled and not self.thorough:
            return [] if prover.has_first_bound else [partial(prover.advance, _BRIEF, upper)]
        work = min(_LONGEST, max(min(self._shortest_round, _BRIEF), self._spent // 2))
        self._spent += work
        self._regroup()
        if stalled and upper == lower + 1 and prover.only_searches_exactly:
            # The exact search now settles the piece either way, so it gets most of both cores.
            return [
                partial(prover.advance, work, upper, twice=True),
                partial(self._walkers[1].cool, work // 8, _HOT[1], _COLD, lower),
            ]
        tasks: list[Task] = [
            partial(self._walkers[lane].cool, work, hot, _COLD, lower)
            for lane, hot in enumerate(_HOT)
        ]
        if prover.can_go_on and stalled:  # it takes the place of a walker
            tasks[0] = partial(prover.advance, work, upper)
        elif prover.can_go_on:
            tasks.insert(0, partial(prover.advance, work // 2, upper))
        return tasks

    def last_tasks(self) -> list[Task]:
        """Choose among the networks of this size."""
        if not self._walkers or self.upper < self._leader.best:
            return []
        self._regroup()
        work = min(_LONGEST // 2, 4 * self._shortest_round)
        return [partial(self._polish, lane, work) for lane in self._walkers]

    def _polish(self, lane: int, work: int, budget: Budget) -> None:
        self._polished[lane] = polished(self._walkers[lane], self.piece, lane, work, budget)

    def _regroup(self) -> None:
        """All walkers go on from the best network so far."""
        leader = self._leader
        for walker in sorted(self._walkers.values(), key=lambda walker: walker is leader):
            walker.resume(leader)

    def network(self) -> Wiring:
        if not self._walkers:
            return overtime.stopgap(self.piece.trees, len(self.piece.children))
        if self.prover.network is not None and self.upper < self._leader.best:
            return self.prover.network
        if self._polished:
            return min(sorted(self._polished.items()), key=lambda item: item[1].cost)[1].network
        return self._leader.wiring()
