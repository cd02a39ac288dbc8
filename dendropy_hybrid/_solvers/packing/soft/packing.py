"""Read the components off a sweep, with what they use."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._solvers.packing.pool import Records
from dendropy_hybrid._solvers.packing.soft.space import Space

# A block and its way to the join above it, with each pair of fields one for each tree.
# A component is a run of these, its top first, and the blocks of one join lie together.
LINK = np.dtype(
    [
        ("low", np.int32, 2),
        ("high", np.int32, 2),
        ("edge", np.int32, 2),  # by which it enters the join, or -1 if it is there already
        ("up", np.int32),  # -1 at the top
        ("step", np.int32),
        ("begin", np.int32),  # its own blocks
        ("end", np.int32),
    ],
    align=True,
)


@lean_kernel
def read_packing(space: Space, packing: Records) -> int:
    """From the top down, list each component whose raised price no earlier one pays.

    Counts their uses of edges and vertices, and returns the length of the list. Components may
    overlap, and where bits were forgotten one may overlap itself.
    """
    vertex, step, tally = space.vertex, space.step, space.tally[0]
    for x in range(len(vertex)):
        vertex[x].uses = vertex[x].edge_uses = vertex[x].mark = 0
    size = 0
    for t in range(tally.tops - 1, -1, -1):
        top = step[space.top[t].step]
        paid = vertex[top.u].uses if vertex[top.u].capacity == 1 else step[top.first].taken
        if paid or size == len(packing):
            continue
        link = packing[size]
        link.low[0], link.low[1], link.up, link.step = top.u, top.v, -1, space.top[t].step
        vertex[top.u].uses += 1
        vertex[top.v].uses += 1
        i = size
        size += 1
        while i < size:
            s = packing[i].step
            step[step[s].first].taken = 1
            packing[i].begin = size
            while s >= 0 and step[s].block >= 0 and size < len(packing):
                added, link = step[s], packing[size]
                link.low[0], link.low[1] = step[added.block].u, step[added.block].v
                link.high[0], link.high[1] = added.u, added.v
                link.edge[0], link.edge[1] = added.child1, added.child2
                link.up, link.step = i, added.block
                for side in range(2):
                    low, edge = link.low[side], link.edge[side]
                    if edge >= 0:
                        vertex[low].uses += 1
                        vertex[low].edge_uses += 1
                        vertex[link.high[side]].edge_uses -= 1
                        vertex[edge].blame += vertex[edge].mark == t + 1
                        vertex[edge].mark = t + 1
                x = link.low[0]
                while x < link.edge[0]:
                    x = vertex[x].parent
                    vertex[x].uses += 1 - vertex[x].degree % 2
                size += 1
                s = added.before
            packing[i].end = size
            i += 1
    # Paths in the second tree can be long and overlap, so they are counted by their ends.
    for x in range(len(vertex)):
        here = vertex[x]
        if here.parent >= 0:
            vertex[here.parent].edge_uses += here.edge_uses
        here.mark = 0
    for i in range(size):
        if packing[i].up >= 0 and packing[i].edge[1] >= 0:
            vertex[packing[i].low[1]].mark += 1
    for v in range(tally.second, len(vertex)):
        if vertex[v].degree % 2 == 0:
            vertex[v].uses += vertex[v].edge_uses - vertex[v].mark
    return size
