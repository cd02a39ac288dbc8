"""Give the taxa their numbers, first those that every tree has."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._io.notes import warnings_of
from dendropy_hybrid._prepare import taxa
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.joined import joined, portions
from dendropy_hybrid._prepare.matching import Matched, match_taxa
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.outgroup import find_outgroup
from dendropy_hybrid._prepare.study import Pair, Study, numbered
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

S = TypeVar("S", bound=Study)


def matched_taxa(drafts: list[Draft], *, copies: bool = True) -> Matched:
    """Raises `NoSharedTaxa` if there are several trees and no taxon is in two of them."""
    matched = match_taxa([draft.base.labels for draft in drafts], copies=copies)
    if len(drafts) > 1 and matched.holders.max() < 2:
        first, second = drafts[0].base, drafts[1].base
        raise taxa.no_shared_taxa((first.where, second.where), first.labels, second.labels)
    return matched


def number_taxa(kind: type[S], drafts: list[Draft], options: Options, *, copies: bool) -> S:
    matched = matched_taxa(drafts, copies=copies)
    labels, numbers, holders, _ = matched
    warnings = warnings_of(drafts[0].notes) + matched.warnings()
    shared = int(np.count_nonzero(holders == len(drafts)))
    unshared: list[list[str]] = [[], []]
    if shared < len(labels):
        if kind is not Pair:
            warnings += taxa.misspelling_warnings(matched)
        order = np.argsort(holders < len(drafts), kind="stable")
        labels, renamed = [labels[i] for i in order.tolist()], ints(np.argsort(order))
        numbers = [renamed[own] for own in numbers]
        if kind is Pair:
            unshared = [[labels[t] for t in own[own >= shared].tolist()] for own in numbers]
            warnings.append(taxa.unshared_warning(*unshared, left_out=options.common_taxa))
        if options.common_taxa:
            lack = "the other tree lacks" if kind is Pair else "another tree lacks"
            _drop_unshared(drafts, matched, lack)
            labels = labels[:shared]
            numbers = [renamed[matched.of(draft.base.labels)] for draft in drafts]
    study = kind(labels, shared, _shapes(drafts, numbers), drafts, warnings)
    if isinstance(study, Pair):
        study.unshared = unshared
    elif options.outgroup:
        found = find_outgroup(labels, options).taxa
        study.outgroup = [taxon for taxon in dict.fromkeys(found) if taxon >= 0]
    return study


def _drop_unshared(drafts: list[Draft], matched: Matched, lack: str) -> None:
    unshared = matched.holders < len(drafts)
    if unshared.all():
        raise HybridError("no taxon is in every tree, so --common-taxa leaves none; omit it")
    for draft, own in zip(drafts, matched.numbers, strict=True):
        if count := len(set(own[unshared[own]].tolist())):
            draft.drop(unshared[matched.of(draft.tree.labels)])  # a new root reorders the leaves
            draft.steps.append(f"left out {counted(count, 'taxon', 'taxa')} that {lack}")


def _shapes(drafts: list[Draft], numbers: list[Ints]) -> list[Tree]:
    if len(drafts) <= 2 and all(draft.root is None for draft in drafts):  # quicker for so few
        return [numbered(draft.base, own) for draft, own in zip(drafts, numbers, strict=True)]
    return [tree for x in portions(drafts) for tree in joined(drafts[x], numbers[x]).apart()]
