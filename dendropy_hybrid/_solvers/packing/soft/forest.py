"""A forest under construction: which link has each edge, and what lies above a component."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import Records
from dendropy_hybrid._solvers.packing.soft.packing import LINK

FREE, RESERVED = -1, -2

_EDGE = np.dtype(
    [
        ("link", np.int32),  # that has it, or FREE or RESERVED
        ("visit", np.int32),  # the search that last came by
        ("source", np.int32),  # the place in that search's queue from which it came
        ("banned", np.int32),  # 1 once it has closed a cycle
        ("claim", np.int32),  # a component that could climb it, or -1
    ],
    align=True,
)

# A component goes by one of its taxa.
_PART = np.dtype([("top", np.int32, 2), ("merged", np.int32), ("visit", np.int32)], align=True)
_VISIT = np.dtype([("part", np.int32), ("edge", np.int32), ("source", np.int32)], align=True)
_COUNTS = np.dtype(
    [(name, np.int64) for name in ["links", "search", "acyclic", "work", "most_work"]]
)


class Forest(NamedTuple):
    vertex: Records
    edge: Records
    link: Records  # with its component in ``up``
    part: Records
    queue: Records
    counts: Records  # one record


def new_forest(vertex: Records, taxa: int, acyclic: bool) -> Forest:
    counts = np.zeros(1, _COUNTS)
    counts["acyclic"], counts["most_work"] = acyclic, LIMITS.forest_work
    return Forest(
        vertex,
        np.empty(len(vertex), _EDGE),
        np.empty(len(vertex) + 2 * taxa, LINK),
        np.empty(taxa, _PART),
        np.empty(taxa + 1, _VISIT),
        counts,
    )


@subroutine
def clear(forest: Forest) -> None:
    """Make each leaf a component."""
    vertex, counts = forest.vertex, forest.counts[0]
    counts.links = counts.search = counts.work = 0
    for x in range(len(vertex)):
        edge = forest.edge[x]
        edge.link, edge.visit, edge.banned, edge.claim = FREE, 0, 0, -1
        if vertex[x].taxon >= 0 and x < vertex[x].low:
            part = forest.part[vertex[x].taxon]
            part.top[0], part.top[1], part.merged, part.visit = x, vertex[x].low, vertex[x].taxon, 0


@subroutine
def find(forest: Forest, taxon: int) -> int:
    part = forest.part
    while part[taxon].merged != taxon:
        part[taxon].merged = part[part[taxon].merged].merged
        taxon = part[taxon].merged
    return taxon


@subroutine
def assign(forest: Forest, low: int, high: int, link: int) -> int:
    """Give the edges from ``low`` up to ``high`` to ``link``. Returns the last, or -1."""
    last = -1
    while low != high:
        forest.edge[low].link = link
        last, low = low, forest.vertex[low].parent
    return last


@subroutine
def add_link(forest: Forest, part: int, low1: int, low2: int, high1: int, high2: int) -> None:
    if low1 != high1 or low2 != high2:
        index = forest.counts[0].links
        forest.counts[0].links += 1
        link = forest.link[index]
        link.low[0], link.low[1], link.high[0], link.high[1] = low1, low2, high1, high2
        link.edge[0] = assign(forest, low1, high1, index)
        link.edge[1] = assign(forest, low2, high2, index)
        link.up = part


@subroutine
def obstacle(forest: Forest, low: int, high: int) -> int:
    """An edge between ``low`` and ``high`` that is taken, or that the last search came by."""
    while low != high:
        edge = forest.edge[low]
        if edge.link != FREE or edge.visit == forest.counts[0].search:
            return low
        low = forest.vertex[low].parent
    return -1


@subroutine
def visit_ancestors(forest: Forest, u: int, v: int) -> None:
    """Climb both trees from ``u`` and ``v``, and then from each component that this meets.

    A component with its top at ``u`` and ``v`` would close a cycle by any edge visited.
    """
    counts, queue = forest.counts[0], forest.queue
    counts.search += 1
    head, tail = 0, counts.acyclic
    while head < tail:
        for side in range(2):
            x = wide(forest.part[queue[head].part].top[side]) if head else v if side else u
            while x >= 0 and forest.edge[x].visit != counts.search:
                edge = forest.edge[x]
                edge.visit, edge.source = counts.search, head
                counts.work += 1
                if edge.link >= 0:
                    link = forest.link[edge.link]
                    part = find(forest, link.up)
                    if forest.part[part].visit != counts.search:
                        forest.part[part].visit = counts.search
                        new = queue[tail]
                        new.part, new.edge, new.source = part, link.edge[side], head
                        tail += 1
                x = wide(forest.vertex[x].parent)
        head += 1
