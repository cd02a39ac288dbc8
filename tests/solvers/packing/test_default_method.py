"""The default method against brute force, and its answers against their own symmetries."""

import random
from concurrent.futures import Executor, Future

import pytest
import reference
from helpers import CONTRACTIONS, Countdown, ladder, newicks, parts, small_pair

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import check_agreement, ordered
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints, plant, restrict, tidy
from dendropy_hybrid._solvers.packing import (
    acyclic_forest,
    agreement_forest,
    branching,
    recombine,
    search,
)


def bounds(trees, budget):
    solution = acyclic_forest(*trees, budget)
    check_agreement(*trees, solution.component)
    return solution.lower_bound, int(ordered(*trees, solution.component).max())


def proved(trees):
    lower, upper = bounds(trees, Budget(60))
    assert lower == upper
    return upper


def distance(trees):
    solution = agreement_forest(*trees, Budget(60))
    check_agreement(*map(plant, trees), ints([*solution.component, 0]))
    assert solution.lower_bound == len(set(solution.component.tolist()) | {0}) - 1
    return solution.lower_bound


@pytest.mark.parametrize("soft", [False, True])
def test_small_pairs_equal_brute_force(soft):
    for seed in range(2500):
        trees = small_pair(seed, 10, soft)
        solution = acyclic_forest(*trees, Budget(60))
        texts, forest = newicks(trees), parts(solution.component)
        assert solution.lower_bound == len(forest) - 1, seed
        assert solution.lower_bound == reference.hybridization_number(*texts), seed
        clusters = [reference.clusters(text) for text in texts]
        assert reference.is_agreement_forest(*clusters, forest), seed
        assert reference.is_acyclic(*clusters, forest), seed


@pytest.mark.parametrize("contract", [(0, 0), (15, 15)])
def test_pairs_in_which_cycles_matter(contract):
    found = 0
    for seed in range(10_000):
        trees = simulate(12, None, contract, seed)
        h = proved(trees)
        if h > distance(trees):
            assert h == reference.hybridization_number(*newicks(trees)), seed
            found += 1
            if found == 60:
                break
    assert found == 60


@pytest.mark.parametrize("soft", [False, True])
def test_distance_equals_brute_force(soft):
    for seed in range(300):
        trees = small_pair(seed, 8, soft)
        assert distance(trees) == reference.rspr_distance(*newicks(trees)), seed


def test_distance_equals_maffe():
    maffe = pytest.importorskip("maffe")
    for seed in range(20):
        trees = simulate(120, [20, 60, None][seed % 3], seed=seed)
        assert distance(trees) == maffe.rspr_dist(*(t.replace("t", "") for t in newicks(trees)))


def test_ladders_in_any_order_equal_brute_force():
    """Half of them have a stretch reversed, which is what the chain reduction is for."""
    for seed in range(150):
        rng = random.Random(seed)
        names = [f"t{i}" for i in range(rng.randint(10, 11))]
        other = list(names)
        if seed % 2:
            begin, end = rng.randint(0, 3), rng.randint(8, len(names))
            other[begin:end] = other[begin:end][::-1]
        for _ in range(rng.randint(0, 4)):
            other.insert(rng.randrange(len(other)), other.pop(rng.randrange(len(other))))
        texts = ladder(names), ladder(other)
        assert dh.hybridization_number(*texts) == reference.hybridization_number(*texts), seed


def test_a_long_ladder_against_its_reverse():
    names = [f"t{i}" for i in range(20_000)]
    assert dh.hybridization_number(ladder(names), ladder(names[::-1])) == len(names) - 2


def test_a_long_ladder_with_distant_leaves_moved():
    names = [f"t{i}" for i in range(20_000)]
    other = list(names)
    for i in range(20):
        other.insert(19_000 - 400 * i, other.pop(100 + 400 * i))
    assert dh.hybridization_number(ladder(names), ladder(other)) == 20


def shuffled(tree, rng):
    order = list(range(len(tree.parent)))
    rng.shuffle(order)
    place = {old: new for new, old in enumerate(order)} | {-1: -1}
    return tidy(ints([place[tree.parent[old]] for old in order]), tree.taxon[order])[0]


@pytest.mark.parametrize("contract", [(0, 0), (0, 50), (25, 25), (50, 50), (75, 75)])
def test_swapping_shuffling_and_renaming_change_nothing(contract):
    for seed in range(30):
        rng = random.Random(seed)
        taxa = rng.choice([20, 40, 70])
        trees = simulate(taxa, rng.choice([None, taxa // 2]), contract, seed)
        names = ints(rng.sample(range(taxa), taxa))
        others = [restrict(shuffled(tree, rng), names) for tree in trees[::-1]]
        assert (proved(trees), distance(trees)) == (proved(others), distance(others)), seed


def test_contracting_an_edge_never_raises_h():
    for seed in range(15):
        rng = random.Random(seed)
        trees = list(simulate(30, 15, seed=seed))
        h = proved(trees)
        while len(trees[0].parent) > 31:
            side = rng.randrange(2) if len(trees[1].parent) > 31 else 0
            parent, taxon = trees[side].parent.copy(), trees[side].taxon
            gone = rng.choice([v for v in range(len(parent) - 1) if taxon[v] < 0])
            parent[parent == gone] = parent[gone]
            trees[side] = tidy(parent, taxon)[0]
            before, h = h, proved(trees)
            assert h <= before, seed
        assert h == 0


@pytest.mark.parametrize("taxa", [1, 2, 3, 500])
def test_a_tree_agrees_with_itself_a_star_and_its_contractions(taxa):
    for contract in [(0, 0), (100, 0), (100, 100), *CONTRACTIONS]:
        trees = simulate(taxa, 0, contract, seed=taxa)
        assert (proved(trees), distance(trees)) == (0, 0)
    star, other = simulate(taxa, None, (100, 0), seed=1)
    assert proved([star, other]) == 0


@pytest.mark.parametrize("contract", [(0, 0), (25, 25), (75, 75)])
def test_a_run_cut_short_anywhere_brackets_h(contract):
    open_gaps = 0
    for seed in range(6):
        trees = simulate(80, [None, 50][seed % 2], contract, seed)
        h, moves = proved(trees), distance(trees)
        for looks in [*range(12), 20, 40, 80]:
            lower, upper = bounds(trees, Countdown(looks))
            assert lower <= h <= upper
            open_gaps += lower < upper
            hasty = agreement_forest(*trees, Countdown(looks))
            assert hasty.lower_bound <= moves <= len(set(hasty.component.tolist()) | {0}) - 1
    assert open_gaps


def side_by_side(left, right):
    size, root = len(left.parent), len(left.parent) + len(right.parent)
    parent = [*left.parent[:-1], root, *(right.parent[:-1] + size), root, -1]
    taxon = [*left.taxon, *(t + left.leaf_count if t >= 0 else t for t in right.taxon), -1]
    return tidy(ints(parent), ints(taxon))[0]


@pytest.mark.parametrize("hard_first", [False, True])
def test_a_hard_piece_does_not_starve_the_others(hard_first):
    hard, easy = simulate(3000, seed=1), simulate(200, 30, seed=1)
    pairs = zip(hard, easy, strict=True) if hard_first else zip(easy, hard, strict=True)
    trees = [side_by_side(*pair) for pair in pairs]
    solution = acyclic_forest(*trees, Countdown(150))
    of_easy = solution.component[3000:] if hard_first else solution.component[:200]
    assert solution.lower_bound < len(set(solution.component.tolist())) - 1
    assert len(set(of_easy.tolist())) == proved(easy) + 1


@pytest.mark.parametrize("contract", [(0, 0), (25, 25)])
def test_the_same_input_gives_the_same_forest(contract):
    trees = simulate(120, None, contract, seed=2)
    forests = [acyclic_forest(*trees, Budget(60)).component.tolist() for _ in range(2)]
    assert forests[0] == forests[1]


@pytest.mark.parametrize(("taxa", "contract"), [(500, (0, 0)), (200, (20, 20))])
def test_two_threads_give_the_forest_that_one_gives(taxa, contract, monkeypatch):
    batches = []

    class OneThread(Executor):
        def __init__(self, _):
            batches.append(self)

        def submit(self, function, *arguments):
            future = Future()
            future.set_result(function(*arguments))
            return future

    trees = simulate(taxa, None, contract, seed=6 if contract[0] else 1)
    with_two = acyclic_forest(*trees, Budget(), 100)
    monkeypatch.setattr(branching, "thread_pool", OneThread)
    with_one = acyclic_forest(*trees, Budget(), 100)
    assert batches
    assert with_one.component.tolist() == with_two.component.tolist()


@pytest.mark.parametrize("contract", [(0, 0), (50, 50)])
def test_recombining_changes_no_answer(contract, monkeypatch):
    pairs = [simulate(90, [None, 60][seed % 2], contract, seed) for seed in range(20)]
    expected = [(proved(trees), distance(trees)) for trees in pairs]
    monkeypatch.setattr(recombine, "_LARGE", 0)
    assert [(proved(trees), distance(trees)) for trees in pairs] == expected


@pytest.mark.parametrize("solve", [acyclic_forest, agreement_forest])
def test_reported_bounds_hold_and_close(solve):
    for seed in range(40):
        reports, trees = [], simulate(80, 25, (0, 25 * (seed % 3)), seed)
        answer = solve(*trees, Budget(60, lambda *both, to=reports: to.append(both))).lower_bound
        assert all(lower <= answer <= upper for lower, upper in reports), seed
        assert reports[-1] == (answer, answer), seed


@pytest.mark.parametrize("h", [103, 104])
def test_a_polytomy_with_more_children_than_bits(h, shared_data, monkeypatch):
    monkeypatch.setattr(search, "_WIDE", 10**9)  # or else it would choose the order itself
    texts = (shared_data / "hard" / f"wide_polytomy_{h}.nwk").read_text().split()
    assert dh.hybridization_number(*texts) == dh.hybridization_number(*texts[::-1]) == h
