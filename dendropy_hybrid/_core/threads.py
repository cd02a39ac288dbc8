"""Threads that work for one search."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor


@contextlib.contextmanager
def thread_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose threads share the caller's clock, which stands while they wait for a kernel."""
    with ThreadPoolExecutor(workers) as pool:
        yield pool
