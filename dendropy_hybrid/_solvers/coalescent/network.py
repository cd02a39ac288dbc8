"""A species network with its lengths and inheritance, and the edits that the search makes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Floats, Ints, ints

NEW_LENGTH = 0.3  # at most, for an edge that a move makes. A fit leaves a long edge only slowly.


class SpeciesNetwork(NamedTuple):
    """A binary rooted network, as the tree that eNewick would write.

    The taxa are the vertices ``0 .. n-1``, and ``n - 1`` inner vertices follow. Each event adds
    three more: its *hybrid*, which has one child and hangs from the major parent; its *stub*, a
    leaf that hangs from the minor parent and stands for the edge to the hybrid; and one more
    inner vertex. An edge goes by the number of the vertex beneath it.
    """

    parent: Ints  # -1 at the root
    length: Floats  # in coalescent units
    share: Floats  # of the genes that take each event's stub
    noise: float = 0.01  # the share of triplets that are resolved at random
    misfit: float = math.inf  # to the triplets that it was last fitted to

    @property
    def events(self) -> int:
        return len(self.share)

    @property
    def taxa(self) -> int:
        return (len(self.parent) - 3 * len(self.share) + 1) // 2

    def hybrid(self, event: int) -> int:
        return len(self.parent) - 3 * (len(self.share) - event)

    def stub(self, event: int) -> int:
        return self.hybrid(event) + 1

    def children(self) -> list[list[int]]:
        """Those of each vertex. A last entry holds the root."""
        children: list[list[int]] = [[] for _ in range(len(self.parent) + 1)]
        for vertex, above in enumerate(self.parent.tolist()):
            children[above].append(vertex)
        return children

    def preorder(self) -> list[int]:
        children, order = self.children(), []
        stack = children[-1]
        while stack:
            order.append(stack.pop())
            stack += children[order[-1]]
        return order

    def copy(self) -> SpeciesNetwork:
        return SpeciesNetwork(self.parent.copy(), self.length.copy(), self.share.copy(), self.noise)


def best_of(networks: Iterable[SpeciesNetwork]) -> SpeciesNetwork:
    """The first with the least misfit."""
    return min(networks, key=lambda network: network.misfit)


def with_event(network: SpeciesNetwork, head: int, tail: int, share: float) -> SpeciesNetwork:
    """Add a minor edge from the middle of the edge ``tail`` to that of the edge ``head``."""
    hybrid = len(network.parent)
    grown = SpeciesNetwork(
        np.concatenate([network.parent, ints([-1, hybrid + 2, -1])]),
        np.concatenate([network.length, [0.0, 0.05, 0.0]]),
        np.append(network.share, share),
        network.noise,
    )
    _insert(grown, hybrid, head)
    _insert(grown, hybrid + 2, tail)
    return grown


def without_event(network: SpeciesNetwork, event: int) -> SpeciesNetwork | None:
    """Drop the event's minor edge. None if another event ends on that edge, and so would go too."""
    left = network.copy()
    hybrid, stub = network.hybrid(event), network.stub(event)
    donor = int(left.parent[stub])
    left.parent[stub] = -2
    if _only_child(left, donor) < 0:
        return None
    _lift(left, donor)
    _lift(left, hybrid)
    # The donor's number is free now, and goes to the inner vertex that came with the event.
    old = np.arange(len(left.parent))
    old[donor] = hybrid + 2
    old = np.delete(old, [hybrid, stub, hybrid + 2])
    new = np.full(len(left.parent) + 1, -1, np.int32)
    new[old] = np.arange(len(old))
    share = np.delete(left.share, event)
    return SpeciesNetwork(new[left.parent[old]], left.length[old], share, left.noise)


def with_parents_swapped(network: SpeciesNetwork, event: int) -> SpeciesNetwork:
    """The same network, with the event's minor parent as its major one."""
    swapped = network.copy()
    pair = [network.hybrid(event), network.stub(event)]
    swapped.parent[pair], swapped.length[pair] = (
        network.parent[pair][::-1],
        network.length[pair][::-1],
    )
    swapped.share[event] = 1 - network.share[event]
    return swapped._replace(misfit=network.misfit)


def regrafted(network: SpeciesNetwork, vertex: int, edge: int) -> SpeciesNetwork:
    """Hang ``vertex``, whose parent must have a second child, from another edge."""
    moved = network.copy()
    joint = int(moved.parent[vertex])
    moved.parent[vertex] = -2
    _lift(moved, joint)
    _insert(moved, joint, edge)
    moved.parent[vertex] = joint
    return moved


def with_head_moved(network: SpeciesNetwork, event: int, edge: int) -> SpeciesNetwork:
    """Let the event's minor edge end on another edge."""
    moved = network.copy()
    _lift(moved, network.hybrid(event))
    _insert(moved, network.hybrid(event), edge)
    return moved


def reversed_event(network: SpeciesNetwork, event: int) -> SpeciesNetwork:
    """Let the genes flow the other way. The stub's parent must have a second child."""
    turned = network.copy()
    hybrid, donor = network.hybrid(event), int(network.parent[network.stub(event)])
    new = np.append(np.arange(len(turned.parent), dtype=np.int32), np.int32(-1))
    new[hybrid], new[donor] = donor, hybrid
    turned.parent[new[:-1]], turned.length[new[:-1]] = new[network.parent], network.length
    turned.parent[network.stub(event)] = donor
    return turned


def _only_child(network: SpeciesNetwork, vertex: int) -> int:
    is_child = network.parent == vertex
    child = int(is_child.argmax())
    return child if is_child[child] else -1


def _lift(network: SpeciesNetwork, vertex: int) -> None:
    """Take a vertex of one child off its edge."""
    child = _only_child(network, vertex)
    network.parent[child] = network.parent[vertex]
    network.length[child] += network.length[vertex]
    network.parent[vertex] = -2


def _insert(network: SpeciesNetwork, vertex: int, edge: int) -> None:
    network.parent[vertex], network.parent[edge] = network.parent[edge], vertex
    network.length[vertex] = min(network.length[edge] / 2, NEW_LENGTH)
    network.length[edge] -= network.length[vertex]


def signatures(parents: Ints, side: Ints, given: int = 0) -> list[float]:
    """A number for each row's network, the same however it is written or numbered.

    It is negative for a network with a cycle, with an edge between the two sides of the root, or
    with an event, after the ``given`` ones, whose two parents are the same vertex.
    ``side`` is 1 or 2 for each taxon, or 1 for all where the root is free.
    """
    found = np.empty(len(parents))
    size = parents.shape[1] + 1
    _sign(parents, side, given, found, np.empty((3, size), np.int32), np.empty(size))
    return found.tolist()


@lean_kernel
def sort_upward(parent: Ints, taxa: int, order: Ints, waiting: Ints) -> int:
    """Kahn's algorithm: children before parents, and each hybrid before its stub.

    Returns how many vertices it wrote, which is too few if there is a cycle.
    """
    for v in range(len(parent)):
        waiting[v] = 1 if is_hybrid(v, taxa) else 2
    for v in range(taxa):
        order[v] = v
    done, size = 0, taxa
    while done < size:
        v = order[done]
        done += 1
        if is_hybrid(v, taxa):
            order[size] = v + 1
            size += 1
        if parent[v] >= 0:
            waiting[parent[v]] -= 1
            if waiting[parent[v]] == 0:
                order[size] = parent[v]
                size += 1
    return size


@lean_kernel
def is_hybrid(vertex: int, taxa: int) -> bool:
    return vertex >= 2 * taxa - 1 and (vertex - 2 * taxa + 1) % 3 == 0


@lean_kernel
def _sign(parents: Ints, side: Ints, given: int, found: Floats, work: Ints, total: Floats) -> None:
    """A vertex's number is a hash of the sum of its children's, and a stub has its hybrid's."""
    order, waiting, sides = work[0], work[1], work[2]
    taxa = len(side)
    for row in range(len(found)):
        parent = parents[row]
        found[row] = -1.0
        if sort_upward(parent, taxa, order, waiting) < len(parent):
            continue
        for v in range(len(parent)):
            total[v] = math.sqrt(v + 2.5) if v < taxa else 0.0
            sides[v] = side[v] if v < taxa else 0
        for i in range(len(parent)):
            v = order[i]
            if is_hybrid(v, taxa):
                total[v + 1], sides[v + 1] = total[v], sides[v]
                if parent[v] == parent[v + 1] and v >= 2 * taxa - 1 + 3 * given:
                    break
            mixed = (total[v] + 3.7) * (total[v] + 11.3)
            mixed -= math.floor(mixed)
            if parent[v] < 0:
                found[row] = mixed
            elif sides[v] == 3:
                break
            else:
                total[parent[v]] += mixed
                sides[parent[v]] |= sides[v]
