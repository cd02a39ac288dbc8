"""The options by which ``solve`` and ``network`` write a network, and the checks on them."""

from __future__ import annotations

from collections.abc import Sequence

import click

from dendropy_hybrid._cli.options import together

network_files = together(
    click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the network as eNewick, NEXUS, NeXML or Graphviz, by extension. With -, print "
        "the eNewick alone.",
    ),
    click.option(
        "--style",
        type=click.Choice(["plain", "rich", "ape"]),
        default="plain",
        help="The eNewick of -o: plain (the default), rich with inheritance for PhyloNet and "
        "PhyloNetworks, or ape for R's read.evonet.",
    ),
    click.option("--plot", metavar="FILE", help="Draw the network, as SVG, PDF or PNG."),
)


def checked_file(
    output: str | None, style: str, as_json: bool, figures: Sequence[str | None]
) -> str | None:
    """The file that ``-o`` names, if any. Refuses what would fail only after the search."""
    from dendropy_hybrid._network import check_figure_path, check_network_path

    if output == "-" and as_json:
        raise click.UsageError("--json and -o - both claim standard output.")
    if output is None and style != "plain":
        raise click.UsageError("--style is for the eNewick of -o; add -o FILE, or -o -.")
    for figure in figures:
        if figure is not None:
            check_figure_path(figure)
    if output is None or output == "-":
        return None
    check_network_path(output, style)
    return output
