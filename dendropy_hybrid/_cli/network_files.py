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


network_files = together(
    file_options("plain"),
    click.option(
        "--lengths",
        is_flag=True,
        help="Fit branch lengths to the trees', for --plot, NEXUS, NeXML and --style rich.",
    ),
)


def checked_file(
    output: str | None,
    style: str,
    as_json: bool,
    figures: Sequence[str | None],
    default_style: str = "plain",
) -> str | None:
    """The file that ``-o`` names, if any. Refuses what would fail only after the search.

    The first of the ``figures`` is that of ``--plot``, which may also be a page.
    """
    from dendropy_hybrid._network import check_figure_path, check_network_path
    from dendropy_hybrid._network.page import is_page_path

    if output == "-" and as_json:
        raise click.UsageError("--json and -o - both claim standard output.")
    if output is None and style != default_style:
        raise click.UsageError("--style is for the eNewick of -o; add -o FILE, or -o -.")
    for place, figure in enumerate(figures):
        if figure is not None and (place or not is_page_path(figure)):
            check_figure_path(figure, "" if place else ", or in .html for a page")
    if output is None or output == "-":
        return None
    check_network_path(output, style_of(output, style, default_style))
    return output


def style_of(path: str, style: str, default_style: str) -> str:
    """For `Network.write`. A command's default style does not bar the formats that have none."""
    from dendropy_hybrid._network.formats.files import is_enewick_path

    return style if style != default_style or is_enewick_path(path) else "plain"


def warn_of_unseen_lengths(output: str | None, style: str, plot: str | None) -> None:
    """For ``--lengths``, where no output has a place for them."""
    from dendropy_hybrid._network.formats.files import holds_lengths

    if plot is None and (output is None or not holds_lengths(output, style)):
        warn(
            "no output shows the lengths of --lengths. Add --plot FILE, or -o with --style rich "
            "or a name that ends in .nex or .nexml"
        )


def plot_writer(
    draw: Callable[[], Any], write_html: Callable[[str], object]
) -> Callable[[str], object]:
    """For `write_each`: writes the page or the figure, as the extension says."""
    from dendropy_hybrid._network import save_figure
    from dendropy_hybrid._network.page import is_page_path

    return lambda path: write_html(path) if is_page_path(path) else save_figure(draw(), path)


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
