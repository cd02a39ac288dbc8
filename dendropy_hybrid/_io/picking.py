"""What results call the trees, and the choice among them by name, position or range."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from typing import NamedTuple

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.raw import BadTree, RawTree, left_out
from dendropy_hybrid._io.text import NO_FILES
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

Pick = str | int | Iterable[str | int]

_RANGE = re.compile(r"([0-9]{1,18})(?:\s*[-\u2013]\s*([0-9]{1,18}))?")
_PACKED = re.compile(r"\.(?:gz|bz2|xz)\Z")


class _Key(NamedTuple):
    """One item of a list. It may be read as a name, as positions from 1, or as both."""

    text: str
    name: str | None
    positions: range | None


class _Origin(NamedTuple):
    name: str
    source: str
    number: int
    repeats: bool = False


def picked(
    entries: Iterable[RawTree | BadTree], pick: Pick | None = None
) -> tuple[list[RawTree], list[str]]:
    """The chosen trees, each once and in the order of ``pick``, and the warnings.

    Gaps and networks have a position, and cost a warning. A faulty tree matters only if chosen.
    """
    keys = None if pick is None else _keys(pick)
    origins, kept, shifted = _gather(entries, keys)
    names = _names(origins)
    warnings: list[str] = []
    if keys is None:
        places = [place for place in kept if not origins[place].repeats]
        if repeats := [origin for origin in origins if origin.repeats]:
            warnings.append(
                f"repeated trees left out: {len(repeats)}. {repeats[0].source} lists earlier "
                f"trees again, from tree {repeats[0].number} on"
            )
    else:
        places = _places(keys, [names, [origin.name for origin in origins]], warnings)
        last = max((key.positions.stop - 1 for key in keys if key.positions), default=0)
        # A chosen tree gives its own warning.
        warnings += [text for at, text in shifted.items() if at < last and at not in places][:1]
    trees, others = [], []
    for place in places:
        entry = kept[place]
        if isinstance(entry, RawTree):
            trees.append(entry.listed(names[place]))
        elif entry.is_network or entry.is_gap:
            others.append(entry)
        else:
            raise HybridError(entry.message)
    if not trees:
        raise HybridError(others[0].message if others else "expected at least one tree, got none")
    return trees, warnings + left_out(others)


def pick_positions(names: Sequence[str], pick: Pick, *, what: str = "tree") -> list[int]:
    """The indices in ``names`` that ``pick`` means, each once and in its order."""
    return _places(_keys(pick), [names], [], what)


def tree_names(trees: Sequence[RawTree]) -> list[str]:
    """A tree's name, else its file's stem where each file has one tree, else its position.

    No two are alike. Trees from `picked` keep the positions that they had in the input.
    """
    if all(tree.listed_as for tree in trees):
        return [tree.listed_as for tree in trees]
    return _names([_Origin(tree.name, tree.source, tree.number) for tree in trees])


def _names(origins: Sequence[_Origin]) -> list[str]:
    spare = [str(position) for position in range(1, len(origins) + 1)]
    by_file = all(origin.number == 1 and origin.source not in NO_FILES for origin in origins)
    if by_file:
        stems = [_stem(origin.source) for origin in origins]
        count = Counter(stems)
        spare = [x if count[x] == 1 else o.source for x, o in zip(stems, origins, strict=True)]
    # Programs give each of their trees the same name, such as con_50_majrule.
    count = Counter(origin.name for origin in origins)
    names = [
        other if not origin.name or (by_file and count[origin.name] > 1) else origin.name
        for origin, other in zip(origins, spare, strict=True)
    ]
    count = Counter(names)
    return [x if count[x] == 1 else f"{x} ({position})" for position, x in enumerate(names, 1)]


def _stem(path: str) -> str:
    return os.path.splitext(_PACKED.sub("", os.path.basename(path)))[0]


def _keys(pick: Pick) -> list[_Key]:
    items = pick.split(",") if isinstance(pick, str) else pick
    keys = []
    for item in items if isinstance(items, Iterable) and not isinstance(items, bytes) else [items]:
        if isinstance(item, Integral) and not isinstance(item, bool):
            keys.append(_Key(str(item), None, range(int(item), int(item) + 1)))
        elif not isinstance(item, str):
            raise HybridError(f"a tree is chosen by its name or its position from 1, not {item!r}")
        elif text := item.strip():
            span = _RANGE.fullmatch(text)
            positions = span and range(int(span[1]), int(span[2] or span[1]) + 1)
            keys.append(_Key(text, label_key(text), positions))
    if not keys:
        raise HybridError("the list of trees is empty; give names, positions or ranges, as 1-5,9")
    return keys


def _gather(
    entries: Iterable[RawTree | BadTree], keys: list[_Key] | None
) -> tuple[list[_Origin], dict[int, RawTree | BadTree], dict[int, str]]:
    """Where each entry is from, those that may be meant, and where lines were passed over."""
    origins, kept, shifted = [], {}, {}
    names = {re.sub(r"_\(\d+\)\Z", "", key.name) for key in keys or () if key.name}
    names.update(key.name for key in keys or () if key.name)
    spans = sorted((k.positions.start, k.positions.stop) for k in keys or () if k.positions)[::-1]
    until = 0
    for place, entry in enumerate(entries):
        repeats = isinstance(entry, RawTree) and entry.repeats
        origins.append(_Origin("" if repeats else entry.name, entry.source, entry.number, repeats))
        while spans and spans[-1][0] <= place + 1:
            until = max(until, spans.pop()[1])
        if keys is None or place + 1 < until or not names.isdisjoint(_aliases(entry, place)):
            kept[place] = entry
        if isinstance(entry, RawTree) and entry.passed_over:
            shifted[place] = f"{entry.source}: {entry.passed_over}"
    return origins, kept, shifted


def _aliases(entry: RawTree | BadTree, place: int) -> Iterator[str]:
    """The keys of the names that the entry may come to have."""
    by_file = [entry.source, _stem(entry.source)] if entry.number == 1 else []
    return map(label_key, [entry.name, str(place + 1), *by_file])


def _places(
    keys: list[_Key], namings: list[Sequence[str]], warnings: list[str], what: str = "tree"
) -> list[int]:
    """A position wins over a name. ``namings`` are the ways in which the trees may be named."""
    total = len(namings[0])
    named: dict[str | None, dict[int, None]] = defaultdict(dict)
    for names in namings:
        for place, name in enumerate(names):
            named[label_key(name)][place] = None
    places: list[int] = []
    for key in keys:
        found = list(named.get(key.name, ()))
        if key.positions and key.positions[0] >= 1 and key.positions[-1] <= total:
            places += [position - 1 for position in key.positions]
            if found and found[0] + 1 not in key.positions:
                warnings.append(
                    f"{key.text} is taken as a position; the tree named {key.text} is at "
                    f"{found[0] + 1}"
                )
        elif len(found) == 1:
            places += found
        elif found:
            at = listed([str(place + 1) for place in found])
            raise HybridError(f"several {what}s are named {key.text!r}; choose by position: {at}")
        elif key.positions is not None and not key.positions:
            raise HybridError(f"the range {key.text} runs backward; put the lower position first")
        else:
            choices = f"the positions run from 1 to {total}" if key.positions else "the names are "
            raise HybridError(
                f"there is no {what} {key.text!r} among {counted(total, what, what + 's')}: "
                f"{choices}{'' if key.positions else listed(namings[0], 10)}"
            )
    return list(dict.fromkeys(places))
