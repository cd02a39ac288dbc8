"""What the search needs of a relaxation. There is one for binary trees and one for any trees."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._core.tree import Floats, Indices, Ints
from dendropy_hybrid._solvers.packing.pool import Cuts, load
from dendropy_hybrid._solvers.packing.record import Problem

FADE = 0.5  # of the running average of the packings, per round
_WORTH_A_BRANCH = 0.8  # the weight from which opposed sets divide better than one join
_WEIGHTY_CYCLES = 1.5
_JOINS = 100  # to keep with a node, as ways to branch
BLOCKED = 2.0  # a join gains 1, so no component can afford this price


class Schedule(NamedTuple):
    """Rounds of subgradient steps. After each round the step shrinks by ``decay``."""

    step: float
    decay: float
    sweeps: int
    rounds: int


Join = tuple[int, ...]  # as the members of a cut


class Node(NamedTuple):
    """A node of the search tree, as its last round left it."""

    prices: Floats
    cuts: Cuts  # the decisions are among them
    decided: frozenset[Join]
    effort: int
    opposed: list[Ints]  # two sets to forbid in turn, or none
    joins: list[Join]  # to hold and forbid in turn, the most promising first

    @property
    def bytes(self) -> int:
        arrays = self.prices, *self.cuts, *self.opposed
        return 10_000 + sum(array.nbytes for array in arrays)


class Relaxation(ABC):
    """The packing problem with prices in place of its limits, under some branching decisions."""

    first_schedule: Schedule
    node_schedule = Schedule(step=0.025, decay=0.75, sweeps=12, rounds=6)
    hold_bonus: float

    def __init__(self, problem: Problem, prices: Floats, cuts: Cuts) -> None:
        self.problem, self.prices, self.cuts = problem, prices, cuts
        self.decided: frozenset[Join] = frozenset()
        self.effort = 1
        self.excess = 0.1 if problem.acyclic else np.inf  # by which a new cut must be violated
        self.component: Ints = np.empty(problem.first.leaf_count, np.int32)  # of the last rounding

    @abstractmethod
    def ascend(self, step: float, sweeps: int) -> float:
        """Move the prices, and return the least bound on the pairs that was seen."""

    @abstractmethod
    def round(self) -> None:
        """Offer the record a forest that is near the last packing."""

    @abstractmethod
    def packed(self) -> tuple[Ints, Ints]:
        """For each item of the last packing, its vertex in the first tree and the item above."""

    @abstractmethod
    def separate(self) -> None:
        """Add cuts that the recent packings violate on average."""

    @abstractmethod
    def divided(self, most: int) -> list[Join]:
        """Up to ``most`` joins of the recent packings, those on which they differed first."""

    @abstractmethod
    def opposed(self, least: float) -> list[Ints]:
        """Two sets of joins, each of a weight above ``least``, or else nothing.

        Each join of one set makes a cycle with each of the other, so a forest avoids one set.
        """

    @abstractmethod
    def forget_packings(self) -> None:
        """Start the running average anew."""

    @abstractmethod
    def twin(self, problem: Problem) -> Relaxation:
        """A new relaxation that can enter the nodes of this one, for another thread."""

    def cycles_weigh(self) -> bool:
        """Whether the cuts' prices are high enough for stronger, slower cuts to be worth it."""
        return bool(self.cuts.cut["price"][: self.cuts.size[0]].sum() > _WEIGHTY_CYCLES)

    def save(self) -> Node:
        opposed = self.opposed(_WORTH_A_BRANCH) if self.problem.acyclic else []
        divided = self.divided(_JOINS + len(self.decided))
        joins = [join for join in divided if join not in self.decided]
        prices, cuts = self.prices.copy(), self.cuts.trimmed()
        return Node(prices, cuts, self.decided, self.effort, opposed, joins)

    def enter(self, node: Node, members: Ints, hold: bool) -> Schedule:
        """Take on a node's decisions and prices, and hold or forbid ``members`` as well."""
        self.prices[:] = node.prices
        self.decided, self.effort = node.decided, node.effort
        self.cuts = load(self.cuts, node.cuts, members, self.hold_bonus if hold else None)
        self.forget_packings()
        return self.node_schedule._replace(sweeps=self.node_schedule.sweeps * node.effort)


def most_divided(share: Floats, size: Floats, most: int) -> Indices:
    """The joins on which a branch would divide best, from their shares of the packings.

    ``size`` is the product of its two subtrees' sizes: joins high in both trees settle more.
    """
    score = np.minimum(share / 0.35, (1 - share) / 0.65) * size**0.2
    return np.argsort(-score, kind="stable")[:most]


def evenly(values: Indices, joins: int) -> Indices:
    """As many of the values as can quickly be compared with so many joins each."""
    return values[:: 1 + len(values) * joins // 50_000]


def jitter(size: int) -> Floats:
    """Evenly spread numbers in [0, 1), to break ties between prices in a repeatable way."""
    return np.arange(size, dtype=np.float64) * 0.6180339887498949 % 1


@subroutine
def sort_by_score(order: Ints, score: Floats, count: int) -> None:
    """Shell sort, highest first. Numba's own sorts allocate, and take seconds to compile."""
    gap = count
    while gap > 1:
        gap = 1 if gap < 5 else gap * 5 // 11
        for i in range(gap, count):
            j = i
            while j >= gap and score[j - gap] < score[j]:
                order[j], order[j - gap] = order[j - gap], order[j]
                score[j], score[j - gap] = score[j - gap], score[j]
                j -= gap
