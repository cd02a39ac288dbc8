"""A list in a temporary file, for what would make memory grow with the number of trees."""

from __future__ import annotations

import contextlib
import pickle
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from dendropy_hybrid._support.output import writing


class Spool:
    """Filled first, and then read as often as need be."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, item: object) -> None:
        with writing("a temporary file"):
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            pickle.dump(item, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[Any]:
        return (item for item, _ in self._from(0, self._count))

    def pairs(self) -> Iterator[tuple[Any, Any]]:
        """Each item with each later one."""
        for done, (first, after) in enumerate(self._from(0, self._count), 1):
            yield from ((first, second) for second, _ in self._from(after, self._count - done))

    def _from(self, offset: int, count: int) -> Iterator[tuple[Any, int]]:
        """So many items, each with the offset of the next."""
        for _ in range(count):
            assert self._file is not None
            with writing("a temporary file"):
                self._file.seek(offset)
                item, offset = pickle.load(self._file), self._file.tell()
            yield item, offset

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # what it could not write is no longer wanted
                self._file.close()
