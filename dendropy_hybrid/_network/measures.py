"""The lengths and the inheritance of a network's edges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints
from dendropy_hybrid._network.graph import Graph, arrangement, pruned, remaining_tags


class Measures(NamedTuple):
    """Entry ``v`` is of the edge from ``graph.parent[v]``, so a stub holds its own edge's.

    An unknown value is NaN, and an array without any known value is None. Make them with `of`.
    """

    length: Floats | None = None
    inheritance: Floats | None = None  # known only on edges into reticulations

    @classmethod
    def of(cls, graph: Graph, length: Floats | None, inheritance: Floats | None = None) -> Measures:
        """The shares at a reticulation are made to add up to 1; one of them may be left out.

        Lengths that are all 0 count as none, since some programs write that for a missing one.
        """
        if length is not None:
            length = np.where(np.isfinite(length) & (graph.parent >= 0), length, np.nan)
            length = length if np.nan_to_num(length).any() else None
        return cls(length, None if inheritance is None else _completed(graph, inheritance))

    def moved(self, graph: Graph, origin: Ints) -> Measures:
        """For ``graph``, in which the same edges are in the order ``origin``."""
        return Measures.of(graph, *(None if x is None else x[origin] for x in self))

    def contracted(self, whole: Graph, part: Graph, origin: Ints) -> Measures:
        """For a ``part`` of ``whole``. An edge that stands for a path has the path's length."""
        length = self.length
        if length is not None:
            kept = set(origin.tolist())
            sums = length.tolist()
            for v, above in reversed(list(enumerate(whole.parent[:-1].tolist()))):
                if above not in kept:
                    sums[v] += sums[above]
            length = np.array(sums)
        return self._replace(length=length).moved(part, origin)


def _completed(graph: Graph, inheritance: Floats) -> Floats | None:
    event = abs(graph.tag)
    known = (event > 0) & (inheritance >= 0) & (inheritance <= 1)
    total = np.bincount(event, np.where(known, inheritance, 0))[event]
    missing = np.bincount(event, ~known)[event]
    shares = np.where(known, inheritance, np.maximum(0, 1 - total))
    total = np.bincount(event, shares)[event]
    is_sound = (event > 0) & (missing <= 1) & (total > 0)
    if not is_sound.any():
        return None
    return np.divide(shares, total, out=np.full(len(event), np.nan), where=is_sound)


def without_events(graph: Graph, measures: Measures, dropped: Flags) -> tuple[Graph, Measures]:
    """Drop the minor edge of each ``h`` with ``dropped[h - 1]``, and all that led only there."""
    part, origin = pruned(graph, graph.taxon, remaining_tags(graph, dropped))
    return part, measures.contracted(graph, part, origin)


def major_first(graph: Graph, measures: Measures) -> tuple[Graph, Measures]:
    """The same network, with each subtree written beneath the edge of most inheritance."""
    shares = measures.inheritance
    if shares is None:
        return graph, measures
    edge, head = np.arange(len(shares), dtype=np.int32), graph.heads()
    for stub in np.flatnonzero(graph.tag < 0).tolist():
        v = head[stub]
        if shares[edge[stub]] > shares[edge[v]]:
            edge[stub], edge[v] = edge[v], edge[stub]
    turned, origin = arrangement(graph.parent[edge], graph.taxon, graph.tag)
    return turned, measures.moved(turned, edge[origin])


def decimal(value: float) -> str:
    """Without an exponent, which PhyloNet cannot read. Empty if the value is unknown."""
    return "" if math.isnan(value) else np.format_float_positional(value + 0.0, trim="0")
