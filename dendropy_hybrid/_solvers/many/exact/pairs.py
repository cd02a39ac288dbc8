"""Lower bounds for a state from the hybridization numbers of its pairs of trees.

The reticulations that part two trees are a network for those two; see `covering`.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.state import Search


@subroutine
def match_pair(search: Search, depth: int, i: int, j: int) -> None:
    pair, place = search.pair[depth, i, j], search.place[depth]
    pair.taxa = pair.crossed = 0
    both = search.tree[depth, i].lineages & search.tree[depth, j].lineages
    while both:
        common = place[lowest(both), i].taxa & place[lowest(both), j].taxa
        pair.taxa |= common & -common
        pair.crossed |= 0 if common else both & -both
        both &= both - 1


@subroutine
def pair_bound(search: Search, depth: int, i: int, j: int, gone: int, one: int, other: int) -> int:
    """At most h of two trees without the lineages ``gone``, and with one at those two places.

    The tables know of one crossed lineage at a time. To leave the rest out cannot raise h.
    """
    pair, place = search.pair[depth, i, j], search.place[depth]
    taxa, crossed = pair.taxa, pair.crossed & ~gone
    while gone:
        taxa &= ~place[lowest(gone), i].taxa
        gone &= gone - 1
    common = one & other
    taxa |= common & -common
    h = search.h[search.at[i, j, 0, 0] + taxa] + 0
    pending = one != 0 and other != 0 and common == 0
    while pending or crossed:
        if not pending:
            one, other = place[lowest(crossed), i].taxa, place[lowest(crossed), j].taxa
            crossed &= crossed - 1
        pending = False
        at = search.at[i, j, lowest(one), lowest(other)]
        if at >= 0 and search.h[at + (taxa | one & -one)] > h:
            return h + 1
    return h


@subroutine
def most_parted(trees: int) -> int:
    """The pairs among so many trees that one reticulation can part."""
    return trees * trees // 4


@subroutine
def can_cover(search: Search, depth: int, allowed: int) -> bool:
    """Whether that many reticulations might part each pair of trees `PAIR.h` times."""
    tree, pair, sums = search.tree[depth], search.pair[depth], search.sums
    trees = search.frame[depth].trees
    if trees <= 3:
        return True  # each pair and their sum are checked as the roles are chosen

    # A reticulation that parts three trees parts two of their pairs, which lets us round up.
    # It parts every three but those on one side of it, and those are fewest with equal sides.
    total = 0
    for x in range(trees):
        for y in range(x + 1, trees):
            for z in range(y + 1, trees):
                i, j, k = tree[x].listed, tree[y].listed, tree[z].listed
                a, b, c = pair[i, j].h, pair[i, k].h, pair[j, k].h
                needed = max(a + b + c + 1 >> 1, a, b, c)
                if needed > allowed:
                    return False
                total += needed
    search.tally[0].work += trees * trees * trees >> 3
    if 2 * total > allowed * most_parted(trees) * (trees - 2):
        return False
    if trees <= 5:
        return True  # the bound for four trees is the mean of those for their triples

    search.tally[0].work += 1 << trees
    for subset in range(1, 1 << trees):
        rest = subset & (subset - 1)
        sums[subset] = 0
        if rest:
            fewer = rest & (rest - 1)
            i, j = tree[lowest(subset)].listed, tree[lowest(rest)].listed
            sums[subset] = sums[rest] + sums[subset ^ rest ^ fewer] - sums[fewer] + pair[i, j].h
            if sums[subset] > allowed * most_parted(count(subset)):
                return False
    return True
