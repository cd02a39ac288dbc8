"""Makes a `SpeciesNetwork` of a tree or network that a user or a plugin hands in."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Floats, Ints, ints, upward_path
from dendropy_hybrid._solvers.coalescent.first_tree import TreeBuilder
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork


class GivenNetwork(NamedTuple):
    """As eNewick writes it, in postorder, with each of the study's taxa once.

    Reticulation ``h`` is the vertex with ``tag == h``, and has one child. Each of its further
    parents holds a leaf with ``tag == -h``.
    """

    parent: Ints
    taxon: Ints
    tag: Ints
    share: Floats  # of each vertex's edge, or NaN


def root_edge(given: GivenNetwork, is_on_one_side: Flags) -> tuple[int, int]:
    """The edge that splits the taxa most nearly so, and how many taxa it puts on the wrong side.

    The root cannot move beneath a reticulation, whose edges have a direction.
    """
    parent, taxa = given.parent.tolist(), len(is_on_one_side)
    is_leaf = given.taxon >= 0
    inside = (is_leaf & is_on_one_side[given.taxon]).astype(int).tolist()
    size = is_leaf.astype(int).tolist()
    for v, above in enumerate(parent[:-1]):
        inside[above] += inside[v]
        size[above] += size[v]
    is_free, best = [True] * len(parent), (taxa, 0)
    for v in range(len(parent) - 2, -1, -1):
        is_free[v] = is_free[parent[v]] and given.tag[parent[v]] == 0
        wrong = size[v] - inside[v] + inside[-1] - inside[v]
        if is_free[v] and 0 < size[v] < taxa:
            best = min(best, (min(wrong, taxa - wrong), -v))
    return -best[1], best[0]


def species_network(given: GivenNetwork, builder: TreeBuilder, edge: int | None) -> SpeciesNetwork:
    """Rooted on ``edge``, or as written. The gene trees resolve its polytomies."""
    parent = given.parent.tolist()
    if edge is not None:
        path = upward_path(given.parent, edge)
        for lower, upper in pairwise(path[1:]):
            parent[upper] = lower
        parent[path[0]] = parent[path[1]] = len(parent)
        parent.append(-1)
    children: list[list[int]] = [[] for _ in parent]
    for v, above in enumerate(parent):
        if above >= 0:
            children[above].append(v)
    order = [parent.index(-1)]
    for v in order:
        order += children[v]

    # First make the hybrids and stubs, which the tree builder takes for leaves. A hybrid with
    # several stubs becomes a chain of hybrids with one each.
    stubs = sorted(np.flatnonzero(given.tag < 0).tolist(), key=lambda v: -given.tag[v])
    taxa = len(builder.parent)
    builder.parent += [-1] * (2 * len(stubs))
    made: dict[int, tuple[int, list[int]]] = {}  # each subtree's new root, and its taxa
    for v in reversed(order):
        tag = int(given.tag[v]) if v < len(given.tag) else 0
        if tag < 0:
            made[v] = taxa + 2 * stubs.index(v) + 1, []
        elif not children[v]:
            made[v] = int(given.taxon[v]), [int(given.taxon[v])]
        else:
            roots, groups = zip(*(made.pop(child) for child in children[v]), strict=True)
            root = builder.join(roots, groups)
            for event, stub in enumerate(stubs):
                if given.tag[stub] == -tag:
                    builder.parent[root] = taxa + 2 * event
                    root = taxa + 2 * event
            made[v] = root, [taxon for group in groups for taxon in group]

    events = 2 * taxa - 1 + 3 * np.arange(len(stubs))
    hybrids_and_stubs = np.stack([events, events + 1], axis=1).ravel()
    new = ints([*range(taxa), *hybrids_and_stubs, *range(taxa, 2 * taxa - 1), *(events + 2), -1])
    numbered = np.empty(len(builder.parent), np.int32)
    numbered[new[:-1]] = new[builder.parent]
    share = np.clip(np.nan_to_num(given.share[stubs], nan=0.3), 0.05, 0.95)
    return SpeciesNetwork(numbered, np.full(len(numbered), 0.5), share)
