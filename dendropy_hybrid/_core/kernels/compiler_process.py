"""Runs the compiler in a second process.

That one can crash or be ended at any moment, takes its memory with it, and sets numba up as it
likes without touching the caller's own numba code.
"""

from __future__ import annotations

import atexit
import contextlib
import math
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import cloudpickle

from dendropy_hybrid._core.kernels import compiler, notices, trial
from dendropy_hybrid._core.kernels.cache import Entry
from dendropy_hybrid._core.kernels.clock import current_clock
from dendropy_hybrid._core.kernels.source import Source, TupleType

_IDLE_SECONDS, _START_SECONDS = 10, 60
_PROGRAM = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""

_idle: list[_Server] = []  # they stay a while, since the next kernel likely shares subroutines
_failures_to_start: list[OSError] = []  # after one, no other process is started


def build(source: Source, types: TupleType) -> Entry:
    """The kernel's machine code, or else a warning and an entry that leaves it to `fallback`."""
    with contextlib.suppress(IndexError, OSError):  # none is idle, or it has ended
        return _idle.pop().build(source, types)
    try:
        return _start().build(source, types)
    except OSError as error:
        notices.falling_back(error)
        return Entry(b"", [], [], [])


def _start() -> _Server:
    if not _failures_to_start:
        try:
            server = _Server(_interpreter())
            server.call(_START_SECONDS, _prepare, sys.version)
            return server
        except OSError as error:
            _failures_to_start.append(error)
    raise _failures_to_start[0]


def _interpreter() -> str:
    """A Python to start. Where it is embedded, ``sys.executable`` is the host application."""
    name = "python.exe" if os.name == "nt" else "bin/python{}.{}".format(*sys.version_info)
    for path in sys.executable or "", os.path.join(sys.base_exec_prefix, name):
        is_python = re.fullmatch(r"python[\d.]*[dtw]?(\.exe)?", os.path.basename(path).lower())
        if is_python and os.path.isfile(path) and not getattr(sys, "frozen", False):
            return path
    raise OSError("there is no Python to start")


def _prepare(version: str) -> None:
    if sys.version != version:
        raise OSError(f"{sys.executable} is another version of Python")
    compiler.configure()
    trial.try_untested_numba()


class _Server:
    """The second process, as the first sees it."""

    def __init__(self, python: str) -> None:
        kept = (n for n in os.environ if not n.startswith("NUMBA_") or n == "NUMBA_BOUNDSCHECK")
        self.process: Any = subprocess.Popen(
            [python, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # a signal to our group must not look like its crash
            env={name: os.environ[name] for name in kept} | {"OPENBLAS_NUM_THREADS": "1"},
        )

    def build(self, source: Source, types: TupleType) -> Entry:
        entry = self.call(math.inf, compiler.build, source, types)
        _idle.append(self)
        return entry

    def call(self, seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function there. Any failure ends the process, and raises `OSError`."""
        answers: list[Any] = [OSError("the compiler crashed or did not answer")]
        done, deadline = threading.Event(), time.monotonic() + seconds

        def exchange() -> None:  # in a thread, since reading a pipe has no timeout
            with contextlib.suppress(Exception):
                pickle.dump(cloudpickle.dumps((function, arguments)), self.process.stdin)
                self.process.stdin.flush()
                answers.append(pickle.load(self.process.stdout))
            done.set()

        try:
            threading.Thread(target=exchange, daemon=True).start()
            current_clock().wait_for_compiler(lambda s: done.wait(s) or time.monotonic() > deadline)
            if isinstance(answers[-1], OSError):
                raise answers[-1]
        except BaseException:
            self.end()
            raise
        return answers[-1]

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in self.process.stdin, self.process.stdout:
            with contextlib.suppress(OSError):
                pipe.raw.close()  # closing its buffer could wait for `exchange`


atexit.register(lambda: list(map(_Server.end, _idle)))
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def serve() -> None:
    """The second process: answer each call on standard input, until none comes for a while."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:  # also in the middle of a kernel, if the first process was killed
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(requests.get(timeout=_IDLE_SECONDS))
            answer = function(*arguments)
        except queue.Empty:
            os._exit(0)
        except Exception as error:
            answer = OSError(f"{type(error).__name__}: {error}".splitlines()[0])
        pickle.dump(answer, outgoing)
        outgoing.flush()
