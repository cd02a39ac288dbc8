"""The key beneath a figure: marks with their meanings, set in lines like words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dendropy_hybrid._network.drawing.sheet import TYPE_SIZE, Point, Sheet, text_width
from dendropy_hybrid._network.palette import INK

# Lengths in points.
SIZE = 7.0
LEADING = 11.0
GAP, SPACE = 4.0, 14.0  # after a mark, and after its meaning
ABOVE = 8.0

Mark = Callable[[Sheet, Point], None]  # draws to the right of a place


class Entry(NamedTuple):
    text: str
    mark: Mark | None = None
    mark_width: float = 0.0
    begins_line: bool = False

    @property
    def indent(self) -> float:
        return self.mark_width + GAP if self.mark else 0.0


class Legend:
    """It takes more than ``width`` only if one entry does."""

    def __init__(self, entries: Sequence[Entry], width: float) -> None:
        widths = [e.indent + text_width(e.text) * SIZE / TYPE_SIZE for e in entries]
        self.width = max(width, *widths)
        self.placed: list[tuple[Entry, float, int]] = []
        x, line = 0.0, 0
        for entry, wide in zip(entries, widths, strict=True):
            if x and (entry.begins_line or x + wide > self.width):
                x, line = 0.0, line + 1
            self.placed.append((entry, x, line))
            x += wide + SPACE
        self.height = ABOVE + (line + 1) * LEADING

    def draw(self, sheet: Sheet, top: float) -> None:
        """``top`` is a row."""
        for entry, x, line in self.placed:
            y = top + (ABOVE + (line + 0.5) * LEADING) / sheet.pitch
            if entry.mark:
                entry.mark(sheet, (x, y))
            sheet.text(
                (x + entry.indent, y), entry.text, INK, size=SIZE * sheet.scale, label="legend"
            )
