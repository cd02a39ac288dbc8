"""The results of the commands on one pair, in words and as JSON."""

from __future__ import annotations

from typing import Any

from dendropy_hybrid import _network
from dendropy_hybrid._api.pair_results import Distance, OptimalNetworks, Result
from dendropy_hybrid._cli.event_table import write_event_table
from dendropy_hybrid._cli.terminal import names_line, wrapped
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._network.forest.events import Events
from dendropy_hybrid._support.words import plain_count

_EVENTS_SHOWN = 50
_NAMES_SHOWN = 6
_TAXA_SHOWN = 40


def why_unproved(result: Result | Distance, budget: Budget) -> str:
    """Why the bounds did not meet and what to do about it, or nothing if they did."""
    if result.optimal:
        return ""
    if budget.interrupted:
        return "The search was interrupted."
    if isinstance(result, Result) and result.method != "auto" and not budget.expired():
        if result.guarantee:
            promise = f"promises at most {result.guarantee:g} times the optimum"
        else:  # a step may use up its share of the time before the whole is spent
            promise = "has no guarantee, or a step of it was cut short by --time-limit"
        return f"The method {result.method} {promise}; --method auto looks for a proof."
    return "The search stopped short of a proof; a longer --time-limit may close the gap."


def heading(quantity: str, result: Result | Distance, first: str, second: str, doubt: str) -> str:
    lines = [wrapped(f"{quantity}: {result._claim()}"), *([wrapped(doubt)] if doubt else []), ""]
    for title, where, steps, own in (
        ("First tree: ", first, result.preparation[0], result.only_in_first),
        ("Second tree:", second, result.preparation[1], result.only_in_second),
    ):
        lines.append(names_line(f"{title} ", [where]))
        lines += [wrapped(f"  {step}", "    ") for step in steps]
        if own:
            lines.append(names_line("  only in this tree: ", own, most=_NAMES_SHOWN))
    return "\n".join([*lines, f"Shared taxa: {result.shared_taxa}"])


def solution(
    result: Result, first: str, second: str, doubt: str, optima: OptimalNetworks | None
) -> str:
    parts = [heading("Hybridization number", result, first, second, doubt), _events(result)]
    if optima:
        parts += [_moves(optima), _networks(optima)]
    else:
        if optima is not None:
            parts.append("No network is proved optimal, so --all lists none.")
        title = "Network" if result.optimal else "Best network found"
        size = plain_count(result.reticulations, "reticulation")
        parts.append(wrapped(f"{title}, with {size}, in extended Newick:") + "\n" + result.enewick)
    return "\n\n".join(parts)


def _events(result: Result) -> str:
    if not result.reticulations:
        return "No clade moves: the trees do not conflict."
    lines = [wrapped("Clades that move in this network (other networks may move others):")]
    events = _network.events(result._pair, result._component, _NAMES_SHOWN, _EVENTS_SHOWN)
    width = len(events[-1].reticulation)
    for event in events:
        starts = (
            f"  {event.reticulation:{width}}  ",
            f"  {'':{width}}    sister in the first tree:  ",
            f"  {'':{width}}    sister in the second tree: ",
        )
        lines += map(names_line, starts, event[1:4], event.sizes)
    if result.reticulations > len(events):
        lines.append(f"  and {result.reticulations - len(events)} more; --events FILE lists all")
    return "\n".join(lines)


def write_events(result: Result, path: str) -> None:
    columns = "reticulation", "clade", "sister_in_first", "sister_in_second"
    events = Events(result._pair, result._component)
    rows = (event[:4] for event in events.each())
    write_event_table(path, columns, rows, events.name_count(), result._pair.labels)


def _moves(optima: OptimalNetworks) -> str:
    lines = ["Taxa that leave the root component:"]
    for answer, title in (
        ("all", "in every optimal network:"),
        ("some", "in some:"),
        ("none", "in none:"),
        ("unknown", "not decided in time:"),
    ):
        taxa = [taxon for taxon, moves in optima.moves.items() if moves == answer]
        if taxa:
            lines.append(names_line(f"  {title:25} ", taxa, most=_TAXA_SHOWN))
    return "\n".join(lines)


def extent(optima: OptimalNetworks) -> str:
    if optima.complete:
        return "the list is complete"
    if optima.total is not None:
        return f"the list is not complete: there are {_large(optima.total)}"
    return "the list is not known to be complete"


def _networks(optima: OptimalNetworks) -> str:
    title = f"{plain_count(len(optima), 'optimal network')} in extended Newick ({extent(optima)}):"
    return "\n".join([wrapped(title), *(network.enewick for network in optima)])


def optima_as_dict(optima: OptimalNetworks | None) -> dict[str, Any]:
    if optima is None:
        return {}
    return {
        "networks": [network.enewick for network in optima],
        "forests": optima.forests,
        "complete": optima.complete,
        "moves": optima.moves,
    }


def _large(number: int) -> str:
    """A product over clusters can have more digits than Python will print."""
    return f"{number:,}" if number <= 10**15 else "more than 10^15"
