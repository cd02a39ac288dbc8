"""The fast path for Newick and eNewick: one line, with names, quotes, lengths and annotations.

It declines whatever else it meets, and every fault. `newick.parse_tree` then has the last word.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel, subroutine
from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._io import limits
from dendropy_hybrid._io.decimals import short_decimals
from dendropy_hybrid._io.hybrids import take_tags
from dendropy_hybrid._io.raw import Fault, RawTree
from dendropy_hybrid._io.support import (
    annotated_support,
    comment_annotations,
    label_support,
)

Bytes = NDArray[np.uint8]

# The kinds of field. Each has a row of text, and a row for the vertices that the fields are on.
LEAF, INNER, LENGTH, CHANCE, NOTE = range(5)
HASHED = 5  # has no text: the labels with a '#' outside quotes
PARENT, STACK = 6, 7  # two more rows of vertices
OPEN, CLOSE, COMMA, COLON, END, SPACE, QUOTE, DOUBLE_QUOTE, NEWLINE = b"(),:; '\"\n"
OPEN_NOTE, CLOSE_NOTE, AMPERSAND, HASH = b"[]&#"

# What each byte of UTF-8 may be part of.
IN_QUOTES, IN_NAME, IN_NUMBER = 1, 2, 3
_CLASS = np.full(256, IN_NAME, np.uint8)
_CLASS[[*range(32), 127]] = 0
_CLASS[list(b"(),:;[]'\" ")] = IN_QUOTES
_CLASS[list(b"0123456789.eE+-")] = IN_NUMBER
_BLANK_OR_QUOTE = re.compile(r"[^\S ]|[\ufeff\u2018\u201c\ud800-\udfff]")


def parse_plain(text: str) -> RawTree | None:
    """The tree that is all of ``text`` up to its ``;``, or None if that is not plain."""
    return parse_plain_trees([text])[0]


def parse_plain_trees(texts: list[str], seen: dict[str, str] | None = None) -> list[RawTree | None]:
    """`parse_plain` of each text, at far less cost for each. Each has one ``;``, at its end.

    The trees share the strings in ``seen``, to which new labels are added.
    """
    text = "".join(texts)
    if not text.isascii() and _BLANK_OR_QUOTE.search(text):
        return _one_by_one(texts)
    room = _count_vertices(text, len(texts) > 1) + text.count("[") + len(texts)
    data = np.frombuffer(text.encode(), np.uint8)
    fields = np.empty((HASHED, len(data)), np.uint8)
    vertices = np.empty((STACK + 1, room), np.int32)
    counts = np.zeros((len(texts) + 1, 2, PARENT + 1), np.int32)
    _scan_all(data, _CLASS, fields, vertices, counts)
    bounds = counts[:, 0]
    total, used = counts[-1].tolist()
    if len(texts) == 1 and (cause := limits.excess(total[LEAF], total[PARENT])):
        raise Fault(cause, 0)

    def words(kind: int) -> list[str]:
        if not total[kind]:
            return []
        found = fields[kind, : used[kind]].tobytes().decode().split("\n")[:-1]
        return found if seen is None or kind > INNER else list(map(seen.setdefault, found, found))

    def column(kind: int, number: Callable[[str], float]) -> Floats:
        """One array for the vertices of all the trees."""
        values = short_decimals(fields[kind], total[kind])
        if len(others := np.flatnonzero(np.isnan(values))):
            written = words(kind)
            values[others] = [number(written[index]) for index in others.tolist()]
        at = vertices[kind, : total[kind]]
        if texts[1:]:
            at = at + np.repeat(bounds[:-1, PARENT], np.diff(bounds[:, kind]))
        array = np.full(total[PARENT], np.nan)
        array[at] = values
        return array

    try:
        numbers = {x: column(x, float) for x in (LENGTH, CHANCE) if total[x]}
    except ValueError:
        return _one_by_one(texts)
    parents, leaves = vertices[PARENT, : total[PARENT]].copy(), vertices[LEAF, : total[LEAF]].copy()
    labels, inner, notes = words(LEAF), words(INNER), words(NOTE)
    labelled = vertices[INNER, : total[INNER]].tolist()
    if inner:
        numbers[INNER] = column(INNER, _support)
    all_supports = bool(inner) and np.count_nonzero(~np.isnan(numbers[INNER])) == len(inner)

    trees: list[RawTree | None] = []
    for begin, end in pairwise(bounds.tolist()):
        size = end[PARENT] - begin[PARENT]
        if not size or limits.excess(end[LEAF] - begin[LEAF], size):
            trees.append(None)
            continue
        own, own_leaves = slice(begin[PARENT], end[PARENT]), slice(begin[LEAF], end[LEAF])
        trees.append(tree := RawTree(parents[own], leaves[own_leaves], labels[own_leaves]))
        if end[INNER] > begin[INNER]:
            part = slice(begin[INNER], end[INNER])
            tree.inner_labels = dict(zip(labelled[part], inner[part], strict=True))
            if all_supports or not np.isnan(numbers[INNER][own]).all():
                tree.supports = numbers[INNER][own]
        if end[LENGTH] > begin[LENGTH]:
            tree.lengths = numbers[LENGTH][own]
        if end[CHANCE] > begin[CHANCE]:
            tree.inheritance = numbers[CHANCE][own]
        if end[NOTE] > begin[NOTE]:
            part = slice(begin[NOTE], end[NOTE])
            _annotate(tree, vertices[NOTE, part].tolist(), notes[part])
        if end[HASHED] > begin[HASHED]:
            take_tags(tree, vertices[HASHED, begin[HASHED] : end[HASHED]].tolist(), certain=True)
    return trees


@lru_cache(maxsize=1 << 14)
def _support(label: str) -> float:
    support = label_support(label)
    return np.nan if support is None else support


def _one_by_one(texts: list[str]) -> list[RawTree | None]:
    """One of the texts is not plain."""
    if len(texts) == 1:
        return [None]
    trees: list[RawTree | None] = [None] * len(texts)
    for index, text in enumerate(texts):
        with suppress(Fault):
            trees[index] = parse_plain(text)
    return trees


def _annotate(tree: RawTree, vertices: list[int], comments: list[str]) -> None:
    for v, comment in zip(vertices, comments, strict=True):
        if values := comment_annotations(comment):
            tree.annotations.setdefault(v, {}).update(values)
    is_inner = np.bincount(tree.parent[:-1], minlength=len(tree.parent)).tolist()
    for v, values in tree.annotations.items():
        if is_inner[v] and (support := annotated_support(values)) is not None:
            if tree.supports is None:
                tree.supports = np.full(len(tree.parent), np.nan)
            tree.supports[v] = support


def _count_vertices(text: str, is_several: bool) -> int:
    """An upper bound, exact unless names hold brackets or commas."""
    commas, opened = text.count(","), text.count("(")
    cause = not is_several and limits.excess(commas + 1, commas + 1 + opened)
    if cause and not any(mark in text for mark in "'\"["):
        raise Fault(cause, 0)
    return commas + 1 + opened


@lean_kernel
def _scan_all(text: Bytes, byte_class: Bytes, fields: Bytes, vertices: Ints, counts: Ints) -> None:
    """``counts[t]`` gets the fields of each kind that come before tree ``t``, and their bytes.

    A tree that is not plain adds none.
    """
    i = 0
    for t in range(1, len(counts)):
        found, used = counts[t, 0], counts[t, 1]
        for kind in range(PARENT + 1):
            found[kind], used[kind] = counts[t - 1, 0, kind], counts[t - 1, 1, kind]
        end = _scan(text, i, byte_class, fields, vertices, found, used)
        if end < 0:
            for kind in range(PARENT + 1):
                found[kind], used[kind] = counts[t - 1, 0, kind], counts[t - 1, 1, kind]
            end = i
            while text[end] != END:
                end += 1
        i = end + 1


@subroutine
def _scan(
    text: Bytes, i: int, byte_class: Bytes, fields: Bytes, vertices: Ints, found: Ints, used: Ints
) -> int:
    """Read the tree at ``i``. Return the place of its ``;``, which stops every loop, or -1.

    The stack holds, for each open bracket, its latest child. Until the bracket closes, the
    children are chained through ``parent``.
    """
    parent, stack = vertices[PARENT][found[PARENT] :], vertices[STACK]
    v = depth = 0
    kind, is_due = LEAF, False
    while True:
        while text[i] == SPACE or (kind == LEAF and text[i] == OPEN):
            if text[i] == OPEN:
                stack[depth] = -1
                depth += 1
            i += 1
        colons = 0
        while True:  # the label, then each annotation, and each field of :length:support:chance
            quote = text[i] if kind <= INNER and text[i] in (QUOTE, DOUBLE_QUOTE) else 0
            least = IN_QUOTES if quote or kind == NOTE else IN_NAME if kind <= INNER else IN_NUMBER
            closing = CLOSE_NOTE if kind == NOTE else quote
            i += closing != 0
            end, hashed = used[kind], False
            while byte_class[text[i]] >= least and text[i] != closing and text[i] != END:
                if kind == NOTE and text[i] == OPEN_NOTE:
                    return -1
                hashed |= text[i] == HASH
                fields[kind, end] = text[i]
                end += 1
                i += 1
            is_empty = end == used[kind]
            if closing and (is_empty or text[i] != closing or fields[kind, used[kind]] == SPACE):
                return -1
            if (is_empty and kind == LEAF) or (not is_empty and kind != NOTE and colons == 2):
                return -1
            i += closing != 0
            if not is_empty:
                fields[kind, end] = NEWLINE
                vertices[kind, found[kind]] = v
                used[kind] = end + 1
                found[kind] += 1
            if hashed and not closing:
                vertices[HASHED, found[HASHED]] = v
                found[HASHED] += 1
            if kind != NOTE:
                is_due = is_empty and colons > 0  # a number may still follow its annotation
            if text[i] == OPEN_NOTE and text[i + 1] == AMPERSAND:
                kind = NOTE
            elif text[i] == COLON and colons < 3:
                colons += 1
                kind = LENGTH if colons == 1 else CHANCE
                i += 1
            elif kind == NOTE and is_due:
                kind = LENGTH if colons == 1 else CHANCE
            else:
                break
        if depth == 0:
            parent[v] = -1
            found[PARENT] += v + 1
            return i if text[i] == END else -1
        parent[v] = stack[depth - 1]
        stack[depth - 1] = v
        v += 1
        kind = LEAF
        if text[i] == CLOSE:
            kind = INNER
            depth -= 1
            child = v - 1
            while child >= 0:
                sibling = parent[child]
                parent[child] = v
                child = sibling
        elif text[i] != COMMA:
            return -1
        i += 1
