"""The ``verify`` command."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.preparation import preparation_lines, show_warnings
from dendropy_hybrid._cli.terminal import Exit, search, show, show_json, warn
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import plain_count

if TYPE_CHECKING:
    from dendropy_hybrid._api.verify import Verification

_LISTED = 30  # trees; of more, those that are displayed are only counted, as are later ones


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
    show_warnings(findings.study.warnings)
    if as_json:
        show_json(_as_dict(reading.network.reticulations, findings))
    else:
        show(_report(reading.network.reticulations, findings))
    if budget.interrupted:
        return Exit.INTERRUPTED
    if findings.displayed is None:
        raise HybridError(
            "time ran out before the network was decided; raise --time-limit. "
            "The JSON, NEXUS and NeXML that `network` writes need no search"
        )
    return Exit.OK if findings.displayed else Exit.NO


def _report(reticulations: int, findings: Verification) -> str:
    study, trees = findings.study, findings.verdicts
    subject = f"the network, with {plain_count(reticulations, 'reticulation')},"
    them = {1: "the tree", 2: "both trees"}.get(len(trees), f"all {len(trees)} trees")
    lines = [
        {
            True: f"Yes: {subject} displays {them}.",
            False: f"No: {subject} does not display {them}.",
            None: f"Undecided: {subject} may or may not display {them}.",
        }[findings.displayed]
    ]
    words = {True: "displayed", False: "not displayed", None: "undecided"}
    shown = [i for i, x in enumerate(trees) if len(trees) <= _LISTED or not x.displayed]
    for index in shown[:_LISTED]:
        word, reason = words[trees[index].displayed], trees[index].reason
        lines.append(f"  {study.where(index)}: {word}{reason and ': '}{reason}")
    rest = Counter(trees[index].displayed for index in shown[_LISTED:])
    lines += [f"  {plain_count(n, 'more tree')}: {words[answer]}" for answer, n in rest.items()]
    if 0 < len(shown) < len(trees):
        lines.append(f"  {plain_count(len(trees) - len(shown), 'other tree')}: displayed")
    if len(trees) > 2 and any(study.steps):
        lines += ["Before the check:", *preparation_lines(study.names, study.steps)]
    if findings.rerooted:
        lines.append("The network was rooted by the outgroup, as the trees were.")
    return "\n".join(lines)


def _as_dict(reticulations: int, findings: Verification) -> dict[str, Any]:
    from dendropy_hybrid._api.pair_results import JSON_VERSION

    study = findings.study
    each = [{"displayed": x.displayed, "reason": x.reason} for x in findings.verdicts]
    if len(each) != 2:
        each = [{"name": name} | x for name, x in zip(study.names, each, strict=True)]
    extras = {
        "rerooted": findings.rerooted,
        "preparation": any(study.steps) and study.steps,
        "warnings": study.warnings,
    }
    return {
        "format_version": JSON_VERSION,
        "displayed": findings.displayed,
        "reticulations": reticulations,
        "trees": each,
    } | {key: value for key, value in extras.items() if value}
