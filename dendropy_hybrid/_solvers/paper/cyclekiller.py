"""CycleKiller and NonbinaryCycleKiller (van Iersel, Kelk, Lekić and Scornavacca 2014).

Both take an agreement forest, and split it along a feedback set of its extended inheritance
graph. That graph is dense, so it is stored with a passive node for each vertex of the two trees:
an arc to one stands for arcs to everything beneath it, and no removal can cut such a path.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import forest_tree
from dendropy_hybrid._core.jit import kernel
from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints
from dendropy_hybrid._solvers.dfvs import minimum_feedback_set
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._solvers.paper.approximate import approximate_forest
from dendropy_hybrid._solvers.paper.maximal import maximal_forest

_FOREST_SHARE = 0.8  # of the time; the rest is kept for the feedback set


class Feedback(NamedTuple):
    """What a DFVS solver found."""

    removed: Flags
    ratio: float | None  # None without a guarantee, or if cut short
    lower_bound: int  # on the weight of any feedback set


FindForest = Callable[[Tree, Tree, Budget], Solution]
FindFeedback = Callable[[Digraph, Budget], Feedback]


class _ForestEmbedding(NamedTuple):
    """Where the vertices and edges of the forest lie in one of the trees."""

    tree: Tree
    image: Ints  # the lowest common ancestor of the vertex's taxa
    entry: Ints  # the first edge on the path to it, or -1 if only the other tree has that edge
    offset: int  # the number of the passive node of the tree's vertex 0


def cyclekiller(
    first: Tree, second: Tree, budget: Budget, maf: FindForest, dfvs: FindFeedback
) -> Solution:
    """For binary trees: ratio d(c+1), from solvers with ratios c (forest) and d (feedback set)."""
    start = maf(first, second, budget.share(_FOREST_SHARE * budget.remaining()))
    return _kill_cycles(first, second, start, budget, dfvs, _unweighted_graph, 1)


def nonbinary_cyclekiller(
    first: Tree, second: Tree, budget: Budget, maf: FindForest, dfvs: FindFeedback
) -> Solution:
    """For any trees: ratio d(c+3). The forest is made maximal first."""
    start = maf(first, second, budget.share(_FOREST_SHARE * budget.remaining()))
    maximal = maximal_forest(first, second, start.component, budget.share(budget.remaining() / 2))
    start = start._replace(component=maximal)
    return _kill_cycles(first, second, start, budget, dfvs, _weighted_graph, 3)


def hasty_forest(first: Tree, second: Tree) -> Solution:
    """An acyclic forest for when no time is left: the approximate one, split greedily."""

    def greedy(graph: Digraph, spent: Budget) -> Feedback:
        return Feedback(minimum_feedback_set(*graph, spent)[0], None, 0)

    return nonbinary_cyclekiller(first, second, Budget(0), approximate_forest, greedy)


def _kill_cycles(
    first: Tree,
    second: Tree,
    start: Solution,
    budget: Budget,
    dfvs: FindFeedback,
    build_graph: Callable[[Tree, list[_ForestEmbedding]], Digraph],
    slack: int,
) -> Solution:
    """The best splitting of any forest adds at most ``slack`` times h components."""
    component, bound, c, _ = start
    component = ints(np.unique(component, return_inverse=True)[1])
    budget.report(bound, len(component) - 1)
    feedback = Feedback(np.zeros(0, np.bool_), 1, 0)
    if component.any():
        forest, embeddings = _embed(first, second, component)
        graph = build_graph(forest, embeddings)
        feedback = dfvs(graph, budget)
        component = np.empty_like(component)
        _split(forest, ints(feedback.removed), np.empty_like(forest.parent), component)
        binary = first.is_binary and second.is_binary
        bound = max(bound, math.ceil(feedback.lower_bound / (1 if binary else slack)))
    d = feedback.ratio
    return Solution(component, bound, None if c is None or d is None else d * (c + slack))


def _embed(first: Tree, second: Tree, component: Ints) -> tuple[Tree, list[_ForestEmbedding]]:
    """The components under one new root, no more resolved than the two trees demand."""
    parts = [forest_tree(tree, component) for tree in (first, second)]
    forest = refine(parts[0][0], parts[1][0])[0]
    position = np.argsort(forest.taxon[forest.taxon >= 0])
    keys = _cluster_keys(forest, position)
    by_key = np.argsort(keys)
    embeddings = []
    offset = 2 * len(keys)
    for tree, (part, origin) in zip((first, second), parts, strict=True):
        image, entry = np.full((2, len(keys)), -1, np.int32)
        image[by_key[np.searchsorted(keys[by_key], _cluster_keys(part, position))]] = origin
        _trace(tree.parent, forest.parent, image, entry)
        embeddings.append(_ForestEmbedding(tree, image, entry, offset))
        offset += len(tree.parent)
    return forest, embeddings


def _cluster_keys(tree: Tree, position: np.ndarray) -> np.ndarray:
    """A number for each cluster, given that its taxa have consecutive positions."""
    is_leaf = tree.taxon >= 0
    running = np.cumsum([is_leaf, np.where(is_leaf, position[tree.taxon], 0)], axis=1)
    size, total = running - np.pad(running, ((0, 0), (1, 0)))[:, tree.start]
    return 2 * total // size * (len(position) + 1) + size


def _unweighted_graph(forest: Tree, embeddings: list[_ForestEmbedding]) -> Digraph:
    """Node ``v`` is vertex ``v`` of the forest, and leads to all beneath it in either tree."""
    inner = np.flatnonzero(forest.taxon[:-1] < 0)
    weight = np.zeros(2 * len(forest.parent), np.int32)
    weight[inner] = 1
    edges = _edges(forest)
    arcs = [(forest.parent[edges], side.offset + side.entry[edges]) for side in embeddings]
    return _with_trees(arcs, weight, inner, embeddings)


def _weighted_graph(forest: Tree, embeddings: list[_ForestEmbedding]) -> Digraph:
    """Node ``v`` is vertex ``v``, and node ``size + v`` the edge above it.

    A vertex leads to its edges, and an edge to all beneath it in either tree. It also leads
    straight to the next edges, since a vertex costs its outdegree less 1 only as a root.
    """
    size = len(forest.parent)
    inner, edges = np.flatnonzero(forest.taxon[:-1] < 0), _edges(forest)
    above = forest.parent[edges]
    weight = np.zeros(2 * size, np.int32)
    weight[inner] = np.bincount(above, minlength=size)[inner] - 1
    weight[size + edges] = 1
    arcs = [(above, size + edges), (size + above, size + edges)]
    for side in embeddings:
        real = edges[side.entry[edges] >= 0]
        arcs.append((size + real, side.offset + side.entry[real]))
    return _with_trees(arcs, weight, inner, embeddings)


def _edges(forest: Tree) -> np.ndarray:
    return np.flatnonzero(forest.parent[:-1] != len(forest.parent) - 1)


def _with_trees(
    arcs: list[tuple[np.ndarray, np.ndarray]],
    weight: Ints,
    inner: np.ndarray,
    embeddings: list[_ForestEmbedding],
) -> Digraph:
    """Add the passive nodes, which lead down their tree and to the forest's vertices in it."""
    for tree, image, _, offset in embeddings:
        arcs.append((offset + tree.parent[:-1], offset + np.arange(len(tree.parent) - 1)))
        arcs.append((offset + image[inner], inner))
        weight = np.pad(weight, (0, len(tree.parent)))
    tails, heads = (ints(np.concatenate(ends)) for ends in zip(*arcs, strict=True))
    return Digraph(tails, heads, weight)


@kernel
def _trace(parent: Ints, forest_parent: Ints, image: Ints, entry: Ints) -> None:
    """From the top down. A vertex that this tree lacks lies in its parent's polytomy."""
    root = len(forest_parent) - 1
    for v in range(root - 1, -1, -1):
        if image[v] < 0:
            image[v] = image[forest_parent[v]]
        elif forest_parent[v] != root:
            entry[v] = image[v]
            while parent[entry[v]] != image[forest_parent[v]]:
                entry[v] = parent[entry[v]]


@kernel
def _split(forest: Tree, removed: Ints, top: Ints, component: Ints) -> None:
    """From the top down, cut the removed edges and dissolve each removed vertex that is a root.

    ``top[v]`` is the root of the new component of ``v``, or -1 if ``v`` is dissolved.
    """
    size = len(forest.parent)
    top[size - 1] = -1
    for v in range(size - 2, -1, -1):
        top[v] = top[forest.parent[v]]
        if top[v] < 0 or removed[size + v]:
            top[v] = -1 if removed[v] else v
        if forest.taxon[v] >= 0:
            component[forest.taxon[v]] = top[v]
