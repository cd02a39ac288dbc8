"""The table of the gene trees, against a loop over triplets."""

import itertools
import random

import numpy as np
import pytest
from coalescent_cases import array_tree, random_gene, random_network, rooted_genes, source_of

from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._solvers.coalescent import rooting
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.linkage import find_linkage
from dendropy_hybrid._solvers.coalescent.workers import Workers


def edges_up(tree, vertex):
    edges = set()
    while vertex >= 0:
        edges.add(vertex)
        vertex = int(tree.parent[vertex])
    return edges


def forms(tree, triplet, anchor=None):
    """The share of each form among all choices of copies. A cherry's paths to the root overlap."""
    leaves = [np.flatnonzero(tree.taxon == taxon).tolist() for taxon in triplet]
    root = set() if anchor is None else edges_up(tree, tree.taxon.tolist().index(anchor))
    choices, total = [c for c in itertools.product(*leaves) if len(set(c)) == 3], np.zeros(3)
    for choice in choices:
        a, b, c = (edges_up(tree, leaf) ^ root for leaf in choice)
        overlap = np.array([len(b & c), len(a & c), len(a & b)])
        total += (overlap == overlap.max()) / (overlap == overlap.max()).sum() / len(choices)
    return total


def patchy_genes(taxa, rng, count=12):
    return [
        random_gene(rng.sample(range(taxa), rng.randint(1, taxa)), rng, 4) for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_counts_and_scores_with_polytomies_and_missing_taxa(seed):
    rng = random.Random(seed)
    trees, triplets = patchy_genes(7, rng), ints([rng.sample(range(7), 3) for _ in range(40)])
    expected = np.array([[forms(tree, row) for row in triplets.tolist()] for tree in trees])
    genes, score = rooted_genes(trees, 7), np.random.default_rng(seed).normal(size=(40, 3))
    assert genes.counts(triplets) == pytest.approx(expected.sum(axis=0))
    assert genes.scores(triplets, score) == pytest.approx((expected * score).sum((1, 2)), abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_each_side_is_seen_from_the_other_and_no_triplet_spans_the_root(seed):
    rng, outgroup = random.Random(seed), [7, 5, 6]
    trees = [
        random_gene([*range(5), *rng.sample(outgroup, rng.randint(1, 3))], rng, 3) for _ in range(9)
    ]
    genes = Genes(trees, 8, 0, Workers())
    genes.root(np.arange(9), rooting.outgroup_anchors(genes.has, outgroup)[1])
    for row in itertools.combinations(range(8), 3):
        expected = np.zeros(3)
        for tree in trees:
            if max(row) < 5:
                expected += forms(tree, row, next(t for t in outgroup if t in tree.taxon))
            elif min(row) >= 5:
                expected += forms(tree, row, 0)
        assert genes.counts(ints([row]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_a_gene_without_the_outgroup_is_seen_from_outside_each_triplet(seed):
    rng, species = random.Random(seed), random_network(9, 0, seed)
    gene, clades = random_gene(rng.sample(range(9), 7), rng), Clades(species)
    genes = Genes([gene], 9, 0, Workers())
    anchor = rooting.earliest_anchors(genes.has, species)
    genes.root(np.arange(1), anchor)
    own = set(gene.taxon.tolist()) - {-1}
    all_clades = [own & set(clades.taxa(v).tolist()) for v in clades.preorder]
    for row in itertools.combinations(sorted(own), 3):
        smallest = min((clade for clade in all_clades if clade >= set(row)), key=len)
        found = genes.counts(ints([row]))[0]
        if smallest == own:
            assert not found.any()
        else:
            assert anchor[0, row[0]] in own - smallest
            assert found == pytest.approx(forms(gene, row, anchor[0, row[0]]))


@pytest.mark.parametrize("seed", range(5))
def test_copies_are_averaged_so_that_each_gene_weighs_one(seed):
    rng = random.Random(seed)
    trees = [
        random_gene([t for t in range(4) for _ in range(rng.randint(1, 4))], rng) for _ in range(60)
    ]
    rows = [*itertools.combinations(range(4), 3), (0, 0, 1), (3, 3, 2)]
    expected = np.array([sum(forms(tree, row) for tree in trees) for row in rows])
    found = rooted_genes(trees, 4, seed).counts(ints(rows))
    assert found.sum(axis=1) == pytest.approx(expected.sum(axis=1))
    assert found == pytest.approx(expected, abs=2)  # one copy of each would be off by about 4


@pytest.mark.parametrize(
    ("texts", "outgroup"),
    [
        (["(0,((1,2),3))", "(((1,3),2),0)", "((1,2),3)"], [0]),
        (["((0,4),((1,2),3))", "(4,((1,3),2))"], [0, 4]),
        (["(0,((1,2),3))", "(3,((1,2),0))"], []),
        (["(3,((1,2),0))"] + ["(0,((1,2),3))"] * 40, [0]),
        (["(0,(1,2),3)", "(0,(1,3),2)"], []),
    ],
)
def test_an_outgroup_is_evident_only_if_nearly_every_root_is_beside_it(texts, outgroup):
    trees = [array_tree(text) for text in texts]
    taxa = max(tree.taxon.max() for tree in trees) + 1
    assert rooting.evident_outgroup(trees, Genes(trees, taxa, 0, Workers()).has) == outgroup


def test_a_sample_weighs_each_class_as_all_its_triplets_do():
    rng = random.Random(0)
    source = source_of(rooted_genes([random_gene(range(24), rng) for _ in range(3)], 24))
    sample, every = source.whole, source.exhaustive().whole
    assert len(sample.taxa) < len(every.taxa) / 2 and len(every.taxa) == 24 * 23 * 22 // 6
    assert sample.total == pytest.approx(every.total)
    assert set(sample.class_size) == set(every.class_size)


@pytest.mark.parametrize("copies", [1, 3, 10])
def test_genes_that_stand_several_times_in_a_row_count_once(copies):
    rng = random.Random(copies)
    genes = rooted_genes([g for _ in range(300) for g in [random_gene(range(8), rng)] * copies], 8)
    linkage = find_linkage(genes, source_of(genes).whole, np.random.default_rng(0))
    assert genes.count / linkage.inflation == pytest.approx(300, rel=0.2)
    scores = np.random.default_rng(1).normal(0.2, 1, 300)
    z = linkage.z(np.repeat(scores, copies), scores.mean(), 0.0)
    assert z == pytest.approx(scores.mean() / scores.std() * 300**0.5, rel=0.15)
