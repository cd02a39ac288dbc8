"""The folders that keep machine code between runs.

An entry is one file, written atomically and read only if its checksum holds. Its name says all that
it depends on, so there is no index to damage or to race for. No folder lies inside the package,
where it would outlast an uninstall and still import.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import os
import pickle
import sys
import time
from collections.abc import Iterable
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.kernels.source import PACKAGE, Signature, Source, digest, signature_text
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import atomic_write

VARIABLE = "NUMBA_CACHE_DIR"
_HERE = Path(os.path.realpath(__file__)).parent
_BESIDE_PACKAGE = _HERE.parents[2] / f".{PACKAGE}_kernels"
_SUFFIX = ".kernel"
_DRAFT_SECONDS = 3600  # after which a draft's writer must have been killed
_FOREIGN_SECONDS = 180 * 86400  # after which another installation's entry is given up


class Entry(NamedTuple):
    code: bytes  # an object file
    symbols: list[str]  # that it needs
    features: list[str]  # that the processor must have
    constants: list[object]  # the Python objects that it uses


class Name(NamedTuple):
    """The parts of an entry's file name. Any owner's entry will do, but each tidies its own."""

    kernel: str
    tools: str
    source: str
    signature: str
    owner: str

    def __str__(self) -> str:
        return "-".join(self) + _SUFFIX


def name_of(source: Source, kind: Signature) -> Name:
    types = digest([signature_text(kind)])[:12]
    return Name(_kernel_name(source), _tools(), source.digest, types, _owner())


def _kernel_name(source: Source) -> str:
    return source.name.replace("-", "_")[-60:]


def folders() -> list[Path]:
    """Where entries are looked for. They are written to the first that allows it."""
    if chosen := os.environ.get(VARIABLE):
        locked = os.path.isdir(_BESIDE_PACKAGE) and not os.access(_BESIDE_PACKAGE, os.W_OK)
        return [Path(chosen).absolute() / PACKAGE, *[_BESIDE_PACKAGE] * locked]
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA", "~/AppData/Local")
    elif sys.platform == "darwin":
        home = "~/Library/Caches"
    else:
        home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    own = Path(os.path.expanduser(home), PACKAGE)
    return [_BESIDE_PACKAGE, *[own] * own.is_absolute()]


def find(source: Source, kind: Signature) -> list[Path]:
    """The files that should hold this entry. Its digests are worked out only if needed."""
    kernel = _kernel_name(source)
    paths = [place / f for place in folders() for f in _files(place) if f.startswith(kernel)]
    start = "-".join(name_of(source, kind)[:-1]) if paths else ""
    return [path for path in paths if path.name.startswith(start)]


def holds(source: Source) -> bool:
    """Whether the kernel is kept for any signature."""
    start = "-".join(name_of(source, "none")[:3])
    return any(file.startswith(start) for place in folders() for file in _files(place))


def read(path: Path) -> Entry | None:
    """None if the file is gone or damaged."""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return Entry(*pickle.loads(data[32:]))
    return None


def write(name: Name, entry: Entry) -> Path:
    """Keep ``entry`` in place of those that it outdates. Raises `HybridError` if none can be."""
    data = pickle.dumps(tuple(entry))
    failures = []
    for place in folders():
        try:
            _create(place)
            _prune(place, name)
            with atomic_write(place / str(name)) as file:
                file.write(hashlib.sha256(data).digest() + data)
            return place / str(name)
        except (OSError, HybridError) as error:
            cause = error.__cause__ or error
            failures.append(f"{place} ({getattr(cause, 'strerror', cause)})")
    raise HybridError(
        f"compiled kernels cannot be kept in {' or '.join(failures)}, so each run compiles them "
        f"again. Set {VARIABLE} to a writable folder with room, or have the installation's owner "
        "run `dendropy-hybrid compile`."
    )


def keep_only(sources: Iterable[Source]) -> None:
    """Remove this installation's entries for any other kernels."""
    kernels = {_kernel_name(source) for source in sources}
    for place in folders():
        for file in _files(place):
            if (name := _parsed(file)) and name.owner == _owner() and name.kernel not in kernels:
                with contextlib.suppress(OSError):
                    (place / file).unlink()


def was_slow() -> bool:
    """Whether an earlier run of this release would have been much faster compiled."""
    return any(os.path.exists(place / str(_slow_note())) for place in folders())


def note_slow() -> None:
    with contextlib.suppress(HybridError):
        write(_slow_note(), Entry(b"", [], [], []))


def _slow_note() -> Name:
    return Name("slow", _tools(), "", "", _owner())


def _files(place: Path) -> list[str]:
    try:
        return os.listdir(place)
    except OSError:
        return []


def _parsed(file: str) -> Name | None:
    parts = file.removesuffix(_SUFFIX).split("-")
    return Name(*parts) if file.endswith(_SUFFIX) and len(parts) == len(Name._fields) else None


def _create(place: Path) -> None:
    if not place.is_dir():
        place.mkdir(parents=True, exist_ok=True)
        (place / ".gitignore").write_text("*\n")


def _prune(place: Path, new: Name) -> None:
    for file in _files(place):
        with contextlib.suppress(OSError):
            old, age = _parsed(file), time.time() - (place / file).stat().st_mtime
            if old is None:
                stale = file.endswith(".part") and age > _DRAFT_SECONDS
            elif old.owner != new.owner:
                stale = age > _FOREIGN_SECONDS
            else:
                stale = old.tools != new.tools or (
                    old.kernel == new.kernel and old.source != new.source
                )
            if stale:
                (place / file).unlink()


@functools.cache
def _owner() -> str:
    return digest([str(_HERE), sys.prefix, EXTENSION_SUFFIXES[0]])[:8]


@functools.cache
def _tools() -> str:
    """All else that shapes machine code: this release, Python, the platform, NumPy and numba."""
    files = [_HERE / f"{name}.py" for name in ("compiler", "entry_point", "native")]
    for package in ("numba", "llvmlite"):  # importing numba for its version would take too long
        spec = importlib.util.find_spec(package)
        if spec is not None and spec.origin is not None:
            files.append(Path(spec.origin).with_name("_version.py"))
    parts = [sys.modules[PACKAGE].__version__, EXTENSION_SUFFIXES[0], np.__version__]
    parts.append(os.environ.get("NUMBA_BOUNDSCHECK", ""))
    for file in files:
        with contextlib.suppress(OSError):
            parts.append(file.read_text("utf-8"))
    return digest(parts)[:8]
