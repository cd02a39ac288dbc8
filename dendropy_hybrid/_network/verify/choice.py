"""Whether one choice of parents displays a tree. Knows nothing of forests or of the builder."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Ints, Tree


def missing_clusters(parent: Ints, taxon: Ints, order: Ints, tree: Tree, taxa: int) -> Ints:
    """The vertices of ``tree`` whose clusters the chosen ``parent`` array does not show.

    None are missing exactly if it is a refinement of ``tree``, once restricted to that tree's
    taxa. ``order`` lists children before parents, and taxa are numbered below ``taxa``.
    """
    missing = np.ones(len(tree.parent), np.int32)
    work = np.zeros((7, max(len(parent), len(tree.parent), taxa) + 1), np.int32)
    _strike_clusters(parent, taxon, order, tree.parent, tree.taxon, tree.start, missing, work)
    return missing.nonzero()[0].astype(np.int32)


@lean_kernel
def _strike_clusters(
    parent: Ints,
    taxon: Ints,
    order: Ints,
    tree_parent: Ints,
    tree_taxon: Ints,
    start: Ints,
    missing: Ints,
    work: Ints,
) -> None:
    """Day's algorithm: with the tree's leaves ranked 1, 2, ..., its clusters are intervals.

    Each is filed under one of its ends, where no other is: a last child under its low end, and
    any other vertex under its high end. A leaf is struck only if it occurs exactly once.
    """
    leaf, rank, by_low, by_high = work[0], work[1], work[2], work[3]
    low, high, count = work[4], work[5], work[6]
    leaves = 0
    for u in range(len(tree_parent)):
        if tree_taxon[u] >= 0:
            leaf[tree_taxon[u]] = u + 1  # 0 for a taxon that the tree lacks
            leaves += 1
        rank[u] = leaves  # of the last leaf beneath u
        if tree_taxon[u] < 0:
            if tree_parent[u] == u + 1:
                by_low[rank[start[u]]] = u
            else:
                by_high[leaves] = u
    for v in order:
        if taxon[v] >= 0 and leaf[taxon[v]] > 0:
            u = leaf[taxon[v]] - 1
            missing[u] -= 1
            low[v] = high[v] = rank[u]
            count[v] = 1
        if count[v] > 1 and count[v] == high[v] - low[v] + 1:
            for u in (by_low[low[v]], by_high[high[v]]):
                if rank[start[u]] == low[v] and rank[u] == high[v]:
                    missing[u] = 0
        p = parent[v]
        if p >= 0 and count[v] > 0:
            if count[p] == 0 or low[v] < low[p]:
                low[p] = low[v]
            if high[v] > high[p]:
                high[p] = high[v]
            count[p] += count[v]
