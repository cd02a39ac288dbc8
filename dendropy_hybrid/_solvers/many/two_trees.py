"""A piece in which only two trees differ, for the pair solver."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ordered
from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy
from dendropy_hybrid._core.wiring import Assembly, Bound, Glued, Part
from dendropy_hybrid._solvers.counting import cut_count
from dendropy_hybrid._solvers.many.frame import star
from dendropy_hybrid._solvers.packing import acyclic_forest
from dendropy_hybrid._solvers.simplest import simplest_forest


class TwoTrees:
    """They must share a taxon."""

    def __init__(self, first: Tree, second: Tree) -> None:
        holders = np.bincount(np.concatenate((first.taxon, second.taxon)) + 1)[1:]
        self.taxon = ints(np.argsort(holders < 2, kind="stable"))
        number = ints(np.append(np.argsort(self.taxon), -1))
        self.whole = [tree._replace(taxon=number[tree.taxon]) for tree in (first, second)]
        shared = int(np.count_nonzero(holders == 2))
        self.restricted = [
            tidy(tree.parent, np.where(tree.taxon < shared, tree.taxon, -1))[0]
            for tree in self.whole
        ]
        self.component: Ints = np.arange(shared, dtype=np.int32)
        self.lower, self.upper = 0, shared

    def solve(self, budget: Budget, steps: int | None = None) -> None:
        found = acyclic_forest(self.restricted[0], self.restricted[1], budget, steps)
        self.lower = max(self.lower, found.lower_bound)
        if (count := cut_count(found.component)) < self.upper:
            self.component, self.upper = found.component, count

    def network(self) -> Glued:
        component = ordered(self.restricted[0], self.restricted[1], self.component)
        return Glued(self.whole[0], self.whole[1], component, self.taxon)


def whole_pair(first: Tree, second: Tree, labels: Sequence[str], budget: Budget) -> Assembly:
    """A study of two trees gets the network that `hybridize` gives, which moves few taxa."""
    frame, pair = star(len(labels)), TwoTrees(first, second)
    if len(labels) == 1:
        return Assembly(frame, [], Bound(0, 0, 0))
    pair.solve(budget)
    if pair.lower == pair.upper:
        shared = [labels[taxon] for taxon in pair.taxon[: len(pair.component)].tolist()]
        one, other = pair.restricted
        pair.component = simplest_forest(one, other, pair.network().component, shared, budget)
    part = Part(len(labels), list(range(len(labels))), pair.network(), [[0], [1]])
    return Assembly(frame, [part], Bound(pair.lower, 0, pair.lower), pair.lower < pair.upper)
