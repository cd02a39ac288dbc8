"""The ways in which programs mark a reticulation. Each ends up in `RawTree.tags`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from dendropy_hybrid._io.raw import RawTree, assemble, postorder
from dendropy_hybrid._io.support import label_support

# The last is Hybrid-Lambda's: a name, and the chance of the first parent.
_TAG = re.compile(r"#(?:([A-Za-z]*)[0-9]+|(?<=[^\s#]#)([01]?\.[0-9]+(?:[eE]-[0-9]+)?))\Z")
_TAG_TYPES = ("H", "LGT", "R")
_BPP_KEYS = frozenset(
    f"{mark}{key}" for mark in ("", "&") for key in ("phi", "gamma", "tau-parent")
)


def take_tags(tree: RawTree, candidates: Iterable[int], *, certain: bool) -> None:
    """Move the reticulation tags of these vertices from their labels to ``tree.tags``.

    Not every ``#`` is one: ``5_1#10`` is a sequencing lane and ``#1`` a PAML branch mark. A tag
    must tie two vertices together, unless its ``#`` is ``certain`` to have stood outside quotes.
    """
    vertices = list(candidates)
    places = zip(vertices, np.searchsorted(tree.leaves, vertices).tolist(), strict=True)
    place = {v: i for v, i in places if v not in tree.inner_labels}
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for v in vertices:
        label = tree.labels[place[v]] if v in place else tree.inner_labels[v]
        if match := _TAG.search(label):
            name = label[: match.start()].removesuffix("#").rstrip()
            groups[(name, "") if match[2] else (match[0][1:], match[1])][v] = name
    for (tag, kind), names in groups.items():
        at_leaves = [name for v, name in names.items() if v in place]
        spellings = set(names.values())
        if kind.upper() in _TAG_TYPES:
            tied = len(names) > 1 and ("" in spellings or len(spellings) == 1)
            is_tag = tied or (certain and ("" in at_leaves or len(at_leaves) < len(names)))
        else:
            mixed = 0 < len(at_leaves) < len(names) and len(spellings) == 1
            is_tag = mixed or (len(names) > 1 and "" in at_leaves)
        for v, name in names.items() if is_tag else ():
            tree.tags[v] = tag
            if v in place:
                tree.labels[place[v]] = name
            elif name:
                tree.inner_labels[v] = name
            else:
                del tree.inner_labels[v]


def with_bpp_tags(tree: RawTree, *, expected: bool) -> RawTree:
    """BPP has no tags: a leaf with the name of an inner vertex stands for a second edge into it.

    Clades are also named after their taxa. So the name counts only with BPP's annotations or,
    where a network is ``expected``, on a vertex of one child or in a two-way exchange.
    """
    marked = [v for v, values in tree.annotations.items() if not _BPP_KEYS.isdisjoint(values)]
    if tree.tags or not tree.inner_labels or not (marked or expected):
        return tree
    twice = set(tree.inner_labels.values()).intersection(tree.labels)
    if not (twice := {name for name in twice if label_support(name) is None}):
        return tree
    shape = _Shape(tree, twice)
    noted = {shape.label[v] for v in marked}
    for name in sorted(twice):
        if name in noted or expected:
            shape.tie(name, certain=name in noted)
    return shape.finish(tree) if shape.tags else tree


class _Shape:
    """A tree as lists of children, in which the uses of a name are tied together."""

    def __init__(self, tree: RawTree, names: set[str]) -> None:
        self.parent: list[int] = tree.parent.tolist()
        self.children: list[list[int]] = [[] for _ in self.parent]
        self.start = list(range(len(self.parent)))  # of each subtree, in postorder
        for v, above in enumerate(self.parent[:-1]):
            self.children[above].append(v)
            self.start[above] = min(self.start[above], self.start[v])
        self.label = defaultdict(str, zip(tree.leaves.tolist(), tree.labels, strict=True))
        self.label.update(tree.inner_labels)
        self.stubs: dict[str, list[int]] = defaultdict(list)
        self.inner: dict[str, list[int]] = defaultdict(list)
        for v, name in self.label.items():
            (self.inner if self.children[v] else self.stubs)[name].append(v)
        self.tags: dict[int, str] = {}
        for name in sorted(names):
            self.respell(name)

    def respell(self, name: str) -> None:
        """Turn ``((A,(B)Y)X,(X)Y)`` into BPP's other form of an exchange, ``((A,Y)X,(X,B)Y)``."""
        stub = self.stubs[name][0]
        holder = self.parent[stub]
        other = self.label[holder]
        if len(self.inner[other]) != 2 or self.stubs[other] or self.children[holder] != [stub]:
            return
        twin = sum(self.inner[other]) - holder
        if self.inner[name] == [self.parent[twin]]:
            self.children[holder] += self.children[twin]
            for child in self.children[twin]:
                self.parent[child] = holder
            self.children[twin] = []
            self.inner[other], self.stubs[other] = [holder], [twin]

    def tie(self, name: str, *, certain: bool) -> None:
        stubs, inner = self.stubs[name], self.inner[name]
        if len(inner) != 1 or stubs[0] in self.tags:
            return
        v, holder = inner[0], self.parent[stubs[0]]
        other = self.label[holder]
        back = self.stubs[other]
        if holder != v and len(stubs) == len(back) == 1 and self.parent[back[0]] == v:
            self.exchange(v, back[0], stubs[0])
            self.exchange(holder, stubs[0], back[0])
        elif not any(self.start[v] <= stub < v for stub in stubs) and (
            certain or len(self.children[v]) == 1
        ):
            self.tags.update(dict.fromkeys([v, *stubs], name))

    def exchange(self, v: int, leaving: int, arriving: int) -> None:
        """A lineage crosses at most once, so what arrives joins beneath where the other leaves."""
        joint = len(self.children)
        self.children.append([child for child in self.children[v] if child != leaving])
        self.children[v] = [joint, leaving]
        self.tags[joint] = self.tags[arriving] = self.label[v]

    def finish(self, old: RawTree) -> RawTree:
        order, parent = postorder(len(self.parent) - 1, self.children.__getitem__)
        tree = assemble(parent, [self.label[v] for v in order], {}, {}, {})
        tree.tags = {i: self.tags[v] for i, v in enumerate(order) if v in self.tags}
        tree.name, tree.rooted = old.name, old.rooted
        return tree
