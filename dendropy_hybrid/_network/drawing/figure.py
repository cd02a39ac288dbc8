"""The figure of a network: the tree of first parents, with an arrow from each other parent.

Where the minor edges have a support, in trees or in inheritance, each is as wide as that. Where
they have none, as for a pair, each component of the forest has its colour.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from dendropy_hybrid._core.tree import Flags, Indices
from dendropy_hybrid._network.choices import edges_of_tree
from dendropy_hybrid._network.drawing import counts, legend
from dendropy_hybrid._network.drawing.arrows import WIDTH, Arrow, Ink, along, draw_arrows, route
from dendropy_hybrid._network.drawing.folding import caption
from dendropy_hybrid._network.drawing.layout import BADGE, STEP, TRIANGLE
from dendropy_hybrid._network.drawing.legend import Entry, Legend
from dendropy_hybrid._network.drawing.scene import Scene, Support, support_of
from dendropy_hybrid._network.drawing.sheet import (
    LEAST_SCALE,
    MARGIN,
    PAGE,
    PITCH,
    SMALLEST_TYPE,
    Places,
    Sheet,
    elbow,
    text_width,
)
from dendropy_hybrid._network.measures import major_first
from dendropy_hybrid._network.palette import (
    INK,
    UNSHARED,
    colours,
    components,
    disc_colour,
    support_colour,
    tree_colours,
)
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.wording import percent
from dendropy_hybrid._support.words import counted

# Lengths in points.
STEM, GAP = 8.0, 4.0
WIDEST = 3000.0
NARROWEST = 260.0  # of a figure with a scale bar and its text
TO_SCALE = 320.0  # the width that short branches need, even if the type must shrink for it
BRANCH, THIN_BRANCH = 1.1, 0.6
THINNEST, THICKEST = 0.45, 3.4  # of a minor edge
STRAND, BAND = 1.3, 7.0  # of one traced tree, and at most of all
SCALE_BAR = 16.0  # the height of its line

FEWEST_FOR_THICKEST = 6  # trees
LONGEST_NAME = 40  # characters, of a tree

CLEARED = {"boxstyle": "square,pad=0", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
DASHES, DOTS = (0, (2.2, 1.8)), (0, (0.1, 5))
NO_TAXON, NO_LENGTH = "#808080", "#949494"
BENEATH_TRACES = "#c4c4c4"


def draw(parts: Parts, ax: Axes | None, fold: bool | None, trace: Sequence[int]) -> Figure:
    support = support_of(parts)
    if support == "inheritance":
        graph, measures = major_first(parts.graph, parts.measures)
        parts = parts._replace(graph=graph, measures=measures)
    picture = Picture(parts, support, fold, trace)
    return picture.draw(ax, picture.entries()).figure


class Picture:
    sheet: Sheet
    at: Places  # of each vertex, and last of the root's parent
    right: float  # where the branches end
    curves: dict[int, Places]  # by stub

    def __init__(
        self,
        parts: Parts,
        support: Support,
        fold: bool | None,
        trace: Sequence[int] = (),
        longest: float = math.inf,
    ) -> None:
        self.parts, self.trace, self.longest = parts, trace, longest
        self.strand = min(STRAND, BAND / max(len(trace), 1))
        self.band = self.strand * len(trace)
        self.scene = scene = Scene(parts, support, fold, STEP + 0.5 * self.band, longest)
        self.graph, self.layout = scene.graph, scene.layout
        taxon, labels = scene.graph.taxon.tolist(), parts.taxa.labels
        self.names = {v: caption(labels, taxon[v], size) for v, size in scene.sizes.items()}
        self.tips = {v: taxon[v] in scene.folds.grades for v, n in scene.sizes.items() if n > 1}
        self.stubs: list[int] = np.flatnonzero(scene.graph.tag < 0).tolist()
        self.trace_colours = tree_colours(len(trace))
        self.no_length = np.zeros(len(taxon), bool)  # the branches that are not to scale
        if scene.length is not None:
            self.no_length = np.isnan(scene.length) & (scene.graph.parent >= 0)
            self.no_length &= self.layout.leads_to_taxon

        # The colour of each disc by its number, and of each vertex and what hangs from it.
        self.discs, self.shades = [INK] * (scene.graph.tag.max() + 1), [INK] * (len(taxon) + 1)
        if support is None:
            self.discs = colours(parts.graph)
            self.shades = [self.discs[c] for c in components(scene.graph)]
        elif trace:
            self.discs = ["#555555"] * len(self.discs)
            self.shades = [BENEATH_TRACES] * len(self.shades)
        else:
            for v in self.stubs:
                self.discs[-scene.graph.tag[v]] = disc_colour(self.shade(v))

    def width(self, stub: int) -> float:
        if self.scene.support is None:
            return WIDTH
        strength = self.scene.strength[stub]
        if self.scene.support == "trees":
            strength = min(strength, self.scene.value[stub] / FEWEST_FOR_THICKEST)
        return THINNEST + (THICKEST - THINNEST) * strength

    def shade(self, stub: int) -> str:
        if self.scene.support is None or self.trace:
            return self.shades[stub]
        return support_colour(self.scene.strength[stub])

    def number(self, stub: int) -> str:
        value = self.scene.value[stub]
        if math.isnan(value):
            return ""
        return str(int(value)) if self.scene.support == "trees" else percent(value)

    def draw(
        self, ax: Axes | None, entries: Sequence[Entry], units: str = "", aside: complex = 0
    ) -> Sheet:
        """``aside`` is the width and the height of room to keep free at the top right."""
        self.lay_out(ax, entries, units, aside)
        self.draw_branches()
        self.draw_minor_edges()
        if self.trace:
            self.draw_traces()
        return self.sheet

    def lay_out(
        self, ax: Axes | None, entries: Sequence[Entry], units: str, aside: complex
    ) -> None:
        layout, arrows, length = self.layout, len(self.stubs), self.scene.length
        names = max(map(text_width, self.names.values()))
        rest = STEM + GAP + aside.real + TRIANGLE * (length is not None and bool(self.tips))
        beside = rest + names
        # Arrows need room between the rows and along them, as far as the page has it.
        roomy = PITCH * (1 + min(1.5, 0.9 * arrows / layout.rows)) + self.band
        ample = min(20 * layout.rows, 170 + 3 * layout.rows) + 6.0 * arrows
        ample *= 1 if length is None else 1.4
        height = max(layout.rows * max(PITCH, self.band + 4.5), aside.imag)
        least = max(1.1 * layout.least_width, 0 if length is None else min(ample, TO_SCALE))
        shrink = max(1, (least + beside) / PAGE[0], height / PAGE[1])
        shrink = min(shrink, max(1 / LEAST_SCALE, height / PAGE[1]), 2 / LEAST_SCALE)
        ample = min(max(ample, 1.25 * layout.least_width), shrink * PAGE[0] - 2 * MARGIN - beside)
        wanted = min(max(layout.least_width, ample if ax is None else 0), WIDEST)
        pitch = max(height, min(roomy * layout.rows, 0.85 * shrink * PAGE[1])) / layout.rows
        room = 0.0
        if ax is not None:  # its rows spread out by themselves
            pitch, room = height / layout.rows, ax.bbox.width * 72 / ax.figure.dpi - 2 * MARGIN
        key = Legend(entries, max(wanted + beside, room, 0 if length is None else NARROWEST))
        bar = 0 if length is None else SCALE_BAR
        self.sheet = sheet = Sheet(ax, layout.rows, key.width, False, pitch, key.height + bar)
        key.draw(sheet, layout.rows - 0.5 + bar / sheet.pitch)
        width = max(sheet.width - rest - names * sheet.stride, wanted / 4)
        self.right = rest - GAP - aside.real + width
        if length is None:
            x = layout.columns(width, sheet.pitch)
        else:
            x, unit = layout.columns_to_scale(width, length)
            self.right = max(self.right, STEM + x[self.graph.tag > 0].max(initial=0) + BADGE / 2)
            row = layout.rows - 0.5 + 0.7 * bar / sheet.pitch
            note = " (arrows are not to scale)" * bool(arrows)
            legend.draw_scale_bar(sheet, (STEM, row), unit, width / 4, units, note)
        self.at = np.append(STEM + x, 0) + 1j * sheet.pitch * np.append(layout.y, layout.y[-1])

    def elbows(self, edges: Indices, at: Places) -> list[Path]:
        tails, heads = self.sheet.points(at[self.graph.parent[edges]]), self.sheet.points(at[edges])
        return list(map(elbow, tails, heads))

    def draw_branches(self) -> None:
        sheet, place, parent = self.sheet, self.sheet.points(self.at), self.graph.parent
        real = np.array(self.layout.leads_to_taxon)
        bare = self.elbows(np.flatnonzero(~real & (self.graph.tag >= 0)), self.at)
        shade = BENEATH_TRACES if self.trace else NO_TAXON
        sheet.lines(bare, [shade], 0.9, linestyles=[DASHES], zorder=1.9)
        edges = np.flatnonzero(real)
        lines, loose = self.elbows(edges, self.at), []
        for i in np.flatnonzero(self.no_length[edges]).tolist():  # only the upright stays black
            corners = np.asarray(lines[i].vertices)
            lines[i] = Path(corners[:2])
            loose.append(Path(corners[1:]))
        sheet.lines(loose, [NO_LENGTH], THIN_BRANCH, zorder=1.9)
        sheet.lines(lines, [self.shades[v] for v in parent[edges].tolist()], BRANCH)
        for v in self.scene.cut.tolist():
            legend.draw_cut(sheet, ((place[parent[v]][0] + place[v][0]) / 2, place[v][1]))

        end = {v: (self.right, place[v][1]) for v in self.names}
        leaders = [Path([place[v], end[v]]) for v in end if place[v][0] < self.right - GAP]
        sheet.lines(leaders, [NO_LENGTH], THIN_BRANCH, linestyles=[DOTS], zorder=1.8)
        shades = {v: INK if self.trace else self.shades[v] for v in self.names}
        tips = [(end[v], UNSHARED if self.trace else shades[v], x) for v, x in self.tips.items()]
        sheet.triangles(tips, TRIANGLE)
        if self.scene.support is None and (shared := self.parts.taxa.shared) is not None:
            shades |= {v: UNSHARED for v in shades if self.graph.taxon[v] >= shared}
        sheet.labels([((self.right + GAP, end[v][1]), n, shades[v]) for v, n in self.names.items()])

    def draw_minor_edges(self) -> None:
        sheet, place = self.sheet, self.sheet.points(self.at)
        parent, tag = self.graph.parent.tolist(), self.graph.tag.tolist()
        # The weakest come first, and so lie underneath.
        stubs = sorted(self.stubs, key=self.scene.strength.__getitem__)
        arrows = [Arrow(place[parent[v]], place[v], self.shade(v), self.width(v)) for v in stubs]
        discs = [(place[v], h) for v, h in enumerate(tag) if h > 0]
        branches = self.elbows(np.flatnonzero(self.graph.tag >= 0), self.at)
        routed, ink = route(sheet, arrows, branches, [at for at, _ in discs], self.right)
        self.curves = {stubs[i]: routed[i] for i in range(len(stubs))}
        draw_arrows(sheet, arrows, dict(sorted(routed.items())))
        tails = [a for a, v in zip(arrows, stubs, strict=True) if not tag[parent[v]]]
        sheet.dots(
            [a.tail for a in tails],
            [NO_TAXON if self.trace else a.shade for a in tails],
            [a.width + 2.6 for a in tails],
        )
        sheet.badges(discs, self.discs)
        self.draw_numbers(ink, [v for v in reversed(stubs) if self.number(v)])

    def draw_numbers(self, ink: Ink | None, stubs: Sequence[int]) -> None:
        sheet = self.sheet
        size = counts.SIZE * sheet.scale
        if size < SMALLEST_TYPE or not stubs:
            return
        corner = complex(self.right, (self.layout.rows - 0.5) * sheet.pitch + MARGIN)
        room = counts.Counts(ink, self.curves, -1j * (sheet.pitch / 2 + MARGIN - 1), corner)
        for centre in self.at[:-1][self.graph.tag > 0].tolist():
            room.reserve(centre, BADGE / 2 * (1 + 1j))
        shade, missed = INK if self.trace else support_colour(1), 0
        style = {"size": size, "zorder": 3.2, "label": self.scene.support, "bbox": CLEARED}
        for stub in stubs:
            centre = room.place(stub, max(self.width(stub), self.band), self.number(stub))
            if centre is None:
                missed += 1
            else:
                (place,) = sheet.points(np.array([centre]))
                sheet.text(place, self.number(stub), shade, "center", **style)
        if missed:
            edges = counted(missed, "minor edge", "minor edges")
            warnings.warn(f"the figure has no room for the number beside {edges}", stacklevel=6)

    def draw_traces(self) -> None:
        """Each tree keeps to its own side of every branch. On an arrow the trees close ranks."""
        graph, minor = self.graph, self.parts.minor_edges_taken()
        used = np.array([edges_of_tree(graph, minor[:, t], self.rows_of(t)) for t in self.trace])
        for i, (tree, colour) in enumerate(zip(self.trace, self.trace_colours, strict=True)):
            aside = (i - (len(self.trace) - 1) / 2) * self.strand
            at = self.at + aside * (1j + np.append(graph.taxon < 0, False))
            paths = self.elbows(np.flatnonzero(used[i] & (graph.tag >= 0)), at)
            for stub in np.flatnonzero(used[i] & (graph.tag < 0)).tolist():
                points, normals = along(self.curves[stub], np.linspace(0, 1, 40))
                rank = used[:i, stub].sum() - (used[:, stub].sum() - 1) / 2
                line = np.append(points + rank * self.strand * normals, self.at[stub])
                line[0] = at[graph.parent[stub]]
                paths.append(Path(self.sheet.points(line)))
            width, label = 0.85 * self.strand, f"tree{tree + 1}"
            self.sheet.lines(paths, [colour], width, zorder=3.5, label=label)

    def rows_of(self, tree: int) -> Flags:
        """For each taxon, whether it names a row in which the tree has any."""
        row, present = self.scene.folds.row, self.parts.taxa.present
        found = np.zeros(len(row), bool)
        found[row if present is None else row[present[tree]]] = True
        return found

    def entries(self) -> list[Entry]:
        """The legend. The figure of a pair, whose colours are the tanglegram's, needs little."""
        entries, choices, support = [], self.parts.choices, self.scene.support
        if choices is not None:
            total = counted(len(choices.names), "tree", "trees")
            entries.append(legend.line(f"backbone of {total}", self.shades[-1], BRANCH))
        if self.no_length.any():
            entries.append(legend.line("length unknown", NO_LENGTH, THIN_BRANCH))
        if len(self.scene.cut):
            entries.append(legend.cut(f"longer than {self.longest:g}, and cut short"))
        if support is None:
            return entries
        if self.stubs:
            first = -int(self.graph.tag[self.stubs].max())
            entries.append(legend.disc(f"reticulation H{first}", first, self.discs))
        if not all(np.array(self.layout.leads_to_taxon)[self.graph.tag >= 0]):
            shade = BENEATH_TRACES if self.trace else NO_TAXON
            entries.append(legend.line("lineage that only minor edges leave", shade, 0.9, DASHES))
        for is_grade in sorted(set(self.tips.values())):
            text = "folded side branches" if is_grade else "folded taxa"
            entries.append(legend.triangle(text, UNSHARED if self.trace else INK, is_grade))
        if self.stubs and choices is None:
            stub = max(self.stubs, key=self.scene.strength.__getitem__)
            text = "minor edge, with its share of the genes"
            entries.append(legend.arrow(text, self.shade(stub), self.width(stub)))
        if choices is not None:
            entries += self.entries_of_trees(choices.names, choices.trees_for is not None)
        return entries

    def entries_of_trees(self, names: Sequence[str], counts_groupings: bool) -> list[Entry]:
        entries = []
        if self.stubs:
            what = "the trees that show its grouping" if counts_groupings else "its number of trees"
            entries.append(Entry(f"minor edge, with {what}:", begins_line=True))
            stub_with = {int(self.scene.value[v]): v for v in self.stubs}
            least, most = min(stub_with), max(stub_with)
            middle = min(stub_with, key=lambda count: abs(2 * count - least - most))
            for count in sorted({least, middle, most}):
                stub = stub_with[count]
                entries.append(legend.arrow(str(count), self.shade(stub), self.width(stub)))
        if self.trace:
            entries.append(Entry("traced:", begins_line=True))
        for tree, colour in zip(self.trace, self.trace_colours, strict=True):
            name = caption(names, tree, 1) or str(tree + 1)
            name = f"tree {name}" if name.isdecimal() else name
            name = name if len(name) <= LONGEST_NAME else "…" + name[1 - LONGEST_NAME :]
            entries.append(legend.line(name, colour, 1.6))
        if self.parts.left_out:
            entries.append(Entry(str(self.parts.left_out), begins_line=True))
            if self.trace:
                note = "A tree is traced along the backbone where its edge is left out."
                entries.append(Entry(note, begins_line=True))
        return entries
