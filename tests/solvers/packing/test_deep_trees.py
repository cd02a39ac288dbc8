"""The shortcuts for ladders and for a wrong root, against brute force and the general search."""

import random
from itertools import permutations

import pytest
import reference
from helpers import Countdown, ladder_tree, newicks

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import check_agreement, ordered
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints, plant, restrict, tidy
from dendropy_hybrid._solvers.packing import acyclic, acyclic_forest, ladders, wrong_root
from dendropy_hybrid._solvers.packing.record import Record


def bounds_of(record, trees):
    planted, taxa = [plant(tree) for tree in trees], trees[0].leaf_count
    check_agreement(*planted, record.component)
    assert ordered(*planted, record.component).max() == taxa - record.pairs
    return taxa - record.most, taxa - record.pairs


def by_ladders(trees):
    record = Record(trees[0].leaf_count + 1)
    ladders.bound_by_ladders(*trees, record)
    return bounds_of(record, trees)


def test_two_ladders_equal_brute_force():
    rng = random.Random(1)
    for order in [*permutations(range(5)), *(rng.sample(range(9), 9) for _ in range(60))]:
        trees = ladder_tree(range(len(order))), ladder_tree(order)
        h = reference.hybridization_number(*newicks(trees))
        assert by_ladders(trees) == (h, h), order


def test_the_ladders_within_any_trees_bracket_h(monkeypatch):
    monkeypatch.setattr(ladders, "_NEARLY", 0)
    for seed in range(200):
        trees = simulate(9, [None, 2][seed % 2], (seed % 3 * 15, seed % 5 * 10), seed)
        lower, upper = by_ladders(trees)
        assert lower <= reference.hybridization_number(*newicks(trees)) <= upper, seed


def test_two_long_unrelated_ladders_are_proved_in_one_step():
    trees = ladder_tree(range(20_000)), ladder_tree(random.Random(1).sample(range(20_000), 20_000))
    solution = acyclic_forest(*trees, Budget(), steps=1)
    check_agreement(*trees, solution.component)
    assert ordered(*trees, solution.component).max() == solution.lower_bound


def opposite(rng, sizes, contract):
    """Two trees with these segments, each of a random shape, in opposite orders."""
    trees, taxa = [], sum(sizes)
    segments = [range(sum(sizes[:k]), sum(sizes[: k + 1])) for k in range(len(sizes))]
    for order in segments, segments[::-1]:
        parent, roots = [-1] * taxa, []
        for segment in order:
            roots += segment
            while len(roots) > 1:
                rng.shuffle(roots)
                for _ in range(min(len(roots), 2 + (rng.random() < contract))):
                    parent[roots.pop()] = len(parent)
                roots.append(len(parent))
                parent.append(-1)
        trees.append(tidy(ints(parent), ints([*range(taxa), *[-1] * (len(parent) - taxa)]))[0])
    return trees


def solve_part(first, second, steps):
    return acyclic_forest(first, second, Budget(), steps)


def in_general(trees):
    solution = acyclic_forest(*trees, Budget())
    assert solution.lower_bound == ordered(*trees, solution.component).max()
    return solution.lower_bound


@pytest.mark.parametrize("contract", [0, 0.3])
def test_segments_add_up_to_what_the_whole_costs(contract, monkeypatch):
    monkeypatch.setattr(wrong_root, "_LEAST_SEGMENTS", 3)
    monkeypatch.setattr(wrong_root, "_LARGEST_WINDOW", 1)
    for seed in range(160):
        rng = random.Random(seed)
        small = seed % 2
        sizes = [
            rng.randint(1, 3 if small else 7) for _ in range(rng.randint(3, 4 if small else 7))
        ]
        trees, record = opposite(rng, sizes, contract), Record(sum(sizes) + 1)
        tops = wrong_root.trunks(*trees)
        assert len(tops[0]) >= len(sizes), seed
        list(wrong_root.search_trunk(trees, tops, record, solve_part))
        h = reference.hybridization_number(*newicks(trees)) if small else in_general(trees)
        assert bounds_of(record, trees) == (h, h), seed


def test_clusters_that_are_not_nested_make_no_trunk(monkeypatch):
    """Both children of the root are complements of clusters of the other tree."""
    monkeypatch.setattr(wrong_root, "_LEAST_SEGMENTS", 3)
    monkeypatch.setattr(wrong_root, "_LARGEST_WINDOW", 1)
    parent, taxon = ints([5, 5, 6, 6, 8, 7, 7, 8, -1]), [0, 1, 2, 3, 4, -1, -1, -1, -1]
    first = tidy(parent, ints(taxon))[0]
    second = tidy(ints([5, 7, 5, 6, 8, 6, 7, 8, -1]), ints(taxon))[0]
    assert wrong_root.trunks(first, second) is None


def test_a_wrong_root_cut_short_anywhere_brackets_h(monkeypatch):
    trees = opposite(random.Random(1), [9, 1, 2, 12, 1, 3, 7, 8, 1, 2, 6], 0.1)
    h = in_general(trees)
    monkeypatch.setattr(acyclic, "_DEEP", 0)
    monkeypatch.setattr(wrong_root, "QUICK_STEPS", 1)
    gaps = []
    for looks in [*range(0, 200, 7), 10**6]:
        solution = acyclic_forest(*trees, Countdown(looks))
        check_agreement(*trees, solution.component)
        upper = ordered(*trees, solution.component).max()
        assert solution.lower_bound <= h <= upper, looks
        gaps.append(upper - solution.lower_bound)
    assert gaps[0] and not gaps[-1]


def exchanged(tree, rng, times):
    names = list(range(tree.leaf_count))
    for _ in range(times):
        a, b = rng.sample(range(len(names)), 2)
        names[a], names[b] = names[b], names[a]
    return restrict(tree, ints(names))


def test_leaving_out_any_taxa_brackets_h(monkeypatch):
    monkeypatch.setattr(wrong_root, "_LEAST_SEGMENTS", 3)
    for seed in range(40):
        rng = random.Random(seed)
        first, second = opposite(rng, rng.choices([1, 2, 3, 4], k=9), seed % 2 * 0.3)
        trees, record = (first, exchanged(second, rng, 1)), Record(first.leaf_count + 1)
        left_out = trees[1].leaves() != second.leaves()
        left_out[rng.randrange(len(left_out))] = True
        list(wrong_root.search_without(trees, left_out, record, solve_part))
        lower, upper = bounds_of(record, trees)
        assert lower <= in_general(trees) <= upper <= lower + left_out.sum(), seed


def test_taxa_moved_far_along_a_trunk_leave_a_gap_of_one_each():
    rng = random.Random(2)
    first, second = opposite(rng, rng.choices([1, 1, 2, 3, 4], k=600), 0)
    trees = first, exchanged(second, rng, 4)
    solution = acyclic_forest(*trees, Budget(), steps=1)
    check_agreement(*trees, solution.component)
    assert 0 <= ordered(*trees, solution.component).max() - solution.lower_bound <= 8


def test_a_long_trunk_is_proved_in_one_step():
    rng = random.Random(1)
    trees = opposite(rng, rng.choices([1, 1, 2, 3, 4], k=1000), 0)
    solution = acyclic_forest(*trees, Budget(), steps=1)
    check_agreement(*trees, solution.component)
    assert ordered(*trees, solution.component).max() == solution.lower_bound
