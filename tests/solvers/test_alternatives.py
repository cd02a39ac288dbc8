import math
from itertools import islice

import pytest
import reference
from helpers import Countdown, newicks, parts, small_pair

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._solvers.alternatives import Alternatives
from dendropy_hybrid._solvers.packing import acyclic_forest

pytestmark = pytest.mark.filterwarnings("ignore:.*looks unrooted", "ignore:networks left out")


def with_root(forest):
    return frozenset(map(frozenset, [[*forest[0], reference.RHO], *forest[1:]]))


def fate(taxon, forests):
    stays = {any({reference.RHO, taxon} <= part for part in forest) for forest in forests}
    return "some" if len(stays) == 2 else "none" if True in stays else "all"


def alternatives(trees, budget):
    return Alternatives(*trees, acyclic_forest(*trees, Budget()).component, budget)


@pytest.mark.parametrize("soft", [False, True])
def test_equals_exhaustive_search(soft):
    for seed in range(100):
        trees = newicks(small_pair(seed, 6 + seed % 4, soft))
        expected = reference.smallest_forests(*trees, acyclic=True)
        networks = dh.optimal_networks(*trees, limit=10_000)
        assert set(map(with_root, networks.forests)) == expected
        assert networks.complete
        assert len(networks) == networks.total == len(expected)
        assert networks.moves == {taxon: fate(taxon, expected) for taxon in networks.moves}


@pytest.mark.parametrize("contract", [(0, 0), (25, 50)])
def test_larger_lists_are_distinct_and_do_not_depend_on_the_order_of_the_trees(contract):
    for seed in range(5):
        trees = dh.simulate(22, moves=7, contract=contract, seed=seed)
        forward, backward = (dh.optimal_networks(*trees[::way], limit=10_000) for way in (1, -1))
        forests = set(map(with_root, forward.forests))
        assert forward.complete
        assert len(forests) == len(forward)
        assert forests == set(map(with_root, backward.forests))
        assert forward.moves == {taxon: fate(taxon, forests) for taxon in forward.moves}
        assert dh.verify(forward[-1].enewick, *trees)


def test_independent_clusters_multiply_without_being_listed():
    first, second = "x", "x"
    for i in range(40):
        first, second = f"({first},((a{i},b{i}),c{i}))", f"({second},(a{i},(b{i},c{i})))"
    networks = dh.optimal_networks(first + ";", second + ";", limit=5)
    assert (len(networks), networks.complete, networks.total) == (5, False, 3**40)
    assert networks.moves.pop("x") == "none"
    assert set(networks.moves.values()) == {"some"}


@pytest.mark.parametrize(("limit", "complete"), [(2, False), (3, True), (4, True)])
def test_complete_at_the_limit(limit, complete):
    networks = dh.optimal_networks("((a,b),c);", "(a,(b,c));", limit=limit)
    assert (len(networks), networks.complete) == (min(limit, 3), complete)


def test_a_search_cut_short_says_nothing_false():
    unknown = 0
    for seed in range(4):
        trees = simulate(14, 5, seed=seed)
        whole = alternatives(trees, Budget())
        forests, moves = {with_root(parts(f)) for f in whole.forests()}, whole.moves()
        for looks in (0, 3, 10, 30, 100, 300, math.inf):
            cut = alternatives(trees, Countdown(looks))
            listed = [with_root(parts(f)) for f in islice(cut.forests(), 5)]
            assert listed
            assert len(forests.intersection(listed)) == len(listed)
            said = cut.moves()
            assert all(word in (true, "unknown") for word, true in zip(said, moves, strict=True))
            assert cut.count == len(forests) if cut.complete else cut.count <= len(forests)
            unknown += "unknown" in said
    assert unknown


@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("poaceae/phyB_rbcL.nwk", 4),
        ("poaceae/phyB_waxy.nwk", 6),
        ("published/Aegilops-Triticum.stree6", 3),
        ("poaceae/ndhF_phyB.nwk", 2268),
    ],
)
def test_counts_of_published_pairs(shared_data, file, count):
    networks = dh.optimal_networks(*dh.read_trees(shared_data / file)[:2], limit=5000)
    assert networks.complete
    assert len(networks) == len(set(map(with_root, networks.forests))) == count
