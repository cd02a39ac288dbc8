"""Two trees face to face, with their taxa linked and each component in its colour."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from dendropy_hybrid._core.tree import Floats, Ints, Tree, restrict
from dendropy_hybrid._network.drawing.folding import Folds, caption, choose_folds
from dendropy_hybrid._network.drawing.layout import BADGE, TRIANGLE
from dendropy_hybrid._network.drawing.ordering import Ordering, facing_rows
from dendropy_hybrid._network.drawing.sheet import Sheet, elbow, text_width
from dendropy_hybrid._network.forest.glue import glue
from dendropy_hybrid._network.forest.trees import members
from dendropy_hybrid._network.palette import FAINT, INK, UNSHARED, colours

if TYPE_CHECKING:
    from dendropy_hybrid._prepare import Pair

# Lengths in points.
STEP = 6.0  # the shortest edge
NARROWEST, WIDEST = 85.0, 1500.0  # of a tree
LINKS = 56.0
GAP = 3.0

LONGEST_TITLE = 30  # characters


def draw(pair: Pair, component: Ints, ax: Axes | None, fold: bool | None) -> Figure:
    taxa = len(pair.labels)
    graph = glue(pair.first, pair.second, component, taxa)
    folds, colour = choose_folds(graph, taxa, fold), colours(graph)
    # Shared taxa have the lowest numbers, so a row that holds one goes by a shared taxon.
    linked = np.flatnonzero(folds.row[: len(component)] == np.arange(len(component)))
    left, right = sides = [_Side(t, pair, component, folds) for t in (pair.first, pair.second)]
    ends = left.leaf[linked], right.leaf[linked]
    left.y, right.y = facing_rows(left.ordering, right.ordering, *ends)
    rows = max(len(side.names) for side in sides)
    for side in sides:
        side.y = (side.y + 0.5) * rows / len(side.names) - 0.5

    titles = _titles(pair)
    names = sum(max(side.widths.values()) for side in sides)
    heading = 1.2 * text_width("    ".join(titles))  # in bold
    least = left.width + right.width + LINKS
    ample = min(least + 2.5 * rows - 100, 2 * least) if ax is None else 0
    drawn = max(least, heading - names, ample)
    sheet = Sheet(ax, rows, drawn + names + 4 * GAP, heading=True)
    stretch = max(0.25, (sheet.width - names * sheet.stride - 4 * GAP) / least)
    edge0 = left.draw(sheet, 0, stretch, titles[0], colour)
    edge1 = right.draw(sheet, sheet.width, -stretch, titles[1], colour)

    # A link runs level from each name to the edge of its column of names, and bends in between.
    x0, x1 = max(edge0.values()), min(edge1.values())
    middle = (x0 + x1) / 2
    codes = [Path.MOVETO, Path.LINETO, *[Path.CURVE4] * 3, Path.LINETO]
    links, shades = [], []
    for i in np.argsort(component[linked], kind="stable").tolist():
        u, v, number = ends[0][i], ends[1][i], component[linked[i]]
        xs = edge0[u], x0, middle, middle, x1, edge1[v]
        links.append(Path(np.transpose([xs, [left.y[u]] * 3 + [right.y[v]] * 3]), codes))
        shades.append(colour[number] if number else FAINT)
    sheet.lines(links, shades, 0.55, snap=False)
    return sheet.figure


def _titles(pair: Pair) -> list[str]:
    """The trees' own names, or else those of their files, if that tells them apart."""
    names = [raw.name for raw in pair.written]
    files = [PurePath(raw.source).stem if raw.number else "" for raw in pair.written]
    for titles in (names, files):
        if titles[0] != titles[1] and all(0 < len(title) <= LONGEST_TITLE for title in titles):
            return [caption(titles, side, 1) for side in (0, 1)]
    return ["First tree", "Second tree"]


class _Side:
    """One of the trees, with a leaf for each of its rows."""

    y: Floats

    def __init__(self, whole: Tree, pair: Pair, component: Ints, folds: Folds) -> None:
        taxa = np.sort(whole.taxon[whole.taxon >= 0])
        rows, first, sizes = np.unique(folds.row[taxa], return_index=True, return_counts=True)
        kept = np.full(len(folds.row), -1, np.int32)
        kept[taxa[first]] = taxa[first]
        self.tree = tree = restrict(whole, kept)
        self.ordering = Ordering(tree.parent, tree.taxon >= 0)
        leaves = np.flatnonzero(tree.taxon >= 0)
        self.leaf = np.full(len(folds.row), -1, np.int32)
        self.leaf[folds.row[tree.taxon[leaves]]] = leaves

        self.names, self.folded = {}, {}
        for row, size in zip(rows.tolist(), sizes.tolist(), strict=True):
            v = int(self.leaf[row])
            self.names[v] = caption(pair.labels, tree.taxon[v], size)
            if size > 1:
                self.folded[v] = row in folds.grades
        self.widths = {v: text_width(name) for v, name in self.names.items()}
        self.shared = (tree.taxon >= 0) & (tree.taxon < len(component))

        self.owner = members(tree, component, len(folds.row))
        # A component's number stands on the edge above it or, where it shares a polytomy with
        # another, on each of its edges from there.
        self.badged = np.flatnonzero((self.owner > 0) & (self.owner != self.owner[tree.parent]))
        self.x = self._columns()
        self.width = min(max(self.x.max(), NARROWEST), WIDEST)

    def _columns(self) -> Floats:
        parent = self.tree.parent.tolist()
        least = [STEP] * len(parent)
        for v in self.badged.tolist():
            least[v] += BADGE
        for v in self.folded:
            least[v] += TRIANGLE
        height = [0.0] * (len(parent) + 1)
        for v, above in enumerate(parent):
            height[above] = max(height[above], height[v] + least[v])
        return height[-1] - np.array(height[:-1])

    def draw(
        self, sheet: Sheet, root: float, stretch: float, title: str, colour: Sequence[str]
    ) -> dict[int, float]:
        """Draw from ``root`` in the direction of ``stretch``. Returns where each name ends."""
        sign, align = (1, "left") if stretch > 0 else (-1, "right")
        x = root + self.x * (stretch * self.width / self.x.max())
        place = [*zip(x.tolist(), self.y.tolist(), strict=True), (root, self.y[-1])]
        parent, shade = self.tree.parent.tolist(), [colour[c] for c in self.owner.tolist()]
        elbows = [elbow(place[above], place[v]) for v, above in enumerate(parent)]
        cut = np.flatnonzero(self.owner != self.owner[self.tree.parent]).tolist()
        sheet.lines([elbows[v] for v in cut], [FAINT] * len(cut), 1.1, zorder=1)
        for v in cut:
            elbows[v] = Path(np.asarray(elbows[v].vertices)[1:])
        edges = np.argsort(self.owner, kind="stable").tolist()  # unused ones lie underneath
        sheet.lines([elbows[v] for v in edges], [shade[v] for v in edges], 1.1)
        badges = []
        for v in self.badged.tolist():
            back = BADGE / 2 + 2 + TRIANGLE * (v in self.folded)
            badges.append(((x[v] - sign * back, self.y[v]), self.owner[v]))
        sheet.badges(badges, colour)
        tips = [(place[v], shade[v], is_grade) for v, is_grade in self.folded.items()]
        sheet.triangles(tips, sign * TRIANGLE)
        sheet.text((root, -1.4), title, INK, align, weight="bold")

        begin = x[0] + sign * GAP
        rows = [
            ((begin, self.y[v]), name, shade[v] if self.shared[v] else UNSHARED)
            for v, name in self.names.items()
        ]
        sheet.labels(rows, align)
        widths = self.widths
        if sheet.stride > 1:  # a name then covers several rows
            widths = dict.fromkeys(widths, max(widths.values()) * sheet.stride)
        return {v: begin + sign * (width + GAP) for v, width in widths.items()}
