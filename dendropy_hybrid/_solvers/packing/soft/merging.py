"""Merge the components of a forest wherever free edges lead one to another in both trees."""

from __future__ import annotations

from dendropy_hybrid._core.jit import lean_kernel, subroutine, wide
from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._solvers.packing.soft.forest import (
    FREE,
    Forest,
    add_link,
    assign,
    find,
    obstacle,
    visit_ancestors,
)


@lean_kernel
def merge_all(forest: Forest, component: Ints) -> int:
    """Try to hang each component on another. Writes the forest, and returns its pairs."""
    vertex, edge, counts = forest.vertex, forest.edge, forest.counts[0]
    for part in range(len(component)):
        for side in range(2):
            x = wide(forest.part[part].top[side])
            while forest.part[part].merged == part and counts.work < counts.most_work:
                near = x
                while near >= vertex[x].start and forest.part[part].merged == part:
                    link, claim = wide(edge[near].link), wide(edge[near].claim)
                    if link >= 0 and not _hang(forest, part, link):
                        claim = wide(forest.link[link].up)
                    if claim >= 0 and forest.part[part].merged == part:
                        _pair_up(forest, part, find(forest, claim))
                    counts.work += 1
                    near = x - 1 if near == x else wide(vertex[near].start - 1)
                if edge[x].link != FREE or vertex[x].parent < 0:
                    break
                edge[x].claim = part
                x = wide(vertex[x].parent)
    pairs = 0
    for taxon in range(len(component)):
        component[taxon] = find(forest, taxon)
        pairs += component[taxon] != taxon
    return pairs


@subroutine
def _reach(forest: Forest, x: int, other: int) -> int:
    """The lowest common ancestor, if free edges lead there from ``x``, or else -1."""
    while not forest.vertex[x].start <= other <= x:
        forest.counts[0].work += 1
        if forest.edge[x].link != FREE:
            return -1
        x = forest.vertex[x].parent
    return x


@subroutine
def _can_rise(forest: Forest, part: int, u: int, v: int) -> bool:
    """Whether the component can grow up to ``u`` and ``v``, after a search from its new top."""
    top = forest.part[part].top
    return (
        forest.part[part].visit != forest.counts[0].search
        and obstacle(forest, top[0], u) < 0
        and obstacle(forest, top[1], v) < 0
    )


@subroutine
def _hang(forest: Forest, part: int, index: int) -> bool:
    """Make a join of the component and the link's block, on the link's two paths."""
    link, top = forest.link[index], forest.part[part].top
    top1, top2 = wide(top[0]), wide(top[1])
    u, v = _reach(forest, top1, link.low[0]), _reach(forest, top2, link.low[1])
    host = find(forest, link.up)
    if host == part or not (0 <= u <= link.high[0] and 0 <= v <= link.high[1]):
        return False
    host_top = forest.part[host].top
    visit_ancestors(forest, host_top[0], host_top[1])
    if not _can_rise(forest, part, u, v):
        return False
    add_link(forest, host, u, v, link.high[0], link.high[1])
    link.high[0], link.high[1] = u, v
    link.edge[0] = assign(forest, link.low[0], u, index)
    link.edge[1] = assign(forest, link.low[1], v, index)
    add_link(forest, host, top1, top2, u, v)
    forest.part[part].merged = host
    return True


@subroutine
def _pair_up(forest: Forest, part: int, host: int) -> None:
    """Make a join of two whole components, if they can both rise to it."""
    top, host_top = forest.part[part].top, forest.part[host].top
    top1, top2 = wide(top[0]), wide(top[1])
    host1, host2 = wide(host_top[0]), wide(host_top[1])
    u, v = _reach(forest, top1, host1), _reach(forest, top2, host2)
    if host == part or min(u, v) < 0:
        return
    if min(_reach(forest, host1, top1), _reach(forest, host2, top2)) < 0:
        return
    visit_ancestors(forest, u, v)
    if _can_rise(forest, part, u, v) and _can_rise(forest, host, u, v):
        add_link(forest, host, top1, top2, u, v)
        add_link(forest, host, host1, host2, u, v)
        host_top[0], host_top[1] = u, v
        forest.part[part].merged = host
