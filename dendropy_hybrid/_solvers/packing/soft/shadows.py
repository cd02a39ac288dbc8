"""Shadow cuts, and how to find those that the recent packings violate.

The *shadow* of a component is the leaves beneath its edges, in either tree. If it holds a leaf of
another component, the first lies above the second. So for any set of leaves, an acyclic forest has
at most one component that both has one of them and has them all in its shadow.

Such a cut sees whole components, where other cuts see only their joins. It closes most of the gap
on trees that order the same lineages in different ways. `debts` has the sweep charge for it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import Cuts, Records, close, mix
from dendropy_hybrid._solvers.packing.soft.space import Space

Sets = NDArray[np.int64]  # each row a set of leaves, as bits in the order of the first tree

_COMPONENT = np.dtype(
    [
        ("key", np.int64),  # a hash of its leaves
        ("weight", np.float64),  # how much of the time packings held it
        ("low", np.int32),  # its leaves are in the words low .. high
        ("high", np.int32),
        ("used", np.int32),  # 1 once it is in a new cut
    ],
    align=True,
)
_WORD = 63  # bits, all but the sign
_LEAST_WEIGHT = 0.01
_MOST_SHARED = 0.8  # of the weight of a new cut, with the other new ones


class Seen(NamedTuple):
    """The components of the recent packings."""

    component: Records
    leaves: Sets
    shadow: Sets
    slot: Ints  # a hash table: the latest component whose key leads to this entry
    size: Ints  # one number
    beneath: Sets  # of each vertex
    leaf: Ints  # the vertex of each bit


def new_seen(space: Space) -> Seen:
    vertex = space.vertex
    leaf = ints(np.flatnonzero(vertex["taxon"][: space.tally[0]["second"]] >= 0))
    room, words = min(8 * len(leaf), LIMITS.components), (len(leaf) + _WORD - 1) // _WORD
    leaves, shadow = np.empty((2, room, words), np.int64)
    beneath = np.zeros((len(vertex), words), np.int64)
    _fill_beneath(vertex, leaf, beneath)
    slot, size = np.zeros(8 * room, np.int32), np.zeros(1, np.int32)
    return Seen(np.empty(room, _COMPONENT), leaves, shadow, slot, size, beneath, leaf)


@lean_kernel
def _fill_beneath(vertex: Records, leaf: Ints, beneath: Sets) -> None:
    for i in range(len(leaf)):
        beneath[leaf[i], i // _WORD] = beneath[vertex[leaf[i]].low, i // _WORD] = (
            wide(1) << i % _WORD
        )
    for x in range(len(vertex)):
        for w in range(beneath.shape[1] if vertex[x].parent >= 0 else 0):
            beneath[vertex[x].parent, w] |= beneath[x, w]


@lean_kernel
def note_components(seen: Seen, packing: Records, size: int, share: float) -> None:
    """Add ``share`` to the weight of each component of the packing, as far as there is room."""
    end = 0
    while end < size:
        begin, end, key = end, end + 1, 0
        while end < size and packing[end].up >= 0:
            if packing[end].begin == packing[end].end:
                key += mix(mix(packing[end].low[0]))
            end += 1
        c = seen.slot[key % len(seen.slot)]
        if c >= seen.size[0] or seen.component[c].key != key:
            if seen.size[0] == len(seen.component):
                continue
            c = seen.slot[key % len(seen.slot)] = seen.size[0]
            seen.size[0] += 1
            seen.component[c].key, seen.component[c].weight = key, 0.0
            _describe(seen, c, packing, begin, end)
        seen.component[c].weight += share


@subroutine
def _describe(seen: Seen, c: int, packing: Records, begin: int, end: int) -> None:
    new = seen.component[c]
    new.low, new.high = seen.leaves.shape[1], -1
    for w in range(seen.leaves.shape[1]):
        leaves = shadow = 0
        for i in range(begin + 1, end):
            link = packing[i]
            if link.begin == link.end:
                leaves |= seen.beneath[link.low[0], w]
            for side in range(2):
                if link.edge[side] >= 0:
                    shadow |= seen.beneath[link.edge[side], w]
        seen.leaves[c, w], seen.shadow[c, w] = leaves, shadow
        if leaves:
            new.low, new.high = min(new.low, w), w


def add_shadow_cuts(space: Space, seen: Seen, cuts: Cuts, excess: float, fade: float) -> None:
    """Add cuts on which the weights sum to more than ``1 + excess``, then fade all weights."""
    weight = seen.component["weight"][: seen.size[0]]
    order = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight > _LEAST_WEIGHT)]
    size = seen.size[0] = len(order)
    for array in seen.component, seen.leaves, seen.shadow:
        array[:size] = array[order]
    kept = seen.component[:size]
    seen.slot[kept["key"] % len(seen.slot)], kept["used"] = np.arange(size), 0
    sets, members = np.empty((2, seen.leaves.shape[1]), np.int64), np.empty(size, np.int32)
    _separate(space.vertex, seen, cuts, excess, LIMITS.cut_work, sets, members)
    kept["weight"] *= fade


@lean_kernel
def _separate(
    vertex: Records, seen: Seen, cuts: Cuts, excess: float, work: int, sets: Sets, members: Ints
) -> None:
    """From each component, gather others, heaviest first, while all meet their common shadow."""
    component, words = seen.component, sets.shape[1]
    for seed in range(seen.size[0]):
        if component[seed].used or work < 0:
            continue
        for w in range(words):
            sets[0, w] = seen.shadow[seed, w]
        members[0], count, weight = seed, 1, component[seed].weight
        for other in range(seen.size[0]):
            if other == seed or not _meets(seen, other, sets, 0):
                continue
            fits = _meets(seen, seed, seen.shadow, other)
            for w in range(words if fits else 0):
                sets[1, w] = sets[0, w] & seen.shadow[other, w]
            for m in range(count):
                fits = fits and _meets(seen, members[m], sets, 1)
            if fits:
                for w in range(words):
                    sets[0, w] = sets[1, w]
                members[count], count, weight = other, count + 1, weight + component[other].weight
        work -= seen.size[0]
        shared = 0.0
        for m in range(count):
            shared += component[members[m]].weight * component[members[m]].used
        # Cuts on much the same components would all rise in price at once, and overshoot.
        if weight > 1 + excess and shared < _MOST_SHARED:
            for m in range(count):
                component[members[m]].used = 1
            _add_cut(vertex, seen, cuts, sets)


@subroutine
def _meets(seen: Seen, c: int, sets: Sets, row: int) -> bool:
    common = 0
    for w in range(seen.component[c].low, seen.component[c].high + 1):
        common |= seen.leaves[c, w] & sets[row, w]
    return common != 0


@subroutine
def _add_cut(vertex: Records, seen: Seen, cuts: Cuts, sets: Sets) -> None:
    """Add the cut on the first set. Its members are each leaf's vertices in the two trees."""
    cut = cuts.cut[cuts.size[0]]
    if cut.end + 2 * len(seen.leaf) < len(cuts.member):
        for i in range(len(seen.leaf)):
            if sets[0, i // _WORD] >> i % _WORD & 1:
                leaf = seen.leaf[i]
                cuts.member[cut.end], cuts.member[cut.end + 1] = leaf, vertex[leaf].low
                cut.end += 2
                cut.key += mix(mix(leaf))
        close(cuts, 1, 1)
