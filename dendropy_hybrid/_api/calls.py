"""What the public functions have in common: the budget, Ctrl-C and warnings."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from dendropy_hybrid._core.budget import Budget, Progress
from dendropy_hybrid._core.interrupt import Interrupted, interruptible
from dendropy_hybrid._support.errors import HybridError

T = TypeVar("T")

# A dendropy.Tree, a Bio.Phylo tree or clade, Newick text, or the Path of a file with one tree.
TreeLike = Any


def run(job: Callable[[Budget], T], time_limit: float, progress: Progress | None = None) -> T:
    """The job's answer. After Ctrl-C it is raised, in `Interrupted`."""
    if progress is not None and not callable(progress):
        raise HybridError(f"progress must be a function of the two bounds, not {progress!r}")
    budget = Budget(time_limit, progress)
    with interruptible(budget):
        answer = job(budget)
    if budget.interrupted:
        raise Interrupted(answer)
    return answer


def warn(messages: list[str]) -> None:
    """For public functions whose bare answer has no room for its warnings."""
    for message in messages:
        warnings.warn(message, UserWarning, stacklevel=3)
