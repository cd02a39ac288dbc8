"""What the edges of a network may carry, if it is to display a tree.

Under a choice of parents each edge carries one *lineage*, or nothing. A lineage is some of the
children of one vertex ``u`` of the tree, with all the taxa beneath them. Two lineages may meet
only if they have the same ``u``. One with all children of ``u`` is a child of ``u``'s parent.
The choice displays the tree exactly if no other lineages meet.

A `Domain` holds what an edge may still carry, as a mask for each ``u``. The low bits stand for
single children, and bit ``width + k`` for any ``k`` of them from 2 up. A rule removes only what
takes part in no way to satisfy it, so no displaying choice is ever lost.
"""

from __future__ import annotations

from typing import Any

from dendropy_hybrid._core.tree import Tree

Domain = dict[int, int]

NOTHING = -1  # the key for no lineage, with the mask 1
EMPTY: Domain = {NOTHING: 1}
_WIDEST = 24  # more children than this share their bits


class _Anything(dict[int, int]):
    def get(self, key: Any, default: Any = None) -> int:
        return -1


ANYTHING = _Anything()  # for an edge that no rule has reached yet


class Rules:
    """Each rule takes the domains of the edges at a vertex, and returns what is left of them."""

    def __init__(self, tree: Tree) -> None:
        size = len(tree.parent)
        self.parent: list[int] = [*tree.parent[:-1].tolist(), size]  # the root has one too
        self.degree = [0] * (size + 1)
        self.bit = []  # of each vertex, among its siblings
        for above in self.parent:
            self.bit.append(1 << self.degree[above] % _WIDEST)
            self.degree[above] += 1

    def alone(self, u: int) -> Domain:
        """The lineage of all taxa beneath ``u``."""
        return {self.parent[u]: self.bit[u]}

    def full(self, u: int) -> int:
        degree = self.degree[u]
        return 1 << min(degree, _WIDEST) + degree

    def join(self, domains: list[Domain], closes: bool = True) -> list[Domain]:
        """Two edges meet, and the third goes on. Unless it ``closes``, more of them meet there."""
        left, right, above = domains
        allowed = above.get
        new_left: Domain = {}
        new_right: Domain = {}
        if NOTHING in right:
            new_left = {u: kept for u, mask in left.items() if (kept := mask & allowed(u, 0))}
        if NOTHING in left:
            new_right = {u: kept for u, mask in right.items() if (kept := mask & allowed(u, 0))}
        new_above = new_left | new_right
        if new_left and new_right:
            for u in new_left.keys() & new_right.keys():
                new_above[u] |= new_left[u]
            new_left[NOTHING] = new_right[NOTHING] = 1
        elif new_above:
            (new_right if new_left else new_left)[NOTHING] = 1
        for u in left.keys() & right.keys():
            if u in (NOTHING, len(self.parent)):  # the whole tree has nothing to meet
                continue
            full, wanted = self.full(u), allowed(u, 0)
            wanted &= full - 1 if closes else 2 * full - 1
            if closes and allowed(self.parent[u], 0) & self.bit[u]:
                wanted |= full
            ones, others, sums = _sums(left[u], right[u], wanted, self.degree[u])
            if sums:
                new_left[u] = new_left.get(u, 0) | ones
                new_right[u] = new_right.get(u, 0) | others
                self._add(new_above, u, sums, full if closes else 0)
        return [new_left, new_right, new_above]

    def gather(self, domains: list[Domain]) -> list[Domain]:
        """A polytomy of the network shows no clade of only some of its children."""
        return self.join(domains, closes=False)

    def close(self, domains: list[Domain]) -> list[Domain]:
        """All children of a polytomy of the network are gathered."""
        below, above = domains
        new_below: Domain = {}
        new_above: Domain = {}
        for u, mask in below.items():
            full = self.full(u) if u != NOTHING else 0
            kept = mask & ~full & above.get(u, 0)
            if mask & full and above.get(self.parent[u], 0) & self.bit[u]:
                kept |= full
            if kept:
                new_below[u] = kept
                self._add(new_above, u, kept, full)
        return [new_below, new_above]

    def fork(self, domains: list[Domain]) -> list[Domain]:
        """The first edge is beneath a reticulation. One of the others goes on with its lineage."""
        below, *parents = domains
        taken = [i for i, domain in enumerate(parents) if not domain.get(NOTHING, 0)]
        if len(taken) > 1:
            return [{}, *parents]
        new_parents: list[Domain] = [{} for _ in parents]
        new_below: Domain = {}
        for i in taken or range(len(parents)):
            allowed = parents[i].get
            own = {u: kept for u, mask in below.items() if (kept := mask & allowed(u, 0))}
            new_parents[i] = own
            both = {u: own[u] | new_below[u] for u in own.keys() & new_below.keys()}
            new_below |= own | both
        able = sum(map(bool, new_parents))
        for own in new_parents:
            if able > bool(own):
                own[NOTHING] = 1
        return [new_below, *new_parents]

    def _add(self, domain: Domain, u: int, mask: int, full: int) -> None:
        if mask & full:
            domain[self.parent[u]] = domain.get(self.parent[u], 0) | self.bit[u]
        if rest := mask & ~full:
            domain[u] = domain.get(u, 0) | rest


def _sums(left: int, right: int, wanted: int, degree: int) -> tuple[int, int, int]:
    """The lineages of each side that make a ``wanted`` one together, and those that they make."""
    if degree == 2:
        ones = left & (right >> 1 | right << 1) & 3 if wanted >> 4 else 0
        return ones, (ones >> 1 | ones << 1) & 3, ones and 1 << 4
    if left.bit_count() > right.bit_count():
        others, ones, sums = _sums(right, left, wanted, degree)
        return ones, others, sums
    width = min(degree, _WIDEST)
    singles = left & (1 << width) - 1, right & (1 << width) - 1
    # From here on, bit k stands for k children.
    counts = left >> width | 2 * bool(singles[0]), right >> width | 2 * bool(singles[1])
    wanted >>= width
    # A child cannot meet itself. Where bits are shared, equal ones may be two children.
    lone = [mask if mask.bit_count() == 1 and degree <= _WIDEST else 0 for mask in singles]
    if lone[0] and lone[0] == lone[1]:
        wanted &= ~4
    kept, sums, rest = [0, 0], 0, counts[0]
    while rest:
        k = rest.bit_length() - 1
        rest ^= 1 << k
        if made := counts[1] << k & wanted:
            kept[0] |= 1 << k
            kept[1] |= made >> k
            sums |= made
    for side, other in (0, 1), (1, 0):
        has_one_partner = wanted >> 1 & counts[other] == 2
        own = singles[side] & ~lone[other] if has_one_partner else singles[side]
        kept[side] = (kept[side] & ~2) << width | (own if kept[side] & 2 else 0)
    return kept[0], kept[1], sums << width
