"""The table of genes and their species, as people, spreadsheets and programs write it."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Collection, Iterable
from functools import cached_property

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.text import read_text, source_name
from dendropy_hybrid._prepare.spellings import blanked, forward, is_rewritten
from dendropy_hybrid._support.errors import HybridError

_SPECIES_HEADER = re.compile(r"(species|taxon|organism)([ _]?(name|id))?", re.IGNORECASE)
_GENE_HEADER = re.compile(r"(gene|leaf|tip|sequence|sample)s?([ _]?(name|id|label))?", re.I)
_IGNORED = re.compile(r"""[\s,;|"]*$|"?\s*#|sep=.$|```""")
# These say which column is which only beside a header for the species.
_MEMBER_HEADER = re.compile(
    r"(individual|ind|allele|accession|specimen|strain|isolate|taxon|label)s?([ _.]?(name|id))?"
    r"|(gene|leaf|tip|sequence|sample)\.(name|id|label)",
    re.IGNORECASE,
)
# These stand for the species where no column is headed so. The first that is there counts.
_GROUP_HEADERS = [
    re.compile(rf"(?:{word})(?:[ _.]?(?:name|id|code))?", re.IGNORECASE)
    for word in ("sp|spp", "populations?|pop", "group|lineage|clade|deme")
]
_PHYLONET = re.compile(r"(?:\A|\s-a)\s*<([^<>]*:[^<>]*)>")
_BARE_PHYLONET = re.compile(r"((?:[^:;\t]++:[^:;\t]++(?:;\s*+|\Z)){2,})")
_BINOMIAL = re.compile(r"[A-Z][a-z]*\.? (?!(?:fe)?male\Z)[a-z][-a-z.]{2,}")
_LISTING = re.compile(r"([^:\t,;]+):([^:]+)")

Lines = list[tuple[int, str]]
Rows = list[tuple[int, list[str]]]


class SpeciesTable:
    """``a:1,x`` may give a gene its species or a species its genes. Then the leaves decide."""

    def __init__(self, readings: list[dict[str, str]]) -> None:
        self.readings = readings  # each by the `label_key` of the gene

    def species(self, labels: Collection[str]) -> tuple[dict[str, str], list[tuple[str, str]]]:
        """The species of the labels that have one, and the genes found under a rewritten name."""
        for reading in range(len(self.readings)):
            found, rewritten = self._look_up(reading, labels)
            if found:
                break
        return found, rewritten

    def _look_up(
        self, reading: int, labels: Collection[str]
    ) -> tuple[dict[str, str], list[tuple[str, str]]]:
        table, found, rewritten = self.readings[reading], {}, []
        for label in labels:
            if (key := label_key(label)) in table:
                found[label] = table[key]
            elif (key := forward(key)) in table:
                found[label] = table[key]
                rewritten.append((key, label))
            elif len(genes := self._by_form[reading].get(blanked(key), [])) == 1 and (
                is_rewritten(genes[0], key) and genes[0].casefold() != key.casefold()
            ):
                found[label] = table[genes[0]]
                rewritten.append((genes[0], label))
        return found, rewritten

    @cached_property
    def _by_form(self) -> list[dict[bytes, list[str]]]:
        forms: list[dict[bytes, list[str]]] = [{} for _ in self.readings]
        for table, genes in zip(self.readings, forms, strict=True):
            for gene in table:
                genes.setdefault(blanked(gene), []).append(gene)
        return forms


def read_tables(path: str | os.PathLike[str]) -> list[dict[str, str]]:
    """The file as columns and as lists of genes, so far as it can be either."""
    source = source_name(path)
    text = re.sub("[\ufeff\x00\x1a]", "", "".join(read_text(path)))
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _IGNORED.match(line)]
    if table := _phylonet(lines, source):
        return [table]
    tables, error = [], None
    for reader in (_columns, _lists):
        try:
            if table := reader(lines, source):
                tables.append(table)
        except HybridError as fault:
            error = fault
    if error and not tables:
        if table := _first_two_columns(lines, source):
            return [table]
        raise error
    return tables


def _phylonet(lines: Lines, source: str) -> dict[str, str] | None:
    """``<species:a,b; species:c>``, on any number of lines, alone or in PhyloNet's command."""
    text = " ".join(line for _, line in lines)
    match = _PHYLONET.search(text) or (len(lines) == 1 and _BARE_PHYLONET.fullmatch(text))
    if not match:
        return None
    rows = []
    for entry in filter(str.strip, match[1].split(";")):
        species, colon, genes = entry.partition(":")
        if not colon or ":" in genes:
            raise HybridError(
                f"{source}: expected species:gene,gene between the semicolons of <...>, "
                f"but found {entry.strip()[:60]!r}"
            )
        names = [name.strip().strip("'\"") for name in (species, *genes.split(","))]
        rows += [(f"species {names[0]!r}", gene, names[0]) for gene in _filled(names[1:])]
    return checked_table(rows, source)


def _first_two_columns(lines: Lines, source: str) -> dict[str, str] | None:
    """A table with further columns, such as a sample's sex, and no header that tells them apart."""
    try:
        separator = _separator([line for _, line in lines[:200]], wide=True)
        rows = [(n, _cells(line, separator)) for n, line in lines]
    except csv.Error:
        return None
    rows = _without_row_names(rows)
    rows = rows[len(rows) > 1 and len(_filled(rows[0][1])) < 2 :]  # a title
    wide = [row for _, row in rows if len(_filled(row)) > 2]
    if 2 * len(wide) <= len(rows) or any(_header_columns(row) for _, row in rows[:5]):
        return None
    # In "gene Homo sapiens" the species may have a space, and the genus alone would join several.
    kinds = {(row[1], row[2]) for row in wide}
    are_binomials = all(_BINOMIAL.fullmatch(" ".join(kind)) for kind in kinds)
    if separator == " " and are_binomials and len(kinds) > len(dict(kinds)):
        return None
    first = min(next(k for k, cell in enumerate(row) if cell) for row in wide)
    cells = ((n, [*row[first:], "", ""]) for n, row in rows)
    return checked_table(((f"line {n}", row[0], row[1]) for n, row in cells), source)


def _lists(lines: Lines, source: str) -> dict[str, str] | None:
    """ASTRAL's ``species:a,b`` and ``species 2 a b``, and GeneRax's ``species:a;b``."""
    rows = []
    for index, (n, line) in enumerate(lines):
        species, *words = line.split()
        if listing := _LISTING.fullmatch(line.strip()):
            species = listing[1].strip()
            genes = _filled([gene.strip() for gene in re.split("[,;]", listing[2])])
        elif words[1:] and words[0] == str(len(words) - 1):
            genes = words[1:]
        elif index == 0:  # a title
            continue
        else:
            return None
        rows += [(f"line {n}", gene, species) for gene in genes]
    return checked_table(rows, source) if rows else None


def _columns(lines: Lines, source: str) -> dict[str, str]:
    try:
        separator = _separator([line for _, line in lines[:200]])
        rows = [(n, _cells(line, separator)) for n, line in lines]
    except csv.Error as error:
        raise HybridError(f"{source}: not a table of genes and species: {error}") from None
    rows = _body(_without_row_names(rows))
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


def _separator(lines: list[str], *, wide: bool = False) -> str:
    """Names often hold spaces and bars, so those separate only where nothing else does."""

    def widths(mark: str) -> list[int]:
        return [len(_filled(_cells(line, mark))) for line in lines]

    for mark in "\t,;":
        if 2 * sum(width > 1 for width in widths(mark)) >= len(lines):
            return mark
    if wide:
        return "|" if all(" | " in line for line in lines[1:]) else " "
    return max(" |\t,;", key=lambda mark: widths(mark).count(2))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    quote = "'" if line.lstrip().startswith("'") or f"{separator}'" in line else '"'
    row = next(csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _without_row_names(rows: Rows) -> Rows:
    """R and pandas begin each row with its name, under an empty header or under none."""
    for i, (n, header) in enumerate(rows[:2]):
        if i and len(_filled(rows[0][1])) > 1:  # only a title may stand above the header
            break
        body = rows[i + 1 :]
        widths = {len(row) for _, row in body}
        if not body or min(len(_filled(row)) for _, row in body) < 3 or len(widths) > 1:
            continue
        if len(header) + 1 in widths or (len(header) in widths and not header[0]):
            header = header[len(header) + 1 - min(widths) :]
            named = [(n, header)] if _header_columns(header) else []
            return named + [(n, row[1:]) for n, row in body]
    first_cells = [row[0] for _, row in rows if len(_filled(row)) == 3]
    if first_cells == [str(number) for number in range(1, len(rows) + 1)]:
        return [(n, row[1:]) for n, row in rows]
    return rows


def _header_columns(header: list[str]) -> list[int]:
    """The column of the genes and that of the species, if this is a header that names both."""
    return _species_columns(header) or _population_columns(header)


def _population_columns(header: list[str]) -> list[int]:
    groups = [k for word in _GROUP_HEADERS for k, x in enumerate(header) if word.fullmatch(x)]
    members = [
        k
        for word in (_GENE_HEADER, _MEMBER_HEADER, re.compile("(?i)i?id|name"))
        for k, cell in enumerate(header)
        if word.fullmatch(cell)
    ]
    columns = [members[0], groups[0]] if members and groups else []
    return [] if columns == [0, 1] and len(_filled(header)) == 2 else columns  # as below


def _species_columns(header: list[str]) -> list[int]:
    genes = [k for k, cell in enumerate(header) if _GENE_HEADER.fullmatch(cell)]
    species = [k for k, cell in enumerate(header) if _SPECIES_HEADER.fullmatch(cell)]
    if len(species) > 1:
        species = [k for k in species if header[k].lower().startswith("species")]
    if not genes:
        genes = [k for k, x in enumerate(header) if _MEMBER_HEADER.fullmatch(x) and [k] != species]
        # Over two columns in the usual order it is read as one more gene, which does no harm.
        # Batch tables hold keys of such maps.
        if genes < species and len(_filled(header)) == 2 and all(header[:2]):
            return []
    return genes + species if len(genes) == len(species) == 1 else []


def _body(rows: Rows) -> Rows:
    """The filled cells below a header or a title. A header picks its two columns, in any order."""
    for i, (_, header) in enumerate(rows[:5]):
        if columns := _header_columns(header):
            body, (genes, species) = rows[i + 1 :], columns
            has_gap = not all(header) and all(len(row) == len(header) for _, row in body)
            has_more = any(len(_filled(row)) > 2 for _, row in body)
            if len(_filled(header)) > 2 or (has_gap and (has_more or not header[0])):
                return [(n, [row[k] for k in columns if k < len(row)]) for n, row in body]
            return [(n, _filled(row if genes < species else row[::-1])) for n, row in body]
    rows = [(n, _filled(cells)) for n, cells in rows]
    has_title = len(rows) > 1 and len(rows[0][1]) != 2 and len(rows[1][1]) == 2
    return rows[has_title:]


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
