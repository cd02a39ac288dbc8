"""A network of many trees: its backbone, and minor edges as wide as the trees that use them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from dendropy_hybrid._core.tree import Flags, Indices
from dendropy_hybrid._network.choices import Choices, LeftOut, edges_of_tree
from dendropy_hybrid._network.drawing import counts
from dendropy_hybrid._network.drawing.arrows import Arrow, Ink, along, draw_arrows, route
from dendropy_hybrid._network.drawing.folding import caption, choose_folds, folded_graph
from dendropy_hybrid._network.drawing.layout import STEP, Layout
from dendropy_hybrid._network.drawing.legend import Entry, Legend
from dendropy_hybrid._network.drawing.sheet import (
    BADGE,
    LEAST_SCALE,
    MARGIN,
    PAGE,
    PITCH,
    SMALLEST_TYPE,
    TRIANGLE,
    Places,
    Point,
    Sheet,
    elbow,
    text_width,
)
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.palette import (
    INK,
    UNSHARED,
    disc_colour,
    support_colour,
    tree_colours,
)
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.words import counted

# Lengths in points.
STEM, GAP = 8.0, 4.0
WIDEST = 3000.0
BRANCH = 1.1
THINNEST, THICKEST = 0.45, 3.4  # of a minor edge
STRAND, BAND = 1.3, 7.0  # of one traced tree, and at most of all
MARK = 18.0  # in the legend

FEWEST_FOR_THICKEST, FEWEST_FOR_DEEPEST = 6, 4  # trees
LONGEST_NAME = 40  # characters, of a tree

CLEARED = {"boxstyle": "square,pad=0", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
DASHES = 0, (2.2, 1.8)
NO_TAXON = "#808080"
BENEATH_TRACES = "#c4c4c4"


def draw(
    graph: Graph,
    taxa: Taxa,
    choices: Choices,
    left_out: LeftOut | None,
    ax: Axes | None,
    fold: bool | None,
    trace: Sequence[int],
) -> Figure:
    picture = _Picture(graph, taxa, choices, fold, trace)
    picture.lay_out(ax, picture.entries(left_out))
    picture.draw_branches()
    picture.draw_minor_edges()
    picture.draw_traces()
    return picture.sheet.figure


class _Picture:
    sheet: Sheet
    at: Places  # of each vertex, and last of the root's parent
    curves: dict[int, Places]  # by stub

    def __init__(
        self, graph: Graph, taxa: Taxa, choices: Choices, fold: bool | None, trace: Sequence[int]
    ) -> None:
        self.taxa, self.choices, self.trace = taxa, choices, trace
        self.folds = choose_folds(graph, len(taxa.labels), fold)
        self.graph = graph = folded_graph(graph, self.folds)
        sizes = np.bincount(self.folds.row).tolist()
        leaves = {v: t for v, t in enumerate(graph.taxon.tolist()) if t >= 0}
        self.names = {v: caption(taxa.labels, t, sizes[t]) for v, t in leaves.items()}
        self.tips = {v: t in self.folds.grades for v, t in leaves.items() if sizes[t] > 1}
        self.strand = min(STRAND, BAND / max(len(trace), 1))
        self.band = self.strand * len(trace)
        self.layout = Layout(graph, dict.fromkeys(self.tips, TRIANGLE), STEP + 0.5 * self.band)
        self.trees: list[int] = [0, *choices.minor.sum(axis=1).tolist()]  # by reticulation
        self.most = max(FEWEST_FOR_DEEPEST, *self.trees)
        self.trace_colours = tree_colours(len(trace))

    def strength(self, trees: int) -> float:
        return trees / self.most

    def width(self, trees: int) -> float:
        return THINNEST + (THICKEST - THINNEST) * trees / max(self.most, FEWEST_FOR_THICKEST)

    def shade(self, trees: int) -> str:
        return BENEATH_TRACES if self.trace else support_colour(self.strength(trees))

    def disc(self, trees: int) -> str:
        return "#555555" if self.trace else disc_colour(self.shade(trees))

    def lay_out(self, ax: Axes | None, entries: Sequence[Entry]) -> None:
        layout, arrows = self.layout, int(np.count_nonzero(self.graph.tag < 0))
        beside = STEM + GAP + max(map(text_width, self.names.values()))
        # Arrows need room between the rows and along them, as far as the page has it.
        roomy = PITCH * (1 + min(1.5, 0.9 * arrows / layout.rows)) + self.band
        ample = min(20 * layout.rows, 170 + 3 * layout.rows) + 6.0 * arrows
        height = layout.rows * max(PITCH, self.band + 4.5)
        shrink = max(1, (1.1 * layout.least_width + beside) / PAGE[0], height / PAGE[1])
        shrink = min(shrink, max(1 / LEAST_SCALE, height / PAGE[1]), 2 / LEAST_SCALE)
        ample = min(max(ample, 1.25 * layout.least_width), shrink * PAGE[0] - 2 * MARGIN - beside)
        wanted = min(max(layout.least_width, ample if ax is None else 0), WIDEST)
        pitch = max(height, min(roomy * layout.rows, 0.85 * shrink * PAGE[1])) / layout.rows
        room = 0.0
        if ax is not None:  # its rows spread out by themselves
            pitch, room = height / layout.rows, ax.bbox.width * 72 / ax.figure.dpi - 2 * MARGIN
        legend = Legend(entries, max(wanted + beside, room))
        self.sheet = sheet = Sheet(ax, layout.rows, legend.width, False, pitch, legend.height)
        legend.draw(sheet, layout.rows - 0.5)
        beside = STEM + GAP + (beside - STEM - GAP) * sheet.stride
        weight = 0.5 + 1.5 * np.array(self.trees)[abs(self.graph.tag)] / self.most
        x, y = layout.places(max(sheet.width - beside, wanted / 4), sheet.pitch, weight)
        self.at = np.append(STEM + x, 0) + 1j * sheet.pitch * np.append(y, y[-1])

    def elbows(self, edges: Indices, at: Places) -> list[Path]:
        return list(
            map(
                elbow, self.sheet.points(at[self.graph.parent[edges]]), self.sheet.points(at[edges])
            )
        )

    def draw_branches(self) -> None:
        sheet, place = self.sheet, self.sheet.points(self.at)
        real = np.array(self.layout.leads_to_taxon)
        bare = self.elbows(np.flatnonzero(~real & (self.graph.tag >= 0)), self.at)
        shade = BENEATH_TRACES if self.trace else NO_TAXON
        sheet.lines(bare, [shade], 0.9, linestyles=[DASHES], zorder=1.9)
        shade = BENEATH_TRACES if self.trace else INK
        sheet.lines(self.elbows(np.flatnonzero(real), self.at), [shade], BRANCH)
        shade = UNSHARED if self.trace else INK
        sheet.triangles([(place[v], shade, grade) for v, grade in self.tips.items()], TRIANGLE)
        sheet.labels([((place[v][0] + GAP, place[v][1]), n, INK) for v, n in self.names.items()])

    def draw_minor_edges(self) -> None:
        sheet, place = self.sheet, self.sheet.points(self.at)
        parent, tag = self.graph.parent.tolist(), self.graph.tag.tolist()
        # The weakest come first, and so lie underneath.
        stubs = sorted((v for v, h in enumerate(tag) if h < 0), key=lambda v: self.trees[-tag[v]])
        trees = [self.trees[-tag[v]] for v in stubs]
        arrows = [
            Arrow(place[parent[v]], place[v], self.shade(count), True, self.width(count))
            for v, count in zip(stubs, trees, strict=True)
        ]
        discs = [(place[v], h) for v, h in enumerate(tag) if h > 0]
        branches = self.elbows(np.flatnonzero(self.graph.tag >= 0), self.at)
        routed, ink = route(sheet, arrows, branches, [at for at, _ in discs], dense=True)
        self.curves = {stubs[i]: routed[i] for i in range(len(stubs))}
        draw_arrows(sheet, arrows, dict(sorted(routed.items())))
        tails = [a for a, v in zip(arrows, stubs, strict=True) if not tag[parent[v]]]
        sheet.dots(
            [a.tail for a in tails],
            [NO_TAXON if self.trace else a.shade for a in tails],
            [a.width + 2.6 for a in tails],
        )
        sheet.badges(discs, [self.disc(count) for count in self.trees])
        self.draw_counts(ink, dict(zip(stubs[::-1], trees[::-1], strict=True)))

    def draw_counts(self, ink: Ink | None, trees: dict[int, int]) -> None:
        sheet = self.sheet
        size = counts.SIZE * sheet.scale
        if size < SMALLEST_TYPE:
            return
        corner = complex(self.at.real.max(), (self.layout.rows - 0.5) * sheet.pitch + MARGIN)
        room = counts.Counts(ink, self.curves, -1j * (sheet.pitch / 2 + MARGIN - 1), corner)
        for centre in self.at[:-1][self.graph.tag > 0].tolist():
            room.reserve(centre, BADGE / 2 * (1 + 1j))
        shade, missed = INK if self.trace else support_colour(1), 0
        for stub, count in trees.items():
            centre = room.place(stub, max(self.width(count), self.band), str(count))
            if centre is None:
                missed += 1
                continue
            (place,) = self.sheet.points(np.array([centre]))
            sheet.text(
                place,
                str(count),
                shade,
                "center",
                size=size,
                zorder=3.2,
                label="trees",
                bbox=CLEARED,
            )
        if missed:
            edges = counted(missed, "minor edge", "minor edges")
            warnings.warn(f"the figure has no room for the number beside {edges}", stacklevel=5)

    def draw_traces(self) -> None:
        """Each tree keeps to its own side of every branch. On an arrow the trees close ranks."""
        graph, minor = self.graph, self.choices.minor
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
        found = np.zeros(len(self.folds.row), bool)
        present = self.taxa.present
        found[self.folds.row if present is None else self.folds.row[present[tree]]] = True
        return found

    def entries(self, left_out: LeftOut | None) -> list[Entry]:
        tags = self.graph.tag[self.graph.tag > 0].tolist()
        total = counted(len(self.choices.names), "tree", "trees")
        shade = BENEATH_TRACES if self.trace else INK
        entries = [Entry(f"backbone of {total}", partial(_line, shade, BRANCH, "solid"), MARK)]
        if tags:
            first = min(tags)
            colours = [self.disc(self.trees[first])] * (first + 1)

            def disc(sheet: Sheet, at: Point) -> None:
                sheet.badges([((at[0] + BADGE / 2, at[1]), first)], colours)

            entries.append(Entry(f"reticulation H{first}", disc, BADGE))
        if not all(np.array(self.layout.leads_to_taxon)[self.graph.tag >= 0]):
            shade = BENEATH_TRACES if self.trace else NO_TAXON
            mark = partial(_line, shade, 0.9, DASHES)
            entries.append(Entry("lineage that only minor edges leave", mark, MARK))
        for is_grade in sorted(set(self.tips.values())):
            mark = partial(_triangle, UNSHARED if self.trace else INK, is_grade)
            entries.append(
                Entry("folded side branches" if is_grade else "folded taxa", mark, TRIANGLE)
            )
        if tags:
            entries.append(Entry("minor edge, with its number of trees:", begins_line=True))
            least, most = (pick(self.trees[h] for h in tags) for pick in (min, max))
            for count in sorted({least, (least + most) // 2, most}):
                mark = partial(_sample, self.shade(count), self.width(count))
                entries.append(Entry(str(count), mark, MARK))
        if self.trace:
            entries.append(Entry("traced:", begins_line=True))
        for tree, colour in zip(self.trace, self.trace_colours, strict=True):
            name = caption(self.choices.names, tree, 1) or str(tree + 1)
            name = f"tree {name}" if name.isdecimal() else name
            name = name if len(name) <= LONGEST_NAME else "…" + name[1 - LONGEST_NAME :]
            entries.append(Entry(name, partial(_line, colour, 1.6, "solid"), MARK))
        if left_out:
            entries.append(Entry(str(left_out), begins_line=True))
            if self.trace:
                note = "A tree is traced along the backbone where its edge is left out."
                entries.append(Entry(note, begins_line=True))
        return entries


def _line(shade: str, width: float, dashes: object, sheet: Sheet, at: Point) -> None:
    line = Path([at, (at[0] + MARK, at[1])])
    sheet.lines([line], [shade], width, linestyles=[dashes])


def _triangle(shade: str, is_grade: bool, sheet: Sheet, at: Point) -> None:
    sheet.triangles([((at[0] + TRIANGLE, at[1]), shade, is_grade)], TRIANGLE)


def _sample(shade: str, width: float, sheet: Sheet, at: Point) -> None:
    arrow = Arrow(at, (at[0] + MARK, at[1]), shade, True, width)
    (tail,) = sheet.places([at])
    draw_arrows(sheet, [arrow], {0: tail + np.linspace(width / 2, MARK - arrow.head_length, 4)})
