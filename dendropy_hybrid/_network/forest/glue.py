"""From an acyclic agreement forest to a network: glue the two trees along it, in linear time.

Within a component, the ancestors of a leaf form a chain in each tree. The trees are compatible
there, so the two chains merge by the number of the component's taxa beneath each vertex, as two
sorted lists do. That gives the common refinement and strings the vertices of both paths on each
of its edges. All other vertices keep the place they have in their own tree.
"""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.forest import edge_owners
from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._network.graph import Graph, arrange

# Rows of the table of vertices. It lists the first tree, the second tree, four vertices for each
# component, and last the root's parent, which is index -1.
UP = 0  # the next vertex upward in one tree, once that is cut along the forest
IMAGE = 1  # the vertex that this one is merged into, or itself
PARENT = 2  # the parent in the network
SIZE = 3  # taxa of the vertex's own component beneath it
TAXON = 4
TAG = 5

# The four vertices of a component.
CROWN = 0  # its top, unless that is a leaf
RETICULATION = 1
STUB = 2
SPACER = 3  # keeps the two parents apart where both would be one polytomy

END = np.iinfo(np.int32).max  # the size that ends a chain
UNSET = -2


def glue(first: Tree, second: Tree, component: Ints, taxa: int) -> Graph:
    """The network with reticulation ``c`` above each component ``c`` but 0.

    ``component`` is an ordered forest on the shared taxa, which come first among all ``taxa``.
    """
    shared, count = len(component), int(component.max()) + 1
    added = len(first.parent) + len(second.parent)
    table = np.empty((6, added + 4 * count + 1), np.int32)
    table[:] = ((-1,), (0,), (UNSET,), (0,), (-1,), (0,))
    table[IMAGE] = np.arange(table.shape[1])
    table[IMAGE, -1] = -1
    table[SIZE, added:] = END
    leaf = np.empty((2, shared), np.int32)
    for side, tree in enumerate((first, second)):
        owner, top = owners(tree, component, taxa)
        work = np.zeros((2, len(owner)), np.int32)
        offset = side * len(first.parent)
        _cut(tree.parent, tree.taxon, owner, top[:count], offset, added, table, leaf[side], work)
    _merge(leaf, added, table)
    return arrange(table[PARENT], table[TAXON], table[TAG])


def owners(tree: Tree, component: Ints, taxa: int) -> tuple[Ints, Ints]:
    """`edge_owners` where the tree has taxa beyond the forest's, which use no edge."""
    if taxa > len(component):
        alone = component.max() + 1 + np.arange(taxa - len(component))
        component = np.concatenate((component, alone))
    return edge_owners(tree, ints(component))


@lean_kernel
def _cut(
    parent: Ints,
    taxon: Ints,
    owner: Ints,
    top: Ints,
    offset: int,
    added: int,
    table: Ints,
    leaf: Ints,
    work: Ints,
) -> None:
    """Enter one tree from ``offset`` on, so that ``UP`` leads through one component at a time.

    Component 0 takes the path to the root. Any other ends in its crown, which is pulled out of a
    polytomy only if other shared taxa hang there: beneath the reticulation they could close a
    cycle.
    """
    up, size = table[UP], table[SIZE]
    beneath, held = work[0], work[1]  # shared taxa beneath a vertex, and beneath a crown
    v = top[0]
    while v >= 0:
        owner[v] = 0
        v = parent[v]
    for v in range(len(parent)):
        t, c, p = taxon[v], owner[v], parent[v]
        if 0 <= t < len(leaf):
            leaf[t] = offset + v
            beneath[v] = size[offset + v] = 1
        if offset == 0 or t >= len(leaf):
            table[TAXON, offset + v] = t
        if p >= 0:
            beneath[p] += beneath[v]
            up[offset + v] = offset + p
            if c >= 0 and owner[p] == c:
                size[offset + p] += size[offset + v]
            elif c >= 0:
                held[c] += beneath[v]
                up[offset + v] = added + 4 * c + CROWN
    for c in range(1, len(top)):
        v, own = top[c], added + 4 * c
        holder = parent[v]
        if taxon[v] >= 0:
            up[offset + v] = own + RETICULATION
        elif owner[v] < 0 and held[c] == beneath[v]:
            table[IMAGE, offset + v] = own + CROWN
        else:
            holder = v
        up[own + CROWN] = own + RETICULATION
        up[own + (STUB if offset else RETICULATION)] = offset + holder
        table[TAG, own + RETICULATION], table[TAG, own + STUB] = c, -c


@lean_kernel
def _merge(leaf: Ints, added: int, table: Ints) -> None:
    """Merge the two chains above each leaf, up to the first vertex that already has a parent.

    ``x`` and ``y`` are the lowest vertices of the two trees not yet placed. They are one vertex
    if both branch to the same size.
    """
    up, image, parent, size = table[UP], table[IMAGE], table[PARENT], table[SIZE]
    for t in range(leaf.shape[1]):
        v = leaf[0, t]
        x, y = up[v], up[leaf[1, t]]
        while parent[v] == UNSET:
            parent[v] = x if size[x] <= size[y] else y
            if size[parent[v]] == END:
                break
            if size[x] == size[y] > size[v]:
                image[y] = x
                y = up[y]
            v = parent[v]
            if v == x:
                x = up[x]
            else:
                y = up[y]
    for v in range(len(up)):
        if parent[v] == UNSET:
            parent[v] = image[up[v]]
    for own in range(added + 4, len(up) - 1, 4):
        v = parent[own + STUB]
        if v == parent[own + RETICULATION]:
            parent[own + SPACER] = parent[v]
            parent[v] = parent[own + STUB] = own + SPACER
