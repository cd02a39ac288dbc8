"""What to tell the user about taxa that the trees do not share."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, filterfalse

import numpy as np

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._prepare.matching import Matched
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

_MOST_COMPARED = 2000  # names of each tree that are searched for a likeness
_MOST_SEARCHED = 20_000  # names among which the nearest is sought
_MOST_ALIKE = 12  # names of one form; more are a series of samples
_SHORTEST = 4  # characters in a name that can be told from a slip
_FIRST_WORD, _LAST_WORD = re.compile(r"\A[\W_]*[^\W_]+[\W_]+"), re.compile(r"[\W_][^\W_]*\W?\Z")
_CUT_LENGTH = 10  # PHYLIP cuts names to this


class NothingToCompare(HybridError):
    """Through no fault of theirs, the trees leave no pair. A batch skips the row."""


class NoSharedTaxa(NothingToCompare):
    """No taxon is in two trees."""


def unshared_warning(first: list[str], second: list[str], *, left_out: bool) -> str:
    parts = [
        f"{counted(len(names), 'taxon', 'taxa')} only in the {which} tree ({listed(names)})"
        for which, names in (("first", first), ("second", second))
        if names
    ]
    fate = "left out" if left_out else "kept in the network, which costs no reticulation"
    return f"{' and '.join(parts)}: {fate}{_alike(first, second)}"


def misspelling_warnings(matched: Matched) -> list[str]:
    """Among many trees taxa are often missing. Similar names are suspect if no tree has both."""
    labels, holders, count = matched.labels, matched.holders, len(matched.numbers)
    patchy = np.flatnonzero(holders < count)
    patchy = patchy[np.argsort(-holders[patchy], kind="stable")][:_MOST_SEARCHED].tolist()
    pairs = [(patchy[a], patchy[b]) for a, b in _similar([labels[taxon] for taxon in patchy])]
    pairs = [(a, b) for a, b in pairs if holders[a] + holders[b] <= count]
    if not pairs:
        return []
    taxon = np.concatenate(matched.numbers)
    tree = np.repeat(np.arange(count), list(map(len, matched.numbers)))
    trees_of: dict[int, set[int]] = defaultdict(set)
    suspect = np.isin(taxon, pairs)
    for one, holder in zip(taxon[suspect].tolist(), tree[suspect].tolist(), strict=True):
        trees_of[one].add(holder)
    apart = [
        f"{labels[a]} (in {counted(holders[a], 'tree', 'trees')}) / {labels[b]} (in {holders[b]:,})"
        for a, b in sorted(pairs)
        if trees_of[a].isdisjoint(trees_of[b])
    ]
    if not apart:
        return []
    return [
        f"some names look alike and never share a tree, so they may be misspelled: "
        f"{listed(apart)}. They count as different taxa, which hides conflict; --species-map "
        "can join them"
    ]


def _similar(names: list[str]) -> list[tuple[int, int]]:
    """The places, lower first, of names that are `likenesses` or differ by a word at one end."""
    groups: dict[str, list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        for form in set(_forms(name)):
            groups[form].append(place)
    pairs = {x for group in groups.values() for x in combinations(group[:_MOST_ALIKE], 2)}
    whole = {label_key(name).casefold(): place for place, name in enumerate(names)}
    for key, place in whole.items():
        shorter = key[:_CUT_LENGTH], _LAST_WORD.sub("", key), _FIRST_WORD.sub("", key)
        others = (whole.get(part, place) for part in shorter if len(part) >= _SHORTEST)
        pairs.update((min(place, other), max(place, other)) for other in others if other != place)
    return list(pairs)


def nearest(names: Sequence[str], labels: Sequence[str]) -> list[str]:
    """For the first few of ``names``, which are not among ``labels``, the label that was meant."""
    from difflib import get_close_matches

    found = dict(likenesses(names, labels))
    plain = {label_key(label).casefold(): label for label in labels[:_MOST_SEARCHED]}
    for name in filterfalse(found.__contains__, names[:10]):
        key = label_key(name).casefold()
        if close := get_close_matches(key, plain, 1, 0.5) or [x for x in plain if key in x]:
            found[name] = plain[close[0]]
    return list(dict.fromkeys(found[name] for name in names if name in found))


def no_shared_taxa(wheres: Sequence[str], first: list[str], second: list[str]) -> NoSharedTaxa:
    return NoSharedTaxa(
        f"no shared taxa: {wheres[0]} has {listed(first, 3)}, but {wheres[1]} has "
        f"{listed(second, 3)}{_alike(first, second)}. If these are genes, name their species "
        "with --species-map or --species-pattern"
    )


def _alike(first: list[str], second: list[str]) -> str:
    pairs = [f"{a} / {b}" for a, b in likenesses(first, second)]
    return f". Some names look alike and may be misspelled: {listed(pairs)}" if pairs else ""


def likenesses(first: Sequence[str], second: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of names that one slip, punctuation, or a cut to ten characters keeps apart."""
    if not first or not second:
        return []
    index = {form: name for name in reversed(second[:_MOST_COMPARED]) for form in _forms(name)}
    pairs = []
    for name in first[:_MOST_COMPARED]:
        if twin := next((index[form] for form in _forms(name) if form in index), None):
            pairs.append((name, twin))
    if any(len(name) == _CUT_LENGTH for name in (*first[:20], *second[:20])):
        cut = {label_key(name)[:_CUT_LENGTH]: name for name in second[:_MOST_COMPARED]}
        for name in first[:_MOST_COMPARED]:
            twin = cut.get(label_key(name)[:_CUT_LENGTH], "")
            if twin and min(len(name), len(twin)) == _CUT_LENGTH:
                pairs.append((name, twin))
    return list(dict.fromkeys(pairs))


def _forms(name: str) -> Iterator[str]:
    """A name without punctuation, and that less any one letter. Digits tell samples apart."""
    plain = re.sub(r"[\W_]", "", name.casefold())
    yield plain
    if _SHORTEST <= len(plain) <= 100:
        yield from (plain[:i] + plain[i + 1 :] for i, mark in enumerate(plain) if mark.isalpha())
