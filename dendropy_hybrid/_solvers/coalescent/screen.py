"""Scores every pair of edges as a new reticulation, without fitting any.

Lineage sorting makes a triplet's two rarer forms equally common, and gene flow does not. A minor
edge from a *tail* edge to a *head* edge lets each taxon beneath the head sit at the tail instead,
in a share of the genes. That favours one form of each triplet, with the strength
``1 - exp(-length)`` of the path that it would have. One Newton step from a share of 0, on what the
network leaves of the differences between the rarer forms, gives the pair's gain and its share.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Floats, Ints, ints
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.triplets import Triplets

_LEAST_VARIANCE = 0.1  # of a difference. Without it, a few stray genes would head the list.
_FAINT = 0.03  # a path is followed until its strength is this near to 1
_PAIRS_CONSIDERED = 2_000


class Candidate(NamedTuple):
    head: int
    tail: int
    share: float
    gain: float


class _Backbone(NamedTuple):
    parent: Ints
    preorder: Ints
    first: Ints  # the child whose taxa come first
    second: Ints
    low: Ints
    high: Ints
    ancestor: Ints  # flat
    passing: Floats  # the chance that two lineages pass each edge apart


def screen(
    network: SpeciesNetwork, clades: Clades, triplets: Triplets, chances: Floats, weight: Floats
) -> Iterator[Candidate]:
    """The best pairs, in order, leaving out those that are next to a better one."""
    size = len(network.parent)
    children = ints([row[-1:] + row[:1] or [-1, -1] for row in clades.children[:-1]])
    backbone = _Backbone(
        network.parent,
        ints(clades.preorder),
        ints(children[:, 0]),
        ints(children[:, 1]),
        ints(clades.low),
        ints(clades.high),
        clades.ancestor.ravel(),
        np.exp(-network.length),
    )
    sums = np.zeros((size, size + 1, 2))
    taxa, count = triplets.taxa.ravel(), triplets.genes.ravel()
    _add_triplets(taxa, count, chances.ravel(), weight, backbone, sums.ravel())
    gain, share = np.zeros((2, size * size))
    _find_gains(backbone, sums.ravel(), gain, share)
    best = np.argpartition(-gain, min(_PAIRS_CONSIDERED, len(gain) - 1))[:_PAIRS_CONSIDERED]
    covered: set[tuple[int, int]] = set()
    for pair in best[np.lexsort((best, -gain[best]))].tolist():
        head, tail = divmod(pair, size)
        if gain[pair] > 0 and (head, tail) not in covered:
            yield Candidate(head, tail, max(float(share[pair]), 0.03), float(gain[pair]))
            covered.update((head, edge) for edge in _touching(clades, tail))


def _touching(clades: Clades, edge: int) -> list[int]:
    return [clades.parent[edge], *clades.children[clades.parent[edge]], *clades.children[edge]]


@lean_kernel
def _add_triplets(
    taxa: Ints, count: Floats, chance: Floats, weight: Floats, tree: _Backbone, sums: Floats
) -> None:
    """``sums[head, tail]`` is to become the Newton step's slope and curvature.

    For now an entry stands for all heads above its row, and all tails beneath its column, with half
    for the column's own edge. The last column stands for all tails. A taxon's triplet is added in
    the taxon's row, and taken off again in the row where the taxon meets one of the other two.
    """
    size, leaves = len(tree.parent), int(math.sqrt(len(tree.ancestor)) + 0.5)
    for t in range(0, len(taxa), 3):
        common = 0 if chance[t] > chance[t + 1] else 1
        common = common if chance[t + common] > chance[t + 2] else 2
        one, two = t + (common + 1) % 3, t + (common + 2) % 3
        genes = count[t] + count[t + 1] + count[t + 2]
        precision = weight[t // 3] / (chance[one] + chance[two] + _LEAST_VARIANCE)
        excess = precision * (count[one] - count[two] - genes * (chance[one] - chance[two]))
        for moved in range(3):
            x, b, c = taxa[t + moved], taxa[t + (moved + 1) % 3], taxa[t + (moved + 2) % 3]
            pair = tree.ancestor[b * leaves + c]
            with_b, with_c = tree.ancestor[x * leaves + b], tree.ancestor[x * leaves + c]
            met = with_c if with_b == pair else with_b
            plus, minus = 2 * (size + 1) * x, 2 * (size + 1) * met
            for form in (one, two):
                slope, bend = (excess if form == one else -excess), precision * genes
                if taxa[form] == x:
                    _add_path_up(pair, slope, bend, plus, minus, tree, sums)
                else:
                    sister = c if taxa[form] == b else b
                    _add_path_down(pair, sister, slope, bend, plus, minus, tree, sums)


@lean_kernel
def _add_path_up(
    edge: int, slope: float, bend: float, plus: int, minus: int, tree: _Backbone, sums: Floats
) -> None:
    """The moved taxon is the outsider. Each edge above the pair counts for the tails outside it."""
    apart = 1.0
    while edge >= 0 and apart > _FAINT:
        before, apart = 1 - apart, apart * tree.passing[edge]
        more, squared = slope * (1 - apart - before), bend * ((1 - apart) ** 2 - before**2)
        _add(sums, plus + 2 * edge, minus + 2 * edge, -more, -squared)
        edge = tree.parent[edge]
    everywhere = 2 * len(tree.parent)
    _add(sums, plus + everywhere, minus + everywhere, slope * (1 - apart), bend * (1 - apart) ** 2)


@lean_kernel
def _add_path_down(
    edge: int,
    sister: int,
    slope: float,
    bend: float,
    plus: int,
    minus: int,
    tree: _Backbone,
    sums: Floats,
) -> None:
    """The moved taxon joins ``sister``. Each edge on the way counts for the tails beneath it."""
    apart, place = 1.0, tree.low[sister]
    while edge != sister and apart > _FAINT:
        edge = tree.first[edge] if place < tree.high[tree.first[edge]] else tree.second[edge]
        before, apart = 1 - apart, apart * tree.passing[edge]
        more, squared = slope * (1 - apart - before), bend * ((1 - apart) ** 2 - before**2)
        _add(sums, plus + 2 * edge, minus + 2 * edge, more, squared)


@lean_kernel
def _add(sums: Floats, plus: int, minus: int, slope: float, bend: float) -> None:
    sums[plus] += slope
    sums[plus + 1] += bend
    sums[minus] -= slope
    sums[minus + 1] -= bend


@lean_kernel
def _find_gains(tree: _Backbone, sums: Floats, gain: Floats, share: Floats) -> None:
    size = len(tree.parent)
    width = 2 * (size + 1)
    for i in range(size - 1, 0, -1):
        head = tree.preorder[i]
        row, above = sums[head * width :], sums[tree.parent[head] * width :]
        for at in range(width):
            above[at] += row[at]
        for j in range(size):
            tail = tree.preorder[j]
            top = 2 * (tree.parent[tail] if j else size)
            slope, bend = row[top] + row[2 * tail] / 2, row[top + 1] + row[2 * tail + 1] / 2
            row[2 * tail] += row[top]
            row[2 * tail + 1] += row[top + 1]
            is_beneath = tree.low[head] <= tree.low[tail] and tree.high[tail] <= tree.high[head]
            if slope > 0 and bend > 1e-3 and not is_beneath:
                step = min(slope / bend, 0.5)
                gain[head * size + tail] = step * (slope - step * bend / 2)
                share[head * size + tail] = step
