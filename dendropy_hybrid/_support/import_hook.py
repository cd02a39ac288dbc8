"""Gives DendroPy the schema ``"enewick"``, without importing DendroPy or the rest of us."""

from __future__ import annotations

import sys
from importlib import import_module

TYPE_CHECKING = False  # see the package's `__init__`
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

_REGISTRY = "dendropy.dataio"


def register() -> None:
    """Register the schema now if DendroPy is loaded, and otherwise as soon as it is."""
    if _REGISTRY in sys.modules:
        _add_schema(import_module(_REGISTRY))
    elif not any(isinstance(finder, _Watch) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Watch())


def _add_schema(dataio: ModuleType) -> None:
    dataio.register_service("enewick", _lazy("Reader"), _lazy("Writer"), _lazy("Yielder"))


def _lazy(name: str) -> Callable[..., Any]:
    def create(**options: Any) -> Any:
        return getattr(import_module("dendropy_hybrid._network.formats.dendropy_schema"), name)(
            **options
        )

    return create


class _Watch:
    """An import finder that lets the others find DendroPy's registry, and acts once it has run."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != _REGISTRY:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _add_schema(module)
