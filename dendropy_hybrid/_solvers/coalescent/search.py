"""Finds the fewest events that the genes need beyond lineage sorting.

Events are added one at a time, until two in a row lack evidence. Then each is taken out in turn:
for good if the rest can do without it, and otherwise to see whether a better one takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.climbing import Climber
from dendropy_hybrid._solvers.coalescent.evidence import Judge
from dendropy_hybrid._solvers.coalescent.growing import grown, grown_anywhere
from dendropy_hybrid._solvers.coalescent.moves import crossing
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork, best_of

MOST_EVENTS = 50
_WEAK_STEPS = 2  # events in a row without evidence
# Error in real trees can give faint events without end, so five in a row also end the search.
_FAINT_STEP = _WEAK_STEPS / 5
_ROUNDS = 3
# The next two are misfits, in units of `Triplets.tolerance`.
_NEW_GROUND = 50  # After a gain this large, further events are tried again.
_TIE = 10


class Request(NamedTuple):
    """The options of `infer_network` that steer the search."""

    alpha: float = 0.05
    min_share: float = 0.1
    most: int | None = None  # events that are not faint
    exactly: int | None = None
    seed: int = 0


class EventSearch:
    """At any time ``network`` is the best answer so far, and ``best`` the best fit of each size."""

    def __init__(
        self,
        start: SpeciesNetwork,
        climber: Climber,
        judge: Judge,
        request: Request,
        say: Callable[[str], None],
    ) -> None:
        self._climber, self._judge, self._request, self._say = climber, judge, request, say
        self._fitter, self._whole, self._first = climber.fitter, climber.whole, climber.given or 0
        self.best: dict[int, SpeciesNetwork] = {}
        self.network = self._noted(start)
        self.least_z: list[float] = []  # the evidence on which each event was last kept

    def run(self) -> None:
        self.network = self._noted(self._climber.resolve_short_edges(self.network))
        self._add_events()
        for rounds_left in reversed(range(_ROUNDS + 1)):
            self._polish(self._climber)
            lacking, before = self._drop_weak_events(), self.network.misfit
            if not rounds_left or not self._replace_an_event(lacking):
                break
            if self.network.misfit < before - _NEW_GROUND * self._whole.tolerance:
                self._add_events()
        self._finish()
        if self._room(self.network) < 0:  # a faint event has just grown past the least share
            self.network = self._fitter.fit(self.network, self._whole)
            self._drop_weak_events()

    def faint(self, network: SpeciesNetwork) -> list[bool]:
        """Events that the user gave, or whose number the user set, are never faint."""
        least = self._request.min_share if self._request.exactly is None else 0
        return [
            e >= self._first and share < least for e, share in enumerate(network.share.tolist())
        ]

    def _noted(self, network: SpeciesNetwork) -> SpeciesNetwork:
        if network.misfit < self.best.setdefault(network.events, network).misfit:
            self.best[network.events] = network
        return network

    def _is_full(self, network: SpeciesNetwork) -> bool:
        request = self._request
        if request.exactly is not None:
            return network.events >= request.exactly
        return network.events >= MOST_EVENTS or self._room(network) <= 0

    def _room(self, network: SpeciesNetwork) -> float:
        """For further events that are not faint."""
        most = math.inf if self._request.most is None else self._request.most
        return most - self.faint(network).count(False)

    def _add_events(self) -> None:
        network, weak, is_forced = self.network, 0.0, self._request.exactly is not None
        while weak < _WEAK_STEPS and not self._is_full(network):
            self._say(f"trying reticulation {network.events + 1}")
            larger = grown(network, self._climber)
            if larger is None and is_forced:
                larger = grown_anywhere(network, self._climber)
            if larger is None:
                return
            larger = self._noted(self._settled(larger))
            if is_forced or self._is_needed(larger, network):
                self.network = larger
                weak = weak + _FAINT_STEP if self.faint(larger)[-1] else 0
            else:
                weak += 1
            network = larger

    def _is_needed(self, larger: SpeciesNetwork, smaller: SpeciesNetwork) -> bool:
        """Two events can hide each other, so the last is also tested along with a weak one."""
        judge, alpha = self._judge, self._request.alpha
        larger, window = self._climber.in_window(larger, larger.events - 1)
        for lacking in [smaller] if smaller is self.network else [smaller, self.network]:
            events = larger.events - lacking.events
            lacking = lacking if window is self._whole else self._fitter.fit(lacking, window)
            if judge.p(judge.evidence(window, larger, lacking), events) <= alpha:
                return True
        return False

    def _settled(self, network: SpeciesNetwork) -> SpeciesNetwork:
        """Let the events that cross the newest one make room for it."""
        for event in crossing(network, network.events - 1):
            if event >= self._first:
                network = self._climber.place_event(network, event)
        return network

    def _polish(self, climber: Climber) -> None:
        self._say("refining the network")
        for _ in range(_ROUNDS):
            before = self.network
            self.network = climber.resolve_short_edges(self.network)
            for event in range(self._first, before.events):
                self.network = climber.place_event(self.network, event, radius=2)
            if self.network is before:
                break

    def _finish(self) -> None:
        """A sample finds the events, and all the triplets settle the close calls."""
        climber = self._climber
        if source := climber.source.exhaustive():
            climber = Climber(source, self._fitter, climber.given, climber.side)
            self.network = self._fitter.fit(self.network, source.whole)
            self._polish(climber)
        self._bring_into_view(climber)
        self.network = climber.major_first(
            self._fitter.fit(self.network, climber.whole, precision=0.1)
        )

    def _drop_weak_events(self) -> list[SpeciesNetwork]:
        """Returns the network without each of the events that stay."""
        while True:
            self._say("testing each reticulation")
            self._noted(self.network)
            tests = self._climber.side_by_side(self._test, range(self._first, self.network.events))
            found = sorted(filter(None, tests), key=lambda test: test[0])
            for _, lacking in found:
                self._noted(lacking)
            if not found or self._request.exactly is not None or self._is_fine(found[0][0]):
                self.least_z = [-math.inf] * self._first + [t[0] if t else -math.inf for t in tests]
                return [lacking for _, lacking in found]
            self.network = found[0][1]
            self._polish(self._climber)

    def _is_fine(self, least_z: float) -> bool:
        return self._judge.p(least_z) <= self._request.alpha and self._room(self.network) >= 0

    def _test(self, climber: Climber, event: int) -> tuple[float, SpeciesNetwork] | None:
        """The evidence for an event, and the network without it."""
        network, window = climber.in_window(self.network, event)
        lacking = climber.without(network, event, window, others_move=True)
        if lacking is None:
            return None
        z = self._judge.evidence(window, network, lacking)
        lacking = climber.in_whole(lacking, window)
        if window is not self._whole and self._judge.p(z) > self._request.alpha:
            # Another event may have left its own place, outside the window, to stand in for it.
            z = self._judge.evidence(self._whole, self.network, lacking)
        return z, lacking

    def _replace_an_event(self, lacking: list[SpeciesNetwork]) -> bool:
        self._say("looking for better reticulations")
        found = self._climber.side_by_side(lambda climber, one: grown(one, climber), lacking)
        best = best_of([self.network, *filter(None, found)])
        if best.misfit >= self.network.misfit - 5 * self._whole.tolerance:
            return False
        self.network = self._noted(self._settled(best))
        return True

    def _bring_into_view(self, climber: Climber) -> None:
        """Of networks that fit alike, take one in which more events have taxa of their own.

        A lineage with three parents can be written with a hybrid on another's minor edge, where no
        taxon is beneath it in the backbone. Two hybrids in a row say the same more plainly.
        """
        for event in _events_without_taxa(self.network):
            if event >= self._first:
                network, window = climber.in_window(self.network, event)
                near = climber.unseen(climber.around(event, 2)(network), set())
                limit = network.misfit + _TIE * window.tolerance
                hidden = _events_without_taxa(network)
                fitted = self._fitter.fit_all(list(near.values()), window, limit)
                tied = [climber.major_first(one) for one in fitted if one.misfit < limit]
                if plainer := [one for one in tied if len(_events_without_taxa(one)) < len(hidden)]:
                    self.network = climber.in_whole(best_of(plainer), window)


def _events_without_taxa(network: SpeciesNetwork) -> list[int]:
    sizes = Clades(network).sizes()
    return [event for event in range(network.events) if not sizes[network.hybrid(event)]]
