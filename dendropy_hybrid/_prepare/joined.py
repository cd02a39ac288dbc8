"""Many trees end to end in one set of arrays, so that one pass serves them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints, tidy_many, upward_path
from dendropy_hybrid._prepare.draft import KEPT, Draft

_AT_ONCE = 50_000  # vertices


class Joined(NamedTuple):
    """As a `Tree`, with vertices numbered through. Tree ``i`` has ``bounds[i] .. bounds[i+1]``."""

    parent: Ints  # -1 at each root
    taxon: Ints
    start: Ints
    bounds: Ints

    def spread(self, values: Ints) -> Ints:
        """A value for each tree, repeated at each of its vertices."""
        return np.repeat(values, np.diff(self.bounds))

    def either_side(self, leaves: Flags) -> tuple[Ints, Ints]:
        """How many of the flagged leaves are beneath each vertex, and elsewhere in its tree."""
        before = np.zeros(len(leaves) + 1, np.int32)
        np.cumsum(leaves, out=before[1:])
        beneath = before[1:] - before[self.start]
        return beneath, self.spread(beneath[self.bounds[1:] - 1]) - beneath

    def apart(self) -> list[Tree]:
        offset = self.spread(self.bounds[:-1])
        parent, start = np.maximum(self.parent - offset, -1), self.start - offset
        taxon, bounds = self.taxon.copy(), self.bounds.tolist()
        return [Tree(parent[x], taxon[x], start[x]) for x in map(slice, bounds, bounds[1:])]


def joined(drafts: Sequence[Draft], numbers: Sequence[Ints]) -> Joined:
    """The shape of each draft's ``tree``, given the taxon of each leaf of its ``base``."""
    # Each tree is followed by a spare vertex for a new root, and all hang from one top vertex.
    sizes = ints([len(draft.base.parent) + 1 for draft in drafts])
    ends = ints(np.cumsum(sizes))
    begins, top, spare = ends - sizes, int(ends[-1]) + 1, ints([-1])
    parts = [part for draft in drafts for part in (draft.base.parent, spare)]
    parent = np.concatenate([*parts, spare, spare])
    moved, above = [], []
    for draft, begin in zip(drafts, begins.tolist(), strict=True):
        if draft.root is not None and draft.root != KEPT:
            path = upward_path(draft.base.parent, draft.root.vertex)
            new = len(draft.base.parent)
            moved += [begin + v for v in path]
            above += [new, new, *path[1:-1]] if draft.root.on_edge else [-1, *path[:-1]]
    parent[moved] = above
    is_root = parent < 0
    parent[:-2] += np.repeat(begins, sizes)
    parent[is_root], parent[top] = top, -1
    taxon = np.full(top + 1, -1, np.int32)
    leaves = np.concatenate([draft.base.leaves for draft in drafts])
    taxon[leaves + np.repeat(begins, list(map(len, numbers)))] = np.concatenate(numbers)
    taxon[top - 1] = 0  # a leaf beside the trees keeps the top vertex, even above one tree
    parent, taxon, start = (x[:-2] for x in tidy_many(parent, taxon, int(sizes.max()) - 1))
    roots = np.flatnonzero(parent > len(parent))
    parent[roots] = -1
    return Joined(parent, taxon, start, ints([0, *(roots + 1).tolist()]))


def portions(drafts: Sequence[Draft]) -> Iterator[slice]:
    """Runs of trees that are small enough to join without much memory."""
    begin = size = 0
    for end, draft in enumerate(drafts, 1):
        size += len(draft.base.parent)
        if size >= _AT_ONCE or end == len(drafts):
            yield slice(begin, end)
            begin, size = end, 0
