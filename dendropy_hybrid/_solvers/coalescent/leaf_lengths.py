"""The lengths of the leaves' own edges, from species with several individuals.

Two individuals of a species and a third taxon form a triplet like any other. But two copies may
also be paralogs, or a polyploid's two genomes, which are no independent lineages of one population
and would bend the whole network. So these triplets are fitted last, and to these lengths alone.
"""

from __future__ import annotations

import math

import numpy as np

from dendropy_hybrid._core.tree import Floats, ints, upward_path
from dendropy_hybrid._solvers.coalescent.fitting import LONGEST, Fitter
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.triplets import TripletSource

_TOO_OFTEN_APART = 1.25  # times as often as individuals can be, on an edge of no length


def with_leaf_lengths(
    network: SpeciesNetwork, known: Floats, source: TripletSource, fitter: Fitter
) -> tuple[Floats, list[int]]:
    """Fill them in where ``known`` has NaN. Also gives the taxa whose copies are no individuals.

    The genes in which two copies are not each other's closest grow in proportion to exp(-length).
    """
    side, repeated = source.side, np.flatnonzero(source.genes.twin >= 0).tolist()
    rows = [(a, a, b) for a in repeated for b in np.flatnonzero(side == side[a]).tolist() if a != b]
    twice = source.weighted(ints(rows).reshape(-1, 3))
    if not len(twice.taxa):
        return known, []
    genes = twice.genes.sum(axis=1)

    def by_taxon(apart: Floats) -> Floats:
        return np.bincount(twice.taxa[:, 0], apart, network.taxa).astype(float)

    def expected(length: float) -> Floats:
        other = network._replace(length=np.nan_to_num(known) + 1e-9)
        other.length[: network.taxa] = length
        return by_taxon(genes * (1 - fitter.chances(other, twice)[:, 2]))

    seen, least, most = by_taxon(genes - twice.genes[:, 2]), expected(LONGEST), expected(1e-9)
    lengths, paralogous = known.copy(), []
    for taxon in np.unique(twice.taxa[:, 0]).tolist():
        pairs = genes[twice.taxa[:, 0] == taxon].max()
        passing = (seen[taxon] - least[taxon]) / (most[taxon] - least[taxon])
        if passing > _TOO_OFTEN_APART + 3 / math.sqrt(pairs):
            paralogous.append(taxon)
        else:
            lengths[taxon] = -math.log(min(max(passing, 0.5 / pairs), 1.0))
            for edge in upward_path(network.parent, taxon)[1:-1]:
                if not np.isnan(known[edge]):
                    break
                lengths[edge] = 0.0  # above a hybrid leaf, whose length stands for the whole path
    return lengths, paralogous
