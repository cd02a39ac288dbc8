import random
import signal
import threading
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._solvers.dfvs import minimum_feedback_set
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._solvers.dfvs.programs import PROGRAMS


def random_graph(seed, size, arcs):
    """Loops and repeated arcs included. Arcs between passive nodes only run forward."""
    rng = random.Random(seed)
    weight = [rng.choice([0, 1, 1, 2, 5] if seed % 2 else [1]) for _ in range(size)]
    pairs = [(rng.randrange(size), rng.randrange(size)) for _ in range(arcs)]
    pairs = [
        (u, v) for u, v in pairs if (u < v or weight[u] + weight[v]) and (u != v or seed % 5 == 0)
    ]
    return Digraph(ints([u for u, _ in pairs]), ints([v for _, v in pairs]), ints(weight))


def as_networkx(graph):
    return nx.DiGraph(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))


def least_weight(graph):
    cycles = [set(cycle) for cycle in nx.simple_cycles(as_networkx(graph))]
    nodes = np.flatnonzero(graph.weight).tolist()
    return min(
        graph.weight[list(chosen)].sum()
        for size in range(len(nodes) + 1)
        for chosen in combinations(nodes, size)
        if not any(cycle.isdisjoint(chosen) for cycle in cycles)
    )


def assert_feedback_set(graph, removed):
    assert graph.weight[removed].all()
    rest = as_networkx(graph)
    rest.remove_nodes_from(np.flatnonzero(removed).tolist())
    assert nx.is_directed_acyclic_graph(rest)


def test_strong_components_are_those_of_networkx():
    for seed in range(200):
        graph = random_graph(seed, 30, 20 + seed // 3)
        strong = graph.strong_components()
        expected = as_networkx(graph)
        expected.add_nodes_from(range(30))
        found = {frozenset(np.flatnonzero(strong == number).tolist()) for number in strong}
        assert found == set(map(frozenset, nx.strongly_connected_components(expected)))


@pytest.mark.parametrize("program", PROGRAMS)
def test_agrees_with_exhaustive_search(program):
    for seed in range(150):
        graph = random_graph(seed, 9, seed // 4)
        removed, optimal = minimum_feedback_set(*graph, Budget(), program)
        assert_feedback_set(graph, removed)
        assert optimal
        assert graph.weight[removed].sum() == least_weight(graph)


@pytest.mark.parametrize("program", PROGRAMS)
def test_each_program_is_exact_without_reductions_or_a_good_start(program):
    for seed in range(30):
        graph = random_graph(seed, 8, 24)
        removed, optimal = PROGRAMS[program](graph, graph.weight > 0, Budget())
        assert_feedback_set(graph, removed)
        assert optimal
        assert graph.weight[removed].sum() == least_weight(graph)


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("seconds", [0, 0.4])
def test_a_search_cut_short_is_valid_and_silent(program, seconds, capfd):
    graph = random_graph(1, 400, 3000)
    graph.has_cycle()
    capfd.readouterr()
    removed, optimal = minimum_feedback_set(*graph, Budget(seconds), program)
    assert_feedback_set(graph, removed)
    assert not optimal
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_signal_handler_can_stop_scip(program):
    graph, whole = random_graph(2, 300, 2400), Budget(300)
    budget = whole.share(300)
    previous = signal.signal(signal.SIGINT, lambda *_: budget.interrupt())
    timer = threading.Timer(0.7, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        removed, optimal = minimum_feedback_set(*graph, budget, program)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, previous)
    assert not whole.expired()  # so it was the signal that ended the search
    assert not optimal
    assert_feedback_set(graph, removed)


def test_a_long_ladder_reduces_to_one_node():
    size = 50_000
    chain = np.arange(size - 1)
    tails, heads = np.r_[chain, chain + 1], np.r_[chain + 1, np.zeros(size - 1)]
    removed, optimal = minimum_feedback_set(tails, heads, np.ones(size), Budget())
    assert optimal
    assert removed.sum() == 1
    assert removed[:2].any()
