"""Where the vertices of a network for many trees stand.

Every edge but the minor ones is a branch of one tree. A lineage from which only minor edges
leave has a row of its own, as a taxon has, so that no two vertices can meet.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats
from dendropy_hybrid._network.drawing.ordering import network_rows
from dendropy_hybrid._network.drawing.sheet import BADGE
from dendropy_hybrid._network.graph import Graph

# Lengths in points.
STEP = 6.5  # the shortest branch
ARROW_STEP = 14.0  # the least that an arrow advances

SLACK = 1.1  # any further room stretches all edges alike
ARROW_PULL = 3.0  # of an arrow on its ends, where a branch has 1
SLANT = 0.3  # an arrow would like to advance this much for each point that it rises or falls
SWEEPS, MOST_WORK = 150, 400_000  # vertices moved


class Layout:
    """``tips`` has the extra length of the branches that end in a triangle."""

    def __init__(self, graph: Graph, tips: Mapping[int, float], step: float = STEP) -> None:
        self.graph = graph
        self.head, self.upward = graph.heads(), graph.checked_order()
        parent, is_stub = graph.parent.tolist(), graph.tag < 0
        branches = np.bincount(graph.parent[:-1][~is_stub[:-1]], minlength=len(parent))
        self.has_row: Flags = (branches == 0) & ~is_stub
        self.rows = int(self.has_row.sum())
        self.leads_to_taxon: list[bool] = (graph.taxon >= 0).tolist()
        for v, above in enumerate(parent[:-1]):
            self.leads_to_taxon[above] |= self.leads_to_taxon[v]

        disc = BADGE / 2 * (graph.tag > 0)
        least = np.where(is_stub, ARROW_STEP, step + disc) + disc[graph.parent]
        least[list(tips)] += list(tips.values())
        self.least: list[float] = least.tolist()
        self.height = [0.0] * (len(parent) + 1)
        head = self.head.tolist()
        for v in self.upward.tolist():
            self.height[parent[v]] = max(
                self.height[parent[v]], self.height[head[v]] + self.least[v]
            )
        self.least_width = max(self.height[len(parent) - 1], STEP)

    def places(self, width: float, pitch: float) -> tuple[Floats, Floats]:
        """Points from the root, and rows. A stub stands at its reticulation."""
        total = float(np.clip(width, self.least_width, SLACK * self.least_width))
        graph, x = self.graph, total - np.array(self.height[:-1])
        x[-1] = 0
        x = self._relaxed(x, np.zeros(len(x)))
        y = network_rows(graph.parent, np.where(self.has_row, 0, -1), self.head, self.upward, x)
        y = self._straightened(y)
        x = self._relaxed(x, SLANT * pitch * total / width * abs(y[self.head] - y[graph.parent]))
        return x[self.head] * width / total, y[self.head]

    def _straightened(self, y: Floats) -> Floats:
        """A lineage of taxa takes no step aside where one without any leaves it."""
        rows, real = y.tolist(), self.leads_to_taxon
        for v, children in enumerate(self.graph.children()):
            if own := [rows[c] for c in children if real[c]]:
                rows[v] = (min(own) + max(own)) / 2
        return np.array(rows)

    def _relaxed(self, start: Floats, slant: Floats) -> Floats:
        """Let the edges pull like springs, while none gets shorter than its least length.

        The root and the taxa stay. Arrows pull hardest, so that they come out short.
        """
        graph, x = self.graph, start.tolist()
        is_stub = graph.tag < 0
        pull = np.where(is_stub, ARROW_PULL, np.where(graph.taxon >= 0, 0.3, 1.0)).tolist()
        rest = (self.least + slant * is_stub).tolist()
        above: list[list[tuple[int, int]]] = [[] for _ in x]  # the other end, and the edge
        below: list[list[tuple[int, int]]] = [[] for _ in x]
        for edge, (tail, head) in enumerate(
            zip(graph.parent[:-1].tolist(), self.head.tolist(), strict=False)
        ):
            above[head].append((tail, edge))
            below[tail].append((head, edge))
        free = [v for v in self.upward.tolist() if above[v] and below[v]]
        for _ in range(min(SWEEPS, 2 + MOST_WORK // len(x))):
            free.reverse()
            for v in free:
                wishes = [(x[u] + rest[e], pull[e]) for u, e in above[v]]
                wishes += [(x[u] - rest[e], pull[e]) for u, e in below[v]]
                wish = sum(at * force for at, force in wishes) / sum(force for _, force in wishes)
                earliest = max(x[u] + self.least[e] for u, e in above[v])
                x[v] = min(max(wish, earliest), *(x[u] - self.least[e] for u, e in below[v]))
        return np.array(x)
