"""The local search: cut what keeps a component from being joined, and join as many as were cut."""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.simplest.embedding import (
    FREE,
    RANDOM,
    SHIFT,
    SPARES,
    SQUARES,
    TOP,
    WORK,
    Embedding,
    Longs,
    cut,
    holds,
    host,
    join,
    top_of,
)
from dendropy_hybrid._solvers.simplest.neighbours import (
    NEARBY,
    NOWHERE,
    Sets,
    gather,
    has,
    lies_above_itself,
)

MOST_CUTS = 4  # in one exchange
# The columns of the log of an exchange. A join has NOWHERE for its vertices.
_NODE, _OTHER, _FIRST, _SECOND, LOG_COLUMNS = range(5)

# Work is counted in steps along edges, never by the clock. A piece's patience grows with its taxa
# and its first few reticulations, up to a ceiling that keeps the search cheaper than the proof.
_PATIENCE, _RETICULATIONS_COUNTED = 150, 4
_CEILING, _CEILING_PER_TAXON = 12_000, 30
_LEAST_FOR_TIES = 600


@subroutine
def search(forest: Embedding, sets: Sets, log: Longs, rho: int) -> None:
    """Let the components try an exchange in turn, until the one with leaf ``rho`` stops growing.

    Till then any forest that is as good is taken, since the way to a better one often leads
    through such. A last, ``strict`` round breaks the ties.
    """
    tally = forest.tally
    tally[RANDOM], tally[WORK] = 1, 0
    reticulations = min(tally[SPARES] - 1, _RETICULATIONS_COUNTED)
    ceiling = max(_CEILING, _CEILING_PER_TAXON * rho)
    patience = min(_PATIENCE * rho * reticulations, ceiling)
    end, node, strict = patience, wide(0), False
    most = _most_kept(forest, rho, reticulations)
    while tally[WORK] < end and forest.weight[forest.up[rho]] < most:
        tally[WORK] += 1
        node = node + 1 if node <= 2 * rho else 0
        gained = forest.up[node] == TOP and _exchange(forest, sets, log, rho, node, strict)
        if gained and not strict:
            end = min(tally[WORK] + patience, ceiling * 3 // 2)
        if tally[WORK] >= end and not strict:
            end, strict = tally[WORK] + patience // 2 + _LEAST_FOR_TIES, True


@subroutine
def _most_kept(forest: Embedding, rho: int, reticulations: int) -> int:
    """Each reticulation takes a leaf or more, so no forest keeps more than all but the lightest."""
    weight, most, last = forest.weight, wide(0), wide(-1)
    for leaf in range(rho):
        most += weight[leaf]
    for _ in range(reticulations):
        lightest = wide(-1)  # of the leaves after the last, by weight and then by number
        for leaf in range(rho):
            later = last < 0 or weight[leaf] + (leaf > last) > weight[last]
            if later and (lightest < 0 or weight[leaf] < weight[lightest]):
                lightest = leaf
        most, last = most - weight[lightest], lightest
    return most


@subroutine
def _exchange(
    forest: Embedding, sets: Sets, log: Longs, rho: int, seeker: int, strict: bool
) -> bool:
    """Cut and join until the forest is as good as it was, or else undo it all. True if better.

    The cuts make way for the top ``seeker`` and, once that is joined, for the last part cut off.
    """
    kept, squares = forest.weight[forest.up[rho]], forest.tally[SQUARES]
    moves = cuts = wide(0)
    while cuts < MOST_CUTS and forest.up[seeker] == TOP:
        node = _obstacle(forest, seeker)
        if node == FREE:
            break
        fork = forest.up[node]
        log[moves, _NODE], log[moves, _OTHER] = node, forest.sibling[node]
        log[moves, _FIRST], log[moves, _SECOND] = forest.image[0, fork], forest.image[1, fork]
        cut(forest, node)
        cuts += 1
        moves = _join_nearby(forest, sets, log, moves + 1, 2 * cuts)
        if moves == 2 * cuts:
            now = forest.weight[forest.up[rho]]
            gain = (now >> SHIFT) - (kept >> SHIFT)
            if strict and gain == 0:
                gain = forest.tally[SQUARES] - squares
                gain = gain if gain else now - kept
            if gain >= 0:
                return gain > 0
        if forest.up[seeker] != TOP:
            seeker = node
    for move in range(moves - 1, -1, -1):
        if log[move, _FIRST] == NOWHERE:
            cut(forest, log[move, _NODE])
        else:
            join(forest, log[move, _NODE], log[move, _OTHER], log[move, _FIRST], log[move, _SECOND])
    return False


@subroutine
def _join_nearby(forest: Embedding, sets: Sets, log: Longs, moves: int, most: int) -> int:
    """Join the tops that the last cut has helped, and return the new length of the log.

    They hang in both trees from the edge that it has lengthened, or in one from an edge that it
    has freed. The first is picked at random.
    """
    last = moves - 1
    other = log[last, _OTHER]
    alone = forest.up[other] == TOP
    for side in range(2):
        gather(forest, sets, NEARBY + side, side, other, FREE if alone else other)
    in_first = sets.size[NEARBY]
    size = in_first + sets.size[NEARBY + 1]
    at = _random(forest, size)
    for _ in range(size):
        at = at - 1 if at else size - 1
        side = wide(at >= in_first)
        top = wide(sets.member[NEARBY + side, at - side * in_first])
        if has(sets, NEARBY + 1 - side, top):
            helped = side == 0  # once is enough
        else:
            helped = alone or sets.meeting[NEARBY + side, top] == log[last, _FIRST + side]
        hopeful = helped and moves < most and forest.up[top] == TOP
        if hopeful and _joined(forest, sets, log, moves, top):
            log[moves, _NODE], log[moves, _FIRST] = top, NOWHERE
            moves += 1
    return moves


@subroutine
def _obstacle(forest: Embedding, top: int) -> int:
    """A node whose cutting brings the places where ``top`` hangs in the two trees closer.

    The lower place rises if its sibling is cut. If the other place lies beneath that sibling,
    and now and then for a change, the lower place's own edge is cut instead.
    """
    side = _random(forest, 2)
    near, far = host(forest, side, top), host(forest, 1 - side, top)
    if near == FREE or far == FREE:
        return max(near, far)
    if holds(forest, side, forest.image[side, near], far):
        near, far, side = far, near, 1 - side
    other = wide(forest.sibling[near])
    if holds(forest, side, forest.image[side, other], far) or not _random(forest, 4):
        return near
    return other


@subroutine
def _joined(forest: Embedding, sets: Sets, log: Longs, moves: int, top: int) -> bool:
    """Join ``top`` to a node that it meets in both trees, unless that only mends a logged cut."""
    for side in range(2):
        gather(forest, sets, side, side, top, FREE)
    for i in range(1, sets.size[0]):
        other = wide(sets.member[0, i])
        first, second = wide(sets.meeting[0, other]), wide(sets.meeting[1, other])
        barred = not has(sets, 1, other) or first == NOWHERE or second == NOWHERE
        for move in range(0 if barred else moves):
            a, b = log[move, _NODE], log[move, _OTHER]
            same = min(a, b) == min(top, other) and max(a, b) == max(top, other)
            barred = barred or (same and log[move, _FIRST] != NOWHERE)
        if not barred and top_of(forest, other) != top:
            join(forest, top, other, first, second)
            if not lies_above_itself(forest, sets, top_of(forest, top)):
                return True
            cut(forest, top)
    return False


@subroutine
def _random(forest: Embedding, bound: int) -> int:
    """A number below ``bound``, by the generator of Park and Miller, which never overflows."""
    forest.tally[RANDOM] = forest.tally[RANDOM] * 48271 % 2147483647
    return forest.tally[RANDOM] * bound >> 31
