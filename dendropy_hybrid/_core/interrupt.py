"""Ctrl-C as a request to stop searching and hand over the best result so far."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from dendropy_hybrid._core.kernels.clock import clock
from dendropy_hybrid._support.process import say

if TYPE_CHECKING:
    from dendropy_hybrid._core.budget import Budget

# Wrappers such as `timeout` pass one signal on twice, to the process and to its group.
_ECHO_SECONDS = 0.5
_WORTH_KEEPING = 1.0  # seconds of searching

_compiling: list[Callable[[], None]] = []  # a way to end each thread's wait for a kernel
_abandoned = False


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. ``result`` is the best answer so far, with its ``lower_bound``."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


@contextlib.contextmanager
def compiling(cancel: Callable[[], None]) -> Iterator[None]:
    """Mark a wait for the compiler, in any thread. If the run is given up, ``cancel`` ends it."""
    _compiling.append(cancel)
    try:
        if _abandoned:
            raise KeyboardInterrupt
        yield
    finally:
        _compiling.remove(cancel)


def _abandon() -> NoReturn:
    global _abandoned
    _abandoned = True
    for cancel in list(_compiling):
        cancel()
    raise KeyboardInterrupt


@contextlib.contextmanager
def interruptible(budget: Budget) -> Iterator[None]:
    """In the block, a first Ctrl-C ends ``budget`` and a second raises `KeyboardInterrupt`.

    The best result so far may need a kernel that is still being compiled. Then the first Ctrl-C
    says so, or raises at once if the search has hardly begun.

    A program that handles or ignores the signal itself is left alone.
    """
    global _abandoned
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    first_time: float | None = None
    begin = clock()

    def handle(*_: object) -> None:
        nonlocal first_time
        if first_time is None:
            first_time = time.monotonic()
            budget.interrupt()
            if _compiling and clock() - begin < _WORTH_KEEPING:
                _abandon()
            if _compiling:
                say("dendropy-hybrid: stopping once compiled; a second Ctrl-C drops the result")
        elif time.monotonic() - first_time > _ECHO_SECONDS:
            _abandon()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _abandoned = False
