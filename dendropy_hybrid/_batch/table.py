"""The table of a batch: rows as lines of text, and a file that a later run can take up."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._support import tsv
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, is_stream, writing

_NUMBERS = ("shared_taxa", "reticulations", "lower_bound")
_RESULT = ("status", *_NUMBERS, "optimal", "message", "enewick", "moved")
COLUMNS = ("tree", *_RESULT, "source", "key")
PAIR_COLUMNS = ("tree", "second_tree", *_RESULT, "source", "second_source", "key")
_WORDS: dict[str, dict[str, Any]] = {
    "optimal": {"true": True, "false": False, "": None},
    "status": {word: word for word in ("ok", "skipped", "error")},
}


def _cell(column: str, value: Any) -> str:
    if column == "moved":
        return tsv.names_cell(value)
    if isinstance(value, str):
        return tsv.text_cell(value) if column != "enewick" else tsv.marked(value)
    return "" if value is None else str(value).lower()


def _value(column: str, cell: str) -> Any:
    if column == "moved":
        return tsv.cell_names(cell)
    if column in _NUMBERS:
        return int(cell) if cell else None
    return _WORDS[column][cell] if column in _WORDS else tsv.cell_text(cell)


class Table:
    """A table being written to ``path``, or to standard output for "-".

    What the file held stays as it was until there is a row to write.
    """

    def __init__(self, path: PathLike, columns: Sequence[str]) -> None:
        self.path = path
        self.name = "standard output" if path == "-" else path
        self.columns = columns
        self.kept = 0  # the bytes that an earlier run wrote and this one has checked
        self.begun = False
        self.file: BinaryIO | None = None

    def earlier_rows(self, tasks: Iterator[Task]) -> Iterator[Row]:
        """The rows that the file holds in full, each checked against the next of ``tasks``."""
        if self.path == "-" or is_stream(self.path):
            raise HybridError("--resume needs the table in a file: give it with -o FILE")
        if not os.path.exists(self.path):
            return
        header = tsv.encoded_line(self.columns)
        with writing(self.path), open(self.path, "rb") as file:
            start = file.read(len(header))
            if not header.startswith(start):
                raise self._refusal("it does not begin with the header that this batch writes")
            if start != header:
                return
            self.kept = len(header)
            for number, record in enumerate(_whole_records(file), 1):
                row, key = self._parsed(number, record)
                task = next(tasks, None)
                if task is None:
                    raise self._refusal(f"it has more rows than the {number - 1} of this input")
                if task.key != key:
                    raise self._refusal(f"row {number} was made from other trees or options")
                self.kept += len(record)
                yield row
            file.seek(self.kept)
            if sum(1 for _ in file) > 1:
                raise self._refusal("a quotation mark in it is never closed")

    def _parsed(self, number: int, record: bytes) -> tuple[Row, str]:
        try:
            cells = dict(zip(self.columns, tsv.cells(record.decode()), strict=True))
            key = cells.pop("key")
            return Row(**{column: _value(column, cell) for column, cell in cells.items()}), key
        except (ValueError, KeyError):
            raise self._refusal(f"row {number} is damaged") from None

    def _refusal(self, cause: str) -> HybridError:
        return HybridError(
            f"cannot resume {self.path}: {cause}. That takes the first run's trees and options, "
            "and its table as it was written, not as an editor or a spreadsheet saved it. "
            "Or write to another file."
        )

    def add(self, row: Row, key: str) -> None:
        cells = [_cell(column, getattr(row, column)) for column in self.columns[:-1]]
        self.write(tsv.encoded_line([*cells, key]))

    def write(self, data: bytes) -> None:
        with writing(self.name):
            if not self.begun and not self.kept:
                data = tsv.encoded_line(self.columns) + data
            self.begun = True
            if self.path == "-":
                print(data.decode(), end="", flush=True)
                return
            self.file = self.file or self._opened()
            self.file.write(data)
            self.file.flush()

    def _opened(self) -> BinaryIO:
        file = open(self.path, "ab")  # noqa: SIM115
        if not is_stream(self.path):
            if not _locked(file):
                file.close()
                raise HybridError(f"cannot write {self.path}: another batch is writing to it")
            file.truncate(self.kept)
        return file

    def close(self) -> None:
        if self.file is not None:
            with writing(self.name):
                self.file.close()


def _whole_records(file: BinaryIO) -> Iterator[bytes]:
    """Lines, joined where a quoted cell spans several. One that a kill cut short is left out."""
    lines, quotes = [], 0
    for line in file:
        lines.append(line)
        quotes += line.count(b'"')
        if quotes % 2 == 0 and line.endswith(b"\n"):
            yield b"".join(lines)
            lines = []


def _locked(file: BinaryIO) -> bool:
    """Lock ``file`` until it is closed, where the system can. False if another process has it."""
    with contextlib.suppress(ImportError, OSError):
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True
