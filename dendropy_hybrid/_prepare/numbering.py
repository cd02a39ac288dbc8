"""Give the taxa their numbers, first those that every tree has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._io.notes import warnings_of
from dendropy_hybrid._prepare import taxa
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import without_leaves
from dendropy_hybrid._prepare.spellings import common_keys, spelling_warnings
from dendropy_hybrid._prepare.study import Pair, Study, numbered
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

S = TypeVar("S", bound=Study)


def matched(drafts: list[Draft]) -> tuple[list[str], list[Ints], list[str]]:
    """The labels as they turn up, the place among them of each tree's leaves, and the warnings.

    Raises `NoSharedTaxa` if there are several trees and no taxon is in two of them.
    """
    written = [draft.tree.labels for draft in drafts]
    size, numbers = _placed([label_keys(own) for own in written])
    if any(len(own) < size for own in written):
        size, numbers = _placed(common_keys(written))
    labels = list(written[0])
    respelled: dict[tuple[str, str], None] = {}
    linked = len(drafts) == 1
    for own, own_numbers in zip(written[1:], numbers[1:], strict=True):
        places, known = own_numbers.tolist(), len(labels)
        linked = linked or min(places) < known
        if known < size:
            labels += [label for label, at in zip(own, places, strict=True) if at >= known]
        if (names := [labels[at] for at in places]) != own:
            respelled.update(dict.fromkeys(zip(names, own, strict=True)))
    if not linked:
        first, second = drafts[0].tree, drafts[1].tree
        raise taxa.no_shared_taxa((first.where, second.where), first.labels, second.labels)
    return labels, numbers, spelling_warnings(list(respelled))


def _placed(keys: Sequence[Sequence[str]]) -> tuple[int, list[Ints]]:
    """How many taxa there are, and their numbers in each tree."""
    size = len(keys[0])
    place, numbers = dict(zip(keys[0], range(size), strict=True)), [np.arange(size, dtype=np.int32)]
    for own in keys[1:]:
        places = [place.get(key, -1) for key in own]
        for i in [i for i, at in enumerate(places) if at < 0] if -1 in places else ():
            places[i] = place[own[i]] = size
            size += 1
        numbers.append(ints(places))
    return size, numbers


@np.errstate(over="ignore", invalid="ignore")  # lengths may be infinite
def number_taxa(kind: type[S], drafts: list[Draft], common_taxa: bool) -> S:
    labels, numbers, about_spellings = matched(drafts)
    warnings = warnings_of(drafts[0].notes) + about_spellings
    shared = len(labels)
    unshared: list[list[str]] = [[] for _ in drafts]
    if any(len(own) < len(labels) for own in numbers):
        holders = np.bincount(np.concatenate(numbers))
        shared = int(np.count_nonzero(holders == len(drafts)))
        order = np.argsort(holders < len(drafts), kind="stable")
        labels, renamed = [labels[i] for i in order.tolist()], ints(np.argsort(order))
        numbers = [renamed[own] for own in numbers]
        unshared = [[labels[t] for t in own[own >= shared].tolist()] for own in numbers]
        if kind is Pair:
            warnings.append(taxa.unshared_warning(unshared[0], unshared[1], left_out=common_taxa))
        else:
            warnings += taxa.misspelling_warnings(labels, holders[order].tolist())
    if common_taxa and shared < len(labels):
        if not shared:
            raise HybridError("no taxon is in every tree, so --common-taxa leaves none; omit it")
        labels = labels[:shared]
        lack = "the other tree lacks" if kind is Pair else "another tree lacks"
        for index, draft in enumerate(drafts):
            if (dropped := numbers[index] >= shared).any():
                draft.tree = without_leaves(draft.tree, dropped)
                numbers[index] = numbers[index][~dropped]
                count = counted(int(dropped.sum()), "taxon", "taxa")
                draft.steps.append(f"left out {count} that {lack}")
    trees = [numbered(draft.tree, own) for draft, own in zip(drafts, numbers, strict=True)]
    written, steps = [draft.tree for draft in drafts], [draft.steps for draft in drafts]
    return kind(labels, shared, trees, written, unshared, warnings, steps)
