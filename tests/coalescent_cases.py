"""Random species networks and gene trees for the tests of `infer`, and slow references."""

import itertools
import math
import random
import re

import numpy as np

from dendropy_hybrid._core.tree import Tree, ints
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork, signatures, with_event
from dendropy_hybrid._solvers.coalescent.triplets import TripletSource
from dendropy_hybrid._solvers.coalescent.workers import Workers


def random_network(taxa, events, seed):
    """Any edge may get a head or a tail, so hybrids nest, stack and hang from minor edges."""
    rng, tops, parent = random.Random(seed), list(range(taxa)), [-1] * taxa
    while len(tops) > 1:
        for _ in range(2):
            parent[tops.pop(rng.randrange(len(tops)))] = len(parent)
        tops.append(len(parent))
        parent.append(-1)
    network = SpeciesNetwork(ints(parent), np.ones(len(parent)), np.empty(0), 0.0)
    while network.events < events:
        head, tail = rng.sample(range(len(network.parent)), 2)
        grown = with_event(network, head, tail, rng.uniform(0.1, 0.9))
        if network.parent[head] >= 0 and signature(grown) >= 0:
            network = grown
    return network._replace(length=np.array([rng.uniform(0.05, 1.2) for _ in network.parent]))


def signature(network):
    return signatures(network.parent[None], np.ones(network.taxa, np.int32), network.events)[0]


def paths_up(network, taxon):
    """Every way from a taxon to the root, as its chance and its edges."""
    hybrids = {network.hybrid(event): event for event in range(network.events)}
    found, open_paths = [], [(1.0, [taxon])]
    while open_paths:
        chance, edges = open_paths.pop()
        above = int(network.parent[edges[-1]])
        if above < 0:
            found.append((chance, edges))
        elif above in hybrids:
            share = network.share[hybrids[above]]
            open_paths.append((chance * (1 - share), [*edges, above]))
            open_paths.append((chance * share, [*edges, network.stub(hybrids[above])]))
        else:
            open_paths.append((chance, [*edges, above]))
    return found


def enumerated_chances(network, triplet):
    """Sum over the three lineages' paths. The edges that two share are taken from the bottom."""
    height = {}
    for _ in network.parent:
        for taxon in set(triplet):
            for _, edges in paths_up(network, taxon):
                for lower, upper in itertools.pairwise(edges):
                    height[upper] = max(height.get(upper, 0), height.get(lower, 0) + 1)
    total = [0.0, 0.0, 0.0]
    for paths in itertools.product(*(paths_up(network, taxon) for taxon in triplet)):
        apart = math.prod(chance for chance, _ in paths)
        for edge in sorted(
            {e for _, edges in paths for e in edges}, key=lambda e: height.get(e, 0)
        ):
            absent = [i for i, (_, edges) in enumerate(paths) if edge not in edges]
            if not absent:
                total = [chance + apart / 3 for chance in total]
                break
            if len(absent) == 1:
                total[absent[0]] += apart * -math.expm1(-network.length[edge])
                apart *= math.exp(-network.length[edge])
    return total


def array_tree(text, number=int):
    """Of Newick without lengths. ``number`` makes a taxon of a name."""
    parent, taxon, start, open_children = [], [], [], [[]]
    for token in re.findall(r"[()]|[^(),;]+", text):
        if token == "(":
            open_children.append([])
            continue
        children = open_children.pop() if token == ")" else []
        for child in children:
            parent[child] = len(parent)
        start.append(start[children[0]] if children else len(parent))
        taxon.append(-1 if children else number(token))
        open_children[-1].append(len(parent))
        parent.append(-1)
    return Tree(ints(parent), ints(taxon), ints(start))


def random_gene(leaves, rng, widest=2):
    parts = [str(leaf) for leaf in leaves]
    while len(parts) > 1:
        count = rng.randint(2, min(widest, len(parts)))
        joined = [parts.pop(rng.randrange(len(parts))) for _ in range(count)]
        parts.append(f"({','.join(joined)})")
    return array_tree(parts[0])


def rooted_genes(trees, taxa, seed=0):
    genes = Genes(trees, taxa, seed, Workers())
    genes.root(np.arange(len(trees)), np.full((len(trees), taxa), -1, np.int32))
    return genes


def source_of(genes, seed=0):
    tree, side = random_network(genes.taxa, 0, seed), np.ones(genes.taxa, np.int32)
    return TripletSource(genes, side, tree, np.random.default_rng(seed))


def random_triplets(taxa, seed, copies=1):
    """Those of 30 random gene trees. With copies, a taxon may stand twice."""
    rng = random.Random(seed)
    trees = [random_gene(list(range(taxa)) * copies, rng) for _ in range(30)]
    source = source_of(rooted_genes(trees, taxa), seed)
    twice = [(a, a, b) for a, b in itertools.permutations(range(taxa), 2) if copies > 1]
    return source.weighted(ints([*source.whole.taxa.tolist(), *twice]))
