"""From the networks of the pieces to one `Graph`, with its major and minor trees."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Flags, Tree, ints
from dendropy_hybrid._core.wiring import Assembly, Glued, Wiring
from dendropy_hybrid._network.choices import chosen_parents
from dendropy_hybrid._network.forest.glue import glue
from dendropy_hybrid._network.graph import Graph, arrange
from dendropy_hybrid._network.verify.choice import missing_clusters
from dendropy_hybrid._support.errors import InternalError

_MOST_STEPS = 100_000_000  # vertices visited to find the detours that no tree needs
_STEPS_PER_CHECK = 5_000  # what one check costs beside its vertices


def assemble(assembly: Assembly, trees: Sequence[Tree], taxa: int) -> tuple[Graph, Flags, Flags]:
    """The graph, and `Choices.major` and `minor`. The most used minor edge is that of ``#H1``."""
    net = _Net(assembly.frame.parent.tolist(), assembly.frame.taxon.tolist())
    for part in assembly.parts:
        wiring = part.network if isinstance(part.network, Wiring) else _glued(part.network)
        net.insert(wiring, part.vertex, part.children, part.followers)
    return _finished(net, trees, taxa)


def from_choices(
    graph: Graph, choices: Sequence[Sequence[int]], trees: Sequence[Tree], taxa: int
) -> tuple[Graph, Flags, Flags]:
    """`assemble` for any network, given the parent array in which each tree is displayed."""
    net = _Net(graph.parent.tolist(), graph.taxon.tolist())
    heads, everyone = graph.heads().tolist(), (1 << len(trees)) - 1
    for stub in np.flatnonzero(graph.tag < 0).tolist():
        v, other = heads[stub], net.parent[stub]
        takers = sum(1 << i for i, parent in enumerate(choices) if parent[v] == other)
        if v in net.second:  # a third parent takes another reticulation, on top of this one
            net.parent.append(net.parent[v])
            net.taxon.append(-1)
            net.parent[v] = v = len(net.parent) - 1
        net.second[v] = other, everyone & ~takers, takers
    return _finished(net, trees, taxa)


def _finished(net: _Net, trees: Sequence[Tree], taxa: int) -> tuple[Graph, Flags, Flags]:
    present = np.zeros((taxa + 1, len(trees)), bool)
    for index, tree in enumerate(trees):
        present[tree.taxon, index] = True
    holders = _to_sets(present[:-1])
    graph, numbered, major, minor = net.settled(holders, len(trees))
    if len(trees) > 2 and _spare_detours(graph, minor, trees, taxa):
        for v, takers in zip(numbered, _to_sets(minor), strict=True):
            net.second[v] = net.second[v][0], (1 << len(trees)) - 1 ^ takers, takers
        graph, _, major, minor = net.settled(holders, len(trees))
    return graph, major, minor


def _spare_detours(graph: Graph, minor: Flags, trees: Sequence[Tree], taxa: int) -> bool:
    """Move a tree to the major parent wherever that displays it too, and say whether any moved.

    A poorly resolved tree follows one that refines it, and must not count as support for that.
    """
    order, before = graph.checked_order(), np.count_nonzero(minor)
    checks = _MOST_STEPS // (len(graph.parent) + _STEPS_PER_CHECK)
    for row, index in np.argwhere(minor)[:checks].tolist():
        minor[row, index] = False
        parent = chosen_parents(graph, minor[:, index])
        minor[row, index] = len(missing_clusters(parent, graph.taxon, order, trees[index], taxa))
    return bool(np.count_nonzero(minor) < before)


def _glued(pair: Glued) -> Wiring:
    graph = glue(pair.first, pair.second, pair.component, len(pair.taxon))
    stubs = np.flatnonzero(graph.tag < 0)
    edges = zip(graph.heads()[stubs].tolist(), graph.parent[stubs].tolist(), strict=True)
    taxon = np.append(pair.taxon, -1)[graph.taxon]
    return Wiring(graph.parent.tolist(), taxon.tolist(), {v: (other, 2) for v, other in edges})


class _Net:
    """Like a `Wiring`. A reticulation has its other parent, and the trees known to take each.

    Any other tree is displayed either way, and goes with the majority.
    """

    def __init__(self, parent: list[int], taxon: list[int]) -> None:
        self.parent = parent
        self.taxon = taxon
        self.second: dict[int, tuple[int, int, int]] = {}

    def insert(
        self, wiring: Wiring, vertex: int, children: list[int], followers: list[list[int]]
    ) -> None:
        offset = len(self.parent)
        self.parent += [above + offset if above >= 0 else vertex for above in wiring.parent]
        self.taxon += [-1] * len(wiring.parent)
        for v, taxon in enumerate(wiring.taxon, offset):
            if taxon >= 0:
                self.parent[children[taxon]] = v
        sets = [sum(1 << index for index in group) for group in followers]
        everyone = sum(sets)
        for v, (other, own) in wiring.second.items():
            takers = 0
            while own:
                takers |= sets[own.bit_length() - 1]
                own ^= 1 << own.bit_length() - 1
            self.second[v + offset] = other + offset, everyone ^ takers, takers

    def settled(self, holders: list[int], trees: int) -> tuple[Graph, list[int], Flags, Flags]:
        """Also returns the vertex behind each reticulation. ``holders`` are each taxon's trees."""
        while True:
            order = self._upward()
            used = self._orient(order, holders)
            if self._bypass(order, used):
                break
        rank = {v: i for i, v in enumerate(order) if v in self.second}
        numbered = sorted(self.second, key=lambda v: (-self.second[v][2].bit_count(), -rank[v]))
        others = [self.second[v][0] for v in numbered]
        tag = np.zeros(len(self.parent) + len(numbered), np.int32)
        tag[numbered] = np.arange(1, len(numbered) + 1)
        tag[len(self.parent) :] = -tag[numbered]
        graph = arrange(ints(self.parent + others), ints(self.taxon + [-1] * len(others)), tag)
        major, minor = (_to_flags([self.second[v][i] for v in numbered], trees) for i in (1, 2))
        return graph, numbered, major, minor

    def _upward(self) -> list[int]:
        """Each vertex after all that lie beneath it."""
        parents = np.array(self.parent + [other for other, _, _ in self.second.values()])
        waiting = np.bincount(parents[parents >= 0], minlength=len(self.parent)).tolist()
        order = [v for v, count in enumerate(waiting) if not count]
        for v in order:
            for above in (self.parent[v], self.second[v][0] if v in self.second else -1):
                if above >= 0:
                    waiting[above] -= 1
                    if not waiting[above]:
                        order.append(above)
        if len(order) < len(self.parent):
            raise InternalError("the network has a cycle")
        return order

    def _orient(self, order: list[int], holders: list[int]) -> list[int]:
        """Make each first parent the major one. Returns the trees that pass through each vertex."""
        used = [holders[taxon] if taxon >= 0 else 0 for taxon in self.taxon] + [0]
        for v in order:
            leave = 0
            if v in self.second:
                other, stay, leave = self.second.pop(v)
                stay, leave = stay & used[v], leave & used[v]
                if (leave.bit_count(), -(leave & -leave)) > (stay.bit_count(), -(stay & -stay)):
                    self.parent[v], other, leave = other, self.parent[v], stay
                if leave:
                    self.second[v] = other, used[v] ^ leave, leave
                    used[other] |= leave
            used[self.parent[v]] |= used[v] ^ leave
        return used

    def _bypass(self, order: list[int], used: list[int]) -> bool:
        """Cut out the vertices that are unused or have one child. False if a reticulation went."""
        children = [0] * (len(self.parent) + 1)
        for v in order:
            children[self.parent[v]] += used[v] != 0
        for other, _, _ in self.second.values():
            children[other] += 1
        stand_in = [*range(len(self.parent)), -1]
        count = len(self.second)
        for v in reversed(order):
            above = self.parent[v] = stand_in[self.parent[v]]
            if v in self.second:
                other, stay, leave = self.second[v]
                self.second[v] = stand_in[other], stay, leave
                if stand_in[other] == above:
                    del self.second[v]
            elif children[v] < 2 and self.taxon[v] < 0:
                stand_in[v], self.parent[v] = above, -1
        return len(self.second) == count


def _to_sets(flags: Flags) -> list[int]:
    packed = np.packbits(flags, axis=1, bitorder="little")
    return [int.from_bytes(row, "little") for row in map(bytes, packed)]


def _to_flags(sets: list[int], width: int) -> Flags:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(each.to_bytes(size, "little") for each in sets), np.uint8)
    flags = np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")
    return flags.astype(bool)
