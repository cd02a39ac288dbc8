"""Simulated annealing by moves that rip lineages out and reroute them."""

from __future__ import annotations

import math
from typing import NamedTuple

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._solvers.many.bits import NONE, ONE, first, size
from dendropy_hybrid._solvers.many.search.lineages import rip, unsplice
from dendropy_hybrid._solvers.many.search.order import respace
from dendropy_hybrid._solvers.many.search.reroute import reroute
from dendropy_hybrid._solvers.many.search.state import (
    BEST,
    CENSUS,
    LOOSE,
    PLAN,
    SAVED_VERTICES,
    SPARE_EDGES,
    State,
    below,
    copy_vertex,
    drop_dead_edges,
    undo,
)

# Percentages of the moves.
_FOR_ONE_TREE = 10
_ON_LEAVES = 5
_ON_SEVERAL_EDGES = 45
_RANDOM = 1 << 30


class Leg(NamedTuple):
    """A stretch of the search at one temperature."""

    until: int  # the work at which it ends
    temperature: float
    enough: int  # it ends early with this few reticulations
    heavy: int  # a move on more load than this is tried less often, in proportion


@lean_kernel
def anneal(state: State, leg: Leg) -> bool:
    """Place the taxa that have no place yet, one a move, and then try random moves.

    Returns early, with False, if a taxon needs more vertices than are free.
    """
    tally, lists = state.tally[0], state.lists
    if tally.move == 0:
        for i in range(tally.unplaced):
            unsplice(state, wide(lists[LOOSE, i]))
    while tally.work < leg.until and (tally.unplaced or tally.reticulations > leg.enough):
        tally.move += 1
        tally.saved_vertices = tally.saved_nodes = 0
        tally.standing, free, unplaced = tally.reticulations, tally.free, tally.unplaced
        if unplaced:
            if free < 2 * min(state.node_at.shape[1], SPARE_EDGES):
                return False
            groups, tolerance, most = _next_taxon(state), math.inf, tally.vertices
        else:
            tolerance = -leg.temperature * math.log((below(tally, _RANDOM) + 1) / _RANDOM)
            most = tally.reticulations + int(tolerance)
            groups = _rip_at_random(state, leg.heavy)
        while groups and reroute(
            state, wide(lists[PLAN, groups - 1]), wide(lists[PLAN, groups]), most
        ):
            groups -= 1
        gained, change = _changes(state)
        if groups == 0 and change <= tolerance:
            drop_dead_edges(state)
            tally.reticulations += gained
            tally.energy += change
        else:
            undo(state)
            tally.free = free
            if tally.respaced == tally.move:
                respace(state)
            if unplaced:
                tally.unplaced = unplaced
                return False
        tally.work += 20 + tally.saved_vertices * state.trees.shape[1] + 2 * tally.saved_nodes
        ends = tally.work >= leg.until or tally.reticulations <= leg.enough
        if not tally.unplaced and (ends or tally.work >= tally.next_record):
            _record(state)
    return True


@subroutine
def _next_taxon(state: State) -> int:
    """Plan one group: the last leaves of LOOSE that are tied to the same vertex."""
    tally, loose, node = state.tally[0], state.lists[LOOSE], state.node
    end = tally.unplaced
    while tally.unplaced and node[loose[tally.unplaced - 1]].tie == node[loose[end - 1]].tie:
        tally.unplaced -= 1
    state.lists[PLAN, 0], state.lists[PLAN, 1] = tally.unplaced, end
    return 1


@subroutine
def _changes(state: State) -> tuple[int, float]:
    """What the move has added to the reticulations, and to the energy."""
    tally, edge = state.tally[0], state.edge
    gained, change = 0, 0.0
    for i in range(tally.saved_vertices):
        now, was = 2 * state.lists[SAVED_VERTICES, i], 2 * (tally.vertices + i)
        new = min(edge[now].load, edge[now + 1].load)
        old = min(edge[was].load, edge[was + 1].load)
        gained += wide(new > 0) - wide(old > 0)
        change += state.price[new] - state.price[old]
    return gained, change


@subroutine
def _record(state: State) -> None:
    """Copy the network if it is the best so far. A large one is copied only now and then."""
    tally = state.tally[0]
    if tally.reticulations > tally.best_reticulations or (
        tally.reticulations == tally.best_reticulations and tally.energy > tally.best_energy - 1e-6
    ):
        return
    for v in range(tally.vertices):
        copy_vertex(state, v, BEST * tally.vertices + v)
    for n in range(tally.nodes):
        state.node[BEST * tally.nodes + n] = state.node[n]
    tally.best_reticulations, tally.best_energy = tally.reticulations, tally.energy
    cost = tally.vertices * state.trees.shape[1] + tally.nodes
    tally.next_record = tally.work + (4 * cost if cost > 5000 else 0)


@subroutine
def _step(state: State, e: int) -> int:
    """A random edge that touches ``e``, or ``e`` itself."""
    tally, edge = state.tally[0], state.edge
    way = below(tally, 8)
    v = wide(edge[e].tail) if way & 4 else e >> 1
    if way & 2:
        other = wide(state.vertex[v].right if way & 1 else state.vertex[v].left)
    else:
        other = 2 * v + (way & 1)
    return other if other >= 0 and edge[other].tail >= 0 else e


@subroutine
def _random_edge(state: State) -> int:
    """An edge at or near a reticulation, since elsewhere there is nothing to gain."""
    tally, edge = state.tally[0], state.edge
    while True:
        if tally.work >= tally.next_census:
            tally.census = 0
            for v in range(tally.vertices):
                if edge[2 * v + 1].tail >= 0:
                    state.lists[CENSUS, tally.census] = v
                    tally.census += 1
            tally.next_census = tally.work + 20 * tally.vertices
        e = 2 * wide(state.lists[CENSUS, below(tally, tally.census)]) + below(tally, 2)
        tally.work += 1
        if edge[e].tail >= 0:
            break
    if below(tally, 2):
        for _ in range(1 + below(tally, 8)):
            e = _step(state, e)
    elif edge[e ^ 1].tail >= 0 and edge[e ^ 1].load < edge[e].load and below(tally, 2):
        e ^= 1
    return e


@subroutine
def _random_tree(state: State, e: int) -> int:
    """One of those that use ``e``."""
    words = state.trees.shape[1]
    start = below(state.tally[0], words)
    while state.trees[e, start].use == NONE:
        start = (start + 1) % words
    trees = state.trees[e, start].use
    for _ in range(below(state.tally[0], size(trees))):
        trees &= trees - ONE
    return 64 * start + first(trees)


@subroutine
def _plan_edges(state: State, e: int, count: int, leaves: bool) -> int:
    """Put ``e`` and edges near it, or leaves beneath them, in PLAN from 1. Returns their load.

    The lower ones come first, so that they return to a lineage that has its place again.
    """
    tally, plan, vertex = state.tally[0], state.lists[PLAN], state.vertex
    load = 0
    for i in range(1, count + 1):
        pick = e
        while leaves and vertex[pick >> 1].left >= 0:
            here = vertex[pick >> 1]
            pick = wide(here.right if here.right >= 0 and below(tally, 2) else here.left)
        while i > 1 and vertex[plan[i - 1] >> 1].key < vertex[pick >> 1].key:
            plan[i] = plan[i - 1]
            i -= 1
        plan[i] = pick
        load += state.edge[pick].load
        for _ in range(2 + below(tally, 6)):
            e = _step(state, e)
    return load


@subroutine
def _rip_at_random(state: State, heavy: int) -> int:
    """Rip a few edges near each other, for all their trees or for one. Returns their number."""
    tally, plan = state.tally[0], state.lists[PLAN]
    e, kind = _random_edge(state), below(tally, 100)
    only = _random_tree(state, e) if kind < _FOR_ONE_TREE else -1
    leaves = kind >= 100 - _ON_LEAVES
    count = 2 + below(tally, 3) if leaves or below(tally, 100) < _ON_SEVERAL_EDGES else 1
    if below(tally, _plan_edges(state, e, count, leaves)) >= heavy and only < 0:
        return 0
    tally.tried += 1
    plan[0] = tally.loose = 0
    for i in range(1, count + 1):
        e = wide(plan[i])
        for word in range(state.trees.shape[1]):
            trees = state.trees[e, word].use
            while trees:
                tree = 64 * word + first(trees)
                trees &= trees - ONE
                if only < 0 or tree == only:
                    rip(state, e, tree)
        plan[i] = tally.loose
    return count
