"""The choices of parents that are worth trying before any search. A wrong one only costs time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, Tree
from dendropy_hybrid._network.choices import Choices, chosen_parents
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.choice import missing_clusters


class Hints:
    """The stored choices, all first parents, and all others: a pair's network needs no more."""

    def __init__(self, graph: Graph, order: Ints, taxa: int, choices: Choices | None) -> None:
        self.graph, self.order, self.taxa = graph, order, taxa
        rows = max(int(graph.tag.max()), 0)
        self.minor: Flags = np.repeat([[False, True]], rows, axis=0)
        self.named: dict[str, int] = {}
        if choices is not None and len(choices.minor) >= rows:
            self.minor = np.hstack([choices.minor[:rows], self.minor])
            self.named = {name: column for column, name in enumerate(choices.names)}

    def displaying(self, tree: Tree, name: str, index: int) -> Ints | None:
        """The parent array of one that displays the tree of this name and place in the input.

        If the tree's own fails, the trees may have been renamed or reordered. Each failure then
        gives a cluster, and rules out at once all the choices that do not show it.
        """
        columns = self.minor.shape[1]
        left = (1 << columns) - 1
        column = self.named.get(name, min(index, columns - 1))
        while True:
            parent = chosen_parents(self.graph, self.minor[:, column])
            missing = missing_clusters(parent, self.graph.taxon, self.order, tree, self.taxa)
            if not len(missing):
                return parent
            left &= ~(1 << column)
            if left.bit_count() > 8:
                left &= self._showing(tree, int(missing[len(missing) // 2]))
            if not left:
                return None
            column = left.bit_length() - 1

    @cached_property
    def _edges(self) -> list[tuple[int, int, int]]:
        """Each edge's head and tail, from the leaves up, and a bit for each choice that has it."""
        packed = np.packbits(self.minor, axis=1, bitorder="little")
        minor = [0, *(int.from_bytes(row.tobytes(), "little") for row in packed)]
        graph, order = self.graph, self.order[:-1]
        columns = graph.heads()[order], graph.parent[order], graph.tag[order]
        return [
            (head, tail, minor[-tag] if tag < 0 else ~minor[tag])
            for head, tail, tag in np.transpose(columns).tolist()
        ]

    def _showing(self, tree: Tree, vertex: int) -> int:
        """The choices in which only one edge leads to the vertex's taxa and to no others."""
        side = np.zeros(self.taxa + 1, np.int8)
        side[tree.taxon] = 2
        side[tree.taxon[tree.start[vertex] : vertex + 1]] = 1
        side[-1] = 0
        inside, foreign = ((-1 * (side[self.graph.taxon] == kind)).tolist() for kind in (1, 2))
        for head, tail, chosen in self._edges:
            inside[tail] |= inside[head] & chosen
            foreign[tail] |= foreign[head] & chosen
        once = twice = 0
        for head, tail, chosen in self._edges:
            if inside[head]:
                entry = chosen & inside[head] & ~foreign[head] & foreign[tail]
                twice |= once & entry
                once |= entry
        return ~twice
