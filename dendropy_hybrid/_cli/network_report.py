"""The result for many trees, in words and as a table."""

from __future__ import annotations

from itertools import islice

from dendropy_hybrid._api.many_results import NetworkResult
from dendropy_hybrid._cli.event_table import Cell, write_event_table
from dendropy_hybrid._cli.preparation import preparation_lines
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._network import Network, NetworkEvent, iter_support_events
from dendropy_hybrid._support.words import plain_count, some_names

INCOMPLETE = "So this network does not display all the trees."
_COLUMNS = (
    *("reticulation", "clade", "major_sister", "minor_sister"),
    *("major_trees", "minor_trees", "inheritance", "leads_to"),
)
_EVENTS_SHOWN = 30
_TREES_SHOWN = 12
_LAST_SHARE = 0.1  # a search that the limit cuts short leaves less of its time than this


def why_unproved(result: NetworkResult, budget: Budget, thorough: bool) -> str:
    """Why the bounds did not meet and what to do about it, or nothing if they did."""
    if result.optimal:
        return ""
    if budget.interrupted:
        return "The search was interrupted."
    if result.method != "auto":
        return f"The method {result.method} proves nothing; --method auto looks for a proof."
    if thorough or budget.remaining() < _LAST_SHARE * result.seconds:
        return "The search was stopped by --time-limit; a longer one may narrow the gap."
    return "The search ended when it no longer gained; --thorough may narrow the gap."


def report(result: NetworkResult, shown: Network, doubt: str) -> str:
    """``shown`` is the result's network, or a simplified one."""
    heading = [f"Reticulations: {result._claim()}", *([doubt] if doubt else [])]
    taxa = f"{result.taxa} {'taxon' if result.taxa == 1 else 'taxa'}"
    names = some_names(result.trees, len(result.trees), _TREES_SHOWN)
    trees = [
        f"{plain_count(len(result.trees), 'tree')} on {taxa}: {names}",
        *preparation_lines(result.trees, result.preparation),
    ]
    if shown._left_out:
        title = f"{shown._left_out} {INCOMPLETE}\nSimplified network"
    else:
        title = "Network" if result.optimal else "Best network found"
    size = plain_count(shown.reticulations, "reticulation")
    network = [f"{title}, with {size}, in extended Newick:", shown.enewick]
    return "\n\n".join(map("\n".join, (heading, trees, _events(result, shown), network)))


def _events(result: NetworkResult, shown: Network) -> list[str]:
    if not result.reticulations:
        return ["No clade moves: the trees do not conflict."]
    if not shown.reticulations:
        return ["No minor edge has that many trees."]
    lines = ["Reticulations, the best supported first (other networks may have others):"]
    events = list(islice(iter_support_events(shown), _EVENTS_SHOWN))
    width = len(events[-1].reticulation)
    for event in events:
        lines.append(f"  {event.reticulation:{width}}  {_clade(event)}")
        both = set(event.major_sister).intersection(event.minor_sister)
        for kind, trees, taxa in (
            ("minor", event.minor_trees, event.minor_sister),
            ("major", event.major_trees, event.major_sister),
        ):
            sister = sorted(taxa, key=both.__contains__)  # what tells them apart comes first
            names = [result.trees[position - 1] for position in trees[:_TREES_SHOWN]]
            lines += [
                f"  {'':{width}}    {kind} sister: {some_names(sister, len(sister))}",
                f"  {'':{width}}      in {plain_count(len(trees), 'tree')}: "
                + some_names(names, len(trees), _TREES_SHOWN),
            ]
    if shown.reticulations > len(events):
        lines.append(f"  and {shown.reticulations - len(events)} more; --events FILE lists all")
    return lines


def _clade(event: NetworkEvent) -> str:
    if event.clade:
        return some_names(event.clade, event.sizes[0])
    tags = some_names(event.leads_to, len(event.leads_to))
    return f"(a lineage with no taxon of its own, parent to {tags})"


def write_events(path: str, result: NetworkResult, shown: Network) -> None:
    def row(event: NetworkEvent) -> list[Cell]:
        major, minor = (
            [result.trees[p - 1] for p in side] for side in (event.major_trees, event.minor_trees)
        )
        taxa = event.clade, event.major_sister, event.minor_sister
        return [event.reticulation, *taxa, major, minor, event.inheritance, event.leads_to]

    names = sum(sum(event.sizes) for event in iter_support_events(shown, 1))
    write_event_table(path, _COLUMNS, map(row, iter_support_events(shown)), names, shown.taxa)
