"""A binary network in which each edge knows the trees that use it, and a journal to undo a move.

The edges of one tree form a binary refinement of it. That is kept too, as *nodes*: each is tied
to a vertex of the network, and labelled with the vertex of the input that it resolves. A leaf ρ
hangs beside each tree's root, so that a tree always has a path on which to take another lineage.

Vertex 0 is the root, and taxon ``t`` is vertex ``1 + t``, with ρ last. The edges into vertex
``v`` are ``2v`` and, at a reticulation, ``2v + 1``.

`State.vertex`, `edge`, `trees` and `node` have three sections of equal length: the network, the
journal, and the best network so far.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._core.tree import Floats, Ints

BEST = 2  # the section that holds the best network so far
# A taxon may need a new edge for each tree. Room for so many would be quadratic in the trees.
SPARE_EDGES = 256
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HALF = np.uint64(32)

VERTEX = np.dtype(
    [
        ("key", np.float64),  # grows along every open edge
        ("saved", np.int64),  # the move that last put it in the journal
        ("seen", np.int64),  # the walk that last reached it
        ("left", np.int32),  # the edges out of it, or -1
        ("right", np.int32),
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("tail", np.int32),  # -1 if there is no such edge
        ("load", np.int32),  # the weight of its trees
        ("open", np.bool_),  # False from when its last tree is ripped out
        ("queued", np.bool_),
        ("in_down", np.bool_),  # whether it is in the list of that name
        ("in_up", np.bool_),
    ],
    align=True,
)
TREES = np.dtype(
    [
        ("use", np.uint64),
        ("down", np.uint64),  # the trees whose target reaches the edge, along edges that they
        ("up", np.uint64),  # do not use; and those whose loose lineage reaches it in that way
    ],
    align=True,
)
NODE = np.dtype(
    [
        ("saved", np.int64),
        ("parent", np.int32),  # -1 at the top, which is tied to the root
        ("left", np.int32),
        ("right", np.int32),
        ("label", np.int32),
        ("tie", np.int32),
        ("beside", np.int32),  # while it is ripped out (*loose*), its former sibling; or else -1
        ("tree", np.int32),
        ("weight", np.int32),  # the input trees that its tree stands for
    ],
    align=True,
)
TALLY = np.dtype(
    [
        ("random", np.uint64),
        ("energy", np.float64),  # the prices of the reticulations
        ("best_energy", np.float64),
        *(
            (name, np.int64)
            for name in (
                *("vertices", "nodes", "taxa"),  # the length of a section; taxa with ρ
                *("reticulations", "best_reticulations"),
                "standing",  # during a move, the reticulations with two open edges
                *("work", "next_record", "next_census"),  # steps taken, in place of seconds
                *("move", "walk"),  # counters, for stamps
                "tried",  # moves that ripped something
                "respaced",  # the move that last gave all vertices new keys
                "unplaced",  # the leaves of LOOSE that wait for their first place
                "reach",  # the most paths of a polytomy that one target holds
                "scan",  # the most edges of a flood that one choice looks at, once it has one
                "effort",  # the most pairs of edges that one choice weighs
                *("free", "saved_vertices", "saved_nodes", "loose", "downs", "ups"),  # lengths
                *("head", "queue", "words", "census"),
            )
        ),
    ],
    align=True,
)

# The rows of `State.lists`.
FREE = 0  # vertices
SAVED_VERTICES = 1
SAVED_NODES = 2
LOOSE = 3  # nodes, in the order of their ripping
DOWNS = 4  # the edges that the downward flood has reached
UPS = 5  # and the upward one
QUEUE = 6  # a ring of edges that have trees to pass on
WORDS = 7  # the words of a set of trees that hold a tree to reroute
CENSUS = 8  # the reticulations, when they were last counted
TAILS, TAIL_GAINS, HEADS, HEAD_GAINS = 9, 10, 11, 12  # the candidates for a new edge
STACK = 13
PLAN = 14  # the edges that a move rips, and then where the lineages of each end in LOOSE
ROWS = 15


class State(NamedTuple):
    vertex: Any
    edge: Any
    trees: Any  # [edge, word]
    node: Any
    node_at: Ints  # [vertex, tree], valid where the tree forks or has a leaf
    unserved: Any  # [word]: the trees that still need a new edge
    price: Floats  # of a reticulation, by the load of its lighter edge; 0 for none
    lists: Ints
    tally: Any  # one record


@subroutine
def below(tally: Any, bound: int) -> int:
    """A random number from 0 to ``bound - 1``, from Knuth's linear congruential generator."""
    tally.random = random = tally.random * _MULTIPLIER + _INCREMENT
    return wide(random >> _HALF) * bound >> 32  # no overflow, since bound < 2 ** 31


@subroutine
def copy_vertex(state: State, source: int, target: int) -> None:
    """With the edges into it."""
    vertex, edge, trees = state.vertex, state.edge, state.trees
    vertex[target] = vertex[source]
    for slot in range(2):
        old, new = edge[2 * source + slot], edge[2 * target + slot]
        new.tail, new.load, new.open = old.tail, old.load, old.open
        for word in range(trees.shape[1]):
            trees[2 * target + slot, word].use = trees[2 * source + slot, word].use


@subroutine
def save_vertex(state: State, v: int) -> None:
    """Call before a change to the vertex or to an edge into it."""
    tally = state.tally[0]
    if state.vertex[v].saved != tally.move:
        state.vertex[v].saved = tally.move
        copy_vertex(state, v, tally.vertices + tally.saved_vertices)
        state.lists[SAVED_VERTICES, tally.saved_vertices] = v
        tally.saved_vertices += 1


@subroutine
def saved_node(state: State, n: int) -> Any:
    """The node, to be changed."""
    tally, node = state.tally[0], state.node
    if node[n].saved != tally.move:
        node[n].saved = tally.move
        node[tally.nodes + tally.saved_nodes] = node[n]
        state.lists[SAVED_NODES, tally.saved_nodes] = n
        tally.saved_nodes += 1
    return node[n]


@subroutine
def undo(state: State) -> None:
    tally, node = state.tally[0], state.node
    for i in range(tally.saved_vertices):
        copy_vertex(state, tally.vertices + i, wide(state.lists[SAVED_VERTICES, i]))
    for i in range(tally.saved_nodes):
        n = state.lists[SAVED_NODES, i]
        node[n] = node[tally.nodes + i]
        state.node_at[node[n].tie, node[n].tree] = n


@subroutine
def redirect(vertex: Any, old: int, new: int) -> None:
    """Replace one of the edges out of ``vertex``, or one of the children of a node."""
    if vertex.left == old:
        vertex.left = new
    else:
        vertex.right = new


@subroutine
def drop_dead_edges(state: State) -> None:
    """Make a move final: remove the edges without a tree, and the vertices that then join none."""
    tally, vertex, edge = state.tally[0], state.vertex, state.edge
    for i in range(tally.saved_vertices):
        v = wide(state.lists[SAVED_VERTICES, i])
        for e in range(2 * v, 2 * v + 2):
            if edge[e].tail >= 0 and edge[e].load == 0:
                save_vertex(state, wide(edge[e].tail))  # so that the next loop meets it
                redirect(vertex[edge[e].tail], e, -1)
                edge[e].tail, edge[e].open = -1, False
    for i in range(tally.saved_vertices):
        v = wide(state.lists[SAVED_VERTICES, i])
        here = vertex[v]
        if v <= tally.taxa or min(here.left, here.right) >= 0:
            continue
        if min(edge[2 * v].tail, edge[2 * v + 1].tail) >= 0:
            continue
        out = wide(max(here.left, here.right))
        if out >= 0:
            e = 2 * v + (edge[2 * v].tail < 0)
            edge[out].tail = edge[e].tail
            redirect(vertex[edge[e].tail], e, out)
            edge[e].tail, edge[e].load, edge[e].open = -1, 0, False
            for word in range(state.trees.shape[1]):
                state.trees[e, word].use = 0
        here.left = here.right = -1
        state.lists[FREE, tally.free] = v
        tally.free += 1
