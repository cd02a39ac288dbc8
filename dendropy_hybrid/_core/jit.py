"""The decorators for kernels, and the choice of how each call runs.

Machine code that is kept on disk is used. Without it, small work runs uncompiled, since that is
over before numba has started. Only work that outlasts an allowance waits for the compiler.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from dendropy_hybrid._core import interrupt
from dendropy_hybrid._core.kernels import notices, store, uncompiled
from dendropy_hybrid._core.kernels.clock import clock, paused
from dendropy_hybrid._core.kernels.notices import silence
from dendropy_hybrid._core.kernels.source import Group, Source, signature
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    from dendropy_hybrid._core.kernels.fallback import PlainCode
    from dendropy_hybrid._core.kernels.native import Code
    from dendropy_hybrid._core.kernels.store import Entry

__all__ = ["clock", "silence"]

F = TypeVar("F", bound=Callable[..., Any])

MODE = "DENDROPY_HYBRID_KERNELS"
_MODES = "auto", "compiled", "python"

# Seconds of running uncompiled. On small trees the first process to pass the usual allowance gets
# the long one, so that a newcomer has an answer soon. It leaves a note, and the next one compiles.
_USUAL_SECONDS, _FIRST_SECONDS = 0.25, 3.0
_OWN_SECONDS = 0.005  # for each kernel beyond those, so that only the busy ones are compiled
_SECONDS_TO_SPARE_NUMBA = 0.05  # for compiled kernels that need its runtime
_MOST_ELEMENTS = 300_000  # in a call's arrays

# Makes an integer of any width a signed one of 64 bits. Signed arguments are widened unasked.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """A function of arrays, numbers and tuples of them, to be compiled by numba.

    One that allocates needs numba's runtime, which takes a third of a second to load.
    """
    return cast(F, Kernel(function, allocates=True, inline=False))


def lean_kernel(function: F) -> F:
    """A `kernel` that allocates nothing, and so need not count references to its arrays.

    That saves time to compile, and an atomic operation per array and call.
    """
    return cast(F, Kernel(function, allocates=False, inline=False))


def subroutine(function: F) -> F:
    """For a function that only kernels call. It is inlined into them, and kept with them."""
    return cast(F, Kernel(function, allocates=True, inline=True))


def always_compiled(function: F) -> F:
    """Put above a kernel that is heavy even on small input. It holds for its callers too."""
    cast(Kernel, function).always_compiled = True
    return function


def fast_math(function: F) -> F:
    """Put above a kernel to have its loops vectorised, and those of all that it calls.

    Sums may then be reordered, so the last digits depend on the processor and on whether the
    kernel is compiled. Infinities and NaN keep their meaning.
    """
    cast(Kernel, function).fast_math = True
    return function


KERNELS: list[Kernel] = []  # of the modules that are loaded


class Kernel(Source):
    def __init__(self, function: Any, allocates: bool, inline: bool) -> None:
        functools.update_wrapper(self, function)
        super().__init__(function, allocates, inline)
        self.files: list[Path] = []  # that hold the code in use
        self._entry_points: list[Callable[..., Any]] = []
        self._kept: dict[Group, Entry | None] = {}
        self._code: dict[Group, Code | PlainCode] = {}
        self._seconds = 0.0
        self._lock = threading.Lock()
        KERNELS.append(self)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not keywords and not _pace.only_python:
            for entry_point in self._entry_points:
                result = entry_point(*arguments)
                if result is not NotImplemented:
                    return result
        if keywords or len(arguments) != self.function.__code__.co_argcount:
            bound = inspect.signature(self.function).bind(*arguments, **keywords)
            bound.apply_defaults()
            return self(*bound.args)
        if _pace.only_python and not self.needs_compiler:
            return uncompiled.run(self, arguments)
        return self._first_call(arguments)

    def _first_call(self, arguments: tuple[Any, ...]) -> Any:
        """A call for whose types no machine code is in use yet."""
        with paused():
            kind = cast(Group, signature(arguments))
            if kind not in self._kept:
                self._kept[kind] = self._find(kind)
            if (seconds := self._allowance(kind, arguments)) > 0:
                begin = time.thread_time()
                try:
                    return uncompiled.attempt(self, arguments, seconds)
                except uncompiled.GaveUp:
                    pass
                finally:
                    self._seconds += (spent := time.thread_time() - begin)
                    _pace.spend(spent)
            entry_point = self._loaded(kind).bind(arguments)
            if _pace.overdrawn:
                _compile_the_busy()
            if not _pace.only_python:
                self._entry_points.append(entry_point)
        return entry_point(*arguments)

    def _allowance(self, kind: Group, arguments: tuple[Any, ...]) -> float:
        """The seconds for which this call may run uncompiled."""
        if self.needs_compiler or _pace.mode == "compiled" or kind in self._code:
            return 0
        if sum(array.size for array in uncompiled.arrays(arguments)) > _MOST_ELEMENTS:
            return 0
        entry = self._kept[kind]
        if entry is None:
            return max(_pace.allowance - _pace.seconds, _OWN_SECONDS - self._seconds)
        from dendropy_hybrid._core.kernels import native

        slow_to_load = "numba" not in sys.modules and native.needs_numba(entry)
        return _SECONDS_TO_SPARE_NUMBA - _pace.seconds if slow_to_load else 0

    def _loaded(self, kind: Group) -> Code | PlainCode:
        from dendropy_hybrid._core.kernels import native

        with self._lock:  # meanwhile another thread or process may have compiled it
            if kind not in self._code:
                try:
                    entry = self._kept[kind] or self._find(kind) or self._compile(kind)
                    self._code[kind] = native.Code(entry)
                except (HybridError, MemoryError):
                    raise
                except Exception as error:  # if the kernel is at fault, numba will say so again
                    from dendropy_hybrid._core.kernels import fallback

                    notices.unsupported(error)
                    self._code[kind] = fallback.PlainCode(self)
            return self._code[kind]

    def _find(self, kind: Group) -> Entry | None:
        for path in store.find(self, kind):
            from dendropy_hybrid._core.kernels import native

            entry = store.read(path)
            if entry is not None and native.host_features().issuperset(entry.features):
                self.files.append(path)
                return entry
        return None

    def _compile(self, kind: Group) -> Entry:
        from dendropy_hybrid._core.kernels import helper

        with interrupt.compiling(helper.cancel):
            notices.compiling(self, KERNELS)
            entry = helper.build(self, kind)
        if not self.needs_compiler:
            _pace.allowance, _pace.overdrawn = 0.0, True
        try:
            self.files.append(store.write(store.name_of(self, kind), entry))
        except HybridError as error:
            notices.not_kept(error)
        return entry


def _compile_the_busy() -> None:
    """A run that has to wait also compiles what used up its allowance, so the next need not."""
    for busy in KERNELS:
        if busy._seconds > _OWN_SECONDS:
            for kind in list(busy._kept):
                busy._loaded(kind)
    _pace.overdrawn = False


def expect_large_work() -> None:
    """Give up the long allowance, which would only put off compiling until the next run."""
    _pace.allowance = min(_pace.allowance, _USUAL_SECONDS)


class _Pace:
    """How this process runs its kernels."""

    def __init__(self) -> None:
        self.set_mode(os.environ.get(MODE) or "auto")
        self.seconds = 0.0
        self.overdrawn = False

    def set_mode(self, mode: str) -> None:
        if mode not in _MODES:
            raise HybridError(f"{MODE} is {mode!r}; choose from {', '.join(_MODES)}")
        self.mode, self.only_python = mode, mode == "python"

    @functools.cached_property
    def allowance(self) -> float:
        return _USUAL_SECONDS if store.was_slow() else _FIRST_SECONDS

    def spend(self, seconds: float) -> None:
        before, self.seconds = self.seconds, self.seconds + seconds
        if before <= _USUAL_SECONDS < min(self.seconds, self.allowance):
            store.note_slow()


_pace = _Pace()


@contextlib.contextmanager
def mode(name: str) -> Iterator[None]:
    """Run all threads' kernels as the variable `MODE` would have them run."""
    before = _pace.mode
    _pace.set_mode(name)
    try:
        yield
    finally:
        _pace.set_mode(before)
