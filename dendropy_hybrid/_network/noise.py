"""Whether the conflict among many trees looks like lineage sorting or error, and not like hybrids.

Three taxa can be resolved in three ways. A hybrid adds one way, to a few edges, in a fair share
of the trees. Lineage sorting adds both other ways equally often, to nearly every edge, and error
adds ways that few trees have. Only the trees are asked, so the search has no say in the answer.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.stacked import StackedTrees, stacked
from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._network.triplets import triplet_counts

LEAST_TREES = 30  # with fewer, one way cannot be told from two
_MOST_TREES, _TRIPLETS = 200, 500  # that are sampled
_LEAST_VOTES = 15  # trees that resolve a triplet
_RARE = 0.07  # of those
_EVEN = 2.0  # standard deviations between the two lesser ways
_NOISY = 1.36


def looks_like_noise(trees: Sequence[Tree]) -> bool:
    """A rule of thumb, and no test. The weights were chosen on simulated studies of both kinds."""
    if len(trees) < LEAST_TREES:
        return False
    rng = np.random.default_rng(0)
    sample = stacked([trees[i] for i in rng.permutation(len(trees))[:_MOST_TREES].tolist()])
    triplets, weight = np.unique(_around_edges(sample, rng), axis=0, return_counts=True)
    third, second, first = np.sort(triplet_counts(sample, ints(triplets)), axis=1).T
    votes = first + second + third
    asked = weight * (votes >= _LEAST_VOTES)
    conflicts = asked * (second > 0)
    if not conflicts.any():
        return False
    is_even = (second - third) ** 2 < _EVEN**2 * (second + third)
    is_rare = np.where(third > 0, third, second) <= _RARE * votes
    contested = conflicts.sum() / asked.sum()
    rare, unlike_hybrids = (np.average(x, weights=conflicts) for x in (is_rare, is_rare | is_even))
    return bool(contested + rare + unlike_hybrids / 2 >= _NOISY)


def _around_edges(trees: StackedTrees, rng: np.random.Generator) -> Ints:
    """Random triplets, each resolved by just one inner edge of some tree.

    Triplets of any three taxa would mostly be about the few deepest edges.
    """
    edges = np.flatnonzero((trees.taxon < 0) & (trees.parent >= 0))
    if not len(edges):
        return np.zeros((0, 3), np.int32)
    v = rng.choice(edges, _TRIPLETS)
    end = np.cumsum(trees.taxon >= 0)  # of each vertex's range among all the leaves
    begin, above = end - trees.size, trees.parent[v]
    one, other = rng.integers(begin[v], begin[v - 1]), rng.integers(begin[v - 1], end[v])
    outside = rng.integers(begin[above], end[above] - trees.size[v])
    outside += trees.size[v] * (outside >= begin[v])
    return np.sort(trees.taxon[trees.taxon >= 0][np.transpose([one, other, outside])], axis=1)
