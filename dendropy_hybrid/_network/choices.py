"""Which parent each tree takes at each reticulation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints
from dendropy_hybrid._network.graph import Graph


class Choices(NamedTuple):
    """Row ``h - 1`` is reticulation ``h``, and a column is a tree.

    The major parent is the `Graph`'s first, and the minor one holds the stub. A tree takes
    neither where none of its taxa pass through the reticulation.
    """

    names: list[str]  # of the trees
    major: Flags
    minor: Flags


def chosen_parents(graph: Graph, minor: Flags | None = None) -> Ints:
    """The parent array in which the flagged reticulations, by default all, hang from a stub's."""
    parent = graph.parent.copy()
    stubs = np.flatnonzero(graph.tag < 0)
    if minor is not None:
        stubs = stubs[minor[-graph.tag[stubs] - 1]]
    parent[graph.reticulations()[-graph.tag[stubs]]] = parent[stubs]
    return parent
