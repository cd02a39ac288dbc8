"""A number beside each arrow, where it covers no other text and the least ink."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from dendropy_hybrid._network.drawing.arrows import MOST_WITH_MORE, Ink, along
from dendropy_hybrid._network.drawing.sheet import Places

# Lengths in points.
SIZE = 6.5
DIGIT, HEIGHT = 0.66 * SIZE, 1.1 * SIZE
CELL = 16.0
RIVAL = 9.0  # a number that is nearer than this to another arrow may be taken for that one's

_STOPS = np.linspace(0.1, 0.9, 17)  # along an arrow
_GAPS = np.array([0.6, 3.0, 6.0])
OFF_CENTRE_COST, GAP_COST, RIVAL_COST = 0.8, 0.5, 4.0  # in the mean ink of a box


class Counts:
    """Finds room for numbers between the corners ``low`` and ``high``."""

    def __init__(
        self, ink: Ink | None, curves: Mapping[int, Places], low: complex, high: complex
    ) -> None:
        self.ink, self.curves, self.low, self.high = ink, curves, low, high
        lengths = (
            {key: int(abs(np.diff(c)).sum() / 2) + 2 for key, c in curves.items()}
            if ink and len(curves) <= MOST_WITH_MORE
            else {}
        )
        self.lines = {
            key: along(curves[key], np.linspace(0, 1, n))[0] for key, n in lengths.items()
        }
        self.boxes: dict[tuple[int, int], list[tuple[complex, complex]]] = defaultdict(list)

    def reserve(self, centre: complex, half: complex) -> None:
        for cell in _cells(centre, half):
            self.boxes[cell].append((centre, half))

    def place(self, key: int, width: float, text: str) -> complex | None:
        """The centre of ``text`` beside ``curves[key]``, or None if there is no room."""
        half = complex(DIGIT * (len(text) + text.count("%") / 2), HEIGHT) / 2
        points, normals = (a[:, None, None] for a in along(self.curves[key], _STOPS))
        normals = normals * np.array([1, -1])[:, None]
        reach = abs(normals.real) * half.real + abs(normals.imag) * half.imag + width / 2
        centres = points + normals * (reach + _GAPS)
        cost = OFF_CENTRE_COST * abs(_STOPS - 0.5)[:, None, None] + GAP_COST * _GAPS
        cost = cost + np.zeros(centres.shape)
        if self.ink:
            grid = np.array(
                [-1, -0.5, -0.25, 0, 0.25, 0.5, 1]
            )  # a line through the middle is worst
            box = (grid[:, None] * half.real + 1j * grid * half.imag).ravel()
            cost += 3 * self.ink.at(centres[..., None] + box).mean(axis=-1)
            cost += RIVAL_COST * np.maximum(
                0, 1 - self._to_others(key, centres) / (abs(half) + RIVAL)
            )
        for centre in centres.ravel()[np.argsort(cost, axis=None, kind="stable")].tolist():
            if self._is_free(centre, half):
                self.reserve(centre, half + 1)
                return centre
        return None

    def _to_others(self, key: int, centres: Places) -> np.ndarray:
        """How far each centre is from the nearest other curve, where that is near."""
        others = np.concatenate([[], *(line for k, line in self.lines.items() if k != key)])
        for part in (np.real, np.imag):
            low, high = part(centres).min() - 2 * RIVAL, part(centres).max() + 2 * RIVAL
            others = others[(low < part(others)) & (part(others) < high)]
        return abs(centres[..., None] - others).min(axis=-1, initial=np.inf)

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
