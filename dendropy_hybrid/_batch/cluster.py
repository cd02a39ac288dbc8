"""Workers on a Dask cluster."""

from __future__ import annotations

import pickle
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from dendropy_hybrid import __version__
from dendropy_hybrid._batch.driver import Outcome
from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._support.errors import HybridError

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 2


class ClusterPool:
    """``scheduler`` is an address, or a `distributed.Client` that stays open afterwards."""

    def __init__(self, job: bytes, scheduler: Any, most: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise HybridError(
                'a scheduler needs Dask: install this package with its extra, ".[cluster]"'
            ) from None
        self.own = not isinstance(scheduler, distributed.Client)
        try:
            self.client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self.own
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            raise HybridError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
        self.most = most
        self.threads, self.counted = -1, -float(_CENSUS_SECONDS)
        self.futures: set[Any] = set()
        # As the result of a task, the job is sent once and outlives the worker that holds it.
        self.job = self.client.submit(bytes, job, pure=False)

    def capacity(self) -> int:
        """A chunk to work on and one in reserve for each thread. Workers may come and go."""
        if time.monotonic() - self.counted > _CENSUS_SECONDS:
            threads = sum(self._ask(self.client.nthreads).values())
            if not threads and self.threads:
                warnings.warn("the Dask scheduler has no workers; waiting for one", stacklevel=1)
            self.threads, self.counted = threads, time.monotonic()
        return self.most or max(2 * self.threads, 1)

    def submit(self, tasks: list[Task], done: Callable[[Outcome], None]) -> None:
        from distributed import Event, KilledWorker

        name = f"dendropy-hybrid-{uuid.uuid4().hex}"
        arguments = self.job, pickle.dumps(tasks), name, __version__
        future = self._ask(lambda: self.client.submit(_remote(), *arguments, key=name))
        self.futures.add(future)

        def result() -> list[Row] | str | None:
            try:
                return future.result()
            except KilledWorker:
                return None
            finally:
                self.futures.remove(future)
                if self.client.status == "running":
                    Event(name, self.client).clear()

        def outcome() -> list[Row] | None:
            rows = self._ask(result)
            if isinstance(rows, str):
                raise HybridError(rows)
            return rows

        future.add_done_callback(lambda _: done(outcome))

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            return question()
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise HybridError(
                "lost the Dask scheduler; the rows so far are kept, and --resume goes on from there"
            ) from error

    def close(self) -> None:
        for future in [*self.futures, self.job]:
            future.release()
        if self.own:
            self.client.close()


def _remote() -> Callable[..., Any]:
    """An inner function travels by value, so it can report that a worker lacks this package."""

    def solve(job: bytes, tasks: bytes, name: str, version: str) -> Any:
        from distributed import Event

        try:
            from dendropy_hybrid import __version__ as found
            from dendropy_hybrid._batch.work import solve_chunk
        except ImportError as error:
            found = f"no working copy ({error})"
        if found != version:
            return f"each Dask worker needs dendropy-hybrid {version}, but one has {found}"
        # Dask would run a dead worker's task again, and so let one tree kill worker after worker.
        started = Event(name)
        if started.is_set():
            return None
        started.set()
        return solve_chunk(job, pickle.loads(tasks))

    return solve
