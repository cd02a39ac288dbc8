"""One piece to solve, with its best forest and best bound so far."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._solvers.packing.limits import LIMITS

# Finds a good forest of a problem's kind for two smaller trees, in a bounded number of steps.
SolveRest = Callable[[Tree, Tree], Ints]


def margin(taxa: int) -> float:
    """More than the rounding error of a bound on a piece of this size.

    A forest has some 4n vertices. The price of each goes through a few sums, which run from the
    root and so reach some n, and each sum is off by up to 1.1e-16 of that.
    """
    return 1e-6 + 2e-14 * taxa * taxa


class Record:
    """Counts in *pairs*: the number of taxa less the number of components. More is better."""

    def __init__(self, taxa: int, most: int | None = None) -> None:
        self.component: Ints = np.arange(taxa, dtype=np.int32)
        self.pairs = 0
        self.margin = margin(taxa)
        self.most = taxa - 1 if most is None else most  # proved: no forest has more pairs

    @property
    def solved(self) -> bool:
        return self.pairs >= self.most

    @property
    def target(self) -> float:
        """A bound below this leaves no room for a better forest."""
        return self.pairs + 1 - self.margin

    def offer(self, component: Ints, pairs: int) -> None:
        if pairs > self.pairs:
            self.component, self.pairs = component.copy(), pairs

    def bound(self, value: float) -> None:
        """Note that no forest better than the one at hand has more than ``value`` pairs."""
        if value < self.most:
            self.most = min(self.most, max(self.pairs, int(value + self.margin)))

    def without_root(self) -> Ints:
        """The forest without ρ, the last taxon, and with its component numbered 0."""
        rest = self.component[:-1]
        return (rest + 1) * (rest != self.component[-1])


class Problem(NamedTuple):
    first: Tree
    second: Tree
    acyclic: bool
    record: Record
    budget: Budget
    solve_rest: SolveRest | None = None
    hasty: bool = False  # it has too few steps to change from one sweep to the other

    @property
    def takes_shadow_cuts(self) -> bool:
        """Not where large polytomies face each other, since those need all their labels."""
        small = len(self.record.component) <= LIMITS.shadow_taxa
        return self.acyclic and small and min(self.widths) <= LIMITS.shadow_children

    @property
    def widths(self) -> list[int]:
        """The most children of a vertex, in each tree."""
        return [int(np.bincount(tree.parent[:-1]).max()) for tree in (self.first, self.second)]
