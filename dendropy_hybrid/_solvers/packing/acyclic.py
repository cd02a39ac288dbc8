"""The hybridization number: the sum over the pieces, which share the time."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.chains import inside_reversed_chains
from dendropy_hybrid._core.clusters import Piece, split
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Flags, Ints, Tree, keep_taxa, plant
from dendropy_hybrid._solvers.packing.ladders import bound_by_ladders, depths
from dendropy_hybrid._solvers.packing.recombine import QUICK_STEPS
from dendropy_hybrid._solvers.packing.record import Problem, Record
from dendropy_hybrid._solvers.packing.search import improve
from dendropy_hybrid._solvers.packing.wrong_root import search_trunk, search_without, strays, trunks

_TINY, _LONG_CHAIN = 5, 10  # taxa; shorter chains are not worth the look
_DEEP = 100  # taxa, and a third as many levels; a shorter trunk is not worth the look
_TINY_STEPS = 1000  # far more than any needs


def acyclic_forest(first: Tree, second: Tree, budget: Budget, steps: int | None = None) -> Solution:
    """A maximum acyclic agreement forest, or the best one found within the budget.

    The pieces take turns, the one that has had least time first, so none starves. What a piece
    does in its turns does not depend on the clock. It has at most ``steps`` of them.
    """

    cut = split(first, second)
    pieces = [_PieceSearch(piece, budget, steps) for piece in cut.pieces]
    searches = [islice(piece.search, steps) for piece in pieces]
    turns = sorted((0.0, p.record.most, i) for i, p in enumerate(pieces) if not p.record.solved)
    lower = cut.slot_count - 1 - sum(piece.record.most for piece in pieces)
    upper = cut.slot_count - 1 - sum(piece.record.pairs for piece in pieces)
    budget.report(lower, upper)
    while turns and not budget.expired():
        spent, size, i = heapq.heappop(turns)
        record, begin = pieces[i].record, clock()
        most, pairs = record.most, record.pairs
        if next(searches[i], False):
            heapq.heappush(turns, (spent + clock() - begin, size, i))
        lower, upper = lower + most - record.most, upper + pairs - record.pairs
        budget.report(lower, upper)
    return Solution(cut.join([piece.forest() for piece in pieces]), lower, split=cut)


class _PieceSearch:
    """The search on one piece, with ρ and without the inside of its reversed chains."""

    def __init__(self, piece: Piece, budget: Budget, steps: int | None) -> None:
        first, second, taxa = piece.first, piece.second, len(piece.slots)
        self.kept: Flags | None = None
        self.search: Iterator[bool] = iter(())
        if taxa <= _TINY and not budget.expired():
            self.record = _solved(*(array.tobytes() for array in (*first, *second)))
            return
        # The trees disagree, so there are two components or more.
        self.record = Record(taxa + 1, most=taxa - 1)
        if taxa >= _LONG_CHAIN and (inside := inside_reversed_chains(first, second)).any():
            self.kept = ~inside
            first, second = keep_taxa(first, self.kept), keep_taxa(second, self.kept)
            self.record = Record(first.leaf_count + 1)
        self.search = _search(first, second, self.record, budget, steps)

    def forest(self) -> Ints:
        forest = self.record.without_root()
        if self.kept is None:
            return forest
        whole = np.arange(len(self.kept), dtype=np.int32) + forest.max() + 1
        whole[self.kept] = forest
        return whole


def _search(
    first: Tree, second: Tree, record: Record, budget: Budget, steps: int | None
) -> Iterator[bool]:
    """Prices settle slowly along a deep trunk, so two shapes that have one are solved otherwise."""

    def solve_part(first: Tree, second: Tree, steps: int) -> Solution:
        return acyclic_forest(first, second, budget.share(math.inf), steps)

    def solve_rest(first: Tree, second: Tree) -> Ints:
        return solve_part(first, second, QUICK_STEPS).component

    if len(record.component) > _DEEP and depths(first).max() > _DEEP / 3:
        bound_by_ladders(first, second, record)
        if not record.solved and (moved := strays(first, second)) is not None:
            yield from search_without((first, second), moved, record, solve_part)
        if not record.solved and (tops := trunks(first, second)):
            yield from search_trunk((first, second), tops, record, solve_part)
    rest, hasty = None if steps else solve_rest, steps is not None and steps <= QUICK_STEPS
    yield from improve(Problem(plant(first), plant(second), True, record, budget, rest, hasty))


@lru_cache(maxsize=10_000)
def _solved(*arrays: bytes) -> Record:
    """Most pieces are tiny and of a few shapes, and to set up their search takes longest."""
    fields = [np.frombuffer(array, np.int32) for array in arrays]
    first, second = plant(Tree(*fields[:3])), plant(Tree(*fields[3:]))
    record = Record(first.leaf_count)
    for _ in islice(improve(Problem(first, second, True, record, Budget())), _TINY_STEPS):
        pass
    return record
