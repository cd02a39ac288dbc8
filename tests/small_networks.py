"""The least network for trees on five taxa or fewer, by trying every network of few reticulations.

It shares nothing with the package, and reduces nothing. A tree is a list of trees or a taxon's
number. A network is an array with the two parents of each vertex, or -1: first the taxa, then
the rest in any order. Two edges may join the same vertices. Then each network comes from a
smaller one by an edge between two of its edges, since an edge into a highest reticulation can go.
"""

from functools import cache
from itertools import permutations

import numba
import numpy as np

TAXA, MOST = 5, 3
SHAPES = [
    [5, 5, 6, 7, 8, 6, 7, 8, 9, -1],
    [5, 5, 6, 6, 8, 7, 7, 8, 9, -1],
    [5, 5, 6, 7, 7, 6, 8, 8, 9, -1],
]


@numba.njit
def _with_one_more_edge(networks):
    size = networks.shape[1]
    larger = np.full((len(networks) * (size + MOST) ** 2, size + 2, 2), -1, np.int8)
    count = 0
    for parents in networks:
        above = np.zeros(size, np.int64)
        for _ in range(size):
            for v in range(size):
                for p in parents[v]:
                    if p >= 0:
                        above[v] |= above[p] | 1 << p
        for tail in range(2 * size):
            for head in range(2 * size):
                u, w = tail // 2, head // 2
                top = parents[u, tail % 2]
                if top < 0 or parents[w, head % 2] < 0 or (above[top] | 1 << top) >> w & 1:
                    continue
                new = larger[count]
                for v in range(size):
                    new[v, 0], new[v, 1] = parents[v, 0], parents[v, 1]
                new[size, 0], new[u, tail % 2] = top, size
                new[size + 1, 0], new[size + 1, 1] = new[w, head % 2], size
                new[w, head % 2] = size + 1
                count += 1
    return larger[:count]


@numba.njit
def _displayed(networks, reticulations):
    """Each tree as the set of its clusters, and whether the network is tree-child."""
    size = networks.shape[1]
    trees = np.zeros((len(networks), 1 << reticulations), np.int64)
    tree_child = np.ones(len(networks), np.bool_)
    cluster = np.zeros(size, np.int64)
    for n, parents in enumerate(networks):
        has_tree_child = (1 << TAXA) - 1
        for v in range(size):
            if parents[v, 0] >= 0 and parents[v, 1] < 0:
                has_tree_child |= 1 << parents[v, 0]
        tree_child[n] = has_tree_child == (1 << size) - 1
        for choice in range(1 << reticulations):
            cluster[:] = 0
            for taxon in range(TAXA):
                v = taxon
                while v >= 0:
                    cluster[v] |= 1 << taxon
                    second = parents[v, 1] >= 0 and choice >> (v - 2 * TAXA) // 2 & 1 == 1
                    v = parents[v, 1] if second else parents[v, 0]
            for v in range(size):
                trees[n, choice] |= 1 << cluster[v] & ~1
    return trees, tree_child


def _renamed(clusters, names):
    return sum(
        1 << sum(1 << names[t] for t in range(TAXA) if cluster >> t & 1)
        for cluster in range(1 << TAXA)
        if clusters >> cluster & 1
    )


@cache
def _catalogue():
    """The 105 binary trees; how each naming permutes them; for each number of reticulations,
    what the networks display under one naming, and what the tree-child ones do."""
    networks = np.array([[[p, -1] for p in shape] for shape in SHAPES], np.int8)
    shapes = _displayed(networks, 0)[0].ravel().tolist()
    namings = list(permutations(range(TAXA)))
    binary = sorted({_renamed(shape, names) for shape in shapes for names in namings})
    image = np.searchsorted(binary, [[_renamed(t, names) for t in binary] for names in namings])
    levels = []
    for reticulations in range(MOST + 1):
        networks = _with_one_more_edge(networks) if reticulations else networks
        trees, tree_child = _displayed(networks, reticulations)
        rows = np.sort(np.searchsorted(binary, trees).astype(np.uint8), axis=1)
        packed = rows.view(f"u{rows.shape[1]}").ravel()
        levels.append(
            [
                np.unique(chosen).view(np.uint8).reshape(-1, rows.shape[1])
                for chosen in (packed, packed[tree_child])
            ]
        )
    return binary, image, levels


@numba.njit
def _any_displays_all(rows, serves, everyone):
    for named in serves:
        for row in rows:
            served = 0
            for tree in row:
                served |= named[tree]
            if served == everyone:
                return True
    return False


def _clusters(tree):
    """The cluster of the root comes last."""
    if isinstance(tree, int):
        return [1 << tree]
    parts = [_clusters(child) for child in tree]
    return [*(cluster for part in parts for cluster in part), sum(part[-1] for part in parts)]


@cache
def _shown_by(clusters):
    own = [[c & clusters[-1] for c in range(1 << TAXA) if t >> c & 1] for t in _catalogue()[0]]
    return np.array([set(clusters) <= set(restricted) for restricted in own])


def fewest(trees, tree_child=False):
    """The least number of reticulations, or MOST + 1 for any more than MOST."""
    _, image, levels = _catalogue()
    serves = sum(_shown_by(tuple(_clusters(tree))) << i for i, tree in enumerate(trees))
    for reticulations, level in enumerate(levels):
        if _any_displays_all(level[tree_child], serves[image], (1 << len(trees)) - 1):
            return reticulations
    return MOST + 1
