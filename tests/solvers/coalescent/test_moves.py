"""Edits of a species network, and the screen for new events."""

import itertools
import math

import numpy as np
import pytest
from coalescent_cases import random_network, random_triplets, signature

from dendropy_hybrid._solvers.coalescent import moves, screen
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.fitting import Fitter
from dendropy_hybrid._solvers.coalescent.network import (
    reversed_event,
    signatures,
    with_event,
    with_parents_swapped,
    without_event,
)
from dendropy_hybrid._solvers.coalescent.workers import Workers


def unfolded(network):
    """Nested sets, with each hybrid's subtree under both parents. None if there is a cycle."""
    children, made = network.children(), dict(enumerate(range(network.taxa)))
    for event in range(network.events):
        children[network.stub(event)] = children[network.hybrid(event)]
    for _ in network.parent:
        for v, below in enumerate(children[:-1]):
            if v not in made and all(child in made for child in below):
                made[v] = tuple(sorted((made[child] for child in below), key=repr))
    return made[children[-1][0]] if len(made) == len(network.parent) else None


@pytest.mark.parametrize("seed", range(15))
def test_moves_keep_the_shape_and_signatures_tell_networks_apart(seed):
    network = random_network(6, 1 + seed % 3, seed)
    network.length[:] = 0.01
    near = [one for e in range(network.events) for one in moves.event_moves(network, e, 2)]
    near += moves.swaps(network, range(len(network.parent)))
    found = {}
    for other in near:
        assert list(map(len, other.children())) == list(map(len, network.children()))
        assert (other.length > 0).all()
        assert (signature(other) < 0) == (unfolded(other) is None)
        assert found.setdefault(signature(other), unfolded(other)) == unfolded(other)
    assert len(set(found.values())) == len(found) > 3


@pytest.mark.parametrize("seed", range(15))
def test_edits_are_undone_by_their_opposites(seed):
    smaller, network = random_network(6, 2, seed), random_network(6, 3, seed)
    assert unfolded(without_event(network, 2)) == unfolded(smaller)
    assert unfolded(reversed_event(reversed_event(network, 2), 2)) == unfolded(network)
    assert unfolded(without_event(reversed_event(network, 2), 2)) == unfolded(smaller)
    for other in moves.event_moves(network, 2, 2, keep_backbone=True):
        if signature(other) >= 0 and (lacking := without_event(other, 2)):
            assert unfolded(lacking) == unfolded(smaller)


@pytest.mark.parametrize("seed", range(10))
def test_swapping_parents_or_dropping_an_unused_edge_changes_no_chance(seed):
    network, triplets, fitter = (
        random_network(6, 3, seed),
        random_triplets(6, seed),
        Fitter(Workers()),
    )
    for event in range(3):
        unused = network.copy()
        unused.share[event] = 0
        for one, other in (
            (network, with_parents_swapped(network, event)),
            (unused, without_event(network, event) or unused),
        ):
            assert fitter.chances(one, triplets) == pytest.approx(fitter.chances(other, triplets))


def test_no_edge_may_join_the_two_sides_of_the_root():
    tree = random_network(6, 0, 0)
    clades, side = Clades(tree), np.ones(6, np.int32)
    side[clades.taxa(clades.children[clades.preorder[0]][0])] = 2
    for head, tail in itertools.permutations(range(6), 2):
        found = signatures(with_event(tree, head, tail, 0.2).parent[None], side)[0]
        assert (found >= 0) == (side[head] == side[tail])


def test_an_event_needs_two_parents():
    tree, side = random_network(4, 0, 0), np.ones(4, np.int32)
    parallel = with_event(tree, 0, len(tree.parent), 0.2).parent[None]
    assert signatures(parallel, side)[0] < 0 <= signatures(parallel, side, given=1)[0]


def newton_step(tree, triplets, chances, head, tail):
    """The screen's definition: each taxon beneath the head is put at the middle of the tail."""

    def up(v):
        return {v} | (up(int(tree.parent[v])) if tree.parent[v] >= 0 else set())

    def strength(shared, below):
        """Where the path ends on the tail's own edge, that edge counts by half."""
        ends = [shared - {tail}, shared | {tail}] if below else [shared]
        values = [-math.expm1(-sum(tree.length[v] for v in path)) for path in ends]
        return np.mean(values), np.mean(np.square(values))

    slope = bend = 0.0
    for row, count, chance, weight in zip(
        triplets.taxa.tolist(), triplets.genes, chances, triplets.weight, strict=True
    ):
        moved = [i for i in range(3) if head in up(row[i])]
        if len(moved) != 1:
            continue
        paths = [up(tail) if i in moved else up(row[i]) for i in range(3)]
        one, two = (form for form in range(3) if form != chance.argmax())
        precision = weight / (chance[one] + chance[two] + 0.1)
        excess = count[one] - count[two] - count.sum() * (chance[one] - chance[two])
        for form, sign in (one, 1), (two, -1):
            a, b = (paths[i] for i in range(3) if i != form)
            on_tail = tail in (a & b) - paths[form] or (form in moved and tail in a & b)
            mean, square = strength((a & b) - paths[form], on_tail)
            slope += sign * precision * excess * mean
            bend += precision * count.sum() * square
    return slope, bend


@pytest.mark.parametrize("seed", range(6))
def test_the_screen_is_a_newton_step_for_every_pair_of_edges(seed, monkeypatch):
    monkeypatch.setattr(screen, "_touching", lambda clades, edge: [])
    tree, triplets = random_network(7, 0, seed), random_triplets(7, seed)
    tree.length[:] /= 3  # so that no path is cut short
    chances = Fitter(Workers()).chances(tree, triplets)
    found = list(screen.screen(tree, Clades(tree), triplets, chances, triplets.weight))
    assert len(found) > 10
    for candidate in found:
        slope, bend = newton_step(tree, triplets, chances, candidate.head, candidate.tail)
        step = min(slope / bend, 0.5)
        assert candidate.gain == pytest.approx(step * (slope - step * bend / 2))
