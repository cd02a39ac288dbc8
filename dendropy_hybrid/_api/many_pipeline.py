"""The way from any number of trees to a checked network, shared by the API and the command."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import tee
from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._api.many_results import NetworkResult, View
from dendropy_hybrid._api.options import PairOptions, settings_from
from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.tree import Flags, ints
from dendropy_hybrid._io import BadTree, Pick, RawTree, each_tree, picked, tree_names
from dendropy_hybrid._network import network_of_choices, read_network
from dendropy_hybrid._network.assembly import assemble, from_choices
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.verdict import Question, verdicts
from dendropy_hybrid._plugins import find_network_method
from dendropy_hybrid._plugins.builtin import Native
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Options, Study, match_labels, prepare
from dendropy_hybrid._support.arguments import check_keywords, whole_number
from dendropy_hybrid._support.errors import HybridError, InternalError
from dendropy_hybrid._support.words import counted, listed

MOST_TREES = 20_000
MOST_CELLS = 4_000_000  # trees times taxa
_PLUGIN_SHARE = 0.75  # of the time; the rest is for checking its network, and for the bound
_LEAST_CHECK_SECONDS = 10


class NetworkOptions(PairOptions, total=False):
    """The keywords of `hybridization_network`."""

    method: str
    pick: Pick
    seed: int
    thorough: bool
    min_trees: int | None
    trace: Pick | None


class NetworkSettings(NamedTuple):
    method: Offer
    pick: Pick
    seed: int
    thorough: bool
    min_trees: int | None
    trace: Pick | None
    time_limit: float
    preparation: Options


def network_settings(options: Mapping[str, Any]) -> NetworkSettings:
    check_keywords(options, NetworkOptions)
    rest = dict(options)
    method, pick = find_network_method(rest.pop("method", "auto")), rest.pop("pick", None)
    seed, thorough = rest.pop("seed", None), bool(rest.pop("thorough", False))
    seed = 0 if seed is None else whole_number("seed", seed, 0)
    min_trees, trace = rest.pop("min_trees", None), rest.pop("trace", None)
    min_trees = None if min_trees is None else whole_number("min_trees", min_trees, 1)
    common = settings_from(rest, PairOptions)
    return NetworkSettings(
        method, pick, seed, thorough, min_trees, trace, common.time_limit, common.preparation
    )


class Reading(NamedTuple):
    trees: list[RawTree]
    warnings: list[str]
    traced: list[str] | None  # by name


def read_study(source: Any, settings: NetworkSettings) -> Reading:
    """Too large an input is refused before all of it is read."""
    entries = each_tree(source) if settings.pick is not None else _within_limits(each_tree(source))
    if settings.trace is not None:
        entries, again = tee(entries)
    trees, warnings = picked(entries, settings.pick)
    _check_size(len(trees), max(len(tree.labels) for tree in trees))
    if settings.trace is None:
        return Reading(trees, warnings, None)
    traced, solved = tree_names(picked(again, settings.trace)[0]), set(tree_names(trees))
    if absent := [name for name in traced if name not in solved]:
        raise HybridError(f"--trace names trees that --pick leaves out: {listed(absent)}")
    return Reading(trees, warnings, traced)


def _within_limits(entries: Iterable[RawTree | BadTree]) -> Iterator[RawTree | BadTree]:
    count = taxa = 0
    for entry in entries:
        if isinstance(entry, RawTree):
            count, taxa = count + 1, max(taxa, len(entry.labels))
            _check_size(count, taxa, "at least ")
        yield entry


def _check_size(trees: int, taxa: int, roughly: str = "") -> None:
    if trees > MOST_TREES or trees * taxa > MOST_CELLS:
        raise HybridError(
            f"{roughly}{trees:,} trees on {taxa:,} taxa are too many for one network: the "
            f"limits are {MOST_TREES:,} trees, and {MOST_CELLS:,} for trees times taxa. "
            "Choose some with --pick, or compare each with one reference by `batch`"
        )


def find_network(reading: Reading, settings: NetworkSettings, budget: Budget) -> NetworkResult:
    """The best network that the chosen method finds within the budget, verified."""
    begin = clock()
    study = prepare(reading.trees, settings.preparation)
    taxa, names = len(study.labels), tree_names(study.written)
    _check_size(len(names), taxa)
    study.warnings[:0] = reading.warnings
    study.warnings += _idle_trees(study)
    if settings.preparation.root == "best":
        root_at_best(study, budget)
    solve = settings.method.solver.solve
    if isinstance(solve, Native):
        assembly = solve(study.trees, study.labels, budget, settings.seed, settings.thorough)
        graph, major, minor = assemble(assembly, study.trees, taxa)
        lower = assembly.lower_bound
        if lower > len(minor):
            raise InternalError("the lower bound is above the method's own network")
    else:
        graph, major, minor, lower = _from_plugin(settings.method, study, names, budget)
    network = network_of_choices(study, graph, Choices(names, major, minor))
    view = View(settings.min_trees, reading.traced)
    return NetworkResult(study, network, lower, settings.method.solver.name, clock() - begin, view)


def _idle_trees(study: Study) -> list[str]:
    """A conflict takes three taxa that two trees share."""
    if len(study.trees) < 2 or study.shared >= 3:
        return []
    present = np.zeros((len(study.trees), len(study.labels) + 1), bool)
    for index, tree in enumerate(study.trees):
        present[index, tree.taxon] = True
    present = present[:, :-1] & (present[:, :-1].sum(axis=0) > 1)
    idle = [study.written[i].where for i in np.flatnonzero(present.sum(axis=1) < 3).tolist()]
    if not idle:
        return []
    return [
        f"{counted(len(idle), 'tree shares', 'trees share')} fewer than three taxa with the "
        f"others, too few to conflict: {'; '.join(idle[:5])}{' and others' * (len(idle) > 5)}. "
        "The network displays them all the same"
    ]


def _from_plugin(
    offer: Offer, study: Study, names: list[str], budget: Budget
) -> tuple[Graph, Flags, Flags, int]:
    """Each tree is looked for in the plugin's network, and the bound is ours."""
    from dendropy_hybrid._plugins.foreign import ask_for_network, wrong_answer
    from dendropy_hybrid._solvers.many import smallest_network

    taxa, begin = len(study.labels), clock()
    allowance = budget.share(budget.remaining() * _PLUGIN_SHARE)
    text = ask_for_network(offer, study.trees, study.labels, names, allowance)
    own = smallest_network(study.trees, study.labels, budget.share(max(1.0, clock() - begin)))
    if text is None:
        study.warnings.append(f"{offer} gave no answer in time; the built-in one stands in for it")
        return *assemble(own, study.trees, taxa), own.lower_bound
    try:
        network = read_network(text)
    except HybridError as error:
        raise wrong_answer(offer, error) from None
    places = match_labels(study.labels, network.taxa)
    if foreign := [name for name, place in zip(network.taxa, places, strict=True) if place < 0]:
        raise wrong_answer(offer, f"no tree has {listed(foreign)}")
    checking = (
        budget if budget.interrupted else Budget(max(_LEAST_CHECK_SECONDS, budget.remaining()))
    )
    choices = []
    question = Question(
        study.trees, names, study.labels, ints(match_labels(network.taxa, study.labels))
    )
    answers = verdicts(network._graph, None, question, checking)
    for found, written in zip(answers, study.written, strict=True):
        if found.displayed is None:
            raise HybridError(
                f"time ran out before the network of {offer} was checked against "
                f"{written.where}; raise --time-limit"
            )
        if found.parents is None:
            raise wrong_answer(offer, f"it does not display {written.where}: {found.reason}")
        choices.append(found.parents.tolist())
    graph = network._graph._replace(taxon=ints([*places, -1])[network._graph.taxon])
    graph, major, minor = from_choices(graph, choices, study.trees, taxa)
    # A network that gives up a common clade can in theory be smaller than any that keeps them.
    return graph, major, minor, min(own.lower_bound, len(minor))
