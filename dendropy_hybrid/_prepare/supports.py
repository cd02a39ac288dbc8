"""Which of the numbers on a tree are its supports, and whether they look like supports."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._io.raw import RawTree, by_vertex
from dendropy_hybrid._io.support import NUMBER, SUPPORT_KEYS, label_support
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._support.words import listed

_SEPARATOR = re.compile(r"[/|]")
_VALUE = re.compile(rf"\s*({NUMBER})%?\s*")
_IN_LABEL = re.compile(rf"(?<![\w-])([A-Za-z][\w-]*+)=({NUMBER})")  # ASTRAL's '[q1=0.6;pp1=0.9]'
_GENEIOUS = (
    "consensus support(%)",
    "bootstrap proportion",
    "posterior probability",
    "clade support",
    "fasttree support value",
)
_NO_SUPPORT = re.compile(r"height|length|rate|age\b|index|date|time")
_LEAST_ORDERED = 8  # supports that fall along every edge could be chance in a smaller tree


def choose_supports(draft: Draft, field: int | str | None) -> None:
    """Put into the tree's supports what ``--min-support`` is to be compared with."""
    tree = draft.tree
    if field is not None:
        _take(draft, field)
        return
    sample = _widest(tree)
    if (width := _width(sample)) > 2 and tree.supports is not None:
        draft.steps.append(f"took field {width} of the labels as the support")
        draft.warn(
            f"its labels have {width} fields, as in {sample!r}, and the last was taken as the "
            "support, though it may be a concordance factor. Choose with --support-field N"
        )
    if tree.supports is None:
        keys = _keys(tree)
        if known := [key for key in keys if key.lower() in _GENEIOUS]:
            _take(draft, known[0])
    elif kind := _other_kind(tree):
        draft.warn(
            f"the numbers on its inner vertices look like {kind}, but were taken as supports. "
            "If they are none, omit --min-support, or name the supports with --support-field"
        )


def way_to_supports(tree: RawTree, field: int | str | None) -> str:
    """For a tree in which no support was found: what else it has, to end a warning."""
    sample = _widest(tree)
    ways = []
    if keys := [key for key in _keys(tree) if field is not None or not _NO_SUPPORT.match(key)]:
        ways.append(f"numbers under {listed([repr(key) for key in keys], 8)}")
    if _width(sample) > (field is None):
        ways.append(f"labels such as {sample!r}")
    return f". It has {' and '.join(ways)}: choose with --support-field" if ways else ""


def _take(draft: Draft, field: int | str) -> None:
    tree = draft.tree
    if isinstance(field, int):
        texts = {v: _SEPARATOR.split(text)[field - 1 : field] for v, text in _texts(tree).items()}
        found = {
            v: x for v, part in texts.items() if part and (x := label_support(part[0])) is not None
        }
        if field == 1 and not found:  # a support in another place is the only field
            return
        what = f"field {field} of the labels"
    else:
        keyed = _keyed(tree)
        spellings = {key for values in keyed.values() for key in values}
        key = min(spellings, key=lambda x: (x != field, x.lower() != field.lower(), x), default="")
        key = key if key.lower() == field.lower() else field
        given = {v: label_support(values[key]) for v, values in keyed.items() if key in values}
        found = {v: value for v, value in given.items() if value is not None}
        what = repr(key)
    draft.tree = replace(tree, supports=by_vertex(found, len(tree.parent)))
    if found:
        draft.steps.append(f"took {what} as the support")


def _widest(tree: RawTree) -> str:
    return max(dict.fromkeys(_texts(tree).values()), key=_width, default="")


@lru_cache(maxsize=1 << 14)
def _width(text: str) -> int:
    """The number of fields, or 0 for a name such as A/Ohio/1/2020."""
    fields = _SEPARATOR.split(text)
    numbers = [bool(_VALUE.fullmatch(field)) for field in fields]
    blank = [field.strip() in ("", "NA", "?", "-", "*", "nan") for field in fields]
    return len(fields) if any(numbers) and all(map(max, numbers[1:], blank[1:])) else 0


def _inner_annotations(tree: RawTree) -> dict[int, dict[str, str]]:
    if not tree.annotations:
        return {}
    outside = {-1, *tree.leaves.tolist()}
    return {v: values for v, values in tree.annotations.items() if v not in outside}


def _texts(tree: RawTree) -> Mapping[int, str]:
    """The inner labels. FigTree and IQ-TREE move them into a comment when they write NEXUS."""
    texts = dict(tree.inner_labels)
    for v, values in _inner_annotations(tree).items():
        lowered = {key.lower(): value for key, value in values.items()}
        if stated := [lowered[key] for key in SUPPORT_KEYS if _width(lowered.get(key, ""))]:
            texts[v] = stated[0]
    return texts


def _keyed(tree: RawTree) -> dict[int, dict[str, str]]:
    keyed = {v: dict(_IN_LABEL.findall(x)) for v, x in tree.inner_labels.items() if "=" in x}
    for v, values in _inner_annotations(tree).items():
        keyed.setdefault(v, {}).update((key.strip("\"'&"), text) for key, text in values.items())
    return keyed


def _keys(tree: RawTree) -> list[str]:
    """Those that have numbers, the most used first."""
    pairs = (pair for values in _keyed(tree).values() for pair in values.items())
    return [key for key, _ in Counter(k for k, x in pairs if _VALUE.fullmatch(x)).most_common()]


def _other_kind(tree: RawTree) -> str:
    """What the supports are, if they follow a pattern that true ones hardly could."""
    assert tree.supports is not None
    inner = np.flatnonzero(np.bincount(tree.parent[:-1]))
    vertices = inner[~np.isnan(tree.supports[inner])]
    values = tree.supports[vertices]
    if len(values) < max(3, len(inner) - 1) or values.min() == values.max():
        return ""
    if (values % 1 == 0).all() and len(np.unique(values)) == len(values):
        if values.max() <= len(tree.parent) + 1:
            return "node numbers"
        steps = np.sign(tree.supports[inner[:-1]] - tree.supports[tree.parent[inner[:-1]]])
        if len(values) >= _LEAST_ORDERED and abs(steps.sum()) == len(steps):
            return "node numbers"
    if tree.lengths is not None:
        if _are_close(values, tree.lengths[vertices], 1e-3):
            return "branch lengths"
        could_be_ages = values.max() <= 1.02 * np.nansum(np.abs(tree.lengths))  # a quick first test
        if could_be_ages and _are_close(
            values, _heights(tree.parent, tree.lengths)[vertices], 1e-2
        ):
            return "ages"
    return ""


def _are_close(values: Floats, others: Floats, share: float) -> bool:
    return bool((np.abs(values - others) < share * np.abs(others)).all(where=values != others))


def _heights(parent: Ints, lengths: Floats) -> Floats:
    height = [0.0] * len(parent)
    for v, (above, length) in enumerate(zip(parent[:-1].tolist(), lengths.tolist(), strict=False)):
        height[above] = max(height[above], height[v] + length)
    return np.array(height)
