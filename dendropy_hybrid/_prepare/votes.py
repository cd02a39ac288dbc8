"""Where rooted trees put the root of a tree that the outgroup cannot root.

Take the nearest leaf in each direction from a vertex of the unrooted tree. A rooted tree that has
these leaves shows which one is outside the others, and so votes that the root lies in that
direction. A place for the root scores the votes that point to it. If the unrooted tree is the
rooted one with some taxa left out, every vote points to its true root. Each voter is weighed by how
well it fits the tree under its best root, so a tree's near relatives decide.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel, subroutine
from dendropy_hybrid._core.tree import Flags, Floats, Ints, ints
from dendropy_hybrid._prepare.draft import KEPT, Root
from dendropy_hybrid._prepare.joined import Joined

_VOTERS, _FEW_VOTERS = 48, 6  # for each tree
_MOST_VISITS = 30_000_000  # vertices times voters, beyond which there are fewer voters
_MOST_TURNS = 8  # for one rooted tree, each with other leaves
_MOST_ASKED = 1000  # rooted trees, in the search for some that share three taxa with a tree
_PERFECT_FIT = 100.0  # the weight of a voter that the tree agrees with; others have under 1
_EDGE = 2**30  # a leaf's distance is counted in these, and its rank is added
_NO_LEAF = 2**60


class _Voter(NamedTuple):
    """A rooted tree. Its taxa have random ranks, which decide between leaves that are as near."""

    parent: Ints
    jump: Ints  # an ancestor of each vertex, such that any other is a few jumps and steps away
    rank: Ints  # of each taxon, or -1
    leaf: Ints  # of each rank


class _Tally(NamedTuple):
    on_edge: Floats  # the score of a root above each vertex
    at_vertex: Floats  # and at it
    wanted: Ints  # the voters that each tree still waits for


class _Work(NamedTuple):
    """For each vertex: its nearest leaves, by distance and rank, and one voter's votes."""

    beneath: NDArray[np.int64]
    runner_up: NDArray[np.int64]  # the nearest through any other child
    above: NDArray[np.int64]
    on_edge: Floats
    at_vertex: Floats


def roots_by_votes(
    trees: Joined,
    rooted: Sequence[int],
    shape_of: Callable[[int], Joined],
    is_out: Flags,
    roughly: bool,
) -> list[Root | None]:
    """A root for each of ``trees``, or None where nothing tells. The same trees get the same.

    ``shape_of`` gives the ``rooted`` trees. ``is_out`` flags the outgroup's taxa, and then -1.
    """
    size, count = len(trees.parent), len(trees.bounds) - 1
    voters = _FEW_VOTERS if roughly else int(np.clip(_MOST_VISITS // size, _FEW_VOTERS, _VOTERS))
    voters = min(voters, _MOST_TURNS * len(rooted))
    tally = _Tally(np.zeros(size), np.zeros(size), np.full(count, voters, np.int32))
    tally.wanted[np.diff(trees.bounds) < 4] = 0  # under three leaves
    work = _Work(*np.empty((3, size), np.int64), *np.empty((2, size)))
    order = np.argsort(_scrambled(ints(range(len(rooted))), 0)).tolist()
    for turn in range(max(voters, min(len(rooted), _MOST_ASKED))):
        if not tally.wanted.any():
            break
        _vote(
            _voter(shape_of(rooted[order[turn % len(order)]]), len(is_out), turn),
            trees,
            tally,
            work,
        )
    return _winners(trees, tally, is_out, tally.wanted < voters)


def _scrambled(values: Ints, salt: int) -> Ints:
    """A fixed hash, since `verify` must find the same roots under any version of NumPy."""
    mixed = values.astype(np.uint64) + np.uint64((salt + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(factor)
    return ints(mixed >> np.uint64(33))


def _voter(tree: Joined, taxa: int, turn: int) -> _Voter:
    leaves = np.flatnonzero(tree.taxon >= 0)
    leaves = leaves[np.argsort(_scrambled(tree.taxon[leaves], turn), kind="stable")]
    rank = np.full(taxa, -1, np.int32)
    rank[tree.taxon[leaves]] = np.arange(len(leaves))
    parent = tree.parent.tolist()
    jump, depth = [len(parent) - 1] * len(parent), [0] * len(parent)
    for v in range(len(parent) - 2, -1, -1):  # the jumps have the lengths of skew binary numbers
        up = parent[v]
        far = jump[up]
        depth[v] = depth[up] + 1
        jump[v] = jump[far] if depth[up] - depth[far] == depth[far] - depth[jump[far]] else up
    return _Voter(ints(parent), ints(jump), rank, ints(leaves))


def _winners(trees: Joined, tally: _Tally, is_out: Flags, has_votes: Flags) -> list[Root | None]:
    """Where a tree has part of the outgroup, the root must set some of that apart."""
    outside = is_out[trees.taxon]
    out, out_above = trees.either_side(outside)
    rest, rest_above = trees.either_side((trees.taxon >= 0) & ~outside)
    is_split = (out + out_above > 0) & (rest + rest_above > 0)
    set_apart = np.where(rest == 0, out, np.where(rest_above == 0, out_above, 0)) * is_split
    is_root = trees.parent < 0
    degree = np.bincount(trees.parent[~is_root], minlength=len(is_root)) + ~is_root
    as_written = ~is_root & (degree[trees.parent] == 2)

    # Among equals a polytomy claims the least. Then comes the written root, then the most central.
    at_vertex = (degree > 3) & ~is_split & ((tally.at_vertex >= tally.on_edge) | is_root)
    score = np.where(at_vertex, tally.at_vertex, tally.on_edge)
    score[(is_root & ~at_vertex) | (is_split & (set_apart == 0))] = -1
    central = np.minimum(out + rest, out_above + rest_above)
    tree = trees.spread(np.arange(len(has_votes), dtype=np.int32))
    best = np.flatnonzero(score == np.maximum.reduceat(score, trees.bounds[:-1])[tree])
    best = best[np.lexsort([x[best] for x in (central, as_written, at_vertex, set_apart, tree)])]
    best = best[np.append(np.diff(tree[best]) > 0, True)]
    decided = (has_votes | is_split[best]) & (score[best] >= 0) & (np.diff(trees.bounds) > 3)
    stays = np.where(at_vertex, is_root, as_written)[best]
    columns = decided, stays, best - trees.bounds[:-1], ~at_vertex[best]
    return [
        None if not known else KEPT if stay else Root(vertex, on_edge)
        for known, stay, vertex, on_edge in zip(*(x.tolist() for x in columns), strict=True)
    ]


@lean_kernel
def _vote(voter: _Voter, trees: Joined, tally: _Tally, work: _Work) -> None:
    """Add one rooted tree's votes to each tree that waits for some."""
    for index in range(len(tally.wanted)):
        if tally.wanted[index] == 0:
            continue
        begin, root = trees.bounds[index], trees.bounds[index + 1] - 1
        _find_nearest_leaves(voter, trees, work, begin, root)
        # Each vertex adds its vote to the edges below it. They are summed from the root down.
        work.on_edge[root] = 0.0
        forks = votes = upward = 0
        for v in range(root, begin - 1, -1):
            work.at_vertex[v] = work.on_edge[v]
            if trees.taxon[v] >= 0:
                continue
            directions, toward = _direction(voter, trees, work, v)
            forks += 1
            if directions >= 3:
                votes += 1
            here = work.on_edge[v]
            if toward == v:
                upward += 1
                here -= 1.0
            # At a polytomy, the voter may have its root between two groups of the directions.
            work.at_vertex[v] = here + (0.5 if toward < 0 and directions > 3 else 0.0)
            child = v - 1
            while child >= trees.start[v]:
                work.on_edge[child] = here + (1.0 if child == toward else 0.0)
                child = trees.start[child] - 1
        if votes == 0:
            continue
        if _has_two_children(trees, root):  # that is no fork
            forks -= 1
        most = 0.0
        for v in range(begin, root + 1):
            most = max(most, work.on_edge[v], work.at_vertex[v])
        misfit = 1.0 + forks - (most + upward)
        weight = _PERFECT_FIT if misfit <= 1.0 else 1.0 / (misfit * misfit * misfit * misfit)
        for v in range(begin, root + 1):
            tally.on_edge[v] += weight * (work.on_edge[v] + upward)
            tally.at_vertex[v] += weight * (work.at_vertex[v] + upward)
        tally.wanted[index] -= 1


@subroutine
def _find_nearest_leaves(voter: _Voter, trees: Joined, work: _Work, begin: int, root: int) -> None:
    beneath, runner_up, above = work.beneath, work.runner_up, work.above
    free = root - 1 if _has_two_children(trees, root) else -1  # the two root edges are one
    for v in range(begin, root + 1):
        beneath[v] = runner_up[v] = _NO_LEAF
        if trees.taxon[v] >= 0 and voter.rank[trees.taxon[v]] >= 0:
            beneath[v] = voter.rank[trees.taxon[v]]
    for v in range(begin, root):
        up, reach = trees.parent[v], beneath[v] + (0 if v == free else _EDGE)
        runner_up[up] = min(runner_up[up], max(beneath[up], reach))
        beneath[up] = min(beneath[up], reach)
    above[root] = _NO_LEAF
    for v in range(root - 1, begin - 1, -1):
        up, edge = trees.parent[v], 0 if v == free else _EDGE
        aside = runner_up[up] if beneath[v] + edge == beneath[up] else beneath[up]
        above[v] = min(above[up], aside) + edge


@subroutine
def _has_two_children(trees: Joined, v: int) -> bool:
    return trees.start[trees.start[v - 1] - 1] == trees.start[v]


@subroutine
def _direction(voter: _Voter, trees: Joined, work: _Work, v: int) -> tuple[int, int]:
    """How many directions from ``v`` have a taxon of the voter, and which is outside the others.

    That is a child, or ``v`` for upward, or -1. In the voter's order it is the first or the last.
    """
    first = second = len(voter.parent)
    last = last_but_one = to_first = to_last = -1
    count, w = 0, v
    while w >= trees.start[v]:
        nearest = work.above[v] if w == v else work.beneath[w]
        if nearest < _NO_LEAF:
            leaf = voter.leaf[nearest % _EDGE]
            count += 1
            second, last_but_one = min(second, max(first, leaf)), max(last_but_one, min(last, leaf))
            if leaf < first:
                first, to_first = leaf, w
            if leaf > last:
                last, to_last = leaf, w
        w = v - 1 if w == v else trees.start[w] - 1
    if count < 3:
        return count, -1
    top = _common_ancestor(voter, first, last)
    if _common_ancestor(voter, second, last) != top:
        return count, to_first
    return count, to_last if _common_ancestor(voter, first, last_but_one) != top else -1


@subroutine
def _common_ancestor(voter: _Voter, left: int, right: int) -> int:
    """In postorder it is the first ancestor of ``left`` that does not come before ``right``."""
    v = left
    while v < right:
        v = voter.jump[v] if voter.jump[v] < right else voter.parent[v]
    return v
