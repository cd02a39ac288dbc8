"""The bounds of the default method, with no good forest at hand to hide a bound that is too low."""

import dataclasses
import random
from functools import cache
from itertools import islice

import pytest
import reference
from helpers import CONTRACTIONS, lower_limits, newicks

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import check_agreement, ordered
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import plant
from dendropy_hybrid._solvers.packing import branching, relaxation, search
from dendropy_hybrid._solvers.packing.binary.relaxation import BinaryRelaxation
from dendropy_hybrid._solvers.packing.binary.states import build_states
from dendropy_hybrid._solvers.packing.limits import Limits
from dendropy_hybrid._solvers.packing.record import Problem, Record
from dendropy_hybrid._solvers.packing.soft import relaxation as soft_relaxation
from dendropy_hybrid._solvers.packing.soft.relaxation import SoftRelaxation
from dendropy_hybrid._solvers.paper.terminusest import terminusest

NARROW = {"width": 2, "labels": 0, "labels_on_edge": 2, "first_room": 2}
LOW = [
    {"states": 30, "shadow_taxa": 0},
    {"few_states": 0, "states_per_vertex": 2, "binary_work": 1, "soft_work": 1},
    {"bits": 0},
    {"shadow_children": 2, "bits": 1, "scanned": 2},
    {"first_room": 2, "room": 2},
    {"links": 5, "forest_work": 10},
    {"cuts": 3, "components": 2, "debts": 1},
    {"members": 6, "entries": 3},
    {"entries_by_edge": 1, "climb": 1, "cut_work": 5, "node_bytes": 0},
    NARROW,
]


def binary(problem):
    return BinaryRelaxation(build_states(problem.first, problem.second), problem)


def shadowed(problem):
    return SoftRelaxation(problem, shadows=True)


@cache
def case(seed, soft):
    """A planted pair and its most pairs: by brute force if it is small, else by TerminusEst."""
    rng = random.Random(seed)
    taxa = rng.choice([7, 9, 11, 16])
    trees = simulate(taxa, None, rng.choice([(0, 0), *CONTRACTIONS]) if soft else (0, 0), seed)
    if taxa < 12:
        h = reference.hybridization_number(*newicks(trees))
    else:
        h = terminusest(*trees, Budget()).lower_bound
    return [plant(tree) for tree in trees], taxa - h


def search_for(problem, steps):
    list(islice(search.improve(problem), steps))
    return problem.record


@pytest.mark.parametrize(
    ("relax", "limits"),
    [(binary, {}), (shadowed, {}), (shadowed, NARROW), (SoftRelaxation, {"bits": 0})],
)
@pytest.mark.parametrize("memory", [10**9, 0])
def test_no_branch_loses_the_best_forest(relax, limits, memory, monkeypatch):
    lower_limits(monkeypatch, {**limits, "node_bytes": memory})
    monkeypatch.setattr(branching, "_SHARED_TAXA", range(10, 100))
    monkeypatch.setattr(branching, "_PROGRESS", 0.15 if memory else -1)
    monkeypatch.setattr(relaxation, "_WORTH_A_BRANCH", 0.02)
    monkeypatch.setattr(search, "_relax", relax)
    monkeypatch.setattr(Record, "offer", lambda *_: None)
    for seed in range(40):
        trees, most = case(seed, soft=relax is not binary)
        problem = Problem(*trees, True, Record(trees[0].leaf_count), Budget())
        problem.record.pairs = most - 1
        assert search_for(problem, 45).most >= most, seed


def test_each_limit_is_lowered_by_a_test():
    assert {name for low in LOW for name in low} == {f.name for f in dataclasses.fields(Limits)}


@pytest.mark.parametrize("limits", LOW, ids=str)
def test_low_limits_give_true_forests_and_bounds(limits, monkeypatch):
    lower_limits(monkeypatch, limits)
    monkeypatch.setattr(soft_relaxation, "_PATIENT_ROUNDS", 0)
    for seed in range(40):
        trees, most = case(seed, soft=bool(seed % 3))
        taxa = trees[0].leaf_count
        record = search_for(Problem(*trees, True, Record(taxa), Budget()), 30)
        check_agreement(*trees, record.component)
        assert ordered(*trees, record.component).max() == taxa - 1 - record.pairs, seed
        assert record.pairs <= most <= record.most, seed
        blind = Record(taxa)
        blind.pairs, blind.offer = most - 1, lambda *_: None
        assert search_for(Problem(*trees, True, blind, Budget()), 8).most >= most, seed


@pytest.mark.parametrize(("relax", "limits"), [(binary, {}), (shadowed, {}), (shadowed, NARROW)])
def test_every_rounding_is_an_acyclic_forest_of_the_size_claimed(relax, limits, monkeypatch):
    lower_limits(monkeypatch, limits)
    offers = []
    monkeypatch.setattr(Record, "offer", lambda _, c, pairs: offers.append((c.copy(), pairs)))
    for seed in range(60):
        contract = (0, 0) if relax is binary else CONTRACTIONS[seed % len(CONTRACTIONS)]
        trees = [plant(tree) for tree in simulate(60, [None, 30][seed % 2], contract, seed)]
        relaxed = relax(Problem(*trees, True, Record(61), Budget()))
        for step in (0.5, 0.2, 0.05):
            relaxed.ascend(step, 3)
            relaxed.round()
            relaxed.separate()
            component, pairs = offers.pop()
            check_agreement(*trees, component)
            assert ordered(*trees, component).max() == 60 - pairs, seed


def test_both_sweeps_prove_the_same_on_binary_trees(monkeypatch):
    for seed in range(25):
        trees = [plant(tree) for tree in simulate(60, [None, 30][seed % 2], seed=seed)]
        answers = []
        for relax in (binary, SoftRelaxation, shadowed):
            monkeypatch.setattr(search, "_relax", relax)
            record = search_for(Problem(*trees, True, Record(61), Budget()), None)
            answers.append((record.pairs, record.most))
        assert len(set(answers)) == 1, seed


@pytest.mark.parametrize("contract", [(0, 0), (30, 30), (85, 0), (85, 85), (95, 30)])
def test_no_bound_in_one_order_passes_a_forest_in_the_other(contract, monkeypatch):
    """The higher contractions make polytomies with more children than a mask has bits."""
    monkeypatch.setattr(search, "_WIDE", 10**9)  # or else it would choose the order itself
    for seed in range(4):
        trees = [plant(tree) for tree in simulate(250, [None, 120][seed % 2], contract, seed)]
        one, other = (
            search_for(Problem(*pair, True, Record(251), Budget()), 12)
            for pair in (trees, trees[::-1])
        )
        assert max(one.pairs, other.pairs) <= min(one.most, other.most), seed
