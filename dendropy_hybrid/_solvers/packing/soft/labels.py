"""Which labels can be dropped.

The bound rests on one invariant. For each real block that is worth keeping, some label of its kind
*stands for* it:

* the label's masks hold only edges that the block takes, so it fits wherever the block does;
* the label gains no less, even after paying the debts that it has and the block has not.

So to clear a bit or to cancel a debt is always safe. In return, a label may stand for blocks that
came by other edges than its own. Nothing may be concluded from an edge that is not in its masks.

A block is not worth keeping if it gains nothing, with all the bonuses (``slack``) that it could
still bring. A component without that block then gains no less, since it pays no new price. So if
any component gains, then one without such blocks does.
"""

from __future__ import annotations

from typing import Any

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.packing.pool import Cuts, Records
from dendropy_hybrid._solvers.packing.soft.debts import NONE, affords
from dendropy_hybrid._solvers.packing.soft.space import Space


@subroutine
def prune(
    space: Space, cuts: Cuts, labels: Records, begin: int, end: int, keep1: int, keep2: int
) -> int:
    """Cut the masks down to the bits to keep, and drop each label that another can stand for.

    While more than ``width`` remain, the highest bit in which they differ is forgotten, and after
    all bits their debts. A component may then take an edge twice, for twice its price. Returns the
    new end, and leaves the bits that were kept in the tally.
    """
    tally = space.tally[0]
    size = i = begin
    forgive = False
    while i < end:
        new = labels[i]
        new.mask1 &= keep1
        new.mask2 &= keep2
        if forgive:
            new.debts = NONE
        size = _insert(space, cuts, labels, begin, size, i)
        i += 1
        if size - begin <= tally.width:
            continue
        differ1, differ2 = _differences(labels, begin, size)
        if differ1 | differ2:
            tally.forgotten += 1
            keep1 &= ~_highest_bit(differ1) if differ1 >= differ2 else -1
            keep2 &= ~_highest_bit(differ2) if differ1 < differ2 else -1
        elif forgive:
            continue  # they are all of different kinds
        else:
            forgive = True
        while size > begin:  # back in line, to be compared again
            size, i = size - 1, i - 1
            labels[i] = labels[size]
    tally.keep1, tally.keep2 = keep1, keep2
    return size


@subroutine
def _insert(space: Space, cuts: Cuts, labels: Records, begin: int, end: int, i: int) -> int:
    """Add label ``i`` to those kept, unless one of them stands for it. Returns their new end."""
    new, kept = labels[i], begin
    space.tally[0].work += 1 + (end - begin) // 4
    for j in range(begin, end):
        old = labels[j]
        if old.kind == new.kind:
            if kept == j and _stands_for(space, cuts, old, new):
                return end
            if _stands_for(space, cuts, new, old):
                continue
        if kept < j:
            labels[kept] = old
        kept += 1
    labels[kept] = new
    return kept + 1


@subroutine
def _stands_for(space: Space, cuts: Cuts, label: Any, other: Any) -> bool:
    if (label.mask1 & ~other.mask1) | (label.mask2 & ~other.mask2) or label.gain < other.gain:
        return False
    lead = label.gain - other.gain
    return label.debts == NONE or affords(space, cuts, label.debts, other.debts, lead)


@subroutine
def _differences(labels: Records, begin: int, end: int) -> tuple[int, int]:
    differ1 = differ2 = 0
    for j in range(begin, end):
        differ1 |= labels[j].mask1 ^ labels[begin].mask1
        differ2 |= labels[j].mask2 ^ labels[begin].mask2
    return differ1, differ2


@subroutine
def _highest_bit(mask: int) -> int:
    while mask & (mask - 1):
        mask &= mask - 1
    return mask
