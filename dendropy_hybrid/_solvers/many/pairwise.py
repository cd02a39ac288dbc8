"""The lower bound of a piece from the hybridization numbers of its pairs of trees."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree, ints, on_common_taxa
from dendropy_hybrid._solvers.many.covering import TREES_IN_COVER, covering_bound, quick_bound
from dendropy_hybrid._solvers.packing import acyclic_forest

_STEPS = 60  # of the pair solver: most pairs need a few, and any number gives a bound
_FIRST_POOL = 12  # trees that are tried before the first cover is computed; then twice as many
_SECOND_POOL = 60  # trees that are tried a second time
# What a pair and a cover cost, in the units of work that the search counts.
_PAIR, _PAIR_PER_TAXON, _COVERING = 50_000, 1_000, 15_000_000


class PairBounds:
    """A bound from the few trees that lie farthest apart, which are chosen greedily.

    Each tree in turn joins the chosen ones, and the one with the least sum of h to the rest leaves.
    """

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.trees, self.taxa = trees, taxa
        self.bound = 0
        self._waiting = sorted(range(len(trees)), key=lambda i: (len(trees[i].parent), -i))
        self._chosen: list[int] = []
        self._remoteness: dict[int, int] = {}  # by tree: the sum of h to those chosen with it
        self._known: dict[tuple[int, int], int] = {}
        self._covered: list[int] = []  # the trees of the last cover
        self._next_covering = _FIRST_POOL
        self._work_left = 0
        self._second_look = len(trees) > TREES_IN_COVER + 1

    @property
    def exhausted(self) -> bool:
        return not self._waiting and self._covered == self._chosen

    @property
    def has_covered(self) -> bool:
        return bool(self._covered)

    def widen(self, work: int, enough: int, budget: Budget) -> None:
        """Raise `bound` for that much work, but no further than to ``enough``."""
        self._work_left += work
        while (
            self._work_left > 0 and self.bound < enough and not (self.exhausted or budget.expired())
        ):
            if self._waiting and len(self._remoteness) < self._next_covering:
                self._look_at(self._waiting.pop(), budget)
                # The early trees were judged against an early choice, so they get another try.
                if not self._waiting and self._second_look:
                    others = [i for i in self.far_apart() if i not in self._chosen]
                    self._waiting, self._second_look = others[:_SECOND_POOL][::-1], False
            elif self._work_left < (price := _COVERING >> TREES_IN_COVER - len(self._chosen)):
                return
            else:
                if self._covered != self._chosen:
                    self._work_left -= price
                    h = self.matrix(self._chosen, budget)
                    self.bound = max(self.bound, covering_bound(h, enough, budget))
                self._covered, self._next_covering = list(self._chosen), 2 * self._next_covering

    def _look_at(self, tree: int, budget: Budget) -> None:
        self._chosen.append(tree)
        h = self.matrix(self._chosen, budget)
        self.bound = max(self.bound, quick_bound(h))
        self._remoteness.update(zip(self._chosen, h.sum(axis=1).tolist(), strict=True))
        if len(self._chosen) > TREES_IN_COVER:
            self._chosen.remove(min(self._chosen, key=self._remoteness.__getitem__))

    def far_apart(self) -> list[int]:
        """All the trees, the most remote first."""
        return sorted(range(len(self.trees)), key=lambda i: -self._remoteness.get(i, -1))

    def matrix(self, chosen: list[int], budget: Budget) -> Ints:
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
            self._work_left -= _PAIR + _PAIR_PER_TAXON * self.taxa
            if common is not None:
                (first, _), (second, _) = common
                found = acyclic_forest(first, second, budget.share(math.inf), _STEPS)
                self._known[i, j] = found.lower_bound
        return self._known[i, j]
