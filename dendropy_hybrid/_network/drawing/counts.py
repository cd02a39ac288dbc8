"""A number beside each arrow, where it covers no other text and the least ink."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from dendropy_hybrid._network.drawing.arrows import Ink, along
from dendropy_hybrid._network.drawing.sheet import Places

# Lengths in points.
SIZE = 6.5
DIGIT, HEIGHT = 0.66 * SIZE, 1.1 * SIZE
CELL = 16.0

_STOPS = np.linspace(0.1, 0.9, 17)  # along an arrow
_GAPS = np.array([0.6, 3.0, 6.0])
OFF_CENTRE_COST, GAP_COST = 0.5, 0.25  # in the mean ink of a box


class Counts:
    """Finds room for numbers between the corners ``low`` and ``high``."""

    def __init__(self, ink: Ink | None, low: complex, high: complex) -> None:
        self.ink, self.low, self.high = ink, low, high
        self.boxes: dict[tuple[int, int], list[tuple[complex, complex]]] = defaultdict(list)

    def reserve(self, centre: complex, half: complex) -> None:
        for cell in _cells(centre, half):
            self.boxes[cell].append((centre, half))

    def place(self, controls: Places, width: float, text: str) -> complex | None:
        """The centre of ``text`` beside a curve, or None if there is no room."""
        half = complex(DIGIT * len(text), HEIGHT) / 2
        points, normals = (a[:, None, None] for a in along(controls, _STOPS))
        normals = normals * np.array([1, -1])[:, None]
        reach = abs(normals.real) * half.real + abs(normals.imag) * half.imag * 0.8 + width / 2
        centres = points + normals * (reach + _GAPS)
        cost = OFF_CENTRE_COST * abs(_STOPS - 0.5)[:, None, None] + GAP_COST * _GAPS
        cost = cost + np.zeros(centres.shape)
        if self.ink:
            grid = np.linspace(-1, 1, 7)
            box = (grid[:, None] * half.real + 1j * grid * half.imag).ravel()
            cost += 3 * self.ink.at(centres[..., None] + box).mean(axis=-1)
        for centre in centres.ravel()[np.argsort(cost, axis=None, kind="stable")].tolist():
            if self._is_free(centre, half):
                self.reserve(centre, half + 1)
                return centre
        return None

    def _is_free(self, centre: complex, half: complex) -> bool:
        margins = centre - half - self.low, self.high - centre - half
        return all(min(z.real, z.imag) >= 0 for z in margins) and not any(
            abs((centre - other).real) < (half + size).real
            and abs((centre - other).imag) < (half + size).imag
            for cell in _cells(centre, half)
            for other, size in self.boxes[cell]
        )


def _cells(centre: complex, half: complex) -> Iterator[tuple[int, int]]:
    low, high = (centre - half) / CELL, (centre + half) / CELL
    return product(
        range(int(low.real), int(high.real) + 1), range(int(low.imag), int(high.imag) + 1)
    )
