"""The events that a forest stands for: what moves, and what it is sister to in each tree."""

from __future__ import annotations

from collections.abc import Sequence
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
    most = len(component) if most is None else most
    count = len(component) if count is None else count
    first, second = (_sisters(t, component, pair.labels, most, count) for t in pair.restricted)
    clades = forest_labels(pair, np.minimum(component, count + 1))[1 : count + 1]
    rows = zip(clades, first, second, strict=True)
    return [
        Event(f"H{number}", tuple(clade[:most]), names1, names2, (len(clade), size1, size2))
        for number, (clade, (names1, size1), (names2, size2)) in enumerate(rows, 1)
    ]


def _sisters(
    tree: Tree, component: Ints, labels: Sequence[str], most: int, count: int
) -> list[tuple[tuple[str, ...], int]]:
    """The first names in the sister of the components 1 to ``count``, and how many there are.

    The sister is all else beneath the vertex that the component hangs from. That is its top if it
    takes only some children of a polytomy, and otherwise the parent of its top.
    """
    owner, top = edge_owners(tree, component)
    is_leaf = tree.taxon >= 0
    names = [labels[taxon] for taxon in tree.taxon[is_leaf].tolist()]
    stop = np.cumsum(is_leaf)
    low, high, parent = (stop[tree.start] - 1).tolist(), stop.tolist(), tree.parent.tolist()
    taken: dict[int, list[tuple[int, int]]] = {}
    for v in np.flatnonzero((owner > 0) & (owner <= count) & (tree.parent == top[owner])).tolist():
        taken.setdefault(int(owner[v]), []).append((low[v], high[v]))
    sisters = []
    for number, v in enumerate(top[1 : count + 1].tolist(), 1):
        own = taken.get(number) or [(low[v], high[v])]
        size = sum(end - begin for begin, end in own)
        holder = parent[v] if size == high[v] - low[v] else v
        at, last = low[holder], high[holder]
        size = last - at - size
        found: list[str] = []
        for begin, end in [*own, (last, last)]:
            found += names[at : min(begin, at + most - len(found))]
            at = end
        sisters.append((tuple(found), size))
    return sisters
