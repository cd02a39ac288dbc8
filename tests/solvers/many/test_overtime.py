"""What happens when the time limit ends before there is a network, and what memory grows with."""

import numpy as np
import pytest
from studies import checked_size, displays, drawn, newicks

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import planted, simulate
from dendropy_hybrid._core.kernels.clock import Clock
from dendropy_hybrid._core.tree import ints, tidy
from dendropy_hybrid._solvers.many import overtime, search, smallest_network
from dendropy_hybrid._solvers.many.search.anneal import Leg, anneal
from dendropy_hybrid._solvers.many.search.state import LOOSE, SPARE_EDGES
from dendropy_hybrid._solvers.many.two_trees import TwoTrees


def unrelated(trees, taxa):
    return [simulate(taxa, seed=seed)[0] for seed in range(trees)]


@pytest.fixture
def no_haste(monkeypatch):
    monkeypatch.setattr(search, "LEG", 10)
    monkeypatch.setattr(overtime, "_HASTE_SECONDS", 0)
    monkeypatch.setattr(overtime, "_LONG_HASTE_SECONDS", 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_stopgap_displays_the_trees(seed):
    trees, taxa, _ = drawn(seed, taxa=(3, 20), trees=(3, 9))
    wiring = overtime.stopgap(trees, taxa)
    assert checked_size(wiring, trees, taxa) <= len(wiring.second)


def test_an_unfinished_first_network_gives_way_to_the_stopgap(no_haste):
    trees = newicks(unrelated(4, 30))
    result = dh.hybridization_network(trees, time_limit=0)
    assert displays(result, trees) and "side by side" in result.warnings[0]


def test_trees_are_refused_if_even_that_would_take_too_long(no_haste, monkeypatch):
    monkeypatch.setattr(overtime, "_SECONDS_PER_CHOICE", 1)
    trees = unrelated(4, 30)
    with pytest.raises(dh.HybridError, match=r"checked against 4 trees.*--time-limit"):
        dh.hybridization_network(newicks(trees), time_limit=0)
    budget = Budget()
    budget.interrupt()
    with pytest.raises(KeyboardInterrupt):
        smallest_network(trees, [""] * 30, budget)


def test_an_input_that_cannot_be_laid_out_in_time_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(overtime, "_SECONDS_PER_LEAF", 1)
    trees = newicks(unrelated(3, 5))
    with pytest.raises(dh.HybridError, match=r"15 leaves in all.*--time-limit"):
        dh.hybridization_network(trees, time_limit=1)
    assert dh.hybridization_network(trees).optimal


def test_room_for_vertices_follows_the_network_and_not_the_number_of_trees():
    trees = planted(12, 3, 3000, missing=20)
    walker = search.Walker(trees, [1] * len(trees), 12, [0])
    walker.build(Budget())
    assert len(walker.state.node_at) < 8 * SPARE_EDGES
    assert checked_size(walker.wiring(), trees, 12) > 0


def test_a_taxon_that_runs_out_of_vertices_is_placed_again(monkeypatch):
    """In each ladder the last taxon has another sister, so it needs an edge for every tree."""
    taxa = SPARE_EDGES + 40
    ladders = []
    for sister in range(taxa - 1):
        parent = [*range(taxa, 2 * taxa - 1), 2 * taxa - 1, *range(taxa + 1, 2 * taxa - 1), -1, 0]
        parent[-1], parent[sister] = parent[sister], 2 * taxa - 1
        ladders.append(tidy(ints(parent), ints([*range(taxa), *[-1] * taxa]))[0])
    walker = search.Walker(ladders, [1] * len(ladders), taxa, [0])
    state = walker.state
    loose = state.lists[LOOSE, : walker.unplaced]
    loose[:] = loose[np.argsort(state.node["tie"][loose] != taxa, kind="stable")]
    monkeypatch.setattr(search, "LEG", 1)
    walker.build(Budget(), lambda: walker.unplaced > len(ladders))
    state = walker.state
    state.tally["free"] = 2 * SPARE_EDGES
    assert not anneal(state, Leg(walker.work + 1, 0.0, 1 << 60, 1)) and walker.unplaced == len(
        ladders
    )
    walker.build(Budget())
    assert checked_size(walker.wiring(), ladders, taxa) > SPARE_EDGES


@pytest.mark.parametrize("third", ["(({0}a,{0}c),{0}b)", "(({0}a,{0}b),{0}c)"])
def test_no_piece_is_begun_once_it_is_too_late(third, no_haste, monkeypatch):
    shapes = "(({0}a,{0}b),{0}c)", "({0}a,({0}b,{0}c))", third
    trees = [f"({','.join(shape.format(name) for name in 'pqrs')});" for shape in shapes]
    monkeypatch.setattr(search.Walker, "__init__", None)
    monkeypatch.setattr(TwoTrees, "__init__", None)
    assert displays(dh.hybridization_network(trees, time_limit=0), trees)
    monkeypatch.setattr(overtime, "_SECONDS_PER_PIECE", 1)
    with pytest.raises(dh.HybridError, match="4 separate conflicts"):
        dh.hybridization_network(trees, time_limit=0)


def test_a_large_stopgap_is_begun_before_the_limit(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(Clock, "__call__", lambda _: now[0])
    monkeypatch.setattr(overtime, "_SECONDS_PER_RETICULATION", 1)
    haste = overtime.Haste(20, 3, Budget(60))
    now[0] = 39
    assert haste.goes_on(0)
    now[0] = 41
    assert not haste.goes_on(0)
    haste.check(20, is_finished=False)
