"""The public functions on one pair of trees."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar, Unpack

from dendropy_hybrid._api import pair_pipeline
from dendropy_hybrid._api.calls import TreeLike, run, warn
from dendropy_hybrid._api.options import (
    HybridizeOptions,
    PairOptions,
    Settings,
    SolveOptions,
    settings_from,
)
from dendropy_hybrid._api.pair_results import Distance, OptimalNetworks, Result
from dendropy_hybrid._core.budget import Budget, Progress
from dendropy_hybrid._io import RawTree, as_raw
from dendropy_hybrid._support.arguments import whole_number
from dendropy_hybrid._support.errors import NotProvedError

T = TypeVar("T")


def hybridize(
    tree1: TreeLike,
    tree2: TreeLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[HybridizeOptions],
) -> Result:
    """A network with the fewest reticulations that displays both rooted trees.

    The trees are DendroPy trees, Bio.Phylo trees or Newick strings, in any mix, and are not
    changed. Taxa match by label, and polytomies are soft. At the time limit the result is the
    best network so far, and ``result.optimal`` is False.

    Args:
        method: "auto" (the default), "cyclekiller", "nonbinary-cyclekiller", "terminusest" or
            a plugin's.
        maf_solver, dfvs_solver: The solvers for the two steps of the CycleKillers.
        time_limit: Seconds for the whole pair, 60 by default, or None for no limit.
        outgroup: The taxon or taxa to root both trees on.
        root: "as-written" (the default), "midpoint", or "best" to root the second tree where
            the hybridization number is least.
        min_support, min_length: Contract inner edges whose support or length is below this.
        common_taxa: Leave out the taxa that only one tree has.
        species_map: Gene names to species, as a mapping or the path of a table.
        species_pattern: A regular expression whose first group is the species in a gene name.
        duplicates: "error" (the default) or "prune", for several leaves of one species.
        lengths: Fit the network's branch lengths to those of the trees.
        progress: Called with the lower and the upper bound as the search goes on.

    Raises:
        HybridError: For any fault in the trees or the options.
        Interrupted: After Ctrl-C. This `KeyboardInterrupt` carries the best result so far.

    >>> result = hybridize("((a,b),c);", "(a,(b,c));")
    >>> result.reticulations, result.optimal
    (1, True)
    """
    settings = settings_from(options, HybridizeOptions)
    return _run(pair_pipeline.solve, tree1, tree2, settings, progress)


def hybridization_number(tree1: TreeLike, tree2: TreeLike, **options: Unpack[SolveOptions]) -> int:
    """The fewest reticulations in a network that displays both trees, proved.

    Takes the options of `hybridize`, but for ``lengths``. If the number is not proved in time, it
    raises `NotProvedError`, whose ``result`` is the best `Result` found.
    """
    result = _run(pair_pipeline.solve, tree1, tree2, settings_from(options))
    warn(result.warnings)
    _require_proof("hybridization number", result)
    return result.reticulations


def rspr_distance(tree1: TreeLike, tree2: TreeLike, **options: Unpack[PairOptions]) -> int:
    """The fewest rooted subtree prune-and-regraft moves between the trees, proved.

    Takes the options of `hybridize`, but for the method and its solvers. If the distance is not
    proved in time, it raises `NotProvedError`, whose ``result`` is a `Distance`.
    """
    result = _run(pair_pipeline.find_distance, tree1, tree2, settings_from(options, PairOptions))
    warn(result.warnings)
    _require_proof("rSPR distance", result)
    return result.distance


def optimal_networks(
    tree1: TreeLike, tree2: TreeLike, limit: int = 100, **options: Unpack[HybridizeOptions]
) -> OptimalNetworks:
    """Up to ``limit`` optimal networks, one for each maximum acyclic agreement forest.

    The list's ``complete`` says whether it holds them all. Takes the options of `hybridize`, and
    raises `NotProvedError` if the hybridization number itself is not proved in time.

    >>> networks = optimal_networks("((a,b),c);", "(a,(b,c));")
    >>> len(networks), networks.complete
    (3, True)
    """
    limit = whole_number("limit", limit, 1)

    def job(first: RawTree, second: RawTree, settings: Settings, budget: Budget) -> OptimalNetworks:
        result = pair_pipeline.solve(first, second, settings, budget)
        return pair_pipeline.list_optima(result, limit, budget)

    networks = _run(job, tree1, tree2, settings_from(options, HybridizeOptions))
    warn(networks.result.warnings)
    _require_proof("hybridization number", networks.result)
    return networks


def _run(
    job: Callable[[RawTree, RawTree, Settings, Budget], T],
    tree1: TreeLike,
    tree2: TreeLike,
    settings: Settings,
    progress: Progress | None = None,
) -> T:
    first, second = as_raw(tree1, "the first tree"), as_raw(tree2, "the second tree")
    return run(partial(job, first, second, settings), settings.time_limit, progress)


def _require_proof(quantity: str, result: Result | Distance) -> None:
    if result.optimal:
        return
    exact = not isinstance(result, Result) or result.method == "auto"
    way_out = "Raise time_limit" if exact else 'Use method="auto"'
    raise NotProvedError(
        f"the {quantity} is {result._claim()}. {way_out}, or take the bounds from this error's "
        "result.",
        result,
    )
