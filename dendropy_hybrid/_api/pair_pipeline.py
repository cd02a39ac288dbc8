"""The way from two trees to a checked answer, shared by the API, the commands and batches."""

from __future__ import annotations

from functools import partial

import numpy as np

from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._api.pair_results import Distance, OptimalNetworks, Result
from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ForestError, check_agreement, ordered
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Ints, Tree, ints, plant
from dendropy_hybrid._io import RawTree
from dendropy_hybrid._network import Network, network_of_forest
from dendropy_hybrid._plugins.dispatch import run_method
from dendropy_hybrid._prepare import Pair, prepare_pair
from dendropy_hybrid._solvers.best_root import RootSearch, Solver, settled
from dendropy_hybrid._solvers.counting import without_gaps
from dendropy_hybrid._solvers.simplest import simplest_forest
from dendropy_hybrid._support.errors import InternalError


def solve(first: RawTree, second: RawTree, settings: Settings, budget: Budget) -> Result:
    """`find_network`, with what a batch does not need: any lengths, and a record of the options."""
    if settings.lengths:
        from dendropy_hybrid._network.lengths import require_lengths, with_fitted_lengths

        require_lengths([first, second])
    result = find_network(first, second, settings, budget)
    if settings.lengths:
        result.network = with_fitted_lengths(result.network, result._pair)
    options = {**settings.describe(), "lengths": settings.lengths}
    names = "method", "maf_solver", "dfvs_solver"
    solvers = dict(
        zip(names[: 1 if result.method == "auto" else 3], options.pop("solvers"), strict=False)
    )
    result._options = solvers | options
    return result


def find_network(first: RawTree, second: RawTree, settings: Settings, budget: Budget) -> Result:
    """The best network that the chosen method finds within the budget, verified."""
    begin = clock()
    pair, search = _prepared(first, second, settings, budget)
    labels = pair.labels[: pair.shared]
    solution = run_method(settings.solvers, *pair.restricted, labels, budget)
    method = settings.solvers.method.solver.name
    if method == "auto" and solution.lower_bound == solution.component.max():
        given, cut = solution.component, solution.split
        simplest = simplest_forest(*pair.restricted, given, labels, budget, cut)
        solution = solution._replace(component=simplest)
    if search is not None:
        solution = settled(solution, search, budget, partial(_ordered, *pair.restricted))
    network = network_of_forest(pair, solution.component)
    return Result(pair, solution, network, method, clock() - begin)


def find_distance(first: RawTree, second: RawTree, settings: Settings, budget: Budget) -> Distance:
    """The fewest rSPR moves found within the budget, with the forest that shows them checked."""
    from dendropy_hybrid._solvers.packing import agreement_forest

    begin = clock()
    pair, search = _prepared(first, second, settings, budget, agreement_forest)
    solution = _checked_for_distance(*pair.restricted, agreement_forest(*pair.restricted, budget))
    if search is not None:
        solution = settled(
            solution, search, budget, partial(_checked_for_distance, *pair.restricted)
        )
    return Distance(pair, solution, clock() - begin)


def _prepared(
    first: RawTree,
    second: RawTree,
    settings: Settings,
    budget: Budget,
    solver: Solver | None = None,
) -> tuple[Pair, RootSearch | None]:
    pair = prepare_pair(first, second, settings.preparation)
    if settings.preparation.root != "best":
        return pair, None
    return pair, root_at_best(pair, budget, solver)[0]


def _ordered(first: Tree, second: Tree, solution: Solution) -> Solution:
    return solution._replace(component=ordered(first, second, solution.component, check=True))


def _checked_for_distance(first: Tree, second: Tree, solution: Solution) -> Solution:
    """Check the forest with ρ in component 0, and number the others from 1 without gaps."""
    component = ints(np.append(without_gaps(solution.component), 0))
    try:
        check_agreement(plant(first), plant(second), component)
    except ForestError as error:
        raise InternalError(f"the forest for the rSPR distance is invalid: {error}") from error
    if solution.lower_bound > component.max():
        raise InternalError("the lower bound on the rSPR distance is above its own forest")
    return Solution(component[:-1], int(solution.lower_bound))


def list_optima(result: Result, limit: int, budget: Budget) -> OptimalNetworks:
    """Up to ``limit`` optimal networks, ``result``'s first. None if ``result`` is not proved."""
    from dendropy_hybrid._solvers.alternatives import Alternatives

    pair = result._pair
    labels = pair.labels[: pair.shared]
    if not result.optimal:
        return OptimalNetworks(result, [], None, dict.fromkeys(labels, "unknown"))
    alternatives = Alternatives(*pair.restricted, result._component, budget)
    found: list[tuple[Ints, Network]] = []
    for component in alternatives.forests():
        if len(found) == limit or (found and budget.expired()):
            break
        network = network_of_forest(pair, component)
        if result._options.get("lengths"):
            from dendropy_hybrid._network.lengths import with_fitted_lengths

            network = with_fitted_lengths(network, pair)
        found.append((component, network))
    moves = dict(zip(labels, alternatives.moves(), strict=True))
    total = alternatives.count if alternatives.complete else None
    return OptimalNetworks(result, found, total, moves)
