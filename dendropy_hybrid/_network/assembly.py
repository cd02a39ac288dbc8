"""From the networks of the pieces to one `Graph`, with its major and minor trees."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.stacked import StackedTrees
from dendropy_hybrid._core.tree import Flags, Indices, ints
from dendropy_hybrid._core.wiring import Assembly, Glued, Wiring
from dendropy_hybrid._network.embedding import needed_parents, trace
from dendropy_hybrid._network.forest.glue import glue
from dendropy_hybrid._network.graph import Graph, arrange, without_passing_vertices

_JOINT_ROUNDS = 6  # in which all outvoted parents are exchanged at once


def assemble(assembly: Assembly, trees: StackedTrees, budget: Budget) -> tuple[Graph, Flags, Flags]:
    """The graph, and `Choices.major` and `minor`.

    If the budget ends first, a tree may be listed for a parent that it does not need.
    """
    parent, taxon = assembly.frame.parent.tolist(), assembly.frame.taxon.tolist()
    edges: list[tuple[int, int]] = []
    takers = [np.zeros((len(trees.offset) - 1, 0), bool)]
    for part in assembly.parts:
        wiring = part.network if isinstance(part.network, Wiring) else _glued(part.network)
        offset = len(parent)
        parent += [above + offset if above >= 0 else part.vertex for above in wiring.parent]
        taxon += [-1] * len(wiring.parent)
        for v, child in enumerate(wiring.taxon, offset):
            if child >= 0:
                parent[part.children[child]] = v
        if wiring.second:
            edges += [(v + offset, other + offset) for v, (other, _) in wiring.second.items()]
            takers.append(_takers(wiring, part.followers, len(takers[0])))
    return _settled(_with_stubs(parent, taxon, edges), np.hstack(takers), trees, budget)


def from_choices(
    graph: Graph, choices: Sequence[Sequence[int]], trees: StackedTrees, budget: Budget
) -> tuple[Graph, Flags, Flags]:
    """`assemble` for any network, given the parent array in which each tree is displayed."""
    parent, taxon, heads = graph.parent.tolist(), graph.taxon.tolist(), graph.heads().tolist()
    stubs = np.flatnonzero(graph.tag < 0).tolist()
    edges = []
    top: dict[int, int] = {}  # the highest reticulation so far that stands for a vertex
    second = np.zeros((len(choices), len(stubs)), bool)
    for row, stub in enumerate(stubs):
        v = head = heads[stub]
        second[:, row] = [chosen[head] == parent[stub] for chosen in choices]
        if head in top:  # a third parent takes another reticulation, on top of the last
            v = len(parent)
            parent.append(parent[top[head]])
            taxon.append(-1)
            parent[top[head]] = v
        top[head] = v
        edges.append((v, parent[stub]))
    return _settled(_with_stubs(parent, taxon, edges), second, trees, budget)


def _glued(pair: Glued) -> Wiring:
    graph = glue(pair.first, pair.second, pair.component, len(pair.taxon))
    stubs = np.flatnonzero(graph.tag < 0)
    edges = zip(graph.heads()[stubs].tolist(), graph.parent[stubs].tolist(), strict=True)
    taxon = np.append(pair.taxon, -1)[graph.taxon]
    return Wiring(graph.parent.tolist(), taxon.tolist(), {v: (other, 2) for v, other in edges})


def _takers(wiring: Wiring, followers: list[list[int]], trees: int) -> Flags:
    """For each input tree, whether it takes the second parent of each reticulation."""
    size = len(followers) // 8 + 1  # with room for a bit that is never set
    sets = b"".join(own.to_bytes(size, "little") for _, own in wiring.second.values())
    packed = np.frombuffer(sets, np.uint8).reshape(-1, size).T
    leader = np.full(trees, len(followers))
    leader[np.concatenate(followers)] = np.repeat(range(len(followers)), list(map(len, followers)))
    return np.unpackbits(packed, axis=0, bitorder="little")[leader].view(bool)


def _with_stubs(parent: list[int], taxon: list[int], edges: list[tuple[int, int]]) -> Graph:
    """A `Graph` but for the order of its vertices. Its last ones are the stubs, by number.

    ``edges`` has each reticulation with its second parent.
    """
    heads, tails = ints(edges).reshape(-1, 2).T
    tag = np.zeros(len(parent) + len(edges), np.int32)
    tag[heads] = np.arange(1, len(edges) + 1)
    tag[len(parent) :] = -tag[heads]
    return Graph(np.append(ints(parent), tails), ints(taxon + [-1] * len(edges)), tag)


def _settled(
    graph: Graph, second: Flags, trees: StackedTrees, budget: Budget
) -> tuple[Graph, Flags, Flags]:
    """Make each first parent the one that more trees need, and drop the edges that none needs.

    A tree that needs neither parent follows the first, so an exchange of the two changes its
    path, and with that what it needs elsewhere. One exchange at a time must come to an end, since
    each leaves fewer trees on second parents, or later ones. Joint exchanges could go in circles.
    """
    second = np.ascontiguousarray(second)
    if not second.size:
        return _without_idle_edges(graph, second, second)
    _put_majority_first(graph, trees, second)
    for turn in count():
        first = needed_parents(graph, trees, second, budget)
        if first is None:
            first = _put_majority_first(graph, trees, second)
            break
        rows = _outvoted(first, second)
        if not len(rows):
            break
        _exchange(graph, second, rows if turn < _JOINT_ROUNDS else rows[:1])
    assert first is not None
    return _without_idle_edges(graph, first, second)


def _put_majority_first(graph: Graph, trees: StackedTrees, second: Flags) -> Flags:
    """Go by all the trees that pass through. Returns those that then take the first parent."""
    first = trace(graph, trees, second)
    rows = _outvoted(first, second)
    winners, losers = second[:, rows], first[:, rows]
    _exchange(graph, second, rows)
    first[:, rows], second[:, rows] = winners, losers
    return first


def _outvoted(first: Flags, second: Flags) -> Indices:
    """The rows where more trees take the second parent, or as many with an earlier one."""
    lead = np.count_nonzero(second, axis=0) - np.count_nonzero(first, axis=0)
    tied = np.flatnonzero(lead == 0)
    lead[tied] = first[:, tied].argmax(axis=0) - second[:, tied].argmax(axis=0)
    return np.flatnonzero(lead > 0)


def _exchange(graph: Graph, second: Flags, rows: Indices) -> None:
    """Exchange the two parents of these reticulations in place. Each tree keeps its path."""
    heads, stubs = graph.reticulations()[rows + 1], len(graph.parent) - second.shape[1] + rows
    graph.parent[heads], graph.parent[stubs] = graph.parent[stubs], graph.parent[heads]
    second[:, rows] ^= True


def _without_idle_edges(graph: Graph, first: Flags, second: Flags) -> tuple[Graph, Flags, Flags]:
    kept = second.any(axis=0)
    number = np.append(0, np.cumsum(kept) * kept)
    tag = ints(np.sign(graph.tag) * number[abs(graph.tag)])
    graph = without_passing_vertices(arrange(graph.parent, graph.taxon, tag))
    return graph, first.T[kept], second.T[kept]
