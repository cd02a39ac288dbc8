"""The ``verify`` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.terminal import Exit, search, show, show_json, warn
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import plain_count

if TYPE_CHECKING:
    from dendropy_hybrid._api.verify import Findings
    from dendropy_hybrid._io import RawTree

_LISTED = 30  # trees; of more, those that are displayed are only counted


@click.command(short_help="Does a network display these trees?")
@click.argument("network")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.pick
@options.trees
@click.option(
    "--pick-network",
    metavar="N|NAME",
    help="One of several networks in NETWORK, by name or by position among them from 1.",
)
@options.as_json
@options.limit_and_preparation
def verify(
    network: str,
    files: tuple[str, ...],
    pick: str | None,
    trees: tuple[str, str] | None,
    pick_network: str | None,
    as_json: bool,
    **keywords: Any,
) -> Exit:
    """Check that the network in the file NETWORK displays every tree. Exit with 1 if not.

    NETWORK is eNewick, NEXUS, NeXML or the JSON of a result. Give the options for rooting, weak
    edges and taxa that the network was made with.
    """
    from dendropy_hybrid._api.options import settings_from
    from dendropy_hybrid._api.verify import check_display
    from dendropy_hybrid._cli.pick import many_trees, pick_trees
    from dendropy_hybrid._network.reading import reading_of

    if trees and pick is not None:
        raise click.UsageError("--pick and --trees both choose trees; give one.")
    settings = settings_from(keywords)
    options.check_standard_input([network, *files])
    reading = reading_of(options.path(network), pick_network, "--pick-network")
    warn(*reading.warnings)
    chosen = pick_trees(files, 2, trees, "--trees I J") if trees else many_trees(files, pick)
    with search("h", settings.time_limit) as budget:
        findings = check_display(reading, chosen, settings, budget)
    warn(*findings.warnings)
    if as_json:
        show_json(_as_dict(reading.network.reticulations, chosen, findings))
    else:
        show(_report(reading.network.reticulations, chosen, findings))
    if budget.interrupted:
        return Exit.INTERRUPTED
    if findings.displayed is None:
        raise HybridError(
            "time ran out before the network was decided; raise --time-limit. "
            "The JSON, NEXUS and NeXML that `network` writes need no search"
        )
    return Exit.OK if findings.displayed else Exit.NO


def _report(reticulations: int, trees: list[RawTree], findings: Findings) -> str:
    subject = f"the network, with {plain_count(reticulations, 'reticulation')},"
    them = {1: "the tree", 2: "both trees"}.get(len(trees), f"all {len(trees)} trees")
    lines = [
        {
            True: f"Yes: {subject} displays {them}.",
            False: f"No: {subject} does not display {them}.",
            None: f"Undecided: {subject} may or may not display {them}.",
        }[findings.displayed]
    ]
    for tree, verdict in zip(trees, findings.verdicts, strict=True):
        word = {True: "displayed", False: "not displayed", None: "undecided"}[verdict.displayed]
        if len(trees) <= _LISTED or not verdict.displayed:
            lines.append(f"  {tree.where}: {word}{verdict.reason and ': '}{verdict.reason}")
    if 1 < len(lines) <= len(trees):
        lines.append(f"  {plain_count(len(trees) + 1 - len(lines), 'other tree')}: displayed")
    if findings.rerooted:
        lines.append("The network was rooted by the outgroup, as the trees were.")
    return "\n".join(lines)


def _as_dict(reticulations: int, trees: list[RawTree], findings: Findings) -> dict[str, Any]:
    from dendropy_hybrid._api.pair_results import JSON_VERSION
    from dendropy_hybrid._io import tree_names

    each = [{"displayed": x.displayed, "reason": x.reason} for x in findings.verdicts]
    if len(trees) != 2:
        each = [{"name": name} | x for name, x in zip(tree_names(trees), each, strict=True)]
    return {
        "format_version": JSON_VERSION,
        "displayed": findings.displayed,
        "reticulations": reticulations,
        "trees": each,
    } | ({"rerooted": True} if findings.rerooted else {})
