"""Where each loose lineage and its target can go, along open edges that its tree does not use.

A *flood* is a breadth-first search. One goes down from the lineage's *target*, the paths where its
tree may take it, and one up from the lineage. Both carry all trees at once, 64 to a word.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.many.bits import NONE
from dendropy_hybrid._solvers.many.search.state import DOWNS, QUEUE, UPS, WORDS, State


@subroutine
def _enqueue(state: State, e: int) -> None:
    tally = state.tally[0]
    if not state.edge[e].queued:
        state.edge[e].queued = True
        state.lists[QUEUE, tally.queue] = e
        tally.queue = tally.queue + 1 if tally.queue + 1 < state.lists.shape[1] else 0


@subroutine
def _dequeue(state: State) -> int:
    tally = state.tally[0]
    e = wide(state.lists[QUEUE, tally.head])
    tally.head = tally.head + 1 if tally.head + 1 < state.lists.shape[1] else 0
    state.edge[e].queued = False
    tally.work += 1 + (tally.words + 1 >> 1)
    return e


@subroutine
def reach_down(state: State, e: int) -> None:
    """Note that ``down`` has grown at ``e``."""
    tally = state.tally[0]
    if not state.edge[e].in_down:
        state.edge[e].in_down = True
        state.lists[DOWNS, tally.downs] = e
        tally.downs += 1
    _enqueue(state, e)


@subroutine
def reach_up(state: State, e: int) -> None:
    tally = state.tally[0]
    if not state.edge[e].in_up:
        state.edge[e].in_up = True
        state.lists[UPS, tally.ups] = e
        tally.ups += 1
    _enqueue(state, e)


@subroutine
def flood_down(state: State) -> None:
    tally, trees = state.tally[0], state.trees
    while tally.head != tally.queue:
        e = _dequeue(state)
        here = state.vertex[e >> 1]
        for side in range(2):
            out = wide(here.right if side else here.left)
            if out < 0 or not state.edge[out].open or not state.edge[e].open:
                continue
            grown = NONE
            for i in range(tally.words):
                word = state.lists[WORDS, i]
                there = trees[out, word]
                new = trees[e, word].down & ~(there.use | there.down)
                there.down |= new
                grown |= new
            if grown:
                reach_down(state, out)


@subroutine
def flood_up(state: State) -> None:
    """It stops on an edge into a fork that lost all its trees, which a new edge can replace."""
    tally, trees, edge = state.tally[0], state.trees, state.edge
    while tally.head != tally.queue:
        e = _dequeue(state)
        if not edge[e].open or edge[e].tail == 0:
            continue
        v = wide(edge[e].tail)
        merges = edge[2 * v + 1].tail >= 0
        for into in range(2 * v, 2 * v + 1 + merges):
            if merges and not edge[into].open:
                continue
            grown = NONE
            for i in range(tally.words):
                word = state.lists[WORDS, i]
                there = trees[into, word]
                new = trees[e, word].up & state.unserved[word] & ~(there.use | there.up)
                there.up |= new
                grown |= new
            if grown:
                reach_up(state, into)


@subroutine
def drain(state: State) -> None:
    """Clear both floods."""
    tally, lists = state.tally[0], state.lists
    for i in range(tally.downs + tally.ups):
        e = lists[DOWNS, i] if i < tally.downs else lists[UPS, i - tally.downs]
        state.edge[e].in_down = state.edge[e].in_up = False
        for j in range(tally.words):
            there = state.trees[e, lists[WORDS, j]]
            there.down = there.up = NONE
    for j in range(tally.words):
        state.unserved[lists[WORDS, j]] = NONE
    tally.downs = tally.ups = tally.words = 0
