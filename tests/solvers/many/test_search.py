"""The pieces, and the annealing on one of them."""

import numpy as np
import pytest
from studies import annealed, checked_size, clades, drawn, newicks

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import plain_newick, planted, simulate
from dendropy_hybrid._solvers import many
from dendropy_hybrid._solvers.many import search
from dendropy_hybrid._solvers.many.frame import common_frame
from dendropy_hybrid._solvers.many.pieces import shows


def compatible(a, b):
    return a <= b or b <= a or not a & b


@pytest.mark.parametrize("seed", range(60))
def test_the_frame_has_the_clades_of_whole_trees_that_no_tree_contradicts(seed):
    trees, taxa, _ = drawn(seed, taxa=(6, 20), reticulations=(1, 3))
    trees += planted(taxa, drawn(seed, (6, 20), (1, 3))[2], 2, 0, (50, 50), seed)
    own = [clades(tree) for tree in newicks(trees)]
    expected = {
        clade
        for tree in own
        if len(max(tree, key=len)) == taxa
        for clade in tree
        if all(compatible(clade & max(t, key=len), other) for t in own for other in t)
    }
    assert clades(plain_newick(common_frame(trees, taxa))) == expected


def test_a_tree_shows_those_whose_clades_it_has():
    answers = set()
    for seed in range(300):
        (tree, other), taxa, _ = drawn(seed, taxa=(4, 6), reticulations=(0, 1), trees=(2, 2))
        have, wanted = (clades(plain_newick(each)) for each in (tree, other))
        expected = wanted <= {clade & max(wanted, key=len) for clade in have}
        assert shows(tree, other, taxa) == expected
        answers.add(expected)
    assert answers == {False, True}


@pytest.mark.parametrize("seed", range(60))
def test_the_network_displays_the_trees_and_its_count_is_kept_right(seed):
    trees, taxa, _ = drawn(seed, taxa=(3, 30), reticulations=(0, 25), trees=(1, [5, 150][seed % 2]))
    walker = annealed(trees, taxa, 1_000_000)
    wiring = walker.wiring()
    assert checked_size(wiring, trees, taxa) <= walker.best == len(wiring.second)
    state = walker.state
    edge, key = state.edge[: len(state.edge) // 3], state.vertex["key"]
    real = np.flatnonzero(edge["tail"] >= 0)
    assert (key[edge["tail"][real]] < key[real // 2]).all()
    users = np.unpackbits(state.trees["use"][real].view(np.uint8), axis=1).sum(axis=1)
    assert (users == edge["load"][real]).all() and users.all()


@pytest.mark.parametrize("seed", range(15))
def test_annealing_reaches_h_of_two_trees(seed):
    trees = simulate(14, 5, [(0, 0), (30, 30)][seed % 2], seed)
    h = dh.hybridize(*newicks(trees)).lower_bound
    assert annealed(trees, 14, 50_000_000, enough=h).best == h


def unrelated(trees, taxa):
    return [simulate(taxa, seed=seed)[0] for seed in range(trees)]


def test_the_arrays_grow_with_the_network_up_to_a_limit(monkeypatch):
    trees = unrelated(30, 25)
    walker = annealed(trees, 25, 0)
    assert checked_size(walker.wiring(), trees, 25) > 4 * 25
    monkeypatch.setattr(search, "MOST_VERTICES_TIMES_TREES", 1000)
    with pytest.raises(dh.HybridError, match=r"would not fit in memory.*--pick"):
        dh.hybridization_network(newicks(trees))


@pytest.mark.parametrize("scan", [1, 200])
def test_without_any_time_there_is_a_network(scan, monkeypatch):
    monkeypatch.setattr(search, "HASTY_SCAN", scan)
    trees = unrelated(70, 30)
    walker = search.Walker(trees, [1] * 70, 30, [0])
    walker.build(Budget(0))
    assert checked_size(walker.wiring(), trees, 30) > 0


def test_the_seed_decides_the_network_and_the_cores_do_not(monkeypatch):
    trees = newicks(unrelated(4, 7))
    found = {seed: dh.hybridization_network(trees, seed=seed).enewick for seed in range(3)}
    assert len(set(found.values())) > 1
    for threads in (1, 5):
        monkeypatch.setattr(many, "THREADS", threads)
        assert dh.hybridization_network(trees, seed=1).enewick == found[1]


def test_deep_ladders():
    names = [f"t{i}" for i in range(5000)]
    orders = [names, names[1:] + names[:1], [*names[:2500], *names[2501:], names[2500]]]
    trees = ["(" * 4999 + order[0] + "," + "),".join(order[1:]) + ");" for order in orders]
    result = dh.hybridization_network(trees)
    assert (result.lower_bound, result.reticulations) == (2, 2)
