"""Supports, lengths, names and tables of species, as other programs write them."""

import io
import random
import re
from itertools import combinations

import pytest
from written import clades, newick, prepared, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._prepare import Options, check_alone, pattern, prepare
from dendropy_hybrid._prepare.matching import match_taxa

OTHER = "(((a,c)100,b)100,d);"


def supported(weak, strong, **options):
    """The clades that are left, the steps and the warnings, where ab is weak and abc strong."""
    pair = prepared(OTHER, f"(((a,b){weak},c){strong},d);", min_support=70, **options)
    warnings = [warning for warning in pair.warnings if not warning.startswith("first")]
    return clades(pair.written[1]), pair.steps[1], " ".join(warnings)


@pytest.mark.parametrize(
    ("weak", "strong", "field"),
    [
        ("30/90/90", "90/30/30", 1),
        ("90/30/90", "/90/30", "2"),
        ("30/NA/NA", "90/NA/NA", 1),
        ("90|30", "30|90", 2),
        ('[&label="30/90/90"]', '[&label="90/30/30"]', 1),
        (":1[30]", ":1[90]", 1),
        ("90[&gCF=30]", "30[&gCF=90]", "gcf"),
        ("[&bs=90,BS=30]", "[&bs=30,BS=90]", "BS"),
        ("[&&NHX:conf=30]", "[&&NHX:conf=90]", "conf"),
        ("'[q1=30;pp1=90]'", "'[q1=90;pp1=30]'", "q1"),
        ('[&"Consensus support(%)"=30.0]', '[&"Consensus support(%)"=90.0]', None),
        ("90/30", "30/90", None),
    ],
)
def test_the_chosen_support(weak, strong, field):
    left, _, warnings = supported(weak, strong, support_field=field)
    assert (left, warnings) == ({"abc"}, "")


def test_three_fields_are_not_read_in_silence():
    left, steps, warnings = supported("30/90/90", "90/30/30")
    assert (left, steps[0]) == ({"ab"}, "took field 3 of the labels as the support")
    assert "--support-field" in warnings
    assert supported("30/9/9", "90/9/9", support_field=1)[1][0].startswith("took field 1")
    assert "fields" not in supported("A/Ohio/1/2020", "90")[2]


def test_supports_that_were_not_found_are_named():
    left, _, warnings = supported("[&height=1,BS=30]", "[&height=2,BS=90]")
    assert left == {"ab", "abc"}
    assert warnings.endswith("numbers under 'BS': choose with --support-field")
    assert "--support-field" not in supported("[&height=1]", "[&height=2]")[2]
    assert "labels such as '30/NA'" in supported("30/NA", "90/NA")[2]
    assert "in field 3" in supported("30/30", "90/90", support_field=3)[2]
    assert "does nothing" in prepared(OTHER, OTHER, support_field=1).warnings[0]


@pytest.mark.parametrize("field", [0, -1, "1.5", "", True, 1.0])
def test_faulty_fields(field):
    with pytest.raises(dh.HybridError, match="--support-field must be"):
        Options(support_field=field)


def test_the_field_works_on_objects_and_leaves_the_tree_as_read():
    text = "(((a,b)30/90/90,c)90/30/30,d);"
    raw = as_raw(text, "it")
    for tree in (raw, dh.read_trees(io.StringIO(text))[0]):
        assert dh.hybridize(OTHER, tree, min_support=70, support_field=1).reticulations == 0
    assert raw.supports[2] == 90


def test_options_that_are_off_are_described_as_off():
    described = Options().describe()
    assert (described["support_field"], described["keep_first_root"]) == (None, False)


@pytest.mark.parametrize(
    ("tree", "threshold", "words"),
    [
        ("((((a,b)300,c)1000,d)900,e);", 70, "not on a scale of 0 to 100"),
        ("((((a,b)300,c)1000,d)900,e);", 700, None),
        ("((((a,b)30,c)100,d)90,e);", 700, "another scale"),
        ("((((a,b)9,c)8,d)7,e)6;", 70, "node numbers"),
        ("((((a,b)1,c)2,d)3,e);", 70, "node numbers"),
        ("((((a:5,b:5)5:15,c:20)20:20,d:40)40:1,e:41);", 70, "ages"),
        ("((((a,b)12:12,c)55:55,d)80:80,e);", 70, "branch lengths"),
        ("((((a,b)98,c)99,d)100,e);", 70, None),
    ],
)
def test_numbers_that_are_no_percentages(tree, threshold, words):
    warnings = prepared(tree, tree, min_support=threshold).warnings
    assert [words in warning for warning in warnings] == [True] * 2 * bool(words)


def test_true_supports_are_not_doubted():
    for seed in range(300):
        rng = random.Random(seed)
        tree = random_tree([f"t{i}" for i in range(rng.randint(8, 30))], rng)
        text = newick(tree, edge=lambda leaf, r=rng: f"{r.randint(2, 100):d}" * (not leaf) + ":1")
        assert not prepared(text, text, min_support=70).warnings


def test_edges_of_next_to_no_length():
    form = "(((((a:{1},b:{1}):{0},c:{1}):{0},d:{1}):{0},e:{1}):{1},f:{1});"
    text = form.format("1e-6", 0.1)
    warning = prepared(text, OTHER).warnings[0]
    assert warning.startswith("first: 3 of its 4 inner edges have next to no length")
    advised = float(warning.rpartition("--min-length ")[2])
    pair = prepared(text, text, min_length=advised)
    assert (clades(pair.written[0]), pair.warnings) == ({"abcde"}, [])
    for sound in (form.format(0, 0), form.format("1e-6", "3e-6"), text.replace("1e-6", "1", 1)):
        assert not prepared(sound, sound).warnings


def test_the_first_root_can_be_kept():
    species, gene = "(((a,b),c),d);", "(a:1,b:1,(c:1,d:9):1);"
    for options in ({"root": "midpoint"}, {"outgroup": "d"}):
        pair = prepared(species, gene, keep_first_root=True, **options)
        assert (clades(pair.written[1]), pair.steps[0], pair.warnings) == ({"ab", "abc"}, [], [])
    pair = prepared("((a,b),c);", gene, outgroup="d", keep_first_root=True)
    assert clades(pair.written[0]) == {"ab"}
    check_alone(as_raw(species, "it"), Options(root="midpoint", keep_first_root=True))
    with pytest.raises(dh.HybridError, match="add --keep-first-root"):
        prepared(species, gene, root="midpoint")
    assert "looks unrooted" in prepared(gene, gene, outgroup="d", keep_first_root=True).warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ("A/x/1", "A_x_1", 1),
        ("'gi|7 (x)'", "gi|7__x_", 1),
        ("Müller", "M__ller", 1),
        ("'a:1 (x)'", "a-1_-x-", 1),
        ("CD4+", "CD4-", 0),
        ("A/x/1,A|x|1", "A_x_1", 0),
        ("A/x/1,A_x_1", "A_x_1", 1),
    ],
)
def test_names_that_a_program_rewrote(first, second, shared):
    for trees in ((first, second), (second, first)):
        pair = prepared(*(f"(({names},b),c);" for names in trees))
        assert pair.shared == 2 + shared
        told = any("only in punctuation" in warning for warning in pair.warnings)
        assert told == (shared and "," not in first)


def test_spellings_match_by_their_definition():
    pool = ["a/1", "a_1", "b", "B", "c|d", "c_d", "e"]
    twins = [set(pool[i : i + 2]) for i in (0, 2, 4)]
    for seed in range(500):
        rng = random.Random(seed)
        trees = [rng.sample(pool, rng.randint(1, 4)) for _ in range(rng.randint(2, 5))]
        key = match_taxa(trees).number
        for two in map(set, combinations(key, 2)):
            is_one = two in twins and not any(two <= set(tree) for tree in trees)
            assert (len({key[x] for x in two}) == 1) == is_one, trees


def test_rewritten_names_in_the_outgroup_and_the_map():
    genes = "((g_1,g_2),g_3);"
    assert clades(prepared(genes, genes, outgroup="g/1").written[0]) == {"g_2g_3"}
    pair = prepared("((a,b),c);", genes, species_map={"g/1": "a", "g/2": "b", "g/3": "c"})
    assert (pair.shared, "g/1 = g_1" in pair.warnings[0]) == (3, True)


def test_a_warning_for_many_trees_comes_once():
    trees = [as_raw(f"(a,b,(c,x{i})5/{i}/9);", f"gene {i}") for i in range(50)]
    assert len(prepare(trees).warnings) == 1
    fields, outgroup = prepare(trees, Options(min_support=7, outgroup="a,z")).warnings
    assert "49 more trees, 50 in all: [gene 0], [gene 1]" in fields
    assert outgroup.startswith("the outgroup's z is in no tree")


@pytest.mark.parametrize(
    "table",
    [
        '"","gene","species"\n"1","a1","a"\n"2","a2","a"\n"3","b1","b"\n"4","b2","b"',
        '"";"V1";"V2"\n"7";"a1";"a"\n"2";"a2";"a"\n"3";"b1";"b"\n"4";"b2";"b"',
        '"species" "tip.label"\n"1" "a" "a1"\n"2" "a" "a2"\n"3" "b" "b1"\n"4" "b" "b2"',
        '"gene" "species"\n"1" "a1" "a"\n"2" "a2" "a"\n"3" "b1" "b"\n"4" "b2" "b"',
        ",species,gene\n0,a,a1\n1,a,a2\n2,b,b1\n3,b,b2",
        '"","x"\n"a1","a"\n"a2","a"\n"b1","b"\n"b2","b"',
        "1\ta1\ta\n2\ta2\ta\n3\tb1\tb\n4\tb2\tb",
        "species,individual\na,a1\na,a2\nb,b1\nb,b2",
        "gene,,species\na1,1,a\na2,2,a\nb1,3,b\nb2,4,b",
        ",gene,species\n,a1,a\n2,a2,a\n3,b1,b\n4,b2,b",
        "allele,species\na1,a\na2,a\nb1,b\nb2,b",
        "species,taxon\na,a1\na,a2\nb,b1\nb,b2",
        "a:a1,a2\nb:b1,b2",
        "a: a1, a2, a3\nb: b1, b2",
        "a:a1;a2\nb:b1;b2;",
        "a 2 a1 a2\nb 3 b1 b2 b3",
    ],
    ids=range(16),
)
def test_tables_of_species(tmp_path, table):
    (tmp_path / "map").write_text(table)
    genes = "((a1,a2),(b1,b2));"
    pair = prepared("(a,b);", genes, species_map=tmp_path / "map", duplicates="prune")
    assert (pair.labels, pair.warnings) == (["a", "b"], [])


def test_colons_in_the_names_of_genes(tmp_path):
    (tmp_path / "map").write_text("chr1:5,a\nchr2:7,b")
    pair = prepared("(a,b);", "('chr1:5','chr2:7');", species_map=tmp_path / "map")
    assert (pair.labels, pair.warnings) == (["a", "b"], [])


def test_a_pattern_that_backtracks(monkeypatch):
    name = "Arabidopsis_thaliana_Columbia_chloroplast_ndhF_partial"
    trees = f"(({name},b),c);", f"(({name}_1,b_1),c_2);"
    assert prepared(*trees, species_pattern=r"^((?:[A-Za-z0-9]+_?)+)_\d+$").shared == 3
    assert prepared("(x,y);", "(xA,ya);", species_pattern=re.compile("(.)a", re.I)).shared == 2
    monkeypatch.setattr(pattern, "_SECONDS", 0.05)
    with pytest.raises(dh.HybridError, match="takes too long on the name 'aaaa"):
        prepared(f"({'a' * 80}b,c);", "(a,c);", species_pattern="^((a|aa)+)$")
