"""Curved edges that keep clear of the branches, the badges and each other.

Each arrow is the cheapest of some two hundred Bézier curves. A curve pays for its length, for its
bends and for the ink that it passes over, so it crosses a line rather than run along it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._network.drawing.layout import BADGE
from dendropy_hybrid._network.drawing.sheet import Places, Point, Sheet, curve

# Lengths in points.
WIDTH, HEAD, WING = 0.9, 4.5, 1.7
CLEARANCE = 2  # from a line

MOST_INK, MOST_ROUTED = 8_000_000, 1000  # square points and arrows; beyond, all have one shape
MOST_WITH_MORE, MOST_WITH_ALL = 100, 300  # arrows that try `_MORE_SHAPES`, and all of `_SHAPES`

LENGTH_COST, BEND_COST = 0.3, 7.0  # of a point and of a radian, in points along a line
SOLID = 5  # the ink of a badge, of an arrow's head and of the margins

# The angle at which a curve leaves, that at which it arrives, and how far it holds to each.
_ANGLES = np.radians([-80, -55, -30, 30, 55, 80])
_SHAPES = np.array(list(product(_ANGLES, _ANGLES, (0.2, 0.35, 0.5), (0.2, 0.4))))
_STEEPER = np.radians([-100, -85, -70, -50, -30, 30, 50, 70, 85, 100])
_MORE_SHAPES = np.array(list(product(_STEEPER[1:-1], _STEEPER, (0.12, 0.3, 0.5), (0.12, 0.35))))


class Arrow(NamedTuple):
    tail: Point
    head: Point
    shade: str
    width: float = WIDTH

    @property
    def head_length(self) -> float:
        return HEAD + 0.9 * (self.width - WIDTH)


def draw_arrows(sheet: Sheet, arrows: Sequence[Arrow], curves: Mapping[int, Places]) -> None:
    """Draw the arrows along their ``curves``, in the order of those."""
    drawn = [(arrows[i], controls) for i, controls in curves.items()]
    lines = [curve(*sheet.points(controls)) for _, controls in drawn]
    sheet.lines(lines, [a.shade for a, _ in drawn], [a.width for a, _ in drawn], zorder=2.2)
    heads = [sheet.points(_head(sheet, a, controls[3])) for a, controls in drawn]
    shades = [a.shade for a, _ in drawn]
    sheet.shapes(heads, shades, shades)


def route(
    sheet: Sheet,
    arrows: Sequence[Arrow],
    branches: Sequence[Path],
    badges: Sequence[Point],
    right: float,
) -> tuple[dict[int, Places], Ink | None]:
    """The four points of each arrow's curve, and all the ink, unless there is too much of it.

    The names begin at ``right``.
    """
    ends = [sheet.places([arrow.tail, arrow.head]) for arrow in arrows]
    corners = sheet.places([branch.vertices for branch in branches]).reshape(-1, 3)
    size = int(right) + 2, int(corners.imag.max() + 2 * sheet.pitch)
    ink = None
    if 0 < len(arrows) <= MOST_ROUTED and size[0] * size[1] <= MOST_INK:
        ink = Ink(size, sheet.pitch)
        for corner in corners:
            ink.box(corner[0], corner[1], CLEARANCE, 2)
            ink.box(corner[1], corner[2], CLEARANCE, 2)
        for centre in sheet.places(badges):
            ink.box(centre, centre, BADGE / 2 + 1, 3 * SOLID)
        for tail, _ in ends:
            ink.box(tail, tail, CLEARANCE + 1, SOLID)

    curves = {}
    tried = _MORE_SHAPES if len(arrows) <= MOST_WITH_MORE else _SHAPES
    tried = tried if len(arrows) <= MOST_WITH_ALL else tried[::5]
    # Wide arrows matter most, and short ones have the least choice, so they go first.
    for i in sorted(
        range(len(arrows)), key=lambda i: (-arrows[i].width, abs(ends[i][1] - ends[i][0]))
    ):
        arrow, (tail, head) = arrows[i], ends[i]
        steep = np.copysign(1, (head - tail).imag)
        shapes = tried if ink else np.array([(1.2 * steep, 0.7 * steep, 0.35, 0.2)])
        if abs((head - tail).imag) > 2 * sheet.pitch:  # it does not set out the wrong way
            shapes = shapes[shapes[:, 0] * steep > 0]
        controls = _controls(tail, head, BADGE / 2 + 1 + arrow.head_length, shapes)
        curves[i] = controls[ink.route(controls, arrow.width) if ink else 0]
        if ink:
            ink.box(curves[i][3], _head(sheet, arrow, curves[i][3])[0], CLEARANCE + 1, SOLID)
    return curves, ink


def along(controls: Places, t: Floats) -> tuple[Places, Places]:
    """Points of a curve, and its unit normals there."""
    slopes = np.diff(controls) @ np.array([(1 - t) ** 2, 2 * t * (1 - t), t**2])
    return controls @ _weights(t), 1j * np.exp(1j * np.angle(slopes))


def _weights(t: Floats) -> Floats:
    return np.array([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])


def _head(sheet: Sheet, arrow: Arrow, base: complex) -> Places:
    """The corners of an arrow's head, its tip first."""
    (head,) = sheet.places([arrow.head])
    wing = WING + 0.6 * (arrow.width - WIDTH)
    corners = np.array([arrow.head_length, wing * 1j, -wing * 1j])
    return base + (head - base) / abs(head - base) * corners


def _controls(tail: complex, head: complex, short: float, shapes: np.ndarray) -> Places:
    """The four points of a curve for each of the shapes. It stops ``short`` of the head."""
    leave, arrive = np.exp(1j * shapes[:, 0]), np.exp(1j * shapes[:, 1])
    if head.real < tail.real:  # in a drawing to scale
        leave, arrive = -leave.conj(), -arrive.conj()
    end = head - arrive * short
    span = abs(end - tail)
    inner = tail + leave * shapes[:, 2] * span, end - arrive * shapes[:, 3] * span
    return np.stack([np.full(len(end), tail), *inner, end], axis=1)


class Ink:
    """What it costs to pass over each square point. The grid begins ``top`` above row 0."""

    def __init__(self, size: tuple[int, int], top: float) -> None:
        self.origin = -1j * top
        self.cost = np.zeros(size, np.uint8)
        self.cost[[0, -1]] = self.cost[:, [0, -1]] = SOLID

    def box(self, one: complex, other: complex, margin: float, cost: int) -> None:
        a, b = one - self.origin, other - self.origin
        x, y = (
            slice(max(0, round(min(pair) - margin)), round(max(pair) + margin) + 1)
            for pair in ((a.real, b.real), (a.imag, b.imag))
        )
        self.cost[x, y] = np.maximum(self.cost[x, y], cost)

    def at(self, places: Places) -> np.ndarray:
        return self.cost[self._cells(places)]

    def route(self, controls: Places, width: float) -> int:
        """Choose the cheapest curve, and enter it."""
        t = np.linspace(0, 1, int(np.clip(abs(controls[0, 3] - controls[0, 0]), 20, 500)))
        paths = controls @ _weights(t)
        steps = np.diff(paths)
        bends = abs(np.angle(steps[:, 1:] * steps[:, :-1].conj()))
        # The first points of every curve lie on the dot at its tail.
        inked = self.at(paths[:, 1:]) * (abs(paths[:, 1:] - paths[:, :1]) > 5)
        costs = (abs(steps) * (LENGTH_COST + inked)).sum(axis=1) + BEND_COST * bends.sum(axis=1)
        best = int(costs.argmin())
        clear = CLEARANCE + int(width / 2)
        near = np.arange(-clear, clear + 1)
        cells = self._cells(paths[best, :, None] + np.append(near, 1j * near))
        self.cost[cells] = np.maximum(self.cost[cells], 1)
        return best

    def _cells(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        places = np.round(places - self.origin)
        width, height = self.cost.shape
        x, y = places.real.astype(int), places.imag.astype(int)
        return x.clip(0, width - 1), y.clip(0, height - 1)
