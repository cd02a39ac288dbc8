"""The keywords of the functions on any number of trees, checked before any tree is read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from dendropy_hybrid._api.options import PairOptions, settings_from
from dendropy_hybrid._io import Pick
from dendropy_hybrid._plugins import find_network_method
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._prepare import Options
from dendropy_hybrid._support.arguments import check_keywords, whole_number


class StudyOptions(PairOptions, total=False):
    """The keywords of every function on any number of trees."""

    pick: Pick
    seed: int


class NetworkOptions(StudyOptions, total=False):
    """The keywords of `hybridization_network`."""

    method: str
    thorough: bool
    min_trees: int | None
    trace: Pick | None
    lengths: bool


class StudySettings(NamedTuple):
    pick: Pick | None
    seed: int
    time_limit: float
    preparation: Options

    def describe(self) -> dict[str, Any]:
        """As plain values by keyword, for the page."""
        pick = self.pick if isinstance(self.pick, str | int | list | tuple | range) else None
        own: dict[str, Any] = {"pick": pick, "seed": self.seed, "time_limit": self.time_limit}
        return own | self.preparation.describe()


class NetworkSettings(NamedTuple):
    study: StudySettings
    method: Offer
    thorough: bool
    min_trees: int | None
    trace: Pick | None
    lengths: bool = False

    def describe(self) -> dict[str, Any]:
        own: dict[str, Any] = {
            "method": self.method.solver.name,
            "thorough": self.thorough,
            "lengths": self.lengths,
        }
        return own | self.study.describe()


def study_settings(options: Mapping[str, Any], known: type) -> StudySettings:
    """Check those of `StudyOptions`. The other keywords of ``known`` are left to the caller."""
    check_keywords(options, known)
    seed = options.get("seed")
    seed = 0 if seed is None else whole_number("seed", seed, 0)
    shared = {name: value for name, value in options.items() if name in PairOptions.__annotations__}
    common = settings_from(shared, PairOptions)
    return StudySettings(options.get("pick"), seed, common.time_limit, common.preparation)


def network_settings(options: Mapping[str, Any]) -> NetworkSettings:
    study, min_trees = study_settings(options, NetworkOptions), options.get("min_trees")
    return NetworkSettings(
        study,
        find_network_method(options.get("method", "auto")),
        bool(options.get("thorough")),
        None if min_trees is None else whole_number("min_trees", min_trees, 1),
        options.get("trace"),
        bool(options.get("lengths")),
    )
