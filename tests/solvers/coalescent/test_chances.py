"""The triplets' chances, their gradient and the fit, against what they are defined to be."""

import random

import coalescent_studies as studies
import numpy as np
import pytest
from coalescent_cases import (
    array_tree,
    enumerated_chances,
    random_network,
    random_triplets,
    rooted_genes,
    source_of,
)
from scipy.optimize import minimize

from dendropy_hybrid._core import jit
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._solvers.coalescent import likelihood
from dendropy_hybrid._solvers.coalescent.diagram import PARAMETERS
from dendropy_hybrid._solvers.coalescent.fitting import Fitter
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.workers import Workers


def chances(network, triplets):
    return Fitter(Workers()).chances(network, triplets)


@pytest.mark.parametrize("seed", range(40))
def test_chances_are_those_of_all_paths_enumerated(seed):
    taxa = 3 + seed % 4
    network, triplets = (
        random_network(taxa, seed % 5, seed),
        random_triplets(taxa, seed, 1 + seed % 2),
    )
    expected = np.array([enumerated_chances(network, row) for row in triplets.taxa.tolist()])
    expected += likelihood.LEAST_NOISE * (1 / 3 - expected)
    assert chances(network, triplets) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_taxa_outside_a_window_change_nothing_in_it(seed):
    network, whole = random_network(9, 3, seed), random_triplets(9, seed)
    is_used = np.random.default_rng(seed).permutation(9) < 4
    rows = is_used[whole.taxa].all(axis=1)
    part = whole._replace(
        taxa=whole.taxa[rows], weighted=whole.weighted[rows], is_used=ints(is_used)
    )
    assert chances(network, part) == pytest.approx(chances(network, whole)[rows], abs=1e-12)


def nested_network():
    """(0,1) is a hybrid, within the hybrid clade (0,1,2,3), and its donor is a hybrid too."""
    vertices = [studies.Vertex(0.0, str(taxon)) for taxon in range(7)]

    def above(time, *children, share=0.0):
        vertices.append(studies.Vertex(time))
        vertices[-1].share = share
        for child in children:
            child.parents.append(vertices[-1])
        return vertices[-1]

    leaf = list(vertices)
    inner, third = (
        above(0.4, above(0.2, leaf[0], leaf[1]), share=0.3),
        above(0.1, leaf[5], share=0.4),
    )
    outer = above(1.2, above(0.9, above(0.7, inner, leaf[2]), leaf[3]), share=0.35)
    left = above(1.6, outer, leaf[4])
    right = above(0.8, above(0.5, third, inner), above(0.3, leaf[6], third))
    above(2.1, left, above(1.4, right, outer))
    return vertices


def as_species_network(vertices):
    leaves = [v for v in vertices if v.name]
    hybrids = [v for v in vertices if len(v.parents) == 2]
    first = 2 * len(leaves) - 1
    free = [*range(len(leaves), first), *(first + 3 * e + 2 for e in range(len(hybrids)))]
    number = {v: int(v.name) for v in leaves} | {v: first + 3 * e for e, v in enumerate(hybrids)}
    number |= {v: free.pop() for v in vertices if v not in number}
    parent, length = (
        np.full(first + 3 * len(hybrids), -1, np.int32),
        np.ones(first + 3 * len(hybrids)),
    )
    for v in vertices:
        for offset, above in enumerate(v.parents):
            parent[number[v] + offset] = number[above]
            length[number[v] + offset] = above.time - v.time
    return SpeciesNetwork(parent, length, np.array([v.share for v in hybrids]), 0.0)


@pytest.fixture(scope="module")
def simulated():
    vertices, genes = nested_network(), 6000
    texts = studies.gene_trees(vertices, studies.Design(7, genes, 3, 0), random.Random(1))
    triplets = source_of(rooted_genes([array_tree(text) for text in texts], 7)).whole
    return as_species_network(vertices), triplets, genes


def test_chances_are_those_of_msprime_on_nested_reticulations(simulated):
    network, triplets, genes = simulated

    def worst_z(model):
        expected = chances(model, triplets)
        return (
            abs(triplets.genes / genes - expected) / np.sqrt(expected * (1 - expected) / genes)
        ).max()

    assert worst_z(network) < 4
    for event in range(3):  # the comparison can fail
        wrong = network.copy()
        wrong.share[event] += 0.25
        assert worst_z(wrong) > 4


def test_a_fit_finds_the_true_shares(simulated):
    network, triplets, _ = simulated
    start = network._replace(length=np.full(len(network.length), 0.5), share=np.full(3, 0.2))
    fitted = Fitter(Workers()).fit(start, triplets, precision=0.01)
    assert chances(fitted, triplets) == pytest.approx(chances(network, triplets), abs=0.02)
    assert fitted.share[0] == pytest.approx(network.share[0], abs=0.04)


def objective(seed):
    """The misfit and its gradient as a function of the angles, and a fit of the same network."""
    fitter = Fitter(Workers())
    network, triplets = random_network(6, seed % 4, seed), random_triplets(6, seed)
    fitted = fitter.fit(network, triplets, precision=1e-4)
    _, _, diagram, values = fitter._local.room
    size = diagram.sizes[PARAMETERS] + 1

    def at(angles):
        values.angle[:size] = angles
        with jit.mode("python"):
            misfit = likelihood.evaluate(diagram, values)
        return misfit - triplets.best, values.gradient[:size].copy()

    return at, values.angle[:size].copy(), fitted


@pytest.mark.parametrize("seed", range(8))
def test_the_gradient_is_that_of_finite_differences(seed):
    at, best, _ = objective(seed)
    angles = np.random.default_rng(seed).uniform(0.3, 1.2, len(best))
    slopes = [(at(angles + d)[0] - at(angles - d)[0]) / 2e-6 for d in 1e-6 * np.eye(len(best))]
    assert at(angles)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_scipy_cannot_improve_a_fit(seed):
    at, best, fitted = objective(seed)
    assert at(best)[0] == pytest.approx(fitted.misfit)
    assert minimize(at, best, jac=True, method="L-BFGS-B").fun > fitted.misfit - 0.02


def test_a_held_share_stays_and_the_rest_moves():
    network, triplets = random_network(6, 2, 1), random_triplets(6, 1)
    fitted = Fitter(Workers()).fit(network, triplets, held=1)
    assert fitted.share[1] == pytest.approx(network.share[1])
    assert fitted.share[0] != pytest.approx(network.share[0])


def test_a_diagram_that_outgrows_its_room_is_built_again():
    network, triplets = random_network(4, 9, 3), random_triplets(4, 3)
    fitter = Fitter(Workers())
    found = fitter.chances(network, triplets)
    assert len(fitter._local.room.states.next_in_slot) > 64
    assert found[0] == pytest.approx(
        enumerated_chances(network, triplets.taxa[0].tolist()), abs=1e-4
    )
