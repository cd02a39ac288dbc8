"""The public generator of random trees."""

from __future__ import annotations

from dendropy_hybrid._api.calls import warn
from dendropy_hybrid._core import generators
from dendropy_hybrid._io import limits
from dendropy_hybrid._support.arguments import number_within, whole_number
from dendropy_hybrid._support.errors import HybridError


def simulate(
    taxa: int, *, moves: int | None = None, contract: tuple[float, float] = (0, 0), seed: int
) -> tuple[str, str]:
    """Two random trees in Newick, on the taxa ``t1``, ``t2`` and so on.

    The second is the first after ``moves`` random rSPR moves or, without ``moves``, unrelated
    to it. ``contract`` is the percentage of inner edges to contract in each.
    """
    taxa = whole_number("taxa", taxa, 1)
    if taxa > limits.LEAVES:
        raise HybridError(f"a tree may have at most {limits.LEAVES:,} taxa, not {taxa:,}")
    if moves is not None:
        moves = whole_number("moves", moves, 0)
    is_pair = isinstance(contract, tuple | list) and len(contract) == 2
    if not is_pair or not all(number_within(percent, 0, 100) for percent in contract):
        raise HybridError(f"contract must be two percentages from 0 to 100, not {contract!r}")
    if any(0 < percent < 1 for percent in contract):
        warn(["contract takes percentages: for a quarter of the edges give 25, not 0.25"])
    first, second = generators.simulate(taxa, moves, contract, whole_number("seed", seed, 0))
    return generators.plain_newick(first), generators.plain_newick(second)
