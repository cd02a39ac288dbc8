"""Settings for a process that is all ours: the command's, or a worker's. Never a caller's."""

import atexit
import gc
import os
import threading

_START_SECONDS = 2


def tune() -> None:
    """Call before NumPy is imported. This saves a third of the time of a small run."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads spin, and get no work
    # Loading numba makes very many objects and no garbage. Later, garbage may hold large arrays.
    resume = threading.Timer(_START_SECONDS, gc.set_threshold, gc.get_threshold())
    resume.daemon = True
    gc.set_threshold(100_000)
    resume.start()
    atexit.register(gc.freeze)  # at exit nothing need be freed
