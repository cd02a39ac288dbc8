"""Whether the genes prefer one fitted network to another.

Triplets are not independent, so a ratio of pseudo-likelihoods is no test. Genes are. So each gene
gets a score, and the scores' mean is held against its standard error.
"""

from __future__ import annotations

import math

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._solvers.coalescent.fitting import Fitter
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.linkage import Linkage
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.triplets import Triplets

_NEGLIGIBLE = 0.003  # a triplet whose scores are this small, beside the largest, is left out
# A misfit, in units of `Triplets.tolerance`.
# It is added to each standard error, so that rounding is no evidence.
_FIT_ERROR = 6


class Judge:
    """Gives evidence as z: standard errors, on the normal scale."""

    def __init__(self, genes: Genes, linkage: Linkage, fitter: Fitter, side: Ints) -> None:
        self.genes, self.linkage, self._fitter = genes, linkage, fitter
        # There are some n**2 places for an event, but neighbours give nearly the same test.
        # `benchmarks/calibration.py` shows that they amount to no more independent tests than this.
        self._places = float((np.bincount(side) ** 1.5).sum())

    def p(self, z: float, events: int = 1) -> float:
        """The chance that the best of all places for so many events reaches ``z``, without any."""
        single = min(math.erfc(z / math.sqrt(2)) / 2, 1 - 1e-9)
        return -math.expm1(self._places**events * math.log1p(-single))

    def evidence(
        self, triplets: Triplets, network: SpeciesNetwork, lacking: SpeciesNetwork
    ) -> float:
        """For the events that ``lacking`` lacks: the lesser of the two tests below."""
        better, worse = (self._fitter.chances(one, triplets) for one in (network, lacking))
        return min(
            self.preference(triplets, better, worse), self._asymmetry(triplets, better, worse)
        )

    def preference(self, triplets: Triplets, better: Floats, worse: Floats) -> float:
        """How far the genes are from the chances ``worse``, in the direction of ``better``.

        A gene's score is its gain in log pseudo-likelihood. Were ``worse`` true, the genes would
        lose on average, and that loss is added. It is at most the gain, so that misfit which the
        two networks share is not held against one of them.
        """
        gain = np.log(better / worse) * triplets.weight[:, None]
        scores = self._scores(triplets, gain)
        loss = -float(((gain * worse) @ np.ones(3)) @ (triplets.genes @ np.ones(3))) / len(scores)
        mean = float(scores.mean())
        return self.linkage.z(scores, mean + min(mean, loss), _FIT_ERROR * triplets.tolerance)

    def _asymmetry(self, triplets: Triplets, better: Floats, worse: Floats) -> float:
        """Likewise, but only by the balance of each triplet's two rarer forms.

        Lengths that fit badly, and error that favours neither form, leave that balance alone.
        """
        rows, common = np.arange(len(worse)), worse.argmax(axis=1)
        one, two = (rows, (common + 1) % 3), (rows, (common + 2) % 3)
        shift = np.log(better[one] / better[two] * worse[two] / worse[one])
        shift *= triplets.weight / (worse[one] + worse[two])
        score = np.zeros(worse.shape)
        score[one], score[two] = shift * worse[two], -shift * worse[one]
        scores = self._scores(triplets, score)
        return self.linkage.z(scores, float(scores.mean()), _FIT_ERROR * triplets.tolerance)

    def _scores(self, triplets: Triplets, score: Floats) -> Floats:
        size = abs(score) @ np.ones(3)
        matters = size > _NEGLIGIBLE * size.max(initial=0)
        return self.genes.scores(triplets.taxa[matters], score[matters])
