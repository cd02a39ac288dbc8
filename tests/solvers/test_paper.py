"""The paper's methods against brute force."""

from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
import reference
from helpers import Countdown, ladder, newicks, parts, small_pair

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._plugins import check_names
from dendropy_hybrid._plugins.dispatch import run_method
from dendropy_hybrid._solvers.counting import cut_count
from dendropy_hybrid._solvers.packing import agreement_forest
from dendropy_hybrid._solvers.paper import maximal, terminusest
from dendropy_hybrid._solvers.paper.approximate import approximate_forest

MODES = [
    ("cyclekiller", "exact", 2),
    ("cyclekiller", "approx", 4),
    ("nonbinary-cyclekiller", "exact", 4),
    ("nonbinary-cyclekiller", "approx", 6),
    ("terminusest", None, 1),
]


@cache
def solved_pair(seed, soft):
    trees = small_pair(seed, 5 + seed % 7, soft)
    return trees, reference.hybridization_number(*newicks(trees))


def run(method, trees, budget=None, **solvers):
    return run_method(check_names(method, **solvers), *trees, [], budget or Budget())


def clusters(trees):
    return [reference.clusters(text) for text in newicks(trees)]


@pytest.mark.parametrize(("method", "maf_solver", "ratio"), MODES)
def test_each_method_keeps_its_ratio(method, maf_solver, ratio):
    for seed, soft in product(range(400), {False, method != "cyclekiller"}):
        trees, h = solved_pair(seed, soft)
        component, lower_bound, guarantee, _ = run(method, trees, maf_solver=maf_solver)
        assert guarantee == ratio
        assert lower_bound <= h <= component.max() <= ratio * h
        assert component.max() <= ratio * lower_bound
        assert reference.is_agreement_forest(*clusters(trees), parts(component))
        assert reference.is_acyclic(*clusters(trees), parts(component))


@pytest.mark.parametrize("soft", [False, True])
def test_the_approximate_forest_is_within_three_times_the_distance(soft):
    for seed in range(150):
        trees = small_pair(seed, 8, soft)
        component, bound, *_ = approximate_forest(*trees)
        assert reference.is_agreement_forest(*clusters(trees), parts(component))
        assert bound <= reference.rspr_distance(*newicks(trees)) <= cut_count(component)
        assert cut_count(component) <= 3 * bound


@pytest.mark.parametrize("contract", [(0, 0), (0, 50), (25, 25), (75, 50)])
def test_the_approximate_bound_holds_on_larger_pairs(contract):
    for seed in range(40):
        trees = simulate(40, 2 + seed % 10, contract, seed)
        component, bound, *_ = approximate_forest(*trees)
        assert bound <= agreement_forest(*trees, Budget()).lower_bound
        assert cut_count(component) <= 3 * bound


def test_cyclekiller_takes_a_least_feedback_set_of_the_graph_in_the_paper():
    cyclic = 0
    for seed in range(150):
        trees = simulate(14, None, seed=seed)
        forest, both = parts(agreement_forest(*trees, Budget())[0]), clusters(trees)
        vertices = {c & part for c in both[0] for part in forest if len(c & part) > 1}
        image = {v: [min((c for c in t if v <= c), key=len) for t in both] for v in vertices}
        graph = nx.DiGraph(
            (u, v)
            for u, v in product(vertices, repeat=2)
            if any(below < above for below, above in zip(image[v], image[u], strict=True))
        )
        least = next(
            size
            for size in range(len(graph) + 1)
            for kept in combinations(graph, len(graph) - size)
            if nx.is_directed_acyclic_graph(graph.subgraph(kept))
        )
        cyclic += least > 0
        for program in ("row-generation", "ordering"):
            found = run("cyclekiller", trees, dfvs_solver=program)
            assert found.component.max() == len(forest) - 1 + least
    assert cyclic >= 10


@pytest.mark.parametrize("soft", [False, True])
def test_no_two_components_of_a_maximal_forest_can_merge(soft):
    for seed in range(120):
        trees = small_pair(seed, 12, soft)
        loners = ints(np.arange(trees[0].leaf_count))
        start = approximate_forest(*trees).component if seed % 2 else loners
        forest, both = parts(maximal.maximal_forest(*trees, start, Budget())), clusters(trees)
        assert reference.is_agreement_forest(*both, forest)
        assert all(any(part <= whole for whole in forest) for part in parts(start))
        for a, b in combinations(forest, 2):
            assert not reference.is_agreement_forest(*both, {*forest, a | b} - {a, b})


def test_the_ratio_holds_where_merges_are_left_untried(monkeypatch):
    monkeypatch.setattr(maximal, "_MOST_WORK", 0)
    for seed in range(400):
        trees, h = solved_pair(seed, True)
        component, lower_bound, *_ = run("nonbinary-cyclekiller", trees, maf_solver="approx")
        assert lower_bound <= h <= component.max() <= 6 * h


@pytest.mark.parametrize("contract", [(0, 0), (0, 25), (25, 25), (50, 50), (75, 0)])
def test_terminusest_equals_the_default_method_beyond_brute_force(contract):
    for seed in range(25):
        trees = simulate(*[(16, None), (25, 10), (50, 9)][seed % 3], contract, seed)
        found = run("terminusest", trees)
        assert found.lower_bound == found.component.max() == run("auto", trees).lower_bound


def test_terminusest_is_exact_with_a_tiny_table(monkeypatch):
    pairs = [simulate(16, None, (25, 0), seed) for seed in range(15)]
    expected = [run("terminusest", trees).lower_bound for trees in pairs]
    monkeypatch.setattr(terminusest, "_TABLE_BYTES", 500)
    assert [run("terminusest", trees).component.max() for trees in pairs] == expected


@pytest.mark.parametrize(("method", "maf_solver", "ratio"), MODES)
def test_a_run_cut_short_anywhere_is_honest(method, maf_solver, ratio):
    guarantees = set()
    for seed in range(6):
        trees = simulate(18, None, (0, 0 if method == "cyclekiller" else 25), seed)
        h = run("auto", trees).lower_bound
        for looks in [*range(8), 15, 40, 100, 300, 1000]:
            found = run(method, trees, Countdown(looks), maf_solver=maf_solver)
            assert found.lower_bound <= h <= found.component.max()
            assert found.guarantee is None or found.component.max() <= ratio * h
            guarantees.add(found.guarantee)
    assert guarantees <= {None, ratio}
    assert None in guarantees or maf_solver == "approx"


@pytest.mark.parametrize("method", ["auto", "cyclekiller", "nonbinary-cyclekiller", "terminusest"])
def test_the_time_limit_leaves_a_network_and_no_guarantee(method):
    trees = dh.simulate(1500, seed=1)
    result = dh.hybridize(*trees, method=method, time_limit=0.2)
    assert result.guarantee is None
    assert 0 < result.lower_bound < result.reticulations


def test_the_default_method_is_guaranteed_exact_once_proved():
    assert dh.hybridize(*dh.simulate(30, moves=5, seed=1)).guarantee == 1


def test_cyclekiller_says_what_to_use_for_polytomies():
    with pytest.raises(dh.HybridError, match=r"second tree has a polytomy.*nonbinary-cyclekiller"):
        dh.hybridize("((a,b),c);", "(a,b,c);", method="cyclekiller")


def test_the_4_approximation_takes_two_unrelated_trees_of_10000_leaves():
    result = dh.hybridize(*dh.simulate(10_000, seed=1), method="cyclekiller", maf_solver="approx")
    assert result.guarantee == 4
    assert result.reticulations <= 4 * result.lower_bound


@pytest.mark.parametrize(("method", "maf_solver", "ratio"), MODES)
def test_a_deep_ladder(method, maf_solver, ratio):
    names = [f"t{i}" for i in range(3000)]
    moved = names.copy()
    moved.insert(2040, moved.pop(2000))
    moved.insert(30, moved.pop(60))
    result = dh.hybridize(ladder(names), ladder(moved), method=method, maf_solver=maf_solver)
    assert result.guarantee == ratio
    assert result.lower_bound <= 2 <= result.reticulations <= 2 * ratio
