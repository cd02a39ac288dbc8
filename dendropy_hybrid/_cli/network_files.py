"""The options by which commands write a network, the checks on them, and the writing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import click

from dendropy_hybrid._cli.options import together
from dendropy_hybrid._cli.terminal import warn
from dendropy_hybrid._support.errors import HybridError


def file_options(default_style: str) -> Callable[[Any], Any]:
    """``-o``, ``--style`` and ``--plot``."""
    return together(
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the network as eNewick, NEXUS, NeXML or Graphviz, by extension. With -, "
            "print the eNewick alone.",
        ),
        click.option(
            "--style",
            type=click.Choice(["plain", "rich", "ape"]),
            default=default_style,
            help="The eNewick of -o: plain, rich with lengths and inheritance for PhyloNet and "
            f"PhyloNetworks, or ape for R's read.evonet. The default is {default_style}.",
        ),
        click.option(
            "--plot",
            metavar="FILE",
            help="Draw the network, as SVG, PDF or PNG, or as a page to explore (.html).",
        ),
    )


network_files = file_options("plain")


def checked_file(
    output: str | None,
    style: str,
    as_json: bool,
    figures: Sequence[str | None],
    default_style: str = "plain",
) -> str | None:
    """The file that ``-o`` names, if any. Refuses what would fail only after the search."""
    from dendropy_hybrid._network import check_figure_path, check_network_path

    if output == "-" and as_json:
        raise click.UsageError("--json and -o - both claim standard output.")
    if output is None and style != default_style:
        raise click.UsageError("--style is for the eNewick of -o; add -o FILE, or -o -.")
    for figure in figures:
        if figure is not None:
            check_figure_path(figure)
    if output is None or output == "-":
        return None
    check_network_path(output, style_of(output, style, default_style))
    return output


def style_of(path: str, style: str, default_style: str) -> str:
    """For `Network.write`. A command's default style does not bar the formats that have none."""
    from dendropy_hybrid._network.formats.files import is_enewick_path

    return style if style != default_style or is_enewick_path(path) else "plain"


def write_each(*outputs: tuple[str | None, Callable[[str], object]]) -> None:
    """Call each writer whose path is given. One that fails does not cost the user the others."""
    failures: list[Exception] = []
    for path, write in outputs:
        try:
            if path is not None:
                write(path)
        except Exception as error:
            failures.append(error)
    for failure in failures:
        if not isinstance(failure, HybridError):
            warn(*(str(other) for other in failures if isinstance(other, HybridError)))
            raise failure
    if failures:
        raise HybridError("\n".join(map(str, failures)))
