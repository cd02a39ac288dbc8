"""How sure an event is: its evidence, the interval of its share, and its rivals."""

from __future__ import annotations

import math
from typing import NamedTuple

from dendropy_hybrid._solvers.coalescent.climbing import Climber
from dendropy_hybrid._solvers.coalescent.evidence import Judge
from dendropy_hybrid._solvers.coalescent.moves import cycle, edges_around, event_moves, swaps
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork, with_parents_swapped

# 1.96 would do if the network were known. It was chosen on the same genes, which costs a little.
_INTERVAL_Z = 2.05
_RIVAL_Z = 2.3  # a reading is ruled out if the genes prefer the event by more than this
_RIVALS_FOLLOWED = 4  # their own neighbours are tried too
# A misfit, in units of `Triplets.tolerance`.
# A network that is further off than this is no rival, without a test.
_HOPELESS = 500
_PRECISION = 0.1


class NearNetwork(NamedTuple):
    """One that the genes do not reject in favour of the estimate."""

    network: SpeciesNetwork
    interval: tuple[float, float] | None  # of the event's share in it, unless it is too poor a fit


class EventCheck:
    """Works in the event's window. Each answer comes from comparing the network with others."""

    def __init__(self, network: SpeciesNetwork, event: int, climber: Climber, judge: Judge) -> None:
        self._event, self._climber, self._judge = event, climber, judge
        self._fitter, self._share = climber.fitter, float(network.share[event])
        self._window = climber.source.near(network, event)
        self._network = self._fitter.fit(network, self._window, precision=_PRECISION)
        self._chances = self._fitter.chances(self._network, self._window)

    def evidence(self, climber: Climber) -> float:
        """Against the best nearby network without the event, in which the other events stay."""
        lacking = climber.without(self._network, self._event, self._window, others_move=False)
        if lacking is None:  # another event ends on its edge, so the edge stays but is not taken
            lacking = self._with_share(self._network, 0.0)
        return self._judge.evidence(self._window, self._network, lacking)

    def interval(self) -> tuple[float, float]:
        """The shares that the genes do not reject, with all else fitted again to each."""
        return min(self._limit(0.0), self._share), max(self._limit(1.0), self._share)

    def _limit(self, end: float) -> float:
        """Secant steps on z, which grows about in proportion to the distance from the estimate."""
        centre, other = float(self._network.share[self._event]), self._network
        room = abs(end - centre)
        kept, rejected = (0.0, 0.0), None  # each a distance and its z
        genes = self._judge.genes.count / self._judge.linkage.inflation
        distance = min(1.2 / math.sqrt(genes), room)
        for _ in range(7):
            other = self._with_share(other, centre + math.copysign(distance, end - centre))
            z = self._against(other)
            if z >= _INTERVAL_Z:
                rejected = distance, z
            elif distance == room:
                return end
            else:
                kept = distance, z
            if rejected is None:
                distance = min(distance * _INTERVAL_Z / max(z, _INTERVAL_Z / 3), room)
            else:
                part = (_INTERVAL_Z - kept[1]) / (rejected[1] - kept[1])
                distance = kept[0] + part * (rejected[0] - kept[0])
            if abs(z - _INTERVAL_Z) < 0.25:
                break
        return min(max(centre + math.copysign(distance, end - centre), 0.0), 1.0)

    def rivals(self, interval: tuple[float, float]) -> list[NearNetwork]:
        """The nearby networks that the genes do not reject, the closest first."""
        climber, event, window = self._climber, self._event, self._window
        is_added = climber.given is not None and event >= climber.given
        target = self._network.misfit + _HOPELESS * window.tolerance * self._judge.linkage.inflation
        found: list[tuple[float, SpeciesNetwork]] = []
        seen: set[float] = set()
        climber.unseen([self._network], seen)
        ring = [self._network]
        for is_first in True, False:
            near = [other for one in ring for other in event_moves(one, event, 1, is_added)]
            if climber.given is None and is_first:
                near += swaps(ring[0], edges_around(ring[0], cycle(ring[0], event)))
            fitted = self._fitter.fit_all(list(climber.unseen(near, seen).values()), window, target)
            hopeful = [climber.major_first(other) for other in fitted if other.misfit < target]
            tests = zip(self._fitter.workers.map(self._against, hopeful), hopeful, strict=True)
            kept = sorted((test for test in tests if test[0] < _RIVAL_Z), key=lambda test: test[0])
            found += kept
            ring = [other for _, other in kept[:_RIVALS_FOLLOWED]]
        found.sort(key=lambda test: test[0])
        rivals = [NearNetwork(other, self._moved(interval, other, z)) for z, other in found]
        if interval[0] < 0.5 < interval[1]:
            rivals.insert(0, NearNetwork(with_parents_swapped(self._network, event), None))
        return rivals

    def _moved(
        self, interval: tuple[float, float], other: SpeciesNetwork, z: float
    ) -> tuple[float, float] | None:
        """The interval around another network's share. It shrinks as the genes like that less."""
        if z >= _INTERVAL_Z:
            return None
        share, part = float(other.share[self._event]), math.sqrt(1 - (max(z, 0) / _INTERVAL_Z) ** 2)
        low, high = (share + part * (limit - self._share) for limit in interval)
        return max(low, 0.0), min(high, 1.0)

    def _with_share(self, network: SpeciesNetwork, share: float) -> SpeciesNetwork:
        held = network.copy()
        held.share[self._event] = min(max(share, 0.0), 1.0)
        return self._fitter.fit(held, self._window, held=self._event, precision=_PRECISION)

    def _against(self, other: SpeciesNetwork) -> float:
        chances = self._fitter.chances(other, self._window)
        return self._judge.preference(self._window, self._chances, chances)
