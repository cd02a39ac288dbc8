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
from dendropy_hybrid._core.stacked import Hashes, clade_hashes, stacked
from dendropy_hybrid._core.tree import Flags, Indices, Ints, Tree, ints, tidy
from dendropy_hybrid._solvers.many.frame import common_frame, contracted, parts_of, tree_key
from dendropy_hybrid._solvers.many.reach import FEW_TAXA, FEW_TREES, most_taxa

_MOST_COMPARISONS = 3000  # of two trees in one piece, to see whether one refines the other
_TINY = 8  # taxa, on which the exact search is quick even with more than a few trees

Copies = tuple[Tree, list[int]]  # a tree, and the input trees that it stands for


class FramePiece(NamedTuple):
    """What the trees say about children of one vertex of the frame, which are its taxa."""

    vertex: int
    children: list[int]
    trees: list[Tree]  # none is shown by showing another
    followers: list[list[int]]  # for each of them, the input trees that it stands for
    votes: list[Copies]  # all the distinct trees, also those that another shows
    voters: int  # the input trees, also those that are stars here

    def majority(self) -> Hashes:
        """The clades that more than half of the input trees have."""
        trees = stacked([tree for tree, _ in self.votes])
        weight = np.repeat([len(own) for _, own in self.votes], np.diff(trees.offset))
        is_clade = (trees.taxon < 0) & (trees.parent >= 0)
        clades, which = np.unique(clade_hashes(trees)[is_clade], return_inverse=True)
        return clades[2 * np.bincount(which, weight[is_clade]) > self.voters]


class Cut(NamedTuple):
    """The arrays are by vertex of the frame."""

    frame: Tree
    pieces: list[FramePiece]  # those that are not stars, each before any above it
    stand_in: Ints  # the taxon of the clade that most trees have
    is_covered: Flags  # whether each tree with any of the clade's taxa has its stand-in
    is_partial: Flags  # whether some tree lacks some of them
    is_unresolved: Flags  # whether some tree has them in a larger polytomy


def cut(trees: Sequence[Tree], taxa: int) -> Cut:
    distinct: dict[bytes, Copies] = {}
    for index, tree in enumerate(trees):
        distinct.setdefault(tree_key(tree), (tree, []))[1].append(index)
    copies = list(distinct.values())
    found = _cut_at(common_frame([tree for tree, _ in copies], taxa), copies, taxa)
    tiny = FEW_TAXA if len(copies) <= FEW_TREES else _TINY
    for soft, most in (False, most_taxa(len(copies))), (True, tiny):
        in_part = found.is_partial | found.is_unresolved & soft
        if in_part[:-1].any() and (opened := _to_open(found, in_part, most)).any():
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
    is_partial = (before[1:] > before[frame.start]) & (frame.taxon < 0)
    is_covered = holders[stand_in] == parts.touching
    return Cut(frame, pieces, stand_in, is_covered, is_partial, parts.is_unresolved)


def _piece(vertex: int, children: Indices, parts: list[Copies], total: int) -> FramePiece:
    trees, followers = _essential(parts, len(children))
    mentioned = np.unique(np.concatenate([tree.taxon for tree in trees]))[1:]
    if len(mentioned) < len(children):  # the others stay children of the vertex
        number = ints(np.searchsorted(mentioned, [*range(len(children)), -1], "right") - 1)
        trees = [tree._replace(taxon=number[tree.taxon]) for tree in trees]
        parts = [(part._replace(taxon=number[part.taxon]), own) for part, own in parts]
    return FramePiece(vertex, children[mentioned].tolist(), trees, followers, parts, total)


def _stand_ins(frame: Tree, holders: Indices) -> Ints:
    best, count = frame.taxon.tolist(), [*holders.tolist(), -1]
    for v, above in enumerate(frame.parent[:-1].tolist()):
        if count[best[v]] > count[best[above]]:
            best[above] = best[v]
    return ints(best)


def _to_open(found: Cut, in_part: Flags, most: int) -> Flags:
    """The clades that some tree has only in part, and that are better not cut at.

    A cut there can cost reticulations, even on six taxa. If one tree has only ``s`` of a clade,
    one reticulation above ``s`` can serve both a conflict inside the clade and one outside. And
    two trees with different members of a clade seem to disagree on its place, when they need not.
    A tree that leaves the clade unresolved can do the same, though far less often.

    So pieces are joined across such clades, as long as the result has at ``most`` so many taxa.
    """
    frame, is_partial = found.frame, in_part.tolist()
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
    opened = np.zeros(len(parent), bool)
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
                kept.append((tree, list(followers)))
                break
            allowance -= 1
            if shows(other, tree, taxa):
                others += followers
                break
        else:
            kept.append((tree, list(followers)))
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
