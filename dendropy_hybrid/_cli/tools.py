"""The commands that read no trees: ``simulate`` and ``methods``."""

from __future__ import annotations

from typing import Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.terminal import show, show_json
from dendropy_hybrid._support.output import atomic_write, check_outputs


@click.command(short_help="Random trees, in Newick.")
@click.option("--taxa", type=int, required=True, metavar="N", help="The number of leaves.")
@click.option("--moves", type=int, metavar="K", help="Random rSPR moves between the trees.")
@click.option(
    "--reticulations",
    type=int,
    metavar="R",
    help="Draw the trees from a network with R reticulations.",
)
@click.option(
    "--trees", type=int, default=2, metavar="T", help="How many to draw from it; 2 by default."
)
@click.option(
    "--missing",
    type=float,
    default=0,
    metavar="P",
    help="The percentage of taxa that each of those lacks.",
)
@click.option(
    "--contract",
    type=float,
    nargs=2,
    default=(0, 0),
    metavar="P1 P2",
    help="The percentage of inner edges to contract in the first tree, and in each other.",
)
@click.option("--seed", type=int, required=True, metavar="S", help="Same seed, same trees.")
@click.option("-o", "--output", default="-", metavar="FILE", help="Write the trees to a file.")
def simulate(output: str, **keywords: Any) -> None:
    """Make a random tree, and a second one by random moves. Without --moves they are unrelated.

    With --reticulations, make trees that one random network displays.
    """
    from dendropy_hybrid._api.simulate import simulate as random_trees

    if output == "-":
        show("\n".join(random_trees(**keywords)))
        return
    check_outputs([output])
    trees = random_trees(**keywords)
    with atomic_write(output) as file:
        file.writelines(f"{tree}\n".encode() for tree in trees)


@click.command(short_help="Every method and solver found.")
@options.as_json
def methods(as_json: bool) -> None:
    """List the methods and solvers, with their worst-case ratios and their packages."""
    from dendropy_hybrid._plugins import catalogue

    found = [
        {
            "kind": entry.kind,
            "name": entry.name,
            "guarantee": entry.ratio,
            "binary_only": entry.binary_only,
            "package": entry.package,
            "description": entry.description,
        }
        for entry in catalogue()
    ]
    if as_json:
        show_json(found)
        return
    rows = [("kind", "name", "guarantee", "trees", "package", "description")]
    for entry in catalogue():
        ratio = entry.ratio
        guarantee = "none" if ratio is None else "exact" if ratio == 1 else f"ratio {ratio:g}"
        shape = "binary" if entry.binary_only else "any"
        rows.append((entry.kind, entry.name, guarantee, shape, entry.package, entry.description))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    show("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
