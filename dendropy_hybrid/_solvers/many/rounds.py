"""The work on one piece of three or more trees, in rounds that grow.

A round is two walkers and a prover, side by side. Each sees only what the last round left, and
stops after a count of steps. So neither the clock nor the number of cores has a say in the result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.pairwise import PairBounds
from dendropy_hybrid._solvers.many.pieces import Piece
from dendropy_hybrid._solvers.many.search import Walker

Task = Callable[[Budget], None]

_HOT, _HOTTER, _COLD = 0.25, 0.4, 0.1
_FIRST_WORK = 1_000  # for each reticulation and tree
_LONGEST = 500_000_000  # work in one round: some 5 s
_DETOUR = 0.01


class Tangle:
    """A piece, with the best network and the best bound so far."""

    def __init__(self, piece: Piece, seed: int, thorough: bool) -> None:
        self.thorough = thorough
        self.trees, self.taxa = len(piece.trees), len(piece.children)
        weights = list(map(len, piece.followers))
        self.weight = sum(weights)
        self.walkers = [
            Walker(piece.trees, weights, self.taxa, (seed, piece.vertex, lane)) for lane in range(2)
        ]
        self.pairs = PairBounds(piece.trees, self.taxa)
        self.round = 0
        self.spent = self.gained_at = 0  # work, in all and up to the last better network
        self.settled_upper = self.settled_lower = 0

    @property
    def lower(self) -> int:
        return self.pairs.bound

    @property
    def upper(self) -> int:
        return min(walker.best for walker in self.walkers)

    def first_tasks(self) -> list[Task]:
        return [walker.build for walker in self.walkers]

    def tasks(self) -> list[Task]:
        """Those of the next round. None once the piece is proved, or rounds no longer help."""
        lower, upper = self.lower, self.upper
        if upper < self.settled_upper:
            self.gained_at = self.spent
        self.settled_upper = upper
        unit = _FIRST_WORK * upper * (self.trees + 10)
        patience = min(4 * _LONGEST, 2 * self.gained_at + 30 * unit * upper)
        if lower >= upper or (not self.thorough and self.spent - self.gained_at > patience):
            return []
        work = min(_LONGEST, max(unit, self.spent // 2))
        self.spent += work
        self.round += 1
        leader = min(self.walkers, key=lambda walker: walker.best)
        for walker in sorted(self.walkers, key=lambda walker: walker is leader):
            walker.resume(leader)
        tasks: list[Task] = [
            partial(walker.cool, work, hot, _COLD, lower)
            for walker, hot in zip(self.walkers, (_HOT, _HOTTER), strict=True)
        ]
        if not self.pairs.exhausted:
            tasks.insert(0, partial(self.pairs.widen, upper))
        return tasks

    def last_tasks(self) -> list[Task]:
        """Among the networks of this size, look for the one with the fewest detours."""
        leader = min(self.walkers, key=lambda walker: walker.best)
        for walker in sorted(self.walkers, key=lambda walker: walker is leader):
            walker.resume(leader)
            walker.charge_detours(_DETOUR)
        work = min(_LONGEST // 4, 4 * _FIRST_WORK * self.upper * (self.trees + 10))
        return [partial(walker.cool, work, 0.1, 0.01, 0) for walker in self.walkers]

    def network(self) -> Wiring:
        return min(self.walkers, key=lambda walker: walker.merit).wiring()
