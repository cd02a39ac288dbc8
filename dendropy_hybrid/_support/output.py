"""Writing files so that a failure never costs the user what was there."""

from __future__ import annotations

import contextlib
import functools
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from dendropy_hybrid._support.errors import HybridError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_write(path: PathLike, mode: int | None = None) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of ``path`` only if the block ends well.

    A symbolic link is followed, and a file that is replaced keeps its permissions unless ``mode``
    gives new ones. A pipe or a device cannot be replaced, so it is written in place.
    """
    with writing(path):
        if is_stream(path):
            with open(path, "ab") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.part")
        try:
            with open(draft, "xb", opener=functools.partial(os.open, mode=mode or 0o666)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if mode is None and target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Report an ``OSError`` in the block as a failure to write ``path``."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise HybridError(f"cannot write {path}: {error.strerror or error}") from error


def is_stream(path: PathLike) -> bool:
    """Whether ``path`` is a pipe, a device, or the name of a file that the shell has opened."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work is done, outputs that would fail or destroy another file in use."""
    read = [path for path in inputs if isinstance(path, str | os.PathLike)]
    written: list[PathLike] = []
    for path in outputs:
        if path is None or is_stream(path):
            continue
        if path == "-":
            raise HybridError("this output cannot go to standard output (-); give a file name")
        if any(_same_file(path, other) for other in read):
            raise HybridError(f"cannot write {path}: it is an input file. Choose another name.")
        if any(_same_file(path, other) for other in written):
            raise HybridError(f"cannot write {path}: it is named for two different outputs.")
        target = os.path.realpath(path)
        folder = os.path.dirname(target)
        if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
            raise HybridError(f"cannot write {path}: that names a folder. Give a file name.")
        if not os.path.isdir(folder):
            raise HybridError(f"cannot write {path}: there is no folder {folder}")
        locked = os.path.exists(target) and not os.access(target, os.W_OK)
        if locked or not os.access(folder, os.W_OK | os.X_OK):
            raise HybridError(f"cannot write {path}: permission denied")
        written.append(path)


def _same_file(first: PathLike, second: PathLike) -> bool:
    try:
        if second == "-":  # the shell may have opened a file as standard input
            return os.path.samestat(os.stat(first), os.fstat(sys.stdin.fileno()))
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)
