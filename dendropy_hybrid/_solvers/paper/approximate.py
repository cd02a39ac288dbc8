"""An agreement forest within a factor 3 of the rSPR distance, with or without polytomies."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Ints, Tree, ints, plant
from dendropy_hybrid._solvers.paper.siblings import LEADER, LEAF, ROWS, cut_conflicts, load


def approximate_forest(first: Tree, second: Tree, budget: Budget | None = None) -> Solution:
    """A forest that may have cycles. Time O(n) for binary trees, else O(n log n).

    It is quick at any size, and so ignores the budget. Either tree can lead the way: this keeps
    the smaller of the two forests and the larger of the two bounds.
    """
    trees = plant(first), plant(second)
    taxa = first.leaf_count + 1
    present = np.ones(taxa, np.int32)
    forest = np.empty((ROWS, 2 * taxa), np.int32)
    left = np.empty(2 * taxa, np.int32)
    bound, forests = 0, []
    for leading, other in (trees, trees[::-1]):
        load(other, present, forest)
        bound = max(bound, cut_conflicts(leading, present, forest, left))
        leader = follow(forest[LEADER, : len(other.parent)])[forest[LEAF, :taxa]]
        leader[leader == leader[-1]] = -1
        forests.append(ints(np.unique(leader, return_inverse=True)[1][:-1]))
    return Solution(min(forests, key=np.max), bound, 3)


def follow(pointer: Ints) -> Ints:
    """Where each chain of pointers ends, at an entry that points to itself."""
    while not np.array_equal(further := pointer[pointer], pointer):
        pointer = further
    return pointer
