"""The way from gene trees to an estimated network, shared by the API and the command."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from dendropy_hybrid._api import infer_warnings
from dendropy_hybrid._api.infer_backbone import plugins_network, users_backbone
from dendropy_hybrid._api.infer_events import described
from dendropy_hybrid._api.infer_options import InferSettings
from dendropy_hybrid._api.infer_results import Inference
from dendropy_hybrid._api.many_input import StudyInput, prepared_study, read_study
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._plugins import find_inference_method
from dendropy_hybrid._plugins.builtin import Native
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._solvers.coalescent import estimate_network
from dendropy_hybrid._support.errors import HybridError

MOST_TAXA = 1_500
MOST_TREES = 200_000
MOST_TREES_TIMES_TAXA = 6_000_000
MOST_TREES_TIMES_PAIRS = 1_500_000_000  # of taxa; each takes two bytes
_PLUGIN_SHARE = 0.75  # of the time; the rest is for fitting and testing its network


def check_size(trees: int, taxa: int, roughly: str = "") -> None:
    most = min(
        MOST_TREES,
        MOST_TREES_TIMES_TAXA // max(1, taxa),
        MOST_TREES_TIMES_PAIRS // max(1, taxa * (taxa - 1) // 2),
    )
    if taxa > MOST_TAXA:
        raise HybridError(
            f"{roughly}{taxa:,} taxa are too many for `infer`: the limit is {MOST_TAXA:,}. Choose "
            "a clade with --keep-taxa, or join individuals into species with --species-map"
        )
    if trees > most:
        raise HybridError(
            f"{roughly}{trees:,} trees on {taxa:,} taxa are too many for `infer`: with so many "
            f"taxa the limit is {most:,} trees. Choose some with --pick, or fewer taxa with "
            "--keep-taxa"
        )


def _check_copies(study: Study) -> None:
    """With copies the table has up to twice the taxa, and two columns or more for each tree."""
    trees, taxa = len(study.trees), len(study.labels)
    most = MOST_TREES_TIMES_PAIRS // (4 * taxa * taxa)
    if trees > most and any(len(np.unique(t.taxon)) <= t.leaf_count for t in study.trees):
        raise HybridError(
            f"{trees:,} trees on {taxa:,} species with several individuals are too many for "
            f"`infer`: the limit is {most:,} trees. Use --duplicates one, or --pick"
        )


def _check_leaves(trees: int, taxa: int, roughly: str = "") -> None:
    """For trees whose leaves the options may yet prune, or join into species."""
    if trees > MOST_TREES or trees * taxa > 4 * MOST_TREES_TIMES_TAXA:
        raise HybridError(
            f"{roughly}{trees:,} trees of up to {taxa:,} leaves are too many for `infer` to "
            f"read: the limits are {MOST_TREES:,} trees, and {4 * MOST_TREES_TIMES_TAXA:,} for "
            "trees times leaves. Choose some with --pick"
        )


def read_genes(source: Any, settings: InferSettings) -> StudyInput:
    options = settings.study.preparation.describe()
    fewer = "species_map", "species_pattern", "keep_taxa", "drop_taxa", "common_taxa"
    may_shrink = any(options.get(name) for name in fewer)
    genes = read_study(source, settings.study.pick, _check_leaves if may_shrink else check_size)
    return genes._replace(check_size=check_size)


def infer(
    genes: StudyInput,
    settings: InferSettings,
    budget: Budget,
    say: Callable[[str], None] = lambda text: None,
) -> Inference:
    """``say`` is told what the search is doing."""
    begin = clock()
    study = prepared_study(genes, settings.study.preparation, budget, keep_copies=True)
    _check_copies(study)
    if len(study.labels) < 3:
        raise HybridError(
            f"`infer` needs three taxa or more, but the trees have only"
            f" {' and '.join(study.labels)}"
        )
    if len(study.outgroup) == len(study.labels):
        raise HybridError("--outgroup names every taxon; name only those outside the group studied")
    solve, request, given = settings.method.solver.solve, settings.request, None
    if settings.backbone is not None:
        given = users_backbone(settings.backbone, study, request)
    elif not isinstance(solve, Native):
        say(f"waiting for {settings.method}")
        share = budget.share(budget.remaining() * _PLUGIN_SHARE)
        given, solve = plugins_network(settings.method, study, share), estimate_network
        if given is None:
            study.warnings.append(
                f"{settings.method} gave no answer in time; the built-in one stands in for it"
            )
            settings = settings._replace(method=find_inference_method("auto"))
        else:
            request = request._replace(exactly=int(np.count_nonzero(given.tag < 0)))
    estimate = solve(study.trees, len(study.labels), study.outgroup, request, given, budget, say)
    kept = 0 if given is None or settings.backbone is None else np.count_nonzero(given.tag < 0)
    found = described(estimate, study, int(kept))
    blind = infer_warnings.why_nothing_can_be_seen(study, estimate)
    study.warnings += [blind] if blind else []
    study.warnings += infer_warnings.of_the_trees(study, estimate, settings.study.preparation.root)
    options = settings.study.preparation
    if found.events and options.min_length is None and options.min_support is None:
        study.warnings += infer_warnings.of_empty_edges(genes.trees)
    study.warnings += infer_warnings.of_the_search(estimate, found, request, budget)
    study.warnings += infer_warnings.of_the_fit(estimate, found, request)
    return Inference(study, found, estimate.finished, blind, settings.describe(), clock() - begin)
