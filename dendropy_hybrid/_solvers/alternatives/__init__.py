"""All maximum acyclic agreement forests of a pair: listed one by one, counted, or summed up."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ForestError, ordered
from dendropy_hybrid._core.tree import Flags, Ints, Tree
from dendropy_hybrid._solvers.alternatives.oracle import Stopped
from dendropy_hybrid._solvers.alternatives.search import Branch, ForestSearch, Subproblem
from dendropy_hybrid._support.errors import InternalError

# Whether a taxon can stay in the root component, and whether it can leave it: in the forests
# found (row 0), and in those that are not ruled out (row 1).
_Fates = tuple[Flags, Flags]

_Chain = tuple[Subproblem, Any] | None  # a linked list


class _Choice(NamedTuple):
    node: Subproblem
    branch: int | None  # None for the node's first forest, which needs no search
    later: _Chain  # the nodes that are chosen after this one and its parts


class Alternatives:
    """The optimal forests of two trees, given one of them. Searches only as far as it is asked."""

    def __init__(self, first: Tree, second: Tree, component: Ints, budget: Budget) -> None:
        self._trees = first, second
        self._budget = budget
        self._search = ForestSearch(budget)
        self._top = self._search.start(first, second, ordered(first, second, component))

    def forests(self) -> Iterator[Ints]:
        """Distinct forests, checked and ordered, from the given one on, while the budget lasts.

        The choices turn like the wheels of an odometer, the smallest cluster's fastest.
        """
        choices: list[_Choice] = []
        _choose_first(choices, _chain(self._top, None), None)
        yield self._assemble(choices)
        with suppress(Stopped):
            while choices and not self._budget.expired():
                node, index, later = choices.pop()
                following = 0 if index is None else index + 1
                branch = self._search.branch(node, following)
                if branch is not None:
                    choices.append(_Choice(node, following, later))
                    # Branch 0 starts with the forest that was already listed.
                    _choose_first(choices, _chain(branch, later), None if following else later)
                    if following:
                        yield self._assemble(choices)

    @property
    def complete(self) -> bool:
        """Whether every optimal forest is known."""
        return all(node.done for node in self._reachable())

    @property
    def count(self) -> int:
        """The number of forests known."""
        counts: dict[Subproblem, int] = {}
        for node in self._reachable():
            products = (math.prod(counts[part] for part in b.parts) for b in node.branches)
            counts[node] = max(1, sum(products))
        return math.prod(counts[part] for part in self._top.parts)

    def moves(self) -> list[str]:
        """For each taxon, in which of the forests it is outside the root component.

        One of "all", "some" and "none", or "unknown" if the budget ended too soon to tell.
        """
        with suppress(Stopped):
            self._explore()
        fates: dict[Subproblem, _Fates] = {}
        for node in self._reachable():
            assert node.forest is not None
            stays, leaves = np.tile(node.forest == 0, (2, 1)), np.tile(node.forest != 0, (2, 1))
            for branch in node.branches:
                more = _joint_fates(branch, fates)
                stays, leaves = stays | more[0], leaves | more[1]
            if not node.done:
                stays[1] = leaves[1] = True
            fates[node] = stays, leaves
        stays, leaves = _joint_fates(self._top, fates)
        cases = [stays[0] & leaves[0], ~stays[1], ~leaves[1]]
        return np.select(cases, ["some", "all", "none"], "unknown").tolist()

    def _explore(self) -> None:
        """Small clusters first, and each from the top down: that settles most taxa soonest."""
        seen = set()
        for part in sorted(self._top.parts, key=len):
            waiting = deque([part])
            while waiting:
                node = waiting.popleft()
                if node not in seen:
                    seen.add(node)
                    while self._search.branch(node, len(node.branches)) is not None:
                        pass
                    waiting.extend(part for branch in node.branches for part in branch.parts)

    def _reachable(self) -> list[Subproblem]:
        """Each node after its parts."""
        found = list(dict.fromkeys(self._top.parts))
        seen = set(found)
        for node in found:
            for branch in node.branches:
                found += set(branch.parts) - seen
                seen.update(branch.parts)
        return sorted(found, key=len)

    def _assemble(self, choices: list[_Choice]) -> Ints:
        forests: list[Any] = []

        def join(branch: Branch) -> Ints:
            by_part = {i: forests.pop() for i in _largest_first(branch)}
            return branch.join([by_part[i] for i in range(len(by_part))])

        for node, index, _ in reversed(choices):
            forests.append(node.forest if index is None else join(node.branches[index]))
        component = join(self._top)
        try:
            return ordered(*self._trees, component, check=True)
        except ForestError as error:
            raise InternalError(f"an alternative forest is invalid: {error}") from error


def _largest_first(branch: Branch) -> list[int]:
    return sorted(range(len(branch.parts)), key=lambda i: -len(branch.parts[i]))


def _chain(branch: Branch, later: _Chain) -> _Chain:
    for i in reversed(_largest_first(branch)):
        later = branch.parts[i], later
    return later


def _choose_first(choices: list[_Choice], chain: _Chain, end: _Chain) -> None:
    while chain is not None and chain is not end:
        node, chain = chain
        choices.append(_Choice(node, None, chain))


def _joint_fates(branch: Branch, fates: dict[Subproblem, _Fates]) -> _Fates:
    """A taxon stays if it does so in its own piece, and so does each piece above."""
    stays = np.ones((2, branch.cut.slot_count), np.bool_)
    leaves = ~stays
    for piece, part in zip(branch.cut.pieces, branch.parts, strict=True):
        slots = slice(piece.slots.start, piece.slots.stop)
        stays[:, slots] = fates[part][0] & stays[:, piece.hangs_from, None]
        leaves[:, slots] = fates[part][1] | leaves[:, piece.hangs_from, None]
    stays, leaves = stays[:, branch.cut.slot], leaves[:, branch.cut.slot]
    if branch.alone is None:
        return stays, leaves
    return np.insert(stays, branch.alone, False, 1), np.insert(leaves, branch.alone, True, 1)
