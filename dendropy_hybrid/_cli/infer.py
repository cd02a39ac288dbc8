"""The ``infer`` command."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.network_files import (
    checked_file,
    file_options,
    plot_writer,
    style_of,
    write_each,
)
from dendropy_hybrid._cli.preparation import show_warnings
from dendropy_hybrid._cli.terminal import Exit, progress, show, show_json, show_report
from dendropy_hybrid._support.output import check_outputs

_STYLE = "rich"


@click.command(short_help="The few real hybrids behind many gene trees, and how sure each is.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.pick
@options.as_json
@file_options(_STYLE)
@click.option("--events", metavar="FILE", help="Write a table of the events.")
@click.option(
    "--alpha",
    type=float,
    metavar="P",
    help="The chance of any event in a study that has none; 0.05 by default.",
)
@click.option(
    "--min-share",
    type=float,
    metavar="P",
    help="An event with less inheritance is faint, and listed apart; 0.1 by default.",
)
@click.option(
    "--max-reticulations",
    type=click.IntRange(0),
    metavar="K",
    help="At most so many. With 0 the result is a species tree.",
)
@click.option(
    "--reticulations", type=click.IntRange(0), metavar="K", help="Exactly so many, each with its p."
)
@click.option(
    "--backbone",
    metavar="FILE",
    help="A species tree or a network that is kept. Events are only added to it.",
)
@click.option("--seed", type=int, metavar="N", help="Another sample of the triplets.")
@click.option("--method", default="auto", metavar="NAME", help="auto (the default) or a plugin's.")
@options.limit_and_preparation
def infer(
    files: tuple[str, ...],
    as_json: bool,
    output: str | None,
    style: str,
    plot: str | None,
    events: str | None,
    backbone: str | None,
    **keywords: Any,
) -> Exit:
    """Estimate the species network from many gene trees, allowing for lineage sorting.

    The trees may have polytomies, lack taxa or the outgroup, and hold several individuals of a
    species. Give --outgroup unless they are rooted.
    """
    from dendropy_hybrid._api import infer_options, infer_pipeline
    from dendropy_hybrid._cli import infer_report

    options.check_standard_input([*files, backbone])
    bare = output == "-"
    inputs = options.input_files([*files, backbone], keywords)
    check_outputs([None if bare else output, plot, events], inputs)
    output = checked_file(output, style, as_json, [plot], _STYLE)
    keywords["backbone"] = None if backbone is None else options.path(backbone)
    settings = infer_options.infer_settings(keywords)
    genes = infer_pipeline.read_genes(list(map(options.path, files)), settings)

    with progress(settings.study.time_limit) as (budget, say):
        result = infer_pipeline.infer(genes, settings, budget, say)
    try:
        show_warnings(result.warnings)
        if as_json:
            show_json(result.as_dict())
        elif bare:
            show(result.network._styled(style))
        else:
            show_report(infer_report.report(result))
    finally:  # the files are wanted even if nobody reads standard output to its end
        write_each(
            (output, lambda path: result.network.write(path, style=style_of(path, style, _STYLE))),
            (events, partial(infer_report.write_events, result=result)),
            (plot, plot_writer(result.draw, result.write_html)),
        )
    return Exit.INTERRUPTED if budget.interrupted else Exit.OK
