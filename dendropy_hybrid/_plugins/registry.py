"""Finds the plugins, and looks their solvers up by name."""

from __future__ import annotations

import os
import threading
import warnings
from typing import Any, NamedTuple

import pluggy

from dendropy_hybrid._plugins import builtin, hooks
from dendropy_hybrid._plugins.hooks import (
    HOOKS,
    PROJECT,
    DfvsSolver,
    InferenceMethod,
    MafSolver,
    Method,
    NetworkMethod,
    Solver,
)
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.installed import entry_points

NO_AUTOLOAD = "DENDROPY_HYBRID_DISABLE_PLUGIN_AUTOLOAD"


class Offer(NamedTuple):
    """A solver, and the package or running program's plugin that it came from."""

    solver: Any
    package: str

    def __str__(self) -> str:
        return f"{self.solver._kind} {self.solver.name!r} from {self.package}"


class Selection(NamedTuple):
    """The solvers of one run. It can be sent to a worker that lacks their plugins."""

    method: Offer
    maf_solver: Offer
    dfvs_solver: Offer


class Listing(NamedTuple):
    """One row of the ``methods`` command."""

    kind: str
    name: str
    ratio: float | None
    binary_only: bool
    package: str
    description: str


class Registry:
    """The plugins in the order of their arrival. The first to offer a name keeps it."""

    def __init__(self) -> None:
        self.manager = pluggy.PluginManager(PROJECT)
        self.manager.add_hookspecs(hooks)
        self.offers: dict[tuple[type[Solver], str], Offer] = {}
        self.plugin_of: dict[tuple[type[Solver], str], object] = {}
        self.add(builtin, "dendropy-hybrid")

    def add(self, plugin: object, package: str) -> list[str]:
        """Register ``plugin`` and return the warnings, or raise and leave no trace of it."""
        name = str(id(plugin))
        try:
            self.manager.register(plugin, name)
            solvers = self._solvers_of(plugin)
        except BaseException:
            if self.manager.has_plugin(name):
                self.manager.unregister(plugin)
            raise
        clashes = []
        for kind, solver in solvers:
            key, offer = (kind, solver.name), Offer(solver, package)
            if key in self.offers:
                clashes.append(f"{offer} is ignored: {self.offers[key].package} has that name")
            else:
                self.offers[key], self.plugin_of[key] = offer, plugin
        return clashes

    def remove(self, plugin: object) -> None:
        self.manager.unregister(plugin)
        for key in [key for key, owner in self.plugin_of.items() if owner is plugin]:
            del self.offers[key], self.plugin_of[key]

    def autoload(self) -> list[str]:
        """Add the plugins of the installed packages, and return the warnings."""
        messages = []
        for entry in sorted(entry_points(PROJECT), key=lambda e: (e.name, e.value)):
            package = entry.dist.name if entry.dist else entry.module
            try:
                plugin = entry.load()
                if not self.manager.is_registered(plugin):
                    messages += self.add(plugin, package)
            except (Exception, SystemExit) as error:
                messages.append(
                    f"plugin {entry.name!r} from {package} failed to load and is ignored: "
                    f"{type(error).__name__}: {error}"
                )
        return messages

    def find(self, kind: type[Solver], name: str) -> Offer:
        if isinstance(name, str) and (kind, name) in self.offers:
            return self.offers[kind, name]
        known = ", ".join(known for its_kind, known in self.offers if its_kind is kind)
        raise HybridError(f"there is no {kind._kind} {name!r}; choose from {known}")

    def _solvers_of(self, plugin: object) -> list[tuple[type[Solver], Solver]]:
        # Each plugin is asked alone, so that a fault has a name and spoils no other's answer.
        callers = {caller.name: caller for caller in self.manager.get_hookcallers(plugin) or ()}
        if not callers or not set(callers) <= set(HOOKS.values()):
            raise HybridError(
                f"it implements {', '.join(callers) or 'no hook'}; the hooks, to be marked with "
                f"@hookimpl, are {', '.join(HOOKS.values())}"
            )
        solvers = []
        for kind, hook in HOOKS.items():
            for implementation in getattr(self.manager.hook, hook).get_hookimpls():
                if implementation.plugin is plugin:
                    for solver in implementation.function() or ():
                        offered = NetworkMethod if kind is InferenceMethod else kind
                        if not isinstance(solver, offered):
                            raise HybridError(f"{hook} must return a list of {offered.__name__}")
                        if kind is InferenceMethod:
                            solver = kind(solver.name, solver.solve, description=solver.description)
                        solvers.append((kind, solver))
        return solvers


_registry: Registry | None = None
_lock = threading.RLock()


def _loaded() -> Registry:
    global _registry
    with _lock:
        if _registry is None:
            _registry = Registry()
            if os.environ.get(NO_AUTOLOAD, "") in ("", "0"):
                _warn(_registry.autoload())
        return _registry


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, UserWarning, stacklevel=3)


def register_plugin(plugin: object) -> None:
    """Add a plugin to the running program: a module or an object with ``@hookimpl`` functions.

    A solver whose name is in use is ignored with a warning. Registering a plugin again does
    nothing. Raises `HybridError` if the plugin is faulty.
    """
    with _lock:
        registry = _loaded()
        if registry.manager.is_registered(plugin):
            return
        name = getattr(plugin, "__name__", type(plugin).__name__)
        try:
            clashes = registry.add(plugin, name)
        except Exception as error:
            raise HybridError(f"plugin {name} cannot be registered: {error}") from error
    _warn(clashes)


def unregister_plugin(plugin: object) -> None:
    """Take away a plugin and its solvers."""
    with _lock:
        registry = _loaded()
        if not registry.manager.is_registered(plugin):
            raise HybridError(f"{plugin!r} is not a registered plugin")
        registry.remove(plugin)


def check_names(
    method: str, maf_solver: str | None = None, dfvs_solver: str | None = None
) -> Selection:
    """Look up the solvers, refusing unknown names and options that the method would ignore."""
    registry = _loaded()
    selection = Selection(
        registry.find(Method, method),
        registry.find(MafSolver, maf_solver or builtin.DEFAULT_MAF_SOLVER),
        registry.find(DfvsSolver, dfvs_solver or builtin.DEFAULT_DFVS_SOLVER),
    )
    if not builtin.is_staged(selection.method.solver):
        for option, name, default in (
            ("--maf-solver", maf_solver, builtin.DEFAULT_MAF_SOLVER),
            ("--dfvs-solver", dfvs_solver, builtin.DEFAULT_DFVS_SOLVER),
        ):
            if name and name != default:
                raise HybridError(
                    f"method {method!r} makes no use of {option} {name}; "
                    "add --method cyclekiller or --method nonbinary-cyclekiller"
                )
    return selection


def find_network_method(name: str) -> Offer:
    return _loaded().find(NetworkMethod, name)


def find_inference_method(name: str) -> Offer:
    return _loaded().find(InferenceMethod, name)


def catalogue() -> list[Listing]:
    """The methods, the MAF and DFVS solvers, and the network and inference methods, in order."""
    offers = _loaded().offers
    return [
        Listing(
            kind._kind,
            name,
            solver.ratio,
            getattr(solver, "binary_only", False),
            package,
            solver.description,
        )
        for kind in HOOKS
        for (its_kind, name), (solver, package) in offers.items()
        if its_kind is kind
    ]
