"""Pairs of trees with the flaws that inferred trees have, as Newick strings."""

from __future__ import annotations

import math
import random

Pair = tuple[str, str]

_MUTATIONS = 0.13  # for each taxon and unit of coalescent time; most edges then get none


class Draft:
    """A tree to edit. Its leaves are the vertices ``0 .. taxa-1``."""

    def __init__(self, taxa: int) -> None:
        self.children: list[list[int]] = [[] for _ in range(taxa)]
        self.parent = [-1] * taxa

    def join(self, *children: int) -> int:
        self.children.append([])
        self.parent.append(-1)
        self.adopt(len(self.parent) - 1, list(children))
        return len(self.parent) - 1

    def adopt(self, vertex: int, children: list[int]) -> None:
        self.children[vertex] = children
        for child in children:
            self.parent[child] = vertex

    def replace(self, old: int, new: int) -> None:
        above = self.parent[new] = self.parent[old]
        if above >= 0:
            self.children[above][self.children[above].index(old)] = new

    def copy(self) -> Draft:
        other = Draft(0)
        other.children, other.parent = [list(c) for c in self.children], list(self.parent)
        return other

    def inner_edges(self) -> list[int]:
        return [v for v, above in enumerate(self.parent) if above >= 0 and self.children[v]]

    def contract(self, edge: int) -> None:
        above = self.parent[edge]
        self.adopt(above, [c for c in self.children[above] if c != edge] + self.children[edge])
        self.children[edge], self.parent[edge] = [], -1

    def swap(self, rng: random.Random, times: int) -> None:
        """Exchange a child of a random vertex with that vertex's sibling, so many times."""
        edges = self.inner_edges()
        for edge in rng.choices(edges, k=times):
            above, child = self.parent[edge], rng.choice(self.children[edge])
            sibling = next(c for c in self.children[above] if c != edge)
            self.replace(child, sibling)
            self.adopt(above, [edge, child])

    def reroot(self, edge: int) -> None:
        """Put the root of a binary tree on this edge."""
        path = [edge]
        while self.parent[path[-1]] >= 0:
            path.append(self.parent[path[-1]])
        root = path.pop()
        rest = next(c for c in self.children[root] if c != path[-1])
        for i in range(len(path) - 1, 0, -1):
            self.adopt(path[i], [rest if c == path[i - 1] else c for c in self.children[path[i]]])
            rest = path[i]
        self.adopt(root, [edge, rest])

    def newick(self) -> str:
        root = 0
        while self.parent[root] >= 0:
            root = self.parent[root]
        text: list[str] = []
        stack: list[int | str] = [";", root]
        while stack:
            item = stack.pop()
            if isinstance(item, str):
                text.append(item)
            elif not self.children[item]:
                text.append(f"t{item + 1}")
            else:
                listed: list[int | str] = [x for c in self.children[item] for x in (",", c)]
                stack += [")", *listed[1:], "("]
        return "".join(text)


def _pop(items: list[int], rng: random.Random) -> int:
    i = rng.randrange(len(items))
    items[i], items[-1] = items[-1], items[i]
    return items.pop()


def _random_clade(tree: Draft, roots: list[int], rng: random.Random) -> int:
    while len(roots) > 1:
        roots.append(tree.join(_pop(roots, rng), _pop(roots, rng)))
    return roots[0]


def _coalescent(taxa: int, rng: random.Random) -> tuple[Draft, list[float]]:
    tree, roots, age = Draft(taxa), list(range(taxa)), [0.0] * taxa
    while len(roots) > 1:
        age.append(age[-1] + rng.expovariate(math.comb(len(roots), 2)))
        roots.append(tree.join(_pop(roots, rng), _pop(roots, rng)))
    return tree, age


def _reassort(tree: Draft, age: list[float], rng: random.Random) -> None:
    """Move a random lineage to another that lived at the same time."""
    moved = rng.choice([v for v, above in enumerate(tree.parent) if above >= 0])
    joint = tree.parent[moved]
    tree.replace(joint, next(c for c in tree.children[joint] if c != moved))
    tree.parent[joint] = joint  # no edge, while it is out of the tree
    when = age[joint]
    alive = [
        v
        for v, above in enumerate(tree.parent)
        if v != moved and age[v] < when and (above < 0 or age[above] > when)
    ]
    target = rng.choice(alive)
    tree.replace(target, joint)
    tree.adopt(joint, [moved, target])


def resolved_at_random(taxa: int, seed: int) -> Pair:
    """Two segments of a virus, with a reassortment to 20 taxa, as a tree program infers them.

    An edge that got no mutation cannot be seen. The program still writes a binary tree: it adds
    the lineages of each polytomy one by one, mostly on top of those before.
    """
    rng = random.Random(seed)
    first, age = _coalescent(taxa, rng)
    second, first_age = first.copy(), list(age)
    for _ in range(taxa // 20):
        _reassort(second, age, rng)
    for tree, ages in (first, first_age), (second, age):
        lengths = {v: ages[tree.parent[v]] - ages[v] for v in tree.inner_edges()}
        for edge, length in lengths.items():
            if rng.expovariate(_MUTATIONS * taxa) > length:
                tree.contract(edge)
        for vertex in range(len(tree.children)):
            children = tree.children[vertex]
            rng.shuffle(children)
            while len(children) > 2:
                if rng.random() < 0.1:
                    children.insert(0, tree.join(children.pop(0), children.pop(0)))
                else:
                    children.append(tree.join(children.pop(), children.pop()))
            tree.adopt(vertex, children)
    return first.newick(), second.newick()


def wrong_root(taxa: int, seed: int) -> Pair:
    """A ladder-like virus tree, with a swap to ten taxa in each copy, and one rooted at its tip."""
    rng = random.Random(seed)
    first, leaves = Draft(taxa), rng.sample(range(taxa), taxa)
    tip = trunk = leaves.pop()
    while leaves:
        size = min(len(leaves), 1 + int(rng.expovariate(0.65)))
        trunk = first.join(trunk, _random_clade(first, [leaves.pop() for _ in range(size)], rng))
    second = first.copy()
    for tree in first, second:
        tree.swap(rng, taxa // 10)
    second.reroot(tip)
    return first.newick(), second.newick()


def noisy(taxa: int, seed: int) -> Pair:
    """A swap for each taxon in each copy of a tree, and then 40% of the edges contracted."""
    rng = random.Random(seed)
    first = _coalescent(taxa, rng)[0]
    second = first.copy()
    for tree in first, second:
        tree.swap(rng, taxa)
        edges = tree.inner_edges()
        for edge in rng.sample(edges, round(0.4 * len(edges))):
            tree.contract(edge)
    return first.newick(), second.newick()


def _bush(taxa: int, rng: random.Random) -> str:
    """A star of random clades of one to six taxa."""
    tree, leaves, clades = Draft(taxa), rng.sample(range(taxa), taxa), []
    while leaves:
        size = min(len(leaves), rng.randint(1, 6))
        clades.append(_random_clade(tree, [leaves.pop() for _ in range(size)], rng))
    tree.join(*clades)
    return tree.newick()


def bush_and_ladder(taxa: int, seed: int) -> Pair:
    ladder, top = Draft(taxa), 0
    for leaf in range(1, taxa):
        top = ladder.join(top, leaf)
    return _bush(taxa, random.Random(seed)), ladder.newick()


def two_bushes(taxa: int, seed: int) -> Pair:
    rng = random.Random(seed)
    return _bush(taxa, rng), _bush(taxa, rng)


def star_and_binary(taxa: int, seed: int) -> Pair:
    """A star with five unresolved clades of an eighth of the taxa, against an unrelated tree."""
    rng = random.Random(seed)
    star, leaves, size = Draft(taxa), rng.sample(range(taxa), taxa), taxa // 8
    clades = [star.join(*leaves[i * size : (i + 1) * size]) for i in range(5)]
    star.join(*clades, *leaves[5 * size :])
    return star.newick(), _coalescent(taxa, rng)[0].newick()
