"""The decorators that make a function a kernel, and the rule for when one is compiled.

A kernel whose machine code is in the cache runs that code. For the others the rule is: they run as
plain Python until they have taken 3 s in all (0.25 s on large input), and from then on each one
that has taken over 5 ms is compiled. So small work is done before numba would have started.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from time import thread_time
from typing import Any, TypeVar, cast

import numpy as np

from dendropy_hybrid._core.kernels import cache, notices, uncompiled
from dendropy_hybrid._core.kernels.clock import clock, current_clock
from dendropy_hybrid._core.kernels.notices import silence
from dendropy_hybrid._core.kernels.source import Source, TupleType, type_of
from dendropy_hybrid._support.errors import HybridError

__all__ = ["clock", "silence"]

F = TypeVar("F", bound=Callable[..., Any])

MODE = "DENDROPY_HYBRID_KERNELS"
_SMALL_INPUT_SECONDS, _LARGE_INPUT_SECONDS, _NEGLIGIBLE_SECONDS = 3.0, 0.25, 0.005
_SECONDS_BEFORE_NUMBA = 0.05  # as Python, where the cached code would have to import numba
_SECONDS_ONCE_CANCELLED = 0.1  # for one call as Python, after Ctrl-C
_MOST_ELEMENTS = 1_000_000  # in the arrays of a call as Python, which copies them first
_COMPILING = "compiling kernels for later runs, for up to about 60 s"

KERNELS: list[Kernel] = []  # of the modules that are loaded

# Makes an integer of any width a signed one of 64 bits. Signed arguments are widened unasked.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """A function of arrays, numbers and tuples of them, to be compiled by numba."""
    return cast(F, Kernel(function, allocates=True, inline=False))


def lean_kernel(function: F) -> F:
    """A `kernel` that allocates nothing. It compiles faster, and runs without importing numba."""
    return cast(F, Kernel(function, allocates=False, inline=False))


def subroutine(function: F) -> F:
    """For a function that only kernels call. It is inlined into them, and cached with them."""
    return cast(F, Kernel(function, allocates=True, inline=True))


def fast_math(function: F) -> F:
    """Put above a kernel to have its loops vectorised, and those of all that it calls.

    Sums may then be reordered, so the last digits depend on the processor and on whether the
    kernel is compiled. Infinities and NaN keep their meaning.
    """
    cast(Kernel, function).fast_math = True
    return function


def expect_large_work() -> None:
    """Say that the input is large, so that little time is lost in Python before compiling."""
    _process.python_limit = min(_process.python_limit, _LARGE_INPUT_SECONDS)


@contextlib.contextmanager
def mode(name: str) -> Iterator[None]:
    """Run all threads' kernels as the variable `MODE` would have them run."""
    before = _process.mode
    _process.set_mode(name)
    try:
        yield
    finally:
        _process.mode = before


class _Process:
    """What all kernels of this process share."""

    def __init__(self) -> None:
        self.set_mode(os.environ.get(MODE) or "auto")
        self.python_seconds, self.python_limit = 0.0, _SMALL_INPUT_SECONDS
        self.locks: dict[tuple[int, Kernel], threading.Lock] = {}  # by process id and kernel

    def set_mode(self, mode: str) -> None:
        if mode not in ("auto", "compiled", "python"):
            raise HybridError(f"{MODE} is {mode!r}; choose from auto, compiled, python")
        self.mode = mode


_process = _Process()


class Kernel(Source):
    def __init__(self, function: Any, allocates: bool, inline: bool) -> None:
        functools.update_wrapper(self, function)
        super().__init__(function, allocates, inline)
        self.files: dict[TupleType, Path | None] = {}  # of the code in use; None if not cached
        self._entries: dict[TupleType, cache.Entry | None] = {}  # for all argument types so far
        self._entry_points: list[Callable[..., Any]] = []  # each refuses all types but its own
        self._python_seconds = 0.0
        KERNELS.append(self)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not keywords and _process.mode != "python":
            for entry_point in self._entry_points:
                result = entry_point(*arguments)
                if result is not NotImplemented:
                    return result
        if keywords or len(arguments) != self.function.__code__.co_argcount:
            bound = inspect.signature(self.function).bind(*arguments, **keywords)
            bound.apply_defaults()
            return self(*bound.args)
        if _process.mode == "python":
            return uncompiled.run(self, arguments)
        with current_clock().paused():
            types = cast(TupleType, type_of(arguments))
            if types not in self._entries:
                self._entries.setdefault(types, self._find(types))
            if (seconds := self._python_seconds_left(types, arguments)) > 0:
                with contextlib.suppress(uncompiled.GaveUp):
                    return self._run_as_python(arguments, seconds)
            if self._entries[types] is None:
                _process.python_limit = 0
                self._compile(types)
                _compile_slow_kernels()
            entry_point = self._bind(types, arguments)
            self._entry_points.append(entry_point)
        return entry_point(*arguments)

    def _python_seconds_left(self, types: TupleType, arguments: tuple[Any, ...]) -> float:
        """How long this call may run as Python, by the rule at the top of this file."""
        if _process.mode == "compiled":
            return 0
        if sum(array.size for array in uncompiled.arrays(arguments)) > _MOST_ELEMENTS:
            return 0
        if (entry := self._entries[types]) is None:
            shared = _process.python_limit - _process.python_seconds
            return max(shared, _NEGLIGIBLE_SECONDS - self._python_seconds)
        from dendropy_hybrid._core.kernels.native import needs_numba

        slow_to_load = "numba" not in sys.modules and needs_numba(entry)
        return _SECONDS_BEFORE_NUMBA - _process.python_seconds if slow_to_load else 0

    def _run_as_python(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        begin, search = thread_time(), current_clock()

        def time_is_up() -> bool:
            return thread_time() - begin > (_SECONDS_ONCE_CANCELLED if search.cancels else seconds)

        try:
            return uncompiled.attempt(self, arguments, time_is_up)
        finally:
            spent = thread_time() - begin
            self._python_seconds += spent
            _process.python_seconds += spent

    def _find(self, types: TupleType) -> cache.Entry | None:
        for path, entry in cache.find(self, types):
            from dendropy_hybrid._core.kernels.native import host_features

            is_wanted = entry.code or _process.mode == "auto"  # else try once more for object code
            if is_wanted and host_features().issuperset(entry.features):
                self.files[types] = path
                return entry
        return None

    def _compile(self, types: TupleType) -> None:
        from dendropy_hybrid._core.kernels import compiler_process

        # A forked child needs new locks, since it lacks the threads that would release the old.
        lock = _process.locks.setdefault((os.getpid(), self), threading.Lock())
        current_clock().wait_for_compiler(lambda seconds: lock.acquire(timeout=seconds))
        try:
            # Meanwhile another thread or process may have compiled it.
            if (entry := self._entries[types] or self._find(types)) is None:
                notices.once("compiling", _COMPILING)
                entry = compiler_process.build(self, types)
                self.files[types] = cache.save(self, types, entry)
            self._entries[types] = entry
        finally:
            lock.release()

    def _bind(self, types: TupleType, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """The compiled function for these arguments."""
        from dendropy_hybrid._core.kernels import native

        entry = cast(cache.Entry, self._entries[types])
        if entry.code:
            try:
                return native.bind(entry, arguments)
            except Exception as error:
                notices.falling_back(error)
        from dendropy_hybrid._core.kernels import fallback

        return fallback.bind(self, arguments)


def _compile_slow_kernels() -> None:
    """Also those that this run will not call again, or the next would run them as Python too."""
    for each in KERNELS:
        if each._python_seconds > _NEGLIGIBLE_SECONDS:
            for types in list(each._entries):
                each._compile(types)
