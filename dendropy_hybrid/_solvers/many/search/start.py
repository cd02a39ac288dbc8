"""Allocates the `State` of a search, with every taxon still to be placed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._solvers.many.search.state import (
    EDGE,
    FREE,
    LOOSE,
    NODE,
    ROWS,
    SPARE_EDGES,
    TALLY,
    TREES,
    VERTEX,
    State,
)


def new_state(trees: Sequence[Tree], weights: Sequence[int], order: Ints, seed: int) -> State:
    """The network is one edge, to ρ. The taxa will join it in the given ``order``."""
    taxa = len(order) + 1
    node = _refinements(trees, weights, taxa)
    tally = np.zeros(1, TALLY)
    leaves = np.flatnonzero((node["tie"] > 0) & (node["tie"] < taxa))
    tally["random"], tally["taxa"], tally["nodes"] = seed, taxa, len(node)
    tally["unplaced"], tally["best_reticulations"] = len(leaves), np.iinfo(np.int64).max
    state = _allocated(
        4 * taxa + 2 * min(len(trees), SPARE_EDGES) + 64, len(trees), tally, np.tile(node, 3)
    )
    state = state._replace(price=np.minimum(np.arange(sum(weights) + 1.0), 1))
    turn = np.argsort(order)[node["tie"][leaves] - 1]
    state.lists[LOOSE, : len(leaves)] = leaves[np.argsort(-turn, kind="stable")]
    state.vertex[0]["left"], state.vertex[0]["key"] = 2 * taxa, -float(taxa)
    to_rho = state.edge[2 * taxa]
    to_rho["tail"], to_rho["load"], to_rho["open"] = 0, sum(weights), True
    every = np.arange(64 * state.trees.shape[1]) < len(trees)
    state.trees["use"][2 * taxa] = np.packbits(every, bitorder="little").view("<u8")
    reindex(state)
    return state


def _allocated(vertices: int, trees: int, tally: Any, node: Any) -> State:
    words = (trees + 63) // 64
    tally["vertices"], tally["head"], tally["queue"] = vertices, 0, 0
    vertex, edge = np.zeros(3 * vertices, VERTEX), np.zeros(6 * vertices, EDGE)
    vertex["left"] = vertex["right"] = edge["tail"] = -1
    return State(
        vertex,
        edge,
        np.zeros((6 * vertices, words), TREES),
        node,
        np.zeros((vertices, trees), np.int32),
        np.zeros(words, np.uint64),
        np.zeros(0),
        np.zeros((ROWS, max(2 * vertices + 1, len(node) // 3)), np.int32),
        tally,
    )


def enlarged(state: State) -> State:
    """With twice the vertices, for a network that is still being built."""
    old, trees = state.node_at.shape
    new = _allocated(2 * old, trees, state.tally, state.node)._replace(price=state.price)
    new.vertex[:old], new.edge[: 2 * old] = state.vertex[:old], state.edge[: 2 * old]
    new.trees[: 2 * old] = state.trees[: 2 * old]
    new.lists[LOOSE, : state.lists.shape[1]] = state.lists[LOOSE]
    reindex(new)
    return new


def copied(state: State, spare: State) -> State:
    """A copy that `reindex` completes. It takes over the arrays of ``spare`` if they fit."""
    if spare.node_at.shape != state.node_at.shape:
        vertices, trees = state.node_at.shape
        spare = _allocated(vertices, trees, spare.tally, spare.node)
    for name in "vertex", "edge", "trees", "node", "tally":
        np.copyto(getattr(spare, name), getattr(state, name))
    return spare._replace(price=state.price.copy())


def reindex(state: State) -> None:
    """Work out the free vertices and `State.node_at` from the rest."""
    tally = state.tally[0]
    free = np.flatnonzero(state.vertex["left"][: tally["vertices"]] < 0)
    free = free[free > tally["taxa"]][::-1]
    state.lists[FREE, : len(free)], tally["free"], tally["next_census"] = free, len(free), 0
    node = state.node[: tally["nodes"]]
    state.node_at[node["tie"], node["tree"]] = np.arange(len(node))


def _refinements(trees: Sequence[Tree], weights: Sequence[int], taxa: int) -> Any:
    """The nodes of all trees, with each polytomy as a ladder. Only the leaves have their ties.

    Each leaf has a node, and so has each child but the first: the fork that joins it to those
    before it. Each tree has three more: ρ, the fork above that, and the top.
    """
    sizes = np.array([len(tree.parent) for tree in trees])
    offset, owner = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(range(len(trees)), sizes)
    parent, taxon, start = (np.concatenate(column) for column in zip(*trees, strict=True))
    roots = np.flatnonzero(parent < 0)
    parent, start = np.where(parent < 0, np.arange(len(parent)), parent + offset), start + offset
    leaves, later = np.flatnonzero(taxon >= 0), np.flatnonzero(start > start[parent])
    fork = np.full(len(parent), -1)
    fork[later] = len(leaves) + np.arange(len(later))
    own = np.roll(fork, 1)  # an inner vertex is the fork of its last child
    own[leaves] = np.arange(len(leaves))
    rho, crown, top = len(leaves) + len(later) + np.arange(3 * len(trees)).reshape(3, -1)
    node = np.zeros(top[-1] + 1, NODE)
    for field in ("parent", "left", "right", "beside"):
        node[field] = -1
    before = start[later] - 1
    node["left"][fork[later]] = np.where(fork[before] >= 0, fork[before], own[before])
    node["right"][fork[later]] = own[later]
    node["left"][crown], node["right"][crown], node["left"][top] = own[roots], rho, crown
    for side in ("left", "right"):
        inner = np.flatnonzero(node[side] >= 0)
        node["parent"][node[side][inner]] = inner
    node["label"] = np.concatenate((leaves, parent[later], np.repeat([-1, -2, -3], len(trees))))
    node["tree"] = np.concatenate((owner[leaves], owner[later], np.tile(range(len(trees)), 3)))
    node["weight"] = np.asarray(weights)[node["tree"]]
    node["tie"][: len(leaves)], node["tie"][rho] = taxon[leaves] + 1, taxa
    return node
