"""The species tree that the search starts from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints, ints
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork, regrafted

_TRIPLETS_PER_EDGE = 24
_MOST_ROUNDS = 60


class TreeBuilder:
    """Joins subtrees by average linkage on how deep in the gene trees their taxa meet."""

    def __init__(self, genes: Genes) -> None:
        self._total, self._count = genes.closeness()
        self.parent = [-1] * genes.taxa

    def join(self, roots: Sequence[int], taxa: Sequence[Sequence[int]]) -> int:
        """Make one binary tree of these subtrees, given with their taxa. Returns its root."""
        roots, flat = list(roots), np.concatenate([ints(group) for group in taxa])
        group = np.repeat(np.arange(len(roots)), [len(members) for members in taxa])
        cells, size = (group[:, None] * len(roots) + group).ravel(), len(roots)
        total, count = (
            np.bincount(cells, table[flat][:, flat].ravel(), size * size).reshape(size, size)
            for table in (self._total, self._count)
        )
        closeness = total / np.maximum(count, 1)
        np.fill_diagonal(closeness, -1)
        joined, i = np.zeros(size, bool), 0
        for _ in range(size - 1):
            i, j = divmod(int(closeness.argmax()), size)
            self.parent[roots[i]] = self.parent[roots[j]] = len(self.parent)
            roots[i], joined[j] = len(self.parent), True
            self.parent.append(-1)
            for table in total, count:
                table[i] = table[:, i] = table[i] + table[j]
            closeness[i] = closeness[:, i] = np.where(
                joined, -1, total[i] / np.maximum(count[i], 1)
            )
            closeness[j] = closeness[:, j] = closeness[i, i] = -1
        return roots[i]


def first_tree(genes: Genes, side: Ints, random: np.random.Generator) -> SpeciesNetwork:
    """Average linkage on each side of the root, and then swaps that the triplets call for."""
    builder = TreeBuilder(genes)
    sides = [np.flatnonzero(side == one).tolist() for one in np.unique(side)]
    builder.join([builder.join(taxa, [[t] for t in taxa]) for taxa in sides], sides)
    tree = SpeciesNetwork(ints(builder.parent), np.ones(len(builder.parent)), np.empty(0))
    picks = random.random((3, _TRIPLETS_PER_EDGE))
    for _ in range(_MOST_ROUNDS):
        tree, changed = _swap_edges(tree, genes, picks)
        if not changed:
            break
    return tree


def _swap_edges(tree: SpeciesNetwork, genes: Genes, picks: Floats) -> tuple[SpeciesNetwork, bool]:
    """Give each inner edge the commonest form of the triplets around it, and a length to match."""
    clades = Clades(tree)
    edges = [v for v in clades.preorder[1:] if clades.children[v]]
    if not edges:
        return tree, False
    around = ints(
        [[*clades.children[v], sum(clades.children[clades.parent[v]]) - v] for v in edges]
    )
    chosen = ints(clades.low)[around, None] + ints(clades.sizes()[around, None] * picks)
    triplets = clades.in_order[chosen].transpose(0, 2, 1).reshape(-1, 3)
    counts = genes.counts(triplets).reshape(len(edges), -1, 3).sum(axis=1) + 0.5
    tree.length[edges] = -np.log(1.5 * (1 - counts.max(axis=1) / counts.sum(axis=1))) + 0.01
    excess, touched = counts.max(axis=1) - counts[:, 2], set[int]()
    for at in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)].tolist():
        ends = edges[at], clades.parent[edges[at]]
        if touched.isdisjoint(ends):
            touched.update(ends)
            length = tree.length
            tree = regrafted(tree, int(around[at, 1 - counts[at].argmax()]), int(around[at, 2]))
            tree = tree._replace(length=length)
    return tree, bool(touched)
