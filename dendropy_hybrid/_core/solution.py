"""What every method hands back."""

from __future__ import annotations

from typing import NamedTuple

from dendropy_hybrid._core.clusters import Split
from dendropy_hybrid._core.tree import Ints


class Solution(NamedTuple):
    """An agreement forest of two trees on the taxa ``0 .. n-1``, and what is proved about it.

    ``component[t]`` names the component of taxon ``t`` by any number from 0 up. Number 0 is the
    component that keeps the root. It may be empty in a forest for the rSPR distance.
    """

    component: Ints
    lower_bound: int
    guarantee: float | None = None
    split: Split | None = None  # of the two trees, if the method made one
