"""The public functions on many pairs, and the iterator that they return."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Callable, Generator, Iterator
from itertools import chain
from typing import Any, Self, Unpack

from dendropy_hybrid._api.options import Settings, SolveOptions, settings_from
from dendropy_hybrid._batch import tasks as _tasks
from dendropy_hybrid._batch.driver import Pool, in_order
from dendropy_hybrid._batch.matrix import Matrix
from dendropy_hybrid._batch.resume import resumed
from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.spool import Spool
from dendropy_hybrid._batch.summary import Summary
from dendropy_hybrid._batch.table import COLUMNS, PAIR_COLUMNS, Table
from dendropy_hybrid._batch.tasks import Input, Task
from dendropy_hybrid._batch.work import Job, solve
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._prepare import check_alone
from dendropy_hybrid._prepare.selection import ListCheck
from dendropy_hybrid._prepare.taxon_list import list_files
from dendropy_hybrid._support.arguments import whole_number
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, check_outputs


def batch(
    reference: Any,
    genes: Any,
    *,
    jobs: int | None = None,
    scheduler: Any = None,
    **options: Unpack[SolveOptions],
) -> Batch:
    """`hybridize` the ``reference`` tree with each of ``genes``, as the result is iterated.

    Args:
        reference: The first tree of every pair, as `hybridize` takes it.
        genes: A file, or any iterable of files, trees and Newick strings.
        jobs: The number of worker processes; by default, or with -1, one for each core. With 0
            the pairs are solved in this process, as they are in one that may start no other. On a
            cluster, the most pairs at a time.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`.
        options: Those of `hybridize`. The time limit is for each pair.

    >>> [row.reticulations for row in batch("((a,b),c);", ["((a,b),c);", "(a,(b,c));"], jobs=0)]
    [0, 1]
    """
    settings = _settings(options)
    tree = _tasks.portable(as_raw(reference, "the reference tree"))
    return Batch(Job(settings, tree), Input(genes), jobs, scheduler, [reference, *_files(options)])


def all_pairs(
    trees: Any, *, jobs: int | None = None, scheduler: Any = None, **options: Unpack[SolveOptions]
) -> Batch:
    """`hybridize` each of ``trees`` with each later one. The arguments are those of `batch`."""
    return Batch(Job(_settings(options), None), Input(trees), jobs, scheduler, _files(options))


def _settings(options: SolveOptions) -> Settings:
    settings = settings_from(options)
    return settings._replace(preparation=settings.preparation.for_batch())


def _files(options: SolveOptions) -> list[Any]:
    lists = [*list_files(options.get("keep_taxa")), *list_files(options.get("drop_taxa"))]
    return [options.get("species_map"), *lists]


class Batch:
    """An iterator of each `Row` in input order, from `batch` or `all_pairs`. It runs once.

    Its workers stop at the last row, on `close`, or at the end of a ``with`` block.

    Attributes:
        summary: The `Summary` of the rows so far.
    """

    def __init__(
        self, job: Job, trees: Input, jobs: int | None, scheduler: Any, inputs: list[Any]
    ) -> None:
        jobs = None if jobs is None or jobs == -1 else whole_number("jobs", jobs, 0)
        if jobs == 0 and scheduler is not None:
            raise HybridError("--jobs 0 asks for no workers, and --scheduler for a cluster's")
        check = ListCheck(job.settings.preparation)
        check.see(job.reference)
        entries = trees.checked_entries(check)
        if job.reference is not None:
            check_alone(job.reference, job.settings.preparation)
        self.summary: Summary = Summary()
        self._all_pairs = job.reference is None
        self._input = trees
        self._read = [*inputs, *trees.files]
        self._names: list[str] = []
        self._tasks = (
            _tasks.every_pair(entries, job.settings, self._names)
            if job.reference is None
            else _tasks.against_reference(job.reference, entries, job.settings)
        )
        self._job = job
        self._again = Spool()  # the tasks of the errors that a resumed run tries again
        self._solved = _solved(job, chain(self._again, self._tasks), jobs, scheduler)
        self._started = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Row:
        self._started = True
        _, row = next(self._solved)
        self.summary._add(row)
        return row

    def write(
        self,
        path: PathLike,
        *,
        resume: bool = False,
        matrix: PathLike | None = None,
        progress: Callable[[Row], object] | None = None,
    ) -> Summary:
        """Run the batch into a tab-separated table, which gains each row as it is ready.

        Args:
            path: The file, or "-" for standard output.
            resume: Keep the rows that ``path`` holds and add the rest. Errors that were not the
                input's fault are tried again. Raises `HybridError` if the rows came from other
                trees or options.
            matrix: For `all_pairs`, a file for the square matrix of reticulations.
            progress: Called with each row, those of an earlier run too.
        """
        if self._started:
            raise HybridError("this batch has been run already; make a new one to write it")
        if matrix is not None and not self._all_pairs:
            raise HybridError("--matrix is for --all-pairs")
        if not all(isinstance(each, str | os.PathLike) for each in (path, matrix or "")):
            raise HybridError("the table and the matrix are written to paths, not to open files")
        check_outputs([None if path == "-" else path, matrix], self._read)
        self._started = True
        table = Table(path, PAIR_COLUMNS if self._all_pairs else COLUMNS)
        with self, contextlib.closing(table), contextlib.ExitStack() as stack:
            square = None if matrix is None else stack.enter_context(contextlib.closing(Matrix()))
            earlier = resumed(self._job, table, self._tasks, self._again, self._solved)
            stack.callback(earlier.close)
            for row in chain(earlier if resume else (), self._written(table)):
                self.summary._add(row)
                if square is not None:
                    square.add(row)
                if progress is not None:
                    progress(row)
            if square is not None and matrix is not None:
                square.write(matrix, self._names)
                if self.summary.unproved:
                    pairs = f"{self.summary.unproved} of the {self.summary.rows} pairs"
                    warnings.warn(f"for {pairs} {matrix} has only an upper bound", stacklevel=2)
        return self.summary

    def _written(self, table: Table) -> Iterator[Row]:
        for task, row in self._solved:
            table.add(row, task.key)
            yield row
        table.write(b"")  # a table without new rows still needs its header and a clean end

    def _total(self) -> int | None:
        """The number of rows, if it can be known by now. This may read all the input."""
        trees = self._input.count()
        return trees * (trees - 1) // 2 if trees and self._all_pairs else trees

    def close(self) -> None:
        """Stop the workers and give up the remaining rows."""
        self._started = True
        self._solved.close()
        self._again.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _solved(
    job: Job, tasks: Iterator[Task], jobs: int | None, scheduler: Any
) -> Generator[tuple[Task, Row], None, None]:
    if jobs == 0 or (scheduler is None and _childless(jobs)):
        yield from ((task, solve(job, task)) for task in tasks)
    elif (first := next(tasks, None)) is not None:
        yield from in_order(chain([first], tasks), _pool(job, jobs, scheduler))


def _childless(jobs: int | None) -> bool:
    """Whether this is a daemon, like a worker of `multiprocessing.Pool`. It may start none."""
    from multiprocessing import current_process

    if current_process().daemon and (jobs or 1) > 1:
        message = f"jobs={jobs} is ignored: a daemonic process, such as a worker of a "
        warnings.warn(message + "multiprocessing.Pool, cannot start workers", stacklevel=4)
    return current_process().daemon


def _pool(job: Job, jobs: int | None, scheduler: Any) -> Pool:
    if scheduler is not None:
        from dendropy_hybrid._batch.cluster import ClusterPool

        return ClusterPool(job.packed(), scheduler, jobs)
    from joblib import cpu_count

    from dendropy_hybrid._batch.local import LocalPool

    return LocalPool(job.packed(), jobs or cpu_count())
