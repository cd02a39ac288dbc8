"""Which spellings, in any number of trees, are one taxon."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import chain

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._support.words import listed

_LETTERS = b"abcdefghijklmnopqrstuvwxyz0123456789"
_CASE, _PUNCTUATION = "case", "punctuation, which programs rewrite,"
_MARK = "the _R_ that MAFFT puts before a reversed sequence"
REVERSED = "_R_"
_MARKS = re.compile(r"\A(?:[_ ]R[_ ])+(?=.)")
_BLANKED = bytes(byte if byte in _LETTERS else ord("_") for byte in range(256))


def may_merge(keys: Sequence[str]) -> bool:
    """Whether two of these keys, which all differ, are alike enough for `merged_keys` to matter."""
    return any(key.startswith(REVERSED) for key in keys) or any(
        len(set(map(form, keys))) < len(keys) for form in (str.casefold, blanked)
    )


def merged_keys(trees: Sequence[Sequence[str]]) -> dict[str, str]:
    """Of the `label_keys` of these trees, those that are another's spelling, and that other.

    Names that differ only in case match, and so does a name with its rewritten form, or with
    MAFFT's mark. Each holds only where no tree has two names that differ in that way.
    """
    keys = list(trees)
    if merged := _without_marks(keys):
        keys = [[merged.get(key, key) for key in own] for own in keys]
    everywhere = set(keys[0]).intersection(*keys[1:])
    if sum(not everywhere.issuperset(own) for own in keys) < 2:
        return merged
    for form, fits in ((str.casefold, None), (blanked, _are_rewritten)):
        if renamed := _merged(keys, everywhere, form, fits):
            keys = [[renamed.get(key, key) for key in own] for own in keys]
            merged = renamed | {key: renamed.get(one, one) for key, one in merged.items()}
    return merged


def _without_marks(trees: Sequence[Sequence[str]]) -> dict[str, str]:
    marked = {key: forward(key) for own in trees if REVERSED in "".join(own) for key in own}
    marked = {key: plain for key, plain in marked.items() if plain != key}
    for own in map(set, trees) if marked else ():
        for key in [key for key in own if marked.get(key) in own]:
            del marked[key]
    return marked


def forward(name: str) -> str:
    """The name without the mark that MAFFT gives a sequence which it has reverse-complemented."""
    return _MARKS.sub("", name) if name.startswith((REVERSED, " R ")) else name


def _merged(
    keys: list[Sequence[str]],
    everywhere: set[str],
    form: Callable[[str], object],
    fits: Callable[[list[str]], bool] | None,
) -> dict[str, str]:
    groups: dict[object, list[str]] = defaultdict(list)
    for key in dict.fromkeys(chain.from_iterable(keys)):
        if key not in everywhere:
            groups[form(key)].append(key)
    groups = {x: group for x, group in groups.items() if group[1:] and (not fits or fits(group))}
    for key in everywhere if groups else ():
        groups.pop(form(key), None)
    first = {key: group[0] for group in groups.values() for key in group}
    ambiguous: set[str] = set()
    for own in keys if first else ():
        count = Counter(first[key] for key in set(own) if key in first)
        ambiguous.update(key for key in count if count[key] > 1)
    return {key: one for key, one in first.items() if one not in ambiguous}


def blanked(key: str) -> bytes:
    """IQ-TREE writes ``_`` for each byte of punctuation, and of a letter beyond ASCII."""
    return _encoded(key).translate(_BLANKED)


def is_rewritten(original: str, key: str) -> bool:
    """Of two keys with one `blanked` form. R's ape writes ``-`` for the marks of Newick."""
    pairs = zip(_encoded(original), _encoded(key), strict=True)
    return all(
        new in (old, ord("_")) or (new == ord("-") and old in b"(),:;") for old, new in pairs
    )


def _encoded(key: str) -> bytes:
    return key.encode(errors="replace").lower()


def _are_rewritten(group: list[str]) -> bool:
    original = min(group, key=lambda key: (key.count("_"), key.count("-")))
    return all(is_rewritten(original, key) for key in group)


def match_labels(known: list[str], labels: list[str]) -> list[int]:
    """The place of each label in ``known``, or -1."""
    index = dict(zip(label_keys(known), range(len(known)), strict=True))
    places = [index.get(key, -1) for key in label_keys(labels)]
    if -1 in places and (merged := merged_keys([label_keys(known), label_keys(labels)])):
        index = {merged.get(key, key): place for key, place in index.items()}
        places = [index.get(merged.get(key, key), -1) for key in label_keys(labels)]
    return places


def spelling_warnings(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """For pairs of a taxon's name and another spelling of it."""
    differences: dict[str, list[str]] = {_CASE: [], _PUNCTUATION: [], _MARK: []}
    for name, other in pairs:
        if (key := label_key(name)) != (other_key := label_key(other)):
            kind = _CASE if key.casefold() == other_key.casefold() else _PUNCTUATION
            is_marked = key.startswith(REVERSED) != other_key.startswith(REVERSED)
            differences[_MARK if is_marked else kind].append(f"{name} = {other}")
    return [
        f"names that differ only in {what} are one taxon: {listed(names)}"
        for what, names in differences.items()
        if names
    ]
