"""Axes measured in points, with type sized so that rows of labels never overlap."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike, NDArray

from dendropy_hybrid._network.drawing.layout import BADGE
from dendropy_hybrid._network.palette import for_type, for_type_on

Point = tuple[float, float]
Places = NDArray[np.complex128]  # x + iy, both in points

PITCH = 10.5  # from one row to the next
TYPE_SIZE = 8.0
SMALLEST_TYPE = 1.5  # below this, rows go without a label
MARGIN = 6.0
PAGE = 180 / 25.4 * 72, 240 / 25.4 * 72  # what a journal prints on
LEAST_SCALE = 0.72  # to fit that page, with type of nearly 6 points
LONGEST_SIDE = 200 * 72  # the largest page of a PDF


class TextFigure(Figure):
    """A figure that saves its text as text, and shows itself in a notebook."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "network", "pdf.fonttype": 42}
        with matplotlib.rc_context(settings):
            super().savefig(*args, **kwargs)

    def _repr_svg_(self) -> str:
        text = io.StringIO()
        self.savefig(text, format="svg", metadata={"Date": None})
        return text.getvalue()


def text_width(text: str) -> float:
    """In points at `TYPE_SIZE`, with some room for the viewer's own font."""
    with warnings.catch_warnings(action="ignore"):  # a missing glyph is reported when it is drawn
        font = FontProperties(size=TYPE_SIZE)
        return 1.04 * text_to_path.get_text_width_height_descent(text, font, False)[0]


class Sheet:
    """A drawing of ``rows`` rows that would like ``width`` points. Places are ``(points, row)``.

    In axes that are too small, everything shrinks by ``scale``. Points are counted before that,
    and ``width`` is then as many as there are. ``footer`` is the room for a legend.
    """

    def __init__(
        self,
        ax: Axes | None,
        rows: int,
        width: float,
        heading: bool,
        pitch: float = PITCH,
        footer: float = 0,
    ) -> None:
        above = 1.6 if heading else 0
        height = (rows + above) * pitch + 2 * MARGIN + footer
        width += 2 * MARGIN
        if ax is None:
            fit = max(LEAST_SCALE, min(1.0, PAGE[0] / width, PAGE[1] / height))
            inches = min(fit * width, LONGEST_SIDE) / 72, min(fit * height, LONGEST_SIDE) / 72
            figure = TextFigure(inches, facecolor="white")
            figure.set_layout_engine("none")
            FigureCanvasAgg(figure)
            ax = figure.add_axes((0, 0, 1, 1))
        self.ax = ax
        self.figure = cast(Figure, cast(Any, ax.figure).figure)  # the root of any subfigures
        room_x, room_y = (side * 72 / self.figure.dpi for side in ax.bbox.size)
        self.scale = min(1.0, room_x / width, room_y / height)
        self.width = room_x / self.scale - 2 * MARGIN
        self.pitch = pitch * room_y / self.scale / height
        self.stride = math.ceil(SMALLEST_TYPE / (TYPE_SIZE * self.scale))
        if self.stride > 1:
            crowded = f"the figure has room to name only one row in {self.stride} of {rows:,}"
            warnings.warn(crowded, stacklevel=4)
        ax.set_xlim(-MARGIN, self.width + MARGIN)
        ax.set_ylim(rows - 0.5 + (MARGIN + footer) / pitch, -0.5 - above - MARGIN / pitch)
        ax.set_axis_off()

    def places(self, points: object) -> Places:
        return np.reshape(np.array(points, float), (-1, 2)) @ (1, 1j * self.pitch)

    def points(self, places: Places) -> list[Point]:
        return [(z.real, z.imag / self.pitch) for z in places.tolist()]

    def text(self, place: Point, text: str, shade: str, align: str = "left", **style: Any) -> None:
        style.setdefault("size", TYPE_SIZE * self.scale * self.stride)
        style["va"] = "center_baseline"
        self.ax.text(*place, text, color=shade, ha=align, parse_math=False, usetex=False, **style)

    def labels(self, rows: Sequence[tuple[Point, str, str]], align: str = "left") -> None:
        """A column of names, each with its place and colour."""
        rows, half = sorted(rows, key=lambda row: row[0][1]), self.stride // 2
        for place, text, shade in rows[half : len(rows) - half : self.stride]:
            self.text(place, text, for_type(shade), align)

    def lines(
        self, paths: Sequence[Path], shades: Sequence[str], width: ArrayLike, **style: Any
    ) -> None:
        style.update(capstyle="round", joinstyle="round", zorder=style.get("zorder", 2))
        lines = PathCollection(
            paths,
            facecolors="none",
            edgecolors=shades,
            linewidths=np.multiply(width, self.scale),
            **style,
        )
        self.ax.add_collection(lines, autolim=False)

    def shapes(self, corners: Sequence[Any], shades: Sequence[str], fills: Sequence[str]) -> None:
        shapes = PolyCollection(
            corners, facecolors=fills, edgecolors=shades, linewidths=0.8 * self.scale, zorder=3
        )
        self.ax.add_collection(shapes, autolim=False)

    def triangles(self, tips: Sequence[tuple[Point, str, bool]], length: float) -> None:
        """A folded row ends at each tip: filled for a clade, and hollow for a grade."""
        half = 0.34 * PITCH / self.pitch
        self.shapes(
            [[(x - length, y), (x, y - half), (x, y + half)] for (x, y), _, _ in tips],
            [shade for _, shade, _ in tips],
            ["white" if is_grade else shade for _, shade, is_grade in tips],
        )

    def dots(self, places: Sequence[Point], shades: Sequence[str], diameter: ArrayLike) -> None:
        if places:
            x, y = zip(*places, strict=True)
            self.ax.scatter(
                x, y, np.multiply(diameter, self.scale) ** 2, shades, linewidths=0, zorder=4
            )

    def badges(self, places: Sequence[tuple[Point, int]], colour: Sequence[str]) -> None:
        """The number of a reticulation at each place, in a disc of its colour."""
        self.dots([place for place, _ in places], [colour[number] for _, number in places], BADGE)
        for place, number in places:
            size = min(6.5, 11 / len(str(number))) * self.scale
            if size >= SMALLEST_TYPE:
                ink = for_type_on(colour[number])
                self.text(place, str(number), ink, "center", size=size, weight="bold", zorder=5)


def elbow(parent: Point, child: Point) -> Path:
    return Path([parent, (parent[0], child[1]), child])


def curve(*points: Point) -> Path:
    """The cubic Bézier curve with four given points."""
    return Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
