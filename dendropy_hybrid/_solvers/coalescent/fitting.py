"""Fits the lengths and shares of networks to triplets, several networks side by side.

The optimiser sees each of them as an angle: see `likelihood`.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import fast_math, lean_kernel
from dendropy_hybrid._core.tree import Flags, Floats, Ints
from dendropy_hybrid._solvers.coalescent.diagram import (
    PARAMETERS,
    Diagram,
    Places,
    States,
    build_diagram,
    empty_diagram,
    find_places,
)
from dendropy_hybrid._solvers.coalescent.likelihood import (
    LEAST_NOISE,
    Goal,
    Values,
    empty_values,
    minimise,
)
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.triplets import Triplets
from dendropy_hybrid._solvers.coalescent.workers import Workers

LONGEST = 10.0  # coalescent units. No study has the genes to tell a longer edge from this one.
_MARGIN = 0.02  # A fit starts with its angles this far from 0 and 1, where the gradient vanishes.
# A misfit, in units of `Triplets.tolerance`.
# A fit that is this near its target is not given up.
_PATIENCE = 20
_REACH = 0.05  # of misfit for each weighted gene. A start that is further off is hopeless.
_LEAST_INFORMATION = 1.0  # what the prior below has
_ITERATIONS = 200
# A quarter of a gene for and against coalescing on each edge. Where the genes cannot tell a length
# from a share, it picks a middling length, and not 0 or infinity.
_LENGTH_PRIOR = 0.25
_TRIPLETS_PER_TASK = 6_000  # less work than this is not worth handing to another thread


class _Batch(NamedTuple):
    """A row for each network. The last column of ``share`` is the noise."""

    parent: Ints
    length: Floats
    share: Floats
    misfit: Floats


class _Room(NamedTuple):
    places: Places
    states: States
    diagram: Diagram
    values: Values


class Fitter:
    """Each fit depends on its own arguments alone, and so not on the number of threads."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._local = threading.local()

    def fit(
        self, network: SpeciesNetwork, triplets: Triplets, held: int = -1, precision: float = 1.0
    ) -> SpeciesNetwork:
        """The share of the event ``held`` stays as it is. ``precision`` scales the tolerance."""
        goal = Goal(_ITERATIONS, triplets.tolerance * precision)
        return self._fit_rows([network], triplets, goal, held)[0]

    def fit_all(
        self, networks: Sequence[SpeciesNetwork], triplets: Triplets, target: float = math.inf
    ) -> list[SpeciesNetwork]:
        """Networks of one size. A fit that cannot get below ``target`` is given up early."""
        target += triplets.best + _PATIENCE * triplets.tolerance
        goal = Goal(_ITERATIONS, triplets.tolerance, target, _REACH * triplets.total)
        size = max(1, _TRIPLETS_PER_TASK // max(1, len(triplets.taxa)))
        tasks = [networks[at : at + size] for at in range(0, len(networks), size)]
        done = self.workers.map(lambda task: self._fit_rows(task, triplets, goal), tasks)
        return [network for task in done for network in task]

    def chances(self, network: SpeciesNetwork, triplets: Triplets) -> Floats:
        """A row for each triplet: the chance that each of its taxa is the outsider."""
        self._fit_rows([network], triplets, Goal(0, 0.0))
        room = self._local.room
        value = room.values.value[room.diagram.of_form[: triplets.taxa.size]].reshape(-1, 3)
        return np.asarray(1 / 3 + (1 - LEAST_NOISE) * (1 - network.noise) * (value - 1 / 3))

    def informed(self, network: SpeciesNetwork, triplets: Triplets) -> tuple[Flags, Flags]:
        """Whether the genes say something of each edge's length, and anything of each share."""
        self._fit_rows([network], triplets, Goal(1, 0.0))
        places, _, _, values = self._local.room
        place = places.of_vertex[: len(network.parent)]
        parameter = np.where(place >= 0, places.parameter[place], -1)
        has_length = (parameter >= 0) & (values.information[parameter] > _LEAST_INFORMATION)
        hybrids = place[[network.hybrid(event) for event in range(network.events)]]
        return has_length, (hybrids >= 0) & (places.parameter[hybrids - 1] >= 0)  # its fork's

    def _fit_rows(
        self, networks: Sequence[SpeciesNetwork], triplets: Triplets, goal: Goal, held: int = -1
    ) -> list[SpeciesNetwork]:
        share = np.empty((len(networks), networks[0].events + 1))
        for row, network in enumerate(networks):
            share[row, :-1], share[row, -1] = network.share, network.noise
        batch = _Batch(
            np.array([network.parent for network in networks]),
            np.array([network.length for network in networks]),
            share,
            np.empty(len(networks)),
        )
        taxa, count = triplets.taxa.ravel(), triplets.weighted.ravel()
        done, growth = 0, 1
        while done < len(networks):
            room = self._room(batch.parent.shape[1], len(triplets.taxa), growth)
            done = _fit(batch, done, taxa, count, triplets.is_used, goal, held, *room)
            growth *= 2
        return [
            SpeciesNetwork(parent, length, shares[:-1], float(shares[-1]), misfit - triplets.best)
            for parent, length, shares, misfit in zip(
                *batch[:3], batch.misfit.tolist(), strict=True
            )
        ]

    def _room(self, vertices: int, triplets: int, growth: int) -> _Room:
        """This thread's arrays. Those for few triplets stay small, since each fit clears some."""
        rooms: dict[int, _Room] = self._local.__dict__.setdefault("rooms", {})
        most = 1 << triplets.bit_length()
        room = rooms.get(most)
        if room is None or growth > 1 or len(room.places.order) < 2 * vertices:
            states = max(64, most // 4) if room is None else len(room.states.next_in_slot)
            states *= min(growth, 2)
            vertices += 12
            room = _Room(*empty_diagram(vertices, most, states), empty_values(vertices, states))
            rooms[most] = room
        self._local.room = room
        return room


@fast_math
@lean_kernel
def _fit(
    batch: _Batch,
    first: int,
    taxa: Ints,
    count: Floats,
    is_used: Ints,
    goal: Goal,
    held_event: int,
    places: Places,
    states: States,
    diagram: Diagram,
    values: Values,
) -> int:
    """Fit the rows from ``first`` on, in place. Returns the row that needs more room, if any."""
    for row in range(first, len(batch.misfit)):
        parent, length, share = batch.parent[row], batch.length[row], batch.share[row]
        size = find_places(parent, length, is_used, places)
        if not build_diagram(taxa, count, size, places, states, diagram):
            return row
        noise, held = diagram.sizes[PARAMETERS], -1
        margin = _MARGIN if goal.iterations else 0.0
        values.prior[noise] = 0.0
        values.angle[noise] = _angle(share[len(share) - 1], margin)
        for place in range(size):
            p = places.parameter[place]
            if p >= 0:
                values.prior[p] = _LENGTH_PRIOR if places.stub[place] < 0 else 0.0
            if p >= 0 and places.stub[place] < 0:
                values.angle[p] = _angle(math.exp(-places.length[place]), margin)
            elif p >= 0 and places.event[place] == held_event:
                values.angle[p], held = _angle(share[held_event], 0.0), p
            elif p >= 0:
                values.angle[p] = _angle(share[places.event[place]], margin)
        batch.misfit[row] = minimise(diagram, values, held, goal)
        _keep_parameters(size, places, values.chance, length, share)
        share[len(share) - 1] = values.chance[noise]
    return len(batch.misfit)


@lean_kernel
def _angle(chance: float, margin: float) -> float:
    return min(max(math.asin(math.sqrt(min(max(chance, 0.0), 1.0))), margin), math.pi / 2 - margin)


@lean_kernel
def _keep_parameters(
    size: int, places: Places, chance: Floats, length: Floats, share: Floats
) -> None:
    """The edges of one place share its new length as they did its old one."""
    for place in range(size):
        if places.stub[place] >= 0 and places.parameter[place] >= 0:
            share[places.event[place]] = chance[places.parameter[place]]
    for v in range(len(length)):
        place = places.of_vertex[v]
        if place >= 0 and places.parameter[place] >= 0:
            new = min(max(-math.log(chance[places.parameter[place]] + 1e-300), 1e-9), LONGEST)
            length[v] = new * (length[v] / places.length[place])
