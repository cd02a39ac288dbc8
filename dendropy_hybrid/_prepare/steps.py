"""The steps of preparation, in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._io.notes import Note, one_error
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
from dendropy_hybrid._prepare.copies import keep_one_copy, prune_copies, refuse_copies
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import without_unary
from dendropy_hybrid._prepare.numbering import matched_taxa, number_taxa
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.outgroup import root_by_outgroup
from dendropy_hybrid._prepare.rooting import looks_unrooted, root_at_midpoint, warn_if_unrooted
from dendropy_hybrid._prepare.selection import TaxonSelection
from dendropy_hybrid._prepare.species import name_species, species_of
from dendropy_hybrid._prepare.study import Pair, Study
from dendropy_hybrid._prepare.supports import choose_supports
from dendropy_hybrid._support.errors import HybridError

_DEFAULTS = Options()


@np.errstate(over="ignore", invalid="ignore")  # lengths may be infinite
def prepare(
    trees: Sequence[RawTree], options: Options = _DEFAULTS, *, keep_copies: bool = False
) -> Study:
    """Do what the options ask to copies of the trees, and number their taxa.

    For ``--root best`` all but the first keep their roots, since it takes a solver to find better.

    ``keep_copies`` is for a method that counts triplets. A tree may then have a taxon on several
    leaves, roots that the outgroup cannot give are found more roughly, and nothing is said of
    what would inflate h.
    """
    drafts, unrooted = _drafts(trees, options, keep_copies)
    study = number_taxa(Study, drafts, options, copies=keep_copies)
    study.looks_unrooted = unrooted
    return study


@np.errstate(over="ignore", invalid="ignore")
def prepare_pair(first: RawTree, second: RawTree, options: Options = _DEFAULTS) -> Pair:
    """`prepare` for the methods on two trees."""
    drafts, _ = _drafts((first, second), options, keep_copies=False)
    for draft in drafts:
        draft.move_root()
    return number_taxa(Pair, drafts, options, copies=False)


def _drafts(
    trees: Sequence[RawTree], options: Options, keep_copies: bool
) -> tuple[list[Draft], int]:
    """The trees after all steps, and how many of those that keep their roots look unrooted."""
    notes: list[Note] = []
    drafts = [Draft(tree, notes) for tree in unwrapped(trees)]
    _warn_of_idle_options(drafts[0], options)
    _warn_of_inner_taxa(drafts)
    for draft in drafts:
        for warning in draft.base.warnings:
            draft.warn(warning)
        _begin(draft, options)
    if options.species is not None or options.pattern is not None:
        name_species(drafts, options)
    selection = TaxonSelection(drafts, options)
    drafts = selection.apply(drafts, sparing_outgroup=True)
    if options.duplicates == "one":
        keep_one_copy(drafts)
    elif options.duplicates == "error" and not keep_copies:
        for draft in drafts:
            refuse_copies(draft)
    thresholds: list[float | None] = [None] * len(drafts)
    if options.min_support is not None:
        thresholds[:] = support_thresholds(drafts, options.min_support)
    unrooted = sum(
        _shape(draft, options, threshold, is_first=index == 0, for_h=not keep_copies)
        for index, (draft, threshold) in enumerate(zip(drafts, thresholds, strict=True))
    )
    drafts = _by_outgroup(drafts, options, roughly=keep_copies)
    if options.duplicates == "prune":
        for draft in drafts:
            prune_copies(draft)
    return selection.apply(drafts, sparing_outgroup=False), unrooted


def _warn_of_idle_options(first: Draft, options: Options) -> None:
    if options.support_field is not None and options.min_support is None:
        first.warn_of_all("--support-field does nothing without --min-support")
    if options.outgroup and options.keep_first_root and options.root == "best":
        first.warn_of_all("--outgroup roots no tree, with --root best and --keep-first-root")
    if options.unrootable and not options.outgroup:
        first.warn_of_all("--unrootable does nothing without --outgroup")


def _warn_of_inner_taxa(drafts: list[Draft]) -> None:
    """Newick declares no taxa, but a name that is a leaf in another tree is one."""
    inner = set(chain.from_iterable(draft.base.inner_labels.values() for draft in drafts))
    if not inner:
        return
    leaves = set(chain.from_iterable(draft.base.labels for draft in drafts))
    keys = set(label_keys(list(inner))).intersection(label_keys(list(leaves)))
    taxa = {key for key in keys if label_support(key) is None}
    for draft in drafts if taxa else ():
        tree = draft.base
        own = set(label_keys(tree.labels))
        named = {label_key(label): label for label in tree.inner_labels.values()}
        lost = [label for key, label in named.items() if key in taxa and key not in own]
        if lost and not any(INNER_TAXA in warning for warning in tree.warnings):
            draft.warn(inner_taxa_warning(lost))


def _begin(draft: Draft, options: Options) -> None:
    if options.min_support is not None:
        choose_supports(draft, options.support_field)
    draft.base = without_unary(draft.base)


def _shape(
    draft: Draft, options: Options, min_support: float | None, *, is_first: bool, for_h: bool
) -> bool:
    """Root at the midpoint and contract. True if the tree keeps a root that looks like none.

    Contraction comes before the outgroup, so that a weak edge cannot split it.
    """
    root_later = not is_first and options.root == "best"
    root_now = not root_later and (options.outgroup is not None or options.root == "midpoint")
    is_kept = root_now and is_first and options.keep_first_root
    rerooted = root_later or (root_now and not is_kept)
    unrooted = not rerooted and looks_unrooted(draft.base)
    if not rerooted and draft.base.root_doubt:
        draft.warn(draft.base.root_doubt)
    elif unrooted and for_h:
        warn_if_unrooted(draft, options.root, is_kept=is_kept)
    elif rerooted and options.root == "midpoint":
        root_at_midpoint(draft, is_first=is_first)
    if min_support is not None or options.min_length is not None:
        contract(draft, min_support, options, unrooted=rerooted)
    if options.min_length is None and for_h:
        warn_of_short_edges(draft)
    return unrooted


def _by_outgroup(drafts: list[Draft], options: Options, *, roughly: bool) -> list[Draft]:
    """The last step that can find a fault. Those of all the steps are raised here, as one."""
    kept = drafts
    if options.outgroup:
        chosen = slice(int(options.keep_first_root), 1 if options.root == "best" else None)
        try:
            # To share no taxon is the deeper cause of a missing outgroup, so it is checked first.
            kept = root_by_outgroup(drafts, matched_taxa(drafts), chosen, options, roughly=roughly)
        except HybridError:
            if not any(draft.fault for draft in drafts):
                raise
    if faults := [draft.fault for draft in drafts if draft.fault]:
        raise one_error(faults, len(drafts))
    return kept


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
            TaxonSelection([draft], options).apply([draft], sparing_outgroup=True)
            if options.duplicates == "one":
                keep_one_copy([draft])
            elif options.duplicates == "error":
                refuse_copies(draft)
            threshold = options.min_support  # its scale is judged with the other tree's
            if threshold is not None and off_scale(draft.tree, threshold):
                threshold = rescaled(threshold)
            _shape(draft, options, threshold, is_first=True, for_h=False)
            _by_outgroup([draft], options, roughly=True)
            return
        except HybridError as error:
            errors.append(error)
    raise errors[0]
