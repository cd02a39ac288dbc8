"""A user's backbone or a plugin's network, brought onto the study's taxa."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._api.many_plugin import on_study_taxa, plugin_network
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._network.graph import Graph, pruned, remaining_tags
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._network.reading import Reading
from dendropy_hybrid._plugins.foreign import wrong_answer
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._solvers.coalescent.given import GivenNetwork
from dendropy_hybrid._solvers.coalescent.search import MOST_EVENTS, Request
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed


def users_backbone(reading: Reading, study: Study, request: Request) -> GivenNetwork:
    """Taxa that no gene tree has are cut off, with a warning."""
    network, where, measures = reading.network, reading.where, reading.network._measures
    study.warnings += reading.warnings
    graph, foreign = on_study_taxa(network, study)
    if study.outgroup and set(_lacking(graph, study)) == {study.labels[t] for t in study.outgroup}:
        graph, measures = _with_outgroup(graph, study.outgroup), Measures()
    if lacking := _lacking(graph, study):
        raise HybridError(
            f"{where}: the backbone lacks {counted(len(lacking), 'taxon', 'taxa')} of the gene "
            f"trees: {listed(lacking)}. Complete it, or use --drop-taxa"
        )
    if np.count_nonzero(graph.taxon >= 0) > len(study.labels):
        raise HybridError(f"{where}: the backbone has a taxon twice; give each species one leaf")
    if foreign:
        study.warnings.append(
            f"{where}: left out {counted(len(foreign), 'taxon', 'taxa')} of the backbone that no "
            f"gene tree has: {listed(foreign)}"
        )
    given = _given(graph, measures)
    children = np.bincount(given.parent[:-1])
    if polytomies := np.count_nonzero(children[:-1] > 2) + int(children[-1] > 3):
        study.warnings.append(
            f"{where}: the gene trees resolved the backbone's "
            f"{counted(int(polytomies), 'polytomy', 'polytomies')}"
        )
    events = int(np.count_nonzero(given.tag < 0))
    for most, option in (
        (request.exactly, f"--reticulations {request.exactly}"),
        (request.most, f"--max-reticulations {request.most}"),
        (MOST_EVENTS, f"the limit of {MOST_EVENTS}"),
    ):
        if most is not None and events > most:
            raise HybridError(
                f"{where}: the backbone has {counted(events, 'reticulation', 'reticulations')}, "
                f"more than {option}, and none is ever dropped"
            )
    return given


def plugins_network(offer: Offer, study: Study, budget: Budget) -> GivenNetwork | None:
    """None if it had none in time."""
    graph = plugin_network(offer, study, budget)
    if graph is None:
        return None
    if lacking := _lacking(graph, study):
        raise wrong_answer(offer, f"it lacks {listed(lacking)}")
    if np.count_nonzero(graph.tag < 0) > MOST_EVENTS:
        raise wrong_answer(offer, f"it has more than {MOST_EVENTS} reticulations, too many to test")
    return _given(graph, Measures())


def _with_outgroup(graph: Graph, outgroup: list[int]) -> Graph:
    """A published tree often has the ingroup alone. Its root is then taken as it is written."""
    size, count = len(graph.parent), len(outgroup)
    root = size + count + 1
    parent = [*graph.parent[:-1].tolist(), root, *[root - 1] * count, root, -1]
    tag = np.append(graph.tag, [0] * (count + 2))
    return Graph(ints(parent), ints([*graph.taxon.tolist(), *outgroup, -1, -1]), ints(tag))


def _lacking(graph: Graph, study: Study) -> list[str]:
    has = set(graph.taxon.tolist())
    return [name for taxon, name in enumerate(study.labels) if taxon not in has]


def _given(graph: Graph, measures: Measures) -> GivenNetwork:
    """Without what leads to no taxon."""
    tags = remaining_tags(graph, np.zeros(graph.tag.max(), bool))
    part, origin = pruned(graph, graph.taxon, tags)
    share = (
        np.full(len(graph.tag), np.nan) if measures.inheritance is None else measures.inheritance
    )
    return GivenNetwork(*part, share[origin])
