"""The network as the page's script takes it, laid out as in the figure but with nothing folded."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from dendropy_hybrid._core.tree import Floats, ints
from dendropy_hybrid._network.drawing.layout import Layout
from dendropy_hybrid._network.drawing.scene import Scene, Support, cut_short, strengths
from dendropy_hybrid._network.palette import disc_colour, for_type_on, support_colour
from dendropy_hybrid._network.parts import Parts

WIDTH, PITCH = 420.0, 12.0  # in points, about those of a window
PLAIN_STRENGTH = 0.7  # for the colour of edges that have no support


class Geometry:
    """The page numbers the taxa in the order of the vertices, which makes a clade one run."""

    def __init__(self, parts: Parts, support: Support, longest: float = math.inf) -> None:
        self.parts, self.support, self._longest = parts, support, longest
        graph = parts.graph
        self.taxa = graph.taxon[graph.taxon >= 0]
        self.names = [parts.taxa.labels[t] for t in self.taxa.tolist()]
        self._number = {name: number for number, name in enumerate(self.names)}
        self._strength = strengths(parts, support)[1]
        self._stub = {-tag: v for v, tag in enumerate(graph.tag.tolist()) if tag < 0}

    def group(self, names: Iterable[str]) -> list[int]:
        return runs(self._number[name] for name in names)

    def look(self, tag: int) -> dict[str, Any]:
        """How the minor edge of a reticulation is drawn."""
        strength = float(self._strength[self._stub[tag]])
        colour = support_colour(strength if self.support else PLAIN_STRENGTH)
        disc = disc_colour(colour)
        return {
            "strength": round(strength, 3),
            "colour": colour,
            "discColour": disc,
            "typeColour": for_type_on(disc),
        }

    def as_data(self) -> dict[str, Any]:
        """Columns run from 0 to 1."""
        graph, layout = self.parts.graph, self._layout()
        length, cut = cut_short(graph, self.parts.measures.length, self._longest)
        width = max(WIDTH, layout.least_width)
        scaled = None
        if length is not None:
            x, unit = layout.columns_to_scale(WIDTH, length)
            right = max(WIDTH, x.max())
            unknown = np.flatnonzero(np.isnan(length[:-1])).tolist()
            scaled = {
                "x": _rounded(x / right),
                "unit": unit / right,
                "unknown": unknown,
                "cut": cut.tolist(),
            }
        return {
            "names": self.names,
            "parent": graph.parent.tolist(),
            "taxon": np.where(graph.taxon >= 0, np.cumsum(graph.taxon >= 0) - 1, -1).tolist(),
            "tag": graph.tag.tolist(),
            "head": layout.head.tolist(),
            "upward": layout.upward.tolist(),
            "x": _rounded(layout.columns(width, PITCH) / width),
            "y": _rounded(layout.y),
            "scaled": scaled,
        }

    def _layout(self) -> Layout:
        """The rows have the order of the figure's, where a folded row stands for all its taxa."""
        graph, figure = self.parts.graph, Scene(self.parts, self.support, None)
        shown = np.flatnonzero(figure.layout.has_row)
        row_of_taxon = np.zeros(len(self.taxa) + 1)  # the last is for lineages without taxa
        row_of_taxon[figure.graph.taxon[shown]] = figure.layout.y[shown]
        vertices = np.append(figure.origin[shown], np.flatnonzero(graph.taxon >= 0))
        rows = np.append(figure.layout.y[shown], row_of_taxon[figure.folds.row[self.taxa]])
        return Layout(graph, {}, self._strength, like=(ints(vertices), rows))


def runs(numbers: Iterable[int]) -> list[int]:
    """Where each run of the numbers begins and ends: 2, 3, 4 and 9 are ``[2, 5, 9, 10]``."""
    found = np.fromiter(numbers, np.int64)
    return np.setxor1d(found, found + 1).tolist()


def _rounded(values: Floats) -> list[float]:
    return values.round(5).tolist()
