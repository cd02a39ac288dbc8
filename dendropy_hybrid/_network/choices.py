"""Which parent each tree takes at each reticulation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._support.words import counted


class Choices(NamedTuple):
    """Row ``h - 1`` is reticulation ``h``, and a column is a tree.

    The major parent is the `Graph`'s first, and the minor one holds the stub. A tree takes
    neither where none of its taxa pass through the reticulation.
    """

    names: list[str]  # of the trees
    major: Flags
    minor: Flags

    def inheritance(self) -> Floats:
        """For each row, the minor edge's share of the trees that pass."""
        minor = self.minor.sum(axis=1)
        return minor / np.maximum(1, minor + self.major.sum(axis=1))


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
