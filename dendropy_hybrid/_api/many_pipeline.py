"""The way from any number of trees to a checked network, shared by the API and the command."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from dendropy_hybrid._api import many_warnings as warnings
from dendropy_hybrid._api.many_input import SizeLimits, StudyInput, prepared_study, read_study
from dendropy_hybrid._api.many_options import NetworkSettings
from dendropy_hybrid._api.many_results import NetworkResult, View
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.stacked import StackedTrees, stacked
from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._core.wiring import Bound
from dendropy_hybrid._network import Network, network_of_choices
from dendropy_hybrid._network.assembly import assemble, from_choices
from dendropy_hybrid._network.choices import Choices, best_shown_first
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.lengths import require_lengths, with_fitted_lengths
from dendropy_hybrid._network.noise import looks_like_noise
from dendropy_hybrid._network.triplets import trees_showing
from dendropy_hybrid._plugins.builtin import Native
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._support.errors import HybridError, InternalError

SIZE_LIMITS = SizeLimits(trees=20_000, trees_times_taxa=4_000_000)
_PLUGIN_SHARE = 0.75  # of the time; the rest is for checking its network, and for the bound
# Past the limit, for each of the two steps that describe the network, unless it is too late.
_GRACE_SECONDS, _TOO_LATE_SECONDS = 0.7, 2.0


class _Deadlines(NamedTuple):
    search: Budget
    too_late: Budget

    def with_grace(self) -> Budget:
        is_early = self.search.remaining() > _GRACE_SECONDS
        return self.search if is_early else self.too_late.share(_GRACE_SECONDS)


def read_trees(source: Any, settings: NetworkSettings) -> StudyInput:
    return read_study(source, settings.study.pick, SIZE_LIMITS.check, settings.trace)


def find_network(given: StudyInput, settings: NetworkSettings, budget: Budget) -> NetworkResult:
    """The best network that the chosen method finds within the budget, verified."""
    begin, deadlines = clock(), _Deadlines(budget, Budget(budget.remaining() + _TOO_LATE_SECONDS))
    if settings.lengths:
        require_lengths(given.trees)
    study = prepared_study(given, settings.study.preparation, budget)
    trees = stacked(study.trees)
    study.warnings += warnings.idle_trees(study, trees)
    solve, name = settings.method.solver.solve, settings.method.solver.name
    if isinstance(solve, Native):
        assembly = solve(study.trees, study.labels, budget, settings.study.seed, settings.thorough)
        study.warnings += [warnings.STOPGAP] * assembly.has_stopgap
        network = _finished(study, trees, partial(assemble, assembly), deadlines)
        bound, timed_out = assembly.bound, assembly.timed_out
    else:
        (network, bound), timed_out = _from_plugin(settings.method, study, trees, deadlines), False
    if bound.total > network.reticulations:
        raise InternalError("the lower bound is above a verified network")
    if network.reticulations > 1 and looks_like_noise(study.trees):
        study.warnings.insert(0, warnings.NOISE)
    if network.reticulations and len(study.trees) > 2:
        study.warnings += warnings.lacking_majority(study, trees, network)
    if settings.lengths:
        network = with_fitted_lengths(network, study)
    view, seconds = View(settings.min_trees, given.traced, settings.describe()), clock() - begin
    return NetworkResult(
        study, network, bound.total, name, seconds, view, bound.kept_clades, timed_out
    )


def _finished(
    study: Study,
    trees: StackedTrees,
    settle: Callable[[StackedTrees, Budget], tuple[Graph, Flags, Flags]],
    deadlines: _Deadlines,
) -> Network:
    """Settle which trees take each parent and which show it, and check the network."""
    allowance = deadlines.with_grace()
    graph, major, minor = settle(trees, allowance)
    if allowance.expired():
        study.warnings.append(warnings.UNSETTLED)
    trees_for, trees_against, sampled = trees_showing(graph, trees, deadlines.with_grace())
    if sampled:
        study.warnings.append(warnings.sampled_events(sampled))
    choices = Choices(study.names, major, minor, trees_for, trees_against)
    return network_of_choices(study, *best_shown_first(graph, choices))


def _from_plugin(
    offer: Offer, study: Study, trees: StackedTrees, deadlines: _Deadlines
) -> tuple[Network, Bound]:
    """Each tree is looked for in the plugin's network, and the bound is ours."""
    from dendropy_hybrid._api.many_plugin import displaying_parents, plugin_network
    from dendropy_hybrid._solvers.many import smallest_network

    begin, budget = clock(), deadlines.search
    graph = plugin_network(offer, study, budget.share(budget.remaining() * _PLUGIN_SHARE))
    if graph is None:
        study.warnings.append(f"{offer} gave no answer in time; the built-in one stands in for it")
        own = smallest_network(study.trees, study.labels, budget)
        return _finished(study, trees, partial(assemble, own), deadlines), own.bound
    bound, allowance = Bound(0, 0, 0), budget.share(max(1.0, clock() - begin))
    with suppress(HybridError):  # that the trees are too much for us is no fault of the plugin
        bound = smallest_network(study.trees, study.labels, allowance).bound
    parents = displaying_parents(offer, graph, study, budget)
    network = _finished(study, trees, partial(from_choices, graph, parents), deadlines)
    if network.reticulations < bound.total:  # it gives up a clade that the bound counts on
        bound = Bound(bound.for_all, 0, bound.for_all)
    return network, bound
