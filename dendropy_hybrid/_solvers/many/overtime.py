"""What may happen after the time limit: there must be a first network, and it must be checked.

Those steps cannot stop halfway. Their time is estimated from the size, and where it would run too
far past the limit the trees are refused.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._support.errors import HybridError

_HASTE_SECONDS = 1.0  # past the limit, to finish a first network that has a stopgap
_LONG_HASTE_SECONDS = 3.0  # and one that has none
_MOST_OVERTIME = 3.0  # seconds, by the estimates
_SECONDS_PER_LEAF = 4e-6  # of the input, to cut the trees and to lay out a search
_SECONDS_PER_PIECE = 2.5e-4  # to put its stopgap into the network
_SECONDS_PER_CHOICE = 2e-7  # of one tree at one reticulation, to trace and check it in haste
_SECONDS_PER_RETICULATION = 1e-5  # to put it into the network


def seconds_to_finish(reticulations: int, trees: int) -> float:
    """What a search leaves of its time, so that its network need not be described in haste."""
    return 4 * _seconds_in_haste(reticulations, trees)


def _seconds_in_haste(reticulations: int, trees: int) -> float:
    return reticulations * (_SECONDS_PER_RETICULATION + _SECONDS_PER_CHOICE * trees)


class Haste:
    """Decides how long the first networks may take. All the pieces share one."""

    def __init__(self, stopgap_size: int, trees: int, budget: Budget) -> None:
        self._trees, self._budget = trees, budget
        needed, left = _seconds_in_haste(stopgap_size, trees), budget.remaining()
        self._seconds = _HASTE_SECONDS if needed <= _MOST_OVERTIME else _LONG_HASTE_SECONDS
        # A large stopgap must be begun before the limit.
        self._deadline = Budget(left - needed) if _MOST_OVERTIME < needed <= left / 2 else None

    def goes_on(self, reticulations: int) -> bool:
        """Whether an unfinished network of that size is worth more work."""
        if self._deadline is None and self._budget.expired():
            self._deadline = Budget(self._seconds)
        has_time = self._deadline is None or not self._deadline.expired()
        return has_time and self._can_check(reticulations)

    def check(self, reticulations: int, is_finished: bool) -> None:
        """Refuse the trees unless the network, or else its stopgap, can be checked in time."""
        if not is_finished and not self._can_check(reticulations):
            reason = f"it cannot be built and checked against {self._trees:,} trees by then"
            raise _too_late(reason, self._budget)

    def _can_check(self, reticulations: int) -> bool:
        seconds = _seconds_in_haste(reticulations, self._trees)
        return seconds <= self._budget.remaining() + _MOST_OVERTIME


def check_input(trees: Sequence[Tree], budget: Budget) -> None:
    leaves = sum(tree.leaf_count for tree in trees)
    _check(_SECONDS_PER_LEAF * leaves, f"trees with {leaves:,} leaves in all", budget)


def check_pieces(pieces: int, budget: Budget) -> None:
    _check(_SECONDS_PER_PIECE * pieces, f"{pieces:,} separate conflicts", budget)


def _check(seconds: float, what: str, budget: Budget) -> None:
    if seconds > budget.remaining() + _MOST_OVERTIME:
        raise _too_late(f"{what} take {seconds:.0f} s or more", budget)


def _too_late(reason: str, budget: Budget) -> BaseException:
    """After Ctrl-C there is nothing to hand over."""
    if budget.interrupted:
        return KeyboardInterrupt()
    return HybridError(
        f"the time limit is too short for a first network: {reason}. Raise --time-limit, or "
        "--pick fewer trees"
    )


def stopgap_size(trees: Sequence[Tree], taxa: int) -> int:
    return sum(tree.leaf_count for tree in trees) - taxa


def stopgap(trees: Sequence[Tree], taxa: int) -> Wiring:
    """A network that takes no search: the trees side by side, joined only above each taxon."""
    parent, second = [-1] * (taxa + 1), {}  # the taxa, and then the root
    for index, tree in enumerate(trees):
        offset, taker = len(parent), 1 << index
        parent += np.where(tree.parent < 0, taxa, tree.parent + offset).tolist()
        leaves = np.flatnonzero(tree.taxon >= 0)
        for leaf, taxon in zip(
            (leaves + offset).tolist(), tree.taxon[leaves].tolist(), strict=True
        ):
            if parent[taxon] >= 0:  # the leaf becomes a reticulation, beneath the earlier ones
                second[leaf] = parent[leaf], taker
                parent[leaf] = parent[taxon]
            parent[taxon] = leaf
    return Wiring(parent, [*range(taxa), *[-1] * (len(parent) - taxa)], second)
