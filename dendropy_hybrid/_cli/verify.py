"""The ``verify`` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.terminal import Exit, search, show, show_json, warn
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import plain_count

if TYPE_CHECKING:
    from dendropy_hybrid._network import Network, Verdict


@click.command(short_help="Does a network display two trees?")
@click.argument("network")
@options.two_trees
@options.as_json
@options.limit_and_preparation
def verify(
    network: str,
    file: str,
    file2: str | None,
    trees: tuple[str, str] | None,
    as_json: bool,
    **keywords: Any,
) -> Exit:
    """Check that the network in the file NETWORK displays both trees. Exit with 1 if not.

    Give the options for rooting, weak edges and taxa that the network was made with.
    """
    from dendropy_hybrid._api.options import settings_from
    from dendropy_hybrid._api.verify import both_displayed, check_display
    from dendropy_hybrid._cli.pick import two_trees
    from dendropy_hybrid._network import read_network

    settings = settings_from(keywords)
    options.check_standard_input([network, file, file2])
    graph = read_network(options.path(network))
    first, second = two_trees(file, file2, trees)
    with search("h", settings.time_limit) as budget:
        verdicts, warnings = check_display(graph, first, second, settings, budget)
    warn(*warnings)
    displayed = both_displayed(verdicts)
    if as_json:
        show_json(_as_dict(graph, displayed, verdicts))
    else:
        show(_report(graph, displayed, verdicts, first.where, second.where))
    if budget.interrupted:
        return Exit.INTERRUPTED
    if displayed is None:
        raise HybridError("time ran out before the network was decided; raise --time-limit")
    return Exit.OK if displayed else Exit.NO


def _report(
    network: Network, displayed: bool | None, each: list[Verdict], first: str, second: str
) -> str:
    subject = f"the network, with {plain_count(network.reticulations, 'reticulation')},"
    lines = [
        {
            True: f"Yes: {subject} displays both trees.",
            False: f"No: {subject} does not display both trees.",
            None: f"Undecided: {subject} may or may not display both trees.",
        }[displayed]
    ]
    for where, verdict in zip((first, second), each, strict=True):
        word = {True: "displayed", False: "not displayed", None: "undecided"}[verdict.displayed]
        lines.append(f"  {where}: {word}" + (f": {verdict.reason}" if verdict.reason else ""))
    return "\n".join(lines)


def _as_dict(network: Network, displayed: bool | None, each: list[Verdict]) -> dict:
    from dendropy_hybrid._api.pair_results import JSON_VERSION

    return {
        "format_version": JSON_VERSION,
        "displayed": displayed,
        "reticulations": network.reticulations,
        "trees": [{"displayed": verdict.displayed, "reason": verdict.reason} for verdict in each],
    }
