"""The clades of a species network's backbone, the tree that takes every major parent."""

from __future__ import annotations

import functools

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork


class Clades:
    """The taxa beneath the vertex ``v`` are ``in_order[low[v]:high[v]]``."""

    def __init__(self, network: SpeciesNetwork) -> None:
        self.parent: list[int] = network.parent.tolist()
        self.children, self.preorder = network.children(), network.preorder()
        taxa = network.taxa
        self.in_order = ints([v for v in self.preorder if v < taxa])
        self.low, before = [0] * len(self.parent), 0
        for v in self.preorder:
            self.low[v] = before
            before += v < taxa
        self.high = [low + (v < taxa) for v, low in enumerate(self.low)]
        for v in self.preorder[:0:-1]:
            self.high[self.parent[v]] = max(self.high[self.parent[v]], self.high[v])

    def taxa(self, vertex: int) -> Ints:
        return self.in_order[self.low[vertex] : self.high[vertex]]

    def sizes(self) -> Ints:
        return ints(self.high) - ints(self.low)

    @functools.cached_property
    def ancestor(self) -> Ints:
        """The last common ancestor of each two taxa."""
        table = np.empty((len(self.in_order),) * 2, np.int32)
        np.fill_diagonal(table, self.in_order)
        for v, children in enumerate(self.children):
            if len(children) == 2:
                one, other = (slice(self.low[c], self.high[c]) for c in children)
                table[one, other] = table[other, one] = v
        place = self.low[: len(self.in_order)]
        return ints(table[place][:, place])
