"""Seeded pairs with a forest of any size and its network, so that no solver is needed."""

import random
from functools import cache
from typing import NamedTuple

import helpers
import numpy as np
import reference
from helpers import newicks, small_pair

from dendropy_hybrid._api.options import settings_from
from dendropy_hybrid._core.forest import ordered
from dendropy_hybrid._core.tree import ints, restrict
from dendropy_hybrid._io import as_raw, quote_label
from dendropy_hybrid._network import (
    InferredEvent,
    Network,
    Rival,
    Step,
    network_of_forest,
    read_network,
)
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.graph import arrange, without_passing_vertices
from dendropy_hybrid._network.groups import event_groups
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._prepare import prepare_pair

AWKWARD = [
    "Homo sapiens",
    "Mus_musculus",
    "a_b c",
    "O'Brien",
    'say "hi"',
    "A/NewYork/1/2000",
    "gi|123|",
    "2",
    "1",
    "1e5",
    "x#H1",
    "#H2",
    "lane#10",
    "a,b",
    "(c)",
    "[d]",
    "[&R]",
    "e:1",
    "f;",
    "g=h",
    "{i}",
    "$x^2$",
    "<b>&amp;",
    "back\\slash",
    "50%25",
    "Müller",
    "ABC",
    "abc",
    "v1",
    "H1",
    "*",
    "end",
]


class Case(NamedTuple):
    texts: list
    pair: object
    component: object
    network: object


def case_of(first, second, groups):
    """``groups`` are the names in each component, or a function of the pair that gives them."""
    raws = as_raw(first, "first"), as_raw(second, "second")
    pair = prepare_pair(*raws, settings_from({}).preparation)
    groups = groups(pair) if callable(groups) else groups
    number = {name: i for i, group in enumerate(groups) for name in group}
    component = ints([number[name] for name in pair.labels[: pair.shared]])
    component = ordered(*pair.restricted, component)
    return Case([first, second], pair, component, network_of_forest(pair, component))


@cache
def random_case(seed, most=10):
    """By turns binary or not, and on the same taxa or not."""
    rng = random.Random(seed)
    trees = small_pair(seed, most, soft=seed % 2)
    taxa = range(trees[0].leaf_count)
    homes = [rng.choice(["01", "01", "0", "1"]) if t and seed % 4 > 1 else "01" for t in taxa]
    texts = newicks(
        restrict(tree, ints([t if side in homes[t] else -1 for t in taxa]))
        for side, tree in zip("01", trees, strict=True)
    )

    def merge_at_random(pair):
        shared = frozenset(pair.labels[: pair.shared])
        sides = [{c & shared for c in reference.clusters(text) if c & shared} for text in texts]
        groups = [frozenset([name]) for name in sorted(shared)]
        for _ in range(rng.choice([1, 3, 6]) * len(groups)):
            rng.shuffle(groups)
            merged = [frozenset().union(*groups[:2]), *groups[2:]]
            if reference.is_agreement_forest(*sides, merged) and reference.is_acyclic(
                *sides, merged
            ):
                groups = merged
        return groups

    return case_of(*texts, merge_at_random)


def ladder(names):
    return helpers.ladder([quote_label(name) for name in names])


def ladder_case(names, moved):
    """Two ladders, in which the names at the positions ``moved`` go to the top."""
    gone = [names[i] for i in moved]
    rest = [name for name in names if name not in gone]
    return case_of(ladder(names), ladder(rest + gone), [rest, *([name] for name in gone)])


@cache
def many_case(seed, taxa=7, reticulations=8, trees=9):
    """A network of any shape, with the choices of random trees that may lack some taxa.

    Returns it, and the numbers of each tree's taxa.
    """
    rng = random.Random(seed)
    parents, age = {}, dict.fromkeys(range(taxa), 0.0)
    lineages = list(range(taxa))
    while len(lineages) > 1:
        rng.shuffle(lineages)
        v = len(age)
        age[v] = float(v - taxa + 1)
        parents[lineages.pop()], parents[lineages.pop()] = [v], [v]
        lineages.append(v)
    root = len(age)
    parents[lineages[0]], age[root] = [root], float(taxa)

    def subdivide(v, side, when):
        new = len(age)
        age[new], parents[new] = when, [parents[v][side]]
        parents[v][side] = new
        return new

    for _ in range(reticulations):
        ends = []
        for v in rng.sample(sorted(parents), 2):
            side = rng.randrange(len(parents[v]))
            ends.append((rng.uniform(age[v], age[parents[v][side]]), v, side))
        low, high = (subdivide(v, side, when) for when, v, side in sorted(ends))
        parents[low].append(high)

    users = {v: ([], []) for v in parents if len(parents[v]) == 2}
    odds = {v: rng.random() for v in users}
    kept = [sorted(rng.sample(range(taxa), taxa - seed % 2 * (i % 3))) for i in range(trees)]
    for tree, leaves in enumerate(kept):
        seen = set()
        for v in leaves:
            while v != root and v not in seen:
                seen.add(v)
                side = int(v in users and rng.random() < odds[v])
                if v in users:
                    users[v][side].append(tree)
                v = parents[v][side]
    for v, (major, minor) in users.items():
        if len(minor) > len(major):
            users[v] = minor, major
            parents[v].reverse()
    order = sorted(users, key=lambda v: -len(users[v][1]))
    parent = [parents.get(v, [-1])[0] for v in age] + [parents[v][1] for v in order]
    tag = [order.index(v) + 1 if v in users else 0 for v in age]
    tag += range(-1, -len(order) - 1, -1)
    taxon = [v if v < taxa else -1 for v in range(len(parent))]
    graph = without_passing_vertices(arrange(ints(parent), ints(taxon), ints(tag)))
    flags = np.zeros((2, len(order), trees), bool)
    for row, v in enumerate(order):
        for side in (0, 1):
            flags[side, row, users[v][side]] = True
    choices = Choices([f"gene_{i + 1}" for i in range(trees)], *flags)
    present = np.array([np.isin(range(taxa), leaves) for leaves in kept]) if seed % 2 else None
    return Network(graph, Taxa([f"t{i}" for i in range(taxa)], present=present), choices), kept


def inferred_case():
    """A network with some lengths, and what `infer_network` would say of it."""
    network = read_network(
        "(out,((((a,b):1.2,(c,#H1:::0.33)):0.8,((d,(hybrid)#H1:::0.67):0.5,e):0.3):1.5,"
        "(((f,g):0.4)#H2:0.2::0.8,((h,#H2:0.1::0.2):0.3,i):2):0.6):2.5);"
    )
    first, second = event_groups(network._graph, network.taxa)
    rival = Rival(("h",), ("i",), ("f", "g"))
    events = [
        InferredEvent(*first[:5], 0.33, (0.29, 0.38), 1e-9, ()),
        InferredEvent(*second[:5], 0.2, (0.1, 0.3), 0.012, (rival,)),
    ]
    return network, events, [Step(0, 0.31), Step(1, 0.08), Step(2, 0.03), Step(3, 0.028)]
