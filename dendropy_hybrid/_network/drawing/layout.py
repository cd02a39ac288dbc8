"""Where the vertices of a network for many trees stand.

Every edge but the minor ones is a branch of one tree. A lineage from which only minor edges
leave has a row of its own, as a taxon has, so that no two vertices can meet.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats
from dendropy_hybrid._network.drawing.ordering import network_rows
from dendropy_hybrid._network.drawing.sheet import BADGE
from dendropy_hybrid._network.graph import Graph

# Lengths in points.
STEP = 6.5  # the shortest branch
TIP = 3.0  # more for a taxon's, to keep arrows from the names
ARROW_STEP = 14.0  # the least that an arrow advances

SLACK = 1.15  # any further room stretches all edges alike
BRANCH_PULL, PUSH = 0.1, 4.0  # where an arrow pulls with its weight
SLANT = 0.25  # an arrow would like to advance this much for each point that it rises or falls
SWEEPS, MOST_WORK = 200, 400_000  # vertices moved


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
        least[graph.taxon >= 0] += TIP
        least[list(tips)] += list(tips.values())
        self.least: list[float] = least.tolist()
        self.height = [0.0] * (len(parent) + 1)
        head = self.head.tolist()
        for v in self.upward.tolist():
            self.height[parent[v]] = max(
                self.height[parent[v]], self.height[head[v]] + self.least[v]
            )
        self.least_width = max(self.height[len(parent) - 1], STEP)

    def places(self, width: float, pitch: float, weight: Floats) -> tuple[Floats, Floats]:
        """Points from the root, and rows. A stub stands at its reticulation.

        The ``weight`` of a stub, about 1, says how much a short, clear arrow matters there.
        """
        total = float(np.clip(width, self.least_width, SLACK * self.least_width))
        graph, x = self.graph, total - np.array(self.height[:-1])
        x[-1] = 0
        pull = np.where(graph.tag < 0, weight, BRANCH_PULL)
        x = self._relaxed(x, pull, np.array(self.least))
        shown = np.where(self.has_row, 0, -1)
        y = self._straightened(network_rows(graph.parent, shown, self.head, self.upward, x, weight))
        slant = SLANT * pitch * total / width * abs(y[self.head] - y[graph.parent])
        x = self._relaxed(x, pull, np.maximum(self.least, slant * (graph.tag < 0) / 2))
        return x[self.head] * width / total, y[self.head]

    def _straightened(self, y: Floats) -> Floats:
        """A lineage of taxa takes no step aside where one without any leaves it."""
        rows, real = y.tolist(), self.leads_to_taxon
        for v, children in enumerate(self.graph.children()):
            if own := [rows[c] for c in children if real[c]]:
                rows[v] = (min(own) + max(own)) / 2
        return np.array(rows)

    def _relaxed(self, start: Floats, pull: Floats, easy: Floats) -> Floats:
        """Lower the sum of ``pull * length + PUSH * easy ** 2 / length`` over the edges.

        So arrows come out short, and the branches share the room. Each vertex but the root and the
        taxa takes a step of Newton's method in turn, and no edge gets less than its least length.
        """
        x, least = start.tolist(), self.least
        # For each vertex: the other end of an edge, 1 if that is above or else -1, and the edge.
        edges: list[list[tuple[int, int, int]]] = [[] for _ in x]
        for edge, tail in enumerate(self.graph.parent[:-1].tolist()):
            edges[self.head[edge]].append((tail, 1, edge))
            edges[tail].append((int(self.head[edge]), -1, edge))
        free = [v for v in self.upward[:-1].tolist() if len(edges[v]) > 1]
        pulls, pushes = pull.tolist(), (PUSH * easy**2).tolist()
        for _ in range(min(SWEEPS, 2 + MOST_WORK // len(x))):
            free.reverse()
            for v in free:
                slope, bend, low, high = 0.0, 0.0, -math.inf, math.inf
                for u, side, edge in edges[v]:
                    length = side * (x[v] - x[u])
                    slope += side * (pulls[edge] - pushes[edge] / length**2)
                    bend += 2 * pushes[edge] / length**3
                    if side > 0:
                        low = max(low, x[u] + max(least[edge], length / 2))
                    else:
                        high = min(high, x[u] - max(least[edge], length / 2))
                x[v] = min(max(x[v] - 1.5 * slope / bend, low), high)
        return np.array(x)
