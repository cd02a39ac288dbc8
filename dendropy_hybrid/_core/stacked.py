"""Many trees in one set of arrays, so that one call of a kernel can visit them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.tree import Ints, Tree, ints

Hashes = NDArray[np.uint64]


class StackedTrees(NamedTuple):
    """Tree ``i`` has the vertices from ``offset[i]`` up to ``offset[i + 1]``, in postorder."""

    parent: Ints  # -1 at each root
    taxon: Ints
    size: Ints  # the leaves beneath each vertex
    start: Ints  # as in `Tree`
    offset: Ints


def stacked(trees: Sequence[Tree]) -> StackedTrees:
    parent, taxon, start = (np.concatenate(column) for column in zip(*trees, strict=True))
    offset = ints(np.cumsum([0, *(len(tree.parent) for tree in trees)]))
    shift = np.repeat(offset[:-1], np.diff(offset))
    start += shift
    before = np.append(0, np.cumsum(taxon >= 0))
    size = ints(before[1:] - before[start])
    return StackedTrees(ints(np.where(parent < 0, -1, parent + shift)), taxon, size, start, offset)


def taxon_hashes(taxon: Ints) -> Hashes:
    """A random word for each taxon, and 0 for -1. Their sum stands for a set of taxa."""
    word = (taxon + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)  # as in SplitMix64
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


def clade_hashes(trees: Tree | StackedTrees) -> Hashes:
    """Equal for vertices with the same taxa beneath them, and all but surely for no others."""
    before = np.append(np.uint64(0), np.cumsum(taxon_hashes(trees.taxon)))
    return before[1:] - before[trees.start]
