"""Plain ``numba.njit``, for a numba or a platform on which the object files do not work.

It uses only what numba documents, and keeps nothing on disk.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba

from dendropy_hybrid._core.kernels.source import Source, Translator

_dispatcher = Translator(lambda _, function: numba.njit(nogil=True, error_model="numpy")(function))


class PlainCode:
    def __init__(self, source: Source) -> None:
        self.dispatcher = _dispatcher(source)

    def bind(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        self.dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return self.dispatcher
