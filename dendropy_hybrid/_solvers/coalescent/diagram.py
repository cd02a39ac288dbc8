"""The chances of rooted triplets under the network coalescent, as a decision diagram.

A triplet's form is decided by its first coalescence, and until then its three lineages move up
independently. Each is at a *place*: the bottom of an edge, or a *fork*, where it chooses one of a
hybrid's two parents. Places are numbered upward, and the lineage at the lowest place acts first.

A *state* is three places. It has a *node* for each of its lineages, whose value is the chance that
the other two coalesce first. Every node is a mixture of two later ones:

    lowest is a fork:        share * (it takes the stub) + (1 - share) * (it takes the other edge)
    two share the lowest:    exp(-length) * (both move up) + (1 - exp(-length)) * (0 or 1)

Three lineages at one place give each form a third. A lineage passes at once through the places
that neither of the others can reach, so that few states are left and many triplets share each.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel, subroutine
from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._solvers.coalescent.network import is_hybrid, sort_upward

# Compiled, an unsigned index saves the check for a negative one.
index = cast(Callable[[int], int], np.uint32)

ZERO, ONE, THIRD = 0, 1, 2  # the nodes of constant value, which make up state 0
STATES, STEPS, PARAMETERS, COUNTED = 0, 1, 2, 3  # the entries of `Diagram.sizes`


class Places(NamedTuple):
    """A network without the taxa that are in no triplet. A path of edges is then one place."""

    order: Ints
    waiting: Ints
    of_vertex: Ints  # the place of the edge above each vertex, or -1
    up: Ints  # the next place; for a fork, by the major parent
    stub: Ints  # a fork's next place by the minor parent, and -1 for an edge
    event: Ints  # of a fork
    length: Floats
    parameter: Ints  # the number of its length or share, or -1 if no triplet depends on that
    stop: NDArray[np.int16]  # by u and w: the first place from u up that is a fork or above w


class States(NamedTuple):
    """State ``s`` has the nodes ``3s .. 3s+2``, in the order of its places."""

    place: Ints  # by node
    first_in_slot: Ints  # a hash table, whose size is a power of two
    next_in_slot: Ints
    first_in_level: Ints  # a state's level is the sum of its places, which every move raises
    next_in_level: Ints


class Diagram(NamedTuple):
    """Step ``i`` mixes ``taken[i]`` and ``other[i]`` into ``node[i]``, from later steps only."""

    sizes: Ints
    node: Ints
    parameter: Ints  # the weight of ``taken``
    taken: Ints
    other: Ints
    of_form: Ints  # the node of each form of each triplet
    counted: Ints  # the nodes that some form has
    genes: Floats  # by node: the weighted genes with those forms


def empty_diagram(vertices: int, triplets: int, states: int) -> tuple[Places, States, Diagram]:
    """Room for a network and its triplets. ``states`` is a power of two."""

    def some(size: int, rows: int) -> list[Ints]:
        return list(np.empty((rows, size), np.int32))

    order, waiting, of_vertex, up, stub, event, parameter = some(2 * vertices, 7)
    stop = np.empty((4 * vertices // 3 + 1) ** 2, np.int16)
    place, node, of_step, taken, other, counted = some(3 * states, 6)
    in_slot, next_slot, next_level = some(states, 3)
    sizes, of_form = np.empty(4, np.int32), np.empty(3 * triplets, np.int32)
    return (
        Places(order, waiting, of_vertex, up, stub, event, np.empty(2 * vertices), parameter, stop),
        States(place, in_slot, next_slot, np.empty(6 * vertices, np.int32), next_level),
        Diagram(sizes, node, of_step, taken, other, of_form, counted, np.empty(3 * states)),
    )


@lean_kernel
def find_places(parent: Ints, length: Floats, is_used: Ints, places: Places) -> int:
    """Fill in ``places`` for the taxa that ``is_used``, and return how many there are."""
    taxa, of_vertex, up, stub = len(is_used), places.of_vertex, places.up, places.stub
    sort_upward(parent, taxa, places.order, places.waiting)
    second = places.waiting  # the place of a second child. The first one's is in of_vertex.
    for v in range(len(parent)):
        of_vertex[v] = second[v] = -1
    for p in range(len(up)):
        up[p] = stub[p] = places.parameter[p] = -1
        places.length[p] = 0.0
    size = 0
    for i in range(len(parent)):
        v = places.order[i]
        if v < taxa and is_used[v]:
            of_vertex[v] = size
            size += 1
        elif of_vertex[v] < 0:
            continue
        elif is_hybrid(v, taxa):
            up[of_vertex[v]] = size
            up[size], stub[size] = size + 1, size + 2
            places.event[size] = (v - 2 * taxa + 1) // 3
            of_vertex[v], of_vertex[v + 1] = size + 1, size + 2
            size += 3
        elif second[v] >= 0:
            up[of_vertex[v]] = up[second[v]] = size
            of_vertex[v] = size
            size += 1
        places.length[of_vertex[v]] += length[v]
        if parent[v] >= 0 and of_vertex[parent[v]] >= 0:
            second[parent[v]] = of_vertex[v]
        elif parent[v] >= 0:
            of_vertex[parent[v]] = of_vertex[v]
    _find_stops(up, stub, size, places.stop)
    return size


@lean_kernel
def _find_stops(up: Ints, stub: Ints, size: int, stop: NDArray[np.int16]) -> None:
    """First mark with 1 the places beneath each, going up. Then find the stops, going down."""
    for i in range(size * size):
        stop[i] = 0
    for u in range(size):
        row = stop[u * size : (u + 1) * size]
        row[u] = 1
        for above in (up[u], stub[u]):
            if above >= 0:
                higher = stop[above * size : (above + 1) * size]
                for w in range(u + 1):
                    higher[w] |= row[w]
    for u in range(size - 1, -1, -1):
        row = stop[u * size : (u + 1) * size]
        if stub[u] >= 0 or up[u] < 0:
            for w in range(size):
                row[w] = u
        else:
            higher = stop[up[u] * size : (up[u] + 1) * size]
            for w in range(size):
                then = higher[w]
                row[w] = u if row[w] else then


@lean_kernel
def build_diagram(
    taxa: Ints, count: Floats, size: int, places: Places, states: States, diagram: Diagram
) -> bool:
    """Make the diagram of the triplets ``taxa[3t .. 3t+2]``. False if it needs more room."""
    sizes, stop, of_vertex = diagram.sizes, places.stop, places.of_vertex
    room = len(states.next_in_slot) - 2
    for slot in range(len(states.first_in_slot)):
        states.first_in_slot[slot] = 0
    for level in range(3 * size):
        states.first_in_level[level] = 0
    sizes[STATES], sizes[STEPS], sizes[PARAMETERS], sizes[COUNTED] = 1, 0, 0, 0
    for t in range(0, len(taxa), 3):
        if sizes[STATES] >= room:
            return False
        u, v, w = (
            of_vertex[index(taxa[t])],
            of_vertex[index(taxa[t + 1])],
            of_vertex[index(taxa[t + 2])],
        )
        nodes = _nodes(u, v, w, size, stop, states, sizes)
        diagram.of_form[t], diagram.of_form[t + 1], diagram.of_form[t + 2] = nodes
    _sum_counts(count, diagram)
    for level in range(3 * size):
        state = states.first_in_level[level]
        while state:
            if sizes[STATES] >= room:
                return False
            _add_steps(state, size, places, states, diagram)
            state = states.next_in_level[state]
    return True


@lean_kernel
def _sum_counts(count: Floats, diagram: Diagram) -> None:
    nodes, counted = 3 * diagram.sizes[STATES], 0
    for node in range(nodes):
        diagram.genes[node] = 0.0
    for form in range(len(count)):
        diagram.genes[index(diagram.of_form[form])] += count[form]
    for node in range(nodes):
        diagram.counted[counted] = node
        counted += diagram.genes[node] > 0
    diagram.sizes[COUNTED] = counted


@lean_kernel
def _add_steps(state: int, size: int, places: Places, states: States, diagram: Diagram) -> None:
    """Let the lowest lineage of the state act. Lineages at one place share a node."""
    sizes, stop, node = diagram.sizes, places.stop, 3 * state
    u, v, w = states.place[node], states.place[node + 1], states.place[node + 2]
    if places.parameter[u] < 0:
        places.parameter[u] = sizes[PARAMETERS]
        sizes[PARAMETERS] += 1
    if places.stub[u] >= 0:
        taken = _nodes(places.stub[u], v, w, size, stop, states, sizes)
        other = _nodes(places.up[u], v, w, size, stop, states, sizes)
    else:
        taken = _nodes(places.up[u], places.up[u], w, size, stop, states, sizes)
        other = ZERO, ZERO, ONE
    for rank in range(3):
        if rank == 0 or states.place[node + rank] != states.place[node + rank - 1]:
            step = sizes[STEPS]
            diagram.node[step], diagram.parameter[step] = node + rank, places.parameter[u]
            diagram.taken[step], diagram.other[step] = taken[rank], other[rank]
            sizes[STEPS] += 1


@subroutine
def _nodes(
    a: int, b: int, c: int, size: int, stop: NDArray[np.int16], states: States, sizes: Ints
) -> tuple[int, int, int]:
    """The nodes of three lineages, each moved up to where it next matters. Adds a new state."""
    u = int(min(stop[index(a * size + b)], stop[index(a * size + c)]))
    v = int(min(stop[index(b * size + a)], stop[index(b * size + c)]))
    w = int(min(stop[index(c * size + a)], stop[index(c * size + b)]))
    low, high = min(u, v, w), max(u, v, w)
    if low == high:
        return THIRD, THIRD, THIRD
    level = u + v + w
    middle, place = level - low - high, states.place
    slot = (low * 40507 + middle * 1201 + high) & (len(states.first_in_slot) - 1)
    state = int(states.first_in_slot[slot])
    while state and not (
        place[3 * state] == low and place[3 * state + 1] == middle and place[3 * state + 2] == high
    ):
        state = int(states.next_in_slot[state])
    if state == 0:
        state = int(sizes[STATES])
        sizes[STATES] += 1
        place[3 * state], place[3 * state + 1], place[3 * state + 2] = low, middle, high
        states.next_in_slot[state], states.first_in_slot[slot] = states.first_in_slot[slot], state
        states.next_in_level[state] = states.first_in_level[level]
        states.first_in_level[level] = state
    node = 3 * state
    return node + (v < u) + (w < u), node + (u < v) + (w < v), node + (u < w) + (v < w)
