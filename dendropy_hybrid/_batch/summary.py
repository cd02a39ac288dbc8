"""The counts over a batch's rows, and its closing report."""

from __future__ import annotations

import heapq
import sys
from collections import Counter
from dataclasses import dataclass, field

from dendropy_hybrid._batch.row import FEWEST_TAXA, Move, Row
from dendropy_hybrid._support.words import counted, listed, plain_count

_BAR = 40
_MOST_BARS = 20
_MOST_LINES = 10  # of moves, and of taxa
_MOST_NAMES = 3  # of a clade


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
        return _report(self)


def _interned(move: Move) -> Move:
    """Each row brings its own copies of the names, and the summary is to keep only one."""
    return tuple(map(sys.intern, move[0])), tuple(map(sys.intern, move[1]))


def _report(summary: Summary) -> str:
    proved = summary.spread.total()
    networks = proved + summary.unproved
    lines = [
        f"{plain_count(summary.rows, 'pair')}: {proved} proved, {summary.unproved} not proved, "
        f"{summary.skipped} skipped, {summary.errors} with an error"
    ]
    if summary.too_few_taxa:
        lines[0] += f", {summary.too_few_taxa} with too few shared taxa to conflict"
    if networks > 1 and (summary.events or summary._uncounted):
        lines += ["", *_recurring(summary, networks)]
    if proved:
        mean = sum(h * count for h, count in summary.spread.items()) / proved
        lines += ["", f"Hybridization number, where proved (mean {mean:.2f}):"]
        lines += _histogram(summary.spread)
    if summary.moved:
        top = sorted(summary.moved.items(), key=lambda item: (-item[1], item[0]))[:_MOST_LINES]
        width, digits = max(len(taxon) for taxon, _ in top), len(str(top[0][1]))
        lines += ["", "Taxa that move most often, in the one network found for each pair:"]
        lines += [f"  {taxon:{width}}  {n:{digits}}  {n / networks:4.0%}" for taxon, n in top]
    return "\n".join(lines)


def _recurring(summary: Summary, networks: int) -> list[str]:
    recurring = [(move, n) for move, n in summary.events.items() if n > 1]
    top = heapq.nlargest(_MOST_LINES, recurring, key=lambda item: item[1])
    title = f"Moves that recur, in {networks} pairs (clade -> its sister in the second tree):"
    lines = [title if top else "No move recurs."]
    for (clade, sister), n in top:
        move = f"{listed(clade, _MOST_NAMES)} -> {listed(sister, _MOST_NAMES)}"
        lines.append(f"  {n:{len(str(top[0][1]))}}  {n / networks:4.0%}  {move}")
    if len(recurring) > len(top):
        lines.append(f"  and {len(recurring) - len(top):,} more")
    if summary._uncounted:
        moves = counted(summary._uncounted, "move is", "moves are")
        lines.append(f"  {moves} not counted: the sister is too large, or no longer known")
    return lines


def _histogram(spread: Counter[int]) -> list[str]:
    least, most = min(spread), max(spread)
    step = (most - least) // _MOST_BARS + 1
    bars = {}
    for low in range(least, most + 1, step):
        name = str(low) if step == 1 else f"{low}-{low + step - 1}"
        bars[name] = sum(spread[h] for h in range(low, low + step))
    width, top = max(map(len, bars)), max(bars.values())
    return [
        f"  {name:>{width}}  {n:{len(str(top))}}  {'#' * -(-n * _BAR // top)}".rstrip()
        for name, n in bars.items()
    ]
