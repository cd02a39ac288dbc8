"""The options of a run, checked once before any tree is read."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

from dendropy_hybrid._plugins import Selection, check_names
from dendropy_hybrid._prepare import Options
from dendropy_hybrid._support.arguments import check_keywords, number_within
from dendropy_hybrid._support.errors import HybridError


class PairOptions(TypedDict, total=False):
    """The keywords of every function that takes trees."""

    time_limit: float | None
    outgroup: str | Sequence[str] | None
    root: str
    min_support: float | None
    min_length: float | None
    common_taxa: bool
    species_map: str | os.PathLike[str] | Mapping[str, str] | None
    species_pattern: str | None
    duplicates: str
    support_field: int | str | None
    keep_first_root: bool
    unrootable: str | None
    keep_taxa: str | os.PathLike[str] | Iterable[str] | None
    drop_taxa: str | os.PathLike[str] | Iterable[str] | None


class SolveOptions(PairOptions, total=False):
    """The keywords of every function that builds a network."""

    method: str
    maf_solver: str | None
    dfvs_solver: str | None


class HybridizeOptions(SolveOptions, total=False):
    """The keywords of the functions that return a pair's networks."""

    lengths: bool


class Settings(NamedTuple):
    solvers: Selection
    time_limit: float
    preparation: Options
    lengths: bool = False

    def describe(self) -> dict[str, Any]:
        """Everything that can change a result, as plain values."""
        return {
            "solvers": [offer.solver.name for offer in self.solvers],
            "time_limit": self.time_limit,
            **self.preparation.describe(),
        }


def settings_from(options: Mapping[str, Any], known: type = SolveOptions) -> Settings:
    """Check ``options``, which may hold the keywords of ``known``."""
    check_keywords(options, known)
    rest = dict(options)
    solvers = check_names(
        rest.pop("method", "auto"), rest.pop("maf_solver", None), rest.pop("dfvs_solver", None)
    )
    time_limit = rest.pop("time_limit", 60)
    if time_limit is None:
        time_limit = math.inf
    if not number_within(time_limit, 0, math.inf):
        raise HybridError(f"the time limit must be a number of seconds from 0, not {time_limit!r}")
    lengths = bool(rest.pop("lengths", False))
    return Settings(solvers, float(time_limit), Options(**rest), lengths)
