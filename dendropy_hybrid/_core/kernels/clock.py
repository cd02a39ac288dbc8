"""A clock for time limits, which stands still while this package gets its kernels ready."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from time import perf_counter

_lock = threading.Lock()
_pauses = 0
# The seconds left out so far, and the reading at which the clock stands, if it does. One value,
# so that a reader needs no lock.
_state: tuple[float, float | None] = 0.0, None


def clock() -> float:
    """Seconds on a monotonic clock, but for compiling, loading and running kernels uncompiled."""
    now = perf_counter()
    left_out, standing = _state
    return now - left_out if standing is None else standing


@contextlib.contextmanager
def paused() -> Iterator[None]:
    global _pauses, _state
    with _lock:
        _pauses, _state = _pauses + 1, (_state[0], clock())
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses:
                _state = perf_counter() - clock(), None
