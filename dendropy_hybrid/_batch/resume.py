"""Taking up a table: its rows are checked and counted, and some of its errors tried again."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Generator, Iterator

from dendropy_hybrid._batch.moves import moves_of_enewick
from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.spool import Spool
from dendropy_hybrid._batch.table import Span, Table
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._batch.work import INTERNAL_ERROR, OUT_OF_MEMORY, WORKER_DIED, Job
from dendropy_hybrid._prepare import prepare_pair
from dendropy_hybrid._support.errors import HybridError


def resumed(
    job: Job, table: Table, tasks: Iterator[Task], again: Spool, solved: Iterator[tuple[Task, Row]]
) -> Generator[Row, None, None]:
    """The rows in the table, in their order, each error that is tried again replaced by its result.

    The tasks for those are put in ``again``, which ``solved`` must take first. Nothing is solved
    or written until the whole table has been checked.
    """
    with contextlib.closing(Spool()) as waiting:  # all from the first of those errors on
        for number, (row, key, span) in enumerate(table.records(), 1):
            task = next(tasks, None)
            if task is None:
                raise table.refusal(f"it has more rows than the {number - 1} of this input")
            if row.status == "error" and (key != task.key or not _faults_input(job, task, row)):
                again.add(task)  # with another key, its tree was mended or can now be read
                waiting.add(span)
            elif key != task.key:
                raise table.refusal(f"row {number} was made from other trees or options")
            elif again:
                waiting.add(_with_events(job, task, row))
            else:
                yield _with_events(job, task, row)
        for item in waiting:
            if isinstance(item, Span):
                task, row = next(solved)
                table.replace(item, row, task.key)
                yield row
            else:
                yield item


def _faults_input(job: Job, task: Task, row: Row) -> bool:
    """The input is at fault if it cannot be read and prepared. Any later step may do better now."""
    if row.message.startswith((INTERNAL_ERROR, OUT_OF_MEMORY, WORKER_DIED)):
        return False
    try:
        prepare_pair(*job.trees(task), job.settings.preparation)
    except HybridError:
        return True
    return False


def _with_events(job: Job, task: Task, row: Row) -> Row:
    if not row.reticulations:
        return row
    try:
        pair = prepare_pair(*job.trees(task), job.settings.preparation)
        return dataclasses.replace(row, events=moves_of_enewick(row.enewick, pair, job.settings))
    except HybridError:  # the row stands, and the summary says that its events are not counted
        return row
