"""Which triplets of taxa a network is fitted to, and what each of them weighs.

A triplet's *class* is its two ancestors in the first tree. Deep edges have far more triplets than
shallow ones, and those of one class say much the same. So a class weighs only the square root
of its size.
"""

from __future__ import annotations

import copy
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints, ints
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.moves import crossing, cycle
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork

_WINDOW = 18  # taxa
_ALL_TRIPLETS = 16  # taxa, up to which no sample is taken
_MOST_SAMPLED = 600_000
_FEW_TRIPLETS = 5_000  # up to here a fit to the whole study costs little more than one to a window


class Triplets(NamedTuple):
    taxa: Ints  # a row for each
    genes: Floats  # those in which each of the three is the outsider
    weight: Floats
    class_size: Floats
    weighted: Floats  # genes times weight
    total: float  # of those
    is_used: Ints  # for each taxon of the study
    best: float  # the least misfit that any model could have. Networks are measured from here.
    tolerance: float  # a change of the misfit that is too small to matter


class TripletSource:
    """``whole`` stands for the study. A *window* has the triplets of the taxa near one event."""

    def __init__(
        self, genes: Genes, side: Ints, tree: SpeciesNetwork, random: np.random.Generator
    ) -> None:
        self.genes, self.side, self._clades = genes, side, Clades(tree)
        self._rarity = (-4 * np.log(genes.has.mean(axis=0) + 1e-9)).tolist()
        self._is_sample = np.bincount(side).max() > _ALL_TRIPLETS
        self.whole = self.weighted(self._sample(random), True) if self._is_sample else self._every()
        self.has_windows = len(self.whole.taxa) > _FEW_TRIPLETS

    def exhaustive(self) -> TripletSource | None:
        """With every triplet in ``whole``. None if it has them, or if they are too many."""
        if not self._is_sample or self.has_windows:
            return None
        source = copy.copy(self)
        source.whole, source._is_sample = self._every(), False
        return source

    def _every(self) -> Triplets:
        sides = (ints(np.flatnonzero(self.side == one)) for one in np.unique(self.side))
        return self.weighted(np.concatenate([_all_of(taxa) for taxa in sides]))

    def near(self, network: SpeciesNetwork, event: int) -> Triplets:
        """The window on an event: the taxa nearest to its two ends, and some along its cycle.

        The events that cross it need their ends in view too, or their fit would be arbitrary.
        """
        if not self.has_windows:
            return self.whole
        parent, path = network.parent.tolist(), cycle(network, event)

        def ends(one: int) -> list[int]:
            return [parent[network.hybrid(one)], parent[network.stub(one)], network.hybrid(one)]

        top = [v for v in path if parent[v] not in path]
        others = [v for other in crossing(network, event)[:4] for v in ends(other)]
        return self._window(network, [ends(event), top, sorted(path)], others)

    def near_edge(self, network: SpeciesNetwork, edge: int) -> Triplets:
        return self._window(network, [[edge, int(network.parent[edge])]], [], _WINDOW * 2 // 3)

    def _window(
        self, network: SpeciesNetwork, starts: list[list[int]], also: list[int], size: int = _WINDOW
    ) -> Triplets:
        """Breadth first, a taxon for each branch met. ``starts[i]`` joins the search at step i."""
        parent, children = network.parent.tolist(), network.children()
        delegate = self._delegates(network, children)
        side = next((self.side[delegate[v]] for v in starts[0][::-1] if delegate[v] >= 0), 1)

        def branches(vertices: list[int]) -> list[int]:
            taxa = [delegate[child] for v in vertices for child in children[v]]
            return [taxon for taxon in taxa if taxon >= 0 and self.side[taxon] == side]

        chosen: dict[int, None] = {}
        ring, seen = list[int](), {-1}
        while (ring or starts) and len(chosen) < size:
            ring = [
                v for v in dict.fromkeys(ring + (starts.pop(0) if starts else [])) if v not in seen
            ]
            seen.update(ring)
            chosen |= dict.fromkeys(branches(ring))
            ring = [w for v in ring for w in (parent[v], *children[v])]
        taxa = {*list(chosen)[: size + 4], *branches(also)}
        return self.weighted(_all_of(ints(sorted(taxa))))

    def _delegates(self, network: SpeciesNetwork, children: list[list[int]]) -> list[int]:
        """The taxon that stands for each subtree: a near one, in many genes, and not a hybrid."""
        best = [(rarity, taxon) for taxon, rarity in enumerate(self._rarity)]
        best += [(math.inf, -1)] * (len(network.parent) - len(best))
        for v in reversed(network.preorder()):
            if children[v]:
                cost, taxon = min(best[children[v][0]], best[children[v][-1]])
                best[v] = cost + (1 if len(children[v]) == 2 else 4), taxon
        return [taxon for _, taxon in best]

    def _sample(self, random: np.random.Generator) -> Ints:
        """For each vertex and each taxon outside it, a few of the pairs that meet there."""
        clades, found = self._clades, []
        most = int(np.clip(_MOST_SAMPLED // self.genes.taxa**2, 1, 3))
        for v in clades.preorder[1:]:
            inside = clades.taxa(v)
            if len(inside) == 1:
                continue
            one, other = map(clades.taxa, clades.children[v])
            outside = np.delete(clades.in_order, slice(clades.low[v], clades.high[v]))
            outside = outside[self.side[outside] == self.side[inside[0]]]
            pairs = len(one) * len(other)
            third = np.repeat(outside, min(most, pairs))
            pair = random.permutation(pairs)[np.arange(len(third)) % pairs]
            found.append(
                np.stack([one[pair // len(other)], other[pair % len(other)], third], axis=1)
            )
        return np.concatenate(found)

    def weighted(self, taxa: Ints, is_sample: bool = False) -> Triplets:
        count = self.genes.counts(taxa)
        total = count @ np.ones(3)
        if not total.all():
            taxa, count, total = taxa[total > 0], count[total > 0], total[total > 0]
        ab, ac, bc = (
            self._clades.ancestor[taxa[:, i], taxa[:, j]] for i, j in ((0, 1), (0, 2), (1, 2))
        )
        lower = ab ^ ac ^ bc  # two of the three are the upper one
        upper = np.where(ab == lower, ac, ab)
        _, kind, drawn = np.unique(
            lower * len(self._clades.parent) + upper, return_inverse=True, return_counts=True
        )
        size = self._class_sizes(lower, upper, taxa) if is_sample else drawn[kind].astype(float)
        weight = np.sqrt(size) / drawn[kind]
        weighted = count * weight[:, None]
        best = -float((weighted * np.log(np.maximum(count / total[:, None], 1e-300))).sum())
        is_used = ints(np.bincount(taxa.ravel(), minlength=self.genes.taxa) > 0)
        tolerance = 0.005 * math.sqrt(weight.sum() + 1)
        return Triplets(
            ints(taxa),
            count,
            weight,
            size,
            weighted,
            float(weighted.sum()),
            is_used,
            best,
            tolerance,
        )

    def _class_sizes(self, lower: Ints, upper: Ints, taxa: Ints) -> Floats:
        """For sampled triplets, whose third taxon is the one outside ``lower``."""
        sizes, low = self._clades.sizes(), ints(self._clades.low)
        children = ints([row or [v, v] for v, row in enumerate(self._clades.children[:-1])])
        one, other = children[upper].T
        is_in_one = (low[one] <= low[taxa[:, 2]]) & (low[taxa[:, 2]] < low[one] + sizes[one])
        pairs = sizes[children].prod(axis=1, dtype=float)
        return np.asarray(pairs[lower] * sizes[np.where(is_in_one, one, other)])


def _all_of(taxa: Ints) -> Ints:
    return taxa[_combinations(len(taxa))]


@functools.cache
def _combinations(size: int) -> Ints:
    return ints(list(itertools.combinations(range(size), 3))).reshape(-1, 3)
