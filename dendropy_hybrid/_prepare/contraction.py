"""Contract the edges that have too little support or length."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import without_edges
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted


def support_thresholds(drafts: Sequence[Draft], threshold: float) -> list[float]:
    """The threshold for each tree. It is rescaled for one tree only if it suits another."""
    tops = [_top_support(draft.tree) for draft in drafts]
    wrong = [off_scale(draft.tree, threshold) for draft in drafts]
    suits_one = any(top > 0 and not off for top, off in zip(tops, wrong, strict=True))
    scaled = rescaled(threshold)
    for draft, top, off in zip(drafts, tops, wrong, strict=True):
        cause = f"its supports are on a scale of 0 to {1 if top <= 1 else 100}"
        if off and not suits_one:
            raise HybridError(
                f"{draft.tree.where}: {cause} (the largest is {top:g}), but --min-support is "
                f"{threshold:g}; did you mean {scaled:g}?"
            )
        if off:
            draft.warn(f"{cause}, so --min-support {threshold:g} was taken as {scaled:g} for it")
    return [scaled if off else threshold for off in wrong]


def off_scale(tree: RawTree, threshold: float) -> bool:
    """Whether one of the two is a proportion and the other a percentage."""
    top = _top_support(tree)
    return 0 < top <= 1 < threshold or 0 < threshold < 1 < top


def rescaled(threshold: float) -> float:
    return float(f"{threshold / 100 if threshold > 1 else threshold * 100:.12g}")


def _top_support(tree: RawTree) -> float:
    return 0.0 if tree.supports is None else float(np.fmax.reduce(tree.supports[:-1], initial=0))


def contract(
    draft: Draft, min_support: float | None, min_length: float | None, *, unrooted: bool
) -> None:
    """An edge that lacks the value stays. If ``unrooted``, the two edges at a root are one."""
    tree = draft.tree
    inner = np.ones(len(tree.parent), bool)
    inner[tree.leaves] = inner[-1] = False
    halves = np.flatnonzero(tree.parent == len(tree.parent) - 1)
    joined = unrooted and len(halves) == 2
    if joined:
        inner[halves] = inner[halves].all()
    weak = np.zeros(len(inner), bool)
    for what, column, threshold, join in (
        ("support", tree.supports, min_support, np.fmax.reduce),
        ("length", tree.lengths, min_length, np.sum),
    ):
        if threshold is None or not inner.any():
            continue
        values = np.full(len(inner), np.nan) if column is None else column.copy()
        if joined:
            values[halves] = join(values[halves])
        if np.isnan(values[inner]).all():
            draft.warn(f"no inner edge has a {what}, so --min-{what} leaves it as it is")
            continue
        below = inner & ~weak & (values < threshold)
        weak |= below
        count = int(below.sum()) - int(joined and below[halves[0]])
        edges = counted(count, "edge", "edges")
        draft.steps.append(f"contracted {edges} with {what} below {threshold:g}")
    if weak.any():
        draft.tree = without_edges(tree, weak)
