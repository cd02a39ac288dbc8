"""The result for many trees, in words and as a table."""

from __future__ import annotations

from itertools import islice

from dendropy_hybrid._api.many_results import NetworkResult
from dendropy_hybrid._api.many_warnings import NOISE
from dendropy_hybrid._cli.event_table import Cell, write_event_table
from dendropy_hybrid._cli.preparation import preparation_lines
from dendropy_hybrid._cli.terminal import names_line, wrapped
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._network import Network, NetworkEvent, iter_support_events
from dendropy_hybrid._network.groups import event_groups
from dendropy_hybrid._network.wording import own_taxa_first
from dendropy_hybrid._support.words import plain_count

INCOMPLETE = "So this network does not display all the trees."
_KEPT = "No tree contradicts them, but a network that breaks them up could be below the bound."
_EVENTS = "Reticulations, the best supported first (other networks may have others):"
_NOISY = "Most reticulations here are likely lineage sorting or error; `infer` looks for hybrids."
_NOISY_EVENTS = "The reticulations in the most trees, which does not make them real:"
_COLUMNS = (
    *("reticulation", "clade", "major_sister", "minor_sister"),
    *("major_trees", "minor_trees", "inheritance", "leads_to"),
    *("trees_for", "trees_against"),
)
_EVENTS_SHOWN, _NOISY_EVENTS_SHOWN = 30, 4
_TREES_SHOWN, _TAXA_SHOWN = 12, 6


def why_unproved(result: NetworkResult, budget: Budget) -> str:
    """Why the bounds did not meet and what to do about it, or nothing if they did."""
    if result.optimal:
        return ""
    if budget.interrupted:
        return "The search was interrupted."
    if result.method != "auto":
        return f"The method {result.method} proves nothing; --method auto looks for a proof."
    if result._timed_out:
        return "The search was stopped by --time-limit; a longer one may narrow the gap."
    return "The search ended when it no longer gained; --thorough may narrow the gap."


def report(result: NetworkResult, shown: Network, doubt: str) -> str:
    """``shown`` is the result's network, or a simplified one."""
    sentences = (
        f"Reticulations: {result._claim()}",
        _KEPT * bool(result.kept_clades),
        doubt,
        _NOISY * (NOISE in result.warnings),
    )
    heading = [wrapped(sentence) for sentence in sentences if sentence]
    taxa = f"{result.taxa} {'taxon' if result.taxa == 1 else 'taxa'}"
    names = names_line(f"{plain_count(len(result.trees), 'tree')} on {taxa}: ", result.trees)
    trees = [names, *preparation_lines(result.trees, result.preparation)]
    if shown._left_out:
        note, title = [wrapped(str(shown._left_out)), wrapped(INCOMPLETE)], "Simplified network"
    else:
        note, title = [], "Network" if result.optimal else "Best network found"
    size = plain_count(shown.reticulations, "reticulation")
    network = [*note, wrapped(f"{title}, with {size}, in extended Newick:"), shown.enewick]
    return "\n\n".join(map("\n".join, (heading, trees, _events(result, shown), network)))


def _events(result: NetworkResult, shown: Network) -> list[str]:
    if not result.reticulations:
        return [wrapped("No clade moves: the trees do not conflict.")]
    if not shown.reticulations:
        return [wrapped("No minor edge has that many trees.")]
    is_noisy = NOISE in result.warnings
    lines = [wrapped(_NOISY_EVENTS if is_noisy else _EVENTS)]
    events = list(
        islice(iter_support_events(shown), _NOISY_EVENTS_SHOWN if is_noisy else _EVENTS_SHOWN)
    )
    width = len(events[-1].reticulation)
    for event in events:
        lines += _event(event, result.trees, f"  {event.reticulation:{width}}  ")
    if rest := shown.reticulations - len(events):
        lines.append(wrapped(f"  and {rest} more; --events FILE lists all", "  "))
    return lines


def _event(event: NetworkEvent, tree_names: list[str], start: str) -> list[str]:
    """Under each sister stand the trees that really group the clade with it."""
    if not event.clade:
        return [names_line(f"{start}(no taxon of its own; parent to ", event.leads_to, end=")")]
    lines, indent = [names_line(start, event.clade, most=_TAXA_SHOWN)], " " * (len(start) + 2)
    for kind, trees, sister in (
        ("minor", event.trees_for, own_taxa_first(event.minor_sister, event.major_sister)),
        ("major", event.trees_against, own_taxa_first(event.major_sister, event.minor_sister)),
    ):
        names = [tree_names[position - 1] for position in trees[:_TREES_SHOWN]]
        count = f"{indent}  in {plain_count(len(trees), 'tree')}"
        lines += [
            names_line(f"{indent}{kind} sister: ", sister, most=_TAXA_SHOWN),
            names_line(f"{count}: ", names, len(trees), _TREES_SHOWN) if trees else count,
        ]
    return lines


def write_events(path: str, result: NetworkResult, shown: Network) -> None:
    def row(event: NetworkEvent) -> list[Cell]:
        cells = event._asdict()
        for column in "major_trees", "minor_trees", "trees_for", "trees_against":
            cells[column] = [result.trees[position - 1] for position in cells[column]]
        return [cells[column] for column in _COLUMNS]

    names = sum(sum(groups.sizes) for groups in event_groups(shown._graph, shown.taxa, 1))
    write_event_table(path, _COLUMNS, map(row, iter_support_events(shown)), names, shown.taxa)
