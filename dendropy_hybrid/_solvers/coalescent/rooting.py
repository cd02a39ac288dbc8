"""From where each gene tree's triplets are seen.

Any taxon outside a triplet's last common ancestor roots that triplet without bias. Triplets with
taxa on both sides of a root are not counted: that root was put there, so they cannot vary.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork

_FULLEST = 15
_STRAY_ROOTS = 0.04  # Gene flow across the root in fewer of the trees than this would be faint.


def evident_outgroup(trees: Sequence[Tree], has: Flags) -> list[int]:
    """The taxa that the trees were evidently rooted on, if there are any.

    They are the smaller side of the commonest root among the fullest trees, and nearly every root
    parts them from the others.
    """
    fullest = np.argsort(-has.sum(axis=1), kind="stable")[:_FULLEST].tolist()
    roots = Counter(min(_root_sides(trees[gene]), key=len) for gene in fullest)
    outgroup = sorted(roots.most_common(1)[0][0])
    is_out = np.isin(np.arange(has.shape[1]), outgroup)
    mixed = np.flatnonzero(has[:, is_out].any(axis=1) & has[:, ~is_out].any(axis=1))
    own, allowed = set(outgroup), _STRAY_ROOTS * len(mixed)
    for gene in mixed.tolist():
        one, other = sorted(_root_sides(trees[gene]), key=own.isdisjoint)
        allowed -= not (other and one <= own and own.isdisjoint(other))
        if allowed < 0:
            return []
    return outgroup if len(mixed) else []


def _root_sides(tree: Tree) -> tuple[frozenset[int], frozenset[int]]:
    """The taxa on each. If the root has not two children, the first side is empty."""
    taxon, children = tree.taxon.tolist(), list(tree.children(len(tree.parent) - 1))
    cut = children[1] + 1 if len(children) == 2 else 0
    return frozenset(taxon[:cut]) - {-1}, frozenset(taxon[cut:]) - {-1}


def most_reliable_first(trees: Sequence[Tree], outgroup: Sequence[int]) -> list[int]:
    """An outgroup taxon that strays into the ingroup, by gene flow or error, would misroot it."""
    own, strays, seen = set(outgroup), Counter[int](), Counter[int]()
    for tree in trees if len(own) > 1 else ():
        for side in _root_sides(tree):
            seen.update(side & own)
            strays.update(() if side <= own else side & own)
    return sorted(outgroup, key=lambda taxon: strays[taxon] / max(1, seen[taxon]))


def outgroup_anchors(has: Flags, outgroup: Sequence[int]) -> tuple[Ints, Ints]:
    """Each taxon's side of the root (2 for the outgroup), and its anchors: see `Genes.root`.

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
