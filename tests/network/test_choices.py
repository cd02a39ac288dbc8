"""Which trees need each parent of a reticulation, and which show it, against the definitions."""

import random
from itertools import product

import network_reference as slow
import numpy as np
import pytest
from helpers import Countdown
from studies import clades, displays, drawn, newicks, text
from written import random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._api import many_pipeline
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.stacked import stacked
from dendropy_hybrid._network import assembly, embedding, triplets
from dendropy_hybrid._network.build import check
from dendropy_hybrid._solvers.many import smallest_network


def study(seed):
    """Trees of a network, or unrelated ones. Both kinds have polytomies and missing taxa."""
    if seed % 2:
        return newicks(drawn(seed, taxa=(6, 14), reticulations=(2, 6), trees=(3, 14))[0])
    rng = random.Random(seed)
    taxa = (rng.sample(range(8), rng.randint(6, 8)) for _ in range(rng.randint(3, 9)))
    return [text(random_tree(own, rng, rng.choice([2, 3, 5]))) for own in taxa]


def is_shown(edges, minor, wanted):
    chosen = [(u, v, bare) for u, v, bare in edges if bare == (v in minor)]
    return wanted <= slow.clusters_of(chosen, max(wanted, key=len))


@pytest.mark.parametrize("joint_rounds", [0, assembly._JOINT_ROUNDS])
def test_a_tree_takes_a_parent_exactly_if_the_other_would_not_display_it(joint_rounds, monkeypatch):
    monkeypatch.setattr(assembly, "_JOINT_ROUNDS", joint_rounds)
    monkeypatch.setattr(embedding, "_SLICE", 1 if joint_rounds else 1000)
    undecided = 0
    for seed in range(40):
        trees = study(seed)
        result = dh.hybridization_network(trees, time_limit=0)
        edges = slow.parse(result.enewick)
        for position, wanted in enumerate(map(clades, trees), 1):
            minor = {f"#{e.reticulation}" for e in result.events if position in e.minor_trees}
            assert is_shown(edges, minor, wanted)
            for event in result.events:
                either = is_shown(edges, minor ^ {f"#{event.reticulation}"}, wanted)
                assert (event.major_trees + event.minor_trees).count(position) == 1 - either
                undecided += either
        for event in result.events:
            major, minor = event.major_trees, event.minor_trees
            assert (len(major), -major[0]) > (len(minor), -minor[0])
    assert undecided > 100


def test_unresolved_trees_have_no_say_in_the_inheritance():
    trees = ["(((a,h),b),z);"] * 2 + ["((a,(b,h)),z);"] * 3 + ["((a,b,h),z);", "((a,h),z);"] * 4
    (event,) = dh.hybridization_network(trees).events
    assert (event.major_trees, event.minor_trees, event.inheritance) == ((3, 4, 5), (1, 2), 0.4)


@pytest.mark.parametrize("looks", range(8))
def test_the_choices_display_the_trees_wherever_time_runs_out(looks, monkeypatch):
    monkeypatch.setattr(embedding, "_SLICE", 200)
    trees, taxa, _ = drawn(2, taxa=(14, 14), reticulations=(6, 6), trees=(12, 12))
    found = smallest_network(trees, [""] * taxa, Budget(0))
    graph, major, minor = assembly.assemble(found, stacked(trees), Countdown(looks))
    check(graph, trees, minor, taxa)
    assert (major.sum(axis=1) >= minor.sum(axis=1)).all() and not (major & minor).any()


def forms(event):
    """The three groups, and the two that the minor parent and the major one put together."""
    clade, major, minor = map(set, event[1:4])
    if major <= minor:
        return (clade, major, minor - major), (1, 2), (0, 1)
    if minor <= major:
        return (clade, major - minor, minor), (0, 2), (1, 2)
    return (clade, major, minor), (0, 2), (0, 1)


def has_form(own, groups, pair):
    taxa = max(own, key=len)
    votes = [
        any({trio[i] for i in pair} == clade.intersection(trio) for clade in own)
        for trio in product(*(group & taxa for group in groups))
    ]
    return 2 * sum(votes) > len(votes)


def test_trees_for_and_against_follow_their_definition(monkeypatch):
    monkeypatch.setattr(triplets, "_SLICE", 1)
    seen = set()
    wide = list(dh.simulate(150, reticulations=12, trees=3, contract=(20, 20), missing=5, seed=0))
    for trees in [*map(study, range(40)), wide]:
        result, own = dh.hybridization_network(trees, time_limit=0), list(map(clades, trees))
        for event in result.events:
            if np.prod(event.sizes) > 2000:
                continue
            groups, *pairs = forms(event)
            for listed, pair in zip((event.trees_for, event.trees_against), pairs, strict=True):
                assert listed == tuple(i for i, t in enumerate(own, 1) if has_form(t, groups, pair))
            seen.add((*pairs, event.trees_for == event.minor_trees))
        counts = [len(event.trees_for) for event in result.events]
        assert counts == sorted(counts, reverse=True)
    assert len(seen) == 6


def test_without_time_the_result_says_what_is_rough(monkeypatch):
    monkeypatch.setattr(many_pipeline, "_GRACE_SECONDS", 0)
    trees = list(dh.simulate(60, reticulations=12, trees=4, seed=0))
    result = dh.hybridization_network(trees, time_limit=0)
    assert displays(result, trees) and any(event.trees_for for event in result.events)
    for words in "a parent that they do not need", "taxa of each group":
        assert sum(words in warning for warning in result.warnings) == 1
