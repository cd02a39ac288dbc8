"""The ``compile`` command."""

from __future__ import annotations

import math
import warnings

import click

from dendropy_hybrid._cli.terminal import show
from dendropy_hybrid._support.errors import HybridError


@click.command("compile", short_help="Compile every kernel now.")
def compile_kernels() -> None:
    """Compile every kernel, and print where they are kept.

    Run it after installing into an image or a shared environment, so that no later run waits.
    Set NUMBA_CACHE_DIR to choose the place.
    """
    from dendropy_hybrid._core import jit

    with jit.mode("compiled"), warnings.catch_warnings(action="ignore"):
        _solve_pairs()
        _cut_shadows()
        _solve_many()
        _decide_from_both_ends()
        _infer()
        _order_figures()
    kept = [kernel for kernel in jit.KERNELS if kernel.files]
    files = [file for kernel in kept for file in kernel.files.values()]
    if None in files:
        raise HybridError("the compiled kernels cannot be kept; the warning above says why")
    places = sorted({str(file.parent) for file in files if file})
    show(f"All {len(kept)} kernels are compiled, and kept in:\n" + "\n".join(places))


# A kernel is compiled for the types of its arguments, so the way to compile it is to use it.


def _solve_pairs() -> None:
    import dendropy_hybrid as dh

    for contract in (0, 0), (30, 30):
        for seed in range(3):
            trees = dh.simulate(24, contract=contract, seed=seed)
            result = dh.hybridize(*trees, time_limit=math.inf)
            result.as_dict()
            dh.verify(result.enewick, *trees)
        trees = dh.simulate(12, contract=contract, seed=0)
        dh.rspr_distance(*trees)
        dh.optimal_networks(*trees, limit=2)
        dh.hybridize(*trees, root="best")
        dh.hybridize(*trees, method="terminusest")
        dh.hybridize(*trees, method="nonbinary-cyclekiller", maf_solver="approx")


def _cut_shadows() -> None:
    """Only a long search on polytomies comes to these by itself."""
    from dendropy_hybrid._core.budget import Budget
    from dendropy_hybrid._core.generators import simulate
    from dendropy_hybrid._core.tree import plant
    from dendropy_hybrid._solvers.packing.record import Problem, Record
    from dendropy_hybrid._solvers.packing.soft.relaxation import SoftRelaxation

    first, second = map(plant, simulate(24, None, (30, 30), 0))
    problem = Problem(first, second, True, Record(first.leaf_count), Budget())
    relaxation = SoftRelaxation(problem, shadows=True)
    relaxation.ascend(step=0.1, sweeps=5)
    relaxation.round()
    relaxation.separate()


def _solve_many() -> None:
    import dendropy_hybrid as dh

    dh.hybridization_network(["(o,(a,b),c);", "(o,(a,c),b);", "(a,b,c);"], outgroup="o")
    dh.hybridization_network(dh.simulate(8, reticulations=6, trees=5, seed=1), thorough=True)
    for missing, contract in (0, (0, 0)), (15, (25, 25)):
        for seed in range(3):
            trees = dh.simulate(
                12, reticulations=5, trees=4, missing=missing, contract=contract, seed=seed
            )
            result = dh.hybridization_network(trees, time_limit=math.inf)
            result.as_dict()
            dh.verify(result.simplified(2).enewick, *trees)


def _decide_from_both_ends() -> None:
    """Only a long proof comes to this by itself."""
    from dendropy_hybrid._core.budget import Budget
    from dendropy_hybrid._core.generators import planted
    from dendropy_hybrid._solvers.many.exact import Decider

    Decider(planted(6, 3, 3), 6).decide(1, 1_000_000, Budget(), twice=True)


def _infer() -> None:
    import dendropy_hybrid as dh

    genes = ["(((a,b),h),(c,d),o);", "((a,b),((c,h),d),o);", "(((a,h),b),(c,d));"]
    dh.infer_network(genes, outgroup="o", reticulations=1).as_dict()


def _order_figures() -> None:
    """Without drawing them, since matplotlib may be installed later."""
    import numpy as np

    from dendropy_hybrid._core.tree import ints
    from dendropy_hybrid._network.drawing.ordering import Ordering, facing_rows, network_rows

    # The network (((a)#H1,b),(#H1,c));
    parent, taxon = ints([1, 3, 3, 7, 6, 6, 7, -1]), ints([0, -1, 1, -1, -1, 2, -1, -1])
    head, upward = ints([0, 1, 2, 3, 1, 5, 6, 7]), ints(range(8))
    network_rows(parent, taxon, head, upward, np.array([3.0, 2, 3, 1, 2, 3, 1, 0]), np.ones(8))
    leaves = ints(np.flatnonzero(taxon >= 0))
    facing_rows(Ordering(parent, taxon >= 0), Ordering(parent, taxon >= 0), leaves, leaves)
