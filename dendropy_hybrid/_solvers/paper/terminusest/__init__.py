"""TerminusEst (Piovesan and Kelk 2013): the fewest deletions that make two trees agree."""

from __future__ import annotations

from itertools import islice

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.clusters import Piece, split
from dendropy_hybrid._core.forest import ordered
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._solvers.paper.cyclekiller import hasty_forest
from dendropy_hybrid._solvers.paper.terminusest.states import KEPT, States

_TABLE_BYTES = 200_000_000
_ENTRY_BYTES = 120  # beyond the key
_GRACE_SECONDS = 0.4  # for pieces that the search left without any forest


def terminusest(first: Tree, second: Tree, budget: Budget) -> Solution:
    """Solve the common clusters one by one, smallest first."""
    parts = split(first, second)
    searches = [_TerminalSearch(piece) for piece in parts.pieces]
    lower, upper = len(searches), sum(search.upper for search in searches)
    waiting = sorted(searches, key=lambda search: search.upper)
    while waiting and not budget.expired():
        for search in waiting:
            # Every piece leaves time for the larger ones, and comes back if they leave any.
            share = budget.share(budget.remaining() / (1 if search is waiting[-1] else 2))
            while search.lower < search.upper and not share.expired():
                lower, upper = lower - search.lower, upper - search.upper
                search.advance(share)
                lower, upper = lower + search.lower, upper + search.upper
                budget.report(lower, upper)
        waiting = [search for search in waiting if search.lower < search.upper]
    grace = Budget(_GRACE_SECONDS)
    for search in reversed(waiting):
        if not search.has_dived and not grace.expired():
            search.approximate()
    component = parts.join([search.forest for search in searches])
    return Solution(component, sum(search.lower for search in searches), None if waiting else 1)


class _OutOfTime(Exception):
    pass


class _TerminalSearch:
    """Iterative deepening on one piece."""

    def __init__(self, piece: Piece) -> None:
        self.trees = piece.first, piece.second
        self.forest: Ints = np.arange(len(piece.slots), dtype=np.int32)
        self.lower = 1
        self.has_dived = False

    @property
    def upper(self) -> int:
        return int(self.forest.max())

    def advance(self, budget: Budget) -> None:
        """Find a first forest, or else settle whether the lower bound can be met."""
        states = States(*self.trees)
        self.lower = max(self.lower, states.bound(states.start()))
        try:
            if not self.has_dived:
                self.forest = states.forest(_dive(states, budget))
                self.has_dived = True
            elif (deletions := _within(states, self.lower, budget)) is not None:
                self.forest = states.forest(deletions)
            else:
                self.lower += 1
        except _OutOfTime:
            pass

    def approximate(self) -> None:
        component, lower, *_ = hasty_forest(*self.trees)
        self.forest, self.lower = ordered(*self.trees, component), max(self.lower, lower)


def _dive(states: States, budget: Budget) -> list[int]:
    """Always delete the candidate that leaves the least bound, and then the fewest taxa."""
    state, deletions = states.start(), []
    while states.bound(state):
        options = []
        for taxon in states.candidates(state, states.taxa):
            if budget.expired():
                raise _OutOfTime
            after = states.delete(state, taxon)
            options.append((states.bound(after), np.count_nonzero(after), taxon))
        deletions.append(min(options)[2])
        state = states.delete(state, deletions[-1])
    return deletions


def _within(states: States, allowed: int, budget: Budget) -> list[int] | None:
    """At most ``allowed`` deletions that make the trees agree, or None if it takes more.

    A taxon whose deletion has failed is alone in no such forest, so it is kept in the rest of
    that branch. The table holds, for states that failed, how many deletions were too few.
    """
    table: dict[bytes, int] = {}
    capacity = _TABLE_BYTES // (_ENTRY_BYTES + states.taxa // 8)
    start = states.start()
    stack = [(start, _promising(states, start, allowed, table, budget))]
    while stack:
        state, untried = stack[-1]
        left = allowed - len(stack)
        if untried:
            after = states.delete(state, untried[-1])
            bound = states.bound(after, left)
            if bound == 0:
                return [untried[-1] for _, untried in stack]
            options = _promising(states, after, left, table, budget) if bound <= left else []
            stack.append((after, options))
            continue
        if len(table) >= capacity:
            table = dict(islice(table.items(), capacity // 2, None))
        table[_key(state)] = left + 1
        stack.pop()
        if stack:
            state, untried = stack[-1]
            state[untried.pop()] = KEPT
    return None


def _promising(
    states: States, state: Ints, allowed: int, table: dict[bytes, int], budget: Budget
) -> list[int]:
    """The candidates that neither bound nor table rules out, the best last. Keeps the others."""
    options = []
    for taxon in states.candidates(state, allowed):
        if budget.expired():
            raise _OutOfTime
        after = states.delete(state, taxon)
        bound = states.bound(after, allowed - 1)
        if bound < allowed and table.get(_key(after), -1) < allowed - 1:
            options.append((bound, np.count_nonzero(after), taxon))
        else:
            state[taxon] = KEPT
    return [taxon for *_, taxon in sorted(options, reverse=True)]


def _key(state: Ints) -> bytes:
    return np.packbits(state).tobytes()
