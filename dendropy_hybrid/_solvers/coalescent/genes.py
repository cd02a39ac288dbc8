"""The gene trees as one table, from which any triplet's form in every gene can be read at once.

The table holds how deep in each gene tree each pair of taxa meets. Of a triplet's three pairs the
deepest is its cherry, and the *form* is the position (0, 1 or 2) of the taxon outside that cherry.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import fast_math, lean_kernel
from dendropy_hybrid._core.tree import Flags, Floats, Indices, Ints, Tree, ints
from dendropy_hybrid._solvers.coalescent.workers import Workers

Depths = NDArray[np.int16]
Singles = NDArray[np.float32]

_MOST_DRAWS = 32
_CELLS_FOR_DRAWS = 200_000_000  # the table does not outgrow this for the sake of more draws,
_COLUMNS_FOR_DRAWS = 100_000  # nor get more columns
_CELLS_PER_TASK = 4_000_000


class Genes:
    """A row for each pair of *slots*, and a column for each *draw* from each gene.

    Slot ``t`` is taxon ``t``. A taxon that some gene has twice gets a second slot, its *twin*.
    A draw fills the slots with a gene's copies, which take turns in a random order, and all the
    draws of a gene together weigh one. Without copies a gene is one draw.
    """

    def __init__(self, trees: Sequence[Tree], taxa: int, seed: int, workers: Workers) -> None:
        self.taxa, self.count, self._workers = taxa, len(trees), workers
        sizes = [len(tree.parent) for tree in trees]
        self._begin = np.concatenate([[0], np.cumsum(sizes)])
        self._parent = np.concatenate([tree.parent for tree in trees])
        taxon = np.concatenate([tree.taxon for tree in trees])
        leaf = np.flatnonzero(taxon >= 0)
        gene = np.repeat(np.arange(len(trees)), sizes)[leaf]
        cell = gene * taxa + taxon[leaf]
        copies = np.bincount(cell, minlength=len(trees) * taxa).reshape(-1, taxa)
        self.has: Flags = copies > 0  # by gene and taxon
        repeated = np.flatnonzero(copies.max(axis=0) > 1)
        self.taxon_of_slot = ints(np.concatenate([np.arange(taxa), repeated]))
        self.twin = np.full(taxa, -1, np.int32)
        self.twin[repeated] = taxa + np.arange(len(repeated))
        pairs = len(self.taxon_of_slot) * (len(self.taxon_of_slot) - 1) // 2
        self.draws = 1
        if len(repeated):
            columns = min(_CELLS_FOR_DRAWS // pairs, _COLUMNS_FOR_DRAWS)
            self.draws = int(np.clip(columns // len(trees), 2, min(_MOST_DRAWS, 8 * copies.max())))
        vertex = ints(leaf - self._begin[gene])
        self._leaf = _draw(vertex, cell, copies, repeated, self.draws, seed)
        self.depth = np.empty((pairs, self.count * self.draws), np.int16)

    def root(self, genes: Indices, anchor: Ints) -> None:
        """Fill in the genes' columns. Row ``i`` of ``anchor`` is for ``genes[i]``.

        A pair of taxa is seen from the taxon that is the anchor of both, as from a root, or from
        the tree's own root where that is -1. If their anchors differ, their depth is 0, as for a
        missing taxon, and no triplet with them counts.
        """
        slots, pairs = len(self.taxon_of_slot), len(self.depth)
        size = max(1, max(_CELLS_PER_TASK // pairs, 32) // self.draws)

        def fill(at: int) -> None:
            part = genes[at : at + size]
            of_column = np.repeat(part, self.draws)
            columns = (part[:, None] * self.draws + np.arange(self.draws)).ravel()
            anchors = ints(
                np.repeat(anchor[at : at + size, self.taxon_of_slot], self.draws, axis=0)
            )
            spans = np.stack([self._begin[of_column], self._begin[of_column + 1]], axis=1).ravel()
            block = np.empty((len(columns), pairs), np.int16)
            work = np.empty((4, max(slots, int(np.diff(spans).max()))), np.int32)
            meet = np.empty(slots * slots, np.int16)
            _fill(self._parent, spans, self._leaf[columns], anchors, block, meet, work)
            in_a_row = columns[-1] - columns[0] + 1 == len(columns)
            self.depth[:, slice(columns[0], columns[-1] + 1) if in_a_row else columns] = block.T

        self._workers.map(fill, range(0, len(genes), size))

    def counts(self, triplets: Ints) -> Floats:
        """The genes with each form of each row of taxa. A polytomy counts a third for each."""
        rows, counts = self._rows(triplets), np.empty(triplets.size)

        def count(part: slice) -> None:
            _count(self.depth, rows[part], counts[part])

        self._workers.map(count, self._tasks(len(triplets)))
        return counts.reshape(-1, 3) / self.draws

    def scores(self, triplets: Ints, score: Floats) -> Floats:
        """For each gene, the sum over the triplets of the ``score`` of the form that it has."""
        rows, flat = self._rows(triplets), score.astype(np.float32).ravel()

        def add(part: slice) -> Singles:
            total = np.zeros(self.depth.shape[1], np.float32)
            _add_scores(self.depth, rows[part], flat[part], total)
            return total

        total = np.zeros(self.depth.shape[1])
        for part in self._workers.map(add, self._tasks(len(triplets))):
            total += part
        return np.asarray(total.reshape(self.count, self.draws).mean(axis=1))

    def closeness(self) -> tuple[Floats, Floats]:
        """For each two taxa, the sum of their depths and the number of draws in that sum.

        Depths are relative to their tree's mean, so that trees of few taxa count like the rest.
        """
        depth = self.depth[: self.taxa * (self.taxa - 1) // 2]
        size = max(1, _CELLS_PER_TASK // depth.shape[1])
        sample = depth[:: max(1, len(depth) // size)]
        scale = (np.count_nonzero(sample, axis=0) + 1) / (sample.sum(axis=0) + 1)

        def sums(at: int) -> Floats:
            part = depth[at : at + size]
            return np.stack([np.einsum("pg,g->p", part, scale), np.count_nonzero(part, axis=1)])

        found = np.concatenate(self._workers.map(sums, range(0, len(depth), size)), axis=1)
        total, count = square = np.zeros((2, self.taxa, self.taxa))
        square[:, *np.tril_indices(self.taxa, -1)] = found
        return total + total.T, count + count.T

    def _rows(self, triplets: Ints) -> Ints:
        """The row of each form's cherry. A taxon that stands twice, in front, is its twin too."""
        a, b, c = triplets.T
        b = np.where(a == b, self.twin[b], b)
        first, second = np.stack([b, a, a], axis=1), np.stack([c, c, b], axis=1)
        high = np.maximum(first, second)
        return ints(high * (high - 1) // 2 + np.minimum(first, second)).ravel()

    def _tasks(self, triplets: int) -> list[slice]:
        size = max(1, _CELLS_PER_TASK // self.depth.shape[1])
        return [slice(3 * at, 3 * (at + size)) for at in range(0, triplets, size)]


def _draw(
    vertex: Ints, cell: Indices, copies: Indices, repeated: Indices, draws: int, seed: int
) -> Ints:
    """The vertex in each slot of each draw, or -1. A leaf's ``cell`` is that in ``copies``."""
    genes, taxa = copies.shape
    chosen = np.full((genes, draws, taxa + len(repeated)), -1, np.int32)
    if draws == 1:
        chosen.ravel()[cell] = vertex
        return chosen[:, 0]
    random, flat = np.random.default_rng(seed), copies.ravel()
    first = np.cumsum(flat) - flat
    present = np.flatnonzero(flat)
    size, shuffled = flat[present], vertex.copy()
    in_order = np.argsort(cell, kind="stable")
    of_cell, vertex = cell[in_order], vertex[in_order]
    for draw in range(draws):
        due = np.flatnonzero(draw % flat[of_cell] == 0)  # every copy has had its turn
        shuffled[due] = vertex[due[np.argsort(of_cell[due] + random.random(len(due)) / 2)]]
        own, twin = np.full((2, len(flat)), -1, np.int32)
        own[present] = shuffled[first[present] + draw % size]
        twin[present] = np.where(size > 1, shuffled[first[present] + (draw + 1) % size], -1)
        chosen[:, draw] = np.hstack([own.reshape(-1, taxa), twin.reshape(-1, taxa)[:, repeated]])
    return chosen.reshape(genes * draws, -1)


@fast_math
@lean_kernel
def _fill(
    parents: Ints,
    spans: Indices,
    leaves: Ints,
    anchors: Ints,
    out: Depths,
    meet: Depths,
    work: Ints,
) -> None:
    """Seen from a leaf r, a and b meet at the depth D(a,b) - D(a,r) - D(b,r) + D(r,r)."""
    slots, to_anchor = leaves.shape[1], work[0]
    for column in range(len(leaves)):
        parent = parents[spans[2 * column] : spans[2 * column + 1]]
        leaf, anchor, depths = leaves[column], anchors[column], out[column]
        _find_meetings(parent, leaf, meet, work)
        for a in range(slots):
            if leaf[a] < 0:
                anchor[a] = -2 - a
            to_anchor[a] = meet[a * slots + anchor[a]] if anchor[a] >= 0 else 0
        for a in range(slots):
            own = anchor[a]
            base = (meet[own * slots + own] if own >= 0 else 1) - to_anchor[a]
            met, row = meet[a * slots : (a + 1) * slots], depths[a * (a - 1) // 2 :]
            for b in range(a):
                depth = met[b] + base - to_anchor[b]
                row[b] = depth if anchor[b] == own else 0


@lean_kernel
def _find_meetings(parent: Ints, leaf: Ints, meet: Depths, work: Ints) -> None:
    """In postorder, two leaves meet just above the shallowest vertex from one up to the other."""
    depth, slot_at, slot, gap = work[0], work[1], work[2], work[3]
    for v in range(len(parent) - 1, -1, -1):
        depth[v], slot_at[v] = depth[parent[v]] + 1 if parent[v] >= 0 else 0, -1
    for s in range(len(leaf)):
        if leaf[s] >= 0:
            slot_at[leaf[s]] = s
    count = 0
    for v in range(len(parent)):
        if slot_at[v] >= 0:
            slot[count], gap[count] = slot_at[v], depth[v] - 1
            count += 1
        elif count:
            gap[count - 1] = min(gap[count - 1], depth[v] - 1)
    for i in range(count):
        row = meet[slot[i] * len(leaf) :]
        row[slot[i]] = before = after = depth[leaf[slot[i]]]
        for j in range(i + 1, count):
            after = min(after, gap[j - 1])
            row[slot[j]] = after
        for j in range(i - 1, -1, -1):
            before = min(before, gap[j])
            row[slot[j]] = before


@fast_math
@lean_kernel
def _count(depth: Depths, rows: Ints, counts: Floats) -> None:
    for t in range(0, len(rows), 3):
        first, second, third = depth[rows[t]], depth[rows[t + 1]], depth[rows[t + 2]]
        seen = form0 = form1 = form2 = 0
        for g in range(len(first)):
            x, y, z = first[g], second[g], third[g]
            counted = min(x, y, z) > 0
            seen += counted
            form0 += counted & (x > y)
            form1 += counted & (y > x)
            form2 += counted & (z > x)
        unresolved = (seen - form0 - form1 - form2) / 3
        counts[t], counts[t + 1] = form0 + unresolved, form1 + unresolved
        counts[t + 2] = form2 + unresolved


@fast_math
@lean_kernel
def _add_scores(depth: Depths, rows: Ints, score: Singles, total: Singles) -> None:
    nothing = np.float32(0)
    for t in range(0, len(rows), 3):
        first, second, third = depth[rows[t]], depth[rows[t + 1]], depth[rows[t + 2]]
        score0, score1, score2 = score[t], score[t + 1], score[t + 2]
        unresolved = np.float32((score0 + score1 + score2) / 3)
        for g in range(len(first)):
            x, y, z = first[g], second[g], third[g]
            own = score0 if x > y else score1 if y > x else score2 if z > x else unresolved
            total[g] += own if min(x, y, z) > 0 else nothing
