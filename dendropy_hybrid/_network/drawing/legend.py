"""The key beneath a figure: marks with their meanings, set in lines like words."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from dendropy_hybrid._network.drawing.arrows import Arrow, draw_arrows
from dendropy_hybrid._network.drawing.layout import BADGE, TRIANGLE
from dendropy_hybrid._network.drawing.sheet import TYPE_SIZE, Point, Sheet, text_width
from dendropy_hybrid._network.palette import INK

# Lengths in points.
SIZE = 7.0
LEADING = 11.0
GAP, SPACE = 4.0, 14.0  # after a mark, and after its meaning
ABOVE = 8.0
MARK = 18.0  # the length of a line or an arrow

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
        self.width = max([width, *widths])
        self.placed: list[tuple[Entry, float, int]] = []
        x, line = 0.0, 0
        for entry, wide in zip(entries, widths, strict=True):
            if x and (entry.begins_line or x + wide > self.width):
                x, line = 0.0, line + 1
            self.placed.append((entry, x, line))
            x += wide + SPACE
        self.height = ABOVE + (line + 1) * LEADING if entries else 0.0

    def draw(self, sheet: Sheet, top: float) -> None:
        """``top`` is a row."""
        for entry, x, line in self.placed:
            y = top + (ABOVE + (line + 0.5) * LEADING) / sheet.pitch
            if entry.mark:
                entry.mark(sheet, (x, y))
            sheet.text(
                (x + entry.indent, y), entry.text, INK, size=SIZE * sheet.scale, label="legend"
            )


def line(text: str, shade: str, width: float, dashes: object = "solid") -> Entry:
    def mark(sheet: Sheet, at: Point) -> None:
        sheet.lines([Path([at, (at[0] + MARK, at[1])])], [shade], width, linestyles=[dashes])

    return Entry(text, mark, MARK)


def arrow(text: str, shade: str, width: float) -> Entry:
    def mark(sheet: Sheet, at: Point) -> None:
        sample = Arrow(at, (at[0] + MARK, at[1]), shade, width)
        (tail,) = sheet.places([at])
        controls = tail + np.linspace(width / 2, MARK - sample.head_length, 4)
        draw_arrows(sheet, [sample], {0: controls})

    return Entry(text, mark, MARK)


def disc(text: str, number: int, colours: Sequence[str]) -> Entry:
    def mark(sheet: Sheet, at: Point) -> None:
        sheet.badges([((at[0] + BADGE / 2, at[1]), number)], colours)

    return Entry(text, mark, BADGE)


def triangle(text: str, shade: str, is_hollow: bool) -> Entry:
    def mark(sheet: Sheet, at: Point) -> None:
        sheet.triangles([((at[0] + TRIANGLE, at[1]), shade, is_hollow)], TRIANGLE)

    return Entry(text, mark, TRIANGLE)


def cut(text: str) -> Entry:
    def mark(sheet: Sheet, at: Point) -> None:
        sheet.lines([Path([at, (at[0] + MARK, at[1])])], [INK], 1.1)
        draw_cut(sheet, (at[0] + MARK / 2, at[1]))

    return Entry(text, mark, MARK)


def draw_cut(sheet: Sheet, at: Point) -> None:
    """Two strokes across a branch."""
    (x, y), half = at, 3 / sheet.pitch
    strokes = [Path([(left, y + half), (left + 2.5, y - half)]) for left in (x - 2.75, x + 0.25)]
    sheet.lines(strokes, [INK], 0.8, label="cut")


def draw_scale_bar(
    sheet: Sheet, at: Point, unit: float, most: float, units: str, note: str
) -> None:
    """A round length of at most ``most`` points, where a length of 1 has ``unit`` points."""
    power = 10.0 ** math.floor(math.log10(most / unit))
    length = power * max(digit for digit in (0.5, 1, 2, 5) if digit * power * unit <= most)
    end = at[0] + length * unit
    sheet.lines([Path([at, (end, at[1])])], [INK], 1.1, label="scale")
    text = f"{length:g} {units.removesuffix('s') if length == 1 else units}".rstrip() + note
    sheet.text((end + GAP, at[1]), text, INK, size=SIZE * sheet.scale, label="scale")
