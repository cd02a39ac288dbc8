"""Trees that are rooted at opposite ends of a long path, the *trunk*, fall into small problems.

A cluster of the first tree whose complement is a cluster of the second marks an edge of the trunk.
Those edges cut the taxa into *segments*. In the first tree the trunk runs up through the segments,
and in the second down. A component that uses the first tree's trunk lies above all earlier
segments, and one that uses the second's above all later ones. So in an acyclic forest there is a
turning point: before it no component uses the second's trunk, and after it none the first's.

One component may span two segments, never three, and the turning point is then within it. The
segments between its two use neither trunk, so a topmost component of the next one can replace its
far half. Hence some best forest turns within a *window* of two neighbouring segments. It is the
best forest of that window, with the best of each other segment that keeps off one trunk.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import accumulate, chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints, keep_taxa, tidy
from dendropy_hybrid._solvers.packing.ladders import rungs
from dendropy_hybrid._solvers.packing.recombine import QUICK_STEPS
from dendropy_hybrid._solvers.packing.record import Record

Solve = Callable[[Tree, Tree, int], Solution]  # within so many steps

_LEAST_SEGMENTS = 8
_LARGEST_WINDOW = 0.6  # of the taxa; each segment is solved up to four times
_FAR = 12  # steps along a trunk
_MOST_STRAYS = 0.1  # of the taxa


def trunks(first: Tree, second: Tree) -> tuple[list[int], list[int]] | None:
    """In each tree the top of each segment, from the bottom up. None without a useful trunk."""
    position = np.cumsum(second.taxon >= 0) - 1  # of the last leaf under each vertex
    order = position[second.leaves()[first.taxon[first.taxon >= 0]]]
    taxa, last = len(order), np.cumsum(first.taxon >= 0)[:-1]
    before = last[first.start[:-1]] - 1
    # The leaves outside a vertex are those before it and those after it.
    low, high = (
        extreme(
            extreme.accumulate(np.append(none, order))[before],
            extreme.accumulate(np.append(none, order[::-1]))[taxa - last],
        )
        for extreme, none in ((np.minimum, taxa), (np.maximum, -1))
    )
    found = np.flatnonzero(high - low + 1 == taxa - (last - before))
    if len(found) + 1 < _LEAST_SEGMENTS:
        return None
    spans = zip(position[second.start].tolist(), position.tolist(), strict=True)
    vertex = {span: v for v, span in enumerate(spans)}
    edges = [(int(u), vertex[low[u], high[u]]) for u in found if (low[u], high[u]) in vertex]
    sizes = np.array([0, *(last[u] - before[u] for u, _ in edges), taxa])
    if len(edges) + 1 < _LEAST_SEGMENTS or max(sizes[2:] - sizes[:-2]) > _LARGEST_WINDOW * taxa:
        return None
    if np.diff(first.start[[u for u, _ in edges]]).max(initial=0) > 0:
        return None  # the clusters are not nested, so their edges lie on no one path
    return (
        [*(u for u, _ in edges), len(first.parent) - 1],
        [*(v for _, v in edges[::-1]), len(second.parent) - 1],
    )


def strays(first: Tree, second: Tree) -> Flags | None:
    """Taxa that were moved far along opposite trunks, and so hide every edge between their places.

    None unless there are some, and few. No bound depends on how well they are chosen.
    """
    one = rungs(first, 4 * _FAR)
    if one is None or (two := rungs(second, 4 * _FAR)) is None:
        return None
    order = np.argsort(one, kind="stable")
    near = sliding_window_view(np.pad(two[order], _FAR, mode="edge"), 2 * _FAR + 1)
    far = np.empty(len(order), np.bool_)
    far[order] = abs(two[order] - np.median(near, axis=1)) > _FAR
    return far if 0 < far.sum() <= _MOST_STRAYS * len(far) else None


def search_without(
    trees: tuple[Tree, Tree], left_out: Flags, record: Record, solve: Solve
) -> Iterator[bool]:
    """Search the trunk of the other taxa. Each that is left out adds at most one pair."""
    first, second = (keep_taxa(tree, ~left_out) for tree in trees)
    if tops := trunks(first, second):
        inner, kept = Record(first.leaf_count + 1), np.append(~left_out, True)
        for _ in chain(search_trunk((first, second), tops, inner, solve), [True]):
            if inner.pairs > record.pairs:
                component = np.arange(len(kept), dtype=np.int32) + inner.component.max() + 1
                component[kept] = inner.component
                record.offer(component, inner.pairs)
            record.bound(inner.most + len(kept) - len(inner.component))
            yield True


class _Part(NamedTuple):
    """Some segments of one tree, as for `tidy`."""

    parent: tuple[int, ...]  # the root is last
    taxon: tuple[int, ...]
    foot: int  # stands for the rest of the trunk, if that goes on beneath


class _SegmentAnswer(NamedTuple):
    component: Ints
    cost: int  # its components
    least: int


class _Task(NamedTuple):
    """Two parts. If ``confined``, no component may use the trunk of the second."""

    first: _Part
    second: _Part
    confined: bool


def search_trunk(
    trees: tuple[Tree, Tree], tops: tuple[list[int], list[int]], record: Record, solve: Solve
) -> Iterator[bool]:
    """Work on the record, which has ρ as its last taxon, with ever more steps for each part."""
    segments = _Segments(trees, tops, solve)
    taxa = len(record.component) - 1
    while True:
        component, least = segments.best_forest()
        record.offer(component, taxa + 1 - len(np.unique(component)))
        record.bound(taxa + 1 - least)
        if record.solved:
            return
        yield from repeat(True, segments.steps)  # so that a cap on the steps still caps the work
        segments.try_harder()


class _Segments:
    def __init__(
        self, trees: tuple[Tree, Tree], tops: tuple[list[int], list[int]], solve: Solve
    ) -> None:
        self.trees = [[array.tolist() for array in tree] for tree in trees]
        self.tops, self.solve, self.steps = tops, solve, QUICK_STEPS
        self.count, self.taxa = len(tops[0]), trees[0].leaf_count
        self.answers: dict[_Task, _SegmentAnswer] = {}  # the same few shapes keep coming up

    def try_harder(self) -> None:
        self.steps *= 4
        self.answers = {task: a for task, a in self.answers.items() if a.least == a.cost}

    def best_forest(self) -> tuple[Ints, int]:
        """The best forest found, with ρ, and a lower bound on the components of any."""
        parts = [self._parts(k, k) for k in range(self.count)]
        early = [self._answer(_Task(one, two, True)) for one, two, _ in parts[:-2]]
        late = [self._answer(_Task(two, one, True)) for one, two, _ in parts[2:]]
        costs = _outside([a.cost for a in early], [a.cost for a in late])
        bounds = _outside([a.least for a in early], [a.least for a in late])
        least, best = self.taxa, (self.taxa + 1, 0)
        for k in sorted(range(self.count - 1), key=bounds.__getitem__):
            if bounds[k] + 1 >= best[0]:
                break
            window = self._answer(_Task(*self._parts(k, k + 1)[:2], False))
            least, best = (
                min(least, bounds[k] + window.least),
                min(best, (costs[k] + window.cost, k)),
            )
        k = best[1]
        one, two, taxa = self._parts(k, k + 1)
        component = np.zeros(self.taxa + 1, np.int32)
        component[taxa] = self._answer(_Task(one, two, False)).component
        unused = component.max() + 1
        for answer, (*_, taxa) in zip(
            early[:k] + late[k:], parts[:k] + parts[k + 2 :], strict=True
        ):
            component[taxa] = answer.component + unused
            unused += answer.cost
        return component, least

    def _parts(self, low: int, high: int) -> tuple[_Part, _Part, list[int]]:
        """The segments ``low .. high`` in both trees, and their taxa."""
        parts, number = [], {-1: -1}
        ends = (low, high), (self.count - 1 - high, self.count - 1 - low)
        for (parent, taxon, start), tops, (i, j) in zip(self.trees, self.tops, ends, strict=True):
            top, foot = tops[j], tops[i - 1] if i else -1
            left = range(start[top], start[foot] if i else top + 1)
            vertices = [*left, *range(foot, top + 1)] if i else left
            local = {v: n for n, v in enumerate(vertices)}
            taxa = [-1 if v == foot else taxon[v] for v in vertices]
            parts.append(
                _Part(
                    tuple(local.get(parent[v], -1) for v in vertices),
                    tuple(number.setdefault(t, len(number) - 1) for t in taxa),
                    local.get(foot, -1),
                )
            )
        return parts[0], parts[1], list(number)[1:]

    def _answer(self, task: _Task) -> _SegmentAnswer:
        if task not in self.answers:
            self.answers[task] = (_confined if task.confined else _free)(
                task, self.solve, self.steps
            )
        return self.answers[task]


def _outside(early: list[int], late: list[int]) -> list[int]:
    """For each window, the sum over the segments before it and after it."""
    after = [*accumulate(late[::-1], initial=0)][::-1]
    return [a + b for a, b in zip(accumulate(early, initial=0), after, strict=True)]


def _free(task: _Task, solve: Solve, steps: int) -> _SegmentAnswer:
    """Component 0 is the one that ρ can join."""
    first, second = (tidy(ints(part.parent), ints(part.taxon))[0] for part in task[:2])
    solution = solve(first, second, steps)
    return _SegmentAnswer(
        solution.component, len({0, *solution.component.tolist()}), solution.lower_bound + 1
    )


def _confined(task: _Task, solve: Solve, steps: int) -> _SegmentAnswer:
    """Keep the components off the second trunk by a *guard*, a ladder of new leaves.

    It lies above the part in the first tree, and beneath its trunk in the second. So a component
    on that trunk would make a cycle with any two of its leaves. To give the guard up costs more
    than to cut every edge of that trunk.
    """
    over, under = task.first, task.second
    taxa, size, v = max(over.taxon) + 1, 2, under.foot
    while v >= 0:
        size, v = size + 1, under.parent[v]
    guard = [*range(taxa, taxa + size), *[-1] * size]
    trees = []
    for part, above in (over, -1), (under, under.foot):
        rungs = range(len(part.parent) + size, len(part.parent) + 2 * size)
        root = rungs[0] if above < 0 else -1
        parent = [*part.parent[:-1], root, *rungs, *rungs[1:], above]
        trees.append(tidy(ints(parent), ints([*part.taxon, *guard]))[0])
    solution = solve(trees[0], trees[1], steps)
    whole = len(set(solution.component[taxa:].tolist())) == 1
    component = solution.component[:taxa] if whole else np.arange(taxa)
    component = ints(np.unique(component, return_inverse=True)[1])
    return _SegmentAnswer(component, int(component.max()) + 1, max(1, solution.lower_bound))
