"""The ``batch`` command."""

from __future__ import annotations

import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from dendropy_hybrid._cli import options
from dendropy_hybrid._cli.terminal import Exit, tell, warn
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import check_outputs

if TYPE_CHECKING:
    from dendropy_hybrid._batch.row import Row
    from dendropy_hybrid._batch.run import Batch

_ERRORS_SHOWN = 5
_OTHER_FORMATS = (".csv", ".json", ".xls", ".xlsx", ".gz", ".bz2", ".xz", ".zip")


@click.command(short_help="One tree against many, or all pairs, as a table.")
@click.argument("files", nargs=-1, required=True, metavar="REFERENCE GENES...")
@click.option("--all-pairs", is_flag=True, help="Compare all trees of the files with each other.")
@click.option(
    "--reference-tree", metavar="I", help="Pick the tree of REFERENCE by name or position."
)
@click.option("-o", "--output", default="-", metavar="FILE", help="Write the table to a file.")
@click.option("--resume", is_flag=True, help="Keep the rows in that file, and add the rest.")
@click.option("--matrix", metavar="FILE", help="With --all-pairs, also write a square matrix.")
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(-1),
    metavar="N",
    help="Worker processes: by default one for each core, and with 0 none.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@options.solvers
@options.limit_and_preparation
def batch(
    files: tuple[str, ...],
    all_pairs: bool,
    reference_tree: str | None,
    output: str,
    resume: bool,
    matrix: str | None,
    **keywords: Any,
) -> Exit:
    """Solve the tree in REFERENCE against each tree in the files GENES, a table row for each.

    With --all-pairs there is no reference, and a row for each pair of trees in the files.
    Exit with 1 if a row has an error.
    """
    options.check_standard_input(files)
    if all_pairs and reference_tree is not None:
        raise click.UsageError("--all-pairs has no reference tree to pick.")
    if not all_pairs and len(files) < 2:
        raise click.UsageError("Give REFERENCE and at least one file of GENES, or --all-pairs.")
    check_outputs([None if output == "-" else output, matrix], options.input_files(files, keywords))
    for name in (output, matrix or ""):
        if name.lower().endswith(_OTHER_FORMATS):
            warn(f"{name} is written as plain tab-separated text, whatever its extension")

    from dendropy_hybrid._batch import run
    from dendropy_hybrid._cli.pick import pick_trees

    # Its tracebacks would bury our one line about a lost scheduler.
    logging.getLogger("distributed.client").disabled = True
    paths = list(map(options.path, files))
    if all_pairs:
        rows = run.all_pairs(paths, **keywords)
    else:
        wanted = None if reference_tree is None else [reference_tree]
        [reference] = pick_trees(files[:1], 1, wanted, "--reference-tree I")
        rows = run.batch(reference, paths[1:], **keywords)
    warn(*rows._input.remarks)
    try:
        with _watched(rows, table_on_screen=output == "-" and sys.stdout.isatty()) as progress:
            summary = rows.write(output, resume=resume, matrix=matrix, progress=progress)
    except KeyboardInterrupt:
        advice = "" if output == "-" else " The same command with --resume goes on from here."
        tell(f"{rows.summary}\n\nInterrupted.{advice}")
        return Exit.INTERRUPTED
    tell(str(summary))
    return Exit.NO if summary.errors else Exit.OK


@contextlib.contextmanager
def _watched(rows: Batch, table_on_screen: bool) -> Iterator[Callable[[Row], None]]:
    """Report the first errors as they come and, on a terminal, show a progress bar."""
    from tqdm import tqdm

    hidden = table_on_screen or not sys.stderr.isatty()

    def count() -> None:
        with contextlib.suppress(HybridError):  # the run itself reports it
            bar.total = rows._total()
        while not done.wait(1):  # the clock goes on while a hard pair holds up the rows
            bar.refresh()

    def progress(row: Row) -> None:
        bar.update()
        if row.status == "error" and rows.summary.errors <= _ERRORS_SHOWN:
            bar.clear()
            tell(f"error in row {rows.summary.rows}: {row.message}")

    done = threading.Event()
    with tqdm(unit=" pairs", disable=hidden, leave=False, dynamic_ncols=True) as bar:
        if not hidden:
            threading.Thread(target=count, daemon=True).start()
        try:
            yield progress
        finally:
            done.set()
