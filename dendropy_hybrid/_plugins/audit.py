"""What a third party's valid answer is worth. A plugin's word is never taken for a proof.

So the built-in exact solver gets a short run on the same input. Its bound is the one reported,
and its answer serves only to show up a ratio that the plugin has not kept.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._plugins.foreign import ask_for_feedback_set, ask_for_forest
from dendropy_hybrid._plugins.hooks import Method
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._solvers.counting import cut_count
from dendropy_hybrid._solvers.dfvs import minimum_feedback_set
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._solvers.packing import acyclic_forest, agreement_forest
from dendropy_hybrid._solvers.paper.approximate import approximate_forest
from dendropy_hybrid._solvers.paper.cyclekiller import Feedback, hasty_forest

_LEAST_SECONDS = 1.0  # beyond this, an audit takes no longer than the plugin did
_ROUNDING = 1e-9  # of a ratio such as 4/3


def audited_forest(
    offer: Offer, first: Tree, second: Tree, labels: Sequence[str], budget: Budget
) -> Solution:
    """The forest of a method or a MAF solver, or a quick one of ours if it had none in time."""
    begin = clock()
    component = ask_for_forest(offer, first, second, labels, budget)
    in_time = not budget.expired()
    if component is None:
        _warn(f"{offer} gave no answer in time; a built-in approximation stands in for it")
        stand_in = hasty_forest if isinstance(offer.solver, Method) else approximate_forest
        return stand_in(first, second)._replace(guarantee=None)
    own = own_forest(offer, first, second, _audit_budget(begin, budget))
    bound = own.lower_bound
    if bound < cut_count(own.component):
        bound = max(bound, approximate_forest(first, second).lower_bound)
    ratio = _guarantee(offer, int(component.max()), cut_count(own.component)) if in_time else None
    return Solution(component, bound, ratio)


def audited_feedback_set(offer: Offer, graph: Digraph, budget: Budget) -> Feedback:
    """The set of a DFVS solver, or a greedy one if it had none in time."""
    begin = clock()
    removed = ask_for_feedback_set(offer, graph, budget)
    in_time = not budget.expired()
    own, optimal = minimum_feedback_set(*graph, _audit_budget(begin, budget))
    if removed is None:
        _warn(f"{offer} gave no answer in time; a greedy feedback set stands in for it")
        removed, in_time = own, False
    weight, least = (int(np.sum(graph.weight[nodes])) for nodes in (removed, own))
    ratio = _guarantee(offer, weight, least) if in_time else None
    return Feedback(removed, ratio, least if optimal else 0)


def own_forest(offer: Offer, first: Tree, second: Tree, budget: Budget) -> Solution:
    """The built-in exact answer to the problem that the plugin solves."""
    if isinstance(offer.solver, Method):
        return acyclic_forest(first, second, budget)
    return agreement_forest(first, second, budget)


def broken_promise(offer: Offer, cost: int, possible: int) -> str | None:
    """What is wrong, if an answer costs more than the solver's ratio allows."""
    ratio = offer.solver.ratio
    if ratio is None or cost <= ratio * possible + _ROUNDING:
        return None
    return f"{offer} claims ratio {ratio:g}, but its answer costs {cost} where {possible} will do"


def _guarantee(offer: Offer, cost: int, possible: int) -> float | None:
    if message := broken_promise(offer, cost, possible):
        _warn(f"{message}; the result has no guarantee")
        return None
    return offer.solver.ratio


def _audit_budget(begin: float, budget: Budget) -> Budget:
    return budget.share(max(_LEAST_SECONDS, clock() - begin))


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=2)
