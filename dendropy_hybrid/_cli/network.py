"""The ``network`` command."""

from __future__ import annotations

from functools import partial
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
from dendropy_hybrid._cli.preparation import show_warnings
from dendropy_hybrid._cli.terminal import Exit, search, show, show_json, show_report, tell, warn
from dendropy_hybrid._support.output import check_outputs

_DRAWN_QUICKLY = 200  # reticulations


@click.command(short_help="One network for any number of trees, and a lower bound.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.pick
@options.as_json
@network_files
@click.option("--trace", metavar="LIST", help="In that drawing, show the paths of these trees.")
@click.option("--events", metavar="FILE", help="Write a table of the reticulations.")
@click.option(
    "--min-trees",
    type=click.IntRange(1),
    metavar="K",
    help="Keep only the minor edges that at least K trees use.",
)
@click.option("--seed", type=int, metavar="N", help="Another random search.")
@click.option("--thorough", is_flag=True, help="Search until a proof or the time limit.")
@click.option("--method", default="auto", metavar="NAME", help="auto (the default) or a plugin's.")
@options.limit_and_preparation
def network(
    files: tuple[str, ...],
    as_json: bool,
    output: str | None,
    style: str,
    plot: str | None,
    events: str | None,
    **keywords: Any,
) -> Exit:
    """Find a network with few reticulations that displays all the trees in the files.

    The trees may have polytomies, and each its own taxa. Every conflict counts, which suits a few
    segments or organelles. For many nuclear genes, use infer.
    """
    from dendropy_hybrid._api import many_options, many_pipeline
    from dendropy_hybrid._cli import network_report as report

    if keywords["trace"] is not None and plot is None:
        raise click.UsageError("--trace is for a drawing: add --plot FILE.")
    options.check_standard_input(files)
    bare = output == "-"
    check_outputs([None if bare else output, plot, events], options.input_files(files, keywords))
    if keywords["lengths"]:
        warn_of_unseen_lengths(output, style, plot)
    output = checked_file(output, style, as_json, [plot])
    settings = many_options.network_settings(keywords)
    given = many_pipeline.read_trees(list(map(options.path, files)), settings)

    with search("reticulations", settings.study.time_limit) as budget:
        result = many_pipeline.find_network(given, settings, budget)
    doubt = report.why_unproved(result, budget)
    shown = result._shown

    def draw(path: str) -> None:
        if shown.reticulations > _DRAWN_QUICKLY:
            tell(f"drawing {shown.reticulations} reticulations takes a while; Ctrl-C skips it")
        plot_writer(result.draw, result.write_html)(path)

    try:
        show_warnings(result.warnings)
        if as_json:
            show_json(result.as_dict())
        elif bare:
            show(shown._styled(style))
        else:
            show_report(report.report(result, shown, doubt))
        if doubt and (as_json or bare):
            warn(f"the least number of reticulations is {result._claim()}. {doubt}")
        if bare and shown._left_out:
            warn(f"{shown._left_out} {report.INCOMPLETE}")
    finally:  # the files are wanted even if nobody reads standard output to its end
        write_each(
            (output, partial(shown.write, style=style)),
            (events, partial(report.write_events, result=result, shown=shown)),
            (plot, draw),
        )
    return Exit.INTERRUPTED if budget.interrupted else Exit.OK
