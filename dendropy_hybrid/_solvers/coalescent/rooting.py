"""From where each gene tree's triplets are seen.

Any taxon outside a triplet's last common ancestor roots that triplet without bias. Triplets with
taxa on both sides of a root are not counted: that root was put there, so they cannot vary.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork


def evident_outgroup(trees: Sequence[Tree], genes: Genes) -> list[int]:
    """The taxa that the trees were evidently rooted on, if there are any.

    They are the smaller side of a fullest tree's root, and every root parts them from the others.
    """
    fullest = trees[int(genes.has.sum(axis=1).argmax())]
    sides = [
        np.unique(fullest.taxon[fullest.start[v] : v + 1])
        for v in fullest.children(len(fullest.parent) - 1)
    ]
    if len(sides) != 2:
        return []
    outgroup = min((taxa[taxa >= 0] for taxa in sides), key=len)
    is_out = np.zeros(genes.taxa + 1, np.int8)
    is_out[:-1], is_out[outgroup] = 1, 2
    mixed = genes.has[:, outgroup].any(axis=1) & genes.has[:, is_out[:-1] == 1].any(axis=1)
    for gene in np.flatnonzero(mixed).tolist():
        marks, cut = is_out[trees[gene].taxon].tobytes(), trees[gene].start[-2]
        one, other = marks[:cut], marks[cut:]
        if not ((1 not in one and 2 not in other) or (2 not in one and 1 not in other)):
            return []
    return outgroup.tolist() if mixed.any() else []


def outgroup_anchors(has: Flags, outgroup: Sequence[int]) -> tuple[Ints, Ints]:
    """Each taxon's side of the root, and its anchor in each gene: see `Genes.root`.

    The first of the outgroup that a gene has anchors the ingroup, and the other way round. A gene
    with one side only keeps its own root for now.
    """
    side = np.ones(has.shape[1], np.int32)
    side[list(outgroup)] = 2
    anchor = np.full(has.shape, -1, np.int32)
    if outgroup:
        for far, near in (ints(outgroup), 1), (np.flatnonzero(side == 1), 2):
            first = np.where(has[:, far].any(axis=1), far[has[:, far].argmax(axis=1)], -1)
            anchor[:, side == near] = first[:, None]
    return side, anchor


def earliest_anchors(has: Flags, tree: SpeciesNetwork) -> Ints:
    """Anchors for genes that lack the outgroup, from the first split of their taxa in ``tree``.

    Each side of the split is anchored by a taxon of the other.
    """
    clades = Clades(tree)
    ordered = has[:, clades.in_order]
    first = clades.in_order[ordered.argmax(axis=1)]
    last = clades.in_order[::-1][ordered[:, ::-1].argmax(axis=1)]
    is_with_first = clades.ancestor[first] != clades.ancestor[first, last][:, None]
    return ints(np.where(is_with_first, last[:, None], first[:, None]))
