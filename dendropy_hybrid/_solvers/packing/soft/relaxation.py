"""The relaxation for any two trees."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints, ints
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import new_pool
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
from dendropy_hybrid._solvers.packing.soft.ascent import ascend
from dendropy_hybrid._solvers.packing.soft.cuts import ENTRY, post_cuts, separate
from dendropy_hybrid._solvers.packing.soft.forest import new_forest
from dendropy_hybrid._solvers.packing.soft.merging import merge_all
from dendropy_hybrid._solvers.packing.soft.packing import LINK, read_packing
from dendropy_hybrid._solvers.packing.soft.rounding import price_the_rest, take_packing
from dendropy_hybrid._solvers.packing.soft.shadows import (
    Seen,
    add_shadow_cuts,
    new_seen,
    note_components,
)
from dendropy_hybrid._solvers.packing.soft.space import (
    EDGE,
    VERTEX,
    new_space,
    rank_bits,
    with_room,
)
from dendropy_hybrid._solvers.packing.soft.sweep import sweep

# Shadow cuts slow each sweep. They begin after a few rounds if cycles weigh, and else after many.
_PLAIN_ROUNDS, _PATIENT_ROUNDS = 5, 45
_ROUNDING_SCALES = (0.8, 0.3)  # of the prices, for each sweep that fills up a forest


class SoftRelaxation(Relaxation):
    first_schedule = Schedule(step=0.15, decay=0.88, sweeps=10, rounds=25)
    hold_bonus = 0.5

    def __init__(self, problem: Problem, shadows: bool = False) -> None:
        self.space = new_space(problem.first, problem.second)
        vertex = self.space.vertex
        size, degree, noise = len(vertex), vertex["degree"], 0.05 * jitter(len(vertex))
        prices = np.zeros((4, size))
        prices[EDGE] = (0.35 + noise) * ((degree[vertex["parent"]] > 2) & (vertex["parent"] >= 0))
        prices[VERTEX] = (0.35 + noise) * (degree == 2)
        prices[VERTEX, : len(problem.first.parent)] /= 3  # the sweep raises these as needed
        super().__init__(problem, prices, new_pool(size + 50, 64 * size + 1000))
        self.entry = np.empty(min(8 * size + 1000, LIMITS.entries), ENTRY)
        self.packing, self.packing_size = np.empty(min(4 * size + 1000, LIMITS.links), LINK), 0
        self.forest = new_forest(vertex, len(self.component), problem.acyclic)
        self.scaled, self.score = np.empty((2, size)), np.empty(len(self.packing))
        self.work = np.empty((4, max(size, len(self.packing))), np.int32)
        self.seen: Seen | None = None
        self.rounds = 0
        if shadows:
            self._start_shadows()

    def _start_shadows(self) -> None:
        if self.problem.takes_shadow_cuts:
            self.seen = new_seen(self.space)

    def ascend(self, step: float, sweeps: int) -> float:
        bound, target, left = np.inf, self.problem.record.target, sweeps
        while True:
            least, self.packing_size, done = ascend(
                self.space,
                self.cuts,
                self.prices,
                self.entry,
                self.packing,
                left if self.seen is None else 1,
                step,
                (1 - FADE) / sweeps,
                target,
                LIMITS.soft_work,
            )
            if self.seen is not None and done:
                note_components(self.seen, self.packing, self.packing_size, (1 - FADE) / sweeps)
            bound, left = min(bound, least), left - done
            self._make_room()
            if not left or bound < target or self.problem.budget.expired():
                return bound

    def _make_room(self) -> None:
        """If the last sweep ran out of room, give the next one more, or have it keep less."""
        tally = self.space.tally[0]
        if tally["full"]:
            tally["full"] = 0
            room = len(self.space.live)
            if room < LIMITS.room or tally["width"] == tally["longest"] == 1:
                self.space = with_room(self.space.vertex, self.space.tally, 2 * room)
            else:
                tally["width"] -= tally["width"] // 2
                tally["longest"] -= tally["longest"] // 2

    def round(self) -> None:
        size = self.packing_size
        for attempt, scale in enumerate((*_ROUNDING_SCALES, 0)):
            take_packing(
                self.forest,
                self.cuts,
                self.entry,
                self.packing,
                size,
                attempt,
                self.score,
                self.work,
            )
            if not scale or self.problem.budget.expired():
                break
            price_the_rest(self.forest, self.prices, scale, self.scaled)
            post_cuts(self.space, self.cuts, False)
            sweep(self.space, self.cuts, self.scaled)
            size = read_packing(self.space, self.packing)
            self._make_room()
        self.problem.record.offer(self.component, merge_all(self.forest, self.component))

    def packed(self) -> tuple[Ints, Ints]:
        packing = self.packing[: self.packing_size]
        return packing["low"][:, 0], packing["up"]

    def separate(self) -> None:
        separate(self.space, self.cuts, self.entry, self.excess, FADE, self.work[0])
        if self.seen is not None:
            add_shadow_cuts(self.space, self.seen, self.cuts, self.excess, FADE)
        elif self.rounds >= _PATIENT_ROUNDS or (
            self.rounds >= _PLAIN_ROUNDS and self.cycles_weigh()
        ):
            self._start_shadows()
        self.rounds += 1
        if self.space.tally[0]["forgotten"]:
            self.space.tally[0]["forgotten"] = 0
            rank_bits(self.space)

    def divided(self, most: int) -> list[Join]:
        entry, vertex = self.entry[: self.space.tally[0]["entries"]], self.space.vertex
        share = entry["within"] / FADE
        u, v = vertex["parent"][entry["edge"]], entry["at"]
        size = (u - vertex["start"][u]) * 1.0 * (v - vertex["start"][v])
        best = entry[most_divided(share, size, most)]
        return list(zip(best["edge"].tolist(), best["at"].tolist(), strict=True))

    def opposed(self, least: float) -> list[Ints]:
        """Entries within one edge by the way up from another, against the reverse."""
        entry, start = self.entry[: self.space.tally[0]["entries"]], self.space.vertex["start"]
        edge, at, weight = entry["edge"], entry["at"], entry["weight"] / FADE

        def total(above: Ints, within: Ints) -> Floats:
            held = (start[edge] <= above) & (above <= edge) & (start[within] <= at) & (at <= within)
            return np.asarray((held * weight).sum(1))

        corners = evenly(np.flatnonzero(weight > 0.05), len(entry))[:, None]
        lighter = np.minimum(total(edge[corners], at[corners]), total(at[corners], edge[corners]))
        if lighter.max(initial=0) <= least:
            return []
        corner = entry[corners[lighter.argmax(), 0]]
        sets = []
        for above, within in (corner["edge"], corner["at"]), (corner["at"], corner["edge"]):
            edges = above + np.flatnonzero(start[above:] <= above)
            sets.append(ints(np.column_stack([edges, np.full_like(edges, within)]).ravel()))
        return sets

    def forget_packings(self) -> None:
        self.space.vertex["entry"] = -1
        self.space.tally["entries"] = 0
        if self.seen is not None:
            self.seen.size[0] = 0

    def twin(self, problem: Problem) -> SoftRelaxation:
        return SoftRelaxation(problem, self.seen is not None)
