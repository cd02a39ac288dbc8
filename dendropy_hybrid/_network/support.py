"""What a network of many trees says: its events, its displayed trees, and its best-used part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints, tidy
from dendropy_hybrid._io import RawTree, to_dendropy
from dendropy_hybrid._network.choices import Choices, LeftOut, chosen_parents
from dendropy_hybrid._network.formats.enewick import write_enewick
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.groups import event_groups
from dendropy_hybrid._network.measures import without_events
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._support.arguments import whole_number
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy


class NetworkEvent(NamedTuple):
    """One reticulation of a network for many trees, in terms of the backbone."""

    reticulation: str
    """Its tag in the network, such as ``"H1"``."""
    clade: tuple[str, ...]
    """The taxa beneath it in the backbone. If there are none, see `leads_to`."""
    major_sister: tuple[str, ...]
    """The taxa that the clade is sister to in the backbone."""
    minor_sister: tuple[str, ...]
    """Those that it becomes sister to if this reticulation alone takes its minor parent."""
    sizes: tuple[int, int, int]
    """The number of taxa in the clade and in its two sisters."""
    major_trees: tuple[int, ...]
    """The trees that need the major parent, by position from 1."""
    minor_trees: tuple[int, ...]
    """Those that need the minor one. A tree that either parent would display is in neither."""
    inheritance: float
    """The minor trees' share of both kinds."""
    leads_to: tuple[str, ...] = ()
    """Where the clade is empty: the reticulations whose minor edges begin beneath this one."""
    trees_for: tuple[int, ...] = ()
    """The trees that really group the clade with its minor sister."""
    trees_against: tuple[int, ...] = ()
    """Those that group it with its major sister."""


def support_events(network: Network, most: int | None = None) -> list[NetworkEvent]:
    return list(iter_support_events(network, most))


def iter_support_events(network: Network, most: int | None = None) -> Iterator[NetworkEvent]:
    """The event of each reticulation, with at most ``most`` names in a group."""
    choices = _choices(network)
    shares = choices.inheritance().tolist()
    for groups in event_groups(network._graph, network._taxa.labels, most):
        row = int(groups.reticulation[1:]) - 1
        yield NetworkEvent(
            **groups._asdict(),
            major_trees=_positions(choices.major, row),
            minor_trees=_positions(choices.minor, row),
            inheritance=shares[row],
            trees_for=_positions(choices.trees_for, row),
            trees_against=_positions(choices.trees_against, row),
        )


def _positions(trees: Flags | None, row: int) -> tuple[int, ...]:
    return () if trees is None else tuple((trees[row].nonzero()[0] + 1).tolist())


def simplified(network: Network, min_trees: int) -> Network:
    """Keep the minor edges that at least ``min_trees`` trees use, under their own tags.

    One of those goes too if it led only to edges that go, which leaves a gap among the tags.
    """
    min_trees = whole_number("min_trees", min_trees, 1)
    choices = _choices(network)
    dropped = choices.minor.sum(axis=1) < min_trees
    graph, measures = without_events(network._graph, network._measures, dropped)
    gone = network.reticulations - int(np.count_nonzero(graph.tag < 0))
    if not gone:
        return network
    stays = graph.reticulations()[1:, None] >= 0
    kept = choices.with_tables(lambda flags: flags[: len(stays)] & stays)
    earlier = network._left_out or LeftOut(0, 0)
    left_out = LeftOut(earlier.edges + gone, max(earlier.min_trees, min_trees))
    return Network(graph, network._taxa, kept, left_out, measures)


def displayed_tree(
    network: Network, minor: Flags | None = None, kept: Sequence[int] | Ints | None = None
) -> dendropy.Tree:
    """The tree on the taxa ``kept`` that takes the minor parent at the flagged reticulations.

    All such trees of one network share a namespace, so that DendroPy can compare them.
    """
    tree = _chosen_tree(network._graph, minor, kept)
    namespace, objects = network._resolved_taxa
    leaves = np.flatnonzero(tree.taxon >= 0)
    raw = RawTree(tree.parent, ints(leaves), [], rooted=True)
    return to_dendropy(raw, namespace, [objects[t] for t in tree.taxon[leaves].tolist()])


def backbone_newick(network: Network) -> str:
    tree = _chosen_tree(network._graph, None, None)
    plain = Graph(tree.parent, tree.taxon, np.zeros_like(tree.taxon))
    return write_enewick(plain, network._taxa.labels)


def _chosen_tree(graph: Graph, minor: Flags | None, kept: Sequence[int] | Ints | None) -> Tree:
    parent = graph.parent if minor is None else chosen_parents(graph, np.asarray(minor, bool))
    taxon = graph.taxon if kept is None else np.where(np.isin(graph.taxon, kept), graph.taxon, -1)
    return tidy(parent, taxon)[0]


def _choices(network: Network) -> Choices:
    if network._choices is None:
        raise HybridError("this network does not record which trees use its edges")
    return network._choices
