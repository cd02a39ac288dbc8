"""Bring loose lineages, one of each tree, back with few new edges.

A new edge from the middle of ``f`` to the middle of ``g`` serves ``down[f] & up[g]``, unless ``f``
lies beneath ``g``. The edge that serves most is added, until all are served.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.many.bits import NONE, single, size
from dendropy_hybrid._solvers.many.search.floods import (
    drain,
    flood_down,
    flood_up,
    reach_down,
    reach_up,
)
from dendropy_hybrid._solvers.many.search.lineages import mark_target, route
from dendropy_hybrid._solvers.many.search.order import in_order, lift, mark_ancestors, respace
from dendropy_hybrid._solvers.many.search.state import (
    DOWNS,
    FREE,
    HEAD_GAINS,
    HEADS,
    LOOSE,
    TAIL_GAINS,
    TAILS,
    UPS,
    WORDS,
    State,
    below,
    redirect,
    save_vertex,
)


@subroutine
def reroute(state: State, begin: int, end: int, most: int) -> bool:
    """Reroute that range of LOOSE. False if more than ``most`` reticulations would stand."""
    tally, lists, node = state.tally[0], state.lists, state.node
    for i in range(begin, end):
        n = wide(lists[LOOSE, i])
        word = node[n].tree >> 6
        if state.unserved[word] == NONE:
            lists[WORDS, tally.words] = word
            tally.words += 1
        state.unserved[word] |= single(wide(node[n].tree))
        mark_target(state, n)
    waiting, rising = end - begin, -1
    while True:
        flood_down(state)
        if rising < 0:
            waiting -= _start_upward(state, begin, end)
        elif waiting:
            reach_up(state, rising)
        flood_up(state)
        if waiting == 0 or tally.free < 2:
            break
        f, g, served = _best_edge(state, waiting, most - tally.standing)
        if f < 0:
            break
        waiting -= served
        rising = _add_edge(state, f, g)
        reach_down(state, rising)
    for i in range(begin, begin if waiting else end):
        route(state, wide(lists[LOOSE, i]))
    drain(state)
    return waiting == 0


@subroutine
def _start_upward(state: State, begin: int, end: int) -> int:
    """Start the upward flood at the lineages that need an edge, and count the others."""
    reached = 0
    for i in range(begin, end):
        loose = state.node[state.lists[LOOSE, i]]
        e, word, bit = 2 * wide(loose.tie), loose.tree >> 6, single(wide(loose.tree))
        if state.trees[e, word].down & bit and state.edge[e].open:
            state.unserved[word] ^= bit
            reached += 1
        else:
            state.trees[e, word].up |= bit
            reach_up(state, e)
    return reached


@subroutine
def _served(state: State, f: int, g: int) -> int:
    """By an edge from ``f`` to ``g``. With -1 for either, the most that any choice of it serves."""
    count = 0
    for i in range(state.tally[0].words):
        word = state.lists[WORDS, i]
        trees = state.unserved[word]
        if f >= 0:
            trees &= state.trees[f, word].down
        if g >= 0:
            trees &= state.trees[g, word].up
        count += size(trees)
    return count


@subroutine
def _candidates(state: State, heads: bool, least: int, dead_only: bool) -> tuple[int, int]:
    """Shuffle the edges that might serve ``least`` trees into HEADS or TAILS, the best in front.

    Returns their number, and the most that one might serve.
    """
    tally, lists = state.tally[0], state.lists
    edges, gains = lists[HEADS if heads else TAILS], lists[HEAD_GAINS if heads else TAIL_GAINS]
    count = top = 0
    length = tally.ups if heads else tally.downs
    # A short scan of the heads begins at a lineage's own edge, which closes no cycle.
    start = below(tally, length) if tally.scan < length and not heads else 0
    for i in range(start, start + length):
        if count and i >= start + tally.scan:
            break
        e = wide(lists[UPS if heads else DOWNS, i if i < length else i - length])
        if state.edge[e].open if dead_only else not (heads or state.edge[e].open):
            continue
        gain = _served(state, -1 if heads else e, e if heads else -1)
        if gain >= least:
            j = below(tally, count + 1)
            edges[count], gains[count] = edges[j], gains[j]
            edges[j], gains[j] = e, gain
            count += 1
            top = max(top, gain)
    for i in range(count):
        if gains[i] == top:
            edges[0], gains[0], edges[i], gains[i] = edges[i], gains[i], edges[0], gains[0]
            break
    tally.work += min(length, tally.scan) * (tally.words + 1 >> 1)
    return count, top


@subroutine
def _best_edge(state: State, waiting: int, spare: int) -> tuple[int, int, int]:
    """The ends of the edge that serves most, and how many. -1 if ``spare`` ones will not do."""
    tally, lists, vertex, edge = state.tally[0], state.lists, state.vertex, state.edge
    allowed = spare
    for i in range(tally.ups):
        allowed += not edge[lists[UPS, i]].open  # an edge to a dead one makes no reticulation
    if allowed <= 0:
        return -1, -1, 0
    best_f, best_g, best = -1, -1, (waiting - 1) // allowed
    tails = heads = 0
    ceiling = waiting
    for side in range(2):
        count, top = _candidates(state, side == 0, best + 1, side == 0 and spare <= 0)
        heads, tails = (count, 0) if side == 0 else (heads, count)
        ceiling = min(ceiling, top)
        if count == 0:
            break
    least_key, weighed = 0.0, 0
    for j in range(heads):
        least_key = min(least_key, vertex[lists[HEADS, j] >> 1].key)
    for i in range(tails):
        if best >= ceiling or (weighed > tally.effort and best_f >= 0):
            break
        if lists[TAIL_GAINS, i] <= best:
            continue
        f, marked = wide(lists[TAILS, i]), False
        for j in range(heads):
            if lists[HEAD_GAINS, j] <= best:
                continue
            g = wide(lists[HEADS, j])
            served = _served(state, f, g)
            weighed += tally.words
            if served <= best:
                continue
            if vertex[edge[f].tail].key >= vertex[g >> 1].key:
                if not marked:
                    mark_ancestors(state, wide(edge[f].tail), least_key)
                    marked = True
                if vertex[g >> 1].seen == tally.walk:
                    continue
            best_f, best_g, best = f, g, served
    tally.work += weighed >> 1
    return best_f, best_g, best


@subroutine
def _subdivide(state: State, e: int) -> int:
    """Put a new vertex on ``e``. The lower half keeps the number, and both have the same trees."""
    tally, edge, trees = state.tally[0], state.edge, state.trees
    tally.free -= 1
    v = wide(state.lists[FREE, tally.free])
    above, upper = wide(edge[e].tail), 2 * v
    for changed in (v, e >> 1, max(above, 0)):
        save_vertex(state, changed)
    if above >= 0:
        redirect(state.vertex[above], e, upper)
    state.vertex[v].left = e
    edge[upper].tail, edge[upper].load, edge[upper].open = above, edge[e].load, edge[e].open
    edge[e].tail = v
    for word in range(trees.shape[1]):
        trees[upper, word] = trees[e, word]
    if edge[e].in_down:
        edge[upper].in_down = True
        state.lists[DOWNS, tally.downs] = upper
        tally.downs += 1
    if edge[e].in_up and edge[e].open:
        edge[upper].in_up = True
        state.lists[UPS, tally.ups] = upper
        tally.ups += 1
    else:
        for word in range(trees.shape[1]):
            trees[upper, word].up = NONE
    edge[e].open = True
    return v


@subroutine
def _add_edge(state: State, f: int, g: int) -> int:
    """Returns the new edge, which holds both floods of its ends."""
    tally, vertex, edge, trees = state.tally[0], state.vertex, state.edge, state.trees
    above, beneath = wide(edge[f].tail), vertex[g >> 1]
    sound = vertex[above].key < beneath.key or lift(state, above, beneath.key)
    tally.standing += edge[g].open
    tail = head = 0
    for e in (f, g):
        tail, head = head, _subdivide(state, e)
    new = 2 * head + 1
    vertex[tail].right = new
    edge[new].tail, edge[new].load, edge[new].open = tail, 0, True
    for i in range(tally.words):
        word = state.lists[WORDS, i]
        trees[new, word].down, trees[new, word].up = trees[f, word].down, trees[g, word].up
        state.unserved[word] &= ~(trees[f, word].down & trees[g, word].up)
    highest = vertex[tail].key = (vertex[above].key + min(vertex[f >> 1].key, beneath.key)) / 2
    if edge[2 * head].open:
        highest = max(highest, vertex[edge[2 * head].tail].key)
    vertex[head].key = (highest + beneath.key) / 2
    for v in (tail, head, f >> 1, g >> 1):
        sound &= in_order(state, v)
    if not sound:
        respace(state)
    return new
