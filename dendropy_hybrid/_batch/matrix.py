"""The square matrix of all pairs."""

from __future__ import annotations

import tempfile

import numpy as np

from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._support import tsv
from dendropy_hybrid._support.output import PathLike, atomic_write, writing

_MISSING = -1


class Matrix:
    """Gathers the upper triangle, in the order of the rows, in a temporary file."""

    def __init__(self) -> None:
        with writing("a temporary file"):
            self.file = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, row: Row) -> None:
        value = _MISSING if row.reticulations is None else row.reticulations
        with writing("a temporary file"):
            self.file.write(np.int32(value).tobytes())

    def write(self, path: PathLike, names: list[str]) -> None:
        size, cells = len(names), list(map(tsv.text_cell, names))
        index = np.arange(size)
        offset = index * (2 * size - index - 3) // 2 - 1  # (i, j) with i < j is at offset[i] + j
        with atomic_write(path) as output:
            self.file.flush()
            triangle = np.memmap(self.file, np.int32, "r")
            output.write(tsv.encoded_line(["tree", *cells]))
            for i, name in enumerate(cells):
                left, right = triangle[offset[:i] + i], triangle[offset[i] + index[i + 1 :]]
                values = [*left.tolist(), 0, *right.tolist()]
                line = [name, *("NA" if value == _MISSING else str(value) for value in values)]
                output.write(tsv.encoded_line(line))

    def close(self) -> None:
        self.file.close()
