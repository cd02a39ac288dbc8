"""Local search: improves a network without changing its number of events."""

from __future__ import annotations

import copy
import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._solvers.coalescent.fitting import Fitter
from dendropy_hybrid._solvers.coalescent.moves import (
    crossing,
    cycle,
    edges_around,
    event_moves,
    short_edges,
    swaps,
)
from dendropy_hybrid._solvers.coalescent.network import (
    SpeciesNetwork,
    best_of,
    signatures,
    with_parents_swapped,
    without_event,
)
from dendropy_hybrid._solvers.coalescent.triplets import Triplets, TripletSource
from dendropy_hybrid._solvers.coalescent.workers import Result, Task

Neighbours = Callable[[SpeciesNetwork], Iterable[SpeciesNetwork]]

# A misfit, in units of `Triplets.tolerance`.
# The genes nearly always reject a network that is further off.
_CLOSE = 500


class Climber:
    """``given`` is None, or the number of events of a backbone that has to stay as it is."""

    def __init__(
        self, source: TripletSource, fitter: Fitter, given: int | None, side: Ints
    ) -> None:
        self.source, self.whole, self.fitter, self.given = source, source.whole, fitter, given
        self.side = side  # no edge may join the two sides of the root
        self._at_least = ChainMap[float, float]()  # the misfit to the whole study, by signature

    def side_by_side(
        self, work: Callable[[Climber, Task], Result], tasks: Sequence[Task]
    ) -> list[Result]:
        """Each task gets a climber that learns nothing from the others until all are done.

        So no result depends on which thread was first.
        """
        forks = [copy.copy(self) for _ in tasks]
        for fork in forks:
            fork._at_least = self._at_least.new_child()
        results = self.fitter.workers.map(lambda at: work(forks[at], tasks[at]), range(len(tasks)))
        for fork in forks:
            self._at_least.update(fork._at_least.maps[0])
        return results

    def in_window(self, network: SpeciesNetwork, event: int) -> tuple[SpeciesNetwork, Triplets]:
        """The network, which fits the whole study, fitted to the event's window instead."""
        window = self.source.near(network, event)
        return network if window is self.whole else self.fitter.fit(network, window), window

    def in_whole(self, network: SpeciesNetwork, window: Triplets) -> SpeciesNetwork:
        if window is self.whole:
            return network
        return self.major_first(self.fitter.fit(network, self.whole))

    def major_first(self, network: SpeciesNetwork) -> SpeciesNetwork:
        """Hang each hybrid from the parent that gives it most, unless that changes a backbone."""
        movable = network.events if self.given is None else self.given
        for event in np.flatnonzero(network.share[:movable] > 0.5).tolist():
            network = with_parents_swapped(network, event)
        return network

    def unseen(
        self, networks: Iterable[SpeciesNetwork], seen: set[float]
    ) -> dict[float, SpeciesNetwork]:
        """By signature, the valid ones that are not in ``seen``, which gains them."""
        networks, kept = list(networks), {}
        if networks:
            found = signatures(
                np.array([one.parent for one in networks]), self.side, self.given or 0
            )
            for network, signature in zip(networks, found, strict=True):
                if signature >= 0 and signature not in seen:
                    seen.add(signature)
                    kept[signature] = network
        return kept

    def climb(
        self,
        network: SpeciesNetwork,
        triplets: Triplets,
        neighbours: Neighbours,
        ceiling: float = math.inf,
    ) -> SpeciesNetwork:
        """Take the best neighbour while one is better, and below the misfit ``ceiling``.

        ``network`` is fitted to ``triplets``.
        """
        at_least = self._at_least if triplets is self.whole else ChainMap()
        tried: set[float] = set()
        self.unseen([network], tried)
        while True:
            target = min(network.misfit - 2 * triplets.tolerance, ceiling)
            new = self.unseen(neighbours(network), tried)
            new = {
                key: other for key, other in new.items() if at_least.get(key, -math.inf) < target
            }
            found = self.fitter.fit_all(list(new.values()), triplets, target)
            for key, other in zip(new, found, strict=True):  # a fit may have been given up early
                at_least[key] = min(other.misfit, (other.misfit + target) / 2)
            best = best_of([network, *found])
            if not best.misfit < target:
                return network
            network = self.major_first(best)

    def around(self, event: int, radius: int = 1) -> Neighbours:
        """The moves of the event, and the swaps of short edges along its cycle."""

        def neighbours(network: SpeciesNetwork) -> Iterator[SpeciesNetwork]:
            yield from event_moves(network, event, radius, self.given is not None)
            if self.given is None:
                yield from swaps(network, edges_around(network, cycle(network, event)))

        return neighbours

    def place_event(self, network: SpeciesNetwork, event: int, radius: int = 1) -> SpeciesNetwork:
        """Climb in the event's window, and keep the result if the whole study agrees."""
        start, window = self.in_window(network, event)
        found = self.climb(start, window, self.around(event, radius))
        return network if found is start else best_of([network, self.in_whole(found, window)])

    def resolve_short_edges(self, network: SpeciesNetwork) -> SpeciesNetwork:
        if self.given is not None:
            return network
        if not self.source.has_windows:
            return self.climb(network, self.whole, lambda other: swaps(other, short_edges(other)))

        def better_swap(edge: int) -> SpeciesNetwork | None:
            window = self.source.near_edge(network, edge)
            target = self.fitter.fit(network, window).misfit - 2 * window.tolerance
            tried = list(self.unseen(swaps(network, [edge]), set()).values())
            found = self.fitter.fit_all(tried, window, target)
            pairs = [(one.misfit, i) for i, one in enumerate(found) if one.misfit < target]
            return tried[min(pairs)[1]] if pairs else None

        # A swap changes two vertices and their parents. Those that share none are made together.
        swapped, touched = network.copy(), set[int]()
        for other in filter(None, self.fitter.workers.map(better_swap, short_edges(network))):
            moved = np.flatnonzero(other.parent != network.parent)
            ends = {*moved.tolist(), *other.parent[moved].tolist()}
            if touched.isdisjoint(ends):
                touched |= ends
                swapped.parent[moved] = other.parent[moved]
        if not touched or not self.unseen([swapped], set()):
            return network
        return best_of([network, self.major_first(self.fitter.fit(swapped, self.whole))])

    def without(
        self, network: SpeciesNetwork, event: int, triplets: Triplets, others_move: bool
    ) -> SpeciesNetwork | None:
        """The best nearby network that lacks the event. Either parent may be the one that stays.

        With ``others_move`` the events that cross it may take over its part.
        """
        forms = [network]
        may_go = self.given is None or event < self.given  # the major edge, that is
        if network.share[event] > 0.25 and may_go:
            forms.append(with_parents_swapped(network, event))
        lacking = [other for form in forms if (other := without_event(form, event))]
        if not lacking:
            return None
        best = best_of(self.fitter.fit_all(lacking, triplets))
        first = network.hybrid(event)  # the later vertices have moved down by an event's three
        near = {v if v < first else v - 3 for v in cycle(network, event)}
        others = [other - (other > event) for other in crossing(network, event) if others_move]

        def neighbours(other: SpeciesNetwork, others: list[int]) -> Iterator[SpeciesNetwork]:
            if self.given is None:
                yield from swaps(other, edges_around(other, near))
            for moved in others:
                if moved >= (self.given or 0):
                    yield from event_moves(other, moved, 1, self.given is not None)

        if others:  # only if they can win back most of the loss
            gap = max((best.misfit - network.misfit) / 3, _CLOSE * triplets.tolerance)
            best = self.climb(
                best, triplets, lambda one: neighbours(one, others), network.misfit + gap
            )
        return self.climb(best, triplets, lambda one: neighbours(one, []))
