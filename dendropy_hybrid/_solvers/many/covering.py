"""The fewest reticulations that can account for the hybridization numbers of all pairs of trees.

Each reticulation splits the trees in two, by the parent that they take. Those that part trees
``i`` and ``j`` are all that is needed to display these two, so there are at least ``h[i, j]``.
Any network thus gives a cover of the matrix by splits (Wu 2010), and the least cover is a bound.
It stays one for any subset of the trees, and for any lower bounds in place of ``h``.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints

MOST_TREES = 10  # the program has a variable for each split
_MOST_NODES = 30  # of SCIP's search; a count, so that the bound does not depend on the clock
_SLICE_SECONDS = 0.2
_ROUNDING = 1e-4  # far above SCIP's tolerances, and far below the step of a bound


@cache
def _subsets(trees: int) -> Ints:
    return (np.arange(1 << trees)[:, None] >> np.arange(trees) & 1).astype(np.int32)


def quick_bound(h: Ints) -> int:
    """One split parts at most ⌊k/2⌋⌈k/2⌉ of the pairs among any ``k`` trees."""
    member = _subsets(len(h))
    total, size = ((member @ h) * member).sum(axis=1) // 2, member.sum(axis=1)
    return int((-(-total // np.maximum(1, size * size // 4))).max())


def covering_bound(h: Ints, enough: int, budget: Budget) -> int:
    """A lower bound on the least cover, which need not be told apart beyond ``enough``."""
    bound = quick_bound(h)
    if len(h) < 4 or bound >= enough or budget.expired():
        return bound
    from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/nodes", _MOST_NODES)
    side = _subsets(len(h))[1 : 1 << len(h) - 1]
    splits = [model.addVar(vtype="I", obj=1) for _ in side]
    for i, j in np.argwhere(np.triu(h)).tolist():
        parting = np.flatnonzero(side[:, i] != side[:, j]).tolist()
        model.addCons(quicksum(splits[s] for s in parting) >= int(h[i, j]))
    while not budget.expired():
        model.setParam("limits/time", model.getSolvingTime() + _SLICE_SECONDS)
        model.optimizeNogil()
        bound = max(bound, math.ceil(model.getDualbound() - _ROUNDING))
        if model.getStatus() != "timelimit":
            break
    return bound
