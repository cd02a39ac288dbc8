"""The keywords of `infer_network`, checked before any gene tree is read."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from dendropy_hybrid._api.many_options import StudyOptions, StudySettings, study_settings
from dendropy_hybrid._network.reading import Reading, reading_of
from dendropy_hybrid._plugins import find_inference_method
from dendropy_hybrid._plugins.builtin import Native
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._solvers.coalescent.search import MOST_EVENTS, Request
from dendropy_hybrid._support.arguments import number_within, whole_number
from dendropy_hybrid._support.errors import HybridError


class InferOptions(StudyOptions, total=False):
    """The keywords of `infer_network`."""

    alpha: float
    min_share: float
    max_reticulations: int | None
    reticulations: int | None
    backbone: Any
    method: str


class InferSettings(NamedTuple):
    study: StudySettings
    method: Offer
    request: Request
    backbone: Reading | None

    def describe(self) -> dict[str, Any]:
        """As plain values by keyword, for the page."""
        own = {
            "method": self.method.solver.name,
            "alpha": self.request.alpha,
            "min_share": self.request.min_share,
            "max_reticulations": self.request.most,
            "reticulations": self.request.exactly,
            "backbone": self.backbone and os.path.basename(self.backbone.where),
        }
        return own | self.study.describe()


def infer_settings(options: Mapping[str, Any]) -> InferSettings:
    study, default = study_settings(options, InferOptions), Request()
    given = {name: value for name, value in options.items() if value is not None}
    alpha, min_share = given.get("alpha", default.alpha), given.get("min_share", default.min_share)
    if not number_within(alpha, 0, 1) or alpha in (0, 1):
        raise HybridError(f"--alpha is a chance between 0 and 1, such as 0.05, not {alpha!r}")
    if not number_within(min_share, 0, 0.5):
        raise HybridError(
            f"--min-share is a minor parent's share, from 0 to 0.5, such as 0.1, not {min_share!r}"
        )
    most, exactly = (
        whole_number(name, given[name], 0) if name in given else None
        for name in ("max_reticulations", "reticulations")
    )
    if most is not None and exactly is not None:
        raise HybridError("give --reticulations or --max-reticulations, not both")
    if exactly is not None and exactly > MOST_EVENTS:
        raise HybridError(f"--reticulations can be {MOST_EVENTS} at most, not {exactly}")
    method = find_inference_method(given.get("method", "auto"))
    if not isinstance(method.solver.solve, Native):
        for name in sorted({"backbone", "max_reticulations", "reticulations"}.intersection(given)):
            raise HybridError(
                f"--{name.replace('_', '-')} is for the built-in method. {method} gives a whole "
                "network, which is only fitted and tested"
            )
    backbone = None
    if "backbone" in given:
        backbone = reading_of(
            given["backbone"], None, "an editor, and save it alone for --backbone"
        )
    request = Request(float(alpha), float(min_share), most, exactly, study.seed)
    return InferSettings(study, method, request, backbone)
