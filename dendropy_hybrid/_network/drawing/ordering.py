"""The order of children that keeps crossings few.

An order is a ``key`` for each vertex, by which siblings are sorted. A few rounds of barycentres
give a start, and simulated annealing on the counted crossings improves it. Its work is bounded
and its seed fixed, so the same input gives the same figure.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable

import numpy as np

from dendropy_hybrid._core.jit import kernel, subroutine
from dendropy_hybrid._core.tree import Floats, Ints, ints

MOST_STEPS = 20_000
STEPS_A_FORK = 300
MOST_WORK = 6e8  # pairs of lines compared in one search
VERTEX_WORK = 100  # what placing a vertex costs, in the same unit
LENGTH_COST = 0.15  # of a line that spans one more row, in crossings
ROUNDS = 12


class Ordering:
    """A tree in postorder whose children can be reordered. Only ``shown`` leaves take a row."""

    def __init__(self, parent: Ints, shown: np.ndarray) -> None:
        self.parent = ints(parent)
        width, start = [*shown.astype(int).tolist(), 0], list(range(len(parent) + 1))
        for v, above in enumerate(parent.tolist()):
            width[above] += width[v]
            start[above] = min(start[above], start[v])
        self.width, self.start = ints(width[:-1]), ints(start[:-1])
        self.key = np.arange(len(parent), dtype=np.float64)

    def rows(self) -> Floats:
        """The row of each vertex: midway between its outer children, and 0 if nothing is shown."""
        return _rows(self.parent, self.width, ints(np.lexsort((self.key, self.parent))))

    def pull(self, vertices: Ints, rows: Floats) -> None:
        """Sort subtrees by the mean of the ``rows`` that their ``vertices`` are drawn to."""

        def beneath(weights: Floats | None) -> Floats:
            total = np.append(0, np.bincount(vertices, weights, len(self.parent)).cumsum())
            return total[1:] - total[self.start]

        count = beneath(None)
        self.key = np.where(count > 0, beneath(rows) / np.maximum(count, 1), self.rows())

    def anneal(self, cost: Callable[[], float], work: float) -> None:
        """Swap siblings and mirror subtrees. ``work`` is the pairs that ``cost`` compares."""
        siblings: dict[int, list[int]] = {}
        for v in np.flatnonzero(self.width[:-1]).tolist():
            siblings.setdefault(int(self.parent[v]), []).append(v)
        movable = [v for group in siblings.values() if len(group) > 1 for v in group]
        affordable = MOST_WORK / (work + VERTEX_WORK * len(self.parent))
        steps = int(min(MOST_STEPS, STEPS_A_FORK * len(movable) / 2, affordable))
        if not 0 < len(movable) <= steps:
            return
        rng = random.Random(0)
        self.key = np.lexsort((self.key, self.parent)).argsort().astype(np.float64)  # no ties
        current = lowest = cost()
        best = self.key
        heat = min(3.0, steps / len(movable) / 30)
        for step in range(steps):
            before, v = self.key, rng.choice(movable)
            self.key = before.copy()
            above = int(self.parent[v])
            other = rng.choice(siblings[above])
            if other != v:
                self.key[v], self.key[other] = before[other], before[v]
            else:
                self.key[self.start[above] : above] *= -1
            proposed = cost()
            if proposed < current - heat * (1 - step / steps) ** 2 * math.log(1 - rng.random()):
                current = proposed
                if current < lowest - 1e-9:
                    lowest, best = current, self.key
            else:
                self.key = before
        self.key = best


def network_rows(
    parent: Ints, taxon: Ints, head: Ints, upward: Ints, x: Floats, weights: Floats
) -> Floats:
    """The row of each vertex of a network, given its column ``x``. A stub gets its head's.

    The length and the crossings of an arc count as much as its entry in ``weights``.
    """
    tree = Ordering(parent, taxon >= 0)
    arcs = ints(upward[tree.width[upward] == 0])  # the edges with no taxon beneath, as written
    tails, heads = parent[arcs], head[arcs]

    def rows() -> Floats:
        y = tree.rows()
        _place_aside(parent, head, tree.width, arcs, y)
        return y

    def length() -> float:
        y = rows()
        return float((weights[arcs] * np.abs(y[tails] - y[heads])).sum())

    if len(arcs):
        best = length(), tree.key
        ends, others = np.append(tails, heads), np.append(heads, tails)
        for _ in range(ROUNDS):
            y = rows()
            tree.pull(ends, 0.4 * y[ends] + 0.6 * y[others])
            best = min(best, (length(), tree.key), key=lambda tried: tried[0])
        tree.key = best[1]
        tree.anneal(
            lambda: _arc_cost(parent, head, arcs, weights, x, rows()), 3 * len(arcs) * len(parent)
        )
    return rows()


def facing_rows(
    first: Ordering, second: Ordering, leaves1: Ints, leaves2: Ints
) -> tuple[Floats, Floats]:
    """The rows of two trees in which ``leaves1[i]`` is linked to ``leaves2[i]``.

    The second tree always follows the first, so that one step turns a clade in both.
    """

    def follow() -> float:
        left = first.rows()[leaves1]
        second.pull(leaves2, left)
        return _link_cost(left, second.rows()[leaves2])

    best = follow(), first.key
    for _ in range(ROUNDS):
        first.pull(leaves1, second.rows()[leaves2])
        best = min(best, (follow(), first.key), key=lambda tried: tried[0])
    first.key = best[1]
    first.anneal(follow, 3 * VERTEX_WORK * len(second.parent))
    follow()
    return first.rows(), second.rows()


@kernel
def _rows(parent: Ints, width: Ints, by_key: Ints) -> Floats:
    """``by_key`` lists the vertices by parent, the root first, and siblings in their order."""
    size = len(parent)
    y, low, high, filled = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for i in range(size - 1, 0, -1):
        v = by_key[i]
        filled[parent[v]] += width[v]
        y[v] = y[parent[v]] + width[parent[v]] - filled[parent[v]]  # its first row, for now
        low[parent[v]] = size
    for v in range(size):
        if filled[v] > 0 or width[v] == 0:
            y[v] = (low[v] + high[v]) / 2 if width[v] else 0
        if width[v] and parent[v] >= 0:
            low[parent[v]], high[parent[v]] = min(low[parent[v]], y[v]), max(high[parent[v]], y[v])
    return y


@kernel
def _place_aside(parent: Ints, head: Ints, width: Ints, arcs: Ints, y: Floats) -> None:
    """Put each vertex that has no row at the mean of its children. ``arcs`` come lowest first."""
    children = np.zeros(len(parent))
    for v in arcs:
        y[v] = y[head[v]] if head[v] != v else y[v] / children[v]
        if width[parent[v]] == 0:
            y[parent[v]] += y[v]
            children[parent[v]] += 1


@kernel
def _arc_cost(parent: Ints, head: Ints, arcs: Ints, weight: Floats, x: Floats, y: Floats) -> float:
    """Crossings of the arcs, taken as straight, with the branches and with each other."""
    cost = 0.0
    is_arc = np.zeros(len(parent), np.bool_)
    for a in arcs:
        is_arc[a] = True
    for a in arcs:
        arc = x[parent[a]], y[parent[a]], x[head[a]], y[a]
        cost += weight[a] * LENGTH_COST * abs(arc[3] - arc[1])
        for v in range(len(parent) - 1):
            left, right = x[parent[v]], x[head[v]]
            if right < arc[0] or left > arc[2]:
                continue
            if is_arc[v]:
                cost += weight[a] * 0.5 * _cross(arc, (left, y[parent[v]], right, y[v]))
            else:
                cost += weight[a] * _cross(arc, (left, y[v], right, y[v]))
                cost += weight[a] * _cross(arc, (left, y[parent[v]], left, y[v]))
    return cost


Segment = tuple[float, float, float, float]


@subroutine
def _cross(a: Segment, b: Segment) -> bool:
    return _parts(a, b) and _parts(b, a)


@subroutine
def _parts(a: Segment, b: Segment) -> bool:
    """Whether the ends of ``b`` lie strictly on opposite sides of the line through ``a``."""
    dx, dy = a[2] - a[0], a[3] - a[1]
    one, other = dx * (b[1] - a[1]) - dy * (b[0] - a[0]), dx * (b[3] - a[1]) - dy * (b[2] - a[0])
    return one * other < -1e-9


@kernel
def _link_cost(left: Floats, right: Floats) -> float:
    """Crossings of the links between two columns of rows, counted in a Fenwick tree."""
    rows = 0
    for i in range(len(left)):
        rows = max(rows, int(left[i]) + 1, int(right[i]) + 1)
    target, counts = np.zeros(rows, np.int32), np.zeros(rows + 1, np.int32)
    cost = 0.0
    for i in range(len(left)):
        target[int(left[i])] = rows - int(right[i])
        cost += LENGTH_COST * abs(left[i] - right[i])
    for row in target:
        k = row
        while k > 0:
            cost += counts[k]
            k -= k & -k
        k = row
        while 0 < k <= rows:
            counts[k] += 1
            k += k & -k
    return cost
