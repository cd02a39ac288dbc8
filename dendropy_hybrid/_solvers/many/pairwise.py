"""The lower bound of a piece from the hybridization numbers of its pairs of trees."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree, ints, on_common_taxa
from dendropy_hybrid._solvers.many.covering import MOST_TREES, covering_bound, quick_bound
from dendropy_hybrid._solvers.packing import acyclic_forest

_STEPS = 60  # of the pair solver: most pairs need a few, and any number gives a bound
_FIRST_POOL = 12


class PairBounds:
    """Looks for a few trees that lie far apart, among ever more of them."""

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.trees = trees
        self.order = sorted(range(len(trees)), key=lambda i: -len(trees[i].parent))
        self.taxa = taxa
        self.bound = 0
        self.pool = 0  # the trees that have been looked at
        self.chosen: list[int] = []
        self._known: dict[tuple[int, int], int] = {}
        self._covered: set[frozenset[int]] = set()

    @property
    def exhausted(self) -> bool:
        return self.pool == len(self.trees)

    def widen(self, enough: int, budget: Budget) -> None:
        """Raise `bound` with twice the trees, but no further than to ``enough``."""
        begin, self.pool = self.pool, min(len(self.trees), max(_FIRST_POOL, 2 * self.pool))
        for new in self.order[begin : self.pool]:
            if self.bound >= enough or budget.expired():
                return
            self.chosen.append(new)
            h = self._matrix(self.chosen, budget)
            self.bound = max(self.bound, quick_bound(h))
            if len(self.chosen) > MOST_TREES:
                del self.chosen[int(h.sum(axis=1).argmin())]
        if self.bound < enough and frozenset(self.chosen) not in self._covered:
            self._covered.add(frozenset(self.chosen))
            h = self._matrix(self.chosen, budget)
            self.bound = max(self.bound, covering_bound(h, enough, budget))

    def far_apart(self, budget: Budget) -> list[int]:
        """The trees that have been looked at, those that lie far from the chosen first."""
        return sorted(
            self.order[: self.pool], key=lambda i: -sum(self._h(i, j, budget) for j in self.chosen)
        )

    def _matrix(self, chosen: list[int], budget: Budget) -> Ints:
        return ints([[self._h(i, j, budget) for j in chosen] for i in chosen])

    def _h(self, i: int, j: int, budget: Budget) -> int:
        i, j = min(i, j), max(i, j)
        if i == j:
            return 0
        if (i, j) not in self._known:
            if budget.expired():
                return 0
            common = on_common_taxa(self.trees[i], self.trees[j], self.taxa)
            self._known[i, j] = 0
            if common is not None:
                (first, _), (second, _) = common
                found = acyclic_forest(first, second, budget.share(math.inf), _STEPS)
                self._known[i, j] = found.lower_bound
        return self._known[i, j]
