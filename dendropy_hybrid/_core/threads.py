"""Threads that work for one search."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from dendropy_hybrid._core.kernels.clock import STOP, current_clock


@contextlib.contextmanager
def thread_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose threads share the caller's clock, which stands while they wait for a kernel.

    If a signal ends the block, their budgets end, and so do their waits for the compiler.
    """
    clock = current_clock()
    with ThreadPoolExecutor(workers, initializer=clock.use_in_this_thread) as pool:
        try:
            yield pool
            pool.shutdown()
        except (KeyboardInterrupt, SystemExit):
            clock.cancels.append(STOP)
            try:
                pool.shutdown(cancel_futures=True)
            finally:
                clock.cancels.remove(STOP)
            raise
