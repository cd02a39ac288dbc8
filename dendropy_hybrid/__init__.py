"""Hybridization from gene trees: proved numbers, verified networks and estimated hybrids.

>>> import dendropy_hybrid as dh
>>> dh.hybridization_number("((a,b),c);", "(a,(b,c));")
1
"""

from __future__ import annotations

from importlib import import_module

from dendropy_hybrid._support import import_hook as _import_hook
from dendropy_hybrid._support.errors import HybridError, NotProvedError

TYPE_CHECKING = False  # `typing` is slow to import, and the command cannot yet catch Ctrl-C
if TYPE_CHECKING:
    from typing import Any

    from dendropy_hybrid._api.infer import infer_network as infer_network
    from dendropy_hybrid._api.infer_results import Inference as Inference
    from dendropy_hybrid._api.many import hybridization_network as hybridization_network
    from dendropy_hybrid._api.many_results import NetworkResult as NetworkResult
    from dendropy_hybrid._api.pair_results import Distance as Distance
    from dendropy_hybrid._api.pair_results import OptimalNetworks as OptimalNetworks
    from dendropy_hybrid._api.pair_results import Result as Result
    from dendropy_hybrid._api.pairs import hybridization_number as hybridization_number
    from dendropy_hybrid._api.pairs import hybridize as hybridize
    from dendropy_hybrid._api.pairs import optimal_networks as optimal_networks
    from dendropy_hybrid._api.pairs import rspr_distance as rspr_distance
    from dendropy_hybrid._api.simulate import simulate as simulate
    from dendropy_hybrid._api.verify import verify as verify
    from dendropy_hybrid._batch.row import Row as Row
    from dendropy_hybrid._batch.run import Batch as Batch
    from dendropy_hybrid._batch.run import all_pairs as all_pairs
    from dendropy_hybrid._batch.run import batch as batch
    from dendropy_hybrid._batch.summary import Summary as Summary
    from dendropy_hybrid._core.interrupt import Interrupted as Interrupted
    from dendropy_hybrid._io import read_trees as read_trees
    from dendropy_hybrid._network import Event as Event
    from dendropy_hybrid._network import InferredEvent as InferredEvent
    from dendropy_hybrid._network import Network as Network
    from dendropy_hybrid._network import NetworkEvent as NetworkEvent
    from dendropy_hybrid._network import read_network as read_network
    from dendropy_hybrid._plugins import DfvsSolver as DfvsSolver
    from dendropy_hybrid._plugins import MafSolver as MafSolver
    from dendropy_hybrid._plugins import Method as Method
    from dendropy_hybrid._plugins import NetworkMethod as NetworkMethod
    from dendropy_hybrid._plugins import check_solver as check_solver
    from dendropy_hybrid._plugins import hookimpl as hookimpl
    from dendropy_hybrid._plugins import register_plugin as register_plugin
    from dendropy_hybrid._plugins import unregister_plugin as unregister_plugin

__version__ = "0.3.0"

# Each module is imported when one of its names is first used, since most of them load NumPy.
_MODULES = {
    "_api.infer": "infer_network",
    "_api.infer_results": "Inference",
    "_api.many": "hybridization_network",
    "_api.many_results": "NetworkResult",
    "_api.pair_results": "Distance OptimalNetworks Result",
    "_api.pairs": "hybridization_number hybridize optimal_networks rspr_distance",
    "_api.simulate": "simulate",
    "_api.verify": "verify",
    "_batch.row": "Row",
    "_batch.run": "Batch all_pairs batch",
    "_batch.summary": "Summary",
    "_core.interrupt": "Interrupted",
    "_io": "read_trees",
    "_network": "Event InferredEvent Network NetworkEvent read_network",
    "_plugins": "DfvsSolver MafSolver Method NetworkMethod check_solver hookimpl "
    "register_plugin unregister_plugin",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}

__all__ = ["HybridError", "NotProvedError"]
__all__ += _HOME

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_import_hook.register()
