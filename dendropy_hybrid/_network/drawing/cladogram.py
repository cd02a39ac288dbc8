"""A network as a cladogram of its first parents, with an arrow from each other parent."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._network.drawing.arrows import Arrow, draw_arrows, route
from dendropy_hybrid._network.drawing.folding import caption, choose_folds, folded_graph
from dendropy_hybrid._network.drawing.ordering import network_rows
from dendropy_hybrid._network.drawing.sheet import BADGE, TRIANGLE, Sheet, elbow, text_width
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.palette import UNSHARED, colours, components
from dendropy_hybrid._network.taxa import Taxa

# Lengths in points.
STEP = 9.0  # the shortest edge
ARROW_STEP = 26.0  # the least that an arrow advances
WIDEST = 3000.0
STEM, GAP = 8.0, 4.0

ASIDE = "#707070"  # edges that lead to several reticulations and to no taxon


def draw(graph: Graph, taxa: Taxa, ax: Axes | None, fold: bool | None) -> Figure:
    labels, colour = taxa.labels, colours(graph)
    folds = choose_folds(graph, len(labels), fold)
    graph = folded_graph(graph, folds)
    sizes = np.bincount(folds.row).tolist()
    parent, taxon, tag = (values.tolist() for values in graph)
    head, upward = graph.heads(), graph.checked_order()
    leaves = [v for v, t in enumerate(taxon) if t >= 0]
    names = {v: caption(labels, taxon[v], sizes[taxon[v]]) for v in leaves}
    tips = {v: TRIANGLE for v in leaves if sizes[taxon[v]] > 1}

    x = _columns(graph, head, upward, tips)
    y = network_rows(graph.parent, graph.taxon, head, upward, x)
    beside = STEM + GAP + max(map(text_width, names.values()))
    ample = min(20 * len(leaves), 170 + 3 * len(leaves)) if ax is None else STEP
    wanted = min(max(x.max(), ample), WIDEST)
    sheet = Sheet(ax, len(leaves), wanted + beside, heading=False)
    beside = STEM + GAP + (beside - STEM - GAP) * sheet.stride
    x = STEM + x * max(sheet.width - beside, wanted / 4) / max(x.max(), 1)

    is_branch = [t >= 0 for t in taxon]
    for v, above in enumerate(parent[:-1]):
        is_branch[above] |= is_branch[v]
    _clear_junctions(graph.parent, np.array(is_branch), graph.tag, x, y)
    place = list(zip(x[head].tolist(), y[head].tolist(), strict=True))
    component = components(graph)
    shade = [colour[c] if is_branch[v] or tag[v] else ASIDE for v, c in enumerate(component[:-1])]
    place.append((0, place[-1][1]))  # the root's parent

    branches = [v for v in range(len(parent)) if is_branch[v]]
    elbows = [elbow(place[parent[v]], place[v]) for v in branches]
    sheet.lines(elbows, [colour[component[parent[v]]] for v in branches], 1.1)
    arcs = [v for v in range(len(parent)) if not is_branch[v]]
    arrows = [Arrow(place[parent[v]], place[v], shade[v], tag[v] != 0) for v in arcs]
    badges = [(place[v], number) for v, number in enumerate(tag) if number > 0]
    draw_arrows(sheet, arrows, route(sheet, arrows, elbows, [place for place, _ in badges])[0])
    tails = sorted({parent[v] for v in arcs if not tag[parent[v]]})
    sheet.dots([place[v] for v in tails], [shade[v] for v in tails], 3.2)
    sheet.badges(badges, colour)
    sheet.triangles([(place[v], shade[v], taxon[v] in folds.grades) for v in tips], TRIANGLE)
    for v in leaves:
        if taxa.shared is not None and taxon[v] >= taxa.shared:
            shade[v] = UNSHARED
    sheet.labels([((x[v] + GAP, y[v]), name, shade[v]) for v, name in names.items()])
    return sheet.figure


def _columns(graph: Graph, head: Ints, upward: Ints, tips: dict[int, float]) -> Floats:
    """Points from the root, with the taxa in one column and every edge running to the right.

    Each vertex takes its share of the room that is left on its longest path to a taxon.
    """
    parent, tag, end = graph.parent.tolist(), graph.tag.tolist(), head.tolist()
    least = [
        ARROW_STEP if tag[v] < 0 else STEP + BADGE / 3 * (bool(tag[v]) + bool(tag[above]))
        for v, above in enumerate(parent)
    ]
    for v, length in tips.items():
        least[v] += length
    height = [0.0] * (len(parent) + 1)
    for v in upward.tolist():
        height[parent[v]] = max(height[parent[v]], height[end[v]] + least[v])
    x = [0.0] * len(parent)
    total = height[len(parent) - 1]
    for v in upward[-2::-1].tolist():
        begin = x[parent[v]]
        share = least[v] / (least[v] + height[end[v]])
        x[end[v]] = max(x[end[v]], begin + (total - begin) * share)
    return np.array(x)


def _clear_junctions(parent: Ints, is_branch: np.ndarray, tag: Ints, x: Floats, y: Floats) -> None:
    """Move each vertex that lies on no branch to the clearest place within a row of it."""
    branches = np.flatnonzero(is_branch[:-1])
    left, right, row = x[parent[branches]] - BADGE / 2, x[branches] + BADGE / 2, y[branches]
    shifts = np.linspace(-1, 1, 17)
    junctions = np.flatnonzero(~is_branch & (tag >= 0))
    for i, v in enumerate(junctions.tolist()):
        placed = junctions[:i]
        taken = np.append(row[(left < x[v]) & (x[v] < right)], y[placed[abs(x[placed] - x[v]) < 6]])
        taken = taken[abs(taken - y[v]) < 2]
        room = np.abs(y[v] + shifts[:, None] - taken).min(axis=1, initial=0.6)
        y[v] += shifts[np.argmax(room - 0.1 * abs(shifts))]
