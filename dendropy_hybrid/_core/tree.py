"""The array tree that every algorithm works on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import expect_large_work, lean_kernel

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

_SMALL = 200  # vertices


class Tree(NamedTuple):
    """A rooted tree in postorder, with no vertex of one child. The root is the last vertex.

    The subtree of ``v`` is the range ``start[v] .. v``. Its last child is ``v - 1``, and the
    sibling before a child ``c`` is ``start[c] - 1``. An edge goes by the number of its head.
    """

    parent: Ints  # -1 at the root
    taxon: Ints  # -1 at inner vertices
    start: Ints

    @property
    def leaf_count(self) -> int:
        return int(np.count_nonzero(self.taxon >= 0))

    @property
    def is_binary(self) -> bool:
        return len(self.parent) == 2 * self.leaf_count - 1

    def children(self, vertex: int) -> Iterator[int]:
        """The children of ``vertex``, last first."""
        child = vertex - 1
        while child >= self.start[vertex]:
            yield child
            child = int(self.start[child]) - 1

    def leaves(self) -> Ints:
        """The leaf of each taxon, for a tree on the taxa ``0 .. n-1``."""
        vertices = np.flatnonzero(self.taxon >= 0)
        leaf = np.empty(len(vertices), np.int32)
        leaf[self.taxon[vertices]] = vertices
        return leaf


def ints(values: object) -> Ints:
    """``values`` as the one array type that the kernels are compiled for."""
    array = np.asarray(values, np.int32, order="C")
    return array if array.flags.writeable else array.copy()


def tidy(parent: Ints, taxon: Ints) -> tuple[Tree, Ints]:
    """Make a `Tree` of a parent array in any order, with one root (-1) and at least one taxon.

    Subtrees without a taxon are dropped and vertices of one child suppressed. Siblings keep the
    order of their numbers. Also returns each new vertex's old number.
    """
    if len(parent) > _SMALL:
        expect_large_work()
    return _tidied(parent, taxon)


def tidy_many(parent: Ints, taxon: Ints, largest: int) -> Tree:
    """`tidy` of trees under one root. The work to come depends on the ``largest`` of them."""
    if largest > _SMALL:
        expect_large_work()
    return _tidied(parent, taxon)[0]


def _tidied(parent: Ints, taxon: Ints) -> tuple[Tree, Ints]:
    out = np.empty((4, len(parent)), np.int32)
    size = _tidy(ints(parent), ints(taxon), out, np.full((3, len(parent)), -1, np.int32))
    return Tree(out[0, :size], out[1, :size], out[2, :size]), out[3, :size]


def restrict(tree: Tree, new_taxon: Ints) -> Tree:
    """Rename each taxon ``t`` to ``new_taxon[t]``, and drop those renamed to -1."""
    return tidy(tree.parent, np.where(tree.taxon >= 0, new_taxon[tree.taxon], -1))[0]


def keep_taxa(tree: Tree, kept: Flags) -> Tree:
    """Drop the other taxa, and number these from 0 in the same order."""
    return restrict(tree, ints(np.where(kept, np.cumsum(kept) - 1, -1)))


def on_common_taxa(first: Tree, second: Tree, taxa: int) -> list[tuple[Tree, Ints]] | None:
    """`tidy` of each tree on the taxa that both have, numbered from 0. None if there are none."""
    count = np.zeros(taxa + 1, np.int32)  # the last entry is that of the inner vertices
    count[first.taxon] = 1
    count[second.taxon] += 1
    count[-1] = 0
    if count.max() < 2:
        return None
    number = np.where(count == 2, np.cumsum(count == 2) - 1, -1)
    return [tidy(tree.parent, number[tree.taxon]) for tree in (first, second)]


def upward_path(parent: Ints, v: int) -> list[int]:
    path = []
    while v >= 0:
        path.append(v)
        v = int(parent[v])
    return path


def plant(tree: Tree) -> Tree:
    """Hang a leaf ρ, as taxon ``n``, beside the root of a tree on the taxa ``0 .. n-1``."""
    size = len(tree.parent)
    out = np.empty((3, size + 2), np.int32)
    out[0, :size], out[1, :size], out[2, :size] = tree
    out[0, size - 1] = size + 1
    out[:, size:] = ((size + 1, -1), (tree.leaf_count, -1), (size, 0))
    return Tree(out[0], out[1], out[2])


@lean_kernel
def _tidy(parent: Ints, taxon: Ints, out: Ints, work: Ints) -> int:
    """Walk depth first. ``entered[v]`` is the number of vertices written before ``v``'s."""
    child, sibling, entered = work[0], work[1], work[2]
    new_parent, new_taxon, start, origin = out[0], out[1], out[2], out[3]
    v = -1
    for w in range(len(parent) - 1, -1, -1):
        if parent[w] < 0:
            v = w
        else:
            sibling[w] = child[parent[w]]
            child[parent[w]] = w
    size = 0
    entered[v] = 0
    while v >= 0:
        c = child[v]
        if c >= 0:
            child[v] = sibling[c]
            entered[c] = size
            v = c
            continue
        if taxon[v] >= 0 or (size > entered[v] and start[size - 1] > entered[v]):
            c = size - 1
            while c >= entered[v]:
                new_parent[c] = size
                c = start[c] - 1
            new_parent[size] = -1
            new_taxon[size] = taxon[v]
            start[size] = entered[v]
            origin[size] = v
            size += 1
        v = parent[v]
    return size
