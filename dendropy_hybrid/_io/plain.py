"""The fast path for Newick and eNewick: one line, with names, quotes, lengths and annotations.

It declines whatever else it meets, and every fault. `newick.parse_tree` then has the last word.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Floats, Ints
from dendropy_hybrid._io import limits
from dendropy_hybrid._io.hybrids import take_tags
from dendropy_hybrid._io.raw import Fault, RawTree, by_vertex
from dendropy_hybrid._io.support import annotated_support, comment_annotations, label_supports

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
    if not text.isascii() and _BLANK_OR_QUOTE.search(text):
        return None
    room = len(text) if len(text) < 1 << 16 else _count_vertices(text) + text.count("[")
    data = np.frombuffer(text.encode(), np.uint8)
    fields = np.empty((HASHED, len(data)), np.uint8)
    vertices = np.empty((STACK + 1, room + 1), np.int32)
    counts = np.zeros((2, HASHED + 1), np.int32)
    size = _scan(data, _CLASS, fields, vertices, counts)
    if size < 0:
        return None
    found, used = counts.tolist()
    if cause := limits.excess(found[LEAF], size):
        raise Fault(cause, 0)

    def on(kind: int) -> Ints:
        return vertices[kind, : found[kind]]

    def words(kind: int) -> list[str]:
        return fields[kind, : used[kind]].tobytes().decode().split("\n")[:-1]

    def numbers(kind: int, words: list[str]) -> Floats:
        column = np.full(size, np.nan)
        column[on(kind)] = np.fromiter(map(float, words), float, len(words))
        return column

    tree = RawTree(vertices[PARENT, :size].copy(), on(LEAF).copy(), words(LEAF))
    if found[INNER]:
        inner = words(INNER)
        tree.inner_labels = dict(zip(on(INNER).tolist(), inner, strict=True))
        if all(map(str.isdecimal, inner)) and "".join(inner).isascii():
            tree.supports = numbers(INNER, inner)
        else:
            tree.supports = by_vertex(label_supports(tree.inner_labels), size)
    try:
        if found[LENGTH]:
            tree.lengths = numbers(LENGTH, words(LENGTH))
        if found[CHANCE]:
            tree.inheritance = numbers(CHANCE, words(CHANCE))
    except ValueError:
        return None
    if found[NOTE]:
        _annotate(tree, on(NOTE).tolist(), words(NOTE))
    if found[HASHED]:
        take_tags(tree, on(HASHED).tolist(), certain=True)
    return tree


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


def _count_vertices(text: str) -> int:
    """An upper bound, exact unless names hold brackets or commas."""
    commas, opened = text.count(","), text.count("(")
    if not any(mark in text for mark in "'\"[") and (
        cause := limits.excess(commas + 1, commas + 1 + opened)
    ):
        raise Fault(cause, 0)
    return commas + 1 + opened


@lean_kernel
def _scan(text: Bytes, byte_class: Bytes, fields: Bytes, vertices: Ints, counts: Ints) -> int:
    """Return the number of vertices, or -1. ``text`` ends in ``;``, which stops every loop.

    The stack holds, for each open bracket, its latest child. Until the bracket closes, the
    children are chained through ``parent``.
    """
    parent, stack, found, used = vertices[PARENT], vertices[STACK], counts[0], counts[1]
    i = v = depth = 0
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
            return v + 1 if text[i] == END else -1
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
