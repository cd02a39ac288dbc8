"""What the page says for each of `solve`, `network` and `infer`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._network.estimates import InferredEvent, Misfit, Step
from dendropy_hybrid._network.forest.events import Event
from dendropy_hybrid._network.groups import event_groups
from dendropy_hybrid._network.page.document import Page, Run, paragraph, section, write_page
from dendropy_hybrid._network.page.fit import fit_chart, misfit_table
from dendropy_hybrid._network.page.geometry import Geometry, runs
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.wording import LONGEST_DRAWN, doubts, p_value, percent, percent_range
from dendropy_hybrid._support.output import PathLike
from dendropy_hybrid._support.words import claim, counted, listed

Cell = tuple[str, str | float]  # its text, and what it is sorted by

_SISTERS = "Clade", "Major sister", "Minor sister"
_NO_CONFLICT = "No clade moves: the trees do not conflict."
_DASHED = "A dashed branch is a lineage that only arrows leave."
_FITTED = "Branch lengths are fitted to the trees'. Arrows are not to scale."


def write_pair_page(
    path: PathLike, parts: Parts, events: Iterable[Event], lower_bound: int, run: Run
) -> None:
    geometry = Geometry(parts, None)
    entries = [
        _entry(geometry, event.reticulation, event[1:4], event.sizes[0], [_number(event.sizes[0])])
        for event in events
    ]
    note = "These clades move in this network. Others with as few events may move other clades."
    page = Page(
        f"Hybridization number: {claim(lower_bound, len(entries))}",
        _extent(geometry, run),
        [
            "The black tree is the first. A numbered disc marks a clade that moves, and the arrow "
            "into it comes from its place in the second tree.",
            *_marks(parts),
        ],
        "Taxa that move",
        [_events(entries, note, _NO_CONFLICT)],
        _data(
            entries,
            ["Taxa"],
            ("Clade", "Sister in the first tree", "Sister in the second tree"),
            trees=_trees(geometry, run.trees),
        ),
    )
    write_page(path, page, geometry, run)


def write_network_page(
    path: PathLike, parts: Parts, bounds: str, run: Run, traced: Sequence[str]
) -> None:
    """The page opens with the path of the first of the ``traced`` trees."""
    geometry, choices = Geometry(parts, "trees"), parts.choices
    assert choices is not None
    against = choices.major if choices.trees_against is None else choices.trees_against
    entries, shares = [], choices.inheritance().tolist()
    for event in event_groups(parts.graph, parts.taxa.labels):
        row = int(event.reticulation[1:]) - 1
        count = int(choices.support()[row].sum())
        cells = [_number(event.sizes[0]), _number(count), _number(int(against[row].sum()))]
        entry = _entry(geometry, event.reticulation, event[1:4], count, cells, str(count))
        entry["trees"] = [
            ("Trees for", _flagged(choices.support()[row])),
            ("Trees against", _flagged(against[row])),
            ("Along the arrow", _flagged(choices.minor[row])),
        ]
        entry["facts"] = [("Share", f"{percent(shares[row])} of the trees that need a parent")]
        if event.leads_to:
            entry["facts"].append(("Parent to", listed(event.leads_to)))
        entries.append(entry)
    subtitle = _extent(geometry, run)
    if parts.left_out:
        subtitle += f". {parts.left_out} So the picture does not display all the trees."
    note = (
        "A tree is for an event if it groups the clade with the minor sister, and against if with "
        "the major one. Every conflict counts here, whatever its cause, and other networks may "
        "have other events."
    )
    page = Page(
        f"Reticulations: {bounds}",
        subtitle,
        [
            "The black tree is the backbone, which takes the major parent at each numbered disc. "
            "The arrow comes from the minor parent, and is wider the more trees are for it.",
            *_marks(parts),
        ],
        "Trees for",
        [_events(entries, note, _NO_CONFLICT)],
        _data(
            entries,
            ["Taxa", "For", "Against"],
            trees=_trees(geometry, run.trees),
            tree=choices.names.index(traced[0]) if traced else -1,
        ),
    )
    write_page(path, page, geometry, run)


def write_inference_page(
    path: PathLike,
    parts: Parts,
    events: Sequence[InferredEvent],
    faint: Sequence[InferredEvent],
    steps: Sequence[Step],
    misfits: Sequence[Misfit],
    finished: bool,
    run: Run,
) -> None:
    geometry = Geometry(parts, "inheritance", LONGEST_DRAWN)
    entries = [_estimate(geometry, event, event.reticulation, True) for event in events]
    note = (
        "The share is the minor parent's part of the genes. p allows for the search over all "
        "places. A rival is another reading, such as the opposite direction, that fits about as "
        "well."
    )
    nothing = "The network has no event. That does not rule out one that these genes cannot show."
    sections = [_events(entries, note, nothing)]
    if faint:
        tags = [event.reticulation for event in (*events, *faint)]
        for number, event in enumerate(faint, 1):
            has_name = event.reticulation and tags.count(event.reticulation) == 1
            name = event.reticulation if has_name else f"F{number}"
            entries.append(_estimate(geometry, event, name, False))
        note = "Their share is small, as errors in gene trees can make it. They are not drawn."
        table = '<table id="faint" class="events"></table>'
        sections.append(section("Faint events", paragraph(note), table))
    if len(steps) > 1:
        note = "Lower is better. The filled dot has as many events as the picture."
        sections.append(section("Fit", fit_chart(steps, len(events)), paragraph(note)))
    if misfits:
        note = "The triplets of taxa that the network explains worst, in numbers of genes."
        sections.append(section("Misfits", paragraph(note), misfit_table(misfits)))
    cut_short = "" if finished else ". The search was cut short, so events may be missing"
    page = Page(
        f"Inferred network: {counted(len(events), 'reticulation', 'reticulations')}",
        f"An estimate from {_extent(geometry, run)}{cut_short}",
        [
            "The black tree takes the major parent at each numbered disc. The arrow comes from "
            "the minor parent, with its share of the genes.",
            "Lengths are in coalescent units. The genes say nothing of a thin branch's length. "
            f"One with two strokes is longer than {LONGEST_DRAWN:g} and cut short. Arrows are not "
            "to scale. A gene has no one path here, since lineages sort at random.",
        ],
        "Share",
        sections,
        _data(
            entries,
            ["Share", "p", "Rivals"],
            supportIsShare=True,
            units="coalescent units",
        ),
    )
    write_page(path, page, geometry, run)


def _estimate(geometry: Geometry, event: InferredEvent, name: str, drawn: bool) -> dict[str, Any]:
    share, p = percent(event.inheritance), p_value(event.p)
    cells = [(share, event.inheritance), (p, event.p), _number(len(event.rivals))]
    groups = event.clade, event.major_sister, event.minor_sister
    entry = _entry(geometry, name, groups, event.inheritance, cells, share, drawn)
    entry["facts"] = [
        ("Share", f"{share} (95% interval {percent_range(event.interval)})"),
        ("p", p),
    ]
    if event.rivals:
        entry["facts"].append(("Doubt", doubts(event)))
    entry["rivals"] = [[geometry.group(names) for names in rival[:3]] for rival in event.rivals]
    return entry


def _entry(
    geometry: Geometry,
    name: str,
    groups: Sequence[Sequence[str]],
    support: float,
    cells: Sequence[Cell],
    label: str = "",
    drawn: bool = True,
) -> dict[str, Any]:
    """An event for the script. The slider goes by ``support``; ``label`` stands by the arrow."""
    clade, tag = groups[0], int(name[1:]) if drawn else 0
    summary = listed(clade, 2) if clade else "(a lineage with no taxon)"
    return {
        "name": name,
        "tag": tag,
        "groups": [geometry.group(names) for names in groups],
        "support": support,
        "label": label,
        "summary": summary,
        "cells": [(name, name), (summary, summary), *cells],
        "facts": [],
        "trees": [],
        "rivals": [],
        **(geometry.look(tag) if drawn else {}),
    }


def _data(
    entries: list[dict[str, Any]],
    columns: Sequence[str],
    group_names: Sequence[str] = _SISTERS,
    **rest: Any,
) -> dict[str, Any]:
    defaults = {"trees": [], "tree": -1, "supportIsShare": False, "units": ""}
    titles = ["Event", "Clade", *columns]
    return {"events": entries, "columns": titles, "groupNames": group_names, **defaults, **rest}


def _events(entries: Sequence[object], note: str, nothing: str) -> str:
    table = '<table id="events" class="events"></table>'
    return section("Events", table + paragraph(note) if entries else paragraph(nothing))


def _trees(geometry: Geometry, names: Sequence[str]) -> list[dict[str, Any]]:
    minor, present = geometry.parts.minor_edges_taken(), geometry.parts.taxa.present
    return [
        {
            "name": f"tree {name}" if name.isdecimal() else name,
            "minor": _flagged(np.append(False, minor[:, index])),
            "absent": [] if present is None else _flagged(~present[index, geometry.taxa]),
        }
        for index, name in enumerate(names)
    ]


def _marks(parts: Parts) -> list[str]:
    graph = parts.graph
    branches = np.bincount(graph.parent[:-1][graph.tag[:-1] >= 0], minlength=len(graph.tag))
    has_dashes = ((branches == 0) & (graph.tag >= 0) & (graph.taxon < 0)).any()
    return [_DASHED] * bool(has_dashes) + [_FITTED] * (parts.measures.length is not None)


def _extent(geometry: Geometry, run: Run) -> str:
    trees = counted(len(run.trees), "tree", "trees")
    return f"{trees} on {counted(len(geometry.names), 'taxon', 'taxa')}"


def _number(count: int) -> Cell:
    return f"{count:,}", count


def _flagged(flags: Flags) -> list[int]:
    return runs(np.flatnonzero(flags).tolist())
