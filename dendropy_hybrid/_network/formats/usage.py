"""Which trees use each edge, as the text of annotations. See docs/networks.md."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote, unquote

import numpy as np

from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._network.choices import Choices, LeftOut

NAMES_KEY, LEFT_OUT_KEY, MIN_TREES_KEY = "tree_names", "edges_left_out", "min_trees"
ABSENT_KEY = "absent_from"
MOST_CHOICES = 500_000_000  # trees times rows: a byte each, however short the text

_RUN = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_NOBODY, _NAMELESS = "none", "%"


def runs(flags: Flags) -> str:
    """The flagged positions from 1, as ``1-5+9``."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    return "+".join(f"{a + 1}-{b}" if b > a + 1 else str(b) for a, b in edges) or _NOBODY


def root_notes(choices: Choices | None, left_out: LeftOut | None) -> dict[str, str]:
    notes = {}
    if left_out is not None:
        notes = {LEFT_OUT_KEY: str(left_out.edges), MIN_TREES_KEY: str(left_out.min_trees)}
    if choices is not None:
        names = (quote(name, safe="", errors="surrogatepass") for name in choices.names)
        notes[NAMES_KEY] = "/".join(name or _NAMELESS for name in names)
    return notes


def read_left_out(root: Mapping[str, str]) -> LeftOut | None:
    """Raises `ValueError` on damaged text, as the other readers here do."""
    if LEFT_OUT_KEY not in root:
        return None
    texts = root[LEFT_OUT_KEY], root.get(MIN_TREES_KEY, "")
    if not all(re.fullmatch("[0-9]{1,18}", text) for text in texts):
        raise ValueError(f"{LEFT_OUT_KEY} and {MIN_TREES_KEY} must both be whole numbers")
    return LeftOut(*map(int, texts))


def read_choices(root: Mapping[str, str], lists: Mapping[int, Sequence[str]]) -> Choices:
    """``lists`` has the `runs` of the trees, by reticulation, in the order of `Choices`.

    Release 0.2 stored only the major and the minor trees.
    """
    names = [
        "" if name == _NAMELESS else unquote(name, errors="surrogatepass")
        for name in root[NAMES_KEY].split("/")
    ]
    kinds = min(map(len, lists.values()), default=4)
    tables = [_table(max(lists, default=0), len(names), "reticulations") for _ in range(kinds)]
    for h, texts in lists.items():
        for flags, text in zip(tables, texts, strict=False):
            _set_runs(flags[h - 1], text, f"H{h}")
        if any((tables[i][h - 1] & tables[i + 1][h - 1]).any() for i in range(0, kinds, 2)):
            raise ValueError(f"a tree takes both parents of H{h}")
    return Choices(names, *tables)


def read_present(leaves: Sequence[Mapping[str, str]], trees: int) -> Flags | None:
    """`Taxa.present`, from the annotations of each leaf."""
    if not any(ABSENT_KEY in notes for notes in leaves):
        return None
    absent = _table(len(leaves), trees, "taxa")
    for flags, notes in zip(absent, leaves, strict=True):
        _set_runs(flags, notes.get(ABSENT_KEY, _NOBODY), ABSENT_KEY)
    return ~absent.T


def _table(rows: int, trees: int, kind: str) -> Flags:
    if rows * trees > MOST_CHOICES:
        raise ValueError(f"{trees:,} trees at {rows:,} {kind} are too many to hold")
    return np.zeros((rows, trees), bool)


def _set_runs(flags: Flags, text: str, owner: str) -> None:
    for run in () if text == _NOBODY else text.split("+"):
        match = _RUN.fullmatch(run)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 0 < first <= last <= len(flags):
            raise ValueError(f"{owner} lists {run[:20]!r} among {len(flags)} trees")
        flags[first - 1 : last] = True
