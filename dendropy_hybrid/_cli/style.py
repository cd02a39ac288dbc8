"""The option that says how ``-o`` spells eNewick."""

from __future__ import annotations

import click

style = click.option(
    "--style",
    type=click.Choice(["plain", "rich", "ape"]),
    default="plain",
    help="The eNewick of -o: plain (the default), rich with inheritance for PhyloNet and "
    "PhyloNetworks, or ape for R's read.evonet.",
)
