"""``--keep-taxa`` and ``--drop-taxa``. A name may be that of a leaf as written, or its species."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._io.notes import named
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.matching import Matched, match_taxa
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.outgroup import find_outgroup
from dendropy_hybrid._prepare.species import species_of
from dendropy_hybrid._prepare.spellings import match_labels
from dendropy_hybrid._prepare.taxa import NothingToCompare, nearest
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

_FILE_NAME = re.compile(r"\.(?:txt|tsv|csv|list|lst)\Z", re.IGNORECASE)


class TaxonSelection:
    """The spellings, as the trees have them, that the two lists name."""

    def __init__(self, drafts: Sequence[Draft], options: Options) -> None:
        self.kept: set[str] | None = None
        self.dropped: set[str] = set()
        self.outgroup: set[str] = set()
        lists = _lists(options)
        self.options = " and ".join(lists)
        if not lists:
            return
        namings = [match_taxa([draft.base.labels for draft in drafts])]
        if genes := [draft.genes for draft in drafts if draft.genes]:
            namings.append(match_taxa(genes))
        if not options.in_batch:
            _check_lists(options, [naming.labels for naming in namings])
        if options.keep_taxa is not None:
            self.kept = set().union(*(_spellings(x, options.keep_taxa) for x in namings))
        if options.drop_taxa is not None:
            self.dropped = set().union(*(_spellings(x, options.drop_taxa) for x in namings))
        if options.outgroup:
            self.outgroup = _spellings(namings[0], find_outgroup(namings[0].labels, options).names)

    def apply(self, drafts: list[Draft], *, sparing_outgroup: bool) -> list[Draft]:
        """Drop the leaves, and return the trees that still have some.

        An outgroup species that would go altogether is spared until it has rooted the tree.
        """
        if not self.options or not (sparing_outgroup or self.outgroup):
            return drafts
        left, emptied = [], []
        for draft in drafts:
            if not any(self._unwanted(draft)):
                left.append(draft)
                continue
            labels, goes = draft.tree.labels, self._unwanted(draft)  # a new root reorders them
            if all(goes):
                emptied.append(draft.note(""))
                continue
            if sparing_outgroup and not self.outgroup.isdisjoint(labels):
                staying = (x for x, gone in zip(labels, goes, strict=True) if not gone)
                spared = self.outgroup.difference(staying)
                goes = [gone and x not in spared for x, gone in zip(labels, goes, strict=True)]
            if any(goes):
                draft.drop(np.array(goes))
                which = "" if sparing_outgroup else " of the outgroup"
                leaves = counted(sum(goes), "leaf", "leaves")
                draft.steps.append(f"left out {leaves}{which} by {self.options}")
            left.append(draft)
        if emptied:
            trees = f"{counted(len(emptied), 'tree', 'trees')} of {len(drafts):,}"
            message = f"no taxon is left by {self.options} in {trees}"
            if len(left) < min(2, len(drafts)):
                raise NothingToCompare(
                    f"{message}, so there is nothing to compare: {named(emptied)}"
                )
            drafts[0].warn_of_all(f"{message}, so these were left out: {named(emptied)}")
        return left

    def _unwanted(self, draft: Draft) -> list[bool]:
        labels, kept, dropped = draft.base.labels, self.kept, self.dropped
        return [
            label in dropped
            or gene in dropped
            or not (kept is None or label in kept or gene in kept)
            for label, gene in zip(labels, draft.genes or labels, strict=True)
        ]


class ListCheck:
    """Looks for the listed names in a batch's trees, which come one at a time."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.sought = {label_key(name) for names in _lists(options).values() for name in names}
        self.genes: dict[str, None] = {}
        self.species: dict[str, None] = {}

    def see(self, tree: object) -> None:
        if self.sought and isinstance(tree, RawTree):
            genes = dict.fromkeys(label for label in tree.labels if label not in self.genes)
            species = dict.fromkeys(species_of(genes, self.options)[0].values())
            self.genes |= genes
            self.species |= species
            self.sought.difference_update(label_keys([*genes, *species]))

    def finish(self) -> None:
        """Refuse a name that no tree had."""
        if self.sought:
            _check_lists(self.options, [list(self.genes), list(self.species)])


def _check_lists(options: Options, namings: Collection[list[str]]) -> None:
    """Refuse a name that is in none of ``namings``: the trees' taxa, and their genes."""
    for option, names in _lists(options).items():
        unknown = list(names)
        for labels in filter(None, namings):
            unknown = unknown and _absent(unknown, labels)
        if unknown:
            labels = list(dict.fromkeys(chain.from_iterable(namings)))
            alike = nearest(unknown, labels)
            hint = f"did you mean {listed(alike, 10)}?" if alike else f"they have {listed(labels)}"
            if _FILE_NAME.search(unknown[0]):
                hint = "there is no such file either"
            unknown = list(dict.fromkeys(unknown))
            count = f"{len(unknown):,} taxa" if unknown[1:] else "a taxon"
            raise HybridError(
                f"{option} names {count} that no tree has: {listed(unknown, 10)}; {hint}"
            )


def _lists(options: Options) -> dict[str, tuple[str, ...]]:
    lists = {"--keep-taxa": options.keep_taxa, "--drop-taxa": options.drop_taxa}
    return {option: names for option, names in lists.items() if names is not None}


def _places(labels: list[str], names: Sequence[str]) -> list[int]:
    """The place of each name, or -1. Two names in a row may be one that has a comma."""
    places = match_labels(labels, list(names))
    if -1 in places and (with_comma := [i for i, label in enumerate(labels) if "," in label]):
        keys = list(map(label_key, names))
        for at in with_comma:
            parts = list(map(label_key, labels[at].split(",")))
            for i in range(len(keys)):
                if keys[i : i + len(parts)] == parts:
                    places[i : i + len(parts)] = [at] * len(parts)
    return places


def _absent(names: list[str], labels: list[str]) -> list[str]:
    return [name for name, place in zip(names, _places(labels, names), strict=True) if place < 0]


def _spellings(taxa: Matched, names: Sequence[str]) -> set[str]:
    places = set(_places(taxa.labels, names))
    return {spelling for spelling, taxon in taxa.number.items() if taxon in places}
