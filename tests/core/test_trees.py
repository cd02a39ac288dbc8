"""The array routines against their definitions on sets of clusters."""

import random

import numpy as np
import pytest
import reference
from helpers import newicks, parts, small_pair

from dendropy_hybrid._core.chains import inside_reversed_chains
from dendropy_hybrid._core.clusters import split
from dendropy_hybrid._core.forest import ForestError, check_agreement, ordered
from dendropy_hybrid._core.generators import plain_newick, simulate
from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import ints, restrict, tidy


def cluster(tree, vertex):
    beneath = tree.taxon[tree.start[vertex] : vertex + 1]
    return frozenset(f"t{t + 1}" for t in beneath if t >= 0)


def clusters(tree):
    found = [cluster(tree, v) for v in range(len(tree.parent))]
    assert len(set(found)) == len(found)
    for v, above in enumerate(tree.parent[:-1]):
        assert found[above] == min((c for c in found if c > found[v]), key=len)
    return set(found)


def passes(check, *arguments):
    try:
        check(*arguments)
    except ForestError:
        return False
    return True


def test_restrict_keeps_the_clusters_that_remain():
    for seed in range(100):
        tree = small_pair(seed, 14, soft=True)[0]
        kept = random.Random(seed).sample(range(tree.leaf_count), 4)
        names = {f"t{t + 1}" for t in kept}
        new_taxon = ints([t if t in kept else -1 for t in range(tree.leaf_count)])
        expected = {c & names for c in clusters(tree)} - {frozenset()}
        assert clusters(restrict(tree, new_taxon)) == expected


def test_refine_adds_exactly_the_compatible_clusters():
    for seed in range(500):
        tree, other = small_pair(seed, 3 + seed % 15, soft=True)
        own = clusters(tree)
        fitting = {c for c in clusters(other) if all(reference.compatible(c, d) for d in own)}
        refined, place = refine(tree, other)
        assert clusters(refined) == own | fitting
        for w, v in enumerate(place):
            assert (
                cluster(refined, v) == cluster(other, w)
                if v >= 0
                else cluster(other, w) not in fitting
            )


def test_forest_checks_follow_the_definitions():
    verdicts = set()
    for seed in range(4000):
        trees = small_pair(seed, 8, soft=seed % 2)
        sets = [reference.clusters(text) for text in newicks(trees)]
        component = ints(np.random.default_rng(seed).integers(0, 5, trees[0].leaf_count))
        agrees = reference.is_agreement_forest(*sets, parts(component))
        assert passes(check_agreement, *trees, component) == agrees
        acyclic = agrees and reference.is_acyclic(*sets, parts(component))
        verdicts.add((agrees, acyclic))
        if agrees:
            assert passes(ordered, *trees, component) == acyclic
        if acyclic:
            order = parts(ordered(*trees, component))
            assert set(order) == set(parts(component))
            for i, part in enumerate(order):
                used = [c for tree in sets for c in reference.edges_used(tree, part)]
                assert not any(earlier <= c for earlier in order[:i] for c in used)
    assert len(verdicts) == 3


@pytest.mark.parametrize("soft", [False, True])
def test_h_is_the_sum_over_the_pieces(soft):
    for seed in range(300):
        trees = small_pair(seed, 4 + seed % 9, soft)
        cut = split(*trees)
        numbers = [reference.hybridization_number(*newicks(piece[:2])) for piece in cut.pieces]
        assert all(numbers)
        assert sum(numbers) == reference.hybridization_number(*newicks(trees))
        for piece in cut.pieces:
            assert len(clusters(piece.first) & clusters(piece.second)) == len(piece.slots) + 1
        joined = cut.join([ints(range(len(piece.slots))) for piece in cut.pieces])
        check_agreement(*trees, joined)
        assert ordered(*trees, joined).max() == sum(len(piece.slots) - 1 for piece in cut.pieces)


def test_simulated_moves_bound_the_rspr_distance():
    assert {reference.rspr_distance(*newicks(simulate(6, 1, seed=s))) for s in range(30)} == {1}
    assert max(reference.rspr_distance(*newicks(simulate(7, 2, seed=s))) for s in range(30)) == 2


def test_simulation_contracts_the_given_share_of_inner_edges():
    trees = simulate(102, 5, (25, 100), seed=1)
    assert [plain_newick(tree).count("(") for tree in trees] == [76, 1]


def test_reversed_chains_are_the_leaves_that_step_up_to_each_other():
    def steps_up(tree):
        below = {v: list(tree.children(v)) for v in range(len(tree.parent))}
        forks = [(v, children) for v, children in below.items() if len(children) == 2]
        leaves = {v: [tree.taxon[c] for c in both if tree.taxon[c] >= 0] for v, both in forks}
        return {(a, b) for v in leaves for a in leaves[v] for b in leaves.get(tree.parent[v], [])}

    def rough_ladder(order, rng):
        rungs = np.cumsum([rng.random() < 0.9 for _ in order]) + len(order)
        parent = [*rungs, *range(len(order) + 1, rungs[-1] + 1), -1]
        return tidy(ints(parent), ints([*order, *[-1] * (len(parent) - len(order))]))[0]

    inside = 0
    for seed in range(200):
        rng = random.Random(seed)
        order, (begin, end) = list(range(12)), sorted(rng.sample(range(13), 2))
        first = rough_ladder(order, rng)
        order[begin:end] = order[begin:end][::-1]
        second = rough_ladder(order, rng)
        links = steps_up(first) & {(b, a) for a, b in steps_up(second)}
        expected = {a for a, _ in links} & {b for _, b in links}
        assert set(np.flatnonzero(inside_reversed_chains(first, second))) == expected, seed
        inside += len(expected)
    assert inside > 100
