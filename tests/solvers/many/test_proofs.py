"""What the method for many trees calls proved, against references and against itself."""

import csv
import random
from collections import Counter

import pytest
import small_networks
from helpers import Countdown
from studies import drawn, newicks, text
from written import random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.stacked import stacked
from dendropy_hybrid._network.assembly import assemble
from dendropy_hybrid._network.build import check
from dendropy_hybrid._solvers import many
from dendropy_hybrid._solvers.many import (
    deepening,
    exact,
    pairwise,
    pieces,
    prover,
    reach,
    rounds,
    search,
    smallest_network,
)


def tiny(seed):
    rng = random.Random(seed)
    taxa, widest, least = rng.choice([4, 5, 5]), rng.choice([2, 2, 3]), rng.choice([3, 4, 5])
    return [
        random_tree(rng.sample(range(taxa), rng.randint(min(least, taxa), taxa)), rng, widest)
        for _ in range(rng.randint(3, 5))
    ]


def proved(trees):
    result = dh.hybridization_network(trees, thorough=True)
    assert result.optimal, trees
    return result.reticulations


@pytest.mark.parametrize("block", range(4))
def test_equal_to_the_best_of_all_small_networks(block):
    seen = Counter()
    for seed in range(600 * block, 600 * (block + 1)):
        trees = tiny(seed)
        least = small_networks.fewest(trees)
        assert min(proved(list(map(text, trees))), small_networks.MOST + 1) == least, trees
        seen[least] += 1
        seen["not tree-child"] += least < small_networks.fewest(trees, tree_child=True)
    assert min(seen[r] for r in (1, 2, 3)) > 50 and seen["not tree-child"] > 10


@pytest.mark.parametrize("seed", range(40))
def test_a_proved_value_keeps_under_renaming_and_never_rises_with_less_to_show(seed):
    rng = random.Random(seed)
    arrays, taxa, planted = drawn(seed, taxa=(8, 14), reticulations=(3, 7), trees=(3, 5))
    trees = newicks(arrays)
    least = proved(trees)
    assert least <= planted

    def changed(change):
        copies = [dh.read_network(tree).as_dendropy_tree() for tree in trees]
        for index, tree in enumerate(copies):
            change(index, tree)
        return copies

    names = dict(zip(range(1, taxa + 1), rng.sample(range(taxa), taxa), strict=True))

    def rename(_, tree):
        for node in tree:
            node.set_child_nodes(rng.sample(node.child_nodes(), len(node.child_nodes())))
        for taxon in tree.taxon_namespace:
            taxon.label = f"x{names[int(taxon.label[1:])]}"

    def contract(index, tree):
        if index == 0 and (inner := tree.internal_nodes(exclude_seed_node=True)):
            rng.choice(inner).edge.collapse()

    assert proved(rng.sample(changed(rename), len(trees))) == least
    assert proved(changed(contract)) <= least
    assert proved(changed(lambda _, tree: tree.prune_taxa_with_labels(["t1"]))) <= least
    assert proved(trees[1:]) <= least


@pytest.mark.parametrize("seed", range(12))
def test_neither_bound_passes_a_planted_network(seed):
    trees, _, planted = drawn(seed, taxa=(20, 60), reticulations=(4, 8), trees=(5, 80))
    result = dh.hybridization_network(newicks(trees))
    assert 0 < result.lower_bound <= result.reticulations <= planted


LOWERED = {
    "subsets of the trees": (deepening, "FEW_TREES", 2),
    "pairs first": (prover, "FEW_TAXA", 0),
    "one candidate": (deepening, "_CANDIDATES", 1),
    "annealing that finds nothing": (deepening, "_TRIAL_WORK", 0),
    "no thinning": (deepening, "_MOST_FITTED", 0),
    "trees in the exact search": (reach, "MOST_TREES", 3),
    "lineages": (reach, "MOST_LINEAGES", 10),
    "tables": (reach, "MOST_ENTRIES", 600),
    "trees in the covering": (pairwise, "TREES_IN_COVER", 3),
    "pool": (pairwise, "_FIRST_POOL", 2),
    "steps for a pair": (pairwise, "_STEPS", 1),
    "comparisons": (pieces, "_MOST_COMPARISONS", 1),
    "paths of a polytomy": (search, "REACH", 1),
    "pairs of edges": (search, "EFFORT", 0),
    "load of a move": (search, "_HEAVY", 1),
    "steps before a hard pair": (many, "_QUICK_STEPS", 1),
}


@pytest.fixture(scope="module")
def solved():
    cases = [newicks(drawn(seed, reticulations=(2, 5), trees=(3, 7))[0]) for seed in range(20)]
    return [(trees, proved(trees)) for trees in cases]


@pytest.mark.parametrize("limit", LOWERED)
def test_the_bounds_hold_with_each_limit_lowered(limit, solved, monkeypatch):
    monkeypatch.setattr(*LOWERED[limit])
    for trees, least in solved:
        result = dh.hybridization_network(trees)
        assert result.lower_bound <= least <= result.reticulations, trees


def test_the_bounds_hold_wherever_the_search_stops(monkeypatch):
    monkeypatch.setattr(many, "THREADS", 1)
    trees, taxa, _ = drawn(3, taxa=(13, 13), reticulations=(9, 9), trees=(6, 6))
    least, bounds = proved(newicks(trees)), set()
    for looks in [*range(0, 40, 3), *range(40, 800, 40), 1_000_000]:
        assembly = smallest_network(trees, [""] * taxa, Countdown(looks))
        graph, _, minor = assemble(assembly, stacked(trees), Budget())
        check(graph, trees, minor, taxa)
        assert assembly.bound.total <= least <= len(minor)
        bounds.add(assembly.bound.total)
    assert len(bounds) > 2 and least in bounds


def test_a_network_that_only_the_exact_search_finds_is_used(solved, monkeypatch):
    monkeypatch.setattr(search.Walker, "cool", lambda *_: None)
    used = []
    monkeypatch.setattr(
        exact, "replay", lambda *steps, replay=exact.replay: used.append(1) or replay(*steps)
    )
    for trees, least in solved:
        assert proved(trees) == least
    assert len(used) > 2


def test_an_easier_subset_takes_over_and_proves_the_same(monkeypatch):
    rng = random.Random(0)
    cases = [[text(random_tree(list(range(5)), rng, 2)) for _ in range(6)] for _ in range(6)]
    expected, rivals = list(map(proved, cases)), []

    def easier(self, chosen, easier=deepening.Deepening._easier):
        for subset in easier(self, chosen):
            rivals.append(len(subset) < len(chosen))
            yield subset

    monkeypatch.setattr(deepening.Deepening, "_easier", easier)
    monkeypatch.setattr(deepening, "FEW_TREES", 3)
    monkeypatch.setattr(deepening, "_BEFORE_SCOUTING", 1)
    monkeypatch.setattr(deepening, "_TRIAL_WORK", 20)  # so that some rivals do have a network
    for scouting in deepening._SCOUTING, 0:
        monkeypatch.setattr(deepening, "_SCOUTING", scouting)
        assert list(map(proved, cases)) == expected
    assert any(rivals)


def test_a_stalled_search_gives_both_cores_to_the_proof(monkeypatch):
    traded = []
    monkeypatch.setattr(rounds, "_LONGEST", 20_000)
    monkeypatch.setattr(
        exact, "adopt", lambda *news, adopt=exact.adopt: traded.append(1) or adopt(*news)
    )
    rng = random.Random(4)
    trees = [text(random_tree(list(range(8)), rng, 2)) for _ in range(4)]
    first, again = (dh.hybridization_network(trees, thorough=True) for _ in range(2))
    assert traded and first.optimal and first.enewick == again.enewick
    monkeypatch.undo()
    assert first.reticulations == proved(trees)


def test_a_few_trees_that_are_out_of_reach_together_are_searched_in_threes(monkeypatch):
    sizes, decider = [], deepening.Decider
    monkeypatch.setattr(reach, "MOST_TREES", 3)
    monkeypatch.setattr(deepening, "_TRIAL_WORK", 0)
    monkeypatch.setattr(
        deepening, "Decider", lambda trees, taxa: sizes.append(len(trees)) or decider(trees, taxa)
    )
    rng = random.Random(0)
    dh.hybridization_network([text(random_tree(list(range(7)), rng, 2)) for _ in range(5)])
    assert set(sizes) == {3}


def test_published_optima_are_proved(shared_data):
    with open(shared_data / "many.tsv") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["hybroscale"].isdigit()]
    assert rows
    for row in rows:
        result = dh.hybridization_network(shared_data / row["file"])
        assert (result.lower_bound, result.reticulations) == (int(row["hybroscale"]),) * 2, row
