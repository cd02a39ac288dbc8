"""Find the root of the second tree that gives the least h, without solving for most roots.

To move the root past one vertex of degree three turns ``(A,(B,C))`` into ``(B,(A,C))``. One cut
mends any forest for that, and adds no cycle, so h and the rSPR distance change by at most 1. A
root whose bound is ``k`` above the best known thus rules out all roots within ``k`` steps.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import Ints, Tree, ints, tidy, upward_path
from dendropy_hybrid._solvers.counting import cut_count

Solver = Callable[[Tree, Tree, Budget], Solution]

_FIRST_SHARE = 1 / 8  # of the time, for one root in the first round, so that none starves the rest


class FoundRoot(NamedTuple):
    vertex: int
    on_edge: bool  # on the edge above the vertex, or else at the vertex itself


class RootSearch(NamedTuple):
    root: FoundRoot
    solution: Solution | None  # the best forest for that root, if there was time for one
    floor: int  # a lower bound for every other root
    finished: bool  # whether no other root can do better
    roots: int
    tried: int


def cost(solution: Solution) -> int:
    return cut_count(solution.component)


def rerooted(tree: Tree, root: FoundRoot) -> Tree:
    parent = np.append(tree.parent, ints([root.vertex]))  # a spare vertex, dropped if not used
    top = root.vertex
    if root.on_edge:
        top = len(tree.parent)
        parent[top], parent[root.vertex] = parent[root.vertex], top
    path = upward_path(parent, top)
    parent[path] = [-1, *path[:-1]]
    return tidy(parent, np.append(tree.taxon, ints([-1])))[0]


def best_root(
    first: Tree, second: Tree, whole: Budget, seconds: float, solver: Solver
) -> RootSearch:
    """Of equally good roots the first in a fixed order wins, so the clock does not choose."""
    places = _Places(second)
    order = places.order(_likely_edge(first, second))
    best: tuple[float, int] = (np.inf, 0)  # the cost, and the place in the order
    solution, tried = None, set()
    budget, seconds = whole.share(seconds), seconds * _FIRST_SHARE

    def undecided() -> list[int]:
        return [i for i, p in enumerate(order) if (places.lower[p], i) < best and i != best[1]]

    pending = list(range(len(order))) if len(order) > 1 else []
    while pending and not budget.expired():
        for rank in pending:
            place = order[rank]
            if (places.lower[place], rank) >= best:
                continue
            if budget.expired():
                break
            race = _Race(budget, seconds, best[0] + (rank < best[1]))
            found = solver(first, rerooted(second, places.root(place)), race)
            tried.add(rank)
            places.raise_bounds(place, found.lower_bound)
            if (cost(found), rank) < best:
                best, solution = (cost(found), rank), found
            whole.report(min(places.lower[p] for p in order), int(best[0]))
        if budget.expired():  # every further pass over a large tree's roots delays the answer
            break
        if pending := undecided():  # a better forest for the leader may decide them too
            pending.insert(0, best[1])
        seconds *= 2
    chosen = order[best[1]]
    floor = min((places.lower[p] for p in order if p != chosen), default=first.leaf_count)
    if solution is not None:
        solution = solution._replace(lower_bound=places.lower[chosen])
    finished = len(order) == 1 or floor >= best[0]
    return RootSearch(places.root(chosen), solution, floor, finished, len(order), len(tried))


def settled(
    solution: Solution, search: RootSearch, budget: Budget, checked: Callable[[Solution], Solution]
) -> Solution:
    """A method's answer for the chosen root, as an answer for the best root of all.

    Where time cut the method short, it gains what the search knew, once that is ``checked``.
    """
    if search.solution is not None and budget.expired():
        known = checked(search.solution)
        better = min(solution, known, key=cost)
        solution = Solution(better.component, max(solution.lower_bound, known.lower_bound))
    if search.finished or search.floor >= cost(solution):
        return solution
    return Solution(solution.component, min(solution.lower_bound, search.floor))


class _Race(Budget):
    """Ends a solver's run soon after its lower bound shows that this root has lost.

    It gets a few turns more, since each unit that the bound gains rules out more neighbours.
    """

    def __init__(self, whole: Budget, seconds: float, losing: float) -> None:
        super().__init__(seconds)
        self._parent = whole
        self.losing, self.lower, self.stalled = losing, 0, 0

    def report(self, lower: int, upper: int) -> None:
        self.stalled = 0 if lower > self.lower else self.stalled + 1
        self.lower = lower
        if lower >= self.losing and self.stalled >= 2:
            self.interrupt()


class _Places:
    """Where a root may go, and a lower bound for each place.

    Place ``v`` is the edge above ``v``, and place ``size + v`` is the vertex itself. A root at a
    polytomy stands for all roots on its edges and in its refinements. Steps count double: from a
    vertex of degree three to its edges is half a step.
    """

    def __init__(self, tree: Tree) -> None:
        self.size = size = len(tree.parent)
        self.parent = tree.parent.tolist()
        self.degree = (np.bincount(tree.parent[:-1], minlength=size) + (tree.parent >= 0)).tolist()
        self.links: list[list[tuple[int, int]]] = [[] for _ in range(2 * size)]
        for v, up in enumerate(self.parent[:-1]):
            for end in (v, up):
                inside = self.degree[end] - 2  # the vertices of its refinements
                if inside >= 0:
                    steps = inside if inside < 2 else 2 * inside
                    self.links[v].append((size + end, steps))
                    self.links[size + end].append((v, steps))
        self.doubled = [0] * (2 * size)
        self.lower = [0] * (2 * size)

    def root(self, place: int) -> FoundRoot:
        return FoundRoot(place % self.size, place < self.size)

    def is_candidate(self, place: int) -> bool:
        if place >= self.size:
            return self.degree[place - self.size] > 3
        up = self.parent[place]
        return up >= 0 and self.degree[up] == 3 and self.degree[place] <= 3

    def order(self, likely: int) -> list[int]:
        """The root as written, then the likely one, then outward from that."""
        written = 2 * self.size - 1
        seen, queue = {likely}, [likely]
        for place in queue:
            for neighbour, _ in self.links[place]:
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
        candidates = [p for p in queue if self.is_candidate(p) and p != written]
        return candidates if self.degree[-1] == 3 else [written, *candidates]

    def raise_bounds(self, place: int, bound: int) -> None:
        """The links form a tree, so each place is reached once."""
        doubled, lower = self.doubled, self.lower
        stack = [(place, 2 * bound)] if 2 * bound > doubled[place] else []
        while stack:
            place, value = stack.pop()
            doubled[place], lower[place] = value, value // 2
            for neighbour, steps in self.links[place]:
                if value - steps > doubled[neighbour]:
                    stack.append((neighbour, value - steps))


def _likely_edge(first: Tree, second: Tree) -> int:
    """The edge of the second tree that splits the taxa most as the first tree's root does."""
    if len(first.parent) == 1:
        return 0
    last_child = first.taxon[first.start[-2] :]
    sign = np.where(np.isin(second.taxon, last_child[last_child >= 0]), 1, -1) * (second.taxon >= 0)
    total: Ints = np.concatenate(([0], np.cumsum(sign)))
    beneath = total[1:] - total[second.start]
    return int(np.abs(2 * beneath[:-1] - total[-1]).argmax())
