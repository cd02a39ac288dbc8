"""The events of a row, as a summary counts them: from a result, or from a stored network."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._api.pair_results import Result
from dendropy_hybrid._batch.row import Move
from dendropy_hybrid._core.forest import ForestError
from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy
from dendropy_hybrid._network import Network, forest_labels, read_network
from dendropy_hybrid._network.choices import chosen_parents
from dendropy_hybrid._network.forest.events import Sisters
from dendropy_hybrid._prepare import Pair
from dendropy_hybrid._prepare.spellings import match_labels

# The sisters of one row can hold a quadratic number of names, so the largest may be left out.
_MOST_NAMES, _MOST_NAMES_PER_TAXON = 100_000, 20


def moves_of_result(result: Result, settings: Settings) -> tuple[Move, ...]:
    if not result.reticulations:
        return ()
    if settings.preparation.root == "best":
        return _moves_of_network(result.network, result._pair, settings)
    return _moves(result._pair, result._pair.restricted[1], result._component)


def moves_of_enewick(enewick: str, pair: Pair, settings: Settings) -> tuple[Move, ...]:
    """What `moves_of_result` gave for the result with this network, without solving again."""
    return _moves_of_network(read_network(io.StringIO(enewick)), pair, settings)


def _moves_of_network(network: Network, pair: Pair, settings: Settings) -> tuple[Move, ...]:
    """The sisters come from the second tree, or else from the network's way of showing it.

    That is for a root that only a search could find again, and for a tree that the release which
    wrote the table prepared in another way.
    """
    graph, labels = network._graph, pair.labels[: pair.shared]
    number = ints([*match_labels(labels, network.taxa), -1])[graph.taxon]
    if np.count_nonzero(number >= 0) != len(labels):
        return ()
    parent, tag = graph.parent.tolist(), graph.tag.tolist()
    for v in range(len(tag) - 2, -1, -1):  # each vertex gets the nearest tag above it
        tag[v] = tag[v] or tag[parent[v]]
    component = np.zeros(len(labels), np.int32)
    component[number[number >= 0]] = ints(tag)[number >= 0]
    if component.max() != network.reticulations or not np.bincount(component).all():
        return ()
    if settings.preparation.root != "best":
        with contextlib.suppress(ForestError):
            return _moves(pair, pair.restricted[1], component)
    return _moves(pair, tidy(chosen_parents(graph), number)[0], component)


def _moves(pair: Pair, second: Tree, component: Ints) -> tuple[Move, ...]:
    clades = forest_labels(pair, component)[1:]
    sisters = Sisters(second, component, pair.labels, len(clades))
    largest = _largest_affordable(sisters.sizes, pair.shared)
    return tuple(
        (tuple(sorted(clade)), tuple(sorted(sisters.names(i))))
        for i, clade in enumerate(clades)
        if sisters.sizes[i] <= largest
    )


def _largest_affordable(sizes: Sequence[int], taxa: int) -> int:
    room = max(_MOST_NAMES, _MOST_NAMES_PER_TAXON * taxa)
    for size in sorted(sizes):
        room -= size
        if room < 0:
            return size - 1
    return taxa
