"""A network as arrays, in the shape of its eNewick text."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Flags, Ints, ints
from dendropy_hybrid._support.errors import InternalError


class Graph(NamedTuple):
    """The tree that eNewick writes, in postorder. The root is the last vertex.

    Reticulation ``h``, counted from 1, is the vertex with ``tag == h``, and has exactly one child.
    Its ``parent`` is its first. Each further parent holds a *stub*: a leaf with ``tag == -h``
    that is no vertex of the network and only stands for the edge. Every other leaf is a taxon.
    The numbers have no gaps, except in a simplified network.
    """

    parent: Ints  # -1 at the root
    taxon: Ints  # -1 unless the vertex is a taxon
    tag: Ints

    def reticulations(self) -> Ints:
        """The vertex of each reticulation by its number, with -1 for 0 and other unused ones."""
        vertices = np.flatnonzero(self.tag > 0)
        found = np.full(self.tag.max() + 1, -1, np.int32)
        found[self.tag[vertices]] = vertices
        return found

    def heads(self) -> Ints:
        """Where the edge from each ``parent[v]`` ends: at ``v``, or at a stub's reticulation."""
        head = np.arange(len(self.tag), dtype=np.int32)
        stubs = np.flatnonzero(self.tag < 0)
        head[stubs] = self.reticulations()[-self.tag[stubs]]
        return head

    def children(self) -> list[list[int]]:
        """The children of each vertex as written, stubs included."""
        children: list[list[int]] = [[] for _ in self.parent]
        for vertex, above in enumerate(self.parent[:-1].tolist()):
            children[above].append(vertex)
        return children

    def upward_order(self) -> Ints | None:
        """All vertices, each after everything it reaches. None if the edges form a cycle."""
        size = len(self.tag)
        work = np.zeros((4, max(size, self.tag.max() + 1)), np.int32)
        return work[0, :size] if _sort_upward(self.parent, self.tag, work) == size else None

    def checked_order(self) -> Ints:
        """`upward_order` where a cycle can only be our own fault."""
        order = self.upward_order()
        if order is None:
            raise InternalError("the network has a cycle")
        return order


def arrange(parent: Ints, taxon: Ints, tag: Ints) -> Graph:
    """Make a `Graph` of vertices in any order, keeping those above a taxon or a stub.

    Siblings are sorted by the lowest-numbered leaf beneath them.
    """
    return arrangement(parent, taxon, tag)[0]


def arrangement(parent: Ints, taxon: Ints, tag: Ints) -> tuple[Graph, Ints]:
    """`arrange`, and the *origin* of each vertex: its place in the arguments."""
    out = np.empty((3, len(parent)), np.int32)
    work = np.full((5, len(parent) + 1), -1, np.int32)
    size = _arrange(ints(parent), ints(taxon), ints(tag), out, work)
    kept = np.flatnonzero(work[4, :-1] >= 0)
    origin = np.empty(size, np.int32)
    origin[work[4, kept]] = kept
    return Graph(out[0, :size], out[1, :size], out[2, :size]), origin


def without_passing_vertices(graph: Graph) -> Graph:
    """Suppress the vertices of one child that are no reticulations."""
    return pruned(graph, graph.taxon, graph.tag)[0]


def pruned(graph: Graph, taxon: Ints, tag: Ints) -> tuple[Graph, Ints]:
    """The part above these taxa and stubs, without passing vertices, and each vertex's origin."""
    graph, origin = arrangement(graph.parent, taxon, tag)
    passing = (np.bincount(graph.parent[:-1], minlength=len(graph.tag)) == 1) & (graph.tag == 0)
    parent = graph.parent.tolist()
    for v in range(len(parent) - 2, -1, -1):
        if passing[parent[v]]:
            parent[v] = parent[parent[v]]
    graph, kept = arrangement(ints(parent), graph.taxon, graph.tag)
    return graph, origin[kept]


def remaining_tags(graph: Graph, dropped: Flags) -> Ints:
    """Those left once each ``h`` with ``dropped[h - 1]`` goes, and all that then has no taxon."""
    parent, head = graph.parent.tolist(), graph.heads().tolist()
    tag = np.where(np.append(True, dropped)[abs(graph.tag)], 0, graph.tag)
    alive, is_stub = [*(graph.taxon >= 0).tolist(), False], (tag < 0).tolist()
    for v in graph.checked_order().tolist():
        if is_stub[v]:
            alive[v] = alive[head[v]]
        alive[parent[v]] |= alive[v]
    return ints(tag * alive[:-1])


@lean_kernel
def _arrange(parent: Ints, taxon: Ints, tag: Ints, out: Ints, work: Ints) -> int:
    """Climb from each leaf to enlist vertices with their parents, then walk depth first.

    Index -1 stands for the root's parent. Vertices on a cycle are never reached from it.
    """
    child, last, sibling, seen, number = work[0], work[1], work[2], work[3], work[4]
    for leaf in range(len(parent)):
        v = leaf if taxon[leaf] >= 0 or tag[leaf] < 0 else -1
        while v >= 0 and seen[v] < 0:
            seen[v] = 1
            p = parent[v]
            if last[p] < 0:
                child[p] = v
            else:
                sibling[last[p]] = v
            last[p] = v
            v = p
    size = 0
    v = child[-1]
    while v >= 0:
        c = child[v]
        if c >= 0:
            child[v] = sibling[c]
            v = c
        else:
            number[v] = size
            out[0, size], out[1, size], out[2, size] = parent[v], taxon[v], tag[v]
            size += 1
            v = parent[v]
    for i in range(size):
        out[0, i] = number[out[0, i]]
    return size


@lean_kernel
def _sort_upward(parent: Ints, tag: Ints, work: Ints) -> int:
    """Kahn's algorithm into ``work[0]``. A stub waits for its reticulation, others for children."""
    order, waiting, first_stub, next_stub = work[0], work[1], work[2], work[3]
    for v in range(len(parent)):
        if parent[v] >= 0:
            waiting[parent[v]] += 1
        if tag[v] < 0:
            waiting[v] += 1
            next_stub[v] = first_stub[-tag[v]]
            first_stub[-tag[v]] = v + 1  # 0 ends a list
    size = 0
    for v in range(len(parent)):
        if waiting[v] == 0:
            order[size] = v
            size += 1
    done = 0
    while done < size:
        v = order[done]
        done += 1
        stub = first_stub[tag[v]] if tag[v] > 0 else 0
        while stub:
            order[size] = stub - 1
            size += 1
            stub = next_stub[stub - 1]
        if parent[v] >= 0:
            waiting[parent[v]] -= 1
            if waiting[parent[v]] == 0:
                order[size] = parent[v]
                size += 1
    return size
