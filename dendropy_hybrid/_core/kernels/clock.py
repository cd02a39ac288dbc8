"""The clock for time limits. Each thread has its own, but the threads of one search share one."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from time import perf_counter

# What a signal asks of a search: to give up any wait for the compiler, or that and its budgets.
NO_COMPILING, STOP = "no compiling", "stop"
_POLL_SECONDS = 0.05


class Clock:
    """Seconds, but for those in which its threads compile or load a kernel or run it as Python."""

    def __init__(self) -> None:
        # The seconds left out so far, and the reading at which the clock stands, if it does. One
        # value, so that a reader needs no lock.
        self._state: tuple[float, float | None] = 0.0, None
        self._restart()

    def _restart(self) -> None:
        self._lock, self._pauses = threading.Lock(), 0
        self._state = perf_counter() - self(), None
        self.waiting = 0  # threads that wait for the compiler
        self.cancels: list[str] = []  # `NO_COMPILING`, `STOP` or both, while a signal is handled

    def __call__(self) -> float:
        now = perf_counter()
        left_out, standing = self._state
        return now - left_out if standing is None else standing

    def use_in_this_thread(self) -> None:
        _thread.clock = self

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._pauses, self._state = self._pauses + 1, (self._state[0], self())
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._state = perf_counter() - self(), None

    def wait_for_compiler(self, wait: Callable[[float], bool]) -> None:
        """Call ``wait`` with a short timeout until it returns True, unless that is cancelled."""
        self.waiting += 1
        try:
            while not self.cancels:
                if wait(_POLL_SECONDS):
                    return
            raise KeyboardInterrupt
        finally:
            self.waiting -= 1


def current_clock() -> Clock:
    if not hasattr(_thread, "clock"):
        _thread.clock = Clock()
    return _thread.clock


def clock() -> float:
    return current_clock()()


_thread = threading.local()
if hasattr(os, "register_at_fork"):  # the child lacks the threads that would end a pause
    os.register_at_fork(after_in_child=lambda: current_clock()._restart())
