"""Iterative deepening: the exact search refutes one number of reticulations after the other.

A number that is too small for some of the trees is too small for all. The exact search slows fast
with the number of trees, so it gets a subset: the smallest for which a short annealing finds no
network of that size. Such a subset is called *hard*.

The work comes in short steps, so that it can pause at any time. Each step names the next:

    review -> extend -> thin -> review    until the subset is hard
    review -> decide -> review            once for each number
    decide -> scout -> decide             if that takes long, on another hard subset
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.exact import Decider
from dendropy_hybrid._solvers.many.pairwise import PairBounds
from dendropy_hybrid._solvers.many.reach import FEW_TREES, within_reach
from dendropy_hybrid._solvers.many.search import Walker

_CANDIDATES = 24  # trees that are tried as the next of a subset
_TRIAL_WORK = 10_000  # to anneal a subset, for each tree and squared reticulation
_SETTING_UP = 100_000  # what that costs beside, as work
_MOST_FITTED = 50  # subsets that seemed hard and were not, before thinning stops
_BEFORE_SCOUTING = 50_000_000  # work of the exact search, before an easier subset is looked for
_SCOUTING, _POOL = 800_000_000, 11  # the most work for that, and the trees that it draws from


class Deepening:
    def __init__(self, trees: Sequence[Tree], taxa: int, pairs: PairBounds) -> None:
        self.trees, self.taxa, self.pairs = trees, taxa, pairs
        self.network: Wiring | None = None  # for all the trees, if the search found one
        self._next_step: Callable[[Deepening], None] | None = Deepening._review
        self._bound = 0  # all smaller numbers are refuted
        takes_all = len(trees) <= FEW_TREES and within_reach(len(trees), taxa, 0)
        self._subset = list(range(len(trees))) if takes_all else []
        self._fitted: list[set[int]] = []  # hard subsets for which the exact search had a network
        self._untried: list[int] = []  # trees to add or to leave out, the next one last
        self._decider: Decider | None = None
        self._asked = 0  # the number that it is deciding
        self._patience = math.inf  # its work at which scouting begins
        self._rivals: Iterator[list[int]] = iter(())  # subsets that are yet to be scouted
        self._rival: list[int] | None = None  # the one that it has in place of `_subset`
        self._scouted = 0  # work that went into subsets which were not used
        self._work_left = 0  # negative if the last step overran
        self._budget, self._twice = Budget(), False

    @property
    def has_ended(self) -> bool:
        """With a network, or because the next number is beyond the exact search."""
        return self._next_step is None

    def advance(self, bound: int, upper: int, work: int, budget: Budget, twice: bool) -> int:
        """Raise a proved ``bound`` for that much work, or up to ``upper``."""
        self._bound, self._budget, self._twice = bound, budget, twice
        self._work_left = min(0, self._work_left) + work
        while self._next_step and self._bound < upper and self._work_left > 0:
            if budget.expired():
                break
            self._next_step(self)
        return self._bound

    def _review(self) -> None:
        """Search the subset if it is hard for the present bound, or else enlarge it."""
        size = len(self._subset)
        if not within_reach(max(3, size), self.taxa, self._bound):
            self._next_step = None
        elif size < len(self.trees) and (size < 3 or self._anneals(self._subset)):
            self._begin_extending()
        else:
            self._decider = self._decider or self._new_decider(self._subset)
            self._asked, self._rivals = self._bound, self._easier(self._subset)
            patience = _BEFORE_SCOUTING if size > FEW_TREES else math.inf
            self._patience, self._next_step = self._decider.spent + patience, Deepening._decide

    def _others(self) -> list[int]:
        """The trees that are not in the subset, the most remote first."""
        return [i for i in self.pairs.far_apart() if i not in self._subset]

    def _begin_extending(self) -> None:
        self._untried = self._others()[:_CANDIDATES][::-1] if len(self._subset) > 1 else []
        self._decider, self._next_step = None, Deepening._extend

    def _extend(self) -> None:
        """Add a tree that makes the subset hard, or failing that the most remote one."""
        if not self._untried:
            self._subset, self._next_step = [*self._subset, self._others()[0]], Deepening._review
        elif self._is_hard(longer := [*self._subset, self._untried.pop()]):
            # If annealing often misses networks, thinning could wander through all subsets.
            thins = len(longer) > FEW_TREES and len(self._fitted) < _MOST_FITTED
            self._untried = longer[:-1] if thins else []
            self._subset, self._next_step = longer, Deepening._thin

    def _thin(self) -> None:
        """Leave out an earlier tree if the subset is hard without it."""
        if not self._untried:
            self._next_step = Deepening._review
            return
        tree = self._untried.pop()
        if self._is_hard(fewer := [i for i in self._subset if i != tree]):
            self._subset = fewer

    def _decide(self) -> None:
        """Run the exact search, and act on its answer."""
        decider = self._decider
        assert decider is not None
        answer = None
        if self._asked == self._bound:  # or else the pairs have refuted that number meanwhile
            work = int(min(self._work_left, self._patience - decider.spent))
            answer = decider.decide(self._asked, work, self._budget, self._twice)
            self._work_left -= work
            if answer is None:
                if decider.spent >= self._patience:
                    self._decider, self._next_step = None, Deepening._scout
                return
            self._work_left += decider.take_unused_work()
        searched, was_rival, self._rival = self._rival or self._subset, bool(self._rival), None
        if not isinstance(answer, Wiring):
            self._bound += answer is False
            self._subset, self._next_step = searched, Deepening._review
        elif len(searched) == len(self.trees):
            self.network, self._next_step = answer, None
        else:
            self._fitted.append(set(searched))
            if was_rival:
                self._scouted += decider.spent
                self._decider, self._next_step = None, Deepening._scout
            else:
                self._begin_extending()

    def _scout(self) -> None:
        """Try the next easier subset. The first that is hard is searched, or else the old one."""
        if self._asked != self._bound:
            self._next_step = Deepening._review
            return
        rival = next(self._rivals, None)
        if rival is None or self._is_hard(rival):
            self._rival, self._decider = rival, self._new_decider(rival or self._subset)
            self._patience, self._next_step = math.inf, Deepening._decide

    def _new_decider(self, subset: list[int]) -> Decider:
        return Decider([self.trees[i] for i in sorted(subset)], self.taxa)

    def _easier(self, subset: list[int]) -> Iterator[list[int]]:
        """The subsets that promise a shorter search: fewer trees, or as many further apart."""
        pool = [*subset, *self._others()][: max(_POOL, len(subset))]
        h = self.pairs.matrix(pool, self._budget)
        until = self._scouted + _SCOUTING
        for size in range(FEW_TREES, len(subset) + 1):
            subsets = np.array(list(combinations(range(len(pool)), size)))
            spread = h[subsets[:, :, None], subsets[:, None, :]].sum(axis=(1, 2))
            for k in np.argsort(-spread, kind="stable").tolist():
                if self._scouted > until or (size == len(subset) and k == 0):
                    return
                yield [pool[i] for i in subsets[k]]

    def _is_hard(self, subset: list[int]) -> bool:
        return not (any(some.issuperset(subset) for some in self._fitted) or self._anneals(subset))

    def _anneals(self, subset: list[int]) -> bool:
        """Whether a short search finds a network for these trees that meets the bound."""
        walker = Walker([self.trees[i] for i in subset], [1] * len(subset), self.taxa, subset)
        walker.build(Budget())
        work = _TRIAL_WORK * len(subset) * self._bound**2
        walker.cool(work, 0.35, 0.15, self._bound, self._budget)
        self._work_left -= walker.work + _SETTING_UP
        self._scouted += walker.work + _SETTING_UP
        return walker.best <= self._bound
