"""The pool of cuts: limits on sets of joins, each with a price. Decisions are cuts too."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._solvers.packing.limits import LIMITS

Records = NDArray[Any]

CUT = np.dtype(
    [
        ("begin", np.int32),  # of its members
        ("end", np.int32),
        ("limit", np.int32),
        ("idle", np.int32),  # sweeps since it last had a price
        ("slot", np.int32),  # a hash table: the latest cut whose key leads to this entry
        ("shadow", np.int16),  # 1 for a cut on whole components, whose members are leaves
        ("held", np.int16),  # by the current packing, for such a cut
        ("key", np.int64),  # a hash of the members, or _HOLD
        ("price", np.float64),
        ("drift", np.float64),  # the smoothed subgradient
    ],
    align=True,
)

MOMENTUM = 0.7  # of the subgradient
# Two large components in a cycle need many cuts with no join in common, or the bound moves by
# only 1 a round. So the weight of a join counts for this much each time that a cut takes it.
REPEAT = 0.9
_PATIENCE = 40
_HOLD = -1  # marks a limit that must be met exactly, so that its price may be negative
_FORBIDDING = 100.0


class Cuts(NamedTuple):
    """A pool of fixed size. The entry after the last cut is the one under construction."""

    cut: Records
    member: Ints
    size: Ints  # one number

    def trimmed(self) -> Cuts:
        """A copy without the spare room."""
        cut = self.cut[: self.size[0] + 1].copy()
        return Cuts(cut, self.member[: cut[-1]["end"]].copy(), self.size.copy())


def new_pool(cuts: int, members: int) -> Cuts:
    """An empty pool with so much room, if the limits allow."""
    return _pool(min(cuts, LIMITS.cuts), min(members, LIMITS.members))


def _pool(cuts: int, members: int) -> Cuts:
    return Cuts(np.zeros(cuts, CUT), np.empty(members, np.int32), np.zeros(1, np.int32))


def load(pool: Cuts, saved: Cuts, members: Ints, bonus: float | None) -> Cuts:
    """The pool, grown if need be, with the ``saved`` cuts and a decision on ``members``, if any.

    The decision holds them, at first for ``bonus``, or forbids them if that is None.
    """
    size, begin = len(saved.cut) - 1, len(saved.member)
    end = begin + len(members)
    if size + 2 > len(pool.cut) or end >= len(pool.member):
        pool = _pool(max(len(pool.cut), 2 * size + 2), max(len(pool.member), 2 * end + 2))
    pool.cut[: size + 1], pool.member[:begin] = saved.cut, saved.member
    if len(members):
        pool.member[begin:end] = members
        limit, key, price = (0, 0, _FORBIDDING) if bonus is None else (1, _HOLD, -bonus)
        pool.cut[size] = (begin, end, limit, 0, 0, 0, 0, key, price, 0.0)
        size += 1
        pool.cut[size] = (end, end, 0, 0, 0, 0, 0, 0, 0.0, 0.0)
    pool.size[0] = size
    return pool


@subroutine
def mix(number: int) -> int:
    """One member's share of a cut's key."""
    product = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C1)  # unsigned, so that it wraps
    return wide(product >> np.uint64(24))


@subroutine
def close(cuts: Cuts, limit: int, shadow: int) -> None:
    """Keep the cut under construction, if it is new and there is room."""
    size = cuts.size[0]
    cut = cuts.cut[size]
    hashed = cuts.cut[cut.key % len(cuts.cut)]
    known = hashed.slot < size and cuts.cut[hashed.slot].key == cut.key
    if not known and size + 1 < len(cuts.cut) and cut.end < len(cuts.member):
        hashed.slot = size
        cut.limit, cut.idle, cut.price, cut.drift = limit, 0, 0.0, 0.0
        cut.shadow = shadow
        cuts.cut[size + 1].begin = cut.end
        cuts.size[0] += 1
    cut = cuts.cut[cuts.size[0]]
    cut.end, cut.key = cut.begin, 0


@subroutine
def reprice(cut: Any, held: int, step: float) -> None:
    """One subgradient step for a cut of which the packing holds ``held`` members."""
    cut.drift = MOMENTUM * cut.drift + (1 - MOMENTUM) * (held - cut.limit)
    cut.price += step * cut.drift
    if cut.price <= 0 and cut.key != _HOLD:
        cut.price = 0
        cut.idle += 1
    else:
        cut.idle = 0


@subroutine
def drop_idle(cuts: Cuts) -> None:
    """Forget the cuts that have long had no price."""
    kept = end = 0
    for c in range(cuts.size[0]):
        old, new = cuts.cut[c], cuts.cut[kept]
        if old.idle < _PATIENCE:
            begin = end
            for i in range(old.begin, old.end):
                cuts.member[end] = cuts.member[i]
                end += 1
            new.begin, new.end, new.limit, new.idle = begin, end, old.limit, old.idle
            new.shadow, new.key, new.price, new.drift = old.shadow, old.key, old.price, old.drift
            cuts.cut[new.key % len(cuts.cut)].slot = kept
            kept += 1
    cuts.size[0] = kept
    new = cuts.cut[kept]
    new.begin, new.end, new.key = end, end, 0
