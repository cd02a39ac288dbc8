"""A plugin's network for many trees: asking for it, and checking it."""

from __future__ import annotations

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._network import Network, read_network
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.verdict import Question, verdicts
from dendropy_hybrid._plugins.foreign import ask_for_network, wrong_answer
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Study, match_labels
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import listed

_LEAST_CHECK_SECONDS = 10


def plugin_network(offer: Offer, study: Study, budget: Budget) -> Graph | None:
    """Its network, with the taxa numbered as in the study, or None if it had none in time.

    The network has no foreign taxon, but it may lack some of the study's.
    """
    text = ask_for_network(offer, study.trees, study.labels, study.names, budget)
    if text is None:
        return None
    try:
        network = read_network(text)
    except HybridError as error:
        raise wrong_answer(offer, error) from None
    graph, foreign = on_study_taxa(network, study)
    if foreign:
        raise wrong_answer(offer, f"no tree has {listed(foreign)}")
    return graph


def on_study_taxa(network: Network, study: Study) -> tuple[Graph, list[str]]:
    """Its graph with the study's numbers, and the names that the study lacks, which get -1."""
    places = match_labels(study.labels, network.taxa)
    foreign = [name for name, place in zip(network.taxa, places, strict=True) if place < 0]
    return network._graph._replace(taxon=ints([*places, -1])[network._graph.taxon]), foreign


def displaying_parents(offer: Offer, graph: Graph, study: Study, budget: Budget) -> list[list[int]]:
    """For each tree, the choice of parents in the plugin's network that displays it."""
    if not budget.interrupted:
        budget = Budget(max(_LEAST_CHECK_SECONDS, budget.remaining()))
    has = set(graph.taxon.tolist())
    places = ints([taxon if taxon in has else -1 for taxon in range(len(study.labels))])
    question = Question(study.trees, study.names, study.labels, places)
    choices = []
    for index, found in enumerate(verdicts(graph, None, question, budget)):
        if found.displayed is None:
            raise HybridError(
                f"time ran out before the network of {offer} was checked against "
                f"{study.where(index)}; raise --time-limit"
            )
        if found.parents is None:
            raise wrong_answer(offer, f"it does not display {study.where(index)}: {found.reason}")
        choices.append(found.parents.tolist())
    return choices
