"""Merge the components of an agreement forest until no two can merge."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ForestError, check_agreement, edge_owners
from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._solvers.paper.approximate import follow

_MOST_WORK = 10_000_000  # merges tried, times the taxa: about a second


def maximal_forest(first: Tree, second: Tree, component: Ints, budget: Budget) -> Ints:
    """A coarser agreement forest, numbered without gaps.

    Each merge is tried in linear time, so on very large trees some are left untried. The merges
    that NonbinaryCycleKiller's ratio rests on are always made.
    """
    tries = _MOST_WORK // len(component)
    component = _merged_at_tops(first, second, component)
    while tries and not budget.expired():
        before = component
        name = np.arange(int(component.max()) + 1)
        for a, b in _neighbours(first, second, component)[:tries]:
            if budget.expired():
                break
            if name[a] != name[b]:
                tries -= 1
                merged = np.where(name == name[b], name[a], name)
                try:
                    check_agreement(first, second, ints(merged[before]))
                except ForestError:
                    continue
                name = merged
        component = _merged_at_tops(first, second, ints(name[before]))
        if component.max() == before.max():
            break
    return component


def _neighbours(first: Tree, second: Tree, component: Ints) -> list[list[int]]:
    """Pairs of components that unused edges join in both trees, the likeliest to last first.

    Unused edges form regions. One component can hang from another if its region does, in one
    tree at least. Two whose tops share a region in both trees can always merge.
    """
    tops, regions, hosts = [], [], []
    for tree in (first, second):
        owner, top = edge_owners(tree, component)
        climbs = (owner < 0) & (tree.parent >= 0)
        region = follow(ints(np.where(climbs, tree.parent, np.arange(len(owner)))))[top]
        tops.append(top)
        regions.append(region)
        hosts.append(owner[region])
    pairs = []
    for side in (0, 1):
        host, region = hosts[side], regions[1 - side]
        fits = (region == region[host]) | (side == 0) & (host == hosts[1])
        guests = np.flatnonzero((host >= 0) & fits)
        pairs.append(np.column_stack([host[guests], guests]))
    order = np.lexsort([tops[0], *regions])
    together = (np.diff(regions[0][order]) == 0) & (np.diff(regions[1][order]) == 0)
    pairs.append(np.column_stack([order[:-1], order[1:]])[together])
    return np.concatenate(pairs).tolist()


def _merged_at_tops(first: Tree, second: Tree, component: Ints) -> Ints:
    """Merge components whose tops are the same polytomy in both trees.

    This is all that the ratio needs of a maximal forest. An optimal component then meets at most
    one component with its own two tops, and one that passes over its top in each tree. Any other
    meeting is with the one optimal component that passes over a top of ours.
    """
    top1, top2 = (edge_owners(tree, component)[1].astype(np.int64) for tree in (first, second))
    return ints(np.unique((top1 * len(second.parent) + top2)[component], return_inverse=True)[1])
