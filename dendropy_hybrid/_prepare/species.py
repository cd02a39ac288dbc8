"""From gene names to species."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.pattern import first_groups
from dendropy_hybrid._prepare.spellings import spelling_warnings
from dendropy_hybrid._support.words import counted, listed


def name_species(drafts: Sequence[Draft], options: Options) -> None:
    """Rename the leaves of every tree. A tree that is on species already stays as it is."""
    labels = [draft.tree.labels for draft in drafts]
    table, rewritten = species_of(dict.fromkeys(chain.from_iterable(labels)), options)
    for warning in spelling_warnings(rewritten):
        drafts[0].warn_of_all(f"in --species-map and the trees, {warning}")
    found = [[table.get(label) for label in names] for names in labels]
    named = [
        [species or label for species, label in zip(*side, strict=True)]
        for side in zip(found, labels, strict=True)
    ]
    option = "--species-pattern" if options.pattern else "--species-map"
    if not any(map(any, found)):
        hint = "" if options.pattern else "; its first column must hold the leaves' names"
        which = "either" if len(drafts) == 2 else "any"
        drafts[0].warn_of_all(f"{option} matches no leaf of {which} tree{hint}")
        return
    holders = Counter(key for names in named for key in set(label_keys(names)))
    for side, draft in enumerate(drafts):
        # A pattern that cuts a gene's suffix would cut a species' epithet too.
        own = set(label_keys(named[side]))
        keys = own.union(label_keys(labels[side]))
        other = {key for key in keys if holders[key] > (key in own)}
        fit_now, fit_then = (len(other.intersection(label_keys(x[side]))) for x in (labels, named))
        if not any(found[side]) or (options.pattern and fit_now > fit_then):
            holders.subtract(own)
            holders.update(set(label_keys(labels[side])))
            continue
        unmapped = [
            label
            for label, species in zip(labels[side], found[side], strict=True)
            if species is None and label_key(label) not in other
        ]
        if unmapped:
            draft.warn(
                f"{option} gives no species for {listed(unmapped)}; each keeps its name", "unmapped"
            )
        if label_keys(named[side]) == label_keys(labels[side]):
            continue
        draft.genes = labels[side]
        draft.tree = replace(draft.tree, labels=named[side], taxa=None)
        genes = counted(sum(map(bool, found[side])), "gene", "genes")
        draft.steps.append(f"named {genes} by their species")


def species_of(
    labels: Collection[str], options: Options
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The species of the labels that have one, and the genes found under a rewritten name."""
    if options.species is not None:
        return options.species.species(labels)
    return first_groups(options.pattern, labels) if options.pattern else {}, []
