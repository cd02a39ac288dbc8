"""Whether any choice of parents displays a tree. This is NP-complete.

The search chooses parents one reticulation at a time, and after each applies the `Rules` until
none removes anything. It turns first to the reticulations that are most in doubt, weighted by
how often it failed there. It starts afresh after ever more failures, so that a wrong early
choice does not hold it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.choice import missing_clusters
from dendropy_hybrid._network.verify.lineages import ANYTHING, EMPTY, NOTHING, Domain, Rules
from dendropy_hybrid._support.errors import InternalError

MOST_DOMAIN_ENTRIES = 10_000_000  # in all domains, which is about 1 GB
FIRST_FAILURES, GROWTH = 30, 1.3
WINDOW = 500  # reticulations that are compared for each choice

Rule = Callable[[Rules, list[Domain]], list[Domain]]


class Undecided(Exception):
    """Out of time or of room."""


class Circuit:
    """A network as rules on edges, from the leaves up. It serves the searches for all trees.

    An edge goes by the vertex beneath it as written. Further edges gather a polytomy's children.
    """

    def __init__(self, graph: Graph, order: Ints) -> None:
        self.graph, self.order = graph, order
        self.rules: list[tuple[Rule, list[int]]] = []
        self.forks: list[list[int]] = []  # for each reticulation, the edges to its parents
        self.beneath: list[int] = []  # and the edge to its child
        self.size = len(graph.parent)
        children, tag = graph.children(), graph.tag.tolist()
        stubs: dict[int, list[int]] = {}
        for stub in np.flatnonzero(graph.tag < 0).tolist():
            stubs.setdefault(-tag[stub], []).append(stub)
        edge = list(range(self.size))  # a vertex of one child only passes its edge on
        for v in order.tolist():
            below = [edge[child] for child in children[v]]
            if tag[v] > 0:
                self.forks.append([v, *stubs.get(tag[v], ())])
                self.beneath += below
                self.rules.append((Rules.fork, below + self.forks[-1]))
            elif len(below) == 1:
                edge[v] = below[0]
            elif len(below) == 2:
                self.rules.append((Rules.join, [*below, v]))
            elif below:
                for one, other in zip(*[iter(below)] * 2, strict=False):  # as it grows
                    self.rules.append((Rules.gather, [one, other, self.size]))
                    below.append(self.size)
                    self.size += 1
                self.rules.append((Rules.close, [below[-1], v]))
        self.root = edge[-1]
        self.rules_at: list[list[int]] = [[] for _ in range(self.size)]
        for number, (_, edges) in enumerate(self.rules):
            for each in edges:
                self.rules_at[each].append(number)


def displaying(circuit: Circuit, tree: Tree, taxa: int, budget: Budget) -> Ints | None:
    """A parent array that displays ``tree``, or None if there is none. May raise `Undecided`.

    Both number their taxa alike, below ``taxa``, and the network has all of the tree's.
    """
    graph, search = circuit.graph, _ChoiceSearch(circuit, tree, budget)
    if not search.begin(tree, taxa) or not search.run():
        return None
    parent = graph.parent.copy()
    for edges in circuit.forks:
        parent[edges[0]] = graph.parent[(search.able(edges) or edges)[0]]
    if len(missing_clusters(parent, graph.taxon, circuit.order, tree, taxa)):
        raise InternalError("the choice of parents that was found does not display the tree")
    return parent


class _ChoiceSearch:
    def __init__(self, circuit: Circuit, tree: Tree, budget: Budget) -> None:
        self.circuit, self.budget, self.rules = circuit, budget, Rules(tree)
        self.domains: list[Domain] = [ANYTHING] * circuit.size
        self.trail: list[tuple[int, Domain]] = []
        self.steps = self.entries = 0
        self.weight = [1] * len(circuit.forks)

    def begin(self, tree: Tree, taxa: int) -> bool:
        """Apply the rules from the leaves up, and then from the root down."""
        circuit, domains = self.circuit, self.domains
        leaf = np.full(taxa + 1, -1)
        leaf[tree.taxon] = np.arange(len(tree.taxon))
        leaves = np.flatnonzero(circuit.graph.taxon >= 0)
        for v, u in zip(leaves.tolist(), leaf[circuit.graph.taxon[leaves]].tolist(), strict=True):
            domains[v] = EMPTY if u < 0 else self.rules.alone(u)
        unsettled = []
        for number, (rule, edges) in enumerate(circuit.rules):
            self.step()
            old = [domains[edge] for edge in edges]
            for edge, before, domain in zip(edges, old, rule(self.rules, old), strict=True):
                if not domain:
                    return False
                if domain != before:
                    self.store(edge, domain)
                    if before is not ANYTHING:
                        unsettled += [other for other in circuit.rules_at[edge] if other < number]
        [(key, bit)] = whole = self.rules.alone(len(tree.parent) - 1).items()
        if not domains[circuit.root].get(key, 0) & bit:
            return False
        domains[circuit.root] = dict(whole)
        return self.settle([*circuit.rules_at[circuit.root], *reversed(unsettled)])

    def step(self) -> None:
        if self.steps % 256 == 0 and (self.budget.expired() or self.entries > MOST_DOMAIN_ENTRIES):
            raise Undecided
        self.steps += 1

    def store(self, edge: int, domain: Domain) -> None:
        self.trail.append((edge, self.domains[edge]))
        self.domains[edge] = domain
        self.entries += len(domain)

    def undo(self, mark: int) -> None:
        while len(self.trail) > mark:
            edge, domain = self.trail.pop()
            self.entries -= len(self.domains[edge])
            self.domains[edge] = domain

    def settle(self, numbers: Iterable[int]) -> bool:
        """Apply these rules, and those that they bear on. False if an edge can carry nothing."""
        domains, rules, rules_at = self.domains, self.circuit.rules, self.circuit.rules_at
        queue = deque(dict.fromkeys(numbers))
        waiting = set(queue)
        while queue:
            self.step()
            rule, edges = rules[number := queue.popleft()]
            old = [domains[edge] for edge in edges]
            for edge, before, domain in zip(edges, old, rule(self.rules, old), strict=True):
                if not domain:
                    return False
                if domain != before:
                    self.store(edge, domain)
                    for other in rules_at[edge]:
                        if other != number and other not in waiting:
                            waiting.add(other)
                            queue.append(other)
            waiting.remove(number)
        return True

    def able(self, edges: list[int]) -> list[int]:
        """Those of the edges that may carry a lineage."""
        return [edge for edge in edges if self.domains[edge] != EMPTY]

    def bar(self, edges: list[int]) -> bool:
        """Let these edges carry nothing."""
        for edge in edges:
            if NOTHING not in self.domains[edge]:
                return False
            self.store(edge, EMPTY)
        return self.settle(chain.from_iterable(self.circuit.rules_at[edge] for edge in edges))

    def run(self) -> bool:
        failures = float(FIRST_FAILURES)
        while (found := self.dive(int(failures))) is None:
            failures *= GROWTH
        return found

    def dive(self, failures: int) -> bool | None:
        """Search depth first, each first parent first. None if that fails too often."""
        forks = self.circuit.forks
        stack: list[tuple[int, int, int, int]] = []
        lowest, last_failed = 0, -1  # all forks before `lowest` are decided
        while True:
            while lowest < len(forks) and len(self.able(forks[lowest])) < 2:
                lowest += 1
            if lowest == len(forks):
                return True
            fork = last_failed
            if fork < 0 or not self.doubt(fork):
                fork = max(range(lowest, min(lowest + WINDOW, len(forks))), key=self.doubt)
            taken, *others = self.able(forks[fork])
            stack.append((len(self.trail), fork, taken, lowest))
            if not (holds := self.bar(others)):
                last_failed = fork
            while not holds:
                self.weight[fork] += 1
                if not stack:
                    return False
                if (failures := failures - 1) < 0:
                    self.undo(stack[0][0])
                    return None
                mark, fork, taken, lowest = stack.pop()
                self.undo(mark)
                holds = self.bar([taken])

    def doubt(self, fork: int) -> int:
        """0 if it is decided, or if it may have no lineage. The lowest undecided one has one."""
        domains = self.domains
        if NOTHING in domains[self.circuit.beneath[fork]]:
            return 0
        sizes = sorted([len(domains[edge]) for edge in self.circuit.forks[fork]])
        return self.weight[fork] * sizes[-2] if sizes[-2] > 1 else 0
