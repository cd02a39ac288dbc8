"""Events and estimates as the reports, the figures and the page word them."""

from __future__ import annotations

from collections.abc import Sequence

from dendropy_hybrid._network.estimates import InferredEvent, Rival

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


def p_clause(p: float) -> str:
    return f"p {'' if p < SMALLEST_P else '= '}{p_value(p)}"


def own_taxa_first(sister: Sequence[str], other_sister: Sequence[str]) -> list[str]:
    """Where one sister holds the other, a list that is cut short must still tell them apart."""
    return sorted(sister, key=set(other_sister).__contains__)


def only_swaps_parents(event: InferredEvent, rival: Rival) -> bool:
    own = event.clade, event.minor_sister, event.major_sister
    return list(map(set, own)) == list(map(set, rival))


def doubts(event: InferredEvent) -> str:
    """A sentence on what the event's rivals leave open."""
    open_questions = set()
    for rival in event.rivals:
        if set(rival.clade).isdisjoint(event.clade):
            open_questions.add("the direction")
        elif set(rival.clade) != set(event.clade):
            open_questions.add("the extent of the hybrid clade")
        elif only_swaps_parents(event, rival):
            open_questions.add("the major parent")
        else:
            open_questions.add("the exact donor")
    *others, last = sorted(open_questions)
    text = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"{text[0].upper()}{text[1:]} uncertain."
