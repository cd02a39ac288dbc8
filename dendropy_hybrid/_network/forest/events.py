"""The events that a forest stands for: what moves, and what it is sister to in each tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dendropy_hybrid._core.forest import edge_owners
from dendropy_hybrid._core.tree import Ints, Tree

if TYPE_CHECKING:
    from dendropy_hybrid._prepare import Pair


class Event(NamedTuple):
    """One reticulation, in terms of the taxa that both trees have."""

    reticulation: str
    """Its tag in the network, such as ``"H1"``."""
    clade: tuple[str, ...]
    """The taxa that move together. A part of the clade that moves again has its own event."""
    sister_in_first: tuple[str, ...]
    sister_in_second: tuple[str, ...]
    sizes: tuple[int, int, int]
    """The number of taxa in the clade and in its two sisters."""


def forest_labels(pair: Pair, component: Ints) -> list[list[str]]:
    """The names in each component."""
    groups: list[list[str]] = [[] for _ in range(component.max() + 1)]
    for label, number in zip(pair.labels, component.tolist(), strict=False):
        groups[number].append(label)
    return groups


def events(
    pair: Pair, component: Ints, most: int | None = None, count: int | None = None
) -> list[Event]:
    """The event of each reticulation up to ``count``, with at most ``most`` names in a group."""
    return list(Events(pair, component, count).each(most))


class Events:
    """The events up to ``count``, in linear space. Spelled out, they can take quadratic space."""

    def __init__(self, pair: Pair, component: Ints, count: int | None = None) -> None:
        count = len(component) if count is None else count
        self._clades = forest_labels(pair, np.minimum(component, count + 1))[1 : count + 1]
        self._sisters = [Sisters(tree, component, pair.labels, count) for tree in pair.restricted]

    def name_count(self) -> int:
        return sum(map(len, self._clades)) + sum(sum(side.sizes) for side in self._sisters)

    def each(self, most: int | None = None) -> Iterator[Event]:
        first, second = self._sisters
        for i, clade in enumerate(self._clades):
            sizes = len(clade), first.sizes[i], second.sizes[i]
            names = tuple(clade[:most]), first.names(i, most), second.names(i, most)
            yield Event(f"H{i + 1}", *names, sizes)


class Sisters:
    """The sisters of the components 1 to ``count`` in one tree, indexed from 0.

    The sister is all else beneath the vertex that the component hangs from. That is its top if it
    takes only some children of a polytomy, and otherwise the parent of its top.
    """

    def __init__(self, tree: Tree, component: Ints, labels: Sequence[str], count: int) -> None:
        owner, top = edge_owners(tree, component)
        is_leaf = tree.taxon >= 0
        self._names = [labels[taxon] for taxon in tree.taxon[is_leaf].tolist()]
        stop = np.cumsum(is_leaf)
        low, high, parent = (stop[tree.start] - 1).tolist(), stop.tolist(), tree.parent.tolist()
        taken: dict[int, list[tuple[int, int]]] = {}
        for v in np.flatnonzero((owner > 0) & (tree.parent == top[owner])).tolist():
            taken.setdefault(int(owner[v]), []).append((low[v], high[v]))
        self._ranges: list[list[tuple[int, int]]] = []  # of leaves
        self.sizes: list[int] = []
        for number, v in enumerate(top[1 : count + 1].tolist(), 1):
            own = taken.get(number) or [(low[v], high[v])]
            size = sum(end - begin for begin, end in own)
            holder = parent[v] if size == high[v] - low[v] else v
            ends = [low[holder], *chain.from_iterable(own), high[holder]]
            self._ranges.append(list(zip(ends[::2], ends[1::2], strict=True)))
            self.sizes.append(high[holder] - low[holder] - size)

    def names(self, index: int, most: int | None = None) -> tuple[str, ...]:
        found: list[str] = []
        for begin, end in self._ranges[index]:
            stop = end if most is None else min(end, begin + most - len(found))
            found += self._names[begin:stop]
        return tuple(found)
