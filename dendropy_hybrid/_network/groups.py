"""The three groups of taxa that describe a reticulation: its clade and its two sisters.

All are told in terms of the backbone, the tree that takes the first (major) parent everywhere.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._network.graph import Graph


class EventGroups(NamedTuple):
    """The fields of these names in `NetworkEvent`."""

    reticulation: str
    clade: tuple[str, ...]
    major_sister: tuple[str, ...]
    minor_sister: tuple[str, ...]
    sizes: tuple[int, int, int]
    leads_to: tuple[str, ...]


class Spans(NamedTuple):
    """A row for each minor edge, in the order of the tags.

    With the taxa listed as the `Graph` writes them, a clade of the backbone is a range
    ``low:high`` of that list. A sister is its range without the clade's.
    """

    number: Ints  # of the reticulation
    clade: Ints  # two columns, low and high
    major: Ints
    minor: Ints


def group_spans(graph: Graph) -> Spans:
    """The ranges of all groups, in time linear in the size of the network."""
    before = np.append(0, np.cumsum(graph.taxon >= 0))
    span = ints(np.transpose([before[_subtree_starts(graph)], before[1:]]))
    parent, size = graph.parent.tolist(), (span[:, 1] - span[:, 0]).tolist()
    wider = [len(parent) - 1] * len(parent)  # the next vertex up that has more taxa, or the root
    for v in range(len(parent) - 2, -1, -1):
        wider[v] = parent[v] if size[parent[v]] > size[v] else wider[parent[v]]
    up = ints(wider)
    stubs = np.flatnonzero(graph.tag < 0)
    stubs = stubs[np.argsort(-graph.tag[stubs], kind="stable")]
    vertex, donor = graph.heads()[stubs], up[stubs]
    donor = np.where((span[donor] == span[vertex]).all(axis=1), up[donor], donor)
    return Spans(-graph.tag[stubs], span[vertex], span[up[vertex]], span[donor])


def event_groups(
    graph: Graph, labels: Sequence[str], most: int | None = None
) -> Iterator[EventGroups]:
    """Those of each reticulation in the order of the tags, with at most ``most`` names each."""
    most = len(graph.parent) if most is None else most
    names = [labels[t] for t in graph.taxon[graph.taxon >= 0].tolist()]
    stubs = np.flatnonzero(graph.tag < 0)
    stub_tags = [f"H{-tag}" for tag in graph.tag[stubs].tolist()]
    stubs_before = np.append(0, np.cumsum(graph.tag < 0)).tolist()
    start, vertex = _subtree_starts(graph), graph.reticulations().tolist()

    def without(span: list[int], clade: list[int]) -> tuple[tuple[str, ...], int]:
        low, high = span
        begin, end = (min(max(at, low), high) for at in clade)
        found = names[low : min(begin, low + most)]
        found += names[end : min(high, end + most - len(found))]
        return tuple(found), high - low - (end - begin)

    for h, clade, *sisters in zip(*(column.tolist() for column in group_spans(graph)), strict=True):
        (major, major_size), (minor, minor_size) = (without(span, clade) for span in sisters)
        (low, high), v = clade, vertex[h]
        first, last = (stubs_before[start[v]], stubs_before[v]) if low == high else (0, 0)
        yield EventGroups(
            f"H{h}",
            tuple(names[low : min(high, low + most)]),
            major,
            minor,
            (high - low, major_size, minor_size),
            tuple(dict.fromkeys(stub_tags[first : min(last, first + most)])),
        )


def _subtree_starts(graph: Graph) -> list[int]:
    """What is written beneath ``v`` is the range ``start[v] .. v``."""
    start = list(range(len(graph.parent) + 1))
    for v, above in enumerate(graph.parent.tolist()):
        start[above] = min(start[above], start[v])
    return start[:-1]
