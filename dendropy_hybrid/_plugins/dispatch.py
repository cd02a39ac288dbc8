"""Runs the chosen method and checks what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ForestError, ordered
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._plugins.builtin import Native, is_staged
from dendropy_hybrid._plugins.registry import Offer, Selection
from dendropy_hybrid._solvers.counting import cut_count
from dendropy_hybrid._support.errors import HybridError, InternalError

if TYPE_CHECKING:
    from dendropy_hybrid._solvers.dfvs.digraph import Digraph
    from dendropy_hybrid._solvers.paper.cyclekiller import Feedback


def run_method(
    selection: Selection, first: Tree, second: Tree, labels: Sequence[str], budget: Budget
) -> Solution:
    """The selected method's forest, checked and ordered."""
    method = selection.method
    solve = method.solver.solve
    _require_shape(method, first, second, "--method auto or --method nonbinary-cyclekiller")
    if not isinstance(solve, Native):
        found = _foreign_forest(method, labels, first, second, budget)
        return _checked(method, first, second, found)
    stages: tuple[object, ...] = ()
    if is_staged(method.solver):
        _require_shape(selection.maf_solver, first, second, "--maf-solver exact or approx")
        stages = (
            partial(_agreement_forest, selection.maf_solver, labels),
            partial(_feedback_set, selection.dfvs_solver),
        )
    solution = _checked(method, first, second, solve(first, second, budget, *stages))
    if not stages and solution.lower_bound == solution.component.max():
        return solution._replace(guarantee=method.solver.ratio)
    return solution


def _checked(method: Offer, first: Tree, second: Tree, solution: Solution) -> Solution:
    try:
        component = ordered(first, second, solution.component, check=True)
    except ForestError as error:
        raise InternalError(f"{method} made an invalid forest: {error}") from error
    if solution.lower_bound > component.max():
        raise InternalError(f"{method} gave a lower bound above its own forest")
    return solution._replace(component=component, lower_bound=int(solution.lower_bound))


def _require_shape(offer: Offer, first: Tree, second: Tree, way_out: str) -> None:
    if offer.solver.binary_only and not (first.is_binary and second.is_binary):
        which = "second" if first.is_binary else "first"
        raise HybridError(
            f"{offer.solver._kind} {offer.solver.name!r} needs binary trees, but the {which} "
            f"tree has a polytomy; use {way_out}"
        )


def _foreign_forest(
    offer: Offer, labels: Sequence[str], first: Tree, second: Tree, budget: Budget
) -> Solution:
    from dendropy_hybrid._plugins.audit import audited_forest

    return audited_forest(offer, first, second, labels, budget)


def _agreement_forest(
    offer: Offer, labels: Sequence[str], first: Tree, second: Tree, budget: Budget
) -> Solution:
    """A forest that may have cycles, with the solver's ratio unless it was cut short."""
    from dendropy_hybrid._solvers.paper.approximate import approximate_forest

    if not isinstance(offer.solver.solve, Native):
        return _foreign_forest(offer, labels, first, second, budget)
    component, lower_bound, *_ = offer.solver.solve(first, second, budget)
    if cut_count(component) <= offer.solver.ratio * lower_bound:
        return Solution(component, lower_bound, offer.solver.ratio)
    # The search may have been stopped before it found anything of use.
    quick = approximate_forest(first, second)
    component = min(component, quick.component, key=cut_count)
    return Solution(component, max(lower_bound, quick.lower_bound))


def _feedback_set(offer: Offer, graph: Digraph, budget: Budget) -> Feedback:
    from dendropy_hybrid._solvers.paper.cyclekiller import Feedback

    if not isinstance(offer.solver.solve, Native):
        from dendropy_hybrid._plugins.audit import audited_feedback_set

        return audited_feedback_set(offer, graph, budget)
    removed, optimal = offer.solver.solve(*graph, budget)
    if not optimal:
        return Feedback(removed, None, 0)
    return Feedback(removed, offer.solver.ratio, int(graph.weight[removed].sum()))
