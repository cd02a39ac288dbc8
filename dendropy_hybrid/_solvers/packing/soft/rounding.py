"""From a packing to a forest: take its components in turn, each cut where it does not fit."""

from __future__ import annotations

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._solvers.packing.pool import Cuts, Records
from dendropy_hybrid._solvers.packing.relaxation import BLOCKED, sort_by_score
from dendropy_hybrid._solvers.packing.soft.cuts import add_ring, total_within
from dendropy_hybrid._solvers.packing.soft.forest import (
    FREE,
    RESERVED,
    Forest,
    add_link,
    assign,
    clear,
    obstacle,
    visit_ancestors,
)
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX


@lean_kernel
def take_packing(
    forest: Forest,
    cuts: Cuts,
    entry: Records,
    packing: Records,
    size: int,
    attempt: int,
    score: Floats,
    work: Ints,
) -> None:
    """Add the packing to the forest, the most trusted components first. Attempt 0 starts anew.

    The cycles that turn blocks away in the first attempts become cuts.
    """
    if attempt == 0:
        clear(forest)
    order, count, blocks, weight = work[0], 0, 0, 0.0
    for i in range(size):
        link = packing[i]
        if link.up < 0:
            order[count], score[count] = i, 0.0
            count, blocks, weight = count + 1, 0, 0.0
            continue
        side = 0 if link.edge[0] >= 0 else 1
        edge, at = wide(link.edge[side]), wide(link.high[1 - side])
        blocks, weight = blocks + 1, weight + 0.01 + total_within(forest.vertex, entry, edge, at)[1]
        score[count - 1] = weight * weight / blocks
    sort_by_score(order, score, count)
    done = 0
    while done < count and forest.counts[0].work < forest.counts[0].most_work:
        count = _take(forest, cuts, packing, order[done], count, attempt < 2, work)
        done += 1


@subroutine
def _take(
    forest: Forest, cuts: Cuts, packing: Records, top: int, count: int, learn: bool, work: Ints
) -> int:
    """Take what fits of the component under ``top``. Each block cut off goes last in the order."""
    order, queue, alive, ring = work[0], work[1], work[2], work[3]
    visit_ancestors(forest, packing[top].low[0], packing[top].low[1])
    queue[0], head, tail = top, 0, 1
    while head < tail:
        above = packing[queue[head]]
        alive[queue[head]] = 2 * (forest.vertex[above.low[0]].taxon >= 0)
        for i in range(above.begin, above.end):
            link, fits = packing[i], True
            for side in range(2):
                x = obstacle(forest, link.low[side], link.high[side])
                if x >= 0 and forest.edge[x].link == FREE:
                    forest.edge[link.edge[side]].banned = 1
                    if learn:
                        _learn(forest, cuts, link.edge[side], x, ring)
                fits = fits and x < 0
            if fits:
                _set(forest, packing, i, RESERVED)
                queue[tail] = i
                tail += 1
            elif link.begin < link.end:
                order[count] = i
                count += 1
        head += 1
    # `alive` counts the blocks that still reach a leaf. A top with only one hands down to it.
    part = -1
    for q in range(tail - 1, 0, -1):
        link = packing[queue[q]]
        alive[link.up] += alive[queue[q]] > 0
        part = max(part, forest.vertex[link.low[0]].taxon)
    for q in range(1, tail):
        i, link = wide(queue[q]), packing[queue[q]]
        if alive[i] and (link.up != top or alive[top] > 1):
            low1, low2 = wide(link.low[0]), wide(link.low[1])
            add_link(forest, part, low1, low2, link.high[0], link.high[1])
            if forest.vertex[low1].taxon >= 0:
                forest.part[forest.vertex[low1].taxon].merged = part
        else:
            _set(forest, packing, i, FREE)
            top = i if alive[i] else top
    if part >= 0:
        for side in range(2):
            forest.part[part].top[side] = packing[top].low[side]
    return count


@subroutine
def _set(forest: Forest, packing: Records, i: int, value: int) -> None:
    for side in range(2):
        assign(forest, packing[i].low[side], packing[i].high[side], value)


@subroutine
def _learn(forest: Forest, cuts: Cuts, edge: int, visited: int, ring: Ints) -> None:
    """Cut off the cycle that ``edge`` would close, by following the search back from below it."""
    ring[0], length, q = edge, 1, forest.edge[visited].source
    while q > 0:
        ring[length] = forest.queue[q].edge
        length, q = length + 1, forest.queue[q].source
    first_root = forest.vertex[len(forest.vertex) - 1].start - 1
    for i in range(length):
        if (ring[i] <= first_root) == (ring[i - 1 if i else length - 1] <= first_root):
            return
    add_ring(cuts, ring, length)


@lean_kernel
def price_the_rest(forest: Forest, price: Floats, scale: float, scaled: Floats) -> None:
    """Lower prices, under which a sweep finds only components that avoid the forest."""
    for x in range(len(forest.edge)):
        edge = forest.edge[x]
        scaled[EDGE, x] = BLOCKED if edge.link != FREE or edge.banned else scale * price[EDGE, x]
        scaled[VERTEX, x] = scale * price[VERTEX, x]
