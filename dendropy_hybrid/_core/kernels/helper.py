"""Has kernels compiled by a second process.

That one can be ended at any moment, takes its memory with it, and sets numba up as it likes
without touching the caller's own numba code.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading

import cloudpickle

from dendropy_hybrid._core.kernels.source import Group, Source
from dendropy_hybrid._core.kernels.store import Entry

_IDLE_SECONDS = 10
_PROGRAM = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__package__}.compiler import serve
serve()
"""


class _Helper:
    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:
            raise OSError("there is no Python to start")
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("NUMBA_") or name == "NUMBA_BOUNDSCHECK"
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | {"OPENBLAS_NUM_THREADS": "1"},
        )
        self.timer = threading.Timer(0, self.end)
        self.cancelled = False
        _running.add(self)

    def ask(self, request: bytes) -> Entry:
        assert self.process.stdin and self.process.stdout
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def rest(self) -> None:
        """Wait a while for the next kernel, which likely calls some of the same functions."""
        self.timer = threading.Timer(_IDLE_SECONDS, self._retire)
        self.timer.daemon = True
        _idle.append(self)
        self.timer.start()

    def _retire(self) -> None:
        with contextlib.suppress(ValueError):  # it has just been given work
            _idle.remove(self)
            self.end()

    def end(self) -> None:
        _running.discard(self)
        with contextlib.suppress(OSError), self.process:
            self.process.kill()


_running: set[_Helper] = set()
_idle: list[_Helper] = []


def build(source: Source, arguments: Group) -> Entry:
    """Where the helper fails, this process compiles. That also shows what is wrong, if anything."""
    with contextlib.suppress(Exception):
        request = cloudpickle.dumps((source, arguments))
        try:
            helper = _idle.pop()
            helper.timer.cancel()
        except IndexError:
            helper = _Helper()
        try:
            entry = helper.ask(request)
        except BaseException:
            helper.end()
            if helper.cancelled:
                raise KeyboardInterrupt from None
            raise
        helper.rest()
        return entry
    from dendropy_hybrid._core.kernels import compiler

    return compiler.build(source, arguments)


def cancel() -> None:
    """Raise `KeyboardInterrupt` in each thread that waits for a helper. Safe in a handler."""
    for helper in list(_running):
        if helper not in _idle:
            helper.cancelled = True
            helper.process.kill()


@atexit.register
def _end_all() -> None:
    cancel()
    for helper in list(_running):
        helper.end()


def _disown() -> None:
    _running.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
