"""Which taxa share one row of a large figure: those on which the two trees agree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._network.graph import Graph

MOST_UNFOLDED = 100  # taxa
ROWS_WANTED = 75  # about a page
MOST_WITHOUT_GRADES = 200  # rows


class Folds(NamedTuple):
    """Each row goes by its lowest-numbered taxon."""

    row: Ints  # of each taxon
    grades: set[int]  # the rows that are successive side branches of one lineage, and no clade

    @property
    def rows(self) -> int:
        return int(np.count_nonzero(self.row == np.arange(len(self.row))))


def choose_folds(graph: Graph, taxa: int, fold: bool | None) -> Folds:
    """Fold everything that can be, nothing, or by default as little as fits a page."""
    if not (taxa > MOST_UNFOLDED if fold is None else fold):
        return Folds(ints(range(taxa)), set())
    grades = _fold(graph, taxa, taxa, False).rows > MOST_WITHOUT_GRADES
    best, limit = _fold(graph, taxa, taxa, grades), taxa
    while fold is None and not grades and best.rows <= ROWS_WANTED and limit > 1:
        limit = 2 * limit // 3
        finer = _fold(graph, taxa, limit, False)
        if finer.rows > ROWS_WANTED:
            break
        best = finer
    return best


def caption(labels: Sequence[str], taxon: int, size: int) -> str:
    name = "".join(c if c.isprintable() else " " for c in labels[taxon])
    return name if size == 1 else f"{name} + {size - 1:,} more"


def _fold(graph: Graph, taxa: int, limit: int, grades: bool) -> Folds:
    """Fold the subtrees of at most ``limit`` taxa that no reticulation edge touches.

    Those with one parent share a row, which is filed under that parent. Index -1 is the root's.
    """
    parent, taxon, tag = (values.tolist() for values in graph)
    size = [0] * (len(parent) + 1)  # folded taxa beneath a vertex
    unfolded = [0] * len(size)  # children
    for v, above in enumerate(parent):
        size[v] += taxon[v] >= 0
        unfolded[v] += tag[v] < 0
        if unfolded[v] or tag[v] or size[v] > limit:
            unfolded[above] += 1
        else:
            size[above] += size[v]
    holder = [*range(len(parent)), -1]
    chains = set()
    for v in range(len(parent) - 1, -1, -1):
        above = parent[v]
        if not (unfolded[v] or tag[v] or size[v] > limit):
            holder[v] = holder[above]
        elif grades and unfolded[v] == unfolded[above] == 1 and size[v] and size[above]:
            holder[v] = holder[above]
            chains.add(holder[v])
    first: dict[int, int] = {}
    leaves = sorted((t, v) for v, t in enumerate(taxon) if t >= 0)
    row = ints([first.setdefault(holder[v], t) for t, v in leaves])
    return Folds(row, {first[v] for v in chains})
