"""Whether so many reticulations can part each pair of trees as often as its h demands.

The reticulations that part two trees are a network for those two; see `covering`. Write down, for
each tree, which parent it takes at each reticulation: its *code*. The codes of two trees then
differ in at least as many bits as they demand. Short codes are searched for, and longer ones are
ruled out by counting.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.state import SearchStack

_LONGEST = 6  # bits of a code, so that a set of codes is one word
COUNTING_SUFFICES = 5  # trees, up to which counting rules out nearly as much as codes do


@cache
def code_sets() -> tuple[Any, Any]:
    """``far[d, code]`` has the codes that differ from it in ``d`` bits or more.

    ``tidy[ties]`` has those that set bit ``k + 1`` only with bit ``k``, for each ``k`` in ``ties``.
    """
    code = np.arange(1 << _LONGEST)
    bits = code[:, None] >> np.arange(_LONGEST) & 1
    distance = (bits[:, None] != bits).sum(axis=2)
    far = (distance >= np.arange(_LONGEST + 2)[:, None, None]) @ (1 << code)
    return far, (code[:, None] & code >> 1 & ~code == 0) @ (1 << code)


@subroutine
def most_parted(trees: int) -> int:
    """The pairs among so many trees that one reticulation can part."""
    return trees * trees >> 2


@subroutine
def can_cover(search: SearchStack, depth: int, allowed: int) -> bool:
    """The caller has checked the sum of the demands, which is all that there is for two trees."""
    trees = search.frame[depth].trees
    if trees > COUNTING_SUFFICES and allowed <= _LONGEST:
        return _has_codes(search, depth, allowed)
    if not _covers_triples(search, depth, allowed):
        return False
    # Among five trees no subset adds to that: the bound for four is the mean of their triples'.
    return trees <= COUNTING_SUFFICES or _covers_subsets(search, depth, allowed)


@subroutine
def _covers_triples(search: SearchStack, depth: int, allowed: int) -> bool:
    """A reticulation that parts three trees parts two of their pairs, which lets us round up.

    It parts every three but those on one side of it, and those are fewest with equal sides.
    """
    tree, demand, trees = search.tree[depth], search.demand[depth], search.frame[depth].trees
    total = most = 0
    for x in range(trees):
        for y in range(x + 1, trees):
            for z in range(y + 1, trees):
                i, j, k = tree[x].listed, tree[y].listed, tree[z].listed
                a, b, c = demand[i, j], demand[i, k], demand[j, k]
                needed = max(a + b + c + 1 >> 1, a, b, c)
                total, most = total + needed, max(most, needed)
    search.tally[0].work += trees * trees * trees >> 4
    return most <= allowed and 2 * total <= allowed * most_parted(trees) * (trees - 2)


@subroutine
def _covers_subsets(search: SearchStack, depth: int, allowed: int) -> bool:
    subset, active = search.subset, search.frame[depth].active
    search.tally[0].work += 1 << count(active) >> 1
    some = -active & active
    while some:
        rest = some & (some - 1)
        subset[some].total = 0
        if rest:
            fewer = rest & (rest - 1)
            total = subset[rest].total + subset[some ^ rest ^ fewer].total - subset[fewer].total
            subset[some].total = total + search.demand[depth, lowest(some), lowest(rest)]
            if subset[some].total > allowed * most_parted(count(some)):
                return False
        some = (some - active) & active
    return True


@subroutine
def _has_codes(search: SearchStack, depth: int, allowed: int) -> bool:
    """Give the tree with the fewest open codes each of them in turn.

    The two parents of a reticulation can be exchanged, so the first tree's code is 0. Bits on which
    all codes so far agree can be exchanged too, so the next code sets the lower ones of those.
    """
    choice, codes, demand = search.choice, search.codes, search.demand[depth]
    active = search.frame[depth].active
    for t in range(codes.shape[1]):
        codes[0, t] = (1 << (1 << allowed)) - 1 if allowed < _LONGEST else -1
    choice[0].tree, choice[0].waiting = lowest(active), active & active - 1
    choice[0].untried, choice[0].ties, step = 1, len(search.tidy) - 1, 0
    while step >= 0:
        here = choice[step]
        if here.untried == 0:
            step -= 1
            continue
        if here.waiting == 0:
            return True
        code, after = lowest(here.untried), choice[step + 1]
        here.untried ^= 1 << code
        best, rest = 1 << 30, here.waiting  # a count of codes, and a tree in the last four bits
        while rest and best >> 4:
            t = lowest(rest)
            rest &= rest - 1
            apart = min(demand[here.tree, t], _LONGEST + 1)
            codes[step + 1, t] = codes[step, t] & search.far[apart, code]
            best = min(best, count(codes[step + 1, t]) << 4 | t)
        search.tally[0].work += 1 + (count(here.waiting ^ rest) >> 1)
        after.tree, after.ties = best & 15, here.ties & ~(code ^ code >> 1)
        after.untried = codes[step + 1, after.tree] & search.tidy[after.ties]
        after.waiting = here.waiting ^ 1 << after.tree
        step += 1
    return False
