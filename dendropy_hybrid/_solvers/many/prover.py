"""Raises the lower bound of one piece: from the pairs of trees, and then by the exact search."""

from __future__ import annotations

from collections.abc import Sequence

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.deepening import Deepening
from dendropy_hybrid._solvers.many.pairwise import PairBounds
from dendropy_hybrid._solvers.many.reach import FEW_TAXA, FEW_TREES, within_reach

_FIRST_PAIR_SHARE = 0.75  # of the time, since the first network is not done until the pair is


class Prover:
    """Shares the work that it is given between the two sources of a bound."""

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.bound = 0
        self.network: Wiring | None = None  # with `bound` reticulations, if it came upon one
        self._pairs = PairBounds(trees, taxa)
        self._exact = Deepening(trees, taxa, self._pairs) if within_reach(3, taxa, 0) else None
        self._is_small = len(trees) <= FEW_TREES and taxa <= FEW_TAXA

    @property
    def _needs_pairs(self) -> bool:
        return self._exact is None or not self._is_small

    @property
    def can_go_on(self) -> bool:
        return self.network is None and (self._exact is not None or not self._pairs.exhausted)

    @property
    def only_searches_exactly(self) -> bool:
        return self._exact is not None and (self._is_small or self._pairs.exhausted)

    @property
    def has_first_bound(self) -> bool:
        """Whether the first few trees' pairs are solved, which in a large piece takes a while."""
        return not self._needs_pairs or self._pairs.has_covered

    def solve_one_pair(self, budget: Budget) -> None:
        """So that there is a bound even if the first network takes all the time."""
        if self._needs_pairs and not budget.expired():
            self._pairs.widen(1, 1, budget.share(budget.remaining() * _FIRST_PAIR_SHARE))
            self.bound = self._pairs.bound

    def advance(self, work: int, upper: int, budget: Budget, twice: bool = False) -> None:
        """Go on for that much work, or until the bound is ``upper``; ``twice`` on two threads."""
        if self._needs_pairs and not self._pairs.exhausted:
            work //= 1 if self._exact is None else 2
            self._pairs.widen(work, upper, budget)
            self.bound = max(self.bound, self._pairs.bound)
        if self._exact is not None:
            self.bound = self._exact.advance(self.bound, upper, work, budget, twice)
            self.network = self._exact.network
            if self._exact.has_ended or self.bound >= upper:
                self._exact = None  # which frees its tables
