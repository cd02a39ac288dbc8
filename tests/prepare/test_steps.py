"""Matching taxa, contracting edges, naming species and pruning copies."""

import io
import pickle
import random

import dendropy
import pytest
from Bio import Phylo
from written import beneath, clades, everything, nested, newick, prepared, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._prepare import NoSharedTaxa, Options, check_alone
from dendropy_hybrid._prepare.species_table import read_tables


@pytest.mark.parametrize(
    "spelling", ["'Homo sapiens'", '"Homo sapiens"', "''Homo sapiens''", "Homo sapiens"]
)
def test_spellings_of_one_taxon(spelling):
    trees = "((Homo_sapiens,b),c);", f"(({spelling},b),c);"
    pair = prepared(*trees)
    assert (pair.labels, pair.shared, pair.warnings) == (["Homo_sapiens", "b", "c"], 3, [])
    assert prepared(*reversed(trees)).labels[0] == "Homo sapiens"


def test_accents_match_however_they_are_composed():
    assert prepared("(Mu\u0308ller,'a\xa0b');", "(M\xfcller,a_b);").shared == 2


def test_case_matters_only_where_a_tree_holds_both():
    pair = prepared("((ABC,x),y);", "((abc,x),y);")
    assert (pair.labels, pair.shared) == (["ABC", "x", "y"], 3)
    assert pair.warnings == ["names that differ only in case are one taxon: ABC = abc"]
    assert prepared("((ABC,abc),y);", "((abc,x),y);").unshared[0] == ["ABC"]
    assert prepared("((Abc,x),y);", "((abc,ABC),y);").shared == 1
    assert prepared("((A,A),B);", "((a,b),b);", outgroup="a", duplicates="prune").shared == 2


def test_names_that_nearly_match_are_pointed_out():
    pair = prepared("((Olyra,t1),(b,c));", "((Qlyra,t2),(b,c));")
    assert tuple(pair.unshared) == (["Olyra", "t1"], ["Qlyra", "t2"])
    assert pair.warnings[0].endswith("may be misspelled: Olyra / Qlyra")


def test_no_shared_taxa():
    for options in ({}, {"outgroup": "a"}):
        with pytest.raises(NoSharedTaxa, match="first has a, b, c and 1 more, but second has x, y"):
            prepared("((a,b),(c,d));", "(x,y);", **options)


def test_taxa_of_one_tree_are_kept_or_left_out():
    trees = "(((a,x),b),c);", "((a,(b,c)),y);"
    for common, leaves in ((False, "abcxy"), (True, "abc")):
        result = dh.hybridize(*trees, common_taxa=common)
        assert (result.reticulations, result.shared_taxa) == (1, 3)
        assert (result.only_in_first, result.only_in_second) == (["x"], ["y"])
        assert "".join(sorted(filter(str.islower, result.enewick))) == leaves
    assert result.preparation[0] == ["left out 1 taxon that the other tree lacks"]


def test_taxa_are_numbered_alike_in_both_trees():
    for seed in range(200):
        rng = random.Random(seed)
        texts = [newick(random_tree(["a", *rng.sample("bcdefghij", 6)], rng, 3)) for _ in "12"]
        written = [as_raw(text, "it") for text in texts]
        shared = set(written[0].labels) & set(written[1].labels)
        pair = prepared(*texts, common_taxa=seed % 2)
        assert set(pair.labels[: pair.shared]) == shared
        for raw, tree in zip(written, pair.restricted, strict=True):
            found = [
                frozenset(pair.labels[t] for t in tree.taxon[start : v + 1] if t >= 0)
                for v, start in enumerate(tree.start)
            ]
            assert len(set(found)) == len(found)
            assert set(found) == {names & shared for names in beneath(raw)} - {frozenset()}


def test_vertices_of_one_child_and_a_root_edge_are_ignored():
    pair = prepared("(((((a):1,b)70:1)90:2,c):1):5;", "((a,b),c);")
    assert nested(pair.written[0]) == [["a", "b"], "c"]
    assert (pair.written[0].lengths[2], pair.written[0].supports[2], pair.warnings) == (3, 90, [])


@pytest.mark.parametrize(
    ("tree", "warns"),
    [
        ("[&U]((a,b),(c,d));", True),
        ("((a,b),c,d);", True),
        ("(((a,b),c,d));", True),
        ("[&R]((a,b),c,d);", False),
        ("(a,b,c,d);", False),
    ],
)
def test_a_tree_that_looks_unrooted(tree, warns):
    other = "((a,b),(c,d));"
    warnings = prepared(other, tree).warnings
    assert len(warnings) == warns
    for words in ("second: ", "looks unrooted", "inflates h", "--outgroup", "--root"):
        assert all(words in warning for warning in warnings)
    assert not prepared(other, tree, outgroup="a").warnings


def test_contraction_removes_exactly_the_weak_edges():
    for seed in range(300):
        rng = random.Random(seed)

        def edge(is_leaf, rng=rng):
            return f"{'' if is_leaf else rng.choice(['', 10, 69, 70, 99])}:{rng.randint(0, 6)}"

        text = newick(random_tree("abcdefghijkl", rng, 2 + seed % 2), edge=edge)
        raw = as_raw(text, "it")
        options = rng.choice([{"min_support": 70}, {"min_length": 3}])
        options |= rng.choice([{}, {"min_length": 5}])
        tree = prepared(text, text, **options).written[0]
        kept = {
            names
            for v, names in enumerate(beneath(raw))
            if len(names) in (1, 12)
            or not (
                (raw.supports is not None and raw.supports[v] < options.get("min_support", 0))
                or raw.lengths[v] < options.get("min_length", 0)
            )
        }
        assert set(beneath(tree)) == kept
        assert depths(tree).items() <= depths(raw).items()


def depths(raw):
    sets = beneath(raw)
    return {a: sum(raw.lengths[v] for v, b in enumerate(sets[:-1]) if a <= b) for a in sets}


def test_the_result_records_what_was_done():
    result = dh.hybridize(
        "(o_1,(a_1,b_1)40,(c_1,c_2)99);",
        "(o_1,(a_1,c_1)90,b_1);",
        outgroup="o",
        min_support=70,
        species_pattern="(.)_",
        duplicates="prune",
    )
    assert result.reticulations == 0
    assert result.preparation[0] == [
        "named 5 genes by their species",
        "contracted 1 edge with support below 70",
        "rooted by the outgroup o",
        "pruned 1 leaf to keep one copy of each species",
    ]


def test_a_threshold_on_the_wrong_scale():
    fraction, percent, bare = "(((a,b)0.6,c)0.9,d);", "(((a,b)90,c)60,d);", "(((a,b),c),d);"
    with pytest.raises(dh.HybridError, match=r"0 to 1 .* did you mean 0\.7\?"):
        prepared(fraction, bare, min_support=70)
    with pytest.raises(dh.HybridError, match=r"0 to 100 .* did you mean 70\?"):
        prepared(percent, percent, min_support=0.7)
    for threshold in (70, 0.7):
        pair = prepared(fraction, percent, min_support=threshold)
        assert list(map(clades, pair.written)) == [{"abc"}, {"ab"}]
        assert "was taken as" in pair.warnings[0]
    assert "no inner edge has a support" in prepared(percent, bare, min_support=70).warnings[0]


def test_a_repeated_name():
    with pytest.raises(dh.HybridError, match=r"'a' is repeated, on 2 leaves; also repeated: b\."):
        dh.hybridize("((a,b),(a,b));", "(a,b);")
    with pytest.raises(dh.HybridError, match=r"second: the name 'a b' is repeated.*--duplicates"):
        prepared("(a_b,c);", "((a_b,c),'a b');")
    with pytest.raises(dh.HybridError, match=r"'a' is repeated, on 2 leaves \(a_1, a_2\)"):
        prepared("(a,c);", "((a_1,c_1),a_2);", species_pattern="(.)_")


def pruned(tree):
    """The definition: upward, each child that shares no species with a larger one stays."""
    if isinstance(tree, str):
        return tree, {tree}
    children, seen, kept = list(map(pruned, tree)), set(), []
    for i in sorted(range(len(children)), key=lambda i: -len(children[i][1])):
        if not children[i][1] & seen:
            seen |= children[i][1]
            kept.append(i)
    subtrees = [children[i][0] for i in sorted(kept)]
    return subtrees if len(kept) > 1 else subtrees[0], seen


def test_pruning_follows_its_definition():
    for seed in range(400):
        rng = random.Random(seed)
        names = rng.choices("abcdefghijkl", k=rng.randint(2, 14))
        tree = random_tree(names, rng, 2 + seed % 3)
        pair = prepared(newick(tree), "(a,b,c,d,e,f,g,h,i,j,k,l);", duplicates="prune")
        expected, species = pruned(tree)
        assert nested(pair.written[0]) == expected
        assert any("left no copy" in w for w in pair.warnings) == (species != set(names))


def test_pruning_comes_after_rooting():
    genes = "((a,b),(c,o),(a,(b,c)));"
    pair = prepared(genes, "(((a,b),c),o);", outgroup="o", duplicates="prune")
    assert clades(pair.written[0]) == {"bc", "abc"}


SPECIES = "((Homo_sapiens,Pan_paniscus),Mus_musculus);"
GENES = "((Homo_sapiens_1,Mus_musculus_7),Pan_paniscus_2);"


@pytest.mark.parametrize("pattern", ["^([^_]+_[^_]+)", r"(.+)_\d+$", "(.+)_[^_]+$"])
def test_a_pattern_leaves_the_species_tree_alone(pattern):
    for genes in (GENES, dendropy.Tree.get(data=GENES, schema="newick")):
        for trees in ((SPECIES, genes), (genes, SPECIES), (genes, genes)):
            pair = prepared(*trees, species_pattern=pattern)
            assert (pair.shared, pair.warnings) == (3, [])
            assert list(map(bool, pair.steps)) == [tree is genes for tree in trees]


def test_a_map_names_species_and_reports_what_it_lacks():
    table = {"Homo sapiens 1": "Homo sapiens", "Mus_musculus_7": "Mus_musculus"}
    pair = prepared(SPECIES, GENES, species_map=table, outgroup="Mus_musculus_7")
    assert (pair.shared, pair.unshared[1]) == (2, ["Pan_paniscus_2"])
    assert "gives no species for Pan_paniscus_2" in pair.warnings[0]
    assert "matches no leaf" in prepared(GENES, GENES, species_map={"x": "y"}).warnings[0]


TABLE = "g|1\tHomo sapiens\n007\tMüller sp\n"


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-16"),
        TABLE.encode("cp1252"),
        TABLE.replace("\t", ",").replace("\n", ",,\r\n").encode("utf-8-sig"),
        "sep=;\n" + TABLE.replace("\t", " ; "),
        "# made today\n\nGene\tSpecies\n" + TABLE + TABLE,
        "Our genes\n" + TABLE,
        f"```\n{TABLE}```\n",
        "g|1   \"Homo sapiens\"\n007 'Müller sp'",
        '"species","gene_id"\n"Homo sapiens","g|1"\n"Müller sp","007"\n',
        "gene,note,species\ng|1,,Homo sapiens\n007,checked,Müller sp\n",
    ],
    ids=range(11),
)
def test_species_tables_as_people_save_them(tmp_path, content):
    path = tmp_path / "species.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_tables(path)[0] == {"g|1": "Homo sapiens", "007": "Müller sp"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a\tx\nb\tx\nc\n", "line 3: expected two columns"),
        ("a Homo sapiens\nb Homo erectus\n", "line 1: expected two columns"),
        ("x\ta\nx\tb\n", "line 2: the gene 'x' has two species"),
        ("gene,species,note\na,,x\n", "line 2: .* blank"),
    ],
)
def test_faulty_species_tables(tmp_path, content, message):
    (tmp_path / "map.tsv").write_text(content)
    with pytest.raises(dh.HybridError, match=f"map.tsv.*{message}"):
        Options(species_map=tmp_path / "map.tsv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"root": "top"}, "--root must be one of"),
        ({"duplicates": True}, "--duplicates must be one of"),
        ({"min_support": "70"}, "--min-support must be a number"),
        ({"min_length": float("nan")}, "--min-length must be a number"),
        ({"outgroup": " , "}, "names no taxon"),
        ({"outgroup": "a", "root": "midpoint"}, "give one"),
        ({"species_map": {"a": "b"}, "species_pattern": "(.)"}, "give one"),
        ({"species_map": 3}, "a path or a mapping"),
        ({"species_map": {"a": None}}, "blank"),
        ({"species_pattern": "("}, "no regular expression"),
        ({"species_pattern": "a+"}, "needs a group"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(dh.HybridError, match=message):
        dh.hybridize("(a,b);", "(a,b);", **options)


def test_options_are_described_by_their_content(tmp_path):
    (tmp_path / "map.tsv").write_text("a\tx\n")
    options = pickle.loads(pickle.dumps(Options(species_map=tmp_path / "map.tsv", outgroup="x, y")))
    assert options.describe() == Options(species_map={"a": "x"}, outgroup=["x", "y"]).describe()
    assert options.describe() != Options(species_map={"a": "y"}, outgroup=["x", "y"]).describe()


def test_a_tree_is_checked_without_its_partner():
    tree = as_raw("((Pan_a,Pan_b)0.5,Mus_c);", "it")
    check_alone(tree, Options(species_pattern="(.+)_", min_support=70, outgroup="Mus_c"))
    for options, message in [
        ({"outgroup": "x"}, "not in this tree"),
        ({"root": "midpoint"}, "needs branch lengths"),
        ({"species_map": {"Pan_a": "Pan", "Pan_b": "Pan"}}, "is repeated"),
    ]:
        with pytest.raises(dh.HybridError, match=message):
            check_alone(tree, Options(**options))


@pytest.mark.parametrize(
    "options",
    [
        {"outgroup": "b", "min_support": 70, "common_taxa": True},
        {"root": "midpoint", "species_map": {"a": "b"}, "duplicates": "prune"},
        {"root": "best", "min_length": 1.5},
    ],
)
def test_the_callers_trees_are_not_changed(options):
    texts = "((a:1,b:2)60:1,((c:1):1,d:9)90:2,x:1);", "((a:1,c:2)80:2,(b:1,y:1)50:1,d:1);"
    first = dendropy.Tree.get(data=texts[0], schema="newick")
    second = Phylo.read(io.StringIO(texts[1]), "newick")
    raws = [as_raw(text, "it") for text in texts]

    def state():
        described = first.as_string("nexus"), first.is_rooted, second.format("newick")
        return repr((described, list(map(everything, raws)), [raw.rooted for raw in raws]))

    before = state()
    result = dh.hybridize(first, second, **options)
    assert result.forest and result.marked_trees() and result.network.as_dendropy_tree()
    assert result.enewick == dh.hybridize(*raws, **options).enewick
    assert state() == before


def any_options(rng):
    choices = {
        "outgroup": ["a", "a,b", "c,d,x"],
        "root": ["midpoint", "best"],
        "min_support": [0.5, 70, 1000],
        "min_length": [0, 2],
        "common_taxa": [True],
        "species_pattern": ["(.)"],
        "time_limit": [0],
    }
    options = {name: rng.choice(some) for name, some in choices.items() if rng.random() < 0.3}
    return options | {"duplicates": "prune"} if rng.random() < 0.9 else options


def any_tree(rng):
    names = rng.choices([*"abcdefgA", "a_1", "b 2"], k=rng.randint(1, 9))
    lengths = rng.choice([[""], [":1", ":3"], [":0", ":-1", ":2", ":1e308"], ["", ":1", ":inf"]])

    def edge(is_leaf):
        return ("" if is_leaf else rng.choice(["", "0", "60", "99", "x"])) + rng.choice(lengths)

    tree = random_tree([[name] if rng.random() < 0.1 else name for name in names], rng, 3)
    return newick(tree, edge=edge)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_mix_of_options_gives_a_result_or_an_error():
    solved = 0
    for seed in range(1000):
        rng = random.Random(seed)
        try:
            result = dh.hybridize(any_tree(rng), any_tree(rng), **any_options(rng))
        except dh.HybridError:
            continue
        solved += 1
        assert result.lower_bound <= result.reticulations < result.shared_taxa, seed
    assert solved > 300
