"""Warnings and errors about trees. One that holds for many is given once, with their count."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

_PARTICULARS = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")|\([^)]*\)|[0-9][0-9.,e+-]*|: .*""")
_KINDS = 8  # of fault in one error
_NAMED = 20  # faulty trees of one kind


class Note(NamedTuple):
    """Two notes are alike if they differ only in numbers, quotes, brackets and after a colon."""

    where: str  # empty if it is about no single tree
    message: str
    kind: str = ""  # overrides that
    name: str = ""  # what results call the tree, if that is shorter than ``where``

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


def warnings_of(notes: Iterable[Note]) -> list[str]:
    """The warnings in order, where three or more of a kind are told by the first."""
    notes = list(notes)
    if len(notes) < 3:
        return list(map(str, notes))
    kinds, alike = _by_kind(notes)
    warnings = []
    for note, kind in zip(notes, kinds, strict=True):
        group = alike[kind]
        if len(group) < 3:
            warnings.append(str(note))
        elif group[0] is note:
            more = counted(len(group) - 1, "more tree", "more trees")
            warnings.append(f"{note}. Likewise {more}, {len(group):,} in all: {named(group)}")
    return warnings


def one_error(faults: Sequence[Note], total: int, in_full: int = 3) -> HybridError:
    """The error for these faults, each of another of the ``total`` trees.

    Of each kind, ``in_full`` are spelled out unless all say the same, and the other trees named.
    """
    if len(faults) == 1:
        return HybridError(str(faults[0]))
    groups = list(_by_kind(faults)[1].values())
    lines: list[str] = []
    for group in groups[:_KINDS]:
        shown = in_full if len({fault.message for fault in group}) > 1 or len(group) < 3 else 1
        lines += map(str, group[:shown])
        if rest := group[shown:]:
            more = counted(len(rest), "more tree", "more trees")
            lines.append(f"likewise {more}: {named(rest, _NAMED)}")
    if rest := [fault for group in groups[_KINDS:] for fault in group]:
        lines.append(
            f"other faults in {counted(len(rest), 'tree', 'trees')}: {named(rest, _NAMED)}"
        )
    heading = f"{len(faults):,} trees of {total:,} cannot be used:"
    return HybridError("\n  ".join([heading, *lines]))


def named(notes: Sequence[Note], most: int = 5) -> str:
    """The first few of the trees that these notes are about."""
    return listed([note.name or f"[{note.where}]" for note in notes], most)


def _by_kind(notes: Sequence[Note]) -> tuple[list[str], dict[str, list[Note]]]:
    """The kind of each note, and the notes of each kind."""
    plain = {text: _PARTICULARS.sub("", text) for text in {x.message for x in notes if not x.kind}}
    kinds = [note.kind or plain[note.message] for note in notes]
    alike: dict[str, list[Note]] = {}
    for note, kind in zip(notes, kinds, strict=True):
        alike.setdefault(kind, []).append(note)
    return kinds, alike
