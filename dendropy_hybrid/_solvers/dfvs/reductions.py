"""Rules that shrink a graph and keep the weight of its lightest feedback set."""

from __future__ import annotations

from collections import defaultdict

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._support.errors import InternalError

_MOST_NEW_ARCS = 8  # that bypassing a passive node may add, so that the graph stays sparse


def reduce(graph: Digraph) -> tuple[list[int], Digraph, Ints]:
    """The nodes that can safely be taken, the graph left, and its nodes' old numbers."""
    reducer = _Reducer(graph)
    reducer.run()
    number = {node: i for i, node in enumerate(reducer.after)}
    names = ints([reducer.name[node] for node in number])
    tails = [number[node] for node, heads in reducer.after.items() for _ in heads]
    heads = [number[head] for heads in reducer.after.values() for head in heads]
    return reducer.taken, Digraph(ints(tails), ints(heads), graph.weight[names]), names


class _Reducer:
    """Each node stands for the old node ``name[node]``, whose weight it has."""

    def __init__(self, graph: Digraph) -> None:
        self.before: dict[int, set[int]] = defaultdict(set)
        self.after: dict[int, set[int]] = defaultdict(set)
        for tail, head in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
            self.after[tail].add(head)
            self.before[head].add(tail)
        self.waiting = list(self.after.keys() | self.before.keys())
        self.name = {node: node for node in self.waiting}
        self.weight = dict(zip(self.waiting, graph.weight[self.waiting].tolist(), strict=True))
        self.taken: list[int] = []

    def run(self) -> None:
        weight = self.weight
        while self.waiting:
            node = self.waiting.pop()
            if node not in weight:
                continue
            before, after = self.before[node], self.after[node]
            if not before or not after:
                self._delete(node)
            elif node in after:
                if weight[node] == 0:
                    raise InternalError("a cycle has no node that can be removed")
                self.taken.append(self.name[node])
                self._delete(node)
            elif len(before) == 1 and self._serves_for(tail := next(iter(before)), node):
                self._contract(tail, node, tail)
            elif len(after) == 1 and self._serves_for(head := next(iter(after)), node):
                self._contract(node, head, head)
            elif weight[node] == 0 and (len(before) - 1) * (len(after) - 1) <= _MOST_NEW_ARCS:
                for tail in before:
                    self.after[tail] |= after
                for head in after:
                    self.before[head] |= before
                self._delete(node)

    def _serves_for(self, neighbour: int, node: int) -> bool:
        """Whether ``node`` need never be taken, given that all its cycles pass ``neighbour``."""
        return self.weight[node] == 0 or 0 < self.weight[neighbour] <= self.weight[node]

    def _delete(self, node: int) -> None:
        del self.weight[node]
        before, after = self.before.pop(node) - {node}, self.after.pop(node) - {node}
        for tail in before:
            self.after[tail].remove(node)
        for head in after:
            self.before[head].remove(node)
        self.waiting += before
        self.waiting += after

    def _contract(self, tail: int, head: int, survivor: int) -> None:
        """Make one node of an arc. Moving the fewer arcs keeps long chains near linear."""
        self.after[tail].remove(head)
        self.before[head].remove(tail)
        small, large = sorted((tail, head), key=lambda v: len(self.before[v]) + len(self.after[v]))
        self.name[large], self.weight[large] = self.name[survivor], self.weight[survivor]
        arcs = [(large if v == small else v, large) for v in self.before[small]]
        arcs += [(large, v) for v in self.after[small] if v != small]
        for u, v in arcs:
            self.after[u].add(v)
            self.before[v].add(u)
        self._delete(small)
        self.waiting.append(large)
