"""The two-column table of genes and their species, as people and spreadsheets write it."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterable

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.text import read_text, source_name
from dendropy_hybrid._support.errors import HybridError

_SPECIES_HEADER = re.compile(r"(species|taxon|organism)([ _]?(name|id))?", re.IGNORECASE)
_GENE_HEADER = re.compile(r"(gene|leaf|tip|sequence|sample)s?([ _]?(name|id|label))?", re.I)
_IGNORED = re.compile(r"""[\s,;|"]*$|"?\s*#|sep=.$|```""")


def read_table(path: str | os.PathLike[str]) -> dict[str, str]:
    """Each gene's species, by the `label_key` of the gene."""
    source = source_name(path)
    text = re.sub("[\ufeff\x00\x1a]", "", "".join(read_text(path)))
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _IGNORED.match(line)]
    try:
        separator = _separator([line for _, line in lines[:200]])
        rows = [(n, _cells(line, separator)) for n, line in lines]
    except csv.Error as error:
        raise HybridError(f"{source}: not a table of genes and species: {error}") from None
    rows = _body(rows)
    for n, cells in rows:
        if len(cells) != 2:
            raise HybridError(
                f"{source}: line {n}: expected two columns, a gene and its species, "
                f"but found {len(cells)}: {cells[:4]}; separate the two by a tab or a comma, "
                "or head their columns 'gene' and 'species'"
            )
    return checked_table(((f"line {n}", gene, species) for n, (gene, species) in rows), source)


def checked_table(rows: Iterable[tuple[str, str, str]], source: str) -> dict[str, str]:
    table: dict[str, str] = {}
    for place, gene, species in rows:
        if not gene.strip() or not species.strip():
            raise HybridError(f"{source}: {place}: the gene or its species is blank")
        known = table.setdefault(label_key(gene), species)
        if label_key(known) != label_key(species):
            raise HybridError(
                f"{source}: {place}: the gene {gene!r} has two species, {known!r} and "
                f"{species!r}; genes go in the first column, each once"
            )
    if not table:
        raise HybridError(f"{source} is empty: it maps no gene to a species")
    return table


def _separator(lines: list[str]) -> str:
    """Names often hold spaces and bars, so those separate only where nothing else does."""

    def widths(mark: str) -> list[int]:
        return [len(_filled(_cells(line, mark))) for line in lines]

    for mark in "\t,;":
        if 2 * sum(width > 1 for width in widths(mark)) >= len(lines):
            return mark
    return max(" |\t,;", key=lambda mark: widths(mark).count(2))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    quote = "'" if line.lstrip().startswith("'") or f"{separator}'" in line else '"'
    row = next(csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _body(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """The filled cells below a header or a title. A header picks its two columns, in any order."""
    for i, (_, header) in enumerate(rows[:5]):
        genes = [k for k, cell in enumerate(header) if _GENE_HEADER.fullmatch(cell)]
        species = [k for k, cell in enumerate(header) if _SPECIES_HEADER.fullmatch(cell)]
        if len(genes) == len(species) == 1:
            body, columns = rows[i + 1 :], genes + species
            if len(_filled(header)) > 2:
                return [(n, [row[k] for k in columns if k < len(row)]) for n, row in body]
            return [(n, _filled(row if genes < species else row[::-1])) for n, row in body]
    rows = [(n, _filled(cells)) for n, cells in rows]
    has_title = len(rows) > 1 and len(rows[0][1]) != 2 and len(rows[1][1]) == 2
    return rows[has_title:]


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
