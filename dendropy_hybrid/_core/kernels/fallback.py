"""Plain ``numba.njit`` with numba's own cache, for where our object files do not work."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numba

from dendropy_hybrid._core.kernels import cache
from dendropy_hybrid._core.kernels.source import FAST_MATH, Source, Translator


def _dispatcher(source: Source, function: Any) -> Any:
    fast_math = FAST_MATH if source.fast_math else False
    njit = numba.njit(nogil=True, error_model="numpy", fastmath=fast_math)
    # Numba names its files after this, and would itself miss a change in a subroutine.
    function.__qualname__ = f"{function.__name__}_{source.digest}"
    dispatcher = njit(function)
    if not source.inline and (folder := cache.folder_for_numba()):
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with contextlib.suppress(RuntimeError):  # the function has no source file
            dispatcher.enable_caching()
        numba.config.CACHE_DIR = before
        if not str(dispatcher.stats.cache_path).startswith(str(folder)):
            return njit(function)
    return dispatcher


_translate = Translator(_dispatcher)


def bind(source: Source, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The compiled kernel. If the kernel itself is at fault, numba says so here."""
    dispatcher = _translate(source)
    dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return dispatcher
