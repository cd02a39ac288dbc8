"""From gene names to species."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain, compress, filterfalse

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.pattern import first_groups
from dendropy_hybrid._prepare.spellings import spelling_warnings
from dendropy_hybrid._support.words import counted, listed


def name_species(drafts: Sequence[Draft], options: Options) -> None:
    """Rename the leaves of every tree. A tree that is on species already stays as it is."""
    labels = dict.fromkeys(chain.from_iterable(draft.tree.labels for draft in drafts))
    table, rewritten = species_of(labels, options)
    for warning in spelling_warnings(rewritten):
        drafts[0].warn_of_all(f"in --species-map and the trees, {warning}")
    option = "--species-pattern" if options.pattern else "--species-map"
    if not table:
        hint = "" if options.pattern else "; its first column must hold the leaves' names"
        which = "either" if len(drafts) == 2 else "any"
        drafts[0].warn_of_all(f"{option} matches no leaf of {which} tree{hint}")
        return
    name = {label: table.get(label, label) for label in labels}
    changed = {label for label in table if label_key(label) != label_key(table[label])}
    named = [list(map(name.__getitem__, draft.tree.labels)) for draft in drafts]
    stays = [table.keys().isdisjoint(draft.tree.labels) for draft in drafts]
    if options.pattern and set(map(label_key, changed)) & set(map(label_key, name.values())):
        _spare_species_trees([draft.tree.labels for draft in drafts], named, stays)
    if len(table) < len(labels):
        _warn_of_unmapped(drafts, stays, table, option)
    for draft, names, is_spared in zip(drafts, named, stays, strict=True):
        if not is_spared and not changed.isdisjoint(draft.tree.labels):
            draft.genes = draft.tree.labels
            draft.tree = draft.tree.copy()
            draft.tree.labels, draft.tree.taxa = names, None
            genes = counted(sum(map(table.__contains__, draft.genes)), "gene", "genes")
            draft.steps.append(f"named {genes} by their species")


def _spare_species_trees(
    labels: list[list[str]], named: list[list[str]], stays: list[bool]
) -> None:
    """A pattern that cuts a gene's suffix would cut a species' epithet too.

    So a tree ``stays`` if its ``labels`` fit the other trees better than it would once ``named``.
    """
    holders = Counter(key for names in named for key in set(label_keys(names)))
    for index, both in enumerate(zip(labels, named, strict=True)):
        now, then = (set(label_keys(names)) for names in both)
        other = {key for key in now | then if holders[key] > (key in then)}
        if len(other & now) > len(other & then):
            stays[index] = True
            holders.subtract(then)
            holders.update(now)


def _warn_of_unmapped(
    drafts: Sequence[Draft], stays: list[bool], table: dict[str, str], option: str
) -> None:
    """A leaf needs no entry if it has a species' name: the table's, or a species tree's."""
    species = set(map(label_key, set(table.values())))
    for draft in compress(drafts, stays):
        own = label_keys(draft.tree.labels)
        if not species.isdisjoint(own):
            species.update(own)
    lacking = {}
    for draft in drafts:
        others = filterfalse(table.__contains__, draft.tree.labels)
        if unmapped := [label for label in others if label_key(label) not in species]:
            lacking[draft] = list(dict.fromkeys(unmapped))
    if len(lacking) > 2:
        names = list(dict.fromkeys(chain.from_iterable(lacking.values())))
        drafts[0].warn_of_all(
            f"{option} gives no species for {counted(len(names), 'name', 'names')} in "
            f"{len(lacking):,} trees: {listed(names)}; each keeps its name"
        )
        return
    for draft, names in lacking.items():
        draft.warn(f"{option} gives no species for {listed(names)}; each keeps its name")


def species_of(
    labels: Collection[str], options: Options
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The species of the labels that have one, and the genes found under a rewritten name."""
    if options.species is not None:
        return options.species.species(labels)
    return first_groups(options.pattern, labels) if options.pattern else {}, []
