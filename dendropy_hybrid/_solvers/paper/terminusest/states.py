"""The states of the search: two planted trees, restricted to the taxa that are still present."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import kernel, subroutine
from dendropy_hybrid._core.tree import Ints, Tree, plant
from dendropy_hybrid._solvers.paper.approximate import follow
from dendropy_hybrid._solvers.paper.siblings import (
    CHILDREN,
    DEGREE,
    LEADER,
    LEAF,
    PARENT,
    ROWS,
    collapse,
    cut_conflicts,
    load,
    make_siblings,
)

# A state gives each taxon one of these. A kept taxon is known not to be worth deleting.
GONE, FREE, KEPT = 0, 1, 2

_LONGEST_SCAN = 2048  # overlooking a terminal weakens the rules, but leaves them valid


class States:
    """The steps between the states of one pair, with their work space."""

    def __init__(self, first: Tree, second: Tree) -> None:
        self.taxa = first.leaf_count + 1
        self._trees = plant(first), plant(second)
        self._forests = np.empty((2, ROWS, 2 * self.taxa), np.int32)
        self._work = np.empty((4, 2 * self.taxa), np.int32)

    def start(self) -> Ints:
        state = np.full(self.taxa, FREE, np.int32)
        _collapse(*self._trees, state, self._forests, self._work)
        return state

    def delete(self, state: Ints, taxon: int) -> Ints:
        """The state without ``taxon``, and with one taxon for each subtree both trees can share."""
        state = state.copy()
        state[taxon] = GONE
        _collapse(*self._trees, state, self._forests, self._work)
        return state

    def bound(self, state: Ints, enough: int | None = None) -> int:
        """At least this many deletions are needed, and 0 exactly if none is.

        The work stops once the bound is over ``enough``.
        """
        enough = self.taxa if enough is None else enough
        return _bound(*self._trees, state, enough, self._forests, self._work)

    def candidates(self, state: Ints, deletions: int) -> list[int]:
        """If so many deletions suffice, one of these can come first."""
        count = _candidates(*self._trees, state, deletions, self._forests, self._work)
        return self._work[0, :count].tolist()

    def forest(self, deletions: list[int]) -> Ints:
        """Each deleted taxon, with all that was merged into it, is a component."""
        state, second = self.start(), self._trees[1]
        leader = np.arange(self.taxa, dtype=np.int32)
        for taxon in [*deletions, None]:
            leaf = self._forests[1, LEAF, : self.taxa]
            merged = self._forests[1, LEADER, leaf] != leaf
            leader[merged] = second.taxon[self._forests[1, LEADER, leaf[merged]]]
            if taxon is not None:
                state = self.delete(state, taxon)
        number = np.zeros(self.taxa, np.int32)
        number[deletions] = np.arange(len(deletions), 0, -1)
        return number[follow(leader)[:-1]]


@kernel
def _collapse(first: Tree, second: Tree, state: Ints, forests: Ints, work: Ints) -> None:
    """A merged subtree goes by its least taxon, so that equal states look equal. It is free."""
    forest = forests[1]
    collapse(first, second, state, forest, work[0])
    least = work[0]
    for v in range(len(second.parent)):
        least[v] = -1
    for taxon in range(len(state)):
        if state[taxon] != GONE:
            leaf = end = forest[LEAF, taxon]
            while least[end] < 0 and forest[LEADER, end] != end:
                end = forest[LEADER, end]
            name = least[end] if least[end] >= 0 else taxon
            while least[leaf] < 0:
                least[leaf] = name
                leaf = forest[LEADER, leaf]
            if name != taxon:
                state[name], state[taxon] = FREE, GONE
    for v in range(len(second.parent)):
        if least[v] >= 0:
            forest[LEADER, v] = forest[LEAF, least[v]]


@kernel
def _bound(first: Tree, second: Tree, state: Ints, enough: int, forests: Ints, work: Ints) -> int:
    """The approximation's bound, led by either tree, after the cuts that kept taxa force."""
    load(first, state, forests[0])
    load(second, state, forests[1])
    _kept_cherries(first, state, forests[0], work[1])
    _kept_cherries(second, state, forests[1], work[2])
    forced1 = _unite(state, work[2], forests[0])
    forced2 = _unite(state, work[1], forests[1])
    if forced1 < 0 or forced2 < 0:
        return len(state)
    bound = forced2 + cut_conflicts(first, state, forests[1], work[0])
    if bound > enough:
        return bound
    return max(bound, forced1 + cut_conflicts(second, state, forests[0], work[0]))


@subroutine
def _kept_cherries(tree: Tree, state: Ints, forest: Ints, partner: Ints) -> None:
    """Pair the kept taxa that are the only two children of a vertex: they share a component."""
    for taxon in range(len(state)):
        partner[taxon] = -1
        leaf = forest[LEAF, taxon]
        if state[taxon] == KEPT and forest[DEGREE, forest[PARENT, leaf]] == 2:
            other = tree.taxon[forest[CHILDREN, forest[PARENT, leaf]] ^ leaf]
            if other > taxon and state[other] == KEPT:
                partner[taxon] = other


@subroutine
def _unite(state: Ints, partner: Ints, forest: Ints) -> int:
    """The cuts that make all partners siblings, or -1 if they part two or leave one alone."""
    total = 0
    for taxon in range(len(state)):
        if partner[taxon] >= 0:
            cuts = make_siblings(forest, forest[LEAF, taxon], forest[LEAF, partner[taxon]])
            if cuts < 0:
                return -1
            total += cuts
    for taxon in range(len(state)):
        if state[taxon] == KEPT and forest[PARENT, forest[LEAF, taxon]] < 0:
            return -1
    return total


@kernel
def _candidates(
    first: Tree, second: Tree, state: Ints, deletions: int, forests: Ints, work: Ints
) -> int:
    """Write to ``work[0]`` free taxa of which one is alone in any forest of r + 1 components.

    At most 2r terminals are not alone, so any 2r + 1 will do, and more than 3r are too many.
    Two taxa of each minimal cluster will also do. Kept taxa count, but need not be tried.
    """
    out, chosen, terminals = work[0], work[1], work[2]
    load(first, state, forests[0])
    load(second, state, forests[1])
    for taxon in range(len(state)):
        chosen[taxon] = 0
    for side in range(2):
        _two_of_each_minimal_cluster(forests[side], state, chosen, work[2], work[3])
    count = free = kept = 0
    for taxon in range(len(state)):
        if chosen[taxon]:
            out[count] = taxon
            count += 1
        if state[taxon] != GONE and _is_terminal(first, second, state, forests, taxon):
            terminals[free] = taxon
            free += state[taxon] == FREE
            kept += state[taxon] == KEPT
    needed = 2 * deletions + 1 - kept
    if free + kept > 3 * deletions or needed <= 0:
        return 0
    if needed <= free and needed < count:
        for i in range(needed):
            out[i] = terminals[i]
        return needed
    return count


@subroutine
def _two_of_each_minimal_cluster(
    forest: Ints, state: Ints, chosen: Ints, leaves: Ints, taken: Ints
) -> None:
    for v in range(len(leaves)):
        leaves[v] = taken[v] = 0
    for taxon in range(len(state)):
        if state[taxon] != GONE:
            above = forest[PARENT, forest[LEAF, taxon]]
            leaves[above] += 1
            taken[above] += state[taxon] == KEPT or chosen[taxon] != 0
    for taxon in range(len(state)):
        if state[taxon] == FREE and not chosen[taxon]:
            above = forest[PARENT, forest[LEAF, taxon]]
            if leaves[above] == forest[DEGREE, above] and taken[above] < 2:
                chosen[taxon] = 1
                taken[above] += 1


@subroutine
def _is_terminal(first: Tree, second: Tree, state: Ints, forests: Ints, taxon: int) -> bool:
    """Whether no other taxon lies beneath both parents of ``taxon``."""
    u = forests[0, PARENT, forests[0, LEAF, taxon]]
    v = forests[1, PARENT, forests[1, LEAF, taxon]]
    side = 1
    if u - first.start[u] > v - second.start[v]:
        first, second, u, v, side = second, first, v, u, 0
    if u - first.start[u] > _LONGEST_SCAN:
        return False
    for w in range(first.start[u], u):
        other = first.taxon[w]
        if other >= 0 and other != taxon and state[other] != GONE:
            leaf = forests[side, LEAF, other]
            if second.start[v] <= leaf < v:
                return False
    return True
