"""The clades of the majority of the trees that a network's backbone does not have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.stacked import StackedTrees, clade_hashes
from dendropy_hybrid._core.tree import Indices, Ints, Tree, tidy
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.choice import missing_clusters


def clades_off_the_backbone(
    graph: Graph, trees: Sequence[Tree], stack: StackedTrees
) -> list[tuple[Ints, int]]:
    """The taxa of each, and the number of its trees. The commonest and smallest come first.

    A tree counts only if the backbone lacks the clade even on that tree's own taxa.
    """
    backbone, hashes = tidy(graph.parent, graph.taxon)[0], clade_hashes(stack)
    inner = np.flatnonzero((stack.taxon < 0) & (stack.parent >= 0))

    def common(vertices: Indices) -> tuple[Indices, Indices]:
        _, first, count = np.unique(hashes[vertices], return_index=True, return_counts=True)
        return vertices[first[2 * count > len(trees)]], count[2 * count > len(trees)]

    found, count = common(inner)
    is_off = ~np.isin(hashes[found], clade_hashes(backbone))
    found, count, taxa = found[is_off], count[is_off], backbone.leaf_count
    if len(found) and stack.size[stack.offset[1:] - 1].min() < taxa:
        order = np.arange(len(backbone.parent), dtype=np.int32)
        missing = [
            offset + missing_clusters(backbone.parent, backbone.taxon, order, tree, taxa)
            for offset, tree in zip(stack.offset.tolist(), trees, strict=False)
        ]
        found, count = common(np.concatenate(missing))
    leaves, end = stack.taxon[stack.taxon >= 0], np.cumsum(stack.taxon >= 0)
    return [
        (leaves[end[found[i]] - stack.size[found[i]] : end[found[i]]], int(count[i]))
        for i in np.lexsort((stack.size[found], -count)).tolist()
    ]
