"""Decides whether a few small trees fit a network with a given number of reticulations."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations, permutations
from typing import Any

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.threads import thread_pool
from dendropy_hybrid._core.tree import Tree
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many import reach
from dendropy_hybrid._solvers.many.exact.cover import code_sets
from dendropy_hybrid._solvers.many.exact.descent import (
    FOUND,
    PAUSED,
    ROOT,
    WORK_PER_MOVE,
    adopt,
    descend,
)
from dendropy_hybrid._solvers.many.exact.replay import replay
from dendropy_hybrid._solvers.many.exact.state import (
    CHOICE,
    CROSSING,
    FRAME,
    LINEAGE,
    MEMBER,
    NEW,
    PAIR,
    PLACE,
    SUBSET,
    TALLY,
    TREE,
    VERTEX,
    SearchStack,
)
from dendropy_hybrid._solvers.many.exact.tables import Tables, taxa_beneath

MOST_FAILED = 1 << 24  # states that are remembered, at 16 bytes each
LEG = 5_000_000  # work between two looks at the budget


@cache
def _pairs_of(trees: int) -> tuple[Any, Any]:
    """`SearchStack.ends` and `SearchStack.subset`."""
    ends = np.array(list(combinations(range(trees), 2)), np.int64).reshape(-1, 2)
    inside = (np.arange(1 << trees)[:, None, None] >> ends & 1).sum(axis=2)
    subset, bit = np.zeros(1 << trees, SUBSET), 1 << np.arange(len(ends))
    subset["across"], subset["within"] = (inside == 1) @ bit, (inside == 2) @ bit
    return ends, subset


class Decider:
    """A depth-first branch and bound. Its tables serve for one number after the other."""

    def __init__(self, trees: Sequence[Tree], taxa: int) -> None:
        self.trees, self.taxa = trees, taxa
        self.tables = Tables(trees, taxa)
        self.failed = np.zeros((min(MOST_FAILED, 1 << 12), 2), np.int64)
        self.searches: list[SearchStack] = []  # for the number at hand: one, or one from each end
        self.spent = self.states = 0  # the work so far, and the states that it has opened
        self._work_left = 0  # given and not yet spent; negative if the last leg overran
        self._has_crossed_tables = False

    def decide(
        self, allowed: int, work: int, budget: Budget, twice: bool = False
    ) -> Wiring | bool | None:
        """A network, False if there is none, or None if the work or the budget ends first.

        After None, a call with the same number goes on from there. With ``twice``, a second thread
        does as much work on the moves in reverse. The two trade their failed states after each
        leg and at no other time, so the answer does not depend on which is faster.
        """
        self._work_left += work
        if not len(self.tables.h) and not self._make_tables(budget):
            return None
        if not self.searches or self.searches[0].frame[ROOT]["allowed"] != allowed:
            self.searches = [self._start(allowed)]
        del self.searches[1 + twice :]
        if twice and len(self.searches) == 1:
            self.searches.append(self._start(allowed)._replace(failed=self.failed.copy()))
            self.searches[1].tally["backward"] = 1
        while self._work_left > 0 and not budget.expired():
            self._grow_tables(budget)
            for search, status in zip(self.searches, self._leg(), strict=True):
                if status != PAUSED:
                    self.searches = []
                    steps = search.log[: search.frame[search.tally[0]["depth"]]["logged"]]
                    return status == FOUND and replay(steps.tolist(), self.trees)
        return None

    def take_unused_work(self) -> int:
        """What the last answer left over of the work that was given."""
        unused, self._work_left = self._work_left, 0
        return unused

    def _leg(self) -> list[int]:
        """Run each search for a short stretch, and return their statuses."""
        first, *others = self.searches
        until = min(self._work_left, LEG, max(10_000, self.spent))
        for search in self.searches:
            search.tally[["work", "nodes", "news"]] = 0
        if others:
            with thread_pool(1) as thread:
                second = thread.submit(descend, others[0], until)
                statuses = [descend(first, until), second.result()]
            for one, other in permutations(self.searches):
                adopt(one.failed, other.news[: other.tally[0]["news"]])
        else:
            statuses = [descend(first, until)]
        work = int(first.tally[0]["work"])
        self._work_left, self.spent = self._work_left - work, self.spent + work
        self.states += sum(int(search.tally[0]["nodes"]) for search in self.searches)
        return statuses

    def _make_tables(self, budget: Budget) -> bool:
        """Fill the plain tables, once enough work has been given. An entry is a unit of work."""
        entries = self.tables.entries(crossed=False)
        if self._work_left < entries or not self.tables.add(False, budget):
            return False
        self._work_left -= entries
        return True

    def _grow_tables(self, budget: Budget) -> None:
        """The crossed tables are made once the search has cost as much as they do.

        The cache of failed states is doubled when it may be half full.
        """
        entries = self.tables.entries(crossed=True)
        if not self._has_crossed_tables and entries <= min(self.spent, reach.MOST_ENTRIES):
            self._has_crossed_tables = self.tables.add(True, budget)
        is_crowded = 2 * self.states > len(self.failed) < MOST_FAILED
        for i, search in enumerate(self.searches):
            # In a table that is written out twice, each entry is in its place.
            failed = np.tile(search.failed, (2, 1)) if is_crowded else search.failed
            self.searches[i] = search._replace(at=self.tables.at, h=self.tables.h, failed=failed)
        self.failed = self.searches[0].failed

    def _vertices(self) -> Any:
        vertex = np.zeros((len(self.trees), 2 * self.taxa), VERTEX)
        for own, tree in zip(vertex, self.trees, strict=True):
            number = np.where(tree.taxon < 0, self.taxa - 1 + np.cumsum(tree.taxon < 0), tree.taxon)
            own["parent"][number] = np.append(number, -1)[tree.parent]
            own["beneath"][number] = taxa_beneath(tree)
        return vertex

    def _start(self, allowed: int) -> SearchStack:
        trees, lineages = len(self.trees), self.taxa + allowed + 1
        depth = lineages + allowed + ROOT + 2  # a move costs, or leaves a lineage less
        ends, subset = _pairs_of(trees)
        search = SearchStack(
            self._vertices(),
            self.tables.at,
            self.tables.h,
            np.array([tree.is_binary for tree in self.trees]),
            np.random.default_rng(0).integers(1 << 64, size=(trees, self.taxa, 2), dtype=np.uint64),
            ends,
            subset.copy(),
            *code_sets(),
            frame=np.zeros(depth, FRAME),
            lineage=np.zeros((depth, lineages), LINEAGE),
            member=np.zeros((depth, trees + 1), MEMBER),
            tree=np.zeros((depth, trees), TREE),
            place=np.zeros((depth, lineages, trees), PLACE),
            pair=np.zeros((depth, len(ends)), PAIR),
            crossing=np.zeros((depth, len(ends), 2), CROSSING),
            demand=np.zeros((depth, trees, trees), np.int64),
            log=np.zeros((lineages + allowed + trees, 4), np.int64),
            failed=self.failed,
            news=np.empty((LEG // WORK_PER_MOVE, 2), np.int64),
            choice=np.zeros(trees, CHOICE),
            codes=np.zeros((trees, trees), np.int64),
            tally=np.zeros(1, TALLY),
        )
        for index, tree in enumerate(self.trees):
            taxa = tree.taxon[tree.taxon >= 0]
            search.place["taxa"][ROOT, taxa, index] = 1 << taxa
            search.lineage["trees"][ROOT, taxa] |= 1 << index
        own = search.tree[ROOT]
        own["taxa"] = own["lineages"] = search.place["taxa"][ROOT].sum(axis=0)
        frame = search.frame[ROOT]
        frame["alive"], frame["active"] = np.bitwise_or.reduce(own["taxa"]), (1 << trees) - 1
        frame["allowed"], frame["level"], search.tally["depth"] = allowed, NEW, ROOT
        return search
