"""The optimal forests of a piece, as a graph of sums and products that grows on demand.

In a piece, every optimal forest has a taxon that is a component by itself. So the forests are
those in which a taxon x is alone, and those in which it is not. The first kind are the forests of
the trees without x, if that lowers h: a product over their common clusters. For the second kind,
x is *refused* and another taxon is tried.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.clusters import Piece, Split, split
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints
from dendropy_hybrid._solvers.alternatives.company import Company
from dendropy_hybrid._solvers.alternatives.oracle import Oracle, fingerprint, split_subset

# What is known of a taxon. A useless one is alone in no optimal forest of the piece.
FREE, REFUSED, USELESS = 0, 1, 2

_MOST_TAXA_TO_PROBE = 600  # above this, the look for a forced taxon would delay the first forests


class Subproblem:
    """The optimal forests of a piece in which no refused taxon is alone."""

    def __init__(self, piece: Piece, mark: Ints, witness: Ints) -> None:
        self.piece = piece
        self.mark = mark
        self.witness = witness  # optimal and ordered, but it may leave a refused taxon alone
        self.forest = None if (mark[_alone(witness)] == REFUSED).any() else witness
        self.branches: list[Branch] = []  # disjoint, none empty; the first starts with ``forest``
        self.done = False
        self.steps: Iterator[Subproblem | None] | None = None

    def __len__(self) -> int:
        return len(self.mark)


class Branch(NamedTuple):
    """The forests that have one taxon alone, and any forest of each piece that the rest form."""

    alone: int | None
    cut: Split
    parts: list[Subproblem]

    def join(self, forests: list[Ints]) -> Ints:
        rest = self.cut.join(forests)
        return rest if self.alone is None else np.insert(rest, self.alone, rest.max() + 1)


class ForestSearch:
    def __init__(self, budget: Budget) -> None:
        self._oracle = Oracle(budget)
        self._nodes: dict[tuple[bytes, ...], Subproblem] = {}

    def start(self, first: Tree, second: Tree, forest: Ints) -> Branch:
        cut = split(first, second)
        return Branch(None, cut, self._parts(cut, np.zeros_like(forest), _projected(cut, forest)))

    def branch(self, node: Subproblem, index: int) -> Branch | None:
        """The node's branch of that number, or None if it has no more. May raise `Stopped`."""
        stack = [node]
        while len(node.branches) <= index and not node.done:
            self._oracle.check()
            top = stack[-1]
            if top is not node and (top.done or top.forest is not None):
                stack.pop()
                continue
            top.steps = top.steps or self._expand(top)
            if (needed := next(top.steps, None)) is not None:
                stack.append(needed)
        return node.branches[index] if index < len(node.branches) else None

    def _expand(self, node: Subproblem) -> Iterator[Subproblem | None]:
        """Try taxon after taxon. Yields each part of which it must know whether it is empty."""
        mark, company = node.mark, Company(node.piece, int(node.witness.max()), self._oracle)
        # Every forest has a lone taxon in a minimal cluster, so it is enough to try those.
        enough = _in_minimal_cluster(node.piece.first) | _in_minimal_cluster(node.piece.second)
        while (enough & (mark == FREE)).any():
            taxon = self._choose(node, company, enough)
            if taxon is None:
                break
            mark[taxon] = yield from self._try(node, taxon)
            yield None
        node.done = True

    def _choose(self, node: Subproblem, company: Company, enough: Flags) -> int | None:
        """The taxon to try next, or None if a refused one can no longer find company."""
        free, alone = node.mark == FREE, _alone(node.witness)
        nearby = []
        for taxon in np.flatnonzero(node.mark == REFUSED).tolist():
            obstacles = company.obstacles(taxon, free)
            if obstacles is None:
                return None
            nearby.append(obstacles & free)
        if not node.branches:
            lone = company.farthest_first(np.flatnonzero(alone & free).tolist())
            if len(node) <= _MOST_TAXA_TO_PROBE:
                for taxon in lone:
                    if company.obstacles(taxon, free) is None:
                        return taxon  # it is forced, so the node will have just one branch
            if node.forest is not None:
                return lone[0]
        options = (*sorted(nearby, key=np.count_nonzero), alone & free, enough & free)
        return int(next(option for option in options if option.any()).argmax())

    def _try(self, node: Subproblem, taxon: int) -> Generator[Subproblem, None, int]:
        """Add the branch in which ``taxon`` is alone, unless it is empty. Returns its new mark."""
        others = np.arange(len(node)) != taxon
        cut = split_subset(node.piece, others)
        if node.forest is not None and not node.branches:
            parts = self._parts(cut, node.mark[others], _projected(cut, node.forest[others]))
        else:
            if _alone(node.witness)[taxon]:
                witnesses = _projected(cut, node.witness[others])
            elif self._oracle.cost(cut) < node.witness.max():
                witnesses = [self._oracle.forest(piece) for piece in cut.pieces]
            else:
                return USELESS
            parts = self._parts(cut, node.mark[others], witnesses, any_forest=True)
        for part in sorted(parts, key=len):
            if part.forest is None:
                yield part
            if part.forest is None:
                return REFUSED
        branch = Branch(taxon, cut, parts)
        node.branches.append(branch)
        self._oracle.charge(1000 * len(parts) + 80 * len(node))
        if node.forest is None:
            node.forest = branch.join([part.forest for part in parts if part.forest is not None])
        return REFUSED

    def _parts(
        self, cut: Split, mark: Ints, witnesses: list[Ints], any_forest: bool = False
    ) -> list[Subproblem]:
        """A node for each piece. Unless ``any_forest`` will do, it starts with the witness."""
        members = np.bincount(cut.slot, minlength=cut.slot_count)
        for piece in cut.pieces:
            members[piece.hangs_from] += 2
        slot_mark = np.zeros(cut.slot_count, np.int32)
        slot_mark[cut.slot] = mark
        slot_mark[members > 1] = FREE  # they have company
        parts = []
        for piece, witness in zip(cut.pieces, witnesses, strict=True):
            marks = slot_mark[piece.slots.start : piece.slots.stop]
            key: tuple[bytes, ...] = fingerprint(piece), np.packbits(marks == REFUSED).tobytes()
            known = self._nodes.get(key)
            if known is not None and not any_forest and not _same(known.forest, witness):
                key += (witness.tobytes(),)
            if key not in self._nodes:
                self._nodes[key] = Subproblem(piece, marks, witness)
                self._oracle.charge(3000 + 100 * len(marks))
            parts.append(self._nodes[key])
        return parts


def _projected(cut: Split, forest: Ints) -> list[Ints]:
    """An optimal, ordered forest's share in each piece. The first component in it is the root's."""
    number = np.full(cut.slot_count, forest.max())
    number[cut.slot] = forest
    shares = []
    for piece in reversed(cut.pieces):
        present, share = np.unique(
            number[piece.slots.start : piece.slots.stop], return_inverse=True
        )
        number[piece.hangs_from] = present[0]
        shares.append(ints(share))
    return shares[::-1]


def _same(forest: Ints | None, other: Ints) -> bool:
    """Whether two optimal forests differ only in their numbers."""
    if forest is None:
        return False
    number = np.empty_like(forest)
    number[forest] = other
    return np.array_equal(number[forest], other)


def _alone(forest: Ints) -> Flags:
    return np.bincount(forest)[forest] == 1


def _in_minimal_cluster(tree: Tree) -> Flags:
    minimal = np.ones(len(tree.parent), np.bool_)
    minimal[tree.parent[:-1][tree.taxon[:-1] < 0]] = False
    return minimal[tree.parent[tree.leaves()]]
