"""Agreement forests: their embedding in a tree, their validity and their order.

A forest is a partition of the taxa, ``component[taxon]``. A component uses the edges between its
leaves and their lowest common ancestor, its top. Components share no edge, but several may meet
in one polytomy. One lies above another if it uses an edge that has all of the other beneath it.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy

Owners = tuple[Ints, Ints]


class ForestError(Exception):
    """The partition is not the kind of forest that was asked for."""


def edge_owners(tree: Tree, component: Ints) -> Owners:
    """The component that uses each edge (or -1), and the top of each component (-1 if empty)."""
    owner = np.empty(len(tree.parent), np.int32)
    work = np.empty((3, int(component[component.argmax()]) + 1), np.int32)  # quicker than max
    if not _embed(*tree, ints(component), owner, work):
        raise ForestError("two components overlap in one of the trees")
    return owner, work[0]


def forest_tree(tree: Tree, component: Ints, owners: Owners | None = None) -> tuple[Tree, Ints]:
    """The components as ``tree`` resolves them, under one new root, in the order of their numbers.

    Also returns the vertex of ``tree`` behind each vertex, and -1 for the new root.
    """
    owner, top = owners or edge_owners(tree, component)
    work = np.empty((3, len(owner) + len(top) + 1), np.int32)
    _cut(tree.parent, tree.taxon, ints(component), owner, top, work)
    forest, kept = tidy(work[0], work[1])
    return forest, work[2].take(kept)


def check_agreement(first: Tree, second: Tree, component: Ints) -> tuple[Owners, Owners]:
    """Raise `ForestError` unless the components are disjoint and compatible in the two trees.

    Returns their `edge_owners` in each.
    """
    if len(component) != first.leaf_count or component.min() < 0:
        raise ForestError("the components do not cover the taxa")
    one, other = edge_owners(first, component), edge_owners(second, component)
    shapes = forest_tree(first, component, one)[0], forest_tree(second, component, other)[0]
    if refine(*shapes)[1].min() < 0:
        raise ForestError("the two trees disagree on the shape of a component")
    return one, other


def ordered(first: Tree, second: Tree, component: Ints, *, check: bool = False) -> Ints:
    """Renumber the components from 0 so that each comes before those beneath it.

    Component 0 stays first unless another lies above it. Raises `ForestError` on a cycle, and
    with ``check`` also where `check_agreement` does.
    """
    (owner1, top1), (owner2, top2) = (
        check_agreement(first, second, component)
        if check
        else (edge_owners(first, component), edge_owners(second, component))
    )
    work = np.empty((2, len(top1)), np.int32)
    done1, done2 = np.zeros(len(owner1), np.int32), np.zeros(len(owner2), np.int32)
    if not _rank(first.parent, owner1, top1, done1, second.parent, owner2, top2, done2, work):
        raise ForestError("the components lie above one another in a cycle")
    return work[0].take(component)


@lean_kernel
def _embed(
    parent: Ints, taxon: Ints, start: Ints, component: Ints, owner: Ints, work: Ints
) -> bool:
    """Climb from each leaf until the whole component is beneath, or its own path is met."""
    top, first_leaf, last_leaf = work[0], work[1], work[2]
    for c in range(len(top)):
        top[c] = first_leaf[c] = -1
    for v in range(len(parent)):
        owner[v] = -1
        if taxon[v] >= 0:
            c = component[taxon[v]]
            last_leaf[c] = v
            if first_leaf[c] < 0:
                first_leaf[c] = v
    for leaf in range(len(parent)):
        if taxon[leaf] >= 0:
            c = component[taxon[leaf]]
            v = leaf
            while owner[v] != c:
                if start[v] <= first_leaf[c] and v >= last_leaf[c]:
                    top[c] = v
                    break
                if owner[v] >= 0:
                    return False
                owner[v] = c
                v = parent[v]
    return True


@lean_kernel
def _cut(parent: Ints, taxon: Ints, component: Ints, owner: Ints, top: Ints, out: Ints) -> None:
    """Give each component a copy of its top, numbered after the tree's vertices."""
    size, root = len(parent), out.shape[1] - 1
    for v in range(root + 1):
        out[0, v] = root if v < root else -1
        out[1, v] = taxon[v] if v < size else -1
        out[2, v] = v if v < size else top[v - size] if v < root else -1
    for v in range(size):
        if owner[v] >= 0:
            out[0, v] = size + owner[v] if parent[v] == top[owner[v]] else parent[v]
        elif taxon[v] >= 0:
            out[0, v] = size + component[taxon[v]]


@lean_kernel
def _rank(
    parent1: Ints,
    owner1: Ints,
    top1: Ints,
    done1: Ints,
    parent2: Ints,
    owner2: Ints,
    top2: Ints,
    done2: Ints,
    work: Ints,
) -> bool:
    """Depth first: rank a component once the nearest one above it in each tree has its rank.

    ``done`` marks the unowned edges that were climbed, with the owner found above them plus 2.
    """
    rank, stack = work[0], work[1]
    unseen, waiting = -1, -2
    for c in range(len(rank)):
        rank[c] = unseen
    count = 0
    for seed in range(len(rank)):
        if top1[seed] < 0 or rank[seed] != unseen:
            continue
        stack[0], depth = seed, 1
        while depth:
            c = stack[depth - 1]
            rank[c] = waiting
            above = -1
            for side in range(2):
                parent, owner = (parent1, owner1) if side else (parent2, owner2)
                done, low = (done1, top1[c]) if side else (done2, top2[c])
                v = low
                while v >= 0 and owner[v] < 0 and done[v] == 0:
                    v = parent[v]
                found = -1 if v < 0 else owner[v] if owner[v] >= 0 else done[v] - 2
                while low != v:
                    done[low] = found + 2
                    low = parent[low]
                if found >= 0 and rank[found] < 0:
                    above = found
            if above < 0:
                rank[c] = count
                count += 1
                depth -= 1
            elif rank[above] == waiting:
                return False
            else:
                stack[depth] = above
                depth += 1
    return True
