"""Whether any choice of parents displays a tree. This is NP-complete, so SCIP searches.

A binary variable chooses each edge into a reticulation. Call a vertex *foreign* to a cluster if
the chosen edges lead from it to a taxon outside the cluster. The cluster is displayed exactly if
only one chosen edge runs from a foreign vertex to one that is not. Clusters enter the program only
once a choice has failed to display them.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._network.choices import chosen_parents
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.choice import missing_clusters
from dendropy_hybrid._support.errors import InternalError

CLUSTERS_PER_ROUND = 40
MOST_ROWS = 1_000_000  # about 2 GB in SCIP
SLICE_SECONDS = 0.5  # Python sees Ctrl-C only between calls to SCIP

Term = Any  # a binary SCIP variable, or the constant 0 or 1


def contains(graph: Graph, tree: Tree, taxa: int, budget: Budget) -> bool | None:
    """Whether ``graph`` displays ``tree``, or None if the budget ends first.

    Both number their taxa alike, below ``taxa``. Our own networks need no search.
    """
    order = graph.checked_order()

    def missing(parent: Ints) -> Ints:
        return missing_clusters(parent, graph.taxon, order, tree, taxa)

    wanted = min(missing(graph.parent), missing(chosen_parents(graph)), key=len)
    if not len(wanted):
        return True
    if (tree.taxon[wanted] >= 0).any() or not graph.tag.any():
        return False
    program = _Program(graph, order, tree)
    required: set[int] = set()
    while len(wanted):
        if required.intersection(wanted.tolist()):
            raise InternalError("SCIP's choice of parents breaks one of its constraints")
        smallest = np.argsort(wanted - tree.start[wanted], kind="stable")[:CLUSTERS_PER_ROUND]
        for v in wanted[smallest].tolist():
            if budget.expired() or program.model.getNConss() > MOST_ROWS:
                return None
            members = tree.taxon[tree.start[v] : v]
            program.require(members[members >= 0].tolist())
            required.add(v)
        feasible = program.solve(budget)
        if not feasible:
            return feasible
        wanted = missing(program.chosen_parents())
    return True


class _Program:
    def __init__(self, graph: Graph, order: Ints, tree: Tree) -> None:
        from pyscipopt import SCIP_PARAMEMPHASIS, Model, quicksum

        self.model = Model()
        self.model.hideOutput()
        # Nearly all rows are clauses, where learning from conflicts beats the LP.
        self.model.setEmphasis(SCIP_PARAMEMPHASIS.CPSOLVER)
        self.model.setParam("misc/catchctrlc", False)
        self.graph = graph
        self.parent: list[int] = graph.parent.tolist()
        self.tag: list[int] = graph.tag.tolist()
        self.head: list[int] = graph.heads().tolist()
        self.children = graph.children()
        self.rank: list[int] = np.argsort(order).tolist()
        leaves = np.flatnonzero(np.isin(graph.taxon, tree.taxon[tree.taxon >= 0]))
        self.leaf = dict(zip(graph.taxon[leaves].tolist(), leaves.tolist(), strict=True))

        # An edge goes by the vertex that it ends in as written.
        self.chosen: list[Term] = [self._binary() if tag else 1 for tag in self.tag]
        self.incoming: list[list[int]] = [[] for _ in self.parent]
        for edge in range(len(self.parent) - 1):
            self.incoming[self.head[edge]].append(edge)
        for edges in self.incoming:
            if len(edges) > 1:
                self.model.addCons(quicksum(self.chosen[edge] for edge in edges) == 1)

        self.reaches_taxon: list[Term] = [0] * len(self.parent)
        above = self._ancestors(self.leaf.values())
        self.certain = self._certain(above, self.leaf.values())
        for v in above:
            self.reaches_taxon[v] = 1 if self.certain[v] else self._binary()
            for edge in self.children[v]:
                below = self.reaches_taxon[self.head[edge]]
                self._clause([self.chosen[edge], below], [self.reaches_taxon[v]])

    def require(self, cluster: list[int]) -> None:
        """Add the rows that make the chosen edges display ``cluster``."""
        from pyscipopt import quicksum

        leaves = [self.leaf[taxon] for taxon in cluster]
        above = self._ancestors(leaves)
        inside = self._certain(above, leaves)
        foreign: dict[int, Term] = {}
        for v in above:
            below = [
                (edge, foreign.get(self.head[edge], self.reaches_taxon[self.head[edge]]))
                for edge in self.children[v]
            ]
            if self.certain[v] > inside[v]:
                foreign[v] = 1
            elif inside[v] and all(_is(term, 0) for _, term in below):
                foreign[v] = 0
            else:
                foreign[v] = self._binary()
                for edge, term in below:
                    self._clause([self.chosen[edge], term], [foreign[v]])
        entries = []
        for v in above:
            edges = [edge for edge in self.incoming[v] if not _is(foreign[self.parent[edge]], 0)]
            if edges and not _is(foreign[v], 1):
                entries.append(self._binary())
                for edge in edges:
                    tail = foreign[self.parent[edge]]
                    self._clause([self.chosen[edge], tail], [foreign[v], entries[-1]])
        self.model.addCons(quicksum(entries) <= 1)

    def solve(self, budget: Budget) -> bool | None:
        while not budget.expired():
            seconds = min(budget.remaining(), SLICE_SECONDS)
            self.model.setParam("limits/time", self.model.getSolvingTime() + seconds)
            self.model.optimize()
            if self.model.getStatus() != "timelimit":
                return {"optimal": True, "infeasible": False}.get(self.model.getStatus())
        return None

    def chosen_parents(self) -> Ints:
        """The solution as a parent array. The program can then take more rows."""
        parent = self.graph.parent.copy()
        for edge in np.flatnonzero(self.graph.tag < 0).tolist():
            if self.model.getVal(self.chosen[edge]) > 0.5:
                parent[self.head[edge]] = self.parent[edge]
        self.model.freeTransform()
        return parent

    def _binary(self) -> Term:
        return self.model.addVar(vtype="B")

    def _clause(self, conditions: list[Term], results: list[Term]) -> None:
        """If all ``conditions`` hold, one of the ``results`` does."""
        if not any(_is(term, 0) for term in conditions) and not any(_is(t, 1) for t in results):
            self.model.addCons(sum(conditions) - sum(results) <= len(conditions) - 1)

    def _ancestors(self, leaves: Iterable[int]) -> list[int]:
        """The leaves and every vertex that some choice puts above one, children first."""
        found = list(leaves)
        seen = set(found)
        for v in found:
            fresh = {self.parent[edge] for edge in self.incoming[v]} - seen
            seen |= fresh
            found.extend(fresh)
        return sorted(found, key=self.rank.__getitem__)

    def _certain(self, ancestors: list[int], leaves: Iterable[int]) -> dict[int, int]:
        """How many of the leaves lie beneath each of their ancestors under every choice."""
        count = dict.fromkeys(ancestors, 0) | dict.fromkeys(leaves, 1)
        for v in ancestors[:-1]:
            if not self.tag[v]:
                count[self.parent[v]] += count[v]
        return count


def _is(term: Term, constant: int) -> bool:
    return isinstance(term, int) and term == constant
