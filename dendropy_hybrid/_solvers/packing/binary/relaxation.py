"""The relaxation for two binary trees."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.tree import Flags, Indices, Ints, ints
from dendropy_hybrid._solvers.packing.binary.ascent import ascend
from dendropy_hybrid._solvers.packing.binary.cuts import add_staircases
from dendropy_hybrid._solvers.packing.binary.rounding import round_packing
from dendropy_hybrid._solvers.packing.binary.states import States, copy_states
from dendropy_hybrid._solvers.packing.binary.sweep import NODE
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import Records, new_pool
from dendropy_hybrid._solvers.packing.record import Problem
from dendropy_hybrid._solvers.packing.relaxation import (
    FADE,
    Join,
    Relaxation,
    Schedule,
    evenly,
    jitter,
    most_divided,
)


class BinaryRelaxation(Relaxation):
    first_schedule = Schedule(step=0.2, decay=0.88, sweeps=10, rounds=25)
    hold_bonus = 3.0

    def __init__(self, states: States, problem: Problem) -> None:
        size = len(states.first)
        prices = np.zeros((3, size))
        prices[1] = (0.35 + 0.05 * jitter(size)) * (problem.second.taxon < 0)
        members = min(8 * len(states.state), 4_000_000) + 1000
        super().__init__(problem, prices, new_pool(size + 50, members))
        self.states = states
        self.packing: Records = np.empty(size, NODE)
        self.packing_size = 0
        self.scaled, self.work = np.empty((2, size)), np.empty((4, 2 * size), np.int32)

    def ascend(self, step: float, sweeps: int) -> float:
        bound, target = np.inf, self.problem.record.target
        most = max(1, LIMITS.binary_work // len(self.states.state))
        for done in range(0, sweeps, most):
            least, self.packing_size, settled = ascend(
                self.states,
                self.cuts,
                self.prices,
                self.packing,
                min(most, sweeps - done),
                step,
                (1 - FADE) / sweeps,
                target,
                not self.decided,
            )
            bound = min(bound, least)
            if settled or bound < target or self.problem.budget.expired():
                break
        return bound

    def round(self) -> None:
        record = self.problem.record
        pairs = round_packing(
            self.states,
            self.cuts,
            self.prices[1],
            self.packing,
            self.packing_size,
            self.problem.acyclic,
            record.pairs,
            self.component,
            self.scaled,
            self.work,
        )
        record.offer(self.component, pairs)

    def packed(self) -> tuple[Ints, Ints]:
        packing = self.packing[: self.packing_size]
        return self.states.note["u"][packing["state"]], packing["up"]

    def separate(self) -> None:
        add_staircases(self.states, self.cuts, self.excess, FADE)

    def _recent_pairs(self) -> Indices:
        seen = np.flatnonzero(self.states.note["weight"] > 0)
        return seen[self.states.state["heavy"][seen] > 0]

    def divided(self, most: int) -> list[Join]:
        weight, seen = self.states.note["weight"], self._recent_pairs()
        u, v = self.states.note["u"][seen], self.states.state["v"][seen]
        size = (u - self.problem.first.start[u]) * 1.0 * (v - self.problem.second.start[v])
        share = weight[seen] / weight.max(initial=FADE)
        return [(pair,) for pair in seen[most_divided(share, size, most)].tolist()]

    def opposed(self, least: float) -> list[Ints]:
        """The pairs above ``u`` and under ``v``, against those under ``u`` and above ``v``."""
        note, state = self.states.note, self.states.state
        start1, start2 = self.problem.first.start, self.problem.second.start

        def sides(pairs: Indices, corner: Indices) -> tuple[Flags, Flags]:
            u, v = note["u"][corner], state["v"][corner]
            at1, at2 = note["u"][pairs], state["v"][pairs]
            return (
                (start1[at1] <= u) & (u < at1) & (start2[v] <= at2) & (at2 <= v),
                (start1[u] <= at1) & (at1 <= u) & (start2[at2] <= v) & (v <= at2),
            )

        seen = self._recent_pairs()
        corners, weight = evenly(seen, len(seen)), note["weight"][seen] / FADE
        lighter = np.minimum(*((side * weight).sum(1) for side in sides(seen, corners[:, None])))
        if lighter.max(initial=0) <= least:
            return []
        pairs = np.flatnonzero(state["heavy"])
        return [ints(pairs[side]) for side in sides(pairs, corners[lighter.argmax()])]

    def forget_packings(self) -> None:
        self.states.note["weight"] = 0

    def twin(self, problem: Problem) -> BinaryRelaxation:
        return BinaryRelaxation(copy_states(self.states), problem)
