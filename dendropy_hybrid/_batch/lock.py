"""A lock that keeps two batches from writing one table."""

from __future__ import annotations

import contextlib
import os
import sys
from typing import BinaryIO

from dendropy_hybrid._support.output import PathLike

# Windows keeps even readers out of the bytes that are locked, so one far past the end is.
_LOCKED_BYTE = 1 << 40


def lock(file: BinaryIO, path: PathLike) -> bool:
    """Lock ``file`` until it is closed, where the system can. False if another process has it.

    That includes one that has put a new file in its place since it was opened.
    """
    with contextlib.suppress(OSError):  # some network file systems have no locks
        if not _take(file.fileno()):
            return False
    return os.path.samestat(os.fstat(file.fileno()), os.stat(path))


def _take(descriptor: int) -> bool:
    if sys.platform == "win32":
        import msvcrt

        before = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        finally:
            os.lseek(descriptor, before, os.SEEK_SET)
    else:
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True
