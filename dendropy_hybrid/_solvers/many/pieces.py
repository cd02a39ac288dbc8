"""Cuts many trees at the clades that they agree on, into pieces that are solved alone.

A network *keeps* a clade if one edge parts it from the rest. A network that keeps all the clades
of the frame is a network for each piece, and no reticulation is in two. So the fewest that such a
network has is the sum of the fewest in each piece. Another network may have fewer: see `assumed`.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints, tidy
from dendropy_hybrid._solvers.many.frame import common_frame, contracted, parts_of, tree_key
from dendropy_hybrid._solvers.many.majority import majority_clades
from dendropy_hybrid._solvers.many.reach import most_taxa

_MOST_COMPARISONS = 3000  # of two trees in one piece, to see whether one refines the other

Copies = tuple[Tree, list[int]]  # a tree, and the input trees that it stands for


class Piece(NamedTuple):
    """What the trees say about children of one vertex of the frame, which are its taxa."""

    vertex: int
    children: list[int]
    trees: list[Tree]  # none is shown by showing another
    followers: list[list[int]]  # for each of them, the input trees that it stands for
    majority: list[Ints]  # the clades that more than half of the input trees have here


class Cut(NamedTuple):
    """The arrays are by vertex of the frame."""

    frame: Tree
    pieces: list[Piece]  # those that are not stars, each before any above it
    stand_in: Ints  # the taxon of the clade that most trees have
    is_covered: Flags  # whether each tree with any of the clade's taxa has its stand-in
    is_partial: Flags  # whether some tree lacks some of them, or leaves the clade unresolved


def cut(trees: Sequence[Tree], taxa: int) -> Cut:
    distinct: dict[bytes, Copies] = {}
    for index, tree in enumerate(trees):
        distinct.setdefault(tree_key(tree), (tree, []))[1].append(index)
    copies = list(distinct.values())
    found = _cut_at(common_frame([tree for tree, _ in copies], taxa), copies, taxa)
    if found.is_partial[:-1].any() and (opened := _to_open(found, len(copies))).any():
        found = _cut_at(contracted(found.frame, opened), copies, taxa)
    return found


def _cut_at(frame: Tree, copies: list[Copies], taxa: int) -> Cut:
    trees, total = [tree for tree, _ in copies], sum(len(indices) for _, indices in copies)
    order = np.argsort(frame.parent[:-1], kind="stable")
    first = np.searchsorted(frame.parent[order], np.arange(len(frame.parent) + 1))
    rank = np.zeros(len(frame.parent), np.int32)  # among its siblings
    rank[order] = np.arange(len(order)) - first[frame.parent[order]]
    parts = parts_of(trees, frame, rank, taxa)
    pieces = []
    for vertex, found in sorted(parts.distinct.items()):
        own = [(part, [i for k in holders for i in copies[k][1]]) for part, holders in found]
        pieces.append(_piece(vertex, order[first[vertex] : first[vertex + 1]], own, total))
    holders = np.bincount(np.concatenate([tree.taxon for tree in trees]) + 1)[1:]
    stand_in, lacking = _stand_ins(frame, holders), holders < len(trees)
    before = np.append(0, np.cumsum(np.append(lacking, False)[frame.taxon]))
    is_partial = (before[1:] > before[frame.start]) & (frame.taxon < 0) | parts.is_unresolved
    return Cut(frame, pieces, stand_in, holders[stand_in] == parts.touching, is_partial)


def _piece(vertex: int, children: Ints, parts: list[Copies], total: int) -> Piece:
    trees, followers = _essential(parts, len(children))
    mentioned = np.unique(np.concatenate([tree.taxon for tree in trees]))[1:]
    majority = majority_clades(parts, len(children), total) if len(trees) > 2 else []
    if len(mentioned) < len(children):  # the others stay children of the vertex
        number = ints(np.searchsorted(mentioned, [*range(len(children)), -1], "right") - 1)
        trees = [tree._replace(taxon=number[tree.taxon]) for tree in trees]
        majority = [number[clade] for clade in majority]
    return Piece(vertex, children[mentioned].tolist(), trees, followers, majority)


def _stand_ins(frame: Tree, holders: Ints) -> Ints:
    best, count = frame.taxon.tolist(), [*holders.tolist(), -1]
    for v, above in enumerate(frame.parent[:-1].tolist()):
        if count[best[v]] > count[best[above]]:
            best[above] = best[v]
    return ints(best)


def _to_open(found: Cut, trees: int) -> Flags:
    """The clades that some tree has only in part, and that are better not cut at.

    A cut there can cost reticulations, even on six taxa. If one tree has only ``s`` of a clade,
    one reticulation above ``s`` can serve both a conflict inside the clade and one outside. And
    two trees with different members of a clade seem to disagree on its place, when they need not.

    So pieces are joined across such clades, as long as the exact search can take the result.
    """
    frame, is_partial = found.frame, found.is_partial.tolist()
    parent, is_covered = frame.parent.tolist(), found.is_covered.tolist()
    conflicts = {piece.vertex for piece in found.pieces if len(piece.trees) > 1}
    size = np.bincount(frame.parent[:-1], minlength=len(parent)).tolist()  # of each one's piece
    doubtful: list[list[int]] = [[] for _ in parent]  # the children that are better not cut at
    branches = [0] * len(parent)  # those of them with a conflict inside
    hubs, gain = set(), [0] * len(parent)  # the taxa that opening adds, down to the next hubs
    for v, above in enumerate(parent):
        if v in conflicts or branches[v] > 1:
            hubs.add(v)
        gain[v] = size[v] - 1 + (0 if v in hubs else sum(gain[c] for c in doubtful[v]))
        has_conflict = v in hubs or branches[v] > 0
        if above >= 0 and is_partial[v] and (has_conflict or not is_covered[v]):
            doubtful[above].append(v)
            branches[above] += has_conflict
    opened, most = np.zeros(len(parent), bool), most_taxa(trees)
    for hub in sorted(hubs, reverse=True):
        waiting, taxa = deque(() if opened[hub] else doubtful[hub]), size[hub]
        while waiting:
            path = [waiting.popleft()]
            if taxa + gain[path[0]] <= most:
                taxa += gain[path[0]]
                for v in path:
                    opened[v] = True
                    (waiting if v in hubs else path).extend(doubtful[v])
    return opened


def _essential(parts: list[Copies], taxa: int) -> tuple[list[Tree], list[list[int]]]:
    """Leave out each tree that another shows: what displays that one displays it too."""
    parts.sort(key=lambda part: -len(part[0].parent))
    kept: list[Copies] = []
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
