"""The fewest reticulations that can account for the hybridization numbers of all pairs of trees.

Each reticulation splits the trees in two, by the parent that they take. Those that part trees
``i`` and ``j`` are all that is needed to display these two, so there are at least ``h[i, j]``.
Any network thus gives a cover of the matrix by splits (Wu 2010), and the least cover is a bound.
It stays one for any subset of the trees, and for any lower bounds in place of ``h``.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import combinations, compress

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, ints

TREES_IN_COVER = 10  # the program has a variable for each split
_MOST_NODES = 30  # of SCIP's search; a count, so that the bound does not depend on the clock
_SLICE_SECONDS = 0.2
_SAFETY = 10  # times the error that SCIP's tolerances allow


@cache
def _groups(trees: int, size: int) -> tuple[Ints, Ints]:
    """The groups of that size, and how many of each one's trees are in each subset of the trees."""
    groups = ints(list(combinations(range(trees), size))).reshape(-1, size)
    member = np.arange(1 << trees)[:, None] >> np.arange(trees) & 1
    return groups, ints(member[:, groups].sum(axis=2))


def _demands(h: Ints, size: int) -> Ints:
    """The splits that must part each pair, or each triple.

    A split that parts a triple parts two of its pairs, so it takes half their sum, rounded up.
    """
    groups = _groups(len(h), size)[0]
    sides = h[groups, np.roll(groups, 1, axis=1)]
    return np.maximum(sides.max(axis=1), (sides.sum(axis=1) + 1) // 2)


def quick_bound(h: Ints) -> int:
    """Among any ``k`` trees, a split into equal halves parts the most pairs and triples."""
    k = _groups(len(h), 1)[1].sum(axis=1)
    bound = 0
    for size, most in (2, k * k // 4), (3, k * k // 4 * (k - 2) // 2):
        total = (_groups(len(h), size)[1] == size) @ _demands(h, size)
        bound = max(bound, int((-(-total // np.maximum(1, most))).max()))
    return bound


def proved_part(dual_bound: float, tolerance: float) -> int:
    """The whole number that follows from a bound which was computed in floating point.

    The dual solution may overrate each split by the tolerance, and a cover has as many splits as
    it costs. So the error grows in proportion to the bound.
    """
    return math.ceil(dual_bound - _SAFETY * tolerance * max(1.0, abs(dual_bound)))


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
    model.setParam("branching/mostinf/priority", 1_000_000)  # strong branching gains nothing here
    splits = [model.addVar(vtype="I", obj=1) for _ in range(1, 1 << len(h) - 1)]
    # With only whole costs, SCIP would round bounds up by itself, and with a fixed margin.
    model.addVar(vtype="C", obj=1)
    model.setParam("limits/absgap", 0.9)
    tolerance = max(model.getParam(f"numerics/{name}") for name in ("feastol", "dualfeastol"))
    for size in (2, 3):
        inside = _groups(len(h), size)[1][1 : len(splits) + 1]
        for parts, demand in zip(inside.T % size, _demands(h, size).tolist(), strict=True):
            model.addCons(quicksum(compress(splits, parts.tolist())) >= demand)
    while not budget.expired():
        model.setParam("limits/time", model.getSolvingTime() + _SLICE_SECONDS)
        model.optimizeNogil()
        bound = max(bound, proved_part(model.getDualbound(), tolerance))
        if model.getStatus() != "timelimit":
            break
    return bound
