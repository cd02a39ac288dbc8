"""Lists of taxa: names separated by commas, files of names, and other libraries' objects."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

from dendropy_hybrid._io.text import read_text
from dendropy_hybrid._support.errors import HybridError

_HEADER = re.compile(
    r"(?:species|tax(?:on|a)|samples?|individuals?|tips?|leaf|leaves)"
    r"(?:[ _.]?(?:names?|ids?|labels?))?|names?|labels?|ids?",
    re.IGNORECASE,
)
_CELL = re.compile(r"""\s*(?:"((?:[^"]|"")*)"|'((?:[^']|'')*)'|([^\t,;]*))[ ]*(?:[\t,;]|\Z)""")
_IGNORED = re.compile(r"""\s*(?:"?#|sep=.$|```)""")


def name_of(taxon: Any) -> str:
    """Of a `dendropy.Taxon`, a string or a number. None and NaN, a table's gaps, have none."""
    label = getattr(taxon, "label", taxon)
    return "" if label is None or label != label else str(label).strip()


def names_of(taxa: Any, option: str) -> tuple[str, ...]:
    """A node of DendroPy or a clade of Bio.Phylo stands for the leaves beneath it."""
    names: list[str] = []
    stack: list[Any] = [taxa.split(",") if isinstance(taxa, str) else taxa]
    while stack:
        item = stack.pop()
        if hasattr(item, "leaf_iter"):
            names += [name_of(leaf.taxon or leaf) for leaf in item.leaf_iter()]
        elif hasattr(item, "clades") and not item.clades:
            names.append(name_of(item.name))
        elif isinstance(item, Iterable) and not isinstance(item, str):
            stack += reversed(list(item))
        else:
            names.append(name_of(item))
    if names := list(filter(None, names)):
        return tuple(names)
    raise HybridError(f"{option} names no taxon")


def list_files(taxa: Any) -> list[Any]:
    """The files that `taxon_list` reads."""
    return [item for item in _items(taxa) if _is_file(item)]


def taxon_list(taxa: Any, option: str) -> tuple[str, ...]:
    """`names_of`, where a path, or a name in a string that is a file's, stands for its lines."""
    if not (files := list_files(taxa)):
        return names_of(taxa, option)
    items = [_names_in(item) if item in files else item for item in _items(taxa)]
    return names_of(items, f"{option} {os.fspath(files[0])}")


def _items(taxa: Any) -> list[Any]:
    if _is_file(taxa):
        return [taxa]
    return list(map(str.strip, taxa.split(","))) if isinstance(taxa, str) else []


def _is_file(item: Any) -> bool:
    if isinstance(item, str):
        return item != "-" and os.path.exists(item) and not os.path.isdir(item)
    return isinstance(item, os.PathLike)


def _names_in(path: str | os.PathLike[str]) -> list[str]:
    """A header is passed over, and so are the row numbers that R and pandas write beneath one."""
    text = re.sub("[\ufeff\x00\x1a]", "", "".join(read_text(path)))
    rows = [_cells(line) for line in text.split("\n") if not _IGNORED.match(line)]
    rows = [row for row in rows if row]
    if len(rows) > 1 and len(rows[0]) == 1:
        if all(len(row) == 2 and row[0].isdecimal() for row in rows[1:]):
            return [row[1] for row in rows[1:]]
        if _HEADER.fullmatch(rows[0][0]):
            del rows[0]
    return [name for row in rows for name in row]


def _cells(line: str) -> list[str]:
    cells = (a.replace('""', '"') or b.replace("''", "'") or c for a, b, c in _CELL.findall(line))
    return [name for cell in cells if (name := cell.strip())]
