"""Trees that are ready for a method."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy
from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.edit import Edit
from dendropy_hybrid._prepare.rooting import rooted


@dataclass(eq=False)
class Study:
    """Any number of trees. The taxa that all have come first, then the rest as they turn up.

    ``written`` are ``trees`` vertex for vertex, with their lengths and labels.
    """

    labels: list[str]
    shared: int  # taxa that every tree has
    trees: list[Tree]
    written: list[RawTree]
    unshared: list[list[str]]  # each tree's other taxa, even if they were left out
    warnings: list[str]
    steps: list[list[str]]  # what was done to each tree

    def leaf_taxa(self, index: int) -> Ints:
        """The taxon of each leaf of ``written[index]``."""
        return self.trees[index].taxon[self.written[index].leaves]

    @property
    def namespace(self) -> Any:
        """The first tree's `dendropy.TaxonNamespace`, or None."""
        return self.written[0].namespace

    @cached_property
    def taxon_objects(self) -> list[Any] | None:
        """Each taxon's `dendropy.Taxon` in that namespace, or None."""
        if self.namespace is None:
            return None
        taxa: list[Any] = [None] * len(self.labels)
        for number, taxon in zip(
            self.leaf_taxa(0).tolist(), self.written[0].taxa or (), strict=False
        ):
            taxa[number] = taxon
        if not all(taxon is not None for taxon in taxa):
            known = {label_key(str(taxon.label)): taxon for taxon in self.namespace}
            for number, label in enumerate(self.labels):
                if taxa[number] is None:
                    taxa[number] = known.get(label_key(label))
        return taxa

    @np.errstate(over="ignore", invalid="ignore")  # lengths may be infinite
    def reroot(self, index: int, vertex: int, on_edge: bool) -> None:
        """Root a tree at ``vertex``, or on the edge above it."""
        number = dict(zip(self.written[index].labels, self.leaf_taxa(index).tolist(), strict=True))
        edit = Edit(self.written[index])
        (edit.root_above if on_edge else edit.root_at)(vertex)
        tree = self.written[index] = rooted(edit)
        self.trees[index] = numbered(tree, ints([number[label] for label in tree.labels]))


class Pair(Study):
    """The case of two trees."""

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
