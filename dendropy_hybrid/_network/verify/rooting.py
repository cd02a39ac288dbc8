"""Root a semi-directed network, in which only the edges into reticulations have a direction."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.tree import ints, upward_path
from dendropy_hybrid._network.graph import Graph, arrange


def rooted_by(graph: Graph, outgroup: list[int]) -> Graph | None:
    """The network with its root between these taxa and the rest: itself if it is there already.

    The root can move only through the *top*, the tree that lies beneath no reticulation. None if
    the top has none of the outgroup, or no edge that parts those it has from its other taxa. Of
    several such edges, it takes the one that leaves the fewest reticulations on the wrong side.
    """
    parent, tag, head = graph.parent.tolist(), graph.tag.tolist(), graph.heads().tolist()
    size = len(parent)
    is_out = np.isin(graph.taxon, outgroup)
    sides = (is_out + 2 * (~is_out & (graph.taxon >= 0))).tolist()  # 1 out, 2 in, 3 both beneath
    for v in graph.checked_order()[:-1].tolist():
        sides[v] = sides[head[v]]
        sides[parent[v]] |= sides[v]
    top = [size - 1]
    in_top = {size - 1}
    for v in range(size - 2, -1, -1):
        if parent[v] in in_top:
            top.append(v)
            if not tag[v]:
                in_top.add(v)
    # A taxon outweighs all reticulations.
    weights = np.zeros((size + 1, 3), np.int64)
    for v in reversed(top):
        if sides[v] < 3 and (tag[v] or graph.taxon[v] >= 0):
            weights[v, sides[v]] = 1 if tag[v] else size
        weights[parent[v]] += weights[v]
    (_, outer, inner), edges = weights[size - 1], ints(top[1:])
    if outer < size or not inner:
        return None
    wrong = weights[edges, 2] + outer - weights[edges, 1]
    wrong = np.minimum(wrong, outer + inner - wrong)
    if wrong.min() >= size:
        return None
    best = edges[wrong == wrong.min()]
    fork = int(np.flatnonzero(np.bincount(graph.parent[:-1]) > 1)[-1])
    halves = np.flatnonzero(graph.parent == fork)
    if len(halves) == 2 and halves[0] in best:
        return graph
    v = int(best[0])
    path = upward_path(graph.parent, parent[v])
    for upper, lower in zip(path, [size, *path], strict=False):
        parent[upper] = lower
    parent[v] = size
    return arrange(ints([*parent, -1]), np.append(graph.taxon, -1), np.append(graph.tag, 0))


def root_degree(graph: Graph) -> int:
    """The children of the highest vertex that has several."""
    degree = np.bincount(graph.parent[:-1], minlength=1)
    return int(np.append(1, degree[degree > 1])[-1])
