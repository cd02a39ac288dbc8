"""Estimates as figures and the page word them."""

from __future__ import annotations

from dendropy_hybrid._network.estimates import InferredEvent

SMALLEST_P = 0.001
# Coalescent units. Beyond this nearly all genes agree, so a branch's length is known only roughly,
# and in full it would squeeze the short ones, which matter, out of sight.
LONGEST_DRAWN = 3.0


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def percent_range(interval: tuple[float, float]) -> str:
    return f"{100 * interval[0]:.0f}\N{EN DASH}{100 * interval[1]:.0f}%"


def p_value(p: float) -> str:
    return f"< {SMALLEST_P}" if p < SMALLEST_P else f"{p:.2g}"


def doubts(event: InferredEvent) -> str:
    """A sentence on what the event's rivals leave open."""
    clade, major, minor = map(set, (event.clade, event.major_sister, event.minor_sister))
    open_questions = set()
    for rival in event.rivals:
        hybrid = set(rival.clade)
        if hybrid.isdisjoint(clade):
            open_questions.add("the direction")
        elif hybrid != clade:
            open_questions.add("the extent of the hybrid clade")
        elif (set(rival.major_sister), set(rival.minor_sister)) == (minor, major):
            open_questions.add("which parent gave more")
        else:
            open_questions.add("the exact donor")
    *others, last = sorted(open_questions)
    text = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"{text[0].upper()}{text[1:]} uncertain."
