"""The public generator of random trees."""

from __future__ import annotations

from typing import overload

from dendropy_hybrid._api.calls import warn
from dendropy_hybrid._core import generators
from dendropy_hybrid._io import limits
from dendropy_hybrid._support.arguments import number_within, whole_number
from dendropy_hybrid._support.errors import HybridError

_MOST_CELLS = 20_000_000


@overload
def simulate(
    taxa: int, *, moves: int | None = None, contract: tuple[float, float] = (0, 0), seed: int
) -> tuple[str, str]: ...


@overload
def simulate(
    taxa: int,
    *,
    reticulations: int,
    trees: int = 2,
    missing: float = 0,
    contract: tuple[float, float] = (0, 0),
    seed: int,
) -> tuple[str, ...]: ...


def simulate(
    taxa: int,
    *,
    moves: int | None = None,
    reticulations: int | None = None,
    trees: int = 2,
    missing: float = 0,
    contract: tuple[float, float] = (0, 0),
    seed: int,
) -> tuple[str, ...]:
    """Random trees in Newick, on the taxa ``t1``, ``t2`` and so on.

    With ``reticulations``, they are ``trees`` trees that one random network displays, each
    without ``missing`` percent of the taxa. Otherwise there are two, and the second is the first
    after ``moves`` random rSPR moves or, without ``moves``, unrelated to it. ``contract`` is the
    percentage of inner edges to contract in the first tree, and in each other.
    """
    taxa, seed = whole_number("taxa", taxa, 1), whole_number("seed", seed, 0)
    if taxa > limits.LEAVES:
        raise HybridError(f"a tree may have at most {limits.LEAVES:,} taxa, not {taxa:,}")
    is_pair = isinstance(contract, tuple | list) and len(contract) == 2
    if not is_pair or not all(number_within(percent, 0, 100) for percent in contract):
        raise HybridError(f"contract must be two percentages from 0 to 100, not {contract!r}")
    if not number_within(missing, 0, 100):
        raise HybridError(f"missing must be a percentage from 0 to 100, not {missing!r}")
    if any(0 < percent < 1 for percent in contract):
        warn(["contract takes percentages: for a quarter of the edges give 25, not 0.25"])
    if 0 < missing < 1:
        warn(["missing takes a percentage: for a quarter of the taxa give 25, not 0.25"])
    if reticulations is None:
        if trees != 2 or missing:
            raise HybridError("--trees and --missing are for a network: give its --reticulations")
        moves = None if moves is None else whole_number("moves", moves, 0)
        return tuple(map(generators.plain_newick, generators.simulate(taxa, moves, contract, seed)))
    if moves is not None:
        raise HybridError("--moves makes a pair and --reticulations a network; give one")
    reticulations = whole_number("reticulations", reticulations, 0)
    trees = whole_number("trees", trees, 1)
    if trees * (taxa + reticulations) > _MOST_CELLS:
        raise HybridError(f"trees times (taxa + reticulations) may be at most {_MOST_CELLS:,}")
    drawn = generators.planted(taxa, reticulations, trees, missing, contract, seed)
    return tuple(map(generators.plain_newick, drawn))
