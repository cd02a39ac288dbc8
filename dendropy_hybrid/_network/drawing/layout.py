"""Where the vertices of a network stand, in a figure and on the page.

Every edge but the minor ones is a branch of one tree. A lineage from which only minor edges
leave has a row of its own, as a taxon has, so that no two vertices can meet.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints
from dendropy_hybrid._network.drawing.ordering import Ordering, network_rows
from dendropy_hybrid._network.graph import Graph

# Lengths in points.
BADGE = 9.6  # diameter of a reticulation's disc
TRIANGLE = 11.0  # length
STEP = 6.5  # the shortest branch
TIP = 3.0  # more for a taxon's, to keep arrows from the names
ARROW_STEP = 14.0  # the least that an arrow advances

SLACK = 1.15  # any further room stretches all edges alike
BRANCH_PULL, PUSH = 0.1, 4.0  # where an arrow pulls with its weight
SLANT = 0.25  # an arrow would like to advance this much for each point that it rises or falls
SWEEPS, MOST_WORK = 200, 400_000  # vertices moved
UNKNOWN_STRETCH = 1.5  # a branch of unknown length is at least this many times its least


class Layout:
    """The row ``y`` of each vertex, and its column for any width. A stub stands at its head.

    ``tips`` has the extra length of the branches that end in a triangle. The ``strength`` of a
    stub, from 0 to 1, says how much a short, clear arrow matters there. The order of the rows is
    searched for, unless ``like`` gives some vertices and the rows that they have elsewhere.
    """

    def __init__(
        self,
        graph: Graph,
        tips: Mapping[int, float],
        strength: Floats,
        step: float = STEP,
        like: tuple[Ints, Floats] | None = None,
    ) -> None:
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
        self.least: Floats = np.where(is_stub, ARROW_STEP, step + disc) + disc[graph.parent]
        self.least[graph.taxon >= 0] += TIP
        self.least[list(tips)] += list(tips.values())
        height, head, least = [0.0] * (len(parent) + 1), self.head.tolist(), self.least.tolist()
        for v in self.upward.tolist():
            height[parent[v]] = max(height[parent[v]], height[head[v]] + least[v])
        self.height = np.array(height[:-1])
        self.least_width = max(height[-2], STEP)

        weight = 0.5 + 1.5 * strength
        self.pull = np.where(is_stub, weight, BRANCH_PULL)
        if like is None:
            x = self._relaxed(self._at_the_right(SLACK * self.least_width), self.least)
            shown = np.where(self.has_row, 0, -1)
            y = network_rows(graph.parent, shown, self.head, self.upward, x, weight)
        else:
            order = Ordering(graph.parent, self.has_row)
            order.pull(*like)
            y = order.rows()
        self.y: Floats = self._straightened(y)[self.head]

    def columns(self, width: float, pitch: float) -> Floats:
        """Points from the root, with the taxa in one column and every edge running to the right."""
        total = float(np.clip(width, self.least_width, SLACK * self.least_width))
        slant = SLANT * pitch * total / width * abs(self.y - self.y[self.graph.parent])
        easy = np.maximum(self.least, slant * (self.graph.tag < 0) / 2)
        return self._relaxed(self._at_the_right(total), easy)[self.head] * width / total

    def columns_to_scale(self, width: float, length: Floats) -> tuple[Floats, float]:
        """As `columns` with each branch as long as its ``length``, and the points in a unit.

        Minor edges join whatever places their ends then have. Branches of unknown length take up
        the slack, so that their arrows run to the right and their taxa end in one column.
        """
        graph = self.graph
        is_known = ~np.isnan(length) & (graph.tag >= 0)
        longest = length[is_known].max(initial=0)
        length = np.where(is_known, length.clip(0) / (longest or 1), np.nan)
        total = max(width, 2 * self._depths(0 * length).max())
        low, high = 0.0, total
        for _ in range(24):  # the largest unit that fits, by bisection
            unit = (low + high) / 2
            low, high = (unit, high) if self._depths(unit * length).max() <= total else (low, unit)
        x = self._depths(low * length)
        x[(graph.taxon >= 0) & ~is_known] = total
        is_fixed = is_known.copy()
        is_fixed[graph.parent[is_known]] = True
        x = self._relaxed(x, self.least, is_fixed) * width / total
        return self._discs_apart(x)[self.head], low * width / total / (longest or 1)

    def _at_the_right(self, total: float) -> Floats:
        x = total - self.height
        x[-1] = 0
        return x

    def _depths(self, length: Floats) -> Floats:
        """Each vertex as far to the left as it can be."""
        parent, head, known = self.graph.parent.tolist(), self.head.tolist(), length.tolist()
        least, x = (UNKNOWN_STRETCH * self.least).tolist(), [0.0] * len(parent)
        for v in self.upward[-2::-1].tolist():
            if math.isnan(known[head[v]]):
                x[head[v]] = max(x[head[v]], x[parent[v]] + least[v])
            elif head[v] == v:
                x[v] = x[parent[v]] + known[v]
        return np.array(x)

    def _discs_apart(self, x: Floats) -> Floats:
        """Short branches would heap the discs of one row. Each moves just clear of the last."""
        discs = np.flatnonzero(self.graph.tag > 0)
        discs = discs[np.lexsort((-discs, x[discs]))]
        for i, v in enumerate(discs.tolist()):
            near = discs[:i][abs(self.y[discs[:i]] - self.y[v]) < 0.6]
            x[v] = max(x[v], x[near].max(initial=-BADGE) + BADGE)
        return x

    def _straightened(self, y: Floats) -> Floats:
        """A lineage of taxa takes no step aside where one without any leaves it."""
        rows, real = y.tolist(), self.leads_to_taxon
        for v, children in enumerate(self.graph.children()):
            if own := [rows[c] for c in children if real[c]]:
                rows[v] = (min(own) + max(own)) / 2
        return np.array(rows)

    def _relaxed(self, start: Floats, easy: Floats, is_fixed: Flags | None = None) -> Floats:
        """Lower the sum of ``pull * length + PUSH * easy ** 2 / length`` over the edges.

        So arrows come out short, and the branches share the room. Each vertex but the root and the
        taxa takes a step of Newton's method in turn, and no edge gets less than its least length.
        An edge that starts with less, as in a drawing to scale, has no say.
        """
        x, least, heads = start.tolist(), self.least.tolist(), self.head.tolist()
        # For each vertex: the other end of an edge, 1 if that is above or else -1, and the edge.
        edges: list[list[tuple[int, int, int]]] = [[] for _ in x]
        for edge, tail in enumerate(self.graph.parent[:-1].tolist()):
            if x[heads[edge]] - x[tail] > least[edge] - 1e-6:
                edges[heads[edge]].append((tail, 1, edge))
                edges[tail].append((heads[edge], -1, edge))
        movable = self.upward[:-1] if is_fixed is None else self.upward[~is_fixed[self.upward]]
        free = [v for v in movable.tolist() if len({side for _, side, _ in edges[v]}) > 1]
        pulls, pushes = self.pull.tolist(), (PUSH * easy**2).tolist()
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
