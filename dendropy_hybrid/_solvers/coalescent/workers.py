"""Shares a list of tasks between the calling thread and a few others."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.threads import thread_pool

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_THREADS = 4  # the tasks are short, and the Python between them runs one thread at a time


class OutOfTime(Exception):
    """The budget ended before the work did."""


class Workers:
    """Every long piece of work passes through `map`, so that is where the budget is watched."""

    def __init__(self, pool: ThreadPoolExecutor | None = None, helpers: int = 0) -> None:
        self.budget = Budget()
        self._pool, self._helpers = pool, helpers
        self._busy = threading.Lock()

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """The results in order. A task that maps again does that work in its own thread."""
        results: dict[int, Result] = {}
        waiting = list(enumerate(tasks))[::-1]

        def take_tasks() -> None:
            try:
                while True:
                    if self.budget.expired():
                        raise OutOfTime
                    try:
                        number, task = waiting.pop()
                    except IndexError:
                        return
                    results[number] = work(task)
            finally:
                waiting.clear()

        if self._pool is None or len(tasks) < 2 or not self._busy.acquire(blocking=False):
            take_tasks()
        else:
            helpers = min(self._helpers, len(tasks) - 1)
            futures = [self._pool.submit(take_tasks) for _ in range(helpers)]
            try:
                take_tasks()
            finally:
                errors = [future.exception() for future in futures if not future.cancel()]
                self._busy.release()
            for error in filter(None, errors):
                raise error
        return [results[number] for number in range(len(tasks))]


@contextlib.contextmanager
def started_workers() -> Iterator[Workers]:
    """A thread for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    helpers = min(cores or 1, _MOST_THREADS) - 1
    if not helpers:
        yield Workers()
        return
    with thread_pool(helpers) as pool:
        yield Workers(pool, helpers)
