"""Each sweep against its definition: under the prices that it leaves, no component gains.

Prices are multiples of 1/64, so the sweeps make no rounding error and the sums here are exact.
"""

import random
from collections import defaultdict, namedtuple
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from helpers import CONTRACTIONS, ladder_tree, lower_limits

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints, tidy
from dendropy_hybrid._solvers.packing.binary.relaxation import BinaryRelaxation
from dendropy_hybrid._solvers.packing.binary.states import build_states
from dendropy_hybrid._solvers.packing.pool import new_pool
from dendropy_hybrid._solvers.packing.record import Problem, Record, margin
from dendropy_hybrid._solvers.packing.soft.cuts import post_cuts
from dendropy_hybrid._solvers.packing.soft.relaxation import SoftRelaxation
from dendropy_hybrid._solvers.packing.soft.space import EDGE, VERTEX, new_space, with_room
from dendropy_hybrid._solvers.packing.soft.sweep import sweep

Component = namedtuple("Component", "leaves edges vertices joins entries shadow")
Cut = namedtuple("Cut", "members limit price shadow")


class Pair:
    """Two trees as sets of leaves, with the second's vertices numbered after the first's."""

    def __init__(self, trees):
        self.trees, self.second = trees, len(trees[0].parent)
        self.sides = range(self.second), range(self.second, self.second + len(trees[1].parent))
        self.parent, self.beneath = {}, {}
        for tree, side in zip(trees, self.sides, strict=True):
            for x, above, taxon in zip(
                side, tree.parent.tolist(), tree.taxon.tolist(), strict=True
            ):
                self.parent[x] = side[above] if above >= 0 else None
                below = [self.beneath[c] for c in self.children(x)]
                self.beneath[x] = frozenset([taxon] if taxon >= 0 else []).union(*below)
        self.degree = {x: len(self.children(x)) for x in self.parent}
        self.taxa = range(trees[0].leaf_count)
        subsets = (c for size in self.taxa[1:] for c in combinations(self.taxa, size + 1))
        self.components = [c for s in subsets if (c := self.component(frozenset(s)))]

    def children(self, x):
        return [child for child, above in self.parent.items() if above == x]

    def lowest(self, leaves):
        return tuple(next(x for x in side if leaves <= self.beneath[x]) for side in self.sides)

    def component(self, leaves):
        """What the leaves use, or None if the trees disagree on them."""
        first, second = ({self.beneath[x] & leaves for x in side} for side in self.sides)
        if any(a & b and not (a <= b or b <= a) for a in first for b in second):
            return None
        edges = {x for x, all_ in self.beneath.items() if all_ & leaves and not leaves <= all_}
        entered = [self.parent[x] for x in edges]
        vertices = {x for x in entered if entered.count(x) > 1 or self.degree[x] % 2 == 0}
        clusters = sorted(filter(None, first | second), key=len)
        joins, entries = [self.lowest(c) for c in clusters if len(c) > 1], []
        for block in clusters[:-1]:
            join = self.lowest(next(c for c in clusters if block < c))
            for x, other in join, join[::-1]:
                entries += [(c, other) for c in self.children(x) if block <= self.beneath[c]]
        shadow = frozenset().union(*(self.beneath[x] for x in edges))
        return Component(leaves, edges, vertices, joins, entries, shadow)

    def count(self, cut, component):
        if cut.shadow:
            leaves = frozenset().union(*(self.beneath[x] for x, _ in cut.members))
            return bool(leaves & component.leaves) and leaves <= component.shadow
        return sum(
            edge == member and self.beneath[at] <= self.beneath[within]
            for member, within in cut.members
            for edge, at in component.entries
        )


def bush_and_ladder(rng):
    """A star of small stars, where blocks from different children often replace each other."""
    clades = rng.choices(range(10, 10 + rng.randint(3, 5)), k=10)
    bush = tidy(ints([*clades, *[15] * 5, -1]), ints([*range(10), *[-1] * 6]))[0]
    return bush, ladder_tree(range(10))


@cache
def pair(seed, soft):
    rng = random.Random(seed)
    if soft and seed % 2:
        return Pair(bush_and_ladder(rng)[:: 1 if seed % 8 > 1 else -1])
    contract = rng.choice([(0, 0), *CONTRACTIONS]) if soft else (0, 0)
    return Pair(simulate(rng.randint(6, 10), rng.choice([None, None, 3]), contract, seed))


def some_price(rng, most):
    return rng.randint(0, most) / 64


def pool_of(cuts):
    pool = new_pool(len(cuts) + 1, 1000)
    end = 0
    for cut, record in zip(cuts, pool.cut, strict=False):
        members = np.ravel(cut.members)
        record["begin"], end = end, end + len(members)
        record["end"], record["limit"], record["price"], record["shadow"] = end, *cut[1:]
        pool.member[record["begin"] : end] = members
    pool.size[0] = len(cuts)
    return pool


@cache
def soft_case(seed):
    """A pair, some cuts, and how often each component uses each thing that has a price.

    The cuts are on any entries, on one entry that is held for a bonus, and on any set of leaves.
    """
    trees, rng = pair(seed, soft=True), random.Random(seed)
    entries = [entry for c in rng.choices(trees.components, k=8) for entry in c.entries]
    rings = [Cut(tuple(rng.sample(entries, 2)), 1, 40, False) for _ in range(5)]
    holds = [Cut((rng.choice(entries),), 1, -100, False) for _ in range(3)]
    sets = [rng.sample(trees.taxa, rng.randint(2, 5)) for _ in range(8)]
    shadows = [Cut(tuple(trees.lowest({t}) for t in leaves), 1, 50, True) for leaves in sets]
    uses = defaultdict(lambda: np.zeros(len(trees.components)))
    for i, c in enumerate(trees.components):
        for thing in [*product(["edge"], c.edges), *product(["vertex"], c.vertices), *c.joins]:
            uses[thing][i] += 1
        for cut in {*rings, *holds, *shadows}:
            uses[cut][i] = trees.count(cut, c)
    return trees, (rings, holds, shadows), uses, [len(c.leaves) - 1 for c in trees.components]


def best_soft_gain(seed):
    """Sweep under random prices and cuts, and check the sum of the prices that this leaves.

    Returns the most that a component gains under them, and whether any was raised.
    """
    (trees, kinds, uses, pairs), rng = soft_case(seed % 60), random.Random(seed)
    cuts = [cut for kind in kinds if rng.random() < 0.35 for cut in kind if rng.random() < 0.6]
    priced = [cut._replace(price=cut.price * rng.randint(0, 4) / 256) for cut in cuts]
    space, pool = new_space(*trees.trees), pool_of(priced)
    most, share = rng.choice([(4, 1), (12, 1), (25, 1), (40, 0.3), (64, 0.15)])
    price = np.array([some_price(rng, most) * (rng.random() < share) for _ in [*trees.parent] * 2])
    price = price.reshape(2, -1)
    price[VERTEX] *= space.vertex["degree"] > 0
    while (total := post_cuts(space, pool, True) + sweep(space, pool, price)) == np.inf:
        space.tally["full"] = 0
        space = with_room(space.vertex, space.tally, 2 * len(space.live))
    left = [(cut, cut.limit, new.price) for cut, new in zip(cuts, priced, strict=True)]
    for x, paid in enumerate((price[EDGE] + space.vertex["surcharge"]).tolist()):
        left += [(("edge", x), 1, paid), (("vertex", x), trees.degree[x] // 2, price[VERTEX, x])]
    tops = space.top[: space.tally[0]["tops"]].tolist()
    for step, raised in tops:
        u, v = int(space.step["u"][step]), int(space.step["v"][step])
        left.append((("vertex", u) if trees.degree[u] < 4 else (u, v), 1, raised))
    assert Fraction(total) == sum(limit * Fraction(paid) for _, limit, paid in left if paid)
    gains = np.array(pairs) - sum(paid * uses[thing] for thing, _, paid in left if paid)
    return gains.max(), bool(tops)


@pytest.mark.parametrize(
    "limits",
    [
        {"bits": 0},
        {"bits": 1},
        {"bits": 2, "scanned": 2},
        {"width": 1},
        {"width": 2},
        {"labels": 0, "labels_on_edge": 1},
        {"first_room": 1, "debts": 1},
    ],
    ids=str,
)
def test_no_component_gains_after_a_soft_sweep_under_low_limits(limits, monkeypatch):
    lower_limits(monkeypatch, limits)
    for seed in range(800):
        assert best_soft_gain(seed)[0] <= 0, seed


def test_a_soft_sweep_raises_prices_just_enough(monkeypatch):
    lower_limits(monkeypatch, {"width": 10_000})
    for seed in range(1500):
        best, raised = best_soft_gain(seed)
        assert best == 0 if raised else best <= 0, seed


def test_a_binary_sweep_raises_prices_just_enough():
    for seed in range(300):
        trees, rng = pair(seed % 60, soft=False), random.Random(seed)
        states = build_states(*trees.trees)
        relaxed = BinaryRelaxation(states, Problem(*trees.trees, True, Record(99), Budget()))
        relaxed.problem.record.pairs = 98  # so that it stops after one sweep
        number = {
            (states.note["u"][s], states.state["v"][s] + trees.second): s
            for s in np.flatnonzero(states.state["heavy"][1:]) + 1
        }
        cuts = [
            Cut(rng.sample(list(number.values()), size), 1, sign * some_price(rng, 64), False)
            for size, sign in rng.choices([(3, 1), (3, 1), (1, -1)], k=rng.randint(0, 5))
        ]
        relaxed.cuts = pool_of(cuts)
        for row, tree in enumerate(trees.trees):
            most = rng.choice([0, 20, 50])
            relaxed.prices[row] = [some_price(rng, most) * (taxon < 0) for taxon in tree.taxon]
        total, first = relaxed.ascend(0.0, 1), states.first
        raised = (first["paid"] - first["paid"][first["heavy"]]) * (first["taxon"] < 0)
        assert (raised >= relaxed.prices[0]).all()
        price = [*raised.tolist(), *relaxed.prices[1].tolist()]
        assert Fraction(total) == sum(map(Fraction, [*price, *(cut.price for cut in cuts)]))
        best = max(
            len(c.leaves)
            - 1
            - sum(price[x] for x in c.vertices)
            - sum(cut.price for cut in cuts for join in c.joins if number[join] in cut.members)
            for c in trees.components
        )
        assert best == 0 if (raised > relaxed.prices[0]).any() else best <= 0, seed


def test_two_components_that_count_in_one_shadow_cut_overlap_or_form_a_cycle():
    found = 0
    for seed in range(40):
        trees, rng = pair(seed, soft=True), random.Random(seed)
        leaves = rng.sample(trees.taxa, rng.randint(2, 4))
        cut = Cut([trees.lowest({t}) for t in leaves], 1, 0, True)
        counted = [c for c in trees.components if trees.count(cut, c)]
        for a, b in combinations(counted[:40], 2):
            if not a.edges & b.edges:
                found += 1
                assert any(b.leaves <= trees.beneath[x] for x in a.edges), seed
                assert any(a.leaves <= trees.beneath[x] for x in b.edges), seed
    assert found > 100


@pytest.mark.parametrize("taxa", [2_000, 100_000])
@pytest.mark.parametrize("soft", [False, True])
def test_the_margin_is_far_above_the_rounding_error(taxa, soft):
    """Two equal ladders are one component. With prices under 1 that just fills every limit."""
    tree = ladder_tree(range(taxa))
    problem = Problem(tree, tree, False, Record(taxa), Budget())
    if soft:
        relaxed = SoftRelaxation(problem)
    else:
        relaxed = BinaryRelaxation(build_states(tree, tree), problem)
    assert abs(relaxed.ascend(0.0, 1) - (taxa - 1)) < margin(taxa) / 100
    assert margin(2_000_000) < 0.1
