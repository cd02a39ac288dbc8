"""What was done to many trees, and the warnings, in a few lines however many the trees are."""

from __future__ import annotations

from collections.abc import Sequence

from dendropy_hybrid._cli.terminal import warn, wrapped
from dendropy_hybrid._support.words import counted

_MOST_WARNINGS = 12


def preparation_lines(names: Sequence[str], preparation: Sequence[Sequence[str]]) -> list[str]:
    """`summarise_steps`, indented and fitted to the terminal."""
    from dendropy_hybrid._prepare.summary import summarise_steps

    return [wrapped(f"  {line}", "    ") for line in summarise_steps(names, preparation)]


def show_warnings(warnings: Sequence[str]) -> None:
    """To standard error. Call it before the report is shown, which then stays on the screen."""
    warn(*warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        more = counted(len(warnings) - _MOST_WARNINGS, "more warning", "more warnings")
        warn(f"and {more}; --json lists all")
