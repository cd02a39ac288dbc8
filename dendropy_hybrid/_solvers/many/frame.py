"""The *frame* of many trees, and the part of each tree that lies within each of its vertices.

The frame has the clades that a tree with all the taxa has, and that no tree contradicts.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.stacked import clade_hashes, stacked
from dendropy_hybrid._core.tree import Flags, Indices, Ints, Tree, ints, tidy

_BATCH = 100_000  # vertices of the frame, over all the trees that are held against it at once


class FrameParts(NamedTuple):
    """Each is by vertex of the frame."""

    distinct: dict[int, list[tuple[Tree, list[int]]]]  # those that are no stars, with their trees
    touching: Ints  # the trees with a taxon beneath it
    is_unresolved: Flags  # whether the clade is only one way to resolve a polytomy of some tree


def tree_key(tree: Tree) -> bytes:
    return tree.parent.tobytes() + tree.taxon.tobytes()


def star(taxa: int) -> Tree:
    """Each taxon is the vertex of its number, and the root comes next unless there is one taxon."""
    return tidy(ints([*[taxa] * taxa, -1]), ints([*range(taxa), -1]))[0]


def common_frame(trees: Sequence[Tree], taxa: int) -> Tree:
    complete = [tree for tree in trees if tree.leaf_count == taxa]
    if not complete:
        return star(taxa)
    frame = complete[0]
    for tree in complete[1:]:
        if frame.is_binary:
            break
        frame = refine(frame, tree)[0]  # a common clade is compatible with all, so it gets in
    for batch in _batches(trees, frame):
        if len(frame.parent) > taxa + 1:
            _, _, place, image = _against(*_side_by_side(batch, frame, taxa))
            contradicted = ((image >= 0) & (place[image] < 0))[: len(batch) * len(frame.parent)]
            frame = contracted(frame, contradicted.reshape(len(batch), -1).sum(axis=0) > 0)
    return frame


def parts_of(trees: Sequence[Tree], frame: Tree, rank: Ints, taxa: int) -> FrameParts:
    """A part's taxa are the children of its vertex, by their ``rank``."""
    size, done = len(frame.parent), 0
    touching, is_unresolved = np.zeros(size, np.int32), np.zeros(size, bool)
    found: dict[int, dict[bytes, tuple[Tree, list[int]]]] = {}
    for batch in _batches(trees, frame):
        tree, frames, all_taxa = _side_by_side(batch, frame, taxa)
        refined, origin, place, image = _against(tree, frames, all_taxa)
        touching += (image[: len(batch) * size] >= 0).reshape(-1, size).sum(axis=0, dtype=np.int32)
        if len(refined.parent) > len(tree.parent):
            taxon = np.append(np.unique(tree.taxon)[1:], -1)[refined.taxon]
            is_new = ~np.isin(clade_hashes(refined._replace(taxon=taxon)), clade_hashes(tree))
            is_unresolved[origin[is_new[place]] % size] = True
        name = np.full(len(refined.parent), -1, np.int32)  # a clade's taxon in the piece above
        below = np.flatnonzero(image[:-1] >= 0)
        below = below[origin[image[frames.parent[below]]] == frames.parent[below]]
        name[place[image[below]]] = rank[below % size]
        holder = np.full(len(refined.parent), -1)  # the vertex of the frame that a clade is
        holder[place] = origin
        ordered, old = _in_order_of(refined, holder)
        for at, part in _parts(ordered, holder[old], name[old]):
            index, vertex = divmod(at, size)
            distinct = found.setdefault(vertex, {})
            distinct.setdefault(tree_key(part), (part, []))[1].append(done + index)
        done += len(batch)
    return FrameParts(
        {v: list(each.values()) for v, each in found.items()}, touching, is_unresolved
    )


def _batches(trees: Sequence[Tree], frame: Tree) -> Iterator[Sequence[Tree]]:
    count = max(1, _BATCH // len(frame.parent))
    return (trees[begin : begin + count] for begin in range(0, len(trees), count))


def _side_by_side(trees: Sequence[Tree], frame: Tree, taxa: int) -> tuple[Tree, Tree, int]:
    """The trees under one root, each on its own copy of the taxa, and as many frames likewise.

    Holding the one against the other does the work for all. Also returns the number of taxa.
    """
    if len(trees) == 1:
        return trees[0], frame, taxa
    joined = []
    for parent, taxon, _, start, offset in stacked(trees), stacked([frame] * len(trees)):
        shift = np.repeat(taxa * np.arange(len(trees)), np.diff(offset))
        parent[offset[1:] - 1] = len(parent)
        columns = (parent, -1), (np.where(taxon < 0, -1, taxon + shift), -1), (start, 0)
        joined.append(Tree(*(ints(np.append(*column)) for column in columns)))
    return joined[0], joined[1], taxa * len(trees)


def _against(tree: Tree, frame: Tree, taxa: int) -> tuple[Tree, Ints, Ints, Ints]:
    """Refine ``tree`` by the frame on its own taxa, numbered anew.

    Returns the refined tree; the vertex of the frame behind each vertex of the restricted frame,
    and its place in the refined tree (or -1); and the image in the restricted frame of each
    vertex of the frame, which is -1 if the tree has none of its taxa.
    """
    present = np.zeros(taxa + 1, bool)
    present[tree.taxon] = True
    present[-1] = False
    number = ints(np.where(present, np.cumsum(present) - 1, -1))
    restricted, origin = tidy(frame.parent, number[frame.taxon])
    refined, place = refine(tree._replace(taxon=number[tree.taxon]), restricted)
    last = np.searchsorted(origin, np.arange(len(frame.parent)), side="right") - 1
    return refined, origin, place, ints(np.where(origin[last] >= frame.start, last, -1))


def contracted(tree: Tree, gone: Flags) -> Tree:
    parent = tree.parent.copy()
    while len(rising := np.flatnonzero(gone[parent[:-1]])):  # each round doubles the jump
        parent[rising] = parent[parent[rising]]
    return tidy(parent, tree.taxon)[0]


def _in_order_of(tree: Tree, key: Indices) -> tuple[Tree, Indices]:
    """With siblings sorted by the least key of their leaves, so that equal parts have equal arrays.

    Also returns each vertex's old number.
    """
    least = np.where(tree.taxon < 0, key.max(), key).tolist()
    for v, above in enumerate(tree.parent[:-1].tolist()):
        if least[v] < least[above]:
            least[above] = least[v]
    order = np.argsort(least, kind="stable")
    number = np.full(len(order) + 1, -1, np.int32)
    number[order] = np.arange(len(order))
    ordered, origin = tidy(number[tree.parent[order]], tree.taxon[order])
    return ordered, order[origin]


def _parts(tree: Tree, holder: Indices, name: Ints) -> Iterator[tuple[int, Tree]]:
    """What lies between each clade of the frame and the next ones down, where that is no star.

    Yields the clade's ``holder`` with a tree whose taxa are the ``name`` of those next ones.
    """
    parent, size = tree.parent, len(tree.parent)
    top = np.where(parent >= 0, parent, size - 1).astype(np.int64)  # the nearest clade above
    while len(rising := np.flatnonzero(holder[top] < 0)):
        top[rising] = top[top[rising]]
    is_root = np.zeros(size, bool)
    is_root[top[holder < 0]] = True
    # A clade is a leaf of one part, and the root of another. Sort the vertices part by part.
    below, roots = np.flatnonzero(is_root[top[:-1]]), np.flatnonzero(is_root)
    places = np.sort(np.append(top[below] * size + below, roots * size + roots))
    root, vertex = np.divmod(places, size)
    begin = np.searchsorted(places, root * size)
    above, start = (
        ints(np.searchsorted(places, root * size + array[vertex]) - begin)
        for array in (parent, tree.start)
    )
    taxon = name[vertex]
    ends = np.flatnonzero(vertex == root)
    above[ends] = taxon[ends] = -1
    spans = pairwise([0, *(ends + 1).tolist()])
    for clade, (low, high) in zip(holder[roots].tolist(), spans, strict=True):
        yield clade, Tree(above[low:high], taxon[low:high], start[low:high])
