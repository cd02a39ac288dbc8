"""Cuts many trees at the clades that they agree on, into pieces that are solved alone.

A clade is *kept* if a tree with all the taxa has it, and no tree contradicts it. A network keeps
it if one edge parts it from the rest. Such a network is a network for each piece, and no
reticulation is in two, so the fewest in all is the sum of the fewest in each.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints, tidy

_MOST_COMPARISONS = 3000  # of two trees in one piece, to see whether one refines the other


class Piece(NamedTuple):
    """What the trees say about children of one vertex of the frame, which are its taxa."""

    vertex: int
    children: list[int]
    trees: list[Tree]  # none is shown by showing another
    followers: list[list[int]]  # for each of them, the input trees that it stands for


def cut(trees: Sequence[Tree], taxa: int) -> tuple[Tree, list[Piece]]:
    """The *frame*, which is the tree of the kept clades, and the pieces that are not stars."""
    distinct: dict[bytes, tuple[Tree, list[int]]] = {}
    for index, tree in enumerate(trees):
        distinct.setdefault(_key(tree), (tree, []))[1].append(index)
    frame = _frame([tree for tree, _ in distinct.values()], taxa)
    order = np.argsort(frame.parent[:-1], kind="stable")
    first = np.searchsorted(frame.parent[order], np.arange(len(frame.parent) + 1))
    rank = np.empty(len(frame.parent), np.int32)  # among its siblings
    rank[order] = np.arange(len(order)) - first[frame.parent[order]]
    found: dict[int, dict[bytes, tuple[Tree, list[int]]]] = {}
    for tree, indices in distinct.values():
        for vertex, part in _parts(tree, frame, rank, taxa):
            found.setdefault(vertex, {}).setdefault(_key(part), (part, []))[1].extend(indices)
    pieces = []
    for vertex, parts in sorted(found.items()):
        children = order[first[vertex] : first[vertex + 1]]
        own, followers = _essential(list(parts.values()), len(children))
        mentioned = np.unique(np.concatenate([tree.taxon for tree in own]))[1:]
        if len(mentioned) < len(children):  # the others stay children of the vertex
            own = [
                t._replace(taxon=ints(np.searchsorted(mentioned, t.taxon, "right") - 1))
                for t in own
            ]
        pieces.append(Piece(vertex, children[mentioned].tolist(), own, followers))
    return frame, pieces


def _key(tree: Tree) -> bytes:
    return tree.parent.tobytes() + tree.taxon.tobytes()


def star(taxa: int) -> Tree:
    """Each taxon is the vertex of its number, and the root comes next unless there is one taxon."""
    return tidy(ints([*[taxa] * taxa, -1]), ints([*range(taxa), -1]))[0]


def _frame(trees: Sequence[Tree], taxa: int) -> Tree:
    complete = [tree for tree in trees if tree.leaf_count == taxa]
    if not complete:
        return star(taxa)
    frame = complete[0]
    for tree in complete[1:]:
        if not frame.is_binary:  # a kept clade is compatible with every tree, so it gets in
            frame = refine(frame, tree)[0]
    for tree in trees:
        if len(frame.parent) > taxa + 1:
            _, _, place, image = _against(tree, frame, taxa)
            frame = _contracted(frame, (image >= 0) & (place[image] < 0))
    return frame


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


def _contracted(tree: Tree, gone: Flags) -> Tree:
    parent = tree.parent.copy()
    while len(rising := np.flatnonzero(gone[parent[:-1]])):  # each round doubles the jump
        parent[rising] = parent[parent[rising]]
    return tidy(parent, tree.taxon)[0]


def _parts(tree: Tree, frame: Tree, rank: Ints, taxa: int) -> list[tuple[int, Tree]]:
    """The tree between each vertex of the frame and its children, where that is no star."""
    refined, origin, place, image = _against(tree, frame, taxa)
    if len(place) == len(refined.parent):
        return []
    parent = refined.parent
    holder = np.full(len(parent), -1)  # the vertex of the frame that a kept clade stands for
    holder[place] = origin
    below = np.flatnonzero(image[:-1] >= 0)
    below = below[origin[image[frame.parent[below]]] == frame.parent[below]]
    name = np.full(len(parent), -1)  # its taxon in the piece above
    name[place[image[below]]] = rank[below]
    top = np.where(parent >= 0, parent, len(parent) - 1)  # the nearest kept clade above
    while len(rising := np.flatnonzero(holder[top] < 0)):
        top[rising] = top[top[rising]]
    members = np.flatnonzero(np.isin(top[:-1], top[holder < 0]))
    members = members[np.argsort(top[members], kind="stable")]
    parts = []
    for own in np.split(members, np.flatnonzero(np.diff(top[members])) + 1):
        local = np.append(np.searchsorted(own, parent[own]), -1)
        parts.append((int(holder[top[own[0]]]), _canonical(local, np.append(name[own], -1))))
    return parts


def _canonical(parent: Ints, taxon: Ints) -> Tree:
    """With the children in the order of their least taxa, so that equal trees have equal arrays."""
    least = np.where(taxon < 0, np.iinfo(np.int32).max, taxon).tolist()
    for v, above in enumerate(parent[:-1].tolist()):
        if least[v] < least[above]:
            least[above] = least[v]
    order = np.argsort(least, kind="stable")
    number = np.append(np.argsort(order), -1)
    return tidy(number[parent[order]], taxon[order])[0]


def _essential(
    parts: list[tuple[Tree, list[int]]], taxa: int
) -> tuple[list[Tree], list[list[int]]]:
    """Leave out each tree that another shows: what displays that one displays it too."""
    parts.sort(key=lambda part: -len(part[0].parent))
    kept: list[tuple[Tree, list[int]]] = []
    allowance = _MOST_COMPARISONS
    for tree, followers in parts:
        for other, others in kept:
            if len(other.parent) == len(tree.parent) or allowance == 0:
                kept.append((tree, followers))
                break
            allowance -= 1
            if shows(other, tree, taxa):
                others += followers
                break
        else:
            kept.append((tree, followers))
    kept.sort(key=lambda part: min(part[1]))
    return [tree for tree, _ in kept], [followers for _, followers in kept]


def shows(tree: Tree, other: Tree, taxa: int) -> bool:
    """Whether ``tree`` has all the taxa of ``other``, and on those all its clades."""
    number = np.full(taxa + 1, -1, np.int32)
    own = other.taxon[other.taxon >= 0]
    number[own] = np.arange(len(own))
    renamed = number[tree.taxon]
    if np.count_nonzero(renamed >= 0) < len(own):
        return False
    restricted = tidy(tree.parent, renamed)[0]
    refined, place = refine(restricted, other._replace(taxon=number[other.taxon]))
    return len(refined.parent) == len(restricted.parent) and bool(place.min() >= 0)
