"""The triplets of taxa that a network explains worst."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._solvers.coalescent.triplets import Triplets

LARGE_GAP = 0.1  # of a triplet's genes
_LEVEL = 0.001  # the chance that any triplet is called unexplained under a true network
_LISTED = 5


class Misfits(NamedTuple):
    """The arrays have a row for each of the worst triplets, as in `Triplets`."""

    taxa: Ints
    seen: Floats
    expected: Floats
    unexplained: int  # triplets with a form that is off by `LARGE_GAP`, and beyond chance
    tested: int


def worst_triplets(triplets: Triplets, chances: Floats, inflation: float) -> Misfits:
    """Ranked by the G-test. Two that share a pair of taxa mostly say the same, so one is listed."""
    taxa, seen = triplets.taxa, triplets.genes
    genes = seen.sum(axis=1, keepdims=True)
    expected = chances * genes
    surprise = (seen * np.log(np.maximum(seen, 1e-300) / expected)).sum(axis=1) / inflation
    # With two degrees of freedom, p is exp(-surprise).
    is_unexplained = surprise > math.log(max(1, len(taxa)) / _LEVEL)
    is_unexplained &= (abs(seen - expected) >= LARGE_GAP * genes).any(axis=1)
    listed: list[int] = []
    for row in np.lexsort((-surprise, ~is_unexplained))[: 400 * _LISTED].tolist():
        own = set(taxa[row].tolist())
        if all(len(own.intersection(taxa[other].tolist())) < 2 for other in listed):
            listed.append(row)
            if len(listed) == _LISTED:
                break
    return Misfits(
        taxa[listed], seen[listed], expected[listed], int(is_unexplained.sum()), len(taxa)
    )
