"""The formats and habits of particular programs."""

import io
import json
import random

import pytest
from written import everything, load, mutated, nested, newick, prepared, random_tree, values

import dendropy_hybrid as dh
from dendropy_hybrid._io import BadTree, each_tree, limits, picked, scan_trees, tree_names
from dendropy_hybrid._io.json_trees import _parsed
from dendropy_hybrid._io.newick import parse_tree
from dendropy_hybrid._io.plain import parse_plain

TNT = "tread 'trees from TNT, in C:\\x;y.tnt'\r\n(o (c (a b )))*\r\n(o ((a c )b ));\r\nproc-;"


@pytest.mark.parametrize(
    "text",
    [
        TNT,
        TNT.replace("'trees from TNT, in C:\\x;y.tnt'", "").upper().lower(),
        TNT.replace("\r\n", " ").removesuffix("; proc-;"),
        TNT.replace(" (c", "\n(c").replace(")*", ");\ntread\n"),
        "mxram 100;\nxread\n'a\ntitle'\n2 4\n&[dna]\no AC\na AC\nb A[CG]\nc AC\n;\ncc -.;\n"
        "tread (0 (3 (1 2)))*(0 ((1 3)2));",
    ],
)
def test_tnt(text):
    trees = load(text)
    assert list(map(nested, trees)) == [["o", ["c", ["a", "b"]]], ["o", [["a", "c"], "b"]]]
    assert not trees[0].warnings


def test_tnt_supports_numbers_and_faults():
    [tree] = load("tread (o= (d (c (a b )=95 )=[12] )=6/? );")
    assert tree.inner_labels == {5: "95", 6: "-12", 7: "6/?"}
    assert "taxname=" in load("tread (0 (1 2));")[0].warnings[0]
    entries = list(scan_trees(io.StringIO("tread (a (b c)* (a b))* (a ())* (a b);")))
    assert [isinstance(entry, BadTree) for entry in entries] == [True, True, True, False]
    [deep] = load("tread " + "(a " * 20_000 + "b" + ")" * 20_000 + ";")
    assert len(deep.labels) == 20_001


@pytest.mark.parametrize(
    ("leaf", "inner", "labels"), [("=", "=", {}), ("=/", "=90/", {4: "90", 5: "90"})]
)
def test_tnt_tags_that_every_leaf_has_are_lengths_and_no_supports(leaf, inner, labels):
    [tree] = load(f"tread (o {leaf}1 (c {leaf}2 (a {leaf}3 b {leaf}4 ){inner}7 ){inner}5 );")
    assert tree.lengths[:-1].tolist() == [1, 2, 3, 4, 7, 5]
    assert tree.inner_labels == labels


@pytest.mark.parametrize("links", [1, 2])
def test_the_connectors_of_a_tanglegram_from_dendroscope_are_no_tree(links):
    def tree(name, edges):
        nodes = "".join(f'<node id="{v}" label="{v}"/>' for v in dict.fromkeys("".join(edges)))
        edges = "".join(f'<edge source="{u}" target="{v}"/>' for u, v in edges)
        return f'<trees><tree label="{name}">{nodes}{edges}</tree></trees>'

    text = tree("one", ["ra", "rb"]) + tree("InterTreeConnectors", ["uv", "xy"][:links])
    entries = list(scan_trees(io.StringIO(f"<nexml>{text}</nexml>")))
    assert [entry.name for entry in entries] == ["one"]


def auspice(tree, div=0.0, version=2):
    node = {"name": tree} if isinstance(tree, str) else {"name": "NODE"}
    if version == 1:
        node = {"strain": node["name"], "attr": {"div": div}}
    else:
        node |= {"node_attrs": {"div": div, "host": {"value": "]}"}}, "branch_attrs": {}}
    if not isinstance(tree, str):
        node["children"] = [auspice(x, div + i, version) for i, x in enumerate(tree, 1)]
    return node


@pytest.mark.parametrize("indent", [None, 1])
def test_auspice(indent):
    shape = [["A/é/1", "b"], "c"]
    for document in (
        {"version": "v2", "meta": {"panels": ["tree"]}, "tree": auspice(shape)},
        {"tree": [auspice(shape)], "root_sequence": {}},
        auspice(shape, version=1),
    ):
        [tree] = load(json.dumps(document, indent=indent).encode("utf-8-sig"))
        assert (nested(tree), tree.rooted) == (shape, True)
        assert values(tree.lengths) == [1, 2, 1, 2, None]


def test_a_deep_auspice_tree(monkeypatch):
    text = '{"tree":' + '{"children":[{"name":"a"},' * 20_000 + '{"name":"b"}' + "]}" * 20_000 + "}"
    [tree] = load(text)
    assert (len(tree.labels), tree.lengths) == (20_001, None)
    for limit in ("LEAVES", "CHARACTERS"):
        monkeypatch.setattr(limits, limit, 1000)
        with pytest.raises(dh.HybridError, match="which is the limit"):
            load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"tree":\n{"children": [{"name": "a"},]}}', "line 2, column 29: broken JSON"),
        ('{"tree": "(a,b);", "placements": []}', "neither a tree of Auspice"),
        ('{"tree": {"name": "r", "children": [{}]}}', "no name, among the children of 'r'"),
        ('{"tree": {"children": [1]}}', "no list of nodes"),
        ('{"meta": ' + "[" * 100_000, "too deep"),
    ],
    ids=range(5),
)
def test_faulty_json(text, message):
    with pytest.raises(dh.HybridError, match=message):
        load(text)


def test_json_is_parsed_as_the_library_parses_it():
    sample = json.dumps({"a": [1], "tree": [auspice([["a", "b"], "c"]), {"children": []}]}).encode()
    sound = 0
    for seed in range(1500):
        text = "{" + mutated(sample[1:], random.Random(seed)).decode("latin-1").replace("\r", "")
        try:
            expected = json.loads(text)
        except ValueError:
            with pytest.raises(json.JSONDecodeError):
                _parsed(text)
        else:
            sound += 1
            assert _parsed(text) == expected
    assert sound > 100


def test_the_fast_path_on_tags_annotations_and_other_scripts():
    sample = "((é[&a=1]:1,(b)x#H1:::0.3)9[&&NHX:B=4]:[&r={1,2}]2[&c=1],(#H1:1::.7,'l#1',d#2)7:1);"
    assert parse_plain(sample).tags == {2: "H1", 4: "H1"}
    taken = 0
    for seed in range(6000):
        line = mutated(sample.encode(), random.Random(seed)).decode(errors="ignore")
        line = line.partition(";")[0].partition("\n")[0] + ";"
        if fast := parse_plain(line):
            taken += 1
            slow = parse_tree(line, 0, True)[0]
            assert everything(fast) == everything(slow), line
            assert (fast.tags, fast.annotations) == (slow.tags, slow.annotations), line
    assert taken > 600


def splitstree(title, link, *trees):
    rows = "".join(f"[{i}] tree 'g{i}'=[&R] {tree}\n" for i, tree in enumerate(trees, 1))
    return f"BEGIN TREES;\nTITLE '{title}';\nLINK ALGORITHM = '{link}';\n{rows}END;\n"


def test_trees_that_splitstree_lists_again(cli):
    two = "((a,b),c);", "((a,c),b);"
    block = splitstree("Input Trees", "Input Data Loader", *two)
    text = "#nexus\n" + block + splitstree("Working Trees", "Input Data Filter", *two)
    for trees, h in ((), 1), (("g1", "g2"), 1), ((3, 2), 1), ((1, 3), 0):
        result = cli("solve", "-", *(("--trees", *trees) if trees else ()), stdin=text)
        assert result.stdout.startswith(f"Hybridization number: {h}")
    trees, [warning] = picked(each_tree(text))
    assert (tree_names(trees), warning[:26]) == (["g1", "g2"], "repeated trees left out: 2")
    assert [tree.number for tree in picked(each_tree(text), "g2,4")[0]] == [2, 4]
    changed = block + splitstree("Working Trees", "Input Data Filter", *two[::-1])
    for distinct in (block * 2, changed, "begin trees; tree t=(a,b); end;\n" * 4):
        assert len(picked(each_tree(distinct))[0]) == 4


def figtree(tree, kind, rooting="true"):
    settings = f'\tset trees.rooting={rooting};\n\tset trees.rootingType="{kind}";\n'
    return f"#NEXUS\nbegin trees;\ntree t = [&R] {tree}\nend;\nbegin figtree;\n{settings}end;\n"


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        (figtree("((a:1,b:1):1,(c:1,d:9):1);", "Midpoint"), True),
        (figtree("(a:1,b:1,(c:1,d:9):1);", "User Selection"), True),
        (figtree("(((a:1,b:1):2,c:1):3,d:6);", "Midpoint"), False),
        (figtree("((a,b),(c,d));", "User Selection"), False),
        (figtree("(a:1,b:1,(c:1,d:9):1);", "Midpoint", "false"), False),
    ],
)
def test_the_root_that_figtree_shows(text, warns):
    other = "((a,b),(c,d));"
    assert ["FigTree shows" in x for x in prepared(other, text).warnings] == [True] * warns
    assert not prepared(other, text, outgroup="d").warnings


def test_a_warning_for_many_trees_of_a_file_comes_once():
    text = figtree("(a,b,c);\ntree u = (a,c,b);\ntree v = (b,a,c);", "Midpoint")
    with pytest.warns(UserWarning, match="FigTree shows.*Likewise 2 more trees") as caught:
        dh.read_trees(io.StringIO(text))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("tree", "lost"),
    [
        ("(((a)c,b),d);", "c"),
        ("((a,b)'c',d);", "c"),
        ("(((1:1)3:1,2),4);", "c"),
        ("((1,2)3,4);", "c"),
        ("((a,b)3,d);", None),
        ("(((1,2)3,3)1,4);", None),
        ("((a,b)a,d);", None),
    ],
)
def test_declared_taxa_on_inner_vertices(tree, lost):
    for head in ("begin taxa; taxlabels a b c d; end; begin trees;", TRANSLATE):
        [raw] = load(f"#NEXUS\n{head}\ntree t = {tree}\nend;")
        assert [f"left out: {lost}." in x for x in raw.warnings] == [True] * bool(lost)


TRANSLATE = "begin trees; translate 1 a, 2 b, 3 c, 4 d;"


def test_a_leaf_of_another_tree_on_an_inner_vertex():
    assert "second: taxa on inner" in prepared("((a,b),(c,d));", "(((a)c,b),d);").warnings[0]
    assert not prepared("((a,b)a,(95,d));", "((a,b)95,(95,d)x);").warnings


@pytest.mark.parametrize(
    ("leaves", "warns"),
    [
        ("[Ruminococcus]_gnavus,b", True),
        ("[Clostridium] leptum,b", True),
        ("Bacillus_[x1]:1,b", True),
        ("seq[1],seq[2]", True),
        ("'[Clostridium] leptum',b", False),
        ("[1] a[a note]:1[95],[&x=1]_b", False),
    ],
)
def test_a_comment_that_cuts_into_a_name(leaves, warns):
    [tree] = load(f"(({leaves}),c);")
    assert ["square brackets" in x for x in tree.warnings] == [True] * warns


def test_a_comment_in_the_middle_of_a_name():
    with pytest.raises(dh.HybridError, match=r"square brackets in the name 'Bos\[99\]\."):
        load("(Bos[99].1:1,b);")


@pytest.mark.parametrize("quote", ["", "'"])
def test_a_wrapped_name_is_one_taxon_wherever_lines_end(quote):
    names = ["Acer rubrum", "Betula", "Pinus nigra", "Quercus"]
    for seed in range(200):
        rng = random.Random(seed)
        texts = []
        for _ in range(2):
            text = newick(random_tree(names, rng), lambda name: quote + name + quote)
            for old, new in rng.sample([("r r", "r\nr"), ("s n", "s\nn"), ("Bet", "Bet\n")], 2):
                text = text.replace(old, new)
            texts.append(text)
        pair = prepared(*texts)
        assert (pair.shared, len(pair.labels)) == (4, 4), texts
        assert len(dh.read_trees(io.StringIO("\n".join(texts))).taxon_namespace) == 4
        whole = newick(random_tree(names, rng))
        assert sorted(prepared(texts[0], whole).labels) == names
        assert dh.verify(texts[0], texts[0].replace("Bet\n", "Bet").replace("\n", " "))


def test_no_output_has_a_line_break_in_a_name():
    text = "#NEXUS\nbegin trees; translate 1 'Acer\n rubrum', 2 b, 3 c; tree t=((1,2),3); end;"
    assert dh.hybridize(text, text).enewick == "(('Acer rubrum',b),c);"
    assert dh.read_network(text).taxa[0] == "Acer rubrum"
