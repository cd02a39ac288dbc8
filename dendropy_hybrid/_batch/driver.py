"""Keeps the workers busy, and hands their rows on in input order."""

from __future__ import annotations

import heapq
import queue
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._batch.work import WORKER_DIED, failure

# Work is weighed in leaves, which bounds memory for trees of any size.
_LEAST_WEIGHT = 20
_CHUNK_WEIGHT = 2_000
_WINDOW_WEIGHT = 100_000  # for each worker: how far the others may run ahead of a slow row
_RAMP = 16  # chunks grow by a task for each so many rows, so a short batch has single tasks

# Gives the rows of the first few tasks of a chunk, or None if the worker died.
Outcome = Callable[[], list[Row] | None]


class Pool(Protocol):
    def capacity(self) -> int:
        """How many chunks should be out at a time."""

    def submit(self, tasks: list[Task], done: Callable[[Outcome], None]) -> None:
        """Start on a chunk. ``done`` is called from any thread, its argument from the driver's."""

    def close(self) -> None:
        """Give up whatever is still out."""


@dataclass(order=True, slots=True)
class _Slot:
    index: int
    task: Task = field(compare=False)
    weight: int = field(compare=False)
    row: Row | None = field(compare=False, default=None)
    suspect: bool = field(compare=False, default=False)  # a worker died while it held this task


class _Driver:
    def __init__(self, tasks: Iterator[Task], pool: Pool) -> None:
        self.tasks = enumerate(tasks)
        self.pool = pool
        self.window: deque[_Slot] = deque()  # read, and not yet handed on
        self.weight = 0  # of the window
        self.chunk: list[_Slot] = []  # read ahead, so that no worker waits for the reader
        self.returned: list[_Slot] = []  # a heap of tasks that go out again, one at a time
        self.out = 0
        self.quarantine = False
        self.finished: queue.SimpleQueue[tuple[list[_Slot], Outcome]] = queue.SimpleQueue()

    def rows(self) -> Iterator[tuple[Task, Row]]:
        while True:
            self.send()
            window = self.window
            if not window:
                return
            if window[0].row is None:
                self.receive()
            while window and (row := window[0].row) is not None:
                self.weight -= window[0].weight
                yield window.popleft().task, row

    def send(self) -> None:
        """A suspect runs with nothing else out, so that a second death is its own doing."""
        capacity = self.pool.capacity()
        while self.out < capacity and not self.quarantine:
            if not self.returned:
                chunk, self.chunk = self.chunk or self.read(capacity), []
            elif self.returned[0].suspect and self.out:
                return
            else:
                chunk = [heapq.heappop(self.returned)]
                self.quarantine = chunk[0].suspect
            if not chunk:
                return
            self.submit(chunk)
        self.chunk = self.chunk or self.read(capacity)

    def submit(self, chunk: list[_Slot]) -> None:
        self.out += 1
        self.pool.submit([slot.task for slot in chunk], lambda get: self.finished.put((chunk, get)))

    def read(self, capacity: int) -> list[_Slot]:
        chunk: list[_Slot] = []
        if self.weight > _WINDOW_WEIGHT * capacity and len(self.window) > 2 * capacity:
            return chunk
        full = self.weight + _CHUNK_WEIGHT
        for index, task in self.tasks:
            slot = _Slot(index, task, max(task.leaves, _LEAST_WEIGHT))
            chunk.append(slot)
            self.window.append(slot)
            self.weight += slot.weight
            if self.weight >= full or len(chunk) > index // (_RAMP * capacity):
                break
        return chunk

    def receive(self) -> None:
        chunk, outcome = self.finished.get()
        self.out -= 1
        self.quarantine = False
        rows = outcome()
        if rows is None and chunk[0].suspect:
            rows = [failure(chunk[0].task, f"{WORKER_DIED}, twice: out of memory, or a crash")]
        for slot, row in zip(chunk, rows or (), strict=False):
            slot.row = row
        for slot in chunk[len(rows or ()) :]:
            slot.suspect = rows is None
            heapq.heappush(self.returned, slot)


def in_order(tasks: Iterator[Task], pool: Pool) -> Iterator[tuple[Task, Row]]:
    """Each task with its row. The pool is closed at the end, or when the iterator is."""
    try:
        yield from _Driver(tasks, pool).rows()
    finally:
        pool.close()
