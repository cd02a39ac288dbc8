"""What the user is told about compiling."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator

from dendropy_hybrid._core.kernels import store
from dendropy_hybrid._core.kernels.source import Source
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.process import say

_BYTES_A_SECOND = 3000  # of Python's bytecode
_SECONDS_TO_START = 1.0
_WORTH_ANOTHER_NOTICE = 3.0
_SECONDS_FOR_ALL = 60
_TESTED = "0.61 to 0.68"

_announced: set[Source] = set()
_silent = _warned = _insisting = False


def silence() -> None:
    """Leave the notices to another process."""
    global _silent
    _silent = True


@contextlib.contextmanager
def compiling_all() -> Iterator[None]:
    """In the block there is one notice for all kernels, and one that cannot be kept is an error."""
    global _insisting
    _insisting = True
    try:
        yield
    finally:
        _insisting = False


def compiling(source: Source, loaded: Iterable[Source]) -> None:
    """Give one estimate for all kernels of the modules that are loaded, since any may follow."""
    if _silent or source in _announced or (_insisting and _announced):
        return
    others = (s for s in loaded if not (s.inline or s in _announced or store.holds(s)))
    due = {source, *(s for s in others if s.needs_compiler or not source.needs_compiler)}
    seconds, first = _SECONDS_FOR_ALL if _insisting else _seconds(due), not _announced
    _announced.update(due)
    if first or seconds > _WORTH_ANOTHER_NOTICE:
        more = "" if first else " more"
        say(f"dendropy-hybrid: compiling kernels for later runs, for up to about {seconds} s{more}")


def not_kept(error: HybridError) -> None:
    global _warned
    if _insisting:
        raise error
    if not (_silent or _warned):
        _warned = True
        say(f"dendropy-hybrid: warning: {error}")


def unsupported(error: Exception) -> None:
    cause = f"{type(error).__name__}: {error}".splitlines()[0]
    not_kept(
        HybridError(
            f"compiled kernels cannot be kept with this numba or on this platform ({cause}), so "
            f"each run compiles them again. Numba {_TESTED} is known to work; please report this."
        )
    )


def _seconds(sources: Iterable[Source]) -> int:
    functions = {member for source in sources for member in source.family}
    size = sum(len(member.function.__code__.co_code) for member in functions)
    return math.ceil(_SECONDS_TO_START + size / _BYTES_A_SECOND)
