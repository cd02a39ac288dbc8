"""The way to write a network that comes nearest to a tree with extra edges."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._network.graph import Graph, arrange


def fewest_bare_vertices(graph: Graph) -> tuple[Graph, int]:
    """Respell a network so that the fewest vertices have only stubs as children, and count them.

    That is a maximum matching of such vertices to reticulations. Each augmenting path is a
    shortest one, so few subtrees move. What a failed search reached can serve no later one.
    """
    parent, tag, head = graph.parent.tolist(), graph.tag.tolist(), graph.heads().tolist()
    carried = np.bincount(graph.parent[:-1][graph.tag[:-1] >= 0], minlength=len(tag)).tolist()
    stubs: dict[int, list[int]] = {}
    for stub in np.flatnonzero(graph.tag < 0).tolist():
        stubs.setdefault(parent[stub], []).append(stub)
    bare = [v for v in stubs if not carried[v]]
    hopeless: set[int] = set()
    for needy in bare:
        asked_by, queue, giver = {needy: -1}, [needy], -1  # the stub that asks for a subtree
        for v in queue:
            if carried[v] > 1:
                giver = v
                break
            for stub in stubs.get(v, ()):
                holder = parent[head[stub]]
                if holder not in asked_by and holder not in hopeless:
                    asked_by[holder] = stub
                    queue.append(holder)
        if giver < 0:
            hopeless.update(queue)
            continue
        carried[giver] -= 1
        carried[needy] += 1
        while (stub := asked_by[giver]) >= 0:
            taker = parent[stub]
            parent[head[stub]], parent[stub] = taker, giver
            stubs[taker].remove(stub)
            stubs.setdefault(giver, []).append(stub)
            giver = taker
    left = sum(not carried[v] for v in bare)
    return graph if left == len(bare) else arrange(ints(parent), graph.taxon, graph.tag), left
