"""Seeded pairs with a forest of any size and its network, so that no solver is needed."""

import random
from functools import cache
from typing import NamedTuple

import helpers
import reference
from helpers import newicks, small_pair

from dendropy_hybrid._api.options import settings_from
from dendropy_hybrid._core.forest import ordered
from dendropy_hybrid._core.tree import ints, restrict
from dendropy_hybrid._io import as_raw, quote_label
from dendropy_hybrid._network import network_of_forest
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
