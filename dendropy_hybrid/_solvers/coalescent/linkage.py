"""How many independent genes the trees amount to. Neighbouring genome windows have like trees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.triplets import Triplets

_SHORTEST_REPEAT = 30  # genes
_SERIES = 16
_TRIPLETS_PER_SERIES = 8


class Linkage(NamedTuple):
    reach: int  # genes further apart than this in the input count as independent
    inflation: float  # of the variance of a sum over the genes

    def z(self, scores: Floats, mean: float, floor: float) -> float:
        """How many standard errors of the scores' mean ``mean`` lies above 0.

        Student's t is put on the normal scale by Wallace's formula. ``floor`` is the least
        standard error of the scores' sum.
        """
        centred = scores - scores.mean()
        squares, inflation = float(centred @ centred), self.inflation
        if self.reach and squares:
            inflation = max(inflation, 2 * _covariances(centred, self.reach).sum() / squares - 1)
        freedom = len(scores) / inflation - 1
        if freedom < 1 or not squares + floor:
            return 0.0
        variance = squares * inflation * (freedom + 1) / freedom + floor**2
        t = len(scores) * mean / math.sqrt(variance)
        return math.copysign(math.sqrt((freedom - 0.5) * math.log1p(t * t / freedom)), t)


def find_linkage(genes: Genes, triplets: Triplets, random: np.random.Generator) -> Linkage:
    """From the autocorrelation, along the input, of which rarer form some triplets have.

    It is summed up to the first lag at which it is lost in its noise. Peaks further out count too:
    they come from a list of loci that is given again, as with bootstrap replicates.
    """
    order = np.argsort(triplets.genes, axis=1, kind="stable")
    rarer = np.take_along_axis(triplets.genes, order[:, :2], axis=1).sum(axis=1)
    varied = np.flatnonzero(rarer >= rarer.max(initial=0) / 3)
    covariance = np.zeros(genes.count + 1)
    for _ in range(_SERIES if len(varied) else 0):
        chosen = random.choice(varied, _TRIPLETS_PER_SERIES)
        score = np.array([1.0, -1.0, 0.0])[order[chosen].argsort(axis=1)]
        score -= np.average(score, axis=1, weights=triplets.genes[chosen])[:, None]
        series = genes.scores(triplets.taxa[chosen], score * random.normal(size=(len(chosen), 1)))
        covariance += _covariances(series, len(covariance) - 1)
    if covariance[0] < 1e-6:
        return Linkage(0, 1.0)
    correlation, noise, reach = covariance / covariance[0], 1 / math.sqrt(genes.count), 0
    if correlation[1] > 2.5 * noise:
        reach = int(np.append(correlation[: genes.count // 4 + 2] < 0.01, True).argmax()) - 1
    echoes = reach + 1 + np.flatnonzero(correlation[reach + 1 :] > max(5 * noise, 0.05))
    if len(echoes) and echoes[0] < _SHORTEST_REPEAT + reach:
        echoes = echoes[:0]
    return Linkage(
        reach, float(2 * (correlation[: reach + 1].sum() + correlation[echoes].sum()) - 1)
    )


def _covariances(series: Floats, lags: int) -> Floats:
    """The sums of products at the lags ``0 .. lags``."""
    size = 1 << (len(series) + lags).bit_length()
    return np.fft.irfft(abs(np.fft.rfft(series, size)) ** 2, size)[: lags + 1]
