"""Which trees use each edge, as the text of annotations. See docs/networks.md."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote, unquote

import numpy as np

from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._network.choices import Choices, LeftOut

NAMES_KEY, LEFT_OUT_KEY, MIN_TREES_KEY = "tree_names", "edges_left_out", "min_trees"
MOST_CHOICES = 500_000_000  # trees times reticulations: a byte each, however short the text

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
    """Raises `ValueError` on damaged text, as `read_choices` does."""
    if LEFT_OUT_KEY not in root:
        return None
    texts = root[LEFT_OUT_KEY], root.get(MIN_TREES_KEY, "")
    if not all(re.fullmatch("[0-9]{1,18}", text) for text in texts):
        raise ValueError(f"{LEFT_OUT_KEY} and {MIN_TREES_KEY} must both be whole numbers")
    return LeftOut(*map(int, texts))


def read_choices(root: Mapping[str, str], lists: Mapping[int, Sequence[str]]) -> Choices:
    """``lists`` has the `runs` of the major and the minor trees, by reticulation."""
    names = [
        "" if name == _NAMELESS else unquote(name, errors="surrogatepass")
        for name in root[NAMES_KEY].split("/")
    ]
    rows = max(lists, default=0)
    if rows * len(names) > MOST_CHOICES:
        raise ValueError(f"{len(names):,} trees at {rows:,} reticulations are too many to hold")
    major, minor = np.zeros((2, rows, len(names)), bool)
    for h, texts in lists.items():
        for flags, text in zip((major[h - 1], minor[h - 1]), texts, strict=True):
            for run in () if text == _NOBODY else text.split("+"):
                match = _RUN.fullmatch(run)
                first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
                if not 0 < first <= last <= len(names):
                    raise ValueError(f"H{h} lists {run[:20]!r} among {len(names)} trees")
                flags[first - 1 : last] = True
        if (major[h - 1] & minor[h - 1]).any():
            raise ValueError(f"a tree takes both parents of H{h}")
    return Choices(names, major, minor)
