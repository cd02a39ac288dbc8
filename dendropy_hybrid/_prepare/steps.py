"""The steps of preparation, in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare import taxa
from dendropy_hybrid._prepare.contraction import contract, off_scale, rescaled, support_thresholds
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import without_unary
from dendropy_hybrid._prepare.numbering import matched, number_taxa
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.rooting import (
    root_at_midpoint,
    root_by_outgroup,
    warn_if_unrooted,
)
from dendropy_hybrid._prepare.species import name_species, prune_copies, refuse_copies, species_of
from dendropy_hybrid._prepare.study import Pair, Study
from dendropy_hybrid._support.errors import HybridError

_DEFAULTS = Options()


def prepare(trees: Sequence[RawTree], options: Options = _DEFAULTS) -> Study:
    """Do what the options ask to copies of the trees, and number their taxa.

    For ``--root best`` all but the first keep their roots, since it takes a solver to find better.
    """
    return number_taxa(Study, _drafts(trees, options), options.common_taxa)


def prepare_pair(first: RawTree, second: RawTree, options: Options = _DEFAULTS) -> Pair:
    """`prepare` for the methods on two trees."""
    return number_taxa(Pair, _drafts((first, second), options), options.common_taxa)


@np.errstate(over="ignore", invalid="ignore")  # lengths may be infinite
def _drafts(trees: Sequence[RawTree], options: Options) -> list[Draft]:
    warnings: list[str] = []
    drafts = [Draft(without_unary(tree), warnings) for tree in trees]
    for draft in drafts:
        for warning in draft.tree.warnings:
            draft.warn(warning)
    if options.species is not None or options.pattern is not None:
        name_species(drafts, options)
    if options.duplicates == "error":
        for draft in drafts:
            refuse_copies(draft)
    thresholds: list[float | None] = [None] * len(drafts)
    if options.min_support is not None:
        thresholds[:] = support_thresholds(drafts, options.min_support)
    if options.outgroup:
        matched(drafts)  # to share no taxon is the deeper cause of a missing outgroup
    for index, (draft, threshold) in enumerate(zip(drafts, thresholds, strict=True)):
        _shape(draft, options, threshold, root_later=index > 0 and options.root == "best")
    return drafts


@np.errstate(over="ignore", invalid="ignore")
def check_alone(tree: RawTree, options: Options) -> None:
    """Raise what ``tree`` would raise as the first tree of any pair.

    How its leaves are named may depend on the other tree, so it passes if either naming does.
    """
    species = [species_of(label, options) or label for label in tree.labels]
    errors = []
    for labels in (species, tree.labels) if options.pattern else (species,):
        draft = Draft(without_unary(replace(tree, labels=labels)), [], genes=tree.labels)
        try:
            if options.duplicates == "error":
                refuse_copies(draft)
            threshold = options.min_support  # its scale is judged with the other tree's
            if threshold is not None and off_scale(draft.tree, threshold):
                threshold = rescaled(threshold)
            return _shape(draft, options, threshold, root_later=False)
        except HybridError as error:
            errors.append(error)
    raise errors[0]


def _shape(draft: Draft, options: Options, min_support: float | None, root_later: bool) -> None:
    """Contraction comes before the outgroup, so that a weak edge cannot split it."""
    rerooted = root_later or options.outgroup is not None or options.root == "midpoint"
    if options.root == "midpoint":
        root_at_midpoint(draft)
    elif not rerooted:
        warn_if_unrooted(draft, options.root)
    if min_support is not None or options.min_length is not None:
        contract(draft, min_support, options.min_length, unrooted=rerooted)
    if options.outgroup and not root_later:
        labels = draft.tree.labels
        places = taxa.match_labels(labels, list(options.outgroup))
        names = [
            name if place >= 0 else species_of(name, options) or name
            for name, place in zip(options.outgroup, places, strict=True)
        ]
        root_by_outgroup(draft, names)
    if options.duplicates == "prune":
        prune_copies(draft)
