"""From files or objects to a prepared study of any number of trees, within the limits on size."""

from __future__ import annotations

from functools import partial
from itertools import tee
from typing import Any, NamedTuple, Protocol

from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._io import Pick, RawTree, each_tree, picked, tree_names
from dendropy_hybrid._prepare import Options, Study, prepare
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import listed


class SizeCheck(Protocol):
    def __call__(self, trees: int, taxa: int, roughly: str = "") -> None:
        """Raise `HybridError` if a study of this size is too large."""


class SizeLimits(NamedTuple):
    trees: int
    trees_times_taxa: int

    def check(self, trees: int, taxa: int, roughly: str = "") -> None:
        if trees > self.trees or trees * taxa > self.trees_times_taxa:
            raise HybridError(
                f"{roughly}{trees:,} trees on {taxa:,} taxa are too many for one network: the "
                f"limits are {self.trees:,} trees, and {self.trees_times_taxa:,} for trees times "
                "taxa. Choose some with --pick, or compare each with one reference by `batch`"
            )


class StudyInput(NamedTuple):
    """The trees as they were read."""

    trees: list[RawTree]
    warnings: list[str]
    traced: list[str] | None  # by name
    check_size: SizeCheck


def read_study(
    source: Any, pick: Pick | None, check_size: SizeCheck, trace: Pick | None = None
) -> StudyInput:
    """Too large an input is refused before all of it is read."""
    entries = each_tree(source)
    if trace is not None:
        entries, again = tee(entries)
    trees, warnings = picked(entries, pick, partial(check_size, roughly="at least "))
    if trace is None:
        return StudyInput(trees, warnings, None, check_size)
    traced, solved = tree_names(picked(again, trace)[0]), set(tree_names(trees))
    if absent := [name for name in traced if name not in solved]:
        raise HybridError(f"--trace names trees that --pick leaves out: {listed(absent)}")
    return StudyInput(trees, warnings, traced, check_size)


def prepared_study(
    given: StudyInput, preparation: Options, budget: Budget, keep_copies: bool = False
) -> Study:
    """The trees after every tree option. Only ``--root best`` draws on the budget."""
    study = prepare(given.trees, preparation, keep_copies=keep_copies)
    given.check_size(len(study.trees), len(study.labels))
    if gone := sorted(set(given.traced or ()).difference(study.names)):
        raise HybridError(f"--trace names trees that the tree options leave out: {listed(gone)}")
    study.warnings[:0] = given.warnings
    if preparation.root == "best":
        root_at_best(study, budget)
    return study
