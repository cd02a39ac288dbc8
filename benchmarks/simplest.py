"""How simple a story the default method tells, what that costs, and whether batches find a hybrid.

    python benchmarks/simplest.py [--pairs FOLDER]... [--quick]

A folder holds files with two Newick trees each. The cost is the CPU time of the choice among the
optima, as a share of all the rest of `hybridize`, and of the solver's proof alone.
"""

import argparse
import os
import random
import time
from collections import Counter
from itertools import product
from pathlib import Path
from unittest import mock

from speed_cases import published, simulated

import dendropy_hybrid as dh
from dendropy_hybrid._api import pair_pipeline
from dendropy_hybrid._core.generators import _random_tree, plain_newick
from dendropy_hybrid._core.tree import ints, tidy

MOST_OPTIMA, SECONDS_TO_LIST = 5000, 5
TAXA, GENES, SWAPS, SHARE = 30, 100, 4, 0.3


def without_the_choice():
    return mock.patch.object(pair_pipeline, "simplest_forest", lambda _, __, given, *___: given)


def kept(pair):
    return len(dh.hybridize(*pair).as_dict()["forest"][0])


def fewest(name, pairs):
    listed = reached = by_chance = 0
    for pair in pairs:
        optima = dh.optimal_networks(*pair, limit=MOST_OPTIMA, time_limit=SECONDS_TO_LIST)
        if optima.complete:
            most = max(len(forest[0]) for forest in optima.forests)
            listed, reached = listed + 1, reached + (kept(pair) == most)
            with without_the_choice():
                by_chance += kept(pair) == most
    print(f"| {name} | {len(pairs)} | {listed} | {reached} | {by_chance} |", flush=True)


def cost(name, pairs):
    spent = Counter()

    def timed(function):
        def run(*arguments):
            begin = time.process_time()
            result = function(*arguments)
            spent[function.__name__] += time.process_time() - begin
            return result

        return run

    for pair in pairs[:20]:  # loads the kernels
        dh.hybridize(*pair)
    steps = {
        step: timed(getattr(pair_pipeline, step)) for step in ("run_method", "simplest_forest")
    }
    with mock.patch.multiple(pair_pipeline, **steps):
        for pair in 3 * pairs:
            timed(dh.hybridize)(*pair)
    choice, proof = spent["simplest_forest"], spent["run_method"]
    shares = f"{choice / (spent['hybridize'] - choice):.0%} | {choice / proof:.0%}"
    print(f"| {name} | {choice / len(pairs) / 3 * 1000:.2f} | {shares} |", flush=True)


def sibling(parent, vertex):
    return next(v for v, above in enumerate(parent) if above == parent[vertex] and v != vertex)


def swapped(tree, rng):
    """After a nearest-neighbour interchange: a vertex and its parent's sibling change places."""
    parent = list(tree)
    vertex = rng.choice([v for v, above in enumerate(parent) if above >= 0 and parent[above] >= 0])
    uncle = sibling(parent, parent[vertex])
    parent[vertex], parent[uncle] = parent[uncle], parent[vertex]
    return parent


def with_taxon_moved(tree, taxon, host):
    parent, joint = list(tree), tree[taxon]
    parent[sibling(tree, taxon)] = tree[joint]
    parent[joint], parent[host] = parent[host], joint
    return parent


def noisy_genes(rng, genes, swaps):
    """A species tree, a taxon that moves in some of the gene trees, its host, and those trees.

    The host is any leaf but one so near that the move is a swap, which has three equal readings.
    """
    species = _random_tree(TAXA, rng)
    while True:
        taxon, host = rng.sample(range(TAXA), 2)
        here, there = species[taxon], species[host]
        if here not in (there, species[there]) and there != species[here]:
            break
    hybrid = with_taxon_moved(species, taxon, host)
    trees = [hybrid if i < genes * SHARE else species for i in range(genes)]
    for _ in range(swaps):
        trees = [swapped(tree, rng) for tree in trees]
    rng.shuffle(trees)
    taxa = ints([*range(TAXA), *[-1] * (TAXA - 1)])
    first, *others = (plain_newick(tidy(ints(tree), taxa)[0]) for tree in [species, *trees])
    return first, f"t{taxon + 1}", f"t{host + 1}", others


def finds_the_hybrid(seed):
    species, taxon, host, genes = noisy_genes(random.Random(seed), GENES, SWAPS)
    events = dh.batch(species, genes, jobs=0).write(os.devnull).events
    return events.most_common(1)[0][0] == ((taxon,), (host,))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=Path, action="append", default=[], metavar="FOLDER")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=["fewest", "cost", "hybrid"])
    arguments = parser.parse_args()
    os.environ["DENDROPY_HYBRID_KERNELS"] = "compiled"
    seeds, runs = (1, 2) if arguments.quick else (10, 100)
    real = [(folder.name, published(folder)) for folder in arguments.pairs]
    if arguments.only in (None, "fewest"):
        print("| input | pairs | listed in full | fewest taxa moved | without the choice |")
        print("|---|---|---|---|---|")
        for name, pairs in [*real, ("20 leaves, 6 moves", simulated([(20, 6)], 5 * seeds))]:
            fewest(name, pairs)
    if arguments.only in (None, "cost"):
        print("\n| input | ms a pair | of the rest | of the proof |\n|---|---|---|---|")
        hard = list(product((100, 200, 400, 500), (40, 60, 80, 100)))
        soft = list(product((20, 50, 100), (5, 10, 15, 20)))
        for name, pairs in [
            *real,
            ("the paper's hard set", simulated(hard, seeds)),
            ("the paper's nonbinary sets", simulated(soft, seeds, ((25, 25), (0, 50)))),
            ("22 leaves, 4 moves", simulated([(22, 4)], 20 * seeds)),
            ("10,000 leaves, 1,000 moves", simulated([(10_000, 1_000)], 2)),
        ]:
            cost(name, pairs)
    if arguments.only in (None, "hybrid"):
        found = sum(map(finds_the_hybrid, range(runs)))
        with without_the_choice():
            plain = sum(map(finds_the_hybrid, range(runs)))
        print(f"\nThe planted move comes first in {found} of {runs} batches; {plain} without.")


if __name__ == "__main__":
    main()
