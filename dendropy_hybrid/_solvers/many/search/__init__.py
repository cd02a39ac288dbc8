"""The search for a small network: rip lineages out of it, and reroute them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Floats, Tree, ints
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.search.anneal import Leg, anneal
from dendropy_hybrid._solvers.many.search.export import best_wiring
from dendropy_hybrid._solvers.many.search.start import enlarged, new_state, reindex
from dendropy_hybrid._solvers.many.search.state import BEST, State
from dendropy_hybrid._support.errors import HybridError

LEG = 3_000_000  # work between two looks at the budget: some 30 ms
REACH = 48  # paths of a polytomy that a lineage may move to at once
EFFORT = 2_000  # pairs of edges weighed for one new edge
HASTY_SCAN = 200  # edges looked at for one new edge, once time is up
MOST_CELLS = 100_000_000  # vertices times trees: some 1.6 GB
_ENDLESS = 1 << 60
_HEAVY = 24  # trees that a move may rip before it is tried less often


class Walker:
    """One network on its random way. What it does depends on its seed, and never on the clock."""

    def __init__(
        self, trees: Sequence[Tree], weights: Sequence[int], taxa: int, seed: Sequence[int]
    ) -> None:
        self.heavy = _HEAVY * sum(weights) // len(weights)
        self.rng = np.random.default_rng(seed)
        self.state = new_state(trees, weights, ints(self.rng.permutation(taxa)), self._seed())

    def _seed(self) -> int:
        return int(self.rng.integers(1 << 63))

    @property
    def best(self) -> int:
        """The reticulations of the best network so far."""
        return int(self.state.tally[0]["best_reticulations"])

    @property
    def work(self) -> int:
        return int(self.state.tally[0]["work"])

    @property
    def moves(self) -> int:
        """Those that ripped something."""
        return int(self.state.tally[0]["tried"])

    def build(self, budget: Budget) -> None:
        """Place the taxa in turn. Past the budget it hurries, since it must finish."""
        tally = self.state.tally[0]
        while tally["unplaced"]:
            hurry = budget.expired()
            limits = (2, 0, HASTY_SCAN) if hurry else (8 * REACH, 10 * EFFORT, _ENDLESS)
            tally["reach"], tally["effort"], tally["scan"] = limits
            until = self.work + LEG
            anneal(self.state, Leg(until, 0.0, _ENDLESS, self.heavy))
            if tally["unplaced"] and self.work < until:
                self._enlarge()
        tally["reach"], tally["effort"], tally["scan"] = REACH, EFFORT, _ENDLESS

    def _enlarge(self) -> None:
        if 2 * self.state.node_at.size > MOST_CELLS:
            raise HybridError(
                f"these trees disagree so much that their network, with over "
                f"{self.state.tally[0]['reticulations']:,} reticulations, would not fit in memory. "
                "Check their roots, contract weak edges with --min-support, or --pick fewer trees"
            )
        self.state = enlarged(self.state)

    def cool(self, work: int, hot: float, cold: float, enough: int, budget: Budget) -> None:
        """Anneal for that much work, or until a network has only ``enough`` reticulations."""
        legs, begin = max(4, -(-work // LEG)), self.work
        for leg in range(legs):
            if self.best <= enough or budget.expired():
                return
            temperature = hot * (cold / hot) ** (leg / (legs - 1))
            anneal(
                self.state, Leg(begin + work * (leg + 1) // legs, temperature, enough, self.heavy)
            )

    def resume(self, other: Walker) -> None:
        """Go on from the best network of ``other``, which may be this one."""
        if other is not self:
            self.state = State._make(array.copy() for array in other.state)
        state, tally = self.state, self.state.tally[0]
        for array in (state.vertex, state.edge, state.trees, state.node):
            section = len(array) // 3
            array[:section] = array[BEST * section :]
        tally["reticulations"], tally["energy"] = tally["best_reticulations"], tally["best_energy"]
        tally["random"] = self._seed()
        reindex(state)

    def charge_detours(self, price: float) -> None:
        """From now on a reticulation also costs ``price`` for each tree on its minor edge."""
        self.resume(self)
        state, tally = self.state, self.state.tally[0]
        prices: Floats = state.price
        prices[1:] = 1 + price * np.arange(1, len(prices))
        loads = state.edge["load"][: 2 * tally["vertices"]].reshape(-1, 2)
        tally["energy"] = tally["best_energy"] = prices[loads.min(axis=1)].sum()

    @property
    def merit(self) -> tuple[int, float]:
        """Less is better."""
        return self.best, round(float(self.state.tally[0]["best_energy"]), 6)

    def wiring(self) -> Wiring:
        return best_wiring(self.state)
