"""What may make an estimated network misleading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from dendropy_hybrid._api.infer_events import Findings
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._io import RawTree
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._solvers.coalescent import Estimate
from dendropy_hybrid._solvers.coalescent.misfits import LARGE_GAP
from dendropy_hybrid._solvers.coalescent.search import MOST_EVENTS, Request
from dendropy_hybrid._support.words import counted, listed

FEW_GENES = 50
_LINKED = 0.7  # fewer independent genes than this share of the trees are worth a word
_NO_LENGTH = 1e-5  # IQ-TREE and RAxML write 1e-6
_MANY_EMPTY, _TREES_SAMPLED = 0.03, 200
_MOSTLY_NOISE = 0.3
_HARDLY_RESOLVED = 0.05  # of the inner edges that binary trees would have


def why_nothing_can_be_seen(study: Study, estimate: Estimate) -> str:
    """Empty if the study could show an event. Otherwise finding none means nothing."""
    trees, genes = len(study.trees), max(1, round(estimate.independent_genes))
    needs = f"to tell gene flow from lineage sorting, which takes {FEW_GENES} and mostly hundreds"
    if trees < FEW_GENES:
        return (
            f"there are too few trees ({trees}) {needs}. For a few segments or organelles, use "
            "`network`"
        )
    if genes < FEW_GENES:
        return f"the trees stand for too few independent genes (about {genes}) {needs}"
    if not estimate.misfits.tested:
        return "no tree has three taxa on one side of its root, so no event can be seen"
    leaves = sum(tree.leaf_count for tree in study.trees)
    edges = sum(len(tree.parent) for tree in study.trees) - leaves - trees
    if edges < _HARDLY_RESOLVED * (leaves - 2 * trees):
        return "the trees are hardly resolved, so the species tree is a guess and no event shows"
    return ""


def of_the_trees(study: Study, estimate: Estimate, root: str) -> Iterator[str]:
    """``root`` is the option."""
    trees, genes = len(study.trees), max(1, round(estimate.independent_genes))

    def named(taxa: list[int]) -> str:
        return listed([study.labels[taxon] for taxon in taxa])

    cure = "Wrong roots make false events: name an outgroup with --outgroup"
    if root != "as-written" and not study.outgroup:
        yield f"--root {root} only guesses the roots. {cure}"
    elif study.looks_unrooted > trees / 2 and not estimate.outgroup:
        yield f"most trees look unrooted, and were taken as they are written. {cure}"
    outgroup = set(study.outgroup)
    split = sum(
        len(outgroup.intersection(study.leaf_taxa(i).tolist())) > 1 for i in study.guessed_roots
    )
    if split > trees / 2:
        yield (
            "most trees split the outgroup, so it is probably no clade, though the result shows it "
            "as one. Name only its most distant taxa"
        )
    if genes < _LINKED * trees:
        yield (
            f"the trees repeat along the input, as those of linked windows do, so the {trees:,} "
            f"count as about {counted(genes, 'gene', 'independent genes')} in each p and interval. "
            "If they are unlinked and only sorted by their shape, shuffle them"
        )
    if apart := _apart_from_the_rest(study):
        yield (
            "no chain of trees links these taxa to the others, so the network joins the two groups "
            f"arbitrarily: {named(apart)}. If they are other names of the same species, use "
            "--species-map"
        )
    elif estimate.unplaced and estimate.misfits.tested:
        yield f"too few trees tell where these taxa belong: {named(estimate.unplaced)}"
    if estimate.paralogous:
        yield (
            f"the copies of {named(estimate.paralogous)} are apart too often for individuals of "
            "one species. A polyploid's two genomes show as a hybrid of 50%. Paralogs blur all "
            "events and lengths: --duplicates prune cuts them off"
        )
    if estimate.root_is_wrong:
        yield (
            "the backbone cannot be rooted beside the outgroup, which is no clade in it or lies "
            "beneath a reticulation. It was rooted as near as it can be, and may fit badly"
        )
    elif estimate.root_moved:
        yield "the backbone's root was moved to where the gene trees have theirs"


def of_empty_edges(trees: Sequence[RawTree]) -> Iterator[str]:
    """Tree programs resolve a polytomy by edges of no length, often by the order of the taxa."""
    inner = [
        np.delete(tree.lengths, [*tree.leaves.tolist(), len(tree.parent) - 1])
        for tree in trees[:: max(1, len(trees) // _TREES_SAMPLED)]
        if tree.lengths is not None
    ]
    lengths = np.concatenate([[], *inner])
    lengths = lengths[~np.isnan(lengths)]
    empty = np.count_nonzero(lengths < _NO_LENGTH) / max(1, len(lengths))
    if _MANY_EMPTY < empty < 1:
        yield (
            f"{empty:.0%} of the inner edges have next to no length. Tree programs resolve those "
            "arbitrarily, and if they always do so in the same way, that makes false events. Check "
            f"the result with --min-length {_NO_LENGTH:g}"
        )


def _apart_from_the_rest(study: Study) -> list[int]:
    """The taxa that no chain of trees links to the first tree's, or those if they are fewer."""
    if study.shared:
        return []
    linked, waiting = set(study.leaf_taxa(0).tolist()), list(range(1, len(study.trees)))
    while len(linked) < len(study.labels):
        left = []
        for index in waiting:
            taxa = study.leaf_taxa(index).tolist()
            if linked.isdisjoint(taxa):
                left.append(index)
            else:
                linked.update(taxa)
        if len(left) == len(waiting):
            rest = set(range(len(study.labels))) - linked
            return sorted(rest if len(rest) <= len(linked) else linked)
        waiting = left
    return []


def of_the_search(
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


def of_the_fit(estimate: Estimate, found: Findings, request: Request) -> Iterator[str]:
    if untestable := sorted(found.untestable):
        yield (
            f"{listed(untestable)} cannot be tested, and no share estimated: it takes three taxa "
            "on one side of the root, and the outgroup only roots the trees"
        )
    tested = [event for event in found.events if event.reticulation not in found.untestable]
    if weak := [event.reticulation for event in tested if event.p > request.alpha]:
        yield f"the genes do not support {listed(weak)}: p is above {request.alpha:g}"
    if major := [event.reticulation for event in found.events if event.interval[0] > 0.5]:
        yield (
            f"most genes take the added edge of {listed(major)}, not the backbone's. The backbone "
            "is probably wrong there"
        )
    misfits = estimate.misfits
    if misfits.unexplained:
        extent = "much" if misfits.unexplained > misfits.tested / 100 else "something"
        yield (
            f"the network leaves {extent} unexplained: for {misfits.unexplained:,} of the "
            f"{misfits.tested:,} triplets of taxa checked, it is off by {LARGE_GAP:.0%} of the "
            f"genes or more, most of all for {', '.join(found.misfits[0].taxa)}. It may lack "
            "events, or the trees may be biased, wrongly rooted or paralogous"
        )
    if estimate.network.noise > _MOSTLY_NOISE:
        yield (
            f"about {estimate.network.noise:.0%} of the trees' triplets are unresolved or look "
            "random, so the trees say less than their number suggests"
        )
