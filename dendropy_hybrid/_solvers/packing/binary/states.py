"""The states of the pricing sweep for two binary trees.

A state ``(u, v)`` is a vertex ``u`` of the first tree and a vertex ``v`` of the second tree
restricted to the leaves under ``u``. Where all of those leaves under ``v`` come from the heavier
child of ``u``, the child's state serves for ``u`` too. So the states number about ``n log n``
unless both trees are deep and unlike each other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats, Ints, Tree
from dendropy_hybrid._solvers.packing.ancestors import common_ancestor, set_jump
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import Records

# References to other states. State 0 stands for "no leaves", and its value is minus infinity.
# p and q are the sides of v; "heavy_p" is the topmost state of u's heavy child on side p.
_REFERENCES = ["heavy", "light", "p", "q", "heavy_p", "light_q", "heavy_q", "light_p"]
STATE = np.dtype([(name, np.uint32) for name in ["v", *_REFERENCES]], align=True)

# What is read of a state outside the sweep.
NOTE = np.dtype(
    [
        ("u", np.int32),
        ("next_at_v", np.int32),  # links the pairs that share v
        ("held", np.int32),  # 1 while the current packing holds this pair
        ("weight", np.float32),  # how much of the time packings held it
    ],
    align=True,
)

_TREE_FIELDS = [
    ("parent", np.int32),
    ("start", np.int32),
    ("taken", np.int32),  # by the forest under construction: its pair, -1 on a path, else 0
    ("visit", np.int32),  # the search for a cycle that last came by
    ("uses", np.int32),  # by the current packing
]
VERTEX1 = np.dtype(
    [
        *_TREE_FIELDS,
        ("taxon", np.int32),
        ("heavy", np.int32),
        ("light", np.int32),
        ("begin", np.uint32),  # its states are begin .. end-1, the topmost last
        ("end", np.uint32),
        ("best", np.int32),  # the pair atop the best component that ends here, if that gains
        ("paid", np.float64),  # the prices on the heavy path from here down
    ],
    align=True,
)
VERTEX2 = np.dtype(
    [
        *_TREE_FIELDS,
        ("first_pair", np.int32),
        ("jump", np.int32),
        ("depth", np.int32),
        ("to_root", np.float64),  # the prices from here up
        ("above", np.float64),  # the same, without its own
    ],
    align=True,
)


class States(NamedTuple):
    first: Records
    second: Records
    state: Records
    note: Records
    value: Floats
    penalty: Floats  # comes off a component for holding this pair


def build_states(first: Tree, second: Tree) -> States | None:
    """The states of two binary trees, or None if they are too many."""
    size = len(first.parent)
    one, two = np.zeros(size, VERTEX1), np.zeros(size, VERTEX2)
    work = np.empty((size + 2, 5), np.int32)
    most = min(max(LIMITS.few_states, LIMITS.states_per_vertex * size), LIMITS.states)
    room = min(_describe(*first, *second, one, two, work), most)
    state, note = np.empty(room, STATE), np.empty(room, NOTE)
    count = _merge(one, two, state, note, work)
    if count < 0:
        return None
    return States(one, two, state[:count], note[:count], np.empty(count), np.zeros(count))


def copy_states(states: States) -> States:
    """States for another thread. The table of references never changes, so both use it."""
    first, second, state, note, value, penalty = states
    return States(first.copy(), second.copy(), state, note.copy(), value.copy(), penalty.copy())


@lean_kernel
def _describe(
    parent1: Ints,
    taxon1: Ints,
    start1: Ints,
    parent2: Ints,
    taxon2: Ints,
    start2: Ints,
    first: Records,
    second: Records,
    leaf2: Ints,
) -> int:
    """Fill in both trees, a leaf's ``light`` with its twin. Returns a bound on the states."""
    root = len(first) - 1
    for v in range(root, -1, -1):
        vertex = second[v]
        vertex.parent, vertex.start = parent2[v], start2[v]
        set_jump(second, v)
        if taxon2[v] >= 0:
            leaf2[taxon2[v], 0] = v
    room = 1
    for u in range(root + 1):
        vertex = first[u]
        vertex.parent, vertex.start, vertex.taxon = parent1[u], start1[u], taxon1[u]
        room += u - start1[u] + 1
        if taxon1[u] >= 0:
            vertex.light = leaf2[taxon1[u], 0]
        else:
            a, b = start1[u - 1] - 1, u - 1
            vertex.heavy = a if a - start1[a] > b - start1[b] else b
            vertex.light = a + b - vertex.heavy
    return room


@subroutine
def _side(state: Records, s: int, v: int, last_of_p: int, want_q: bool) -> int:
    """The topmost state beneath ``s``, or ``s`` itself, on one side of ``v``."""
    if state[s].v == v:
        return state[s].q if want_q else state[s].p
    return s if (state[s].v > last_of_p) == want_q else 0


@lean_kernel
def _merge(first: Records, second: Records, state: Records, note: Records, stack: Ints) -> int:
    """Merge the restricted trees of each vertex's children, as one merges two tries.

    A stack row holds the heavy and the light state to merge, their common ancestor, how many
    of its sides are done, and the result for side p.
    """
    empty = state[0]
    empty.v = empty.heavy = empty.light = empty.p = empty.q = 0
    note[0].held = note[0].weight = 0
    count = 1
    for u in range(len(first)):
        vertex = first[u]
        vertex.begin = count
        leaf = vertex.taxon >= 0
        stack[0, 0] = 0 if leaf else first[vertex.heavy].end - 1
        stack[0, 1] = 0 if leaf else first[vertex.light].end - 1
        stack[0, 2], stack[0, 3], stack[0, 4] = vertex.light, 2 if leaf else 0, 0
        depth, result = 0, 0
        while depth >= 0:
            heavy, light, done = stack[depth, 0], stack[depth, 1], stack[depth, 3]
            if done == 0:
                if light == 0:
                    result = heavy
                    depth -= 1
                    continue
                a = wide(state[light].v)
                b = wide(state[heavy].v) if heavy else a
                stack[depth, 2] = common_ancestor(second, min(a, b), max(a, b))
            v = stack[depth, 2]
            last_of_p = second[v - 1].start - 1
            if done < 2:
                stack[depth, 3], stack[depth, 4] = done + 1, result
                depth += 1
                stack[depth, 0] = _side(state, heavy, v, last_of_p, done == 1)
                stack[depth, 1] = _side(state, light, v, last_of_p, done == 1)
                stack[depth, 3] = 0
                continue
            if count == len(state):
                return -1
            new, noted = state[count], note[count]
            new.v, new.heavy, new.light, new.p, new.q = v, heavy, light, stack[depth, 4], result
            new.heavy_p = _side(state, heavy, v, last_of_p, False)
            new.heavy_q = _side(state, heavy, v, last_of_p, True)
            new.light_p = _side(state, light, v, last_of_p, False)
            new.light_q = _side(state, light, v, last_of_p, True)
            noted.u, noted.next_at_v, noted.held, noted.weight = u, -1, 0, 0
            if heavy:  # both children have leaves under v, and both sides have: a pair
                noted.next_at_v = second[v].first_pair
                second[v].first_pair = count
            result = count
            count += 1
            depth -= 1
        vertex.end = count
    return count
