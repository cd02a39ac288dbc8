"""Puts a page together. Whatever came from the user's files enters it escaped, or as JSON."""

from __future__ import annotations

import json
import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

from dendropy_hybrid._network.formats.styles import styled
from dendropy_hybrid._network.page.geometry import Geometry
from dendropy_hybrid._prepare.summary import summarise_steps
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, atomic_write
from dendropy_hybrid._support.words import counted, listed

# Each comes after those that it imports. Once joined they share one scope, so names must differ.
_MODULES = (
    "dom",
    "model",
    "camera",
    "look",
    "branches",
    "arrows",
    "names",
    "picture",
    "panel",
    "main",
)
_IMPORT_OR_EXPORT = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Run(NamedTuple):
    """How a result came about."""

    command: str
    options: Mapping[str, object]  # by their keywords
    trees: Sequence[str]
    preparation: Sequence[Sequence[str]]  # for each tree
    warnings: Sequence[str]


class Page(NamedTuple):
    title: str
    subtitle: str
    key: Sequence[str]  # paragraphs on how to read the picture
    slider: str  # its label
    sections: Sequence[str]  # as HTML
    data: Mapping[str, Any]  # for the script, beside the geometry


def write_page(path: PathLike, page: Page, geometry: Geometry, run: Run) -> None:
    if not isinstance(path, str | os.PathLike):
        raise HybridError(f"expected a path, not {type(path).__name__}")
    parts = geometry.parts
    enewick = styled(parts, "rich" if any(x is not None for x in parts.measures) else "plain")
    sections = [
        *_warnings(run.warnings),
        *page.sections,
        section("How it was made", _provenance(run)),
        section("eNewick", f'<code id="enewick">{escape(enewick)}</code>', is_open=False),
    ]
    data = {**page.data, **geometry.as_data()}
    data["names"] = [_NOT_IN_XML.sub(" ", name) for name in data["names"]]  # for the saved view
    text = Template(_asset("page.html")).substitute(
        title=escape(page.title),
        subtitle=escape(page.subtitle),
        slider=escape(page.slider),
        key="\n".join(map(paragraph, page.key)),
        sections="\n".join(sections),
        style=_asset("page.css"),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="".join(_IMPORT_OR_EXPORT.sub("", _asset(f"{name}.js")) for name in _MODULES),
    )
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def section(title: str, *body: str, is_open: bool = True, name: str = "") -> str:
    attributes = " open" * is_open + (name and f' id="{name}"')
    summary = f"<summary><h2>{escape(title)}</h2></summary>"
    return f"<details{attributes}>{summary}{''.join(body)}</details>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def _warnings(warnings: Sequence[str]) -> list[str]:
    title = counted(len(warnings), "warning", "warnings")
    is_short = sum(map(len, warnings)) < 300  # or else they would push the events out of sight
    return [section(title, _bullets(warnings), is_open=is_short, name="warnings")] * bool(warnings)


def _provenance(run: Run) -> str:
    version = sys.modules["dendropy_hybrid"].__version__
    options = " ".join(
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {_argument(value)}")
        for name, value in run.options.items()
        if value is not None and value is not False
    )
    lines = summarise_steps(run.trees, run.preparation)
    return (
        paragraph(f"By dendropy-hybrid {version}, from the trees {listed(run.trees, 12)}.")
        + f'<code id="options">{escape(f"{run.command} {options}")}</code>'
        + (_bullets(lines) if lines else "")
    )


def _argument(value: object) -> str:
    if isinstance(value, Mapping):
        return f"(a table of {counted(len(value), 'name', 'names')})"
    if isinstance(value, list | tuple | range):
        value = ",".join(map(str, value))
    return shlex.quote(f"{value:g}" if isinstance(value, float) else str(value))
