"""Individuals, lists of taxa and doubtful names in a study of many trees, and how they are told."""

import json
import random

import dendropy
import pytest
from written import beneath, clades, nested, newick, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._cli.preparation import preparation_lines
from dendropy_hybrid._io import each_tree, picked
from dendropy_hybrid._prepare import Options, prepare

BY_LETTER = {"species_pattern": r"([a-z])\d"}
SAMPLED = ["(((a1,a2),(b1,b2)),(c2,o1));", "(((a2,b1),(c1,b2)),(o1,o2));", "((a2,(c1,c2)),b1,o2);"]
PLAIN = ["(o,(a,b),(c,(d,e)));", "(o,(a,c),(b,(d,e)));", "(o,(a,b),(c,e));"]


def study_of(texts, keep_copies=False, **options):
    return prepare(picked(each_tree(texts))[0], Options(**options), keep_copies=keep_copies)


def taxa_of(study, index):
    return "".join(sorted(study.labels[taxon] for taxon in study.leaf_taxa(index)))


def test_all_copies_stay_where_the_method_takes_them():
    study = study_of([*SAMPLED, "(z1,z2);"], True, **BY_LETTER)
    assert [taxa_of(study, i) for i in range(4)] == ["aabbco", "abbcoo", "abcco", "zz"]
    assert (study.shared, study.looks_unrooted, study.warnings) == (0, 1, [])
    study = study_of(SAMPLED, True, outgroup="o,c", duplicates="one", **BY_LETTER)
    assert [taxa_of(study, i) for i in range(3)] == ["abco"] * 3
    assert ([study.labels[taxon] for taxon in study.outgroup], study.looks_unrooted) == (
        ["o", "c"],
        0,
    )


def test_one_individual_is_the_same_wherever_it_can_be():
    pool = [f"{species}{number}" for species in "abcd" for number in (1, 2, 10)]
    for seed in range(100):
        rng = random.Random(seed)
        samples = [["a1", *rng.sample(pool[1:], rng.randint(2, 9))] for _ in range(5)]
        # Each individual has its place in the pool as the length of its edge.
        texts = [newick(random_tree(x, rng), lambda x: f"{x}:{pool.index(x)}") for x in samples]
        study = study_of(texts, duplicates="one", **BY_LETTER)
        order = sorted(pool, key=lambda x: -sum(x in sample for sample in samples))
        for sample, tree in zip(samples, study.written, strict=True):
            best = {x[0]: x for x in reversed(order) if x in sample}
            assert sorted(pool[int(x)] for x in tree.lengths[tree.leaves]) == sorted(best.values())


def test_a_warning_tells_where_the_choice_of_individual_matters():
    warned = 0
    for seed in range(400):
        rng = random.Random(seed)
        [tree], _ = picked(each_tree(newick(random_tree(["a1", "a2", "a3", "b1", "c1"], rng, 3))))
        own, rest = {"a1", "a2", "a3"}, {"b1", "c1"}
        is_split = any(all([c & own, c & rest, own - c, rest - c]) for c in beneath(tree))
        warnings = study_of([tree], duplicates="one", **BY_LETTER).warnings
        assert any("--duplicates one kept: a1" in text for text in warnings) == is_split, seed
        warned += is_split
    assert 50 < warned < 350


def test_pruning_that_loses_a_species_names_the_way_out():
    trees = ["((((a1,a2),b1),((c1,c2),b2)),o1);", "(((a1,b1),c1),o1);"]
    assert (
        "--duplicates one keeps"
        in dh.hybridize(*trees, duplicates="prune", **BY_LETTER).warnings[0]
    )
    assert dh.hybridize(*trees, duplicates="one", **BY_LETTER).shared_taxa == 4
    assert study_of(["((a,b),(a,c));"], duplicates="one").labels == ["a", "b", "c"]


@pytest.mark.parametrize(
    "table",
    [
        "sample\tpopulation\tsex\na1\tA\t1\na2\tA\t2\nb1\tB\t1\n",
        "sex,pop,ID\nf,A,a1\nm,A,a2\nm,B,b1\n",
        "population\tindividual\nA\ta1\nA\ta2\nB\tb1\n",
        "sample\tpopulation\tspecies\na1\tx\tA\na2\ty\tA\nb1\tz\tB\n",
        "a1\tA\tnorth\na2\tA\t\nb1\tB\tsouth\n",
        "a1 A male\na2 A female\nb1 B male\n",
        "Our samples\n\na1;A;1;x\na2;A;2;y\nb1;B;1;z\n",
        "<A:a1,a2; B:b1>",
        "<A: a1, a2;\n B: b1;\n>;\n",
        "InferNetwork_MPL (all) 1 -a <A:a1,a2;B:b1> -pl 4;",
        "A:a1,a2; B:b1",
    ],
)
def test_tables_of_individuals(tmp_path, table):
    (tmp_path / "map").write_text(table)
    study = study_of(["((a1,a2),b1);"] * 3, True, species_map=tmp_path / "map")
    assert (nested(study.written[0]), study.warnings) == ([["A", "A"], "B"], [])


def test_a_leaf_that_the_map_misses_in_every_tree():
    table = {"a1": "A", "b1": "B"}
    [warning] = study_of(["((a1,b1),c1);"] * 4, species_map=table).warnings
    assert "no species for 1 name in 4 trees: c1" in warning
    assert len(dh.hybridize("((a1,b1),c1);", "((a1,c1),b1);", species_map=table).warnings) == 2
    assert not study_of(["((A,B),C);", "((a1,b1),C);"], species_map=table).warnings


@pytest.mark.parametrize(
    "options",
    [
        {"keep_taxa": "o,a,b,c"},
        {"drop_taxa": ["d", "E"]},
        {"keep_taxa": "o,a,b,c,d", "drop_taxa": "d"},
    ],
)
def test_lists_of_taxa(options):
    study = study_of(PLAIN, outgroup="o", **options)
    assert [clades(tree) for tree in study.written] == [{"ab", "abc"}, {"ac", "abc"}, {"ab", "abc"}]
    assert study.steps[2][0].startswith("left out 1 leaf by --")


@pytest.mark.parametrize(
    "content",
    [
        "d\ne\n",
        "\ufeff# rogues\r\n d \r\n\r\n'e'",
        "taxon\nd\ne\n",
        '"","x"\n"1","d"\n"2","e"\n',
        "d,e,\n",
    ],
)
def test_files_of_taxa(cli, tmp_path, content):
    (path := tmp_path / "rogues.txt").write_text(content)
    (tmp_path / "genes").write_text("".join(PLAIN))
    for taxa in path, str(path), f"{path},d":
        assert sorted(study_of(PLAIN, drop_taxa=taxa).labels) == list("abco")
    result = cli("network", tmp_path / "genes", "--drop-taxa", path, "-o", path)
    assert (result.exit_code, "it is an input file" in result.stderr) == (2, True)


def test_the_outgroup_roots_the_trees_before_it_is_dropped():
    trees = ["(a,b,(c,(o,d)));", "(a,(b,c),(o,d));", "(o,d,(c,(a,b)));"]
    study = study_of(trees, outgroup="o", keep_taxa="a,b,c,d")
    assert [clades(tree) for tree in study.written] == [{"ab", "abc"}, {"bc", "abc"}, {"ab", "abc"}]
    network = dh.hybridization_network(trees, outgroup="o", drop_taxa="o").enewick
    assert "o" not in network
    assert dh.verify(network, trees, outgroup="o", drop_taxa="o")
    assert not study_of(["((x,r),y,(a,b));"] * 3, outgroup="x,y", drop_taxa="r").guessed_roots


def test_a_list_may_name_individuals_or_species():
    study = study_of(SAMPLED, True, drop_taxa="a1,b", **BY_LETTER)
    assert [taxa_of(study, i) for i in range(3)] == ["aco", "acoo", "acco"]
    assert study_of(["('Zea, wild',a,b);"], keep_taxa="a,Zea, wild").labels == ["Zea, wild", "a"]


def test_a_tree_without_a_taxon_left_is_counted():
    result = dh.hybridization_network([*PLAIN, "(d,e);"], drop_taxa="d,e")
    assert result.trees == ["1", "2", "3"]
    assert any("no taxon is left by --drop-taxa in 1 tree of 4" in x for x in result.warnings)
    with pytest.raises(dh.HybridError, match="nothing to compare"):
        dh.hybridize(PLAIN[0], "(d,e);", drop_taxa="d,e")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("Salix_alab", r"a taxon that no tree has: Salix_alab; did you mean Salix_alba\?"),
        ("Populus,S_nigra", r"2 taxa .* did you mean Populus_tremula_subsp_x, Salix_nigra\?"),
        ("gone.txt", "no such file"),
        (" , ", "names no taxon"),
    ],
)
def test_a_name_that_no_tree_has(names, message):
    tree = "((Salix_alba,Salix_nigra),Populus_tremula_subsp_x);"
    for option in ("keep_taxa", "drop_taxa"):
        for call in (dh.hybridize, dh.batch):
            with pytest.raises(dh.HybridError, match=message):
                call(tree, tree, **{option: names})


def test_in_a_batch_a_listed_taxon_need_not_be_in_each_pair():
    reference, genes = "((a,b),c);", ["((a,c),b);", "(((a,b),x),c);"]
    assert [row.reticulations for row in dh.batch(reference, genes, drop_taxa="x", jobs=0)] == [
        1,
        0,
    ]
    with pytest.warns(UserWarning, match="no tree has: y"):
        assert len(list(dh.batch(reference, iter(genes), drop_taxa="y", jobs=0))) == 2


def test_mafft_s_mark_makes_no_second_taxon():
    trees = ["(((a,_R_c),b),_R_o);", "(((a,b),c),o);", "(((a,b),_R__R_c),o);"]
    for given in trees, dendropy.TreeList.get(data="".join(trees), schema="newick"):
        result = dh.hybridization_network(given, outgroup="o")
        assert (result.reticulations, sorted(result.network.taxa)) == (1, list("abco"))
        assert "MAFFT" in result.warnings[0]
        with pytest.warns(UserWarning, match="MAFFT"):
            assert dh.verify(result.enewick, given)
    assert dh.hybridize(*trees[:2]).reticulations == 1
    assert len(study_of([*trees[:2], "(c,_R_c);"]).labels) == 5
    for options in {"species_pattern": "^(.)_"}, {"species_map": {"a_1": "a", "b_1": "b"}}:
        assert study_of(["(_R_a_1,b_1);"], **options).labels == ["a", "b"]


@pytest.mark.parametrize(
    "other", ["Salix_capera", "Salix_capraea", "Salixcaprea", "Salix_caprea_reversed", "Salix_capr"]
)
def test_similar_names_that_never_share_a_tree(other):
    trees = ["((Salix_caprea,a),b);"] * 3 + [f"(({other},b),a);"] * 2
    [warning] = study_of(trees).warnings
    assert f"Salix_caprea (in 3 trees) / {other} (in 2)" in warning
    assert not study_of([*trees, f"((Salix_caprea,{other}),a);"]).warnings


def test_samples_that_differ_in_a_number_are_not_suspect():
    assert not study_of([f"((Salix_{i % 3},a),b);" for i in range(9)]).warnings


def test_each_step_is_told_once(cli, tmp_path):
    texts = [f"(o,(a,b){i % 100},(c,(d,e)40)90);" for i in range(990)] + ["(a,b,(c,d)99);"] * 10
    (tmp_path / "genes").write_text("\n".join(texts))
    given = "network", tmp_path / "genes", "--outgroup", "o", "--min-support", 50
    result = json.loads(cli(*given, "--json").stdout)
    lines = preparation_lines(result["trees"], result["preparation"])
    assert [line.replace("\n    ", " ") for line in lines] == [
        "  each: contracted 0 to 2 edges with support below 50",
        "  990 trees (1, 2, 3 and 987 more): rooted by the outgroup o",
        "  10 trees (991, 992, 993 and 7 more): rooted by the other trees, for lack of the "
        "outgroup",
    ]
    shown = cli(*given)
    assert "\n".join(lines) in shown.stdout
    assert len((shown.stdout + shown.stderr).splitlines()) < 20
