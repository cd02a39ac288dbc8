"""What a worker does: turn tasks into rows."""

from __future__ import annotations

import dataclasses
import functools
import pickle
from typing import Any, NamedTuple

from dendropy_hybrid._api import pair_pipeline
from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._batch.row import Row
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._io import RawTree, as_raw
from dendropy_hybrid._prepare import NoSharedTaxa
from dendropy_hybrid._support.errors import HybridError

_CHUNK_SECONDS = 0.5


class Job(NamedTuple):
    """What all tasks of a batch share."""

    settings: Settings
    reference: RawTree | None

    def packed(self) -> bytes:
        """A plugin defined in a script or a notebook travels by value."""
        import cloudpickle

        try:
            return cloudpickle.dumps(self)
        except Exception as error:
            raise HybridError(
                f"the solver cannot be sent to a worker ({error}); jobs=0 needs no worker"
            ) from error


@functools.lru_cache(maxsize=1)
def _unpacked(job: bytes) -> Job:
    try:
        return pickle.loads(job)
    except Exception as error:
        raise HybridError(
            f"a worker cannot load the solver ({type(error).__name__}: {error}); "
            "install the same packages wherever workers run"
        ) from error


def solve_chunk(job: bytes, tasks: list[Task]) -> list[Row]:
    """The rows of the first few tasks. It stops early if they are slow, so others can share."""
    shared, begin, rows = _unpacked(job), clock(), []
    for task in tasks:
        rows.append(solve(shared, task))
        if clock() - begin > _CHUNK_SECONDS:
            break
    return rows


def solve(job: Job, task: Task) -> Row:
    try:
        first = as_raw(job.reference if task.first is None else task.first.tree, "")
        second = as_raw(task.second.tree, "")
        result = pair_pipeline.find_network(
            first, second, job.settings, Budget(job.settings.time_limit)
        )
        enewick = result.enewick
    except NoSharedTaxa as error:
        return dataclasses.replace(failure(task, str(error)), status="skipped", shared_taxa=0)
    except HybridError as error:
        return failure(task, str(error))
    except MemoryError:
        return failure(task, "out of memory")
    except Exception as error:  # a bug costs one row too
        return failure(task, f"internal error: {type(error).__name__}: {error}")
    doubt = [] if result.optimal else [f"the hybridization number is {result._claim()}"]
    return Row(
        **_names(task),
        status="ok",
        shared_taxa=result.shared_taxa,
        reticulations=result.reticulations,
        lower_bound=result.lower_bound,
        optimal=result.optimal,
        message=" | ".join(doubt + result.warnings),
        enewick=enewick,
        moved=result._moved(),
    )


def failure(task: Task, message: str) -> Row:
    return Row(**_names(task), status="error", message=message)


def _names(task: Task) -> dict[str, Any]:
    first, second = task.first, task.second
    if first is None:
        return {"tree": second.name, "source": second.tree.where}
    return {
        "tree": first.name,
        "source": first.tree.where,
        "second_tree": second.name,
        "second_source": second.tree.where,
    }
