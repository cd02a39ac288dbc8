"""What was done to many trees, in a few lines however many the trees are."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dendropy_hybrid._support.words import listed

_MOST_STEPS = 12
_PLURALS = {"edge": "edges", "leaf": "leaves", "gene": "genes", "taxon": "taxa"}
_COUNT = re.compile(r"(?<= )([0-9][0-9,]*) (edges?|leaf|leaves|genes?|taxon|taxa)\b")
_BY_OUTGROUP = "rooted by the outgroup"
_ROOTINGS = re.compile(r" of [0-9][0-9,]* rootings?\Z")


def summarise_steps(names: Sequence[str], preparation: Sequence[Sequence[str]]) -> list[str]:
    """A line for each kind of step, with the count and the first names of its trees.

    ``names`` and ``preparation`` are a result's, with an entry for each tree.
    """
    kinds: dict[str, tuple[list[str], list[str]]] = {}  # the steps, and the trees that took them
    kind_of = {step: _kind(step) for step in set().union(*preparation)}
    for name, steps in zip(names, preparation, strict=True):
        for step in steps:
            alike, trees = kinds.setdefault(kind_of[step], ([], []))
            alike.append(step)
            trees.append(name)
    lines = []
    for kind, (alike, trees) in kinds.items():
        who = "each" if len(trees) == len(names) else _some(trees)
        lines.append(f"{who}: {_together(kind, alike)}")
    if len(lines) > _MOST_STEPS:
        lines[_MOST_STEPS:] = [f"and {len(lines) - _MOST_STEPS} more; --json lists all"]
    return lines


def _some(trees: list[str]) -> str:
    return trees[0] if len(trees) == 1 else f"{len(trees)} trees ({listed(trees, 3)})"


def _kind(step: str) -> str:
    """The step without what differs from tree to tree. A count becomes ``{} edges``."""
    if step.startswith(_BY_OUTGROUP):
        return _BY_OUTGROUP
    step = _ROOTINGS.sub("", step).replace("{", "{{").replace("}", "}}")
    return _COUNT.sub(lambda count: "{} " + _PLURALS.get(count[2], count[2]), step, 1)


def _together(kind: str, steps: list[str]) -> str:
    if len(set(steps)) == 1:
        return steps[0]
    if kind == _BY_OUTGROUP:
        return f"{kind}, or by as much of it as the tree has"
    counts = [int(x[1].replace(",", "")) for step in steps if (x := _COUNT.search(step))]
    return kind.format(f"{min(counts):,} to {max(counts):,}" if counts else "")
