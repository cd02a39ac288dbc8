"""Root a tree at its midpoint, and tell one that has no root of its own."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import Edit


def looks_unrooted(tree: RawTree) -> bool:
    """Whether it is marked so, or has a polytomy at the root and no mark."""
    if tree.rooted is None:
        return _root_degree(tree) > 2
    return not tree.rooted and len(tree.labels) > 2


def _root_degree(tree: RawTree) -> int:
    return int(np.count_nonzero(tree.parent == len(tree.parent) - 1))


def warn_if_unrooted(draft: Draft, root: str, *, is_kept: bool) -> None:
    tree = draft.tree
    if tree.rooted is False:
        sign = "it is marked as unrooted"
    elif _root_degree(tree) == 3:
        sign = "its root has three children"
    else:
        return
    ways = "--outgroup" if root == "best" else "--outgroup, --root midpoint or --root best"
    advice = "omit --keep-first-root" if is_kept else f"root it with {ways}"
    draft.warn(
        f"the tree looks unrooted ({sign}) and was taken as written. A wrong root inflates h: "
        f"{advice}"
    )


def root_at_midpoint(draft: Draft, *, is_first: bool) -> None:
    """Root halfway along the longest path between two leaves. Negative lengths count as 0."""
    tree = draft.tree
    if len(tree.labels) < 3:
        return
    ways = "use --outgroup or --root best" + (", or add --keep-first-root" if is_first else "")
    if tree.lengths is None or not np.isfinite(tree.lengths[:-1]).all():
        lack = "it has none" if tree.lengths is None else "some are missing"
        return draft.fail(f"--root midpoint needs branch lengths, and {lack}; {ways}")
    lengths = np.maximum(tree.lengths[:-1], 0).tolist()
    height, tallest = [0.0] * len(tree.parent), [-1] * len(tree.parent)
    longest, top = 0.0, -1
    for v, (up, length) in enumerate(zip(tree.parent.tolist(), lengths, strict=False)):
        reach = height[v] + length
        if tallest[up] >= 0 and height[up] + reach > longest:
            longest, top = height[up] + reach, up
        if tallest[up] < 0 or reach > height[up]:
            height[up], tallest[up] = reach, v
    if top < 0:
        return draft.fail(f"--root midpoint needs branch lengths, and all are 0; {ways}")
    v, slack = top, longest * 1e-12
    while height[v] > longest / 2 + slack:
        v = tallest[v]
    edit = Edit(tree)
    if height[v] >= longest / 2 - slack:
        edit.root_at(v)
    else:
        edit.root_above(v, longest / 2 - height[v])
    draft.take_rooted(edit)
    draft.steps.append("rooted at the midpoint")
