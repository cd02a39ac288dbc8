"""Which parent each tree takes at each reticulation."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints, ints
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed


class Choices(NamedTuple):
    """Row ``h - 1`` is reticulation ``h``, and a column is a tree.

    The major parent is the `Graph`'s first, and the minor one holds the stub. A tree takes
    neither where either would display it, as when none of its taxa pass through.

    ``trees_for`` and ``trees_against`` flag the trees that really group the clade with its minor
    sister, or with its major one. Both are None in a network that an older release stored.
    """

    names: list[str]  # of the trees
    major: Flags
    minor: Flags
    trees_for: Flags | None = None
    trees_against: Flags | None = None

    def support(self) -> Flags:
        """The trees that speak for each minor edge: ``trees_for``, or failing that ``minor``."""
        return self.minor if self.trees_for is None else self.trees_for

    def with_tables(self, change: Callable[[Flags], Flags]) -> Choices:
        """A copy with ``change`` applied to each table of flags."""
        shown = (None if flags is None else change(flags) for flags in self[3:])
        return Choices(self.names, change(self.major), change(self.minor), *shown)

    def inheritance(self) -> Floats:
        """For each row, the minor edge's share of the trees that take a parent."""
        minor = self.minor.sum(axis=1)
        return minor / np.maximum(1, minor + self.major.sum(axis=1))

    def column(self, tree: object) -> int:
        """The column of a tree that is given by its index from 0, or by its name."""
        count = len(self.names)
        if isinstance(tree, str):
            if (times := self.names.count(tree)) == 1:
                return self.names.index(tree)
            if times:
                raise HybridError(f"{times} trees are named {tree!r}; give an index from 0")
            raise HybridError(f"no tree is named {tree!r}; the trees are {listed(self.names)}")
        if (
            isinstance(tree, Integral)
            and not isinstance(tree, bool)
            and -count <= int(tree) < count
        ):
            return int(tree) % count
        raise HybridError(f"expected a tree's name or an index from 0 to {count - 1}, not {tree!r}")


def best_shown_first(graph: Graph, choices: Choices) -> tuple[Graph, Choices]:
    """Number the reticulations anew: by the trees for them, and then by those on the minor edge."""
    counts = (-np.count_nonzero(flags, axis=1) for flags in (choices.minor, choices.support()))
    order = np.lexsort((graph.reticulations()[1:], *counts))
    number = np.append(0, np.argsort(order) + 1)
    tag = ints(np.sign(graph.tag) * number[abs(graph.tag)])
    return graph._replace(tag=tag), choices.with_tables(lambda flags: flags[order])


class LeftOut(NamedTuple):
    """What a simplified network lacks."""

    edges: int
    min_trees: int

    def __str__(self) -> str:
        edges = counted(self.edges, "minor edge", "minor edges")
        return f"Simplified: {edges} left out; those kept have {self.min_trees:,} or more trees."


def chosen_parents(graph: Graph, minor: Flags | None = None) -> Ints:
    """The parent array in which the flagged reticulations, by default all, hang from a stub's."""
    parent = graph.parent.copy()
    stubs = np.flatnonzero(graph.tag < 0)
    if minor is not None:
        stubs = stubs[minor[-graph.tag[stubs] - 1]]
    parent[graph.reticulations()[-graph.tag[stubs]]] = parent[stubs]
    return parent


def edges_of_tree(graph: Graph, minor: Flags, taxa: Flags) -> Flags:
    """The edges, each by its written end, that lead from the root to ``taxa`` under a choice."""
    is_minor = np.append(False, minor)[abs(graph.tag)]
    chosen = np.where(graph.tag < 0, is_minor, ~is_minor).tolist()
    parent, head = graph.parent.tolist(), graph.heads().tolist()
    reached = [*np.append(taxa, False)[graph.taxon].tolist(), False]
    used = [False] * len(parent)
    for v in graph.checked_order().tolist():
        used[v] = chosen[v] and reached[head[v]]
        reached[parent[v]] |= used[v]
    return np.array(used)
