"""Among the optimal forests, one that moves few taxa. A local search, and no proof.

The pieces are taken from the bottom up. Each keeps as many taxa as it can in its top component,
whether that goes on to hold the root or moves. Ties go to the forest whose other components are
most unequal, so that little leaves a clade that moves, and then to the one that keeps the names
that sort first, so that one conflict is told in one way however its trees are written.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.clusters import Piece, Split, split
from dendropy_hybrid._core.forest import ForestError, forest_tree, ordered
from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._solvers.simplest.embedding import SHIFT, empty_embedding
from dendropy_hybrid._solvers.simplest.neighbours import empty_sets
from dendropy_hybrid._solvers.simplest.piece import Slots, follow_leaders, simplify
from dendropy_hybrid._solvers.simplest.search import LOG_COLUMNS, MOST_CUTS
from dendropy_hybrid._support.errors import InternalError


def simplest_forest(
    first: Tree,
    second: Tree,
    component: Ints,
    labels: Sequence[str],
    budget: Budget,
    cut: Split | None = None,
) -> Ints:
    """An optimal, ordered forest, given one. That one comes back if the budget ends first."""
    if not component.any():
        return component
    cut = cut or split(first, second)
    slots = _slots(cut, component, labels)
    nodes = 2 * max(len(piece.slots) for piece in cut.pieces) + 2
    work = (
        empty_embedding(nodes),
        empty_sets(nodes),
        np.zeros((2 * MOST_CUTS, LOG_COLUMNS), np.int64),
    )
    for piece in reversed(cut.pieces):
        if budget.expired():
            return component
        guide = _guide(piece, slots.given)
        simplify(
            piece.first, piece.second, guide, piece.slots.start, piece.hangs_from, slots, *work
        )
    follow_leaders(slots.leader)
    try:
        found = ordered(first, second, slots.leader.take(cut.slot))
    except ForestError as error:
        raise InternalError(f"the simplest forest is invalid: {error}") from error
    if found.max() != component.max():
        raise InternalError("the simplest forest does not have the optimal size")
    return found


def _slots(cut: Split, component: Ints, labels: Sequence[str]) -> Slots:
    """An optimal forest never parts the taxa of one slot, so any of them gives its component."""
    weight = np.zeros(cut.slot_count, np.int64)
    given, leader = np.zeros((2, cut.slot_count), np.int32)
    given[cut.slot] = component
    by_name = sorted(range(len(labels)), key=labels.__getitem__, reverse=True)
    np.add.at(weight, cut.slot.take(by_name), np.arange(1 << SHIFT, (1 << SHIFT) + len(labels)))
    return Slots(weight, given, leader, np.zeros(len(labels), np.int64))


def _guide(piece: Piece, given: Ints) -> Tree:
    """A tree that resolves each given component as far as either tree of the piece does."""
    for tree in (piece.first, piece.second):
        if len(tree.parent) == 2 * len(piece.slots) - 1:
            return tree
    own = ints(np.unique(given[piece.slots.start : piece.slots.stop], return_inverse=True)[1])
    return refine(forest_tree(piece.first, own)[0], forest_tree(piece.second, own)[0])[0]
