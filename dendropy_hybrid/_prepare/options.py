"""What the user asks to have done to the trees."""

from __future__ import annotations

import copy
import hashlib
import json
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from dendropy_hybrid._prepare.pattern import checked_pattern
from dendropy_hybrid._prepare.species_table import SpeciesTable, checked_table, read_tables
from dendropy_hybrid._prepare.taxon_list import name_of, names_of, taxon_list
from dendropy_hybrid._support.errors import HybridError

ROOTS = ("as-written", "midpoint", "best")
DUPLICATES = ("error", "prune", "one")
UNROOTABLE = ("best", "skip", "error")


@dataclass(frozen=True)
class Options:
    """The options of the same names on the command line. They are checked here, once."""

    outgroup: Any = None  # "A,B", a taxon, or several; kept as a tuple of names
    root: str = "as-written"
    min_support: float | None = None
    min_length: float | None = None
    common_taxa: bool = False
    species_map: str | os.PathLike[str] | Mapping[str, str] | None = None
    species_pattern: str | re.Pattern[str] | None = None
    duplicates: str = "error"
    support_field: int | str | None = None
    keep_first_root: bool = False
    unrootable: str | None = None  # by default "best" for three or more trees, and else "error"
    keep_taxa: Any = None  # as ``outgroup``, or a file; kept as a tuple of names
    drop_taxa: Any = None
    in_batch: bool = field(init=False, default=False, repr=False)
    species: SpeciesTable | None = field(init=False, default=None, repr=False)
    pattern: re.Pattern[str] | None = field(init=False, default=None, repr=False)

    def __post_init__(self) -> None:
        for name, choices in (("root", ROOTS), ("duplicates", DUPLICATES)):
            if getattr(self, name) is None:
                object.__setattr__(self, name, choices[0])
            if (value := getattr(self, name)) not in choices:
                raise HybridError(f"--{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.unrootable not in (None, *UNROOTABLE):
            raise HybridError(
                f"--unrootable must be one of {', '.join(UNROOTABLE)}, not {self.unrootable!r}"
            )
        for name in ("keep_taxa", "drop_taxa"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, taxon_list(value, f"--{name.replace('_', '-')}"))
        for name in ("min_support", "min_length"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _threshold(name, value))
        if self.support_field is not None:
            object.__setattr__(self, "support_field", _field(self.support_field))
        object.__setattr__(self, "keep_first_root", bool(self.keep_first_root))
        if self.outgroup is not None:
            object.__setattr__(
                self, "outgroup", tuple(dict.fromkeys(names_of(self.outgroup, "--outgroup")))
            )
            if self.root == "midpoint":
                raise HybridError("--outgroup and --root midpoint both place the root; give one")
        if self.species_map is not None and self.species_pattern is not None:
            raise HybridError("--species-map and --species-pattern both name species; give one")
        if self.species_map is not None:
            object.__setattr__(self, "species", _table(self.species_map))
        if self.species_pattern is not None:
            object.__setattr__(self, "pattern", checked_pattern(self.species_pattern))

    def for_batch(self) -> Options:
        """For pairs out of many trees, where a listed taxon need not be in each pair."""
        options = copy.copy(self)
        object.__setattr__(options, "in_batch", True)
        return options

    def describe(self) -> dict[str, Any]:
        """All that bears on a result, as JSON holds it. The species map goes by its content."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        values["outgroup"] = self.outgroup and list(self.outgroup)
        for name in ("keep_taxa", "drop_taxa"):
            values[name] = values[name] and sorted(set(values[name]))
        values["common_taxa"] = bool(self.common_taxa)
        values["species_pattern"] = self.pattern and self.pattern.pattern
        if self.species is not None:
            content = json.dumps(self.species.readings[0], sort_keys=True).encode()
            values["species_map"] = "sha256:" + hashlib.sha256(content).hexdigest()
        return values


def _threshold(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise HybridError(f"--{name.replace('_', '-')} must be a number from 0 up, not {value!r}")
    return float(value)


def _table(species_map: object) -> SpeciesTable:
    if isinstance(species_map, str | os.PathLike):
        return SpeciesTable(read_tables(species_map))
    if not isinstance(species_map, Mapping):
        raise HybridError(
            f"species_map must be a path or a mapping, not {type(species_map).__name__}"
        )
    for gene, name in species_map.items():
        if isinstance(name, list | tuple | set | frozenset):
            raise HybridError(
                f"species_map must give each gene one species, but it gives {gene!r} a "
                f"{type(name).__name__}; if that is a species with its genes, invert the mapping"
            )
    rows = [(f"entry {gene!r}", name_of(gene), name_of(name)) for gene, name in species_map.items()]
    return SpeciesTable([checked_table(rows, "species_map")])


def _field(value: object) -> int | str:
    text = str(value).strip().strip("\"'") if isinstance(value, str | Integral) else ""
    is_number = re.fullmatch(r"[-+]?[0-9.]+", text)
    if (
        not text
        or isinstance(value, bool)
        or (is_number and not re.fullmatch("0*[1-9][0-9]?", text))
    ):
        raise HybridError(
            f"--support-field must be a position in the label from 1, or a key, not {value!r}"
        )
    return int(text) if is_number else text
