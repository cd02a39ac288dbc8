"""Branch lengths for a network, fitted to those of the trees that it displays.

Each branch of a tree is a path in the network. The fit makes the path's length, times the tree's
rate, come as close as it can to the branch's, by least squares. A tree's errors are measured
against the size of its own branches, so that a fast gene has no more say than a slow one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Indices, Tree, tidy
from dendropy_hybrid._io import RawTree
from dendropy_hybrid._network.choices import chosen_parents
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

if TYPE_CHECKING:
    from dendropy_hybrid._prepare import Study

DIGITS = 7
# A rate stays within this factor of the one that the size of the tree's branches suggests. At a
# rate of 0, the edges that only that tree uses would grow without end.
RATE_RANGE = 30.0
_FEWEST_STEPS, _MOST_STEPS = 200, 5000
_MOST_WORK = 1e9  # steps times the vertices of all trees
_ROOTING_STEPS = "rooted ", "moved the root"


def require_lengths(trees: Sequence[RawTree]) -> None:
    """Refuse trees without branch lengths. Call it before the search, which may be long."""
    bare = [
        tree
        for tree in trees
        if len(tree.parent) > 1
        and (tree.lengths is None or not (np.nan_to_num(tree.lengths[:-1], posinf=0) > 0).any())
    ]
    if bare:
        others = counted(len(bare) - 1, "other tree has", "other trees have")
        raise HybridError(
            f"{bare[0].where} has no branch lengths{' above 0' * (bare[0].lengths is not None)}"
            f"{f', and {others} none' * (len(bare) > 1)}. --lengths fits the network's lengths to "
            "those of every tree: give trees that have them, or leave out --lengths"
        )


def with_fitted_lengths(network: Network, study: Study) -> Network:
    """The network of ``study``, with lengths in the units of a tree of average rate."""
    graph = network._graph
    if len(graph.parent) == 1:
        return network
    minor = network._parts.minor_edges_taken()
    length = _fit(_Paths(graph, study, minor))
    return Network(*network._parts._replace(measures=Measures.of(graph, length)))


class _TreePaths(NamedTuple):
    """How a tree lies in the network. The *displayed* tree is the tree with polytomies resolved."""

    displayed: Tree
    image: Indices  # of each vertex of the tree, in the displayed one
    edges: Indices  # those of the network that the tree uses
    branches: Indices  # for each of these, the branch of the displayed tree that it is part of


def _embed(graph: Graph, tree: Tree, minor: Flags) -> _TreePaths:
    parent = chosen_parents(graph, minor)
    displayed, origin = tidy(parent, np.where(np.isin(graph.taxon, tree.taxon), graph.taxon, -1))

    # A clade is a range of the displayed tree's leaves, so their number and sum identify it.
    leaves = displayed.taxon[displayed.taxon >= 0]
    rank = np.zeros(leaves.max() + 1, np.int64)
    rank[leaves] = np.arange(len(leaves))

    def clades(of: Tree) -> Indices:
        code = np.where(of.taxon >= 0, rank[of.taxon] * (len(leaves) + 1) + 1, 0)
        total = np.append(0, code.cumsum())
        return total[1:] - total[of.start]

    known = clades(displayed)
    order = known.argsort()
    image = order[np.searchsorted(known, clades(tree), sorter=order)]

    edge_into = np.arange(len(parent))
    stubs = np.flatnonzero(graph.tag < 0)
    stubs = stubs[minor[-graph.tag[stubs] - 1]]
    edge_into[graph.heads()[stubs]] = stubs
    branch, at, top = np.arange(len(origin) - 1), origin[:-1], origin[displayed.parent[:-1]]
    edges, branches = [branch[:0]], [branch[:0]]
    while len(branch):  # climb all branches at once
        edges.append(edge_into[at])
        branches.append(branch)
        at = parent[at]
        branch, at, top = (column[at != top] for column in (branch, at, top))
    return _TreePaths(displayed, image, np.concatenate(edges), np.concatenate(branches))


class _Paths:
    """The matrix that has a row for each branch of known length, with 1 at the edges of its path.

    Written out it can be quadratic, since the branches of a polytomy share edges. So a path is
    taken as the difference of two depths. The displayed trees stand end to end in postorder, and an
    edge adds to the depth of a range of them, which makes all depths one running sum.
    """

    def __init__(self, graph: Graph, study: Study, minor: Flags) -> None:
        from scipy.sparse import csr_array

        ranges, ends, lengths, size = [], [], [], 0
        for index, (tree, written) in enumerate(zip(study.trees, study.written, strict=True)):
            displayed, image, edges, branches = _embed(graph, tree, minor[:, index])
            ranges.append(np.array([size + displayed.start[branches], size + branches + 1, edges]))
            length = np.full(len(image), np.nan) if written.lengths is None else written.lengths
            known = np.flatnonzero(np.isfinite(length[:-1]))
            # A tree with no length above 0 is left when its other branches were pruned away.
            known = known if (length[known] > 0).any() else known[:0]
            # Of a root that was placed on a branch, only the sum of the two halves is known.
            halves = tree.parent[known] == len(image) - 1
            halves &= halves.sum() == 2 and _was_rooted_on_a_branch(study, index)
            owner = np.full(len(known), index)
            ends.append([size + image[known], size + image[tree.parent[known]], owner, halves])
            lengths.append(length[known])
            size += len(displayed.parent)

        def differences(plus: Indices, minus: Indices, column: Indices, columns: int) -> csr_array:
            places = np.append(plus, minus), np.tile(column, 2)
            return csr_array((np.repeat([1.0, -1.0], len(plus)), places), (size, columns))

        lower, upper, self.tree, is_half = np.hstack(ends)
        self.halves = np.flatnonzero(is_half).reshape(-1, 2)
        self.observed: Floats = np.concatenate(lengths)
        self.size = size
        first, beyond, edge = np.hstack(ranges)
        self._steps = differences(first, beyond, edge, len(graph.parent))
        self._ends = differences(lower, upper, np.arange(len(lower)), len(lower))

    def along(self, by_edge: Floats) -> Floats:
        """For each path, the sum over its edges."""
        return self._ends.T @ np.cumsum(self._steps @ by_edge)

    def through(self, by_path: Floats) -> Floats:
        """For each edge, the sum over its paths."""
        return self._steps.T @ np.cumsum((self._ends @ by_path)[::-1])[::-1]

    def evened(self, by_path: Floats) -> Floats:
        """With the two halves of each root's branch made equal."""
        by_path[self.halves] = by_path[self.halves].mean(axis=1, keepdims=True)
        return by_path


def _was_rooted_on_a_branch(study: Study, index: int) -> bool:
    tree = study.trees[index]
    is_fork = np.count_nonzero(tree.parent == len(tree.parent) - 1) == 2
    return is_fork and any(step.startswith(_ROOTING_STEPS) for step in study.steps[index])


def _fit(paths: _Paths) -> Floats | None:
    """The length of each edge, or NaN if no path has it.

    The best rates for given lengths have a closed form, so the solver sees the lengths alone. It
    starts with each branch shared evenly among its edges, and so stays near that where the trees
    fix only a sum, as they do around a reticulation.
    """
    from scipy.optimize import Bounds, minimize

    if not len(paths.observed):
        return None
    _, starts, tree, counts = np.unique(
        paths.tree, return_index=True, return_inverse=True, return_counts=True
    )
    size = np.hypot.reduceat(abs(paths.observed), starts) / np.sqrt(counts)  # root mean square
    observed = paths.observed / size[tree]
    uses = paths.through(np.ones(len(tree)))
    scale = np.sqrt(np.maximum(uses, 1))  # of each variable, to make all about equally stiff
    edges = paths.along(np.ones(len(uses)))
    guess = np.bincount(tree, abs(observed)) / np.bincount(tree, edges)  # of each rate
    start = paths.through(observed / guess[tree] / edges) / scale
    observed = paths.evened(observed)

    def rates(fitted: Floats) -> Floats:
        best = np.bincount(tree, fitted * observed) / (np.bincount(tree, fitted**2) + 1e-300)
        return best.clip(guess / RATE_RANGE, guess * RATE_RANGE)

    def misfit(variables: Floats) -> tuple[float, Floats]:
        fitted = paths.evened(paths.along(variables / scale))
        rate = rates(fitted)[tree]
        error = rate * fitted - observed
        return (error**2).sum(), 2 * paths.through(rate * error) / scale

    steps = int(np.clip(_MOST_WORK / paths.size, _FEWEST_STEPS, _MOST_STEPS))
    options = {"maxiter": steps, "ftol": 1e-18, "gtol": 1e-10}
    bounds = Bounds(0, np.inf)
    best = minimize(misfit, start.clip(0), (), "L-BFGS-B", True, bounds=bounds, options=options)
    length = np.where(best.x > 1e-8, best.x / scale, 0)
    length *= (rates(paths.evened(paths.along(length))) * size).mean()
    return np.where(uses > 0, [float(f"{x:.{DIGITS}g}") for x in length.tolist()], np.nan)
