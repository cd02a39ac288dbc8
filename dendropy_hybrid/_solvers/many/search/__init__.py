"""The search for a small network: rip lineages out of it, and reroute them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.stacked import Hashes
from dendropy_hybrid._core.tree import Tree, ints
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.search.anneal import Leg, anneal
from dendropy_hybrid._solvers.many.search.export import backbone_clades, best_wiring
from dendropy_hybrid._solvers.many.search.start import copied, enlarged, new_state, reindex
from dendropy_hybrid._solvers.many.search.state import BEST
from dendropy_hybrid._support.errors import HybridError

LEG = 3_000_000  # work between two looks at the budget: some 30 ms
REACH = 48  # paths of a polytomy that a lineage may move to at once
EFFORT = 2_000  # pairs of edges weighed for one new edge
HASTY_SCAN = 200  # edges looked at for one new edge, once time is up
MOST_VERTICES_TIMES_TREES = 100_000_000  # each takes 6 bytes, in each of two walkers
_ENDLESS = 1 << 60
_HEAVY = 24  # trees that a move may rip before it is tried less often


class Walker:
    """One run of simulated annealing. What it does depends on its seed, and never on the clock."""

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

    @property
    def unplaced(self) -> int:
        """The leaves of the trees that the first network has no place for yet."""
        return int(self.state.tally[0]["unplaced"])

    @property
    def reticulations(self) -> int:
        return int(self.state.tally[0]["reticulations"])

    def build(self, budget: Budget, goes_on: Callable[[], bool] = lambda: True) -> None:
        """Place the taxa in turn, in haste once the budget has ended.

        Between two legs it stops unless it ``goes_on``, and then there is no network.
        """
        tally = self.state.tally[0]
        while self.unplaced:
            hurry = budget.expired()
            limits = (2, 0, HASTY_SCAN) if hurry else (8 * REACH, 10 * EFFORT, _ENDLESS)
            tally["reach"], tally["effort"], tally["scan"] = limits
            until = self.work + (LEG // 10 if hurry else LEG)
            has_room = anneal(self.state, Leg(until, 0.0, _ENDLESS, self.heavy))
            if self.unplaced and not goes_on():
                return
            if not has_room:
                self._enlarge()
        tally["reach"], tally["effort"], tally["scan"] = REACH, EFFORT, _ENDLESS

    def _enlarge(self) -> None:
        vertices, trees = self.state.node_at.shape
        if 2 * vertices * trees > MOST_VERTICES_TIMES_TREES:
            raise HybridError(
                f"a first network for these trees needs over {vertices:,} vertices, and with "
                f"{trees:,} different trees that would not fit in memory. Check their roots, "
                "contract weak edges with --min-support, or --pick fewer trees. For many nuclear "
                "genes, use `infer`"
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
            self.state = copied(other.state, self.state)
        state, tally = self.state, self.state.tally[0]
        for array in (state.vertex, state.edge, state.trees, state.node):
            section = len(array) // 3
            array[:section] = array[BEST * section :]
        tally["reticulations"], tally["energy"] = tally["best_reticulations"], tally["best_energy"]
        tally["random"] = self._seed()
        reindex(state)

    def charge_detours(self, price: float, tree: int = 0, extra: int = 0) -> None:
        """From now on a reticulation also costs ``price`` for each tree on its minor edge.

        And ``tree`` counts as ``extra`` trees more than it did.
        """
        state, tally = self.state, self.state.tally[0]
        if extra:
            uses = state.trees["use"][:, tree >> 6] >> np.uint64(tree & 63) & np.uint64(1)
            state.edge["load"] += extra * ints(uses)
            state.node["weight"][state.node["tree"] == tree] += extra
        prices = np.append(0, 1 + price * np.arange(1, len(state.price) + extra))
        loads = state.edge["load"][2 * BEST * tally["vertices"] :].reshape(-1, 2)
        tally["best_energy"] = prices[loads.min(axis=1)].sum()
        self.state = state._replace(price=prices)
        self.resume(self)

    def lacking(self, clades: Hashes) -> int:
        """How many of these the backbone of the best network does not have."""
        return len(clades) and len(set(clades.tolist()) - set(backbone_clades(self.state).tolist()))

    @property
    def merit(self) -> tuple[int, float]:
        """The best network's reticulations and energy. Less is better."""
        return self.best, round(float(self.state.tally[0]["best_energy"]), 6)

    def wiring(self) -> Wiring:
        return best_wiring(self.state)
