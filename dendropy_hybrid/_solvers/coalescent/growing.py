"""Adds the best further event to a network."""

from __future__ import annotations

import itertools

import numpy as np

from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.climbing import Climber
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork, best_of, with_event
from dendropy_hybrid._solvers.coalescent.screen import screen

_CANDIDATES = 8  # from each of the two screens, and one more for every 25 taxa
_STARTS = 2  # that are climbed from
_TINY_SHARE = 0.1


def grown(network: SpeciesNetwork, climber: Climber) -> SpeciesNetwork | None:
    """None if no pair of edges would gain anything."""
    candidates = _candidates(network, climber)
    if not candidates:
        return None
    if climber.source.has_windows:
        return _best_in_windows(network, candidates, climber)
    fitted = climber.fitter.fit_all(candidates, climber.whole, network.misfit)
    fitted.sort(key=lambda one: one.misfit)
    # A few stray genes buy a tiny share cheaply, and would crowd out a real event.
    solid = [one for one in fitted[_STARTS:] if one.share[-1] > _TINY_SHARE]
    tiny = sum(one.share[-1] <= _TINY_SHARE for one in fitted[:_STARTS])
    starts = [climber.major_first(one) for one in fitted[:_STARTS] + solid[:tiny]]
    return best_of(
        climber.side_by_side(lambda own, one: own.place_event(one, network.events), starts)
    )


def grown_anywhere(network: SpeciesNetwork, climber: Climber) -> SpeciesNetwork | None:
    """For a user who asks for an event that the genes have no use for."""
    for head, tail in itertools.combinations(range(network.taxa), 2):
        for other in climber.unseen([with_event(network, head, tail, 0.01)], set()).values():
            return climber.major_first(climber.fitter.fit(other, climber.whole))
    return None


def _candidates(network: SpeciesNetwork, climber: Climber) -> list[SpeciesNetwork]:
    """The second screen weighs all classes of triplets alike, which favours recent events."""
    whole, clades = climber.whole, Clades(network)
    chances = climber.fitter.chances(network, whole)
    count = _CANDIDATES + network.taxa // 25

    def best_pairs(weight: Floats) -> list[SpeciesNetwork]:
        pairs = itertools.islice(screen(network, clades, whole, chances, weight), count)
        return [with_event(network, pair.head, pair.tail, pair.share) for pair in pairs]

    weights = [whole.weight, whole.weight / np.sqrt(whole.class_size)]
    found = itertools.chain(*climber.fitter.workers.map(best_pairs, weights))
    return list(climber.unseen(found, set()).values())


def _best_in_windows(
    network: SpeciesNetwork, candidates: list[SpeciesNetwork], climber: Climber
) -> SpeciesNetwork:
    """Each candidate is judged by what it gains in its own window."""
    event, fitter = network.events, climber.fitter

    def tried(candidate: SpeciesNetwork, climbs: bool) -> tuple[float, SpeciesNetwork]:
        found, window = climber.in_window(candidate, event)
        found = climber.major_first(found)
        if climbs:
            found = climber.climb(found, window, climber.around(event))
        return found.misfit - fitter.fit(network, window).misfit, found

    fitted = fitter.workers.map(lambda candidate: tried(candidate, False), candidates)
    starts = [found for _, found in sorted(fitted, key=lambda pair: pair[0])[: 2 * _STARTS]]
    climbed = fitter.workers.map(lambda start: tried(start, True), starts)
    return climber.major_first(fitter.fit(min(climbed, key=lambda pair: pair[0])[1], climber.whole))
