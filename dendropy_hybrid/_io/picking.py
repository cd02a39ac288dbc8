"""What results call the trees, and the choice among them by name, position or range."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral
from typing import NamedTuple

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._io.notes import Note, one_error
from dendropy_hybrid._io.raw import BadTree, RawTree
from dendropy_hybrid._io.text import NO_FILES
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

Pick = str | int | Iterable[str | int]

_RANGE = re.compile(r"([0-9]{1,18})(?:\s*[-\u2013]\s*([0-9]{1,18}))?")
_PACKED = re.compile(r"\.(?:gz|bz2|xz)\Z")
_RAXML = re.compile(r"RAxML_[A-Za-z]+\.(.+)")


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


class _Found(NamedTuple):
    origins: list[_Origin]  # of all entries
    kept: dict[int, RawTree | BadTree]  # those that may be meant, by their places
    shifted: dict[int, str]  # the warning for each place before which a line was passed over
    remarks: list[str]


class UnknownTree(HybridError):
    """A name or position stands for no tree, or for several."""


def picked(
    entries: Iterable[RawTree | BadTree],
    pick: Pick | None = None,
    check_size: Callable[[int, int], None] | None = None,
) -> tuple[list[RawTree], list[str]]:
    """The chosen trees, each once and in the order of ``pick``, and the warnings.

    Gaps and networks have a position, and cost a warning. A faulty tree matters only if chosen.
    ``check_size`` is told the count and the most taxa of the chosen trees so far, and may raise.
    """
    keys = None if pick is None else _keys(pick)
    found = _gather(entries, keys, check_size)
    origins, warnings = found.origins, found.remarks
    names = _names(origins)
    if keys is None:
        places = [place for place in found.kept if not origins[place].repeats]
        if repeats := [origin for origin in origins if origin.repeats]:
            warnings.append(
                f"repeated trees left out: {len(repeats)}. {repeats[0].source} lists earlier "
                f"trees again, from tree {repeats[0].number} on"
            )
    else:
        places = list(dict.fromkeys(_chosen(found, names, keys)))
    chosen = [found.kept[place] for place in places]
    for index, place in enumerate(places):
        if isinstance(entry := chosen[index], RawTree):
            chosen[index] = tree = entry.copy()
            tree.listed_as = names[place]
    trees, about_others = usable(chosen, [names[place] for place in places])
    return trees, warnings + about_others


def picked_singly(
    entries: Iterable[RawTree | BadTree], wanted: Sequence[str]
) -> tuple[list[RawTree], list[str]]:
    """`picked` for commands that take so many trees: one for each name or position, even twice."""
    keys = [_key(text, ranges=False) for text in wanted]
    found = _gather(entries, keys, None)
    chosen = [found.kept[place] for place in _chosen(found, _names(found.origins), keys)]
    _refuse([entry for entry in dict.fromkeys(chosen) if isinstance(entry, BadTree)], len(chosen))
    return [entry for entry in chosen if isinstance(entry, RawTree)], found.remarks


def usable(
    entries: Sequence[RawTree | BadTree], names: Sequence[str] = (), total: int = 0
) -> tuple[list[RawTree], list[str]]:
    """The trees, and the warnings for networks and gaps among them. All faults make one error.

    ``names`` are those of the entries, and ``total`` counts also the trees that are not among them.
    """
    trees = [entry for entry in entries if isinstance(entry, RawTree)]
    others = {at: entry for at, entry in enumerate(entries) if isinstance(entry, BadTree)}
    if faulty := [x for x in others.values() if not (x.is_network or x.is_gap)]:
        remarks = [remark for entry in entries for remark in entry.remarks]
        _refuse(faulty, total or len(entries), remarks)
    if not trees:
        raise HybridError(others[0].message if others else "expected at least one tree, got none")
    warnings = []
    for kind, is_gap in (("networks", False), ("missing trees", True)):
        if places := [at for at, entry in others.items() if entry.is_gap == is_gap]:
            which = listed([names[at] if names else others[at].where for at in places])
            count = f"{len(places)} ({which})" if places[1:] else "1"
            warnings.append(f"{kind} left out: {count}. {others[places[0]].message}")
    return trees, warnings


def _refuse(faulty: Sequence[BadTree], total: int, remarks: Sequence[str] = ()) -> None:
    if faulty:
        names = [x.source if x.is_whole_file else f"[{x.where}]" for x in faulty]
        notes = [Note("", x.message, "unread", name) for x, name in zip(faulty, names, strict=True)]
        error = one_error(notes, total, in_full=10)
        raise HybridError("\n".join([str(error), *(f"({remark})" for remark in remarks[:3])]))


def pick_positions(names: Sequence[str], pick: Pick, *, what: str = "tree") -> list[int]:
    """The indices in ``names`` that ``pick`` means, each once and in its order."""
    return list(dict.fromkeys(_places(_keys(pick), [names], [], what)))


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
        stems = [file_title(origin.source) for origin in origins]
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


def unpacked_name(path: str) -> str:
    return _PACKED.sub("", path)


def file_stem(path: str) -> str:
    return os.path.splitext(unpacked_name(os.path.basename(path)))[0]


def file_title(path: str) -> str:
    """What a file calls its one tree. RAxML puts the gene's name last."""
    gene = _RAXML.fullmatch(unpacked_name(os.path.basename(path)))
    return gene[1] if gene else file_stem(path)


def _keys(pick: Pick) -> list[_Key]:
    items = pick.split(",") if isinstance(pick, str) else pick
    keys = []
    for item in items if isinstance(items, Iterable) and not isinstance(items, bytes) else [items]:
        if isinstance(item, Integral) and not isinstance(item, bool):
            keys.append(_Key(str(item), None, range(int(item), int(item) + 1)))
        elif not isinstance(item, str):
            raise HybridError(f"a tree is chosen by its name or its position from 1, not {item!r}")
        elif text := item.strip():
            keys.append(_key(text, ranges=True))
    if not keys:
        raise HybridError("the list of trees is empty; give names, positions or ranges, as 1-5,9")
    return keys


def _key(text: str, *, ranges: bool) -> _Key:
    span = _RANGE.fullmatch(text)
    if not span or (span[2] and not ranges):
        return _Key(text, label_key(text), None)
    return _Key(text, label_key(text), range(int(span[1]), int(span[2] or span[1]) + 1))


def _gather(
    entries: Iterable[RawTree | BadTree],
    keys: list[_Key] | None,
    check_size: Callable[[int, int], None] | None,
) -> _Found:
    """Read all entries, and keep those that may be meant."""
    origins, kept, shifted, remarks = found = _Found([], {}, {}, [])
    unread: list[BadTree] = []
    names = {re.sub(r"_\(\d+\)\Z", "", key.name) for key in keys or () if key.name}
    names.update(key.name for key in keys or () if key.name)
    spans = sorted((k.positions.start, k.positions.stop) for k in keys or () if k.positions)[::-1]
    until = trees = taxa = 0
    for place, entry in enumerate(entries):
        repeats = isinstance(entry, RawTree) and entry.repeats
        origins.append(_Origin("" if repeats else entry.name, entry.source, entry.number, repeats))
        while spans and spans[-1][0] <= place + 1:
            until = max(until, spans.pop()[1])
        if keys is None or place + 1 < until or not names.isdisjoint(_aliases(entry, place)):
            kept[place] = entry
            if check_size and isinstance(entry, RawTree) and not repeats:
                trees += 1
                if len(entry.labels) > taxa:
                    taxa = max(taxa, len(set(entry.labels)))
                check_size(trees, taxa)
        remarks += entry.remarks
        if isinstance(entry, BadTree) and entry.is_whole_file:
            unread.append(entry)
        if isinstance(entry, RawTree) and entry.passed_over:
            shifted[place] = f"{entry.source}: {entry.passed_over}"
    if keys is not None:  # without keys they are refused along with the faulty trees
        _refuse(unread, len(origins))
    return found


def _chosen(found: _Found, names: list[str], keys: list[_Key]) -> list[int]:
    """The places that the keys mean. Their warnings join the remarks."""
    places = _places(keys, [names, [origin.name for origin in found.origins]], found.remarks)
    last = max((key.positions.stop - 1 for key in keys if key.positions), default=0)
    # A chosen tree gives its own warning.
    shifted = [text for at, text in found.shifted.items() if at < last and at not in places]
    found.remarks.extend(shifted[:1])
    return places


def _aliases(entry: RawTree | BadTree, place: int) -> Iterator[str]:
    """The keys of the names that the entry may come to have."""
    by_file = [entry.source, file_title(entry.source)] if entry.number == 1 else []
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
            raise UnknownTree(f"several {what}s are named {key.text!r}; choose by position: {at}")
        elif key.positions is not None and not key.positions:
            raise HybridError(f"the range {key.text} runs backward; put the lower position first")
        else:
            choices = f"the positions run from 1 to {total}" if key.positions else "the names are "
            raise UnknownTree(
                f"there is no {what} {key.text!r} among {counted(total, what, what + 's')}: "
                f"{choices}{'' if key.positions else listed(namings[0], 10)}"
            )
    return places
