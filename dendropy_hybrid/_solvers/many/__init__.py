"""The method for any number of trees: cut them into pieces, search each, and bound each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import wait
from typing import TYPE_CHECKING

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.threads import thread_pool
from dendropy_hybrid._core.tree import Tree, on_common_taxa
from dendropy_hybrid._core.wiring import Assembly, Part, Wiring
from dendropy_hybrid._solvers.many.assumed import summed_bound
from dendropy_hybrid._solvers.many.pieces import Piece, cut
from dendropy_hybrid._solvers.many.two_trees import TwoTrees, whole_pair

if TYPE_CHECKING:
    from dendropy_hybrid._solvers.many.rounds import Tangle, Task

THREADS = 2
_QUICK_STEPS = 200  # of the pair solver, before any piece gets more
_SEARCH_SHARE = 0.93  # of the time; the rest is for choosing among networks of the same size
_REPORT_SECONDS = 0.2


def smallest_network(
    trees: Sequence[Tree],
    labels: Sequence[str],
    budget: Budget,
    seed: int = 0,
    thorough: bool = False,
) -> Assembly:
    """The best network found, and a lower bound for those that keep the trees' common clades."""
    if len(trees) == 2:
        return whole_pair(trees[0], trees[1], labels, budget)
    found = cut(trees, len(labels))
    pieces = found.pieces
    solvers = [_solver(piece, seed, thorough) for piece in pieces]
    working = [solver for solver in solvers if not isinstance(solver, Wiring)]
    pairs = [solver for solver in working if isinstance(solver, TwoTrees)]
    tangles = [solver for solver in working if not isinstance(solver, TwoTrees)]

    def report() -> None:
        budget.report(sum(each.lower for each in working), sum(each.upper for each in working))

    for pair in pairs:
        pair.solve(budget.share(math.inf), _QUICK_STEPS)
    hard = [pair for pair in pairs if pair.lower < pair.upper]
    if tangles:
        _search(tangles, budget.share(budget.remaining() / (2 if hard else 1)), report)
    for done, pair in enumerate(hard):
        report()
        pair.solve(
            budget if len(working) == 1 else budget.share(budget.remaining() / (len(hard) - done))
        )
    report()
    parts = [
        Part(
            piece.vertex,
            piece.children,
            solver if isinstance(solver, Wiring) else solver.network(),
            piece.followers,
        )
        for piece, solver in zip(pieces, solvers, strict=True)
    ]
    bounds = [0 if isinstance(solver, Wiring) else solver.lower for solver in solvers]
    return Assembly(found.frame, parts, summed_bound(trees, found, bounds, budget))


def _solver(piece: Piece, seed: int, thorough: bool) -> Wiring | TwoTrees | Tangle:
    first, *others = piece.trees
    if not others:
        return Wiring(first.parent.tolist(), first.taxon.tolist(), {})
    if len(others) == 1 and on_common_taxa(first, others[0], len(piece.children)):
        return TwoTrees(first, others[0])
    from dendropy_hybrid._solvers.many.rounds import Tangle

    return Tangle(piece, seed, thorough)


def _search(tangles: list[Tangle], budget: Budget, report: Callable[[], None]) -> None:
    """Every piece has its round before any has its next, so none starves."""
    searching = budget.share(budget.remaining() * _SEARCH_SHARE)

    def run(tasks: Iterable[Task], allowance: Budget, report: Callable[[], None]) -> bool:
        futures = [threads.submit(task, allowance) for task in tasks]
        while wait(futures, _REPORT_SECONDS).not_done:
            report()
        for future in futures:
            future.result()
        return bool(futures)

    with thread_pool(THREADS) as threads:
        try:
            run((task for each in tangles for task in each.first_tasks()), searching, lambda: None)
            report()
            while not searching.expired() and run(
                [task for each in tangles for task in each.tasks()], searching, report
            ):
                report()
            if not budget.expired():
                run([task for each in tangles for task in each.last_tasks()], budget, report)
        except BaseException:
            budget.interrupt()  # or else leaving the block would wait for the round to end
            raise
