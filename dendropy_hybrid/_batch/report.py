"""The closing report of a batch."""

from __future__ import annotations

import heapq
from collections import Counter
from typing import TYPE_CHECKING

from dendropy_hybrid._support.words import counted, listed, plain_count

if TYPE_CHECKING:
    from dendropy_hybrid._batch.row import Summary

_BAR = 40
_MOST_BARS = 20
_MOST_LINES = 10  # of moves, and of taxa
_MOST_NAMES = 3  # of a clade


def report(summary: Summary) -> str:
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
