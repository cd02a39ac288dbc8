"""The table of a batch: rows as lines of text, and a file that a later run can take up."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

from dendropy_hybrid._batch.lock import lock
from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._support import tsv
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, atomic_write, is_stream, writing

_REST = 20  # a table is written anew for at most one part in so many of the time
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


class Span(NamedTuple):
    """Where a row stood in the file when it was read, in bytes."""

    begin: int
    end: int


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
        self.file: BinaryIO | None = None  # holds the lock
        self.replacements: list[tuple[Span, bytes]] = []  # that the file does not have yet
        self.grown = 0  # by the replacements that it has
        self.due = 0.0  # the time from which it may be written anew

    def records(self) -> Iterator[tuple[Row, str, Span]]:
        """The rows that the file holds in full, with their keys."""
        if self.path == "-" or is_stream(self.path):
            raise HybridError("--resume needs the table in a file: give it with -o FILE")
        if not os.path.exists(self.path):
            return
        header = tsv.encoded_line(self.columns)
        with writing(self.path):
            self.file = self._locked()
        with writing(self.path), open(self.path, "rb") as file:
            start = file.read(len(header))
            if not header.startswith(start):
                raise self.refusal("it does not begin with the header that this batch writes")
            if start != header:
                return
            self.kept = len(header)
            for number, record in enumerate(_whole_records(file), 1):
                self.kept += len(record)
                yield *self._parsed(number, record), Span(self.kept - len(record), self.kept)
            file.seek(self.kept)
            if sum(1 for _ in file) > 1:
                raise self.refusal("a quotation mark in it is never closed")

    def _parsed(self, number: int, record: bytes) -> tuple[Row, str]:
        try:
            cells = dict(zip(self.columns, tsv.cells(record.decode()), strict=True))
            key = cells.pop("key")
            return Row(**{column: _value(column, cell) for column, cell in cells.items()}), key
        except (ValueError, KeyError):
            raise self.refusal(f"row {number} is damaged") from None

    def refusal(self, cause: str) -> HybridError:
        return HybridError(
            f"cannot resume {self.path}: {cause}. That takes the first run's trees and options, "
            "and its table as it was written, not as an editor or a spreadsheet saved it. "
            "Or write to another file."
        )

    def _line(self, row: Row, key: str) -> bytes:
        cells = [_cell(column, getattr(row, column)) for column in self.columns[:-1]]
        return tsv.encoded_line([*cells, key])

    def replace(self, span: Span, row: Row, key: str) -> None:
        """Put a row in the place of one of `records`. They come in order, and before any `add`."""
        self.replacements.append((span, self._line(row, key)))
        if time.monotonic() >= self.due:
            self._rewrite()

    def _rewrite(self) -> None:
        """A copy with the replacements takes the file's place, so a kill leaves either whole."""
        replacements, self.replacements = self.replacements, []
        if not replacements or self.file is None:
            return
        begin = time.monotonic()
        with atomic_write(self.path) as new, open(self.path, "rb") as old:
            for span, line in replacements:
                _copy(old, new, span.begin + self.grown)
                new.write(line)
                old.seek(span.end + self.grown)
            _copy(old, new, self.kept + self.grown)
            self.grown = new.tell() - self.kept
            if sys.platform == "win32":  # which replaces no file that is open
                self.file.close()
        with writing(self.path), self.file:
            self.file = self._locked()
        self.due = begin + _REST * (time.monotonic() - begin)

    def add(self, row: Row, key: str) -> None:
        self.write(self._line(row, key))

    def write(self, data: bytes) -> None:
        self._rewrite()
        with writing(self.name):
            first, self.begun = not self.begun, True
            if first and not self.kept:
                data = tsv.encoded_line(self.columns) + data
            if self.path == "-":
                print(data.decode(), end="", flush=True)
                return
            self.file = self.file or self._locked()
            if first and not is_stream(self.path):
                self.file.truncate(self.kept + self.grown)
            self.file.write(data)
            self.file.flush()

    def _locked(self) -> BinaryIO:
        file = open(self.path, "ab")  # noqa: SIM115
        if not is_stream(self.path) and not lock(file, self.path):
            file.close()
            raise HybridError(f"cannot write {self.path}: another batch is writing to it")
        return file

    def close(self) -> None:
        try:
            self._rewrite()
        finally:
            if self.file is not None:
                with writing(self.name):
                    self.file.close()


def _copy(source: BinaryIO, target: BinaryIO, end: int) -> None:
    """Copy from where ``source`` stands, up to the offset ``end``."""
    while block := source.read(min(end - source.tell(), 1 << 20)):
        target.write(block)


def _whole_records(file: BinaryIO) -> Iterator[bytes]:
    """Lines, joined where a quoted cell spans several. One that a kill cut short is left out."""
    lines, quotes = [], 0
    for line in file:
        lines.append(line)
        quotes += line.count(b'"')
        if quotes % 2 == 0 and line.endswith(b"\n"):
            yield b"".join(lines)
            lines = []
