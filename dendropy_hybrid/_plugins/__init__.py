"""Methods and solvers by name, the package's own and third parties'. Importing it loads none."""

from __future__ import annotations

from dendropy_hybrid._plugins.hooks import DfvsSolver, MafSolver, Method, NetworkMethod, hookimpl
from dendropy_hybrid._plugins.registry import (
    Selection,
    catalogue,
    check_names,
    find_inference_method,
    find_network_method,
    register_plugin,
    unregister_plugin,
)

__all__ = [
    "DfvsSolver",
    "MafSolver",
    "Method",
    "NetworkMethod",
    "Selection",
    "catalogue",
    "check_names",
    "check_solver",
    "find_inference_method",
    "find_network_method",
    "hookimpl",
    "register_plugin",
    "unregister_plugin",
]


def check_solver(
    solver: MafSolver | DfvsSolver | Method, *, cases: int = 100, seed: int = 0
) -> None:
    """Try a solver on ``cases`` small random inputs. It need not be registered.

    Raises `HybridError`, with the input, at the first answer that is invalid or further from
    the optimum than the solver's ``ratio`` allows.
    """
    from dendropy_hybrid._plugins.trial import try_solver

    try_solver(solver, cases, seed)
