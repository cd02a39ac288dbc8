"""The folders that keep machine code between runs.

An entry is one file: a checksum, a line of JSON and an object file. Its name says all that it
depends on, so there is no index to damage or to race for. Whoever can write an entry can run code
as its reader, so only what the user, root or the installation's owner alone can write is used.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import json
import os
import platform
import stat
import sys
import time
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.kernels import notices
from dendropy_hybrid._core.kernels.source import PACKAGE, Source, TupleType, digest
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import atomic_write

VARIABLE = "NUMBA_CACHE_DIR"
_HERE = Path(os.path.realpath(__file__)).parent
# Inside the package, the folder would outlast an uninstall and still import.
_BESIDE_PACKAGE = _HERE.parents[2] / f".{PACKAGE}_kernels"
_ABANDONED_SECONDS = 180 * 86400
_user = getattr(os, "geteuid", lambda: 0)


class Entry(NamedTuple):
    code: bytes  # an object file; empty for a kernel that is left to `fallback`
    symbols: list[str]  # that it needs
    features: list[str]  # that the processor must have
    dtypes: list[Any]  # of the arrays that it returns, as in a .npy file


def folders() -> list[Path]:
    """Where entries are looked for. They are written to the first that allows it."""
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA", "~/AppData/Local")
    elif sys.platform == "darwin":
        home = "~/Library/Caches"
    else:
        home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    chosen, own = os.environ.get(VARIABLE), Path(os.path.expanduser(home), PACKAGE)
    first = [Path(chosen, PACKAGE).absolute()] if chosen else []
    return [*first, _BESIDE_PACKAGE, *([own] if own.is_absolute() else [])]


def find(source: Source, types: TupleType) -> Iterator[tuple[Path, Entry]]:
    """The sound entries, whichever installation wrote them."""
    for folder in folders():
        for path in _files(folder, source.name + "-"):  # on a new install, no digest is needed
            if path.name.startswith(_stem(source, types)) and (entry := _read(path)):
                yield path, entry


def _read(path: Path) -> Entry | None:
    with contextlib.suppress(OSError):
        if _is_safe(path.parent, os.stat(path.parent)):
            with open(path, "rb") as file:
                data = file.read() if _is_safe(path, os.fstat(file.fileno())) else b""
            if data[:32] == _checksum(path, data[32:]):
                header, _, code = data[32:].partition(b"\n")
                return Entry(code, *json.loads(header))
    return None


def save(source: Source, types: TupleType, entry: Entry) -> Path | None:
    """Write ``entry`` in place of those that it outdates, or else warn and return None."""
    data, failures = json.dumps(entry[1:]).encode() + b"\n" + entry.code, []
    for folder in folders():
        path = folder / f"{_stem(source, types)}{_installation()}.kernel"
        try:
            _create(folder)
            _prune(folder, source)
            with atomic_write(path, mode=0o644) as file:
                file.write(_checksum(path, data) + data)
            return path
        except (OSError, HybridError) as error:
            cause = error.__cause__ or error
            failures.append(f"{folder} ({getattr(cause, 'strerror', cause)})")
    notices.once(
        "not kept",
        f"warning: compiled kernels cannot be kept in {' or '.join(failures)}, so each run "
        f"compiles them again. Set {VARIABLE} to a folder of your own with room, or have the "
        "installation's owner run `dendropy-hybrid compile`.",
    )
    return None


def folder_for_numba() -> Path | None:
    """A folder for numba's own cache. That checks nothing, so nobody else may enter or swap it."""
    for folder in folders():
        with contextlib.suppress(OSError):
            _create(folder)
            own = folder.resolve() / f"numba-{_user()}-{_toolchain()}"
            own.mkdir(0o700, exist_ok=True)
            # In a sticky folder, such as /tmp, the others cannot rename what is ours.
            above = [_is_safe(p, p.stat(), p.stat().st_mode & stat.S_ISVTX) for p in own.parents]
            if all(above) and (os.name != "posix" or own.stat().st_mode & 0o077 == 0):
                return own
    return None


def _is_safe(path: Path, status: os.stat_result, may_be_shared: int = False) -> bool:
    """Whether nobody else can write it; if somebody can, warn. Windows does not tell."""
    is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not may_be_shared
    owners = {status.st_uid, path.lstat().st_uid}  # a symbolic link has its own
    if os.name != "posix" or (owners <= {_user(), 0, _HERE.stat().st_uid} and not is_shared):
        return True
    notices.once(
        "unsafe",
        f"warning: {path} is not used for compiled kernels, since another user can write it. "
        f"Delete it, make it yours alone, or set {VARIABLE} to a folder of your own.",
    )
    return False


def _checksum(path: Path, data: bytes) -> bytes:
    """It covers the name, so that one kernel's code cannot pass for another's."""
    return hashlib.sha256(os.fsencode(path.name) + data).digest()


def _files(folder: Path, prefix: str = "") -> list[Path]:
    with contextlib.suppress(OSError):
        return [folder / name for name in os.listdir(folder) if name.startswith(prefix)]
    return []


def _create(folder: Path) -> None:
    folder.mkdir(0o755, parents=True, exist_ok=True)
    if not _is_safe(folder, folder.stat()):
        raise PermissionError(0, "another user can write it")
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text("*\n")


def _prune(folder: Path, source: Source) -> None:
    """Remove this installation's older code for the kernel, and what nobody has tidied for long."""
    for path in _files(folder):
        with contextlib.suppress(OSError):
            if path.name.startswith(source.name + "-") and path.stem.endswith(_installation()):
                is_stale = f"-{_toolchain()}-{source.digest}-" not in path.name
            else:
                is_old = time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
                is_stale = is_old and _toolchain() not in path.name
            if is_stale and path.suffix in (".kernel", ".part"):
                path.unlink()


def _stem(source: Source, types: TupleType) -> str:
    return f"{source.name}-{_toolchain()}-{source.digest}-{source.digest_of(types)}-"


def _target() -> list[str]:
    """What may differ between two runs of one installation. Each keeps its own entries."""
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK", "").strip() not in ("", "0")
    return [EXTENSION_SUFFIXES[0], platform.machine(), str(checks_bounds)]


@functools.cache
def _installation() -> str:
    return digest([str(_HERE), sys.prefix, *_target()])[:8]


@functools.cache
def _toolchain() -> str:
    """All that shapes machine code beside the kernel: the target, NumPy, numba and our compiler."""
    files = [_HERE / f"{name}.py" for name in ("compiler", "entry_point", "native")]
    for package in ("numba", "llvmlite"):  # importing numba for its version would take too long
        if (spec := importlib.util.find_spec(package)) and spec.origin:
            files.append(Path(spec.origin).with_name("_version.py"))
    texts = [file.read_text("utf-8") for file in files if file.is_file()]
    release = [] if files[0].is_file() else [sys.modules[PACKAGE].__version__]  # if zipped
    return digest([*_target(), np.__version__, *texts, *release])[:8]
