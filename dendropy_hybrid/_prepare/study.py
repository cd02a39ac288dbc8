"""Trees that are ready for a method."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy
from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.picking import tree_names
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft, Root


@dataclass(eq=False)
class Study:
    """Any number of trees. The taxa that all have come first, then the rest as they turn up.

    With ``keep_copies`` a taxon may be on several leaves of a tree.
    """

    labels: list[str]
    shared: int  # taxa that every tree has
    trees: list[Tree]
    drafts: list[Draft]
    warnings: list[str]
    outgroup: list[int] = field(default_factory=list)  # its taxa that are left, as they were named
    looks_unrooted: int = 0  # trees that kept a root which is a polytomy, or marked as none

    @cached_property
    def written(self) -> list[RawTree]:
        """``trees`` vertex for vertex, with their lengths and labels. Slow for many new roots."""
        return [draft.tree for draft in self.drafts]

    @cached_property
    def steps(self) -> list[list[str]]:
        """What was done to each tree."""
        return [draft.steps for draft in self.drafts]

    @cached_property
    def names(self) -> list[str]:
        """What results call the trees."""
        return tree_names([draft.base for draft in self.drafts])

    @cached_property
    def guessed_roots(self) -> list[int]:
        """The trees that the outgroup could not root."""
        return [index for index, draft in enumerate(self.drafts) if draft.guessed_root]

    def where(self, index: int) -> str:
        return self.drafts[index].base.where

    def leaf_taxa(self, index: int) -> Ints:
        """The taxon of each leaf of ``written[index]``."""
        return self.trees[index].taxon[self.trees[index].taxon >= 0]

    @property
    def namespace(self) -> Any:
        """The first tree's `dendropy.TaxonNamespace`, or None."""
        return self.drafts[0].base.namespace

    @cached_property
    def taxon_objects(self) -> list[Any] | None:
        """Each taxon's `dendropy.Taxon` in that namespace, or None."""
        if self.namespace is None:
            return None
        taxa: list[Any] = [None] * len(self.labels)
        for number, taxon in zip(
            self.leaf_taxa(0).tolist(), self.drafts[0].tree.taxa or (), strict=False
        ):
            taxa[number] = taxon
        if not all(taxon is not None for taxon in taxa):
            known = {label_key(str(taxon.label)): taxon for taxon in self.namespace}
            for number, label in enumerate(self.labels):
                if taxa[number] is None:
                    taxa[number] = known.get(label_key(label))
        return taxa

    def reroot(self, index: int, vertex: int, on_edge: bool) -> None:
        """Root a tree at ``vertex``, or on the edge above it."""
        number = dict(zip(self.written[index].labels, self.leaf_taxa(index).tolist(), strict=True))
        self.drafts[index].root = Root(vertex, on_edge)
        tree = self.written[index] = self.drafts[index].tree
        self.trees[index] = numbered(tree, ints([number[label] for label in tree.labels]))


class Pair(Study):
    """The case of two trees."""

    unshared: list[list[str]]  # each tree's other taxa, even if they were left out

    @property
    def first(self) -> Tree:
        return self.trees[0]

    @property
    def second(self) -> Tree:
        return self.trees[1]

    @cached_property
    def restricted(self) -> tuple[Tree, Tree]:
        """Both trees on the shared taxa."""
        if self.shared == len(self.labels):
            return self.first, self.second
        return on_shared(self.first, self.shared)[0], on_shared(self.second, self.shared)[0]

    def reroot(self, index: int, vertex: int, on_edge: bool) -> None:
        super().reroot(index, vertex, on_edge)
        vars(self).pop("restricted", None)


def numbered(tree: RawTree, numbers: Ints) -> Tree:
    taxon = np.full(len(tree.parent), -1, np.int32)
    taxon[tree.leaves] = numbers
    return tidy(tree.parent, taxon)[0]


def on_shared(tree: Tree, shared: int) -> tuple[Tree, Ints]:
    return tidy(tree.parent, np.where(tree.taxon < shared, tree.taxon, -1))
