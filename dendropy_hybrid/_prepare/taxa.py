"""What to tell the user about taxa that the trees do not share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._prepare.matching import Matched
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

_MOST_COMPARED = 2000  # names of each tree that are searched for a likeness
_MOST_SEARCHED = 20_000  # names among which the nearest is sought
_CUT_LENGTH = 10  # PHYLIP cuts names to this


class NoSharedTaxa(HybridError):
    """The trees have nothing to compare."""


def unshared_warning(first: list[str], second: list[str], *, left_out: bool) -> str:
    parts = [
        f"{counted(len(names), 'taxon', 'taxa')} only in the {which} tree ({listed(names)})"
        for which, names in (("first", first), ("second", second))
        if names
    ]
    fate = "left out" if left_out else "kept in the network, which costs no reticulation"
    return f"{' and '.join(parts)}: {fate}{_alike(first, second)}"


def misspelling_warnings(matched: Matched) -> list[str]:
    """Among many trees taxa are often missing. Only a lone name like a common one is suspect."""
    labels, holders = matched.labels, matched.holders.tolist()
    lone = [label for label, count in zip(labels, holders, strict=True) if count == 1]
    common = [label for label, count in zip(labels, holders, strict=True) if count > 1]
    alike = _alike(lone, common)
    return (
        [f"{counted(len(lone), 'taxon is', 'taxa are')} in one tree only{alike}"] if alike else []
    )


def nearest(names: Sequence[str], labels: Sequence[str], *, loosely: bool = True) -> list[str]:
    """For the first of ``names``, which are not among ``labels``, the label that was meant."""
    found = dict(likenesses(names, labels))
    if loosely:
        from difflib import get_close_matches

        plain = {label_key(label).casefold(): label for label in labels[:_MOST_SEARCHED]}
        for name in names[:10]:
            key = label_key(name).casefold()
            if name not in found and (
                close := get_close_matches(key, plain, 1, 0.5) or [x for x in plain if key in x]
            ):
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
    if 4 <= len(plain) <= 100:
        yield from (plain[:i] + plain[i + 1 :] for i, mark in enumerate(plain) if mark.isalpha())
