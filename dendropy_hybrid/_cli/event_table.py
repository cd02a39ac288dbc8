"""The table that ``--events`` writes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dendropy_hybrid._cli.terminal import warn
from dendropy_hybrid._support import tsv
from dendropy_hybrid._support.output import PathLike, atomic_write

_HUGE_BYTES = 100_000_000

Cell = str | int | float | None | Sequence[str]  # a text, a number, nothing, or names


def write_event_table(
    path: PathLike,
    columns: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    name_count: int,
    labels: Sequence[str],
) -> None:
    """Write the rows one at a time, atomically. In all they name ``name_count`` of ``labels``."""
    size = name_count * (sum(map(len, labels)) / len(labels) + 1)
    if size > _HUGE_BYTES:
        warn(
            f"{path} will take about {size / 1e6:,.0f} MB, since it spells out {name_count:,} "
            "names. Ctrl-C gives it up; --json has the events with only their first names"
        )
    with atomic_write(path) as table:
        table.write(tsv.encoded_line(columns))
        for row in rows:
            table.write(tsv.encoded_line(list(map(_text, row))))


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.4g}"
    return str(cell) if isinstance(cell, str | int) else tsv.names_cell(cell)
