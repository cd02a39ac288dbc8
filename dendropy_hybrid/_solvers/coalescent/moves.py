"""The networks next to a given one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from dendropy_hybrid._core.tree import upward_path
from dendropy_hybrid._solvers.coalescent.network import (
    SpeciesNetwork,
    regrafted,
    reversed_event,
    with_head_moved,
    with_parents_swapped,
)

_SHORT = 0.15  # coalescent units. A longer edge has a clear majority of the genes for it.


def event_moves(
    network: SpeciesNetwork, event: int, radius: int, keep_backbone: bool = False
) -> Iterator[SpeciesNetwork]:
    """Move an end of one of the event's two edges by ``radius`` edges at most, or turn it round.

    With ``keep_backbone`` only the minor edge moves. Some of the networks may have a cycle.
    """
    for form in [network] if keep_backbone else [network, with_parents_swapped(network, event)]:
        children = form.children()
        hybrid, stub = form.hybrid(event), form.stub(event)
        donor = int(form.parent[stub])
        for edge in _edges_near(form, children, hybrid, radius):
            yield with_head_moved(form, event, edge)
        if len(children[donor]) == 2:
            for edge in _edges_near(form, children, donor, radius, stub):
                yield regrafted(form, stub, edge)
            turned = reversed_event(form, event)
            turned.share[event] = min(max(turned.share[event], 0.05), 0.6)
            yield turned


def short_edges(network: SpeciesNetwork) -> list[int]:
    """Those that `swaps` takes."""
    children = np.bincount(network.parent + 1, minlength=len(network.parent) + 1)
    is_inner = (children[1:] == 2) & (children[network.parent + 1] == 2)
    return list(np.flatnonzero(is_inner & (network.length < _SHORT)).tolist())


def swaps(network: SpeciesNetwork, edges: Iterable[int]) -> Iterator[SpeciesNetwork]:
    """The other two resolutions of each of these edges that is short."""
    children = network.children()
    for edge in sorted(set(edges).intersection(short_edges(network))):
        above = network.parent[edge]
        for child in children[edge]:
            swapped = network.copy()
            swapped.parent[child], swapped.parent[sum(children[above]) - edge] = above, edge
            swapped.length[edge] = _SHORT / 2
            yield swapped


def cycle(network: SpeciesNetwork, event: int) -> set[int]:
    """The vertices on the two ways up from the hybrid, up to where these meet."""
    major = upward_path(network.parent, network.hybrid(event))
    minor = upward_path(network.parent, network.stub(event))
    common = set(major).intersection(minor)
    return set(major).symmetric_difference(minor) | {next(v for v in major if v in common)}


def crossing(network: SpeciesNetwork, event: int) -> list[int]:
    """The other events whose cycles touch this one's."""
    own = cycle(network, event)
    return [e for e in range(network.events) if e != event and own & cycle(network, e)]


def edges_around(network: SpeciesNetwork, vertices: set[int]) -> list[int]:
    """Those above and beneath the vertices."""
    return [
        v for v, above in enumerate(network.parent.tolist()) if v in vertices or above in vertices
    ]


def _edges_near(
    network: SpeciesNetwork, children: list[list[int]], vertex: int, radius: int, moved: int = -1
) -> list[int]:
    """The edges near the one that ``vertex`` lies on, once it is lifted off with ``moved``."""
    ring = [vertex, *(child for child in children[vertex] if child != moved)]
    seen, found = {-1, moved, *ring}, []
    for _ in range(radius):
        touching = []
        for edge in ring:
            above = int(network.parent[edge])
            touching += [*children[edge], above, *children[above]]
        ring = [edge for edge in dict.fromkeys(touching) if edge not in seen]
        seen.update(ring)
        found += ring
    return found
