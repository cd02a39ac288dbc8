"""The best ways to join blocks at one vertex of each tree: a small set packing problem.

In ``block``, the labels of one ``kind`` come in a run, and exclude each other because they enter
by one edge. Their ``place`` is the child of ``v`` that they come by, or -1. In ``table``, ``kind``
counts a row's blocks, up to 2, and ``place`` is the block just added, or -1.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.packing.pool import Cuts
from dendropy_hybrid._solvers.packing.soft.debts import NONE, pay_debts, united
from dendropy_hybrid._solvers.packing.soft.labels import prune
from dendropy_hybrid._solvers.packing.soft.space import Space


@subroutine
def join(space: Space, cuts: Cuts, u: int, v: int, blocks: int, need1: int, need2: int) -> int:
    """Fill ``table`` with the joins of two or more blocks, and return their number.

    Each row takes or leaves a block of each run in turn. It keeps a bit while a later block has
    it, while a debt may depend on it, or if it is needed above.
    """
    block, table, later, tally = space.block, space.table, space.later, space.tally[0]
    later[blocks].block1 = need1 | space.vertex[u].watched
    later[blocks].block2 = need2 | space.vertex[v].watched
    for b in range(blocks - 1, -1, -1):
        later[b].block1 = later[b + 1].block1 | block[b].mask1
        later[b].block2 = later[b + 1].block2 | block[b].mask2
    empty = table[0]
    empty.mask1 = empty.mask2 = empty.kind = 0
    empty.gain, empty.step, empty.place, empty.debts = 0.0, -1, -1, NONE
    tally.keep1 = tally.keep2 = -1
    first, rows, end = tally.steps, wide(1), wide(0)
    while end < blocks:
        begin = end
        while end < blocks and block[end].kind == block[begin].kind:
            end += 1
        most = rows * (1 + end - begin)
        if most > len(table) or tally.steps + most > len(space.step):
            tally.full = 1
            return 0
        rows = _extend(space, rows, begin, end, end == blocks)
        if end == blocks:
            rows = _finish(space, cuts, rows, u, v)
        keep1, keep2 = later[end].block1 & tally.keep1, later[end].block2 & tally.keep2
        rows = prune(space, cuts, table, 0, rows, keep1, keep2)
        _write_steps(space, rows, u, v, first)
    for r in range(rows):
        space.step[table[r].step].paid = table[r].paid
    return rows


@subroutine
def _extend(space: Space, rows: int, begin: int, end: int, last: bool) -> int:
    """Add a row for each row and each block of the run that fit. Returns the number of rows."""
    table, grown = space.table, rows
    for r in range(rows):
        old = table[r]
        if last and old.kind == 0:
            continue  # one block is no join
        for b in range(begin, end):
            added = space.block[b]
            if (old.mask1 & added.mask1) | (old.mask2 & added.mask2) == 0:
                new = table[grown]
                new.mask1, new.mask2 = old.mask1 | added.mask1, old.mask2 | added.mask2
                new.gain, new.kind = old.gain + added.gain, min(old.kind + 1, 2)
                new.debts = united(space, old.debts, added.debts)
                new.step, new.place = old.step, b
                grown += 1
    return grown


@subroutine
def _finish(space: Space, cuts: Cuts, rows: int, u: int, v: int) -> int:
    """Keep the rows of two or more blocks, and have them pay their debts."""
    table, kept = space.table, 0
    for r in range(rows):
        if table[r].kind == 2:
            table[kept] = table[r]
            pay_debts(space, cuts, table[kept], u, v)
            kept += 1
    return kept


@subroutine
def _write_steps(space: Space, rows: int, u: int, v: int, first: int) -> None:
    """Note how each new row came about, so that its component can be read off later."""
    tally = space.tally[0]
    for r in range(rows):
        row = space.table[r]
        if row.place >= 0:
            added, step = space.block[row.place], space.step[tally.steps]
            step.before, step.block, step.u, step.v = row.step, added.step, u, v
            step.child1, step.child2 = added.child, added.place
            step.first, step.taken = first, 0
            row.step, row.place = tally.steps, -1
            tally.steps += 1
