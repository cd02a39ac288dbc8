"""``--root best``: the step between preparing and solving that itself needs a solver."""

from __future__ import annotations

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import on_common_taxa
from dendropy_hybrid._io.notes import Note, warnings_of
from dendropy_hybrid._prepare import Pair, Study
from dendropy_hybrid._solvers.best_root import RootSearch, Solver, best_root
from dendropy_hybrid._support.words import counted

_SHARE = 0.75  # of the time limit; the method has the rest
_CUT_SHORT = {
    False: "the search for the best root was cut short; raise --time-limit",
    True: "the search for the best root was cut short. The lower bound holds for every root; "
    "raise --time-limit to close the gap",
}


def root_at_best(study: Study, budget: Budget, solver: Solver | None = None) -> list[RootSearch]:
    """Root each tree but the first where ``solver`` finds the smallest forest with the first.

    By default that is where h is least. Only the taxa that the two share have a say.
    """
    if solver is None:
        from dendropy_hybrid._solvers.packing import acyclic_forest

        solver = acyclic_forest
    searches, notes = [], []
    allowance = budget.share(budget.remaining() * _SHARE)
    for index in range(1, len(study.trees)):
        common = on_common_taxa(study.trees[0], study.trees[index], len(study.labels))
        if common is None:
            study.steps[index].append("kept the root, since it has no taxon of the first tree")
            continue
        (first, _), (second, origin) = common
        seconds = allowance.remaining() / (len(study.trees) - index)
        # The bounds of one pair are those of the whole only if there is no other.
        search = best_root(
            first, second, budget if isinstance(study, Pair) else allowance, seconds, solver
        )
        moved = search.root.on_edge or search.root.vertex < len(origin) - 1
        if moved:
            study.reroot(index, int(origin[search.root.vertex]), search.root.on_edge)
        _record(study, index, search, moved)
        searches.append(search)
        if not search.finished:
            notes.append(Note(study.written[index].where, _CUT_SHORT[isinstance(study, Pair)]))
    study.warnings += warnings_of(notes)
    return searches


def _record(study: Study, index: int, search: RootSearch, moved: bool) -> None:
    which = "best" if search.finished else "best found in time"
    study.steps[index].append(
        f"{'moved the root to' if moved else 'kept the root as'} the {which} "
        f"of {counted(search.roots, 'rooting', 'rootings')}"
    )
