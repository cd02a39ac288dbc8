"""Branch and bound, on two threads once there are nodes enough for both."""

from __future__ import annotations

import copy
import heapq
import itertools
from collections.abc import Iterator

from dendropy_hybrid._core.threads import thread_pool
from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._solvers.packing.limits import LIMITS
from dendropy_hybrid._solvers.packing.recombine import Recombiner
from dendropy_hybrid._solvers.packing.relaxation import Join, Node, Relaxation
from dendropy_hybrid._solvers.packing.tighten import tighten

Bounded = tuple[float, Node]

_SHARED_TAXA = range(100, 5_000)  # below, threads wait for each other; above, turns are too long
_BATCH = 4
_MOST_EFFORT = 16  # times the usual sweeps, for a node with nothing left to branch on
_PROGRESS = 0.15  # of the bound, for a join to be worth a branch


def branch_and_bound(
    relaxation: Relaxation, recombiner: Recombiner, bound: float
) -> Iterator[bool]:
    """Work until the record is solved, with a pause after each batch of nodes.

    The second thread has its own relaxation and its own copy of the record, and takes every
    other node of a batch. So the result does not depend on timing, or on the number of cores.
    """
    problem, record = relaxation.problem, relaxation.problem.record
    nodes, lane, twin = _OpenNodes(), _Lane(relaxation, recombiner), None
    children = [(bound, relaxation.save())]
    while True:
        nodes.add(children)
        record.bound(nodes.bound)
        if record.solved:
            return
        yield True
        if len(nodes.heap) < _BATCH or len(record.component) not in _SHARED_TAXA:
            children = lane.expand([nodes.take()])
            continue
        if twin is None:
            copied = problem._replace(record=copy.copy(record), solve_rest=None)
            twin = _Lane(relaxation.twin(copied), Recombiner(copied))
        twin.record.offer(record.component, record.pairs)
        batch = [nodes.take() for _ in range(_BATCH)]
        with thread_pool(1) as thread:
            other = thread.submit(twin.expand, batch[1::2])
            children = lane.expand(batch[::2]) + other.result()
        record.offer(twin.record.component, twin.record.pairs)


class _Lane:
    """What one thread works with."""

    def __init__(self, relaxation: Relaxation, recombiner: Recombiner) -> None:
        self.relaxation, self.recombiner = relaxation, recombiner
        self.record, self.budget = relaxation.problem.record, relaxation.problem.budget
        self.futile: set[Join] = set()

    def expand(self, batch: list[Bounded]) -> list[Bounded]:
        """Nodes that between them hold every better forest that the batch holds."""
        children = []
        for bound, node in batch:
            if self.budget.expired():
                children.append((bound, node))
            elif bound >= self.record.target:
                children += self._branch(bound, node)
        return children

    def _branch(self, bound: float, node: Node) -> list[Bounded]:
        """Most joins on which packings differ are mere ties, and a branch on one doubles the work.

        So if holding a join hardly moves the bound, the node stays whole to try another.
        """
        if node.opposed:
            return [c for members in node.opposed for c in self._child(bound, node, members, False)]
        if not node.joins:
            longer = node._replace(effort=min(2 * node.effort, _MOST_EFFORT))
            return self._child(bound, longer, ints([]), False)
        join = next((join for join in node.joins if join not in self.futile), node.joins[0])
        decided = node._replace(decided=node.decided | {join})
        held = self._child(bound, decided, ints(join), True)
        if held and bound - held[0][0] < _PROGRESS and join not in self.futile:
            self.futile.add(join)
            return [(bound, node)]
        return held + self._child(bound, decided, ints(join), False)

    def _child(self, bound: float, node: Node, members: Ints, hold: bool) -> list[Bounded]:
        schedule = self.relaxation.enter(node, members, hold)
        *_, bound = tighten(self.relaxation, self.recombiner, schedule, bound, False)
        return [(bound, self.relaxation.save())] if bound >= self.record.target else []


class _OpenNodes:
    """Best first, but depth first while the nodes fill their share of memory."""

    def __init__(self) -> None:
        self.heap: list[tuple[float, int, Node]] = []
        self.stack: list[Bounded] = []
        self.order = itertools.count()

    @property
    def bound(self) -> float:
        return max([-self.heap[0][0] if self.heap else 0, *(bound for bound, _ in self.stack)])

    def add(self, nodes: list[Bounded]) -> None:
        for bound, node in nodes:
            if self.stack or len(self.heap) * node.bytes > LIMITS.node_bytes:
                self.stack.append((bound, node))
            else:
                heapq.heappush(self.heap, (-bound, next(self.order), node))

    def take(self) -> Bounded:
        if self.stack:
            return self.stack.pop()
        negated, _, node = heapq.heappop(self.heap)
        return -negated, node
