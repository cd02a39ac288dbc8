"""Keeps the network acyclic, by a key on each vertex that grows along every open edge.

A path between two vertices stays between their keys, so a search for one is short.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.many.search.state import STACK, State, save_vertex


@subroutine
def mark_ancestors(state: State, v: int, least_key: float) -> int:
    """List ``v`` and its ancestors of that key or more in STACK, and stamp them as seen."""
    tally, vertex, edge = state.tally[0], state.vertex, state.edge
    tally.walk += 1
    vertex[v].seen = tally.walk
    state.lists[STACK, 0] = v
    done, count = 0, 1
    while done < count:
        v = state.lists[STACK, done]
        done += 1
        for e in range(2 * v, 2 * v + 2):
            if edge[e].open:
                above = vertex[edge[e].tail]
                if above.seen != tally.walk and above.key >= least_key:
                    above.seen = tally.walk
                    state.lists[STACK, count] = edge[e].tail
                    count += 1
    tally.work += count
    return count


@subroutine
def lift(state: State, v: int, key: float) -> bool:
    """Give ``v`` and its ancestors keys below ``key``. False if rounding has spoilt their order."""
    tally, vertex, edge = state.tally[0], state.vertex, state.edge
    count = mark_ancestors(state, v, key)
    floor, span = key - 1.0, vertex[v].key - key + 1e-3
    for i in range(count):
        w = state.lists[STACK, i]
        for e in range(2 * w, 2 * w + 2):
            if edge[e].open and vertex[edge[e].tail].seen != tally.walk:
                floor = max(floor, vertex[edge[e].tail].key)
    for i in range(count):
        w = wide(state.lists[STACK, i])
        save_vertex(state, w)
        vertex[w].key = floor + (key - floor) * (0.2 + 0.6 * (vertex[w].key - key) / span)
    sound = True
    for i in range(count):
        sound &= in_order(state, wide(state.lists[STACK, i]))
    return sound


@subroutine
def in_order(state: State, v: int) -> bool:
    vertex, edge = state.vertex, state.edge
    sound = True
    for e in range(2 * v, 2 * v + 2):
        sound &= not edge[e].open or vertex[edge[e].tail].key < vertex[v].key
    return sound


@subroutine
def respace(state: State) -> None:
    """Key each vertex by minus its longest way down, from the leaves up."""
    tally, vertex, edge = state.tally[0], state.vertex, state.edge
    count = 0
    for v in range(tally.vertices):
        here = vertex[v]
        here.key = 0.0
        here.seen = 0  # for now, minus its open edges to vertices without a key
        for out in (here.left, here.right):
            here.seen -= out >= 0 and edge[out].open
        if here.seen == 0:
            state.lists[STACK, count] = v
            count += 1
    while count:
        count -= 1
        v = state.lists[STACK, count]
        for e in range(2 * v, 2 * v + 2):
            if edge[e].open:
                above = vertex[edge[e].tail]
                above.key = min(above.key, vertex[v].key - 1.0)
                above.seen += 1
                if above.seen == 0:
                    state.lists[STACK, count] = edge[e].tail
                    count += 1
    tally.work += tally.vertices
    tally.respaced = tally.move
