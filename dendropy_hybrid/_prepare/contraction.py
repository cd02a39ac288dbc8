"""Contract the edges that have too little support or length."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import without_edges
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.supports import way_to_supports
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

# Tree programs give an edge with no change their least length, mostly 1e-6 or a few times that.
_NEXT_TO_NOTHING = 1e-5
_OF_THE_LONGEST = 0.01  # an edge above this part of the longest has a length, whatever the unit
_MANY_SHARE, _FEWEST, _MANY_ANYWAY = 0.25, 3, 100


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
        used = scaled if off else threshold
        if top > 100 >= used:
            draft.warn(
                f"its supports reach {top:g}, so they are not on a scale of 0 to 100, but were "
                f"compared with {used:g} as they are. If they count replicates, as PhyML's do, "
                f"give --min-support as a count: {used * 10:g} for {used:g}% of 1,000"
            )
        elif used > 100 >= top > 0:
            draft.warn(
                f"its supports reach only {top:g}, so it is probably on another scale than "
                f"--min-support {threshold:g}, which contracts every edge that has one"
            )
        elif off:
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


def contract(draft: Draft, min_support: float | None, options: Options, *, unrooted: bool) -> None:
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
        ("length", tree.lengths, options.min_length, np.sum),
    ):
        if threshold is None or not inner.any():
            continue
        values = np.full(len(inner), np.nan) if column is None else column.copy()
        if joined:
            values[halves] = join(values[halves])
        if np.isnan(values[inner]).all():
            draft.warn(*_lack(tree, what, options.support_field))
            continue
        below = inner & ~weak & (values < threshold)
        weak |= below
        count = int(below.sum()) - int(joined and below[halves[0]])
        edges = counted(count, "edge", "edges")
        draft.steps.append(f"contracted {edges} with {what} below {threshold:g}")
    if weak.any():
        draft.tree = without_edges(tree, weak)


def _lack(tree: RawTree, what: str, field: int | str | None) -> tuple[str, str]:
    """The warning that a tree has no such values, and its kind."""
    way = way_to_supports(tree, field) if what == "support" else ""
    place = f" in field {field!r}" if way and field is not None else ""
    message = f"no inner edge has a {what}{place}, so --min-{what} leaves it as it is"
    return message + way, f"{message} {bool(way)}"


def warn_of_short_edges(draft: Draft) -> None:
    tree = draft.tree
    if tree.lengths is None or np.count_nonzero(tree.lengths < _NEXT_TO_NOTHING) < _FEWEST:
        return
    longest = np.fmax.reduce(tree.lengths[:-1])
    lengths = np.delete(tree.lengths[:-1], tree.leaves)
    limit = min(_NEXT_TO_NOTHING, longest * _OF_THE_LONGEST)
    count = int(np.count_nonzero(lengths < limit))
    # Where no edge has a length, a library wrote zeros for the missing ones.
    if longest > 0 and count >= max(_FEWEST, min(_MANY_ANYWAY, _MANY_SHARE * len(lengths))):
        draft.warn(
            f"{count:,} of its {len(lengths):,} inner edges have next to no length, and were "
            "probably resolved at random, which inflates h. Contract them with "
            f"--min-length {limit:.2g}"
        )
