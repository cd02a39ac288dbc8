"""The bounds of the default method, with no good forest at hand to hide a bound that is too low."""

import random
from functools import cache
from itertools import islice

import pytest
import reference
from helpers import CONTRACTIONS, newicks

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import check_agreement, ordered
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import plant
from dendropy_hybrid._solvers.packing import branching, relaxation, search
from dendropy_hybrid._solvers.packing.binary.relaxation import BinaryRelaxation
from dendropy_hybrid._solvers.packing.binary.states import build_states
from dendropy_hybrid._solvers.packing.record import Problem, Record
from dendropy_hybrid._solvers.packing.soft.relaxation import SoftRelaxation
from dendropy_hybrid._solvers.packing.soft.space import with_room
from dendropy_hybrid._solvers.paper.terminusest import terminusest


def binary(problem):
    return BinaryRelaxation(build_states(problem.first, problem.second), problem)


def narrow(problem):
    """Forgets bits at every turn, keeps two labels an edge, and starts out of room."""
    relaxed = SoftRelaxation(problem)
    relaxed.space.tally["width"] = relaxed.space.tally["longest"] = 2
    relaxed.space = with_room(relaxed.space.vertex, relaxed.space.tally, 2)
    return relaxed


def bitless(problem):
    """Treats every child as it does those of a polytomy that has run out of bits."""
    relaxed = SoftRelaxation(problem)
    relaxed.space.vertex["bit"] = 0
    return relaxed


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


@pytest.mark.parametrize("relax", [binary, SoftRelaxation, narrow, bitless])
@pytest.mark.parametrize("memory", [10**9, 0])
def test_no_branch_loses_the_best_forest(relax, memory, monkeypatch):
    monkeypatch.setattr(branching, "_MOST_NODE_BYTES", memory)
    monkeypatch.setattr(branching, "_SHARED_TAXA", range(10, 100))
    monkeypatch.setattr(branching, "_PROGRESS", 0.15 if memory else -1)
    monkeypatch.setattr(relaxation, "_WORTH_A_BRANCH", 0.02)
    monkeypatch.setattr(search, "_relax", relax)
    monkeypatch.setattr(Record, "offer", lambda *_: None)
    for seed in range(60):
        trees, most = case(seed, soft=relax is not binary)
        problem = Problem(*trees, True, Record(trees[0].leaf_count), Budget())
        problem.record.pairs = most - 1
        list(islice(search.improve(problem), 45))
        assert problem.record.most >= most, seed


@pytest.mark.parametrize("relax", [binary, SoftRelaxation, narrow])
def test_every_rounding_is_an_acyclic_forest_of_the_size_claimed(relax, monkeypatch):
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
        for relax in (binary, SoftRelaxation):
            monkeypatch.setattr(search, "_relax", relax)
            problem = Problem(*trees, True, Record(61), Budget())
            list(search.improve(problem))
            answers.append((problem.record.pairs, problem.record.most))
        assert answers[0] == answers[1], seed
