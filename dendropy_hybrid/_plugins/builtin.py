"""The package's own solvers, offered through the same hooks as any plugin's."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from dendropy_hybrid._plugins.hooks import DfvsSolver, MafSolver, Method, NetworkMethod, hookimpl

DEFAULT_MAF_SOLVER = "exact"
DEFAULT_DFVS_SOLVER = "row-generation"


class Native:
    """A function of ``_solvers`` that works on arrays and is imported on its first call.

    One that is ``staged`` also takes a MAF solver and a DFVS solver.
    """

    def __init__(self, path: str, *, staged: bool = False, **keywords: Any) -> None:
        self.module, _, self.function = f"dendropy_hybrid._solvers.{path}".rpartition(".")
        self.staged = staged
        self.keywords = keywords

    def __call__(self, *arguments: Any) -> Any:
        return getattr(import_module(self.module), self.function)(*arguments, **self.keywords)


def is_staged(method: Method) -> bool:
    return isinstance(method.solve, Native) and method.solve.staged


@hookimpl
def dendropy_hybrid_methods() -> list[Method]:
    return [
        Method(
            "auto",
            Native("packing.acyclic_forest"),
            ratio=1,
            description="packs agreement subtrees and proves the optimum; the default",
        ),
        Method(
            "cyclekiller",
            Native("paper.cyclekiller.cyclekiller", staged=True),
            ratio=2,
            binary_only=True,
            description="breaks the cycles of a forest; ratio 4 with the approximate forest",
        ),
        Method(
            "nonbinary-cyclekiller",
            Native("paper.cyclekiller.nonbinary_cyclekiller", staged=True),
            ratio=4,
            description="the same with polytomies; ratio 6 with the approximate forest",
        ),
        Method(
            "terminusest",
            Native("paper.terminusest.terminusest"),
            ratio=1,
            description="searches the orders in which terminals can be deleted",
        ),
    ]


@hookimpl
def dendropy_hybrid_maf_solvers() -> list[MafSolver]:
    return [
        MafSolver(
            DEFAULT_MAF_SOLVER,
            Native("packing.agreement_forest"),
            ratio=1,
            description="a maximum agreement forest; the default",
        ),
        MafSolver(
            "approx",
            Native("paper.approximate.approximate_forest"),
            ratio=3,
            description="cuts edges around one conflict at a time",
        ),
    ]


@hookimpl
def dendropy_hybrid_dfvs_solvers() -> list[DfvsSolver]:
    return [
        DfvsSolver(
            DEFAULT_DFVS_SOLVER,
            Native("dfvs.minimum_feedback_set", program="row-generation"),
            ratio=1,
            description="an integer program that gains a row for each cycle found; the default",
        ),
        DfvsSolver(
            "ordering",
            Native("dfvs.minimum_feedback_set", program="ordering"),
            ratio=1,
            description="an integer program of polynomial size that orders the nodes",
        ),
    ]


@hookimpl
def dendropy_hybrid_network_methods() -> list[NetworkMethod]:
    return [
        NetworkMethod(
            "auto",
            Native("many.smallest_network"),
            description="anneals one network for many trees, and bounds it; the default",
        )
    ]


@hookimpl
def dendropy_hybrid_inference_methods() -> list[NetworkMethod]:
    return [
        NetworkMethod(
            "auto",
            Native("coalescent.estimate_network"),
            description="fits rooted triplets under the network coalescent; the default",
        )
    ]
