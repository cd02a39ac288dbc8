"""FigTree may show a tree under another root than the one that it saves."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from dendropy_hybrid._io.raw import RawTree

_ROUNDING = 1e-4  # of the tree's height


def root_doubt(tree: RawTree, settings: Mapping[str, str]) -> str:
    """A warning, unless the tree was saved as it is shown. ``settings`` are in lower case."""
    if settings.get("trees.rooting") != "true" or len(tree.labels) < 3:
        return ""
    tops = np.flatnonzero(tree.parent == len(tree.parent) - 1).tolist()
    if settings.get("trees.rootingtype") == "midpoint":
        shown, way = "rooted at its midpoint", "--root midpoint"
        is_saved = _is_at_midpoint(tree, tops)
    else:
        shown, way = "on a branch that was chosen by hand", "--outgroup"
        is_saved = len(tops) < 3  # the file does not say which branch
    if is_saved:
        return ""
    return (
        f"FigTree shows this tree under another root, {shown}, but it was taken as written. "
        f"Use {way}, or export the tree with 'Save as currently displayed'"
    )


def _is_at_midpoint(tree: RawTree, tops: list[int]) -> bool:
    if tree.lengths is None:
        return False
    height = [0.0] * (len(tree.parent) + 1)
    lengths = np.nan_to_num(tree.lengths).tolist()
    for v, above in enumerate(tree.parent.tolist()):
        height[v] += lengths[v]
        height[above] = max(height[above], height[v])
    tallest = sorted(height[v] for v in tops)[-2:]
    return math.isclose(tallest[0], tallest[-1], rel_tol=_ROUNDING)
