"""The options that several commands share. Each has the name of its keyword in Python."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import click

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _joined(_context: click.Context, _option: click.Parameter, given: Sequence[str]) -> str | None:
    return ",".join(given) if given else None


trees = click.option(
    "--trees",
    nargs=2,
    metavar="I J",
    help="Pick two trees by name, or by position from 1 across the files.",
)

two_trees = together(click.argument("file"), click.argument("file2", required=False), trees)

pick = click.option(
    "--pick",
    multiple=True,
    callback=_joined,
    metavar="LIST",
    help="Only these trees: names, positions from 1 and ranges, as 1-5,9,rbcL.",
)

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

solvers = together(
    click.option(
        "--method",
        default="auto",
        metavar="NAME",
        help="auto (the default), cyclekiller, nonbinary-cyclekiller, terminusest or a plugin's.",
    ),
    click.option(
        "--maf-solver",
        metavar="NAME",
        help="For the CycleKillers: exact (the default), approx or a plugin's.",
    ),
    click.option(
        "--dfvs-solver",
        metavar="NAME",
        help="For the CycleKillers: row-generation (the default), ordering or a plugin's.",
    ),
)

limit_and_preparation = together(
    click.option(
        "--time-limit",
        type=float,
        default=60,
        metavar="S",
        help="Seconds for a search, 60 by default, or inf. Then the best so far, marked as such.",
    ),
    click.option(
        "--outgroup",
        multiple=True,
        callback=_joined,
        metavar="A[,B...]",
        help="Root the trees on these taxa.",
    ),
    click.option(
        "--unrootable",
        type=click.Choice(["best", "skip", "error"]),
        help="For a tree that lacks or splits the outgroup. best, the default for three or more "
        "trees, roots it by the others.",
    ),
    click.option(
        "--root",
        type=click.Choice(["as-written", "midpoint", "best"]),
        default="as-written",
        help="best keeps the first tree's root and roots each other where it fits best.",
    ),
    click.option(
        "--keep-first-root",
        is_flag=True,
        help="--outgroup and --root midpoint leave the first tree as it is.",
    ),
    click.option(
        "--min-support", type=float, metavar="X", help="Contract edges with support below X."
    ),
    click.option(
        "--support-field",
        metavar="N|KEY",
        help="The support is part N of a label such as 100/50/51.9, or a comment's KEY.",
    ),
    click.option(
        "--min-length", type=float, metavar="X", help="Contract inner edges shorter than X."
    ),
    click.option("--common-taxa", is_flag=True, help="Leave out taxa that some tree lacks."),
    click.option(
        "--keep-taxa",
        multiple=True,
        callback=_joined,
        metavar="LIST",
        help="Only these taxa: names separated by commas, or a file with one to a line.",
    ),
    click.option(
        "--drop-taxa",
        multiple=True,
        callback=_joined,
        metavar="LIST",
        help="Leave out these taxa, given in the same way.",
    ),
    click.option("--species-map", metavar="FILE", help="A table of gene names and species."),
    click.option(
        "--species-pattern",
        metavar="REGEX",
        help="Its first group is the species in a gene's name.",
    ),
    click.option(
        "--duplicates",
        type=click.Choice(["error", "prune", "one"]),
        default="error",
        help="For several leaves of a species: one keeps the same individual in all trees, and "
        "prune cuts off paralogs. By default infer uses all, and the other commands stop.",
    ),
)


class FileName(os.PathLike[str]):
    """Marks an argument as a path, whatever it looks like, and keeps it as it was typed."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __fspath__(self) -> str:
        return self.text

    __str__ = __fspath__


def path(text: str) -> FileName | str:
    """For a function that also takes the text of a tree. "-" stays standard input."""
    return text if text == "-" else FileName(text)


def input_files(files: Sequence[str | None], keywords: Mapping[str, Any]) -> Iterator[object]:
    """All that a command with the tree options reads, which no output may replace."""
    yield keywords["species_map"]
    for file in files:
        if file is not None and os.path.isdir(file):
            from dendropy_hybrid._io.folders import tree_files

            yield from tree_files(file).files
        yield file
    for taxa in filter(None, (keywords["keep_taxa"], keywords["drop_taxa"])):
        from dendropy_hybrid._prepare.taxon_list import list_files

        yield from list_files(taxa)


def check_standard_input(files: Sequence[str | None]) -> None:
    if files.count("-") > 1:
        raise click.UsageError("Standard input (-) can be read only once.")
