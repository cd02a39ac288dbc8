"""Which trees really show an event: its clade with the minor sister, or with the major one.

That a tree takes a minor edge says little. It may only pass along it, to end up elsewhere. So the
trees are asked directly. The clade and its two sisters are three groups of taxa, and each parent
gives them a rooted triplet. A tree shows a parent if more than half of its triplets with one taxon
from each group have that form.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.stacked import StackedTrees
from dendropy_hybrid._core.tree import Flags, Ints, ints
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.groups import group_spans

SAMPLE = 6  # taxa of a group that are looked at once time is up
_SLICE = 5_000_000  # leaves visited between two looks at the budget
# A vertex whose children are being visited, with the leaves so far and the pairs that meet at it.
_OPEN_FORK = np.dtype([(name, np.int64) for name in ("vertex", "x", "y", "z", "xy", "xz")])


class Showing(NamedTuple):
    trees_for: Flags  # as in `Choices`
    trees_against: Flags
    sampled: int  # the events that were judged from some of their taxa


class _Questions(NamedTuple):
    """Each has three groups x, y and z. The minor parent gives xy|z, and the major one xz|y."""

    taxon: Ints  # in the order of the backbone
    spans: Ints  # [question, group, 2]: a range of those, less the ranges of the earlier groups
    role: Ints  # [question, group]: 0, 1 or 2 for x, y or z
    step: Ints  # [question, group]: 1 to look at every taxon


class _Work(NamedTuple):
    place: Ints  # of each taxon among the leaves of the tree at hand, or -1
    fork: Ints  # [k, i]: the lowest common ancestor of the leaves from i to i + 2^k
    chosen: Ints  # the leaves of the three groups, each as 4 * place + role
    marks: Ints  # by place, for sorting many
    stack: Any  # of `_OPEN_FORK`


def trees_showing(graph: Graph, trees: StackedTrees, budget: Budget) -> Showing:
    """Events with small groups come first. Past the budget, large groups are sampled."""
    spans, role, asked = _questions(graph)
    width = spans[:, :, 1] - spans[:, :, 0]
    taxon, count = graph.taxon[graph.taxon >= 0], len(trees.offset) - 1
    work = _work(trees, taxon)
    answers = np.zeros((len(spans) + 1, count), np.int8)  # the last is for an empty clade
    cost = np.cumsum(width.sum(axis=1)) * count
    done = sampled = 0
    while done < len(spans):
        end = int(np.searchsorted(cost, cost[done] + max(_SLICE, 4 * len(trees.parent)), "right"))
        step = np.ones_like(width[done:end])
        if budget.expired():
            end, step = len(spans), ints(np.maximum(1, -(-width[done:] // SAMPLE)))
            sampled = int(np.isin(asked, done + np.flatnonzero(step.max(axis=1) > 1)).sum())
        _ask(
            trees, _Questions(taxon, spans[done:end], role[done:end], step), work, answers[done:end]
        )
        done = end
    return Showing((answers > 0)[asked], (answers < 0)[asked], sampled)


def triplet_counts(trees: StackedTrees, triplets: Ints) -> Ints:
    """For each row of three taxa, how many trees resolve it in each of the three ways."""
    taxon = triplets.ravel()
    spans = ints(np.arange(len(taxon)).reshape(-1, 3, 1) + np.arange(2))
    work, counts = _work(trees, taxon), []
    for roles in (0, 1, 2), (1, 0, 2):
        role = ints(np.tile(roles, (len(spans), 1)))
        answers = np.zeros((len(spans), len(trees.offset) - 1), np.int8)
        _ask(trees, _Questions(taxon, spans, role, np.ones_like(role)), work, answers)
        counts += [(answers < 0).sum(axis=1), (answers > 0).sum(axis=1)]
    return ints(np.transpose(counts[:3]))  # the fourth is the second again


def _work(trees: StackedTrees, taxon: Ints) -> _Work:
    leaves = int(trees.size.max())
    return _Work(
        np.full(max(taxon.max(initial=0), trees.taxon.max()) + 1, -1, np.int32),
        np.zeros((leaves.bit_length(), leaves), np.int32),
        np.zeros(leaves, np.int32),
        np.zeros(leaves, np.int32),
        np.zeros(leaves + 1, _OPEN_FORK),
    )


def _questions(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """The distinct `_Questions.spans` and `role`, the cheapest first, and each event's question.

    Sisters are clades of the backbone, so they are disjoint or one holds the other. The smaller
    comes first, and so the larger counts without it.
    """
    _, clade, major, minor = group_spans(graph)
    major_holds, minor_holds = (
        (one[:, 0] <= other[:, 0]) & (other[:, 1] <= one[:, 1])
        for one, other in ((major, minor), (minor, major))
    )
    # With the clade c and the sisters a (major) and b (minor), the two parents give:
    role = np.tile([0, 1, 2], (len(clade), 1))  # for c, b, a: cb|a and ca|b
    role[major_holds] = 1, 0, 2  # for c, b, a: bc|a and ba|c
    role[minor_holds] = 2, 0, 1  # for c, a, b: ab|c and ac|b
    sisters = np.where(minor_holds[:, None], np.hstack((major, minor)), np.hstack((minor, major)))
    table = np.hstack((clade, sisters, role))
    cost = (table[:, 1:6:2] - table[:, 0:6:2]).sum(axis=1)
    real = np.flatnonzero(clade[:, 0] < clade[:, 1])
    real = real[np.lexsort((*table[real].T, cost[real]))]
    is_new = np.diff(table[real], axis=0, prepend=-1).any(axis=1)
    asked = np.full(len(table), -1, np.int32)
    asked[real] = np.cumsum(is_new) - 1
    table = table[real[is_new]]
    return ints(table[:, :6].reshape(-1, 3, 2)), ints(table[:, 6:]), asked


@lean_kernel
def _ask(trees: StackedTrees, questions: _Questions, work: _Work, answers: Any) -> None:
    """Set ``answers[question, tree]`` to 1 for the minor parent's form, and -1 for the major's."""
    for tree in range(len(trees.offset) - 1):
        leaves = _index(trees, tree, work)
        for question in range(len(answers)):
            count, xs, ys, zs = _choose(questions, question, work)
            if xs and ys and zs:
                _sort(work, count, leaves)
                minor, major = _count_triplets(work, count, ys, zs)
                total = xs * ys * zs
                answers[question, tree] = wide(2 * minor > total) - wide(2 * major > total)
        for v in range(trees.offset[tree], trees.offset[tree + 1]):
            if trees.taxon[v] >= 0:
                work.place[trees.taxon[v]] = -1


@subroutine
def _index(trees: StackedTrees, tree: int, work: _Work) -> int:
    """Fill `_Work.place` and `fork`, and count the leaves. Of two ancestors, the later is above."""
    fork, leaves = work.fork, 0
    for v in range(trees.offset[tree], trees.offset[tree + 1]):
        if trees.taxon[v] >= 0:
            if leaves:
                fork[0, leaves - 1] = trees.parent[v - 1]
            work.place[trees.taxon[v]] = leaves
            leaves += 1
    for k in range(1, len(fork)):
        for i in range(leaves - (1 << k)):
            fork[k, i] = max(fork[k - 1, i], fork[k - 1, i + (1 << k - 1)])
    return leaves


@subroutine
def _choose(questions: _Questions, question: int, work: _Work) -> tuple[int, int, int, int]:
    """Fill `_Work.chosen`. Returns the number of leaves in all, and in each role."""
    spans, count, xs, ys = questions.spans[question], 0, 0, 0
    for group in range(3):
        at, role = wide(spans[group, 0]), questions.role[question, group]
        before = count
        while at < spans[group, 1]:
            if group > 0 and spans[0, 0] <= at < spans[0, 1]:
                at = wide(spans[0, 1])
            elif group > 1 and spans[1, 0] <= at < spans[1, 1]:
                at = wide(spans[1, 1])
            else:
                place = work.place[questions.taxon[at]]
                if place >= 0:
                    work.chosen[count] = 4 * place + role
                    count += 1
                at += questions.step[question, group]
        xs += (count - before) * (role == 0)
        ys += (count - before) * (role == 1)
    return count, xs, ys, count - xs - ys


@subroutine
def _sort(work: _Work, count: int, leaves: int) -> None:
    """Sort `_Work.chosen`: by marking places if it has many of the leaves, or else as Shell did."""
    chosen, marks = work.chosen, work.marks
    if 16 * count > leaves:
        for i in range(count):
            marks[chosen[i] >> 2] = chosen[i] + 1
        count = 0
        for place in range(leaves):
            if marks[place]:
                chosen[count], marks[place] = marks[place] - 1, 0
                count += 1
        return
    gap = count
    while gap > 1:
        gap = gap // 3 + 1 if gap > 3 else 1
        for i in range(gap, count):
            key, j = chosen[i], i
            while j >= gap and chosen[j - gap] > key:
                chosen[j] = chosen[j - gap]
                j -= gap
            chosen[j] = key


@subroutine
def _count_triplets(work: _Work, count: int, ys: int, zs: int) -> tuple[int, int]:
    """The triplets xy|z and xz|y among the chosen leaves.

    A pair that meets at a fork makes a triplet with each third leaf that is not beneath that fork.
    """
    chosen, stack = work.chosen, work.stack
    minor = major = depth = 0
    for i in range(count):
        role = chosen[i] & 3
        x, y, z = wide(role == 0), wide(role == 1), wide(role == 2)  # in the finished subtree
        fork = _fork(work, chosen[i] >> 2, chosen[i + 1] >> 2) if i + 1 < count else 1 << 40
        while True:
            closes = depth > 0 and stack[depth - 1].vertex < fork
            if depth == 0 or stack[depth - 1].vertex > fork:
                new = stack[depth]
                new.vertex = fork
                new.x = new.y = new.z = new.xy = new.xz = 0
                depth += 1
            top = stack[depth - 1]
            top.xy += top.x * y + top.y * x
            top.xz += top.x * z + top.z * x
            x, y, z = top.x + x, top.y + y, top.z + z
            top.x, top.y, top.z = x, y, z
            if not closes:
                break
            minor += top.xy * (zs - z)
            major += top.xz * (ys - y)
            depth -= 1
    return minor, major


@subroutine
def _fork(work: _Work, left: int, right: int) -> int:
    """The lowest common ancestor of the leaves at two places."""
    k = 0
    while 2 << k <= right - left:
        k += 1
    return wide(max(work.fork[k, left], work.fork[k, right - (1 << k)]))
