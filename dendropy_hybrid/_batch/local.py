"""Workers on this machine, through joblib's process pool.

That pool fails all its tasks when one worker dies, so each worker has a pool to itself.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from dendropy_hybrid._support import process

if TYPE_CHECKING:
    from dendropy_hybrid._batch.driver import Outcome
    from dendropy_hybrid._batch.row import Row
    from dendropy_hybrid._batch.tasks import Task

_job = b""  # in a worker


class LocalPool:
    """Starts a worker whenever there is a chunk and none is idle."""

    def __init__(self, job: bytes, workers: int) -> None:
        self.job = job
        self.workers = workers
        self.idle: list[Any] = []
        self.busy: set[Any] = set()

    def capacity(self) -> int:
        return self.workers

    def submit(self, tasks: list[Task], done: Callable[[Outcome], None]) -> None:
        executor, future = self._send(tasks)

        def outcome() -> list[Row] | None:
            try:
                rows = future.result()
            except BrokenProcessPool:
                executor.shutdown()
                rows = None
            else:
                self.idle.append(executor)
            self.busy.remove(executor)
            return rows

        future.add_done_callback(lambda _: done(outcome))

    def _send(self, tasks: list[Task]) -> tuple[Any, Any]:
        while self.idle:
            executor = self.idle.pop()
            with contextlib.suppress(BrokenProcessPool):  # it died while idle
                future = executor.submit(_solve, tasks)
                self.busy.add(executor)
                return executor, future
        arguments = self.job, os.getpid(), bool(self.busy)
        executor = ProcessPoolExecutor(1, initializer=_start, initargs=arguments)
        self.busy.add(executor)
        with _ctrl_c_held_back():
            return executor, executor.submit(_solve, tasks)

    def close(self) -> None:
        for executor in self.idle:
            executor.shutdown(wait=False)
        for executor in self.busy:
            executor.shutdown(kill_workers=True)


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process started in the block never sees Ctrl-C, which is for its parent to answer."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its first start would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(job: bytes, parent: int, quiet: bool) -> None:
    global _job
    _job = job
    process.tune()
    sys.stdout = sys.stderr  # which drops what it cannot write
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)  # what a plugin prints must not land in the table
    threading.Thread(target=_die_with, args=[parent], daemon=True).start()
    if quiet:  # one worker's notice of compiling is enough
        from dendropy_hybrid._core import jit

        jit.silence()


def _die_with(parent: int) -> None:
    if sys.platform == "win32":  # where the id stays, but the pool hands us the process itself
        multiprocessing.parent_process().join()
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


def _solve(tasks: list[Task]) -> list[Row]:
    from dendropy_hybrid._batch.work import solve_chunk

    return solve_chunk(_job, tasks)
