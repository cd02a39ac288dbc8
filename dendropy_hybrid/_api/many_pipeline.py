"""The way from any number of trees to a checked network, shared by the API and the command."""

from __future__ import annotations

from typing import Any

from dendropy_hybrid._api.many_input import SizeLimits, StudyInput, prepared_study, read_study
from dendropy_hybrid._api.many_options import NetworkSettings
from dendropy_hybrid._api.many_results import NetworkResult, View
from dendropy_hybrid._api.many_warnings import idle_trees
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._io import tree_names
from dendropy_hybrid._network import network_of_choices
from dendropy_hybrid._network.assembly import assemble, from_choices
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.lengths import require_lengths, with_fitted_lengths
from dendropy_hybrid._plugins.builtin import Native
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._support.errors import InternalError

LIMITS = SizeLimits(trees=20_000, trees_times_taxa=4_000_000)
_PLUGIN_SHARE = 0.75  # of the time; the rest is for checking its network, and for the bound


def read_trees(source: Any, settings: NetworkSettings) -> StudyInput:
    return read_study(source, settings.study.pick, LIMITS, settings.trace)


def find_network(given: StudyInput, settings: NetworkSettings, budget: Budget) -> NetworkResult:
    """The best network that the chosen method finds within the budget, verified."""
    begin = clock()
    if settings.lengths:
        require_lengths(given.trees)
    study = prepared_study(given, settings.study.preparation, budget)
    study.warnings += idle_trees(study)
    solve = settings.method.solver.solve
    if isinstance(solve, Native):
        assembly = solve(study.trees, study.labels, budget, settings.study.seed, settings.thorough)
        graph, major, minor = assemble(assembly, study.trees, len(study.labels))
        lower = assembly.lower_bound
        if lower > len(minor):
            raise InternalError("the lower bound is above the method's own network")
    else:
        graph, major, minor, lower = _from_plugin(settings.method, study, budget)
    network = network_of_choices(study, graph, Choices(tree_names(study.written), major, minor))
    if settings.lengths:
        network = with_fitted_lengths(network, study)
    view = View(settings.min_trees, given.traced, settings.describe())
    return NetworkResult(study, network, lower, settings.method.solver.name, clock() - begin, view)


def _from_plugin(offer: Offer, study: Study, budget: Budget) -> tuple[Graph, Flags, Flags, int]:
    """Each tree is looked for in the plugin's network, and the bound is ours."""
    from dendropy_hybrid._api.many_plugin import displaying_parents, plugin_network
    from dendropy_hybrid._solvers.many import smallest_network

    taxa, begin = len(study.labels), clock()
    graph = plugin_network(offer, study, budget.share(budget.remaining() * _PLUGIN_SHARE))
    own = smallest_network(study.trees, study.labels, budget.share(max(1.0, clock() - begin)))
    if graph is None:
        study.warnings.append(f"{offer} gave no answer in time; the built-in one stands in for it")
        return *assemble(own, study.trees, taxa), own.lower_bound
    parents = displaying_parents(offer, graph, study, budget)
    graph, major, minor = from_choices(graph, parents, study.trees, taxa)
    # A network that gives up a common clade can be smaller than any that keeps them.
    return graph, major, minor, min(own.lower_bound, len(minor))
