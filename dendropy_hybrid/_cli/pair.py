"""The commands on one pair of trees: ``solve`` and ``distance``."""

from __future__ import annotations

from typing import Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.network_files import (
    checked_file,
    network_files,
    plot_writer,
    warn_of_unseen_lengths,
    write_each,
)
from dendropy_hybrid._cli.terminal import Exit, search, show, show_json, show_report, tell, warn
from dendropy_hybrid._support.output import check_outputs

_DRAWN_QUICKLY = 500  # reticulations


@click.command(short_help="The hybridization number of two trees, and a network.")
@options.two_trees
@options.as_json
@network_files
@click.option("--tanglegram", metavar="FILE", help="Draw the two trees face to face.")
@click.option("--events", metavar="FILE", help="Write a table of the clades that move.")
@click.option(
    "--all", "limit", type=click.IntRange(1), metavar="N", help="List up to N optimal networks."
)
@options.solvers
@options.limit_and_preparation
def solve(
    file: str,
    file2: str | None,
    trees: tuple[str, str] | None,
    as_json: bool,
    output: str | None,
    style: str,
    plot: str | None,
    tanglegram: str | None,
    events: str | None,
    limit: int | None,
    **keywords: Any,
) -> Exit:
    """Find a network with the fewest reticulations that displays two trees.

    Give one FILE with two trees, or two files with one each.
    """
    from dendropy_hybrid import _network
    from dendropy_hybrid._api import pair_pipeline
    from dendropy_hybrid._api.options import HybridizeOptions, settings_from
    from dendropy_hybrid._cli import pair_report as report
    from dendropy_hybrid._cli.pick import two_trees

    bare = output == "-"
    written = [None if bare else output, plot, tanglegram, events]
    check_outputs(written, options.input_files([file, file2], keywords))
    if keywords["lengths"]:
        warn_of_unseen_lengths(output, style, plot)
    output = checked_file(output, style, as_json, [plot, tanglegram])
    settings = settings_from(keywords, HybridizeOptions)
    first, second = two_trees(file, file2, trees)
    with search("h", settings.time_limit) as budget:
        result = pair_pipeline.solve(first, second, settings, budget)
        doubt = report.why_unproved(result, budget)
        optima = None if limit is None else pair_pipeline.list_optima(result, limit, budget)
    try:
        warn(*result.warnings)
        if as_json:
            show_json(result.as_dict() | report.optima_as_dict(optima))
        elif bare:
            show("\n".join(network._styled(style) for network in optima or [result.network]))
        else:
            show_report(report.solution(result, first.where, second.where, doubt, optima))
        if doubt and (as_json or bare):
            warn(f"the hybridization number is {result._claim()}. {doubt}")
        if bare and optima and not optima.complete:
            warn(f"--all: {report.extent(optima)}")
    finally:  # the files are wanted even if nobody reads what is printed
        if (plot or tanglegram) and result.reticulations > _DRAWN_QUICKLY:
            tell(f"drawing {result.reticulations} reticulations takes a while; Ctrl-C skips it")
        write_each(
            (output, lambda path: result.network.write(path, style=style)),
            (events, lambda path: report.write_events(result, path)),
            (plot, plot_writer(result.network.draw, result.write_html)),
            (tanglegram, lambda path: _network.save_figure(result.draw_tanglegram(), path)),
        )
    return Exit.INTERRUPTED if budget.interrupted else Exit.OK


@click.command(short_help="The rSPR distance of two trees.")
@options.two_trees
@options.as_json
@options.limit_and_preparation
def distance(
    file: str, file2: str | None, trees: tuple[str, str] | None, as_json: bool, **keywords: Any
) -> Exit:
    """Find the fewest rooted subtree prune-and-regraft moves that turn one tree into the other.

    This is a lower bound on the hybridization number, and most often equal to it.
    """
    from dendropy_hybrid._api import pair_pipeline
    from dendropy_hybrid._api.options import settings_from
    from dendropy_hybrid._cli import pair_report as report
    from dendropy_hybrid._cli.pick import two_trees

    settings = settings_from(keywords)
    first, second = two_trees(file, file2, trees)
    with search("distance", settings.time_limit) as budget:
        result = pair_pipeline.find_distance(first, second, settings, budget)
    warn(*result.warnings)
    doubt = report.why_unproved(result, budget)
    if as_json:
        show_json(result.as_dict())
        if doubt:
            warn(f"the rSPR distance is {result._claim()}. {doubt}")
    else:
        show(report.heading("rSPR distance", result, first.where, second.where, doubt))
    return Exit.INTERRUPTED if budget.interrupted else Exit.OK
