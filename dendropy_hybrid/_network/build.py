"""The one way to a network that a user may see: through the check against every tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dendropy_hybrid._core.forest import ForestError
from dendropy_hybrid._core.tree import Flags, Ints, Tree
from dendropy_hybrid._network.choices import Choices, chosen_parents
from dendropy_hybrid._network.forest.glue import glue
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._network.verify.choice import missing_clusters
from dendropy_hybrid._support.errors import InternalError

if TYPE_CHECKING:
    from dendropy_hybrid._prepare import Pair, Study


def network_of_choices(study: Study, graph: Graph, choices: Choices) -> Network:
    """The network, once the trees' choices of parents are seen to display them."""
    check(graph, study.trees, choices.minor, len(study.labels))
    return Network(graph, Taxa.of(study), choices)


def network_of_forest(pair: Pair, component: Ints) -> Network:
    """The verified network of an ordered forest. Reticulation ``#Hc`` is above component ``c``."""
    taxa = len(pair.labels)
    try:
        graph = glue(pair.first, pair.second, component, taxa)
    except ForestError as error:
        raise InternalError(f"no network can be built from this forest: {error}") from error
    minor = np.zeros((int(component.max()), 2), bool)
    minor[:, 1] = True
    check(graph, pair.trees, minor, taxa)
    return Network(graph, Taxa.of(pair))


def check(graph: Graph, trees: Sequence[Tree], minor: Flags, taxa: int) -> None:
    """Raise `InternalError` unless each tree is displayed by its column of `Choices.minor`."""
    tags = np.sort(graph.tag[graph.tag != 0]).tolist()
    if tags != [*range(-len(minor), 0), *range(1, len(minor) + 1)]:
        raise InternalError("the network does not have one reticulation for each choice")
    order = graph.checked_order()
    for index, tree in enumerate(trees):
        own = minor[:, index]
        parent = chosen_parents(graph, own) if own.any() else graph.parent
        if len(missing_clusters(parent, graph.taxon, order, tree, taxa)):
            raise InternalError(f"the network does not display tree {index + 1}")
