"""Warnings about trees. One that holds for many is given once."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from dendropy_hybrid._support.words import counted

_PARTICULARS = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")|\([^)]*\)|[0-9][0-9.,e+-]*|: .*""")


class Note(NamedTuple):
    """Two notes are alike if they differ only in numbers, quotes, brackets and after a colon."""

    where: str  # empty if it is about no single tree
    message: str
    kind: str = ""  # overrides that

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


def warnings_of(notes: Iterable[Note]) -> list[str]:
    """The warnings in order, where three or more of a kind are told by the first."""
    notes = list(notes)
    if len(notes) < 3:
        return list(map(str, notes))
    kinds = [note.kind or _PARTICULARS.sub("", note.message) for note in notes]
    alike: dict[str, list[Note]] = {}
    for note, kind in zip(notes, kinds, strict=True):
        alike.setdefault(kind, []).append(note)
    warnings = []
    for note, kind in zip(notes, kinds, strict=True):
        group = alike[kind]
        if len(group) < 3:
            warnings.append(str(note))
        elif group[0] is note:
            more = counted(len(group) - 1, "more tree", "more trees")
            warnings.append(f"{note}. Likewise {more}, from {group[1].where} on")
    return warnings
