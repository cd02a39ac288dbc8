"""Whether a network displays a tree whose taxa are known only by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree, ints, restrict
from dendropy_hybrid._network.verify.search import contains
from dendropy_hybrid._prepare import match_labels
from dendropy_hybrid._support.words import listed

if TYPE_CHECKING:
    from dendropy_hybrid._network.network import Network


class Verdict(NamedTuple):
    displayed: bool | None  # None if the search was stopped
    reason: str  # empty if the tree is displayed


def verdict(network: Network, tree: Tree, labels: Sequence[str], budget: Budget) -> Verdict:
    """The taxa of ``tree`` index ``labels``. The network may have more taxa than the tree."""
    taxa = tree.taxon[tree.taxon >= 0]
    names = [labels[taxon] for taxon in taxa.tolist()]
    matches = match_labels(network.taxa, names)
    absent = [name for name, match in zip(names, matches, strict=True) if match < 0]
    if absent:
        return Verdict(False, f"the network lacks {listed(absent)}")
    renamed = ints([-1] * len(labels))
    renamed[taxa] = matches
    displayed = contains(network._graph, restrict(tree, renamed), len(network.taxa), budget)
    if displayed is None:
        return Verdict(None, "the search among the choices of parents was stopped undecided")
    return Verdict(displayed, "" if displayed else "no choice of parents gives all of its clades")
