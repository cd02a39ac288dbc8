"""What a worker does: turn tasks into rows."""

from __future__ import annotations

import dataclasses
import functools
import pickle
from typing import Any, NamedTuple

from dendropy_hybrid._api import pair_pipeline
from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._batch.moves import moves_of_result
from dendropy_hybrid._batch.row import FEWEST_TAXA, Row
from dendropy_hybrid._batch.tasks import Task
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import clock
from dendropy_hybrid._io import RawTree, as_raw
from dendropy_hybrid._prepare import NoSharedTaxa, NothingToCompare
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

_CHUNK_SECONDS = 0.5

# How the message of an error begins that is no fault of the input. Stored tables hold these words.
INTERNAL_ERROR, OUT_OF_MEMORY, WORKER_DIED = "internal error", "out of memory", "its worker died"


class Job(NamedTuple):
    """What all tasks of a batch share."""

    settings: Settings
    reference: RawTree | None

    def trees(self, task: Task) -> tuple[RawTree, RawTree]:
        """Raises `HybridError` for one that could not be read."""
        first = self.reference if task.first is None else task.first.tree
        return as_raw(first, ""), as_raw(task.second.tree, "")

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
        budget = Budget(job.settings.time_limit)
        result = pair_pipeline.find_network(*job.trees(task), job.settings, budget)
        enewick, events = result.enewick, moves_of_result(result, job.settings)
    except NothingToCompare as error:
        shared = 0 if isinstance(error, NoSharedTaxa) else None
        return dataclasses.replace(failure(task, str(error)), status="skipped", shared_taxa=shared)
    except HybridError as error:
        return failure(task, str(error).replace(":\n  ", ": ").replace("\n  ", " | "))
    except MemoryError:
        return failure(task, OUT_OF_MEMORY)
    except Exception as error:  # a bug costs one row too
        return failure(task, f"{INTERNAL_ERROR}: {type(error).__name__}: {error}")
    doubt = [] if result.optimal else [f"the hybridization number is {result._claim()}"]
    if result.shared_taxa < FEWEST_TAXA:
        few = counted(result.shared_taxa, "shared taxon", "shared taxa")
        doubt.append(f"only {few}, too few to conflict: the summary counts this row apart")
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
        events=events,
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
