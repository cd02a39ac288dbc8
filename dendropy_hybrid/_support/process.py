"""Settings for a process that is all ours, the command's or a worker's, and its standard error."""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import sys
import threading
from typing import Any

_START_SECONDS = 2


def tune() -> None:
    """Call before NumPy is imported, and never in a caller's process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads spin, and get no work
    # Importing makes very many objects and no garbage. Later, garbage may hold large arrays.
    resume = threading.Timer(_START_SECONDS, gc.set_threshold, gc.get_threshold())
    resume.daemon = True
    gc.set_threshold(100_000)
    resume.start()
    atexit.register(gc.freeze)  # at exit nothing need be freed
    stream = sys.__stderr__
    if stream is not None and stream is sys.stderr:
        sys.stderr = io.TextIOWrapper(
            _Forgiving(stream), stream.encoding, "backslashreplace", write_through=True
        )


class _Forgiving(io.RawIOBase):
    """Standard error that drops what it cannot write, whether we, a library or a plugin print it.

    A closed pipe or a full disk there must cost neither a result nor the exit status.
    """

    name = "<stderr>"

    def __init__(self, stream: Any) -> None:
        self._stream = getattr(stream.buffer, "raw", stream.buffer)  # so that nothing is held back

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        with contextlib.suppress(OSError):
            while rest and (written := self._stream.write(rest)):
                rest = rest[written:]
        return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()


def say(text: str, end: str = "\n") -> None:
    """Write to standard error, in any process. If that fails, only the message is lost."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError, RuntimeError):  # the last, in a handler
            print(text + end, end="", file=sys.stderr, flush=True)
