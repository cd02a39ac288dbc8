"""What `network` says about conflict that is no hybridization, and about its backbone."""

import random
import re
from collections import Counter

import pytest
from studies import clades, text

import dendropy_hybrid as dh
from dendropy_hybrid._solvers.many import polish


def coalescent(taxa, genes, length, seed):
    """Gene trees within a random species tree, whose edges have that mean length."""
    rng = random.Random(seed)
    open_species, joins = list(range(taxa)), []
    while len(open_species) > 1:
        rng.shuffle(open_species)
        joins.append((open_species.pop(), open_species.pop(), rng.expovariate(1 / length)))
        open_species.append(taxa + len(joins) - 1)
    for _ in range(genes):
        lineages = [[taxon] for taxon in range(taxa)]
        for one, other, left in joins:
            here, is_root = lineages[one] + lineages[other], len(lineages) == 2 * taxa - 2
            while len(here) > 1:
                left -= rng.expovariate(len(here) * (len(here) - 1) / 2)
                if left < 0 and not is_root:
                    break
                rng.shuffle(here)
                here.append([here.pop(), here.pop()])
            lineages.append(here)
        yield text(lineages[-1][0])


def names_infer(trees):
    return any("infer" in w for w in dh.hybridization_network(trees, time_limit=0).warnings)


@pytest.mark.parametrize("length", [0.3, 1, 3])
@pytest.mark.parametrize(("taxa", "genes"), [(7, 50), (12, 300), (30, 50)])
def test_lineage_sorting_gets_the_warning(taxa, genes, length):
    assert all(names_infer(list(coalescent(taxa, genes, length, seed))) for seed in range(3))


@pytest.mark.parametrize("lost", [0, 20])
@pytest.mark.parametrize(("taxa", "events", "genes"), [(4, 1, 60), (12, 6, 50), (40, 10, 300)])
def test_trees_of_a_network_do_not(taxa, events, genes, lost):
    options = {"reticulations": events, "trees": genes, "missing": lost, "contract": (lost, lost)}
    assert not any(names_infer(dh.simulate(taxa, seed=seed, **options)) for seed in range(3))


def test_nor_do_a_few_segments():
    assert not names_infer(list(coalescent(30, 8, 1, 0)))


def test_the_warning_comes_first_and_the_report_is_short(cli):
    run = cli("network", "-", "--time-limit", 0, stdin="\n".join(coalescent(12, 100, 1, 0)))
    assert "lineage sorting" in run.stderr.splitlines()[0] and "`infer`" in run.stdout
    assert len(run.stdout.splitlines()) < 35


def lacking(trees, result):
    """By the definition."""
    backbone, counts = clades(result.backbone), Counter()
    for own in map(clades, trees):
        counts.update(own - {clade & max(own, key=len) for clade in backbone})
    return [clade for clade, count in counts.items() if 2 * count > len(trees)]


def test_the_warning_counts_the_majority_clades_that_the_backbone_lacks():
    seen = Counter()
    for seed in range(80):
        trees = list(coalescent(9, 3, 0.5, seed))
        if seed % 2:
            trees[0] = trees[0].replace("t1", "(t1,new)")
        result = dh.hybridization_network(trees, time_limit=0)
        said = re.findall(r"backbone lacks (\d+) clade.*? have: \((.*?)\)", str(result.warnings))
        expected = lacking(trees, result)
        assert [int(count) for count, _ in said] == [len(expected)] * bool(expected)
        if said and "more" not in said[0][1]:
            assert set(said[0][1].split(", ")) in expected
        seen[bool(said), result.network._taxa.present is None] += 1
    assert len(seen) == 4


def test_among_equal_networks_the_search_prefers_the_majority_clades(monkeypatch):
    studies = [list(coalescent(6, 3, 0.3, seed)) for seed in range(80)]
    guided = [dh.hybridization_network(trees) for trees in studies]
    monkeypatch.setattr(polish, "GUIDED_RUNS", 0)
    plain = [dh.hybridization_network(trees) for trees in studies]
    assert [x.reticulations for x in guided] == [x.reticulations for x in plain]
    before, after = (sum(map(len, map(lacking, studies, each))) for each in (plain, guided))
    assert after < before
