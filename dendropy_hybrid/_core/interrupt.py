"""Ctrl-C as a request to stop searching and hand over the best result so far."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dendropy_hybrid._core.kernels.clock import NO_COMPILING, current_clock
from dendropy_hybrid._support.process import say

if TYPE_CHECKING:
    from dendropy_hybrid._core.budget import Budget

# Wrappers such as `timeout` pass one signal on twice, to the process and to its group.
_ECHO_SECONDS = 0.5
_WORTH_KEEPING = 1.0  # seconds of searching


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. ``result`` is the best answer so far, with its ``lower_bound``."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


@contextlib.contextmanager
def interruptible(budget: Budget) -> Iterator[None]:
    """In the block, a first Ctrl-C ends ``budget`` and a second raises `KeyboardInterrupt`.

    The best result so far may need a kernel that is still being compiled. Then the first Ctrl-C
    says so, or, if the search has hardly begun, makes the wait raise `KeyboardInterrupt`.

    A program that handles or ignores the signal itself is left alone.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    first_time: float | None = None
    clock = current_clock()
    begin = clock()

    def handle(*_: object) -> None:
        nonlocal first_time
        if first_time is None:
            first_time = time.monotonic()
            budget.interrupt()
            if clock() - begin < _WORTH_KEEPING:
                clock.cancels.append(NO_COMPILING)
            elif clock.waiting:
                say("dendropy-hybrid: stopping once compiled; a second Ctrl-C drops the result")
        elif time.monotonic() - first_time > _ECHO_SECONDS:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if NO_COMPILING in clock.cancels:
            clock.cancels.remove(NO_COMPILING)
