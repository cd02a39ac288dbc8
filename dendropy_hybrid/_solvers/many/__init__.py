"""The method for any number of trees: cut them into pieces, search each, and bound each."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from functools import partial
from typing import TYPE_CHECKING

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.threads import thread_pool
from dendropy_hybrid._core.tree import Tree, on_common_taxa
from dendropy_hybrid._core.wiring import Assembly, Part, Wiring
from dendropy_hybrid._solvers.many import overtime
from dendropy_hybrid._solvers.many.assumed import summed_bound
from dendropy_hybrid._solvers.many.pieces import FramePiece, cut
from dendropy_hybrid._solvers.many.two_trees import TwoTrees, whole_pair

if TYPE_CHECKING:
    from dendropy_hybrid._solvers.many.rounds import PieceSearch, Task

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
    """The best network found, and a lower bound."""
    if len(trees) == 2:
        return whole_pair(trees[0], trees[1], labels, budget)
    overtime.check_input(trees, budget)
    found = cut(trees, len(labels))
    conflicts = [piece for piece in found.pieces if len(piece.trees) > 1]
    overtime.check_pieces(len(conflicts), budget)
    worst = sum(overtime.stopgap_size(piece.trees, len(piece.children)) for piece in conflicts)
    haste = overtime.Haste(worst, len(trees), budget)
    solvers = [_solver(piece, seed, thorough, haste, budget) for piece in found.pieces]
    working = [solver for solver in solvers if not isinstance(solver, Wiring)]
    pairs = [solver for solver in working if isinstance(solver, TwoTrees)]
    searches = [solver for solver in working if not isinstance(solver, TwoTrees)]

    def report() -> None:
        budget.report(sum(each.lower for each in working), sum(each.upper for each in working))

    hard, timed_out = [pair for pair in pairs if pair.lower < pair.upper], False
    if searches:
        share = budget.share(budget.remaining() / (2 if hard else 1))
        timed_out = _search(searches, len(trees), haste, share, report)
    for done, pair in enumerate(hard):
        if budget.expired():
            break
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
        for piece, solver in zip(found.pieces, solvers, strict=True)
    ]
    bounds = [0 if isinstance(solver, Wiring) else solver.lower for solver in solvers]
    return Assembly(
        found.frame,
        parts,
        summed_bound(trees, found, bounds, budget),
        timed_out=timed_out or any(pair.lower < pair.upper for pair in hard),
        has_stopgap=not all(each.has_network for each in searches),
    )


def _solver(
    piece: FramePiece, seed: int, thorough: bool, haste: overtime.Haste, budget: Budget
) -> Wiring | TwoTrees | PieceSearch:
    """Two trees get a first few steps at once. Too late for that, a search gives a stopgap."""
    first, *others = piece.trees
    if not others:
        return Wiring(first.parent.tolist(), first.taxon.tolist(), {})
    is_pair = len(others) == 1 and haste.goes_on(0)
    if is_pair and on_common_taxa(first, others[0], len(piece.children)):
        pair = TwoTrees(first, others[0])
        pair.solve(budget.share(math.inf), _QUICK_STEPS)
        return pair
    from dendropy_hybrid._solvers.many.rounds import PieceSearch

    return PieceSearch(piece, seed, thorough)


def _search(
    searches: list[PieceSearch],
    trees: int,
    haste: overtime.Haste,
    budget: Budget,
    report: Callable[[], None],
) -> bool:
    """Returns whether time ran out.

    Every piece has its round before any has its next, so none starves.
    """
    searching = budget.share(budget.remaining() * _SEARCH_SHARE)

    def run(tasks: list[Task], allowance: Budget, report: Callable[[], None]) -> bool:
        futures = [threads.submit(task, allowance) for task in tasks]
        while wait(futures, _REPORT_SECONDS).not_done:
            report()
        for future in futures:
            future.result()
        return bool(futures)

    with thread_pool(THREADS) as threads:
        try:
            first: list[Task] = [each.prover.solve_one_pair for each in searches]
            first += [partial(s.build, lane, haste.goes_on) for s in searches for lane in range(2)]
            run(first, searching, lambda: None)
            size = sum(each.upper for each in searches)
            haste.check(size, all(each.has_network for each in searches))
            left, was_late = budget.remaining(), not haste.goes_on(0)
            budget = budget.share(max(left / 2, left - overtime.seconds_to_finish(size, trees)))
            searching = searching.share(budget.remaining() * _SEARCH_SHARE)
            report()
            while not searching.expired() and run(
                [task for each in searches for task in each.tasks()], searching, report
            ):
                report()
            timed_out = was_late or searching.expired()
            if not budget.expired():
                run([task for each in searches for task in each.last_tasks()], budget, report)
        except BaseException:
            budget.interrupt()  # or else leaving the block would wait for the round to end
            searching.interrupt()
            raise
    return timed_out
