"""What may make an estimated network misleading."""

from __future__ import annotations

from collections.abc import Iterator

from dendropy_hybrid._api.infer_events import Findings
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._solvers.coalescent import Estimate
from dendropy_hybrid._solvers.coalescent.misfits import LARGE_GAP
from dendropy_hybrid._solvers.coalescent.search import MOST_EVENTS, Request
from dendropy_hybrid._support.words import counted, listed

FEW_GENES = 50
_LINKED = 0.7  # fewer independent genes than this share of the trees are worth a word
_MOSTLY_NOISE = 0.3


def warnings_for(
    study: Study, estimate: Estimate, found: Findings, request: Request, budget: Budget
) -> list[str]:
    return [
        *_of_the_trees(study, estimate),
        *_of_the_search(estimate, found, request, budget),
        *_of_the_fit(estimate, found, request),
    ]


def _of_the_trees(study: Study, estimate: Estimate) -> Iterator[str]:
    trees, genes = len(study.trees), max(1, round(estimate.independent_genes))
    if study.looks_unrooted > trees / 2 and not estimate.outgroup:
        yield (
            f"{study.looks_unrooted:,} of the {trees:,} trees look unrooted, and were taken as "
            "they are written. Wrong roots make false events: name an outgroup with --outgroup"
        )
    if genes < _LINKED * trees:
        yield (
            f"neighbouring trees are alike, as those of linked windows are, so the {trees:,} count "
            f"as about {genes:,} independent genes in each p and interval. If they are unlinked "
            "and only sorted by their shape, shuffle them"
        )
    if estimate.independent_genes < FEW_GENES:
        yield (
            f"{counted(genes, 'independent tree is', 'independent trees are')} too few to tell "
            f"gene flow from lineage sorting, which takes {FEW_GENES} or more, and mostly "
            "hundreds. For a few segments or organelles, use `network`"
        )
    if not estimate.misfits.tested and estimate.outgroup:
        outgroup = listed([study.labels[taxon] for taxon in estimate.outgroup])
        yield (
            f"no tree has three taxa on one side of the root, which is beside {outgroup}, so no "
            "event can be seen"
        )
    elif estimate.unplaced:
        yield (
            "no tree tells where these taxa belong, so their places are arbitrary: "
            f"{listed([study.labels[taxon] for taxon in estimate.unplaced])}"
        )
    if estimate.root_is_wrong:
        yield (
            "the backbone cannot be rooted beside the outgroup, which is no clade in it or lies "
            "beneath a reticulation. It was rooted as near as it can be, and may fit badly"
        )
    elif estimate.root_moved:
        yield "the backbone's root was moved to where the gene trees have theirs"


def _of_the_search(
    estimate: Estimate, found: Findings, request: Request, budget: Budget
) -> Iterator[str]:
    if not estimate.finished:
        cause, cure = (
            ("Ctrl-C", "") if budget.interrupted else ("the time limit", "; raise --time-limit")
        )
        yield (
            f"unfinished: {cause} cut the search short. Events may be missing or misplaced, and "
            f"may lack their rivals{cure}"
        )
    elif request.exactly is not None and len(found.events) < request.exactly:
        yield f"these taxa leave no place for {counted(request.exactly, 'event', 'events')}"
    elif request.exactly is None and estimate.network.events >= MOST_EVENTS:
        yield f"the search stopped at its limit of {MOST_EVENTS} events, and there may be more"


def _of_the_fit(estimate: Estimate, found: Findings, request: Request) -> Iterator[str]:
    if weak := [event.reticulation for event in found.events if event.p > request.alpha]:
        yield f"the genes do not support {listed(weak)}: p is above {request.alpha:g}"
    if major := [event.reticulation for event in found.events if event.interval[0] > 0.5]:
        yield (
            f"most genes take the added edge of {listed(major)}, not the backbone's. The backbone "
            "is probably wrong there"
        )
    misfits = estimate.misfits
    if misfits.unexplained:
        yield (
            f"the network leaves much unexplained: for {misfits.unexplained:,} of the "
            f"{misfits.tested:,} triplets of taxa checked, it is off by {LARGE_GAP:.0%} of the "
            f"genes or more, most of all for {', '.join(found.misfits[0].taxa)}. It may lack "
            "events, or the trees may be biased, wrongly rooted or paralogous"
        )
    if estimate.network.noise > _MOSTLY_NOISE:
        yield (
            f"about {estimate.network.noise:.0%} of the trees' triplets are unresolved or look "
            "random, so the trees say less than their number suggests"
        )
