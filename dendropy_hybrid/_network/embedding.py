"""Follows each tree through a network, to find where it needs the parent that it takes.

A tree's choice of parents picks out a subtree of the network, its *embedding*, which refines it.
To take the other parent at one reticulation moves one lineage of the embedding elsewhere. The
tree is still displayed exactly if the lineage stays within the polytomy, or the fork, that it
came from. That is decided in constant time, so a tree costs one walk through the network.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import lean_kernel, subroutine
from dendropy_hybrid._core.stacked import StackedTrees
from dendropy_hybrid._core.tree import Flags, Ints, ints
from dendropy_hybrid._network.graph import Graph

_SLICE = 5_000_000  # vertices visited between two looks at the budget


class _Net(NamedTuple):
    """The vertices that are no stubs, each after all that it reaches."""

    first: Ints  # parent, or -1
    second: Ints  # of a reticulation
    row: Ints  # a reticulation's number less one, and otherwise -1
    taxon: Ints


class _Embedding(NamedTuple):
    """One tree's, by vertex of the `_Net`. A vertex's *cluster* is the tree's taxa beneath it."""

    size: Ints  # of the cluster; 0 off the embedding
    children: Ints  # those on the embedding
    lowest: Ints  # the lowest vertex of the tree that holds the cluster
    within: Ints  # the lowest that holds more than the cluster, or -1
    landing: Ints  # the first vertex of the embedding on the way up, which may be this one
    leaf: Ints  # by taxon: its leaf in the tree, or -1


def trace(graph: Graph, trees: StackedTrees, second: Flags) -> Flags:
    """``second[tree, h - 1]`` says who takes the second parent. Returns who takes the first.

    A tree that does not pass through a reticulation is cleared in ``second``, and takes neither.
    """
    first = np.zeros_like(second)
    net, embedding = _arrays(graph, trees)
    _follow(net, trees, embedding, first, second, False, 0, 1 << 62)
    return first


def needed_parents(
    graph: Graph, trees: StackedTrees, second: Flags, budget: Budget
) -> Flags | None:
    """Like `trace`, but a tree also takes neither parent where either would display it.

    None if the budget ends first. In any case each row of ``second`` still displays its tree.
    """
    first, done = np.zeros_like(second), 0
    net, embedding = _arrays(graph, trees)
    while done < len(second):
        if budget.expired():
            return None
        done = _follow(net, trees, embedding, first, second, True, done, _SLICE)
    return first


def _arrays(graph: Graph, trees: StackedTrees) -> tuple[_Net, _Embedding]:
    order = graph.checked_order()
    order = order[graph.tag[order] >= 0]
    number = np.full(len(graph.parent) + 1, -1)
    number[order] = np.arange(len(order))
    second, stubs = np.full(len(graph.parent), -1), np.flatnonzero(graph.tag < 0)
    second[graph.heads()[stubs]] = graph.parent[stubs]
    columns = number[graph.parent], number[second], graph.tag - 1, graph.taxon
    leaf = np.full(max(graph.taxon.max(), trees.taxon.max()) + 1, -1, np.int32)
    size, children, lowest, within, landing = np.zeros((5, len(order)), np.int32)
    return (
        _Net(*(ints(column[order]) for column in columns)),
        _Embedding(size, children, lowest, within, landing, leaf),
    )


@lean_kernel
def _follow(
    net: _Net,
    trees: StackedTrees,
    embedding: _Embedding,
    first: Flags,
    second: Flags,
    only_needed: bool,
    tree: int,
    work: int,
) -> int:
    """Fill the rows from ``tree`` on, for about that much work. Returns the first unfinished."""
    while tree < len(second) and work > 0:
        _embed(net, trees, embedding, tree, second[tree])
        work -= len(net.first)
        moved = False
        for v in range(len(net.first)):
            row = net.row[v]
            if row < 0:
                continue
            other = net.first[v] if second[tree, row] else net.second[v]
            needs = embedding.size[v] > 0 and not (only_needed and _may_move(embedding, v, other))
            first[tree, row] = needs and not second[tree, row]
            if second[tree, row] and not needs:
                second[tree, row], moved = False, True
                if work <= 0:
                    break
                _embed(net, trees, embedding, tree, second[tree])
                work -= len(net.first)
        if not moved:  # or else the earlier answers were for another embedding
            tree += 1
    return tree


@subroutine
def _embed(net: _Net, trees: StackedTrees, embedding: _Embedding, tree: int, second: Flags) -> None:
    size, children, lowest, within, landing, leaf = embedding
    for u in range(trees.offset[tree], trees.offset[tree + 1]):
        if trees.taxon[u] >= 0:
            leaf[trees.taxon[u]] = u
    for v in range(len(size)):
        size[v] = children[v] = 0
    for v in range(len(size)):
        taxon, row = net.taxon[v], net.row[v]
        if taxon >= 0 and leaf[taxon] >= 0:
            size[v], lowest[v], leaf[taxon] = 1, leaf[taxon], -1
        if size[v] == 0:
            if row >= 0:
                second[row] = False
            continue
        is_whole = size[v] == trees.size[lowest[v]]
        within[v] = trees.parent[lowest[v]] if is_whole else lowest[v]
        above = net.second[v] if row >= 0 and second[row] else net.first[v]
        if above >= 0:
            size[above] += size[v]
            children[above] += 1
            # The children of a fork are all made of children of one vertex of the tree.
            lowest[above] = lowest[v] if children[above] == 1 else within[v]
    for v in range(len(size) - 1, -1, -1):
        landing[v] = v if size[v] > 0 or net.first[v] < 0 else landing[net.first[v]]


@subroutine
def _may_move(embedding: _Embedding, v: int, parent: int) -> bool:
    """Whether the tree is still displayed if the lineage at ``v`` goes up through ``parent``.

    The lineage is made of children of the tree's vertex ``home``, and must join others of them.
    It may join two or more anywhere. A single one it must join above that one's own fork, or
    else that clade is lost.
    """
    home, there = embedding.within[v], embedding.landing[parent]
    if home < 0 or embedding.lowest[there] == home:
        return True
    return bool(embedding.within[there] == home and embedding.children[there] < 2)
