"""Depth first through the moves, with a table of the states that have failed."""

from __future__ import annotations

from typing import Any

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._solvers.many.bits import NONE, Word, lowest
from dendropy_hybrid._solvers.many.exact.moves import make_move, next_members
from dendropy_hybrid._solvers.many.exact.pairs import weigh_pairs
from dendropy_hybrid._solvers.many.exact.parts import next_parts, weigh_splits
from dendropy_hybrid._solvers.many.exact.reduce import reduce
from dendropy_hybrid._solvers.many.exact.state import BETWEEN, NEW, SearchStack

PAUSED, FOUND, REFUTED = range(3)
ROOT = 1  # the depth of the first state
WORK_PER_MOVE = 40
_NUMBER = 63  # the bits of an entry's second word that hold the number that failed
_WAYS = 4  # entries that may hold one state


@lean_kernel
def descend(search: SearchStack, until: int) -> int:
    """Search until that much work is done. It can go on from there, if it only paused."""
    tally = search.tally[0]
    while tally.work < until:
        depth = tally.depth
        frame = search.frame[depth]
        if frame.level == NEW:
            reduce(search, depth)
            if frame.alive == 0:
                return FOUND
            _hash(search, depth)
            entry = search.failed[_entry(search.failed, frame.key)]
            known = entry[0] == frame.key and entry[1] & ~_NUMBER == frame.check
            if known and entry[1] & _NUMBER >= frame.allowed:
                tally.depth -= 1
            else:
                _open(search, depth)
        elif frame.level == BETWEEN:
            if not next_members(search, depth):
                _remember(search.failed, frame.key, frame.check | frame.allowed)
                if tally.news < len(search.news):
                    search.news[tally.news, 0] = frame.key
                    search.news[tally.news, 1] = frame.check | frame.allowed
                    tally.news += 1
                tally.depth -= 1
        elif next_parts(search, depth, until):
            make_move(search, depth)
            search.frame[depth + 1].level = NEW
            tally.depth += 1
            tally.work += WORK_PER_MOVE
        if tally.depth < ROOT:
            return REFUTED
    return PAUSED


@subroutine
def _open(search: SearchStack, depth: int) -> None:
    """Compute the bounds of a new state, and begin the list of its moves."""
    frame = search.frame[depth]
    frame.trees, frame.pairs, rest = 0, search.subset[frame.active].within, frame.active
    while rest:
        search.tree[depth, frame.trees].listed = lowest(rest)
        frame.trees += 1
        rest &= rest - 1
    rest = frame.alive
    while rest:
        own = search.lineage[depth, lowest(rest)]
        own.pairs, own.eases = search.subset[own.trees].within, 0
        rest &= rest - 1
    weigh_pairs(search, depth)
    weigh_splits(search, depth)
    frame.stage, frame.firsts, frame.seconds, frame.level = 0, frame.alive, 0, BETWEEN
    search.tally[0].nodes += 1


@subroutine
def _scramble(word: Word) -> Word:
    """A bijection in which each bit bears on all."""
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@subroutine
def _hash(search: SearchStack, depth: int) -> None:
    """122 bits, from the places of each lineage, in any order.

    A run compares fewer than 2^40 pairs of hashes a day, so one in 2^82 such runs confuses two.
    """
    frame = search.frame[depth]
    key = check = NONE
    rest = frame.alive
    while rest:
        x = lowest(rest)
        rest &= rest - 1
        one = other = NONE
        trees = search.lineage[depth, x].trees
        while trees:
            salt = search.salt[lowest(trees), lowest(search.place[depth, x, lowest(trees)].taxa)]
            one, other = one ^ salt[0], other ^ salt[1]
            trees &= trees - 1
        key, check = key + _scramble(one), check + _scramble(other)
    frame.key, frame.check = wide(key), wide(check) & ~_NUMBER


@lean_kernel
def adopt(failed: Any, news: Any) -> None:
    """Enter what another search of the same trees has found to fail."""
    for i in range(len(news)):
        _remember(failed, news[i, 0], news[i, 1])


@subroutine
def _remember(failed: Any, key: int, rest: int) -> None:
    entry = failed[_entry(failed, key)]
    is_known = entry[0] == key and (entry[1] ^ rest) & ~_NUMBER == 0
    entry[0], entry[1] = key, max(rest, entry[1]) if is_known else rest


@subroutine
def _entry(failed: Any, key: int) -> int:
    """The one that holds this state, or else the one nearby whose loss costs least."""
    begin = cheapest = key & (len(failed) - _WAYS)
    for i in range(begin, begin + _WAYS):
        if failed[i, 0] == key:
            return i
        if failed[i, 1] & _NUMBER < failed[cheapest, 1] & _NUMBER:
            cheapest = i
    return cheapest
