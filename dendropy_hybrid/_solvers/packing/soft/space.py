"""The arrays of the sweep for soft polytomies.

The vertices of both trees share one numbering, the first tree's first. A component is a tree of
*joins*. A join stands at a vertex ``u`` of the first tree and ``v`` of the second, and unites two
or more *blocks*: leaves or lower joins, each linked to it by a path in each tree. A set of leaves
is an agreement subtree exactly when it has such a tree whose paths share no edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel, wide
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._solvers.packing.ancestors import set_jump
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.pool import Records

# The rows of the prices. Each edge serves one component, and each vertex `capacity` of them.
EDGE, VERTEX = 0, 1

_VERTEX = np.dtype(
    [
        ("parent", np.int32),
        ("start", np.int32),
        ("taxon", np.int32),
        ("degree", np.int32),  # its children
        ("capacity", np.int32),  # half of them, rounded down
        ("jump", np.int32),
        ("depth", np.int32),
        ("low", np.int32),  # its leaves lie between low and high in the other tree
        ("high", np.int32),
        ("begin", np.int32),  # of its live labels
        ("toll", np.int32),  # the first of its edge's tolls, or -1
        ("debts", np.int32),  # of a leaf: the list of the shadow cuts that hold it
        ("entry", np.int32),  # the first of its edge's entries, or -1
        ("edge_uses", np.int32),  # by the current packing
        ("uses", np.int32),
        ("mark", np.int32),
        ("blame", np.int32),  # how often one component took its edge twice
        ("appeal", np.float32),  # of its edge to the next cut
        ("bit", np.int64),  # stands for its edge among its siblings; 0 if that is not tracked
        ("watched", np.int64),  # the bits of its children that a shadow cut may ask about
        ("passing", np.float64),  # the price for going through without a join
        ("to_root", np.float64),  # the prices from its edge up
        ("slack", np.float64),  # the most that the joins here and above can get in bonuses
        ("surcharge", np.float64),  # what the last sweep added to the price of its edge
    ],
    align=True,
)

# A block on its way up, or a join in the making.
LABEL = np.dtype(
    [
        ("mask1", np.int64),  # children of u that it takes
        ("mask2", np.int64),  # children of v
        ("gain", np.float64),  # its leaves less its prices, but for those of u and v
        ("step", np.int32),
        ("place", np.int32),  # a vertex of the second tree
        ("child", np.int32),  # the child of u that it came by, or -1 if it has a join at u
        ("kind", np.int32),  # only labels of one kind can replace each other
        ("debts", np.int32),  # the list of the shadow cuts that it meets and has not paid
        ("paid", np.int32),  # the list of those that its last join paid
    ],
    align=True,
)

# One block added to a join. Leaves have a step too, with no block.
_STEP = np.dtype(
    [
        ("before", np.int32),  # the step that added the block before, or -1
        ("block", np.int32),  # the block's last step
        ("u", np.int32),
        ("v", np.int32),
        ("child1", np.int32),  # the edge by which the block enters, or -1 if it is at u already
        ("child2", np.int32),
        ("first", np.int32),  # the first step at u and v
        ("taken", np.int32),  # in that step: 1 once the packing has a join there
        ("paid", np.int32),  # in a join's last step: as in its label
    ],
    align=True,
)

# A component that would have gained, and by how much a price was raised to stop it.
_TOP = np.dtype([("step", np.int32), ("raised", np.float64)], align=True)

# The price of entering a join by some edge, if the join lies under `within` in the other tree.
_TOLL = np.dtype([("within", np.int32), ("next", np.int32), ("price", np.float64)], align=True)

# A subtree of the second tree whose climbing labels, from `begin` on, have yet to meet any others.
_FRAME = np.dtype(
    [
        ("root", np.int32),
        ("meet", np.int32),  # where it meets the frame before
        ("begin", np.int32),
        ("mask", np.int64),  # the children of u in its labels and in those of the frames before
    ],
    align=True,
)

# The bits of all labels from one on.
_LATER = np.dtype([(name, np.int64) for name in ["arrived", "block1", "block2"]])

_TALLY = np.dtype(
    [
        (name, np.int64)
        for name in [
            "second",  # the first vertex of the second tree
            "bits",  # these seven are as in `Limits`
            "scanned",
            "width",
            "entries_by_edge",
            "debts",
            "climb",
            "cut_work",
            "longest",  # the most labels to keep on an edge, on average
            "saved",  # how many fewer the edges so far have kept
            "steps",
            "tops",
            "listed",
            "entries",
            "keep1",  # the bits that the last pruning did not forget
            "keep2",
            "forgotten",  # how often a bit was
            "work",
            "full",  # 1 once an array has run out of room
        ]
    ],
    align=True,
)


class Space(NamedTuple):
    vertex: Records
    live: Records  # a stack of the labels on the edges that the sweep has reached
    arrived: Records  # those at the current u, by place
    climbing: Records  # a stack of the labels on their way up the second tree
    block: Records  # those that can enter a join at the current u and v
    table: Records  # the joins of those
    later: Records
    frame: Records
    step: Records
    top: Records
    toll: Records
    lists: Ints  # of cuts, each in rising order up to an end mark; the one at 0 is empty
    tally: Records  # one record


def new_space(first: Tree, second: Tree) -> Space:
    offset = len(first.parent)
    vertex = np.zeros(offset + len(second.parent), _VERTEX)
    vertex["parent"] = np.concatenate([first.parent, second.parent[:-1] + offset, [-1]])
    vertex["start"] = np.concatenate([first.start, second.start + offset])
    vertex["taxon"] = np.concatenate([first.taxon, second.taxon])
    _describe(vertex, offset, LIMITS.bits, np.empty((2, offset), np.int32))
    tally = np.zeros(1, _TALLY)
    counts = tally[0]
    counts["second"], counts["bits"] = offset, LIMITS.bits
    counts["scanned"], counts["width"] = LIMITS.scanned, LIMITS.width
    counts["entries_by_edge"], counts["climb"] = LIMITS.entries_by_edge, LIMITS.climb
    counts["debts"], counts["cut_work"] = LIMITS.debts, LIMITS.cut_work
    counts["longest"] = max(LIMITS.labels_on_edge, LIMITS.labels // len(vertex))
    return with_room(vertex, tally, min(2 * len(vertex) + 2000, LIMITS.first_room))


def with_room(vertex: Records, tally: Records, room: int) -> Space:
    live, arrived, climbing, block, table = np.empty((5, room), LABEL)
    return Space(
        vertex,
        live,
        arrived,
        climbing,
        block,
        table,
        later=np.empty(room + 1, _LATER),
        frame=np.empty(len(vertex), _FRAME),
        step=np.empty(16 * room, _STEP),
        top=np.empty(2 * room, _TOP),
        toll=np.empty(room, _TOLL),
        lists=np.empty(32 * room, np.int32),
        tally=tally,
    )


def rank_bits(space: Space) -> None:
    """Give the lowest bits, which are forgotten last, to the edges that were most taken twice."""
    vertex, bits = space.vertex, int(space.tally[0]["bits"])
    few = vertex["degree"][vertex["parent"]] <= bits
    edges = np.flatnonzero(((vertex["degree"] > 0) | few) & (vertex["parent"] >= 0))
    parent = vertex["parent"][edges]
    order = np.lexsort((vertex["start"][edges] - edges, -vertex["blame"][edges], parent))
    parent = parent[order]
    rank = np.arange(len(order)) - np.searchsorted(parent, parent)
    vertex["bit"][edges[order]] = (rank < bits) * (1 << np.minimum(rank, bits))


@lean_kernel
def _describe(vertex: Records, second: int, bits: int, leaf: Records) -> None:
    """Leaves get bits only where all children do, since only shadow cuts ask about them.

    Two blocks with one leaf also share an edge in the other tree.
    """
    for x in range(len(vertex) - 1, -1, -1):
        here = vertex[x]
        here.low, here.high, here.entry = len(vertex), -1, -1
        set_jump(vertex, x)
        if here.taxon >= 0:
            leaf[0 if x < second else 1, here.taxon] = x
        if here.parent >= 0:
            up = vertex[here.parent]
            up.degree += 1
            up.capacity = up.degree // 2
            if here.taxon < 0 and up.mark < bits:
                here.bit = wide(1) << up.mark
                up.mark += 1
    for x in range(len(vertex)):
        here = vertex[x]
        if here.taxon >= 0:
            here.low = here.high = leaf[1 if x < second else 0, here.taxon]
        if here.parent >= 0:
            up = vertex[here.parent]
            up.low, up.high = min(up.low, here.low), max(up.high, here.high)
            if here.taxon >= 0 and up.degree <= bits:
                here.bit = wide(1) << up.mark
                up.mark += 1
