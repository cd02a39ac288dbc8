"""Changes to a tree's shape that keep lengths, supports and labels on their edges.

Each returns a new tree in postorder, with no vertex of one child.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints, ints, tidy, upward_path
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._io.support import label_support


class Edit:
    """A copy of a tree's columns to work on, with room for two new vertices."""

    def __init__(self, tree: RawTree) -> None:
        self.tree = tree
        self.size = len(tree.parent)
        self.parent = np.append(tree.parent, ints([-1, -1]))
        self.leaf = np.full(self.size + 2, -1, np.int32)  # the place in `tree.labels`
        self.leaf[tree.leaves] = np.arange(len(tree.leaves))
        self.lengths, self.supports = self._column(tree.lengths), self._column(tree.supports)
        self.labels, self.annotations = dict(tree.inner_labels), dict(tree.annotations)
        self.places: list[int] = []  # in `tree.labels`, of the leaves of the finished tree

    def _column(self, values: Floats | None) -> Floats:
        column = np.full(self.size + 2, np.nan)
        if values is not None:
            column[: self.size] = values
        return column

    def add_vertex(self, parent: int, children: Ints | list[int]) -> int:
        v = self.size
        self.size += 1
        self.parent[v], self.parent[children] = parent, v
        return v

    def root_above(self, v: int, height: float | None = None) -> None:
        """Root on the edge above ``v``, at ``height`` or else halfway."""
        root = self.add_vertex(self.parent[v], [v])
        length = self.lengths[v]
        self.lengths[v] = length / 2 if height is None else height
        self._carry(v, root)
        self.lengths[root] = length - self.lengths[v]
        self.root_at(root)

    def root_at(self, root: int) -> None:
        """Turn the path above ``root`` around. Each of its edges passes to its other end."""
        path = upward_path(self.parent, root)
        for upper, lower in zip(path[:0:-1], path[-2::-1], strict=True):
            self.parent[upper] = lower
            self._carry(lower, upper)
        self.parent[root] = -1
        self.lengths[root] = self.supports[root] = np.nan
        self.labels.pop(root, None)
        self.annotations.pop(root, None)

    def _carry(self, source: int, target: int) -> None:
        """A support is about a split and goes along. A name is about a clade that is no more."""
        self.lengths[target], self.supports[target] = self.lengths[source], self.supports[source]
        self.annotations.pop(target, None)
        self.labels.pop(target, None)
        if label_support(self.labels.get(source, "")) is not None:
            self.labels[target] = self.labels[source]

    def finish(self) -> RawTree:
        """Where edges merge, their lengths add up and the best support stands."""
        old, parent = self.tree, self.parent
        shape, origin = tidy(parent[: self.size], self.leaf[: self.size])
        above = origin[shape.parent[:-1]]
        merged = np.flatnonzero(parent[origin[:-1]] != above)
        for v, top in zip(origin[merged].tolist(), above[merged].tolist(), strict=True):
            w = parent[v]
            while w != top:
                self.lengths[v] = _sum(self.lengths[v], self.lengths[w])
                if self.leaf[v] < 0 and np.fmax(self.supports[v], -np.inf) < self.supports[w]:
                    self.supports[v] = self.supports[w]
                    if label_support(self.labels.get(v, "0")) is not None:
                        self.labels[v] = self.labels.get(w, "")
                w = parent[w]
        leaves = np.flatnonzero(shape.taxon >= 0)
        places = self.places = shape.taxon[leaves].tolist()
        renumbered = np.full(self.size, -1)
        renumbered[origin] = np.arange(len(origin))
        new = renumbered.tolist()
        return replace(
            old,
            parent=shape.parent.copy(),
            leaves=ints(leaves),
            labels=[old.labels[i] for i in places],
            taxa=old.taxa and [old.taxa[i] for i in places],
            inner_labels={
                new[v]: label for v, label in self.labels.items() if label and new[v] >= 0
            },
            annotations={
                v if v < 0 else new[v]: values
                for v, values in self.annotations.items()
                if v < 0 or new[v] >= 0
            },
            lengths=None if old.lengths is None else self.lengths[origin],
            supports=None if old.supports is None else self.supports[origin],
        )


def _sum(a: float, b: float) -> float:
    return b if np.isnan(a) else a if np.isnan(b) else a + b


def without_unary(tree: RawTree) -> RawTree:
    if len(tree.parent) > 1 and 1 in np.bincount(tree.parent[:-1]).tolist():
        return Edit(tree).finish()
    return tree


def without_leaves(tree: RawTree, dropped: Flags) -> RawTree:
    edit = Edit(tree)
    edit.leaf[tree.leaves[dropped]] = -1
    return edit.finish()


def without_edges(tree: RawTree, weak: Flags) -> RawTree:
    """Contract the inner edges above these vertices. Every other vertex keeps its depth."""
    edit = Edit(tree)
    parent, lengths = edit.parent, edit.lengths
    rising = np.flatnonzero(weak[tree.parent[:-1]])
    while len(rising):  # each round doubles the jump
        above = parent[rising]
        lengths[rising] += np.where(np.isnan(lengths[above]), 0, lengths[above])
        parent[rising] = parent[above]
        rising = rising[weak[parent[rising]]]
    return edit.finish()
