"""The steps of preparation, in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._io.notes import Note
from dendropy_hybrid._io.raw import INNER_TAXA, RawTree, inner_taxa_warning
from dendropy_hybrid._io.support import label_support
from dendropy_hybrid._io.wrapped import unwrapped
from dendropy_hybrid._prepare.contraction import (
    contract,
    off_scale,
    rescaled,
    support_thresholds,
    warn_of_short_edges,
)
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
from dendropy_hybrid._prepare.spellings import match_labels
from dendropy_hybrid._prepare.study import Pair, Study
from dendropy_hybrid._prepare.supports import choose_supports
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
    notes: list[Note] = []
    drafts = [Draft(tree, notes) for tree in unwrapped(trees)]
    _warn_of_idle_options(drafts[0], options)
    _warn_of_inner_taxa(drafts)
    for draft in drafts:
        for warning in draft.tree.warnings:
            draft.warn(warning)
        _begin(draft, options)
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
        _shape(draft, options, threshold, is_first=index == 0)
    return drafts


def _warn_of_idle_options(first: Draft, options: Options) -> None:
    if options.support_field is not None and options.min_support is None:
        first.warn_of_all("--support-field does nothing without --min-support")
    if options.outgroup and options.keep_first_root and options.root == "best":
        first.warn_of_all("--outgroup roots no tree, with --root best and --keep-first-root")


def _warn_of_inner_taxa(drafts: list[Draft]) -> None:
    """Newick declares no taxa, but a name that is a leaf in another tree is one."""
    inner = list(set().union(*(draft.tree.inner_labels.values() for draft in drafts)))
    if not inner:
        return
    keys = set(label_keys(inner))
    keys = set().union(*(keys.intersection(label_keys(draft.tree.labels)) for draft in drafts))
    taxa = {key for key in keys if label_support(key) is None}
    for draft in drafts if taxa else ():
        tree = draft.tree
        own = set(label_keys(tree.labels))
        named = {label_key(label): label for label in tree.inner_labels.values()}
        lost = [label for key, label in named.items() if key in taxa and key not in own]
        if lost and not any(INNER_TAXA in warning for warning in tree.warnings):
            draft.warn(inner_taxa_warning(lost))


def _begin(draft: Draft, options: Options) -> None:
    if options.min_support is not None:
        choose_supports(draft, options.support_field)
    draft.tree = without_unary(draft.tree)


@np.errstate(over="ignore", invalid="ignore")
def check_alone(tree: RawTree, options: Options) -> None:
    """Raise what ``tree`` would raise as the first tree of any pair.

    How its leaves are named may depend on the other tree, so it passes if either naming does.
    """
    table, _ = species_of(tree.labels, options)
    species = [table.get(label, label) for label in tree.labels]
    errors = []
    for labels in (species, tree.labels) if options.pattern else (species,):
        draft = Draft(replace(tree, labels=labels), [], genes=tree.labels)
        _begin(draft, options)
        try:
            if options.duplicates == "error":
                refuse_copies(draft)
            threshold = options.min_support  # its scale is judged with the other tree's
            if threshold is not None and off_scale(draft.tree, threshold):
                threshold = rescaled(threshold)
            return _shape(draft, options, threshold, is_first=True)
        except HybridError as error:
            errors.append(error)
    raise errors[0]


def _shape(draft: Draft, options: Options, min_support: float | None, *, is_first: bool) -> None:
    """Contraction comes before the outgroup, so that a weak edge cannot split it."""
    root_later = not is_first and options.root == "best"
    root_now = not root_later and (options.outgroup is not None or options.root == "midpoint")
    is_kept = root_now and is_first and options.keep_first_root
    rerooted = root_later or (root_now and not is_kept)
    if not rerooted:
        warn_if_unrooted(draft, options.root, is_kept=is_kept)
    elif options.root == "midpoint":
        root_at_midpoint(draft, is_first=is_first)
    if min_support is not None or options.min_length is not None:
        contract(draft, min_support, options, unrooted=rerooted)
    if options.min_length is None:
        warn_of_short_edges(draft)
    if options.outgroup and root_now and not is_kept:
        root_by_outgroup(draft, outgroup_among(draft.tree.labels, options))
    if options.duplicates == "prune":
        prune_copies(draft)


def outgroup_among(labels: list[str], options: Options) -> list[str]:
    """The outgroup's names. One that is not among ``labels`` may be a gene's, for its species."""
    names = list(options.outgroup)
    absent = [x for x, place in zip(names, match_labels(labels, names), strict=True) if place < 0]
    table, _ = species_of(absent, options)
    return [table.get(name, name) for name in names]
