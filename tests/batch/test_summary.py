"""What a batch makes of its rows: recurring moves, pairs with few taxa, and names by file."""

import random
from collections import Counter
from pathlib import Path

import pytest
from helpers import ladder

import dendropy_hybrid as dh

SPECIES = "(((a,x),(b,c)),((d,e),f));"
HYBRID, OTHER = "((a,(b,c)),(((e,d),x),f));", "((((a,x),f),(b,c)),(d,e));"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def untidy_trees(contract):
    """Trees with polytomies, taxa of their own, and names that eNewick must quote."""
    for seed in range(25):
        tree = dh.simulate(14, moves=seed % 6, contract=(0, contract), seed=1)[1]
        lost = f"t{random.Random(seed).randint(2, 9)}"
        yield odd(tree.replace(lost, "own" if seed % 3 else lost))


def odd(tree):
    return tree.replace("t10", "'O''Brien, x'").replace("t11", "b_c").replace("t12", "'#H1 é'")


def test_recurring_moves_lead_the_summary():
    rows = dh.batch(SPECIES, [OTHER, HYBRID, SPECIES, HYBRID, HYBRID, "(y,z);"], jobs=0)
    assert [row.events for row in rows][1:3] == [((("x",), ("d", "e")),), ()]
    assert rows.summary.events == {(("x",), ("d", "e")): 3, (("f",), ("a", "x")): 1}
    lines = str(rows.summary).splitlines()
    assert lines[2].startswith("Moves that recur, in 5 pairs")
    assert lines[3:5] == ["  3   60%  x -> d, e", ""]


@pytest.mark.parametrize("contract", [0, 40])
def test_events_are_those_of_the_single_runs(contract):
    species, genes = odd(dh.simulate(14, moves=0, seed=1)[0]), list(untidy_trees(contract))
    expected = Counter(
        (tuple(sorted(event.clade)), tuple(sorted(event.sister_in_second)))
        for gene in genes
        for event in dh.hybridize(species, gene).events
    )
    assert dh.batch(species, genes, jobs=0).write("out.tsv").events == expected
    assert expected.total() > 25


@pytest.mark.parametrize(
    "options", [{}, {"root": "best"}, {"common_taxa": True}, {"outgroup": "t1"}, {"time_limit": 0}]
)
def test_a_resumed_run_has_the_same_events_and_solves_nothing(options, monkeypatch):
    species, genes = odd(dh.simulate(14, moves=0, seed=1)[0]), list(untidy_trees(40))
    fresh, again = [], []
    first = dh.batch(species, genes, jobs=0, **options).write("out.tsv", progress=fresh.append)
    monkeypatch.delattr("dendropy_hybrid._api.pair_pipeline.find_network")
    rows = dh.batch(species, genes, jobs=0, **options)
    second = rows.write("out.tsv", resume=True, progress=again.append)
    assert again == fresh
    assert (second.events, str(second)) == (first.events, str(first))
    assert first.events.total() == sum(row.reticulations for row in fresh) > 0


def test_huge_sisters_are_left_out_and_the_report_says_so(monkeypatch):
    monkeypatch.setattr("dendropy_hybrid._batch.moves._MOST_NAMES", 0)
    names = [f"t{i}" for i in range(100)]
    rows = dh.batch(ladder(names), [ladder(names[::-1])] * 2, jobs=0)
    row = next(rows), next(rows)
    assert 1500 < sum(len(sister) for _, sister in row[0].events) <= 2000
    assert f"{2 * (row[0].reticulations - len(row[0].events))} moves are not" in str(rows.summary)


def test_pairs_with_one_or_two_shared_taxa_are_counted_apart():
    genes = [HYBRID, "(a,b);", "((a,y),z);", "((a,x),b);"]
    for resume in (False, True):
        rows = []
        summary = dh.batch(SPECIES, genes, jobs=0).write("t", resume=resume, progress=rows.append)
        assert ["too few to conflict" in row.message for row in rows] == [False, True, True, False]
        assert (summary.too_few_taxa, summary.spread) == (2, {0: 1, 1: 1})
        assert "2 proved" in str(summary) and "2 with too few shared taxa" in str(summary)
        assert "mean 0.50" in str(summary) and "x  1   50%" in str(summary)


def nexus(name):
    return f"#NEXUS\nbegin trees; tree {name} = {HYBRID} end;"


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ({"g/adh.nwk": HYBRID, "g/waxy.tre": OTHER, "g/bad.nwk": ""}, ["adh", "waxy", "bad"]),
        ({"adh/best.nwk": HYBRID, "waxy/best.nwk": OTHER}, ["adh/best.nwk", "waxy/best.nwk"]),
        ({"adh.nex": nexus("con"), "waxy.nex": nexus("con")}, ["adh", "waxy"]),
        ({"1.nex": nexus("adh"), "2.nex": nexus("waxy")}, ["adh", "waxy"]),
        ({"two.nwk": HYBRID + OTHER, "adh.nwk": HYBRID}, ["1", "2", "adh"]),
        ({"adh.nwk": HYBRID}, ["1"]),
    ],
)
def test_a_tree_that_has_a_file_to_itself_goes_by_its_name(files, names):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert [row.tree for row in dh.batch(SPECIES, list(files), jobs=0)] == names
