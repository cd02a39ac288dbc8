"""The choice among optimal forests: always one of them, and nearly always the simplest."""

import itertools
import random

import numpy as np
import pytest
import reference
from helpers import Countdown, ladder, newicks, parts, small_pair

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import check_agreement, ordered
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._solvers.packing import acyclic_forest
from dendropy_hybrid._solvers.simplest import simplest_forest
from dendropy_hybrid._solvers.simplest.embedding import empty_embedding
from dendropy_hybrid._solvers.simplest.search import _most_kept


def names(tree):
    return [f"t{taxon + 1}" for taxon in range(tree.leaf_count)]


def numbered(forest, trees):
    root_first = sorted(forest, key=lambda part: (reference.RHO not in part, min(part)))
    number = {name: i for i, part in enumerate(root_first) for name in part}
    return ordered(*trees, ints([number[name] for name in names(trees[0])]))


def moved(result):
    return [set(part) for part in result.as_dict()["forest"][1:]]


@pytest.mark.parametrize("soft", [False, True])
def test_from_every_optimal_forest_it_finds_one_that_is_no_worse(soft):
    starts = fewest = 0
    for seed in range(60):
        trees = small_pair(seed, most=8, soft=soft)
        optima = reference.smallest_forests(*newicks(trees), acyclic=True)
        given = [numbered(forest, trees) for forest in optima]
        least = min(map(np.count_nonzero, given))
        for component in given:
            found = simplest_forest(*trees, component, names(trees[0]), Budget())
            root, *rest = parts(found)
            assert frozenset([root | {reference.RHO}, *rest]) in optima
            assert np.count_nonzero(found) <= np.count_nonzero(component)
            starts, fewest = starts + 1, fewest + (np.count_nonzero(found) == least)
    assert fewest >= 0.97 * starts > 100


@pytest.mark.parametrize("contract", [(0, 0), (0, 40), (40, 40), (80, 60)])
def test_larger_forests_stay_valid_and_repeat(contract):
    for seed in range(25):
        trees = simulate(*random.Random(seed).choice([(25, None), (60, 12)]), contract, seed)
        given = ordered(*trees, acyclic_forest(*trees, Budget()).component)
        before = given.copy()
        found, again = (simplest_forest(*trees, given, names(trees[0]), Budget()) for _ in "12")
        check_agreement(*trees, found)
        assert found.max() == given.max()
        assert np.count_nonzero(found) <= np.count_nonzero(given)
        assert (found == again).all() and (given == before).all()


def test_it_mostly_reaches_the_fewest_of_a_full_list():
    reached = []
    for seed in range(20):
        optima = dh.optimal_networks(*dh.simulate(18, moves=5, seed=seed), limit=10_000)
        assert optima.complete
        kept = [len(forest[0]) for forest in optima.forests]
        reached.append(kept[0] == max(kept))
    assert sum(reached) >= 19


@pytest.mark.parametrize("clades", list(itertools.permutations(["x", "(p,q)", "((k,l),m)"])))
def test_the_smallest_clade_of_a_swap_moves_even_within_a_clade_that_moves(clades):
    a, b, c = clades
    inner = f"(({a},{b}),{c})", f"(({a},{c}),{b})"
    assert moved(dh.hybridize(inner[0] + ";", inner[1] + ";")) == [{"x"}]
    first = f"(((({inner[0]},a),b),c),(d,(e,f)));"
    second = f"(((a,b),c),(d,(e,({inner[1]},f))));"
    assert moved(dh.hybridize(first, second)) == [set("pqklm"), {"x"}]
    # The clade is no common cluster once y has left it.
    first = f"(((({inner[0].replace('p', '(p,y)')},a),b),c),(d,(e,f)));"
    second = f"(((a,b),(c,y)),(d,(e,({inner[1]},f))));"
    assert sorted(moved(dh.hybridize(first, second)), key=min) == [set("pqklm"), {"x"}, {"y"}]


def test_a_tie_is_told_in_one_way_however_the_trees_are_written():
    def spellings(a, b, c):
        return [f"(({a},{b}),{c});", f"(({b},{a}),{c});", f"({c},({a},{b}));", f"({c},({b},{a}));"]

    for one, other in itertools.permutations(["abc", "acb", "bca"], 2):
        for pair in itertools.product(spellings(*one), spellings(*other)):
            assert moved(dh.hybridize(*pair)) == [{"c"}]


def test_a_deep_pair():
    order = [f"t{i}" for i in range(5000)]
    other = [*order[:10], *order[11:4000], order[10], *order[4000:]]
    assert moved(dh.hybridize(ladder(order), ladder(other))) == [{"t10"}]


def test_the_given_forest_comes_back_when_time_runs_out():
    trees = simulate(60, 12, seed=1)
    given = ordered(*trees, acyclic_forest(*trees, Budget()).component)
    assert simplest_forest(*trees, given, names(trees[0]), Countdown(0)) is given


def test_the_grasses(shared_data):
    trees = dh.read_trees(shared_data / "poaceae" / "ndhF_phyB.nwk")
    for pair in (trees, trees[::-1]):
        assert sum(map(len, moved(dh.hybridize(*pair)))) == 16


def test_the_bound_that_ends_a_search_early_is_all_but_the_lightest_leaves():
    rng = random.Random(1)
    for _ in range(200):
        weights = [rng.randint(1, 6) for _ in range(rng.randint(3, 9))]
        forest, moved = empty_embedding(20), rng.randint(1, len(weights) - 2)
        forest.weight[: len(weights)] = weights
        with jit.mode("python"):
            assert _most_kept(forest, len(weights), moved) == sum(sorted(weights)[moved:])
