"""What a batch reports: a row for each pair, and a summary of them all."""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import dataclass, field

from dendropy_hybrid._batch.report import report

Move = tuple[tuple[str, ...], tuple[str, ...]]  # a clade and its sister in the second tree, sorted

FEWEST_TAXA = 3  # that two trees must share to be able to conflict


@dataclass(frozen=True, kw_only=True)
class Row:
    """One pair of a batch. Unless ``status`` is "ok", the numbers are None.

    Attributes:
        tree: The gene tree's name. Without one, its file's if that is one of several and holds no
            other tree, and else its position from 1 in the input. Among all pairs, the first
            tree's.
        second_tree: Among all pairs, the same for the second tree.
        status: "ok", "skipped" (no shared taxa) or "error".
        message: The cause of a skipped row or an error, or else the warnings.
        moved: The taxa outside the root component.
        source, second_source: The file and the place in it.
        events: The clade of each reticulation and its sister in the second tree, as sorted names.
    """

    tree: str
    second_tree: str = ""
    status: str
    shared_taxa: int | None = None
    reticulations: int | None = None
    lower_bound: int | None = None
    optimal: bool | None = None
    message: str = ""
    enewick: str = ""
    moved: tuple[str, ...] = ()
    source: str = ""
    second_source: str = ""
    events: tuple[Move, ...] = ()


@dataclass(kw_only=True)
class Summary:
    """Counts over the rows so far. ``str(summary)`` is the closing report.

    Attributes:
        too_few_taxa: The pairs that share only one or two taxa. They are in no count below.
        spread: For each hybridization number, the pairs in which it was proved.
        moved: For each taxon, the networks in which it leaves the root component.
        events: For each ``(clade, sister_in_second)``, the networks that have this move. Both are
            sorted tuples of names.
    """

    rows: int = 0
    skipped: int = 0
    errors: int = 0
    too_few_taxa: int = 0
    unproved: int = 0
    spread: Counter[int] = field(default_factory=Counter)
    moved: Counter[str] = field(default_factory=Counter)
    # Not compared, so that a summary equals one that a caller has written down without them.
    events: Counter[Move] = field(default_factory=Counter, compare=False)
    _uncounted: int = field(default=0, init=False, repr=False, compare=False)  # events

    def _add(self, row: Row) -> None:
        self.rows += 1
        if row.reticulations is None:
            self.skipped += row.status == "skipped"
            self.errors += row.status == "error"
            return
        if (row.shared_taxa or 0) < FEWEST_TAXA:
            self.too_few_taxa += 1
        elif row.optimal:
            self.spread[row.reticulations] += 1
        else:
            self.unproved += 1
        self.moved.update(row.moved)
        for move in row.events:
            self.events[move if move in self.events else _interned(move)] += 1
        self._uncounted += row.reticulations - len(row.events)

    def __str__(self) -> str:
        return report(self)


def _interned(move: Move) -> Move:
    """Each row brings its own copies of the names, and the summary is to keep only one."""
    return tuple(map(sys.intern, move[0])), tuple(map(sys.intern, move[1]))
