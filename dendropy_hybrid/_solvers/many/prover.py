"""Raises the lower bound of one piece: from the pairs of trees, and then by the exact search."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import combinations

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.exact import Decider
from dendropy_hybrid._solvers.many.pairwise import PairBounds
from dendropy_hybrid._solvers.many.reach import within_reach
from dendropy_hybrid._solvers.many.search import Walker

FEW_TREES, FEW_TAXA = 5, 12  # with no more, the exact search alone is quickest
_CANDIDATES = 24  # trees that are tried as the next of a subset
_TRIAL_WORK = 10_000  # to anneal a subset, for each tree and squared reticulation
_SETTING_UP = 100_000  # what that costs beside, as work
_MOST_FITTED = 50
_BEFORE_SCOUTING = 50_000_000  # work of the exact search, before an easier subset is looked for
_SCOUTING, _POOL = 800_000_000, 11  # the most work for that, and the trees that it draws from


class Prover:
    """What no network achieves for some of the trees, none does for all. The exact search slows
    fast with their number, so it gets only as many as it takes to defeat the annealing."""

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.trees, self.taxa = trees, taxa
        self.bound = 0
        self.network: Wiring | None = None  # with `bound` reticulations, if it came upon one
        self.pairs = PairBounds(trees, taxa)
        self.needs_pairs = len(trees) > FEW_TREES or taxa > FEW_TAXA
        self.in_reach = within_reach(3, taxa, 0)
        self.needs_pairs |= not self.in_reach
        self._steps = self._deepen()
        self._fitted: list[set[int]] = []  # by the exact search, though not by annealing
        self._credit = self._scouted = 0  # work that is left, and that found networks for subsets
        self._budget, self._twice = Budget(), False

    @property
    def busy(self) -> bool:
        return self.network is None and (self.in_reach or not self.pairs.exhausted)

    @property
    def is_deciding(self) -> bool:
        """Whether all its work goes into the exact search."""
        return self.in_reach and (not self.needs_pairs or self.pairs.exhausted)

    @property
    def has_begun(self) -> bool:
        """Whether the first pairs have had their say, which in a large piece takes a while."""
        return not self.needs_pairs or self.pairs.has_covered

    def glance(self, budget: Budget) -> None:
        """Solve one pair, so that there is a bound even if the first network takes all the time."""
        if self.needs_pairs:
            self.pairs.widen(1, 1, budget)
            self.bound = self.pairs.bound

    def advance(self, work: int, upper: int, budget: Budget, twice: bool = False) -> None:
        """Go on for that much work, or until the bound is ``upper``; ``twice`` on two threads."""
        self._twice = twice
        if self.needs_pairs and not self.pairs.exhausted:
            work //= 1 + self.in_reach
            self.pairs.widen(work, upper, budget)
            self.bound = max(self.bound, self.pairs.bound)
        self._credit, self._budget = min(0, self._credit) + work, budget
        while self.bound < upper and self._credit > 0 and not budget.expired():
            if not next(self._steps, False):
                self.in_reach, self.needs_pairs = False, True
                return
        if self.bound >= upper:
            self._steps.close()  # which frees its tables

    def _deepen(self) -> Generator[bool, None, None]:
        """Refute one number after the other, with a pause whenever some work is done."""
        takes_all = len(self.trees) <= FEW_TREES and within_reach(len(self.trees), self.taxa, 0)
        chosen = list(range(len(self.trees))) if takes_all else []
        decider: Decider | None = None
        fits = False  # whether the chosen trees are known to have a network that meets the bound
        while within_reach(max(3, len(chosen)), self.taxa, self.bound):
            if len(chosen) < len(self.trees) and (fits or len(chosen) < 3 or self._anneals(chosen)):
                chosen, decider, fits = (yield from self._extended(chosen)), None, False
                continue
            allowed, decider = self.bound, decider or self._decider(chosen)
            patience = _BEFORE_SCOUTING if len(chosen) > FEW_TREES else math.inf
            answer = yield from self._decided(decider, patience)
            rivals = self._easier(chosen)
            while answer is None and allowed == self.bound:
                decider = None  # which frees its tables
                rival = yield from self._first_hard(rivals)
                decider = self._decider(rival or chosen)
                answer = yield from self._decided(decider, math.inf)
                if rival and isinstance(answer, Wiring):
                    self._fitted.append(set(rival))
                    self._scouted += decider.spent
                    answer = decider = None
                else:
                    chosen = rival or chosen
            if isinstance(answer, Wiring) and len(chosen) == len(self.trees):
                self.network = answer
                return
            if fits := isinstance(answer, Wiring) and allowed == self.bound:
                self._fitted.append(set(chosen))
            yield True

    def _decider(self, chosen: list[int]) -> Decider:
        return Decider([self.trees[i] for i in sorted(chosen)], self.taxa)

    def _decided(
        self, decider: Decider, patience: float
    ) -> Generator[bool, None, Wiring | bool | None]:
        """Returns its answer for the bound; None after that much work, or once the bound rises."""
        allowed, until = self.bound, decider.spent + patience
        while allowed == self.bound and decider.spent < until:
            work = int(min(max(0, self._credit), until - decider.spent))
            answer = decider.decide(allowed, work, self._budget, self._twice)
            self._credit -= work
            if answer is not None:
                self._credit, decider.credit = self._credit + decider.credit, 0
                self.bound += answer is False
                return answer
            yield True
        return None

    def _easier(self, chosen: list[int]) -> Iterator[list[int]]:
        """The subsets that promise a shorter search: fewer trees, or as many further apart."""
        others = [i for i in self.pairs.far_apart() if i not in chosen]
        pool = [*chosen, *others][: max(_POOL, len(chosen))]
        h = self.pairs.matrix(pool, self._budget)
        until = self._scouted + _SCOUTING
        for size in range(FEW_TREES, len(chosen) + 1):
            subsets = np.array(list(combinations(range(len(pool)), size)))
            spread = h[subsets[:, :, None], subsets[:, None, :]].sum(axis=(1, 2))
            for k in np.argsort(-spread, kind="stable").tolist():
                if self._scouted > until or (size == len(chosen) and k == 0):
                    return
                yield [pool[i] for i in subsets[k]]

    def _first_hard(self, subsets: Iterator[list[int]]) -> Generator[bool, None, list[int] | None]:
        for subset in subsets:
            if self._is_hard(subset):
                return subset
            yield True
        return None

    def _extended(self, chosen: list[int]) -> Generator[bool, None, list[int]]:
        """Returns ``chosen`` with a tree that defeats the annealing, or else with a distant one."""
        candidates = [i for i in self.pairs.far_apart() if i not in chosen][:_CANDIDATES]
        longer = ([*chosen, i] for i in candidates if len(chosen) >= 2)
        if hard := (yield from self._first_hard(longer)):
            return (yield from self._thinned(hard))
        return [*chosen, candidates[0]]

    def _thinned(self, chosen: list[int]) -> Generator[bool, None, list[int]]:
        """Returns them without the trees that were added on the way, and are not needed now.

        Not once the annealing has often been wrong, or this could wander through all subsets.
        """
        is_worth_it = len(chosen) > FEW_TREES and len(self._fitted) < _MOST_FITTED
        for i in reversed(chosen[:-1]) if is_worth_it else ():
            fewer = [j for j in chosen if j != i]
            if self._is_hard(fewer):
                chosen = fewer
            yield True
        return chosen

    def _is_hard(self, chosen: list[int]) -> bool:
        return not (any(some.issuperset(chosen) for some in self._fitted) or self._anneals(chosen))

    def _anneals(self, chosen: list[int]) -> bool:
        """Whether a short search finds a network for these trees that meets the bound."""
        walker = Walker([self.trees[i] for i in chosen], [1] * len(chosen), self.taxa, chosen)
        walker.build(self._budget)
        walker.cool(_TRIAL_WORK * len(chosen) * self.bound**2, 0.35, 0.15, self.bound, self._budget)
        self._credit -= walker.work + _SETTING_UP
        self._scouted += walker.work + _SETTING_UP
        return walker.best <= self.bound
