"""The hooks that a plugin may implement, and the records that they return."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, ClassVar

import pluggy

from dendropy_hybrid._support.errors import HybridError

PROJECT = "dendropy_hybrid"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@dataclass(frozen=True)
class Solver:
    """What the kinds of solver have in common."""

    _kind: ClassVar[str]

    name: str
    solve: Callable[..., Any]
    ratio: float | None = None
    _: KW_ONLY
    description: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name.split() != [self.name]:
            raise HybridError(f"the name of a {self._kind} must be one word, not {self.name!r}")
        if not callable(self.solve):
            raise HybridError(f"{self._kind} {self.name!r}: solve must be a function")
        if self.ratio is not None and not (
            isinstance(self.ratio, Real) and 1 <= self.ratio < math.inf
        ):
            raise HybridError(
                f"{self._kind} {self.name!r}: ratio must be a number from 1 up, or None for no "
                f"guarantee, not {self.ratio!r}"
            )


@dataclass(frozen=True)
class MafSolver(Solver):
    """A solver for the maximum agreement forest, the first step of both CycleKillers.

    ``solve(tree1, tree2, time_limit)`` gets two rooted DendroPy trees on the same taxa and the
    seconds left (infinite without a limit). It returns an agreement forest as groups of labels,
    or raises `TimeoutError`. ``ratio`` is its worst-case ratio on the number of groups less one:
    1 if it is exact, None without a guarantee. With ``binary_only`` it never gets a polytomy.
    """

    _kind = "MAF solver"

    binary_only: bool = False


@dataclass(frozen=True)
class DfvsSolver(Solver):
    """A solver for the directed feedback vertex set, the second step of both CycleKillers.

    ``solve(graph, time_limit)`` gets a ``networkx.DiGraph`` whose nodes have a positive integer
    ``"weight"``. It returns nodes whose removal leaves no cycle, or raises `TimeoutError`.
    ``ratio`` is its worst-case ratio on their total weight.
    """

    _kind = "DFVS solver"


@dataclass(frozen=True)
class Method(Solver):
    """A whole method for the hybridization number.

    ``solve`` is called like that of a `MafSolver`, but its agreement forest must be acyclic.
    """

    _kind = "method"

    binary_only: bool = False


@dataclass(frozen=True)
class NetworkMethod(Solver):
    """A method for any number of trees.

    ``solve(trees, time_limit)`` gets a `dendropy.TreeList` of rooted trees, which may have
    polytomies and lack taxa, and the seconds left. It returns the eNewick of a network that
    displays them all, or raises `TimeoutError`. For `infer_network` a tree may also have a taxon
    several times, and the network is an estimate on all the taxa, which need display no tree.
    """

    _kind = "network method"


class InferenceMethod(NetworkMethod):
    """Plugins offer a plain `NetworkMethod`. The registry files it under this kind."""

    _kind = "inference method"


@hookspec
def dendropy_hybrid_inference_methods() -> Iterable[NetworkMethod] | None:
    """Return the methods that this plugin offers for `infer_network`, for its ``method=``."""


@hookspec
def dendropy_hybrid_network_methods() -> Iterable[NetworkMethod] | None:
    """Return the methods for many trees that this plugin offers, for ``method=``."""


@hookspec
def dendropy_hybrid_methods() -> Iterable[Method] | None:
    """Return the methods that this plugin offers, for ``method=``."""


@hookspec
def dendropy_hybrid_maf_solvers() -> Iterable[MafSolver] | None:
    """Return the agreement forest solvers that this plugin offers, for ``maf_solver=``."""


@hookspec
def dendropy_hybrid_dfvs_solvers() -> Iterable[DfvsSolver] | None:
    """Return the feedback vertex set solvers that this plugin offers, for ``dfvs_solver=``."""


HOOKS: dict[type[Solver], str] = {
    Method: "dendropy_hybrid_methods",
    MafSolver: "dendropy_hybrid_maf_solvers",
    DfvsSolver: "dendropy_hybrid_dfvs_solvers",
    NetworkMethod: "dendropy_hybrid_network_methods",
    InferenceMethod: "dendropy_hybrid_inference_methods",
}
