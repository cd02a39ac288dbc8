"""Which clades the sum of the pieces' lower bounds takes for granted.

Restrict any network to one taxon from each child of a piece. If every tree with some of a child
has that child's taxon, the result displays the piece's trees. So the bound of one such piece holds
for all networks. The sum over several pieces need not, since with three trees or more one
reticulation can serve two pieces. It holds for the networks that keep the clades between them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Tree, restrict
from dendropy_hybrid._core.wiring import Bound
from dendropy_hybrid._solvers.many.covering import quick_bound
from dendropy_hybrid._solvers.many.pairwise import PairBounds
from dendropy_hybrid._solvers.many.pieces import Cut, FramePiece
from dendropy_hybrid._solvers.many.reach import FEW_TAXA

# A small sum is proved again without the cuts, where that takes a few milliseconds.
_SMALL_SUM, _TREES, _WORK = 6, 6, 300_000


def summed_bound(trees: Sequence[Tree], found: Cut, bounds: Sequence[int], budget: Budget) -> Bound:
    """From the lower bound of each piece."""
    pieces = [piece for piece, bound in zip(found.pieces, bounds, strict=True) if bound]
    kept = {piece.vertex for piece in pieces[:-1]}  # the last lies beneath no other
    total, for_all = sum(bounds), 0
    for piece, bound in zip(pieces, filter(None, bounds), strict=True):
        uncovered = [child for child in piece.children if not found.is_covered[child]]
        kept.update(uncovered)
        for_all = max(for_all, 0 if uncovered else bound)
    if kept and _holds_uncut(trees, found, pieces, total, budget):
        return Bound(total, 0, total)
    return Bound(total, len(kept), for_all)


def _holds_uncut(
    trees: Sequence[Tree], found: Cut, pieces: list[FramePiece], total: int, budget: Budget
) -> bool:
    """Whether a few of the trees, on a few of the taxa, need as many reticulations."""
    chosen = _far_apart(pieces, len(trees))
    if total > _SMALL_SUM and len(chosen) > 2:
        return False
    taxa = np.unique(found.stand_in[np.concatenate([piece.children for piece in pieces])])
    number = np.full(found.frame.leaf_count + 1, -1, np.int32)
    number[taxa] = np.arange(len(taxa))
    few = [restrict(trees[i], number) for i in chosen if (number[trees[i].taxon] >= 0).sum() > 2]
    pairs = PairBounds(few, len(taxa))
    for count in range(2, len(few) + 1):
        if quick_bound(pairs.matrix(list(range(count)), budget)) >= total:
            return True
    if len(few) < 3 or len(taxa) > FEW_TAXA:
        return False
    from dendropy_hybrid._solvers.many.exact import Decider

    return Decider(few, len(taxa)).decide(total - 1, _WORK, budget) is False


def _far_apart(pieces: list[FramePiece], trees: int) -> list[int]:
    """A few input trees, each of which differs from the earlier ones in as many pieces as any."""
    leader = np.full((len(pieces), trees), -1)
    for row, piece in zip(leader, pieces, strict=True):
        for number, followers in enumerate(piece.followers):
            row[followers] = number
    has_say = leader >= 0

    def distance(tree: int) -> np.ndarray:
        return ((leader != leader[:, [tree]]) & has_say & has_say[:, [tree]]).sum(axis=0)

    chosen = [int(distance(int(has_say.sum(axis=0).argmax())).argmax())]
    nearest = distance(chosen[0])
    while len(chosen) < _TREES and nearest.any():
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, distance(chosen[-1]))
    return chosen
