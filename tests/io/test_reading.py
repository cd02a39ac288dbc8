"""Each form of file that users bring, and each fault."""

import bz2
import gzip
import io
import lzma
import sys
import warnings

import pytest
from helpers import ladder
from written import everything, load, nested, values

import dendropy_hybrid as dh
from dendropy_hybrid._io import BadTree, as_raw, limits, load_networks, scan_trees

ONE = "((('Müller sp':0.125,bee:0.25)95:0.5,c:1.5)80:0.75,d:2);"
TWO = "((('Müller sp':0.125,c:0.25)60:0.5,bee:1.5)70:0.75,d:2);"
CLEAN = f"{ONE}\n{TWO}\n"
NEXUS = f"#NEXUS\nbegin trees;\ntree one = {ONE}\ntree two = {TWO}\nend;\n"

FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "joined files with marks": ONE.encode("utf-8-sig") + TWO.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 LE without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16 BE without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Latin-1": CLEAN.encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(ONE.encode()) + gzip.compress(TWO.encode()),
    "gzip of UTF-16 NEXUS": gzip.compress(NEXUS.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "one line": ONE + TWO,
    "wrapped at commas": CLEAN.replace(",", ",\n  "),
    "wrapped at brackets": CLEAN.replace("(", "(\n").replace(")", "\n)"),
    "wrapped at a space": CLEAN.replace("'Müller sp'", "Müller\n  sp"),
    "spaces": CLEAN.replace(",", " , ").replace(":", " : ").replace(";", " ;"),
    "blank lines": f"\n\n{ONE}\n \n\t\n{TWO}\n\n",
    "comment lines": f"# (a,b);\n#p 2 4\n{ONE}\n  # it's\n{TWO} # last\n",
    "comment lines inside a tree": CLEAN.replace(",d", ",\n# a, b\n#note\n  # more\nd"),
    "bracket comments": f"[made (by) [us]; ]\n{CLEAN}".replace(",d", ",[it's]d"),
    "title": "Gene trees (Smith, 2001)\n" + CLEAN,
    "title with a semicolon": "Trees; made today\n" + CLEAN,
    "numbered titles": f"Tree 9\n{ONE}\nTree 10\n{TWO}\n",
    "more columns": f"{ONE}\tNA\n{TWO}\t0.5\n",
    "count": "4 2\n" + CLEAN,
    "code fence": f"```\n{CLEAN}```\n",
    "no semicolons": CLEAN.replace(";", ""),
    "no last semicolon": CLEAN[:-2],
    "padding": CLEAN + "\x1a\0\0",
    "double quotes": CLEAN.replace("'", '"'),
    "doubled quotes": CLEAN.replace("'", "''"),
    "curly quotes": CLEAN.replace("'M", "\u2018M").replace("p'", "p\u2019"),
    "no quotes": CLEAN.replace("'", ""),
    "names before the trees": f"one\t{ONE}\ntwo = {TWO}\n",
    "cells of a spreadsheet": f'name,tree\none,"{ONE}"\n"{TWO}"\n',
    "NEXUS": NEXUS,
    "NEXUS below a long title": "A title\n" * 2000 + NEXUS,
    "NEXUS without its first line": NEXUS.removeprefix("#NEXUS\n"),
    "NEXUS without semicolons": NEXUS.replace(");", ")"),
    "NEXUS without its end": NEXUS.removesuffix("end;\n"),
    "NEXUS after Newick": f"{ONE}\n#NEXUS\nbegin trees; translate 1 d;\n"
    f"tree t = {TWO.replace('d:', '1:')}\nend;",
    "Newick after NEXUS": f"#NEXUS\nbegin trees; tree t = {ONE} end;\n[&R] {TWO}\n",
    "a tree after END": f"#NEXUS\nbegin trees; tree t = {ONE} end;\ntree u = {TWO}\n",
    "NEXUS of SplitsTree": "#nexus\nBEGIN TAXA; DIMENSIONS ntax=4;\n"
    "TAXLABELS [1] 'Müller sp' [2] 'bee' [3] c [4] d; END; [TAXA]\n"
    "BEGIN SPLITSTREE6; TITLE 'it''s'; tree = (; END;\n"
    "BEGIN TREES; PROPERTIES partialTrees=no;\nTRANSLATE\n 1 'Müller sp',\n 2 bee,\n;\n[TREES]\n"
    "[1] tree 'x'=(((1:0.125,2:0.25)95:0.5,3:1.5)80:0.75,4:2);\nEND;\n"
    f"BEGIN TREES;\n[1] tree 'y'={TWO}\nEND;\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(form):
    first, second = load(FORMS[form])
    assert everything(first) == (
        [[["Müller sp", "bee"], "c"], "d"],
        {2: "95", 4: "80"},
        [0.125, 0.25, 0.5, 1.5, 0.75, 2, None],
        [None, None, 95, None, 80, None, None],
    )
    assert everything(second) == everything(load(TWO)[0])
    assert not first.warnings + second.warnings


@pytest.mark.parametrize("width", range(3, 60))
def test_text_cut_to_a_fixed_width(width):
    lines = [tree[i : i + width] for tree in (ONE, TWO) for i in range(0, len(tree), width)]
    assert list(map(everything, load("\n".join(lines)))) == list(map(everything, load(CLEAN)))


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("'O''Brien'", "O'Brien"),
        ("O'Brien", "O'Brien"),
        ("A/NewYork/1/2000", "A/NewYork/1/2000"),
        ("gi|123|", "gi|123|"),
        ("007", "007"),
        ("1e5", "1e5"),
        ("Homo_sapiens", "Homo_sapiens"),
        ("'a;b (c), [d]:1'", "a;b (c), [d]:1"),
        ("5_1#10", "5_1#10"),
        ("'x#H1'", "x#H1"),
    ],
)
def test_names_are_kept_whole(written, name):
    assert nested(load(f"(({written},b),c);")[0]) == [[name, "b"], "c"]


@pytest.mark.parametrize(
    ("edge", "support"),
    [
        ("95:0.003", 95),
        ("0.95:0.003", 0.95),
        ("95.2/100:0.003", 100),
        ("95.2/0.9/88:0.003", 88),
        ("'95%':0.003", 95),
        (":0.003[100]", 100),
        (":0.003:73", 73),
        ("[&height={1,2},posterior=0.5]:0.003", 0.5),
        ('[&prob=7.5e-01,prob(percent)="75"]:0.003[&length_mean=2]', 0.75),
        (":0.003[&&NHX:S=x:B=42]", 42),
        ("'[pp1=0.9;pp2=0.1]':0.003", 0.9),
        ("Mammalia:0.003", None),
        (":0.003[I1]", None),
    ],
)
def test_supports_are_never_taxa(edge, support):
    [tree] = load(f"((a,b){edge},c);")
    assert tree.labels == ["a", "b", "c"]
    assert tree.lengths[2] == 0.003
    assert values(tree.supports) == ([None, None, support, None, None] if support else [])


def test_names_and_rootedness_of_trees():
    trees = load(
        "#NEXUS\nbegin trees;\ntree * 'a b' = [&R] (a,b);\ntree c [&lnP=-1] = [&u] (a,b);\n"
        "utree d = (a,b);\ntree e = (a,b);\nend;"
    )
    assert [(t.name, t.rooted, t.number) for t in trees] == [
        ("a b", True, 1),
        ("c", False, 2),
        ("d", False, 3),
        ("e", None, 4),
    ]


def test_each_nexus_block_has_its_own_numbers():
    first, second = load(
        "#NEXUS begin taxa; title one; taxlabels a b c; end;\n"
        "begin taxa; title two; taxlabels c b a; end;\n"
        "begin trees; link taxa=one; tree x=((1,2),3); end;\n"
        "begin trees; link taxa=two; tree y=((1,2),3); end;"
    )
    assert (first.labels, second.labels) == (["a", "b", "c"], ["c", "b", "a"])


MATRICES = {
    "one a line": "dimensions ntax=3 nchar=4;\nmatrix\nc ACGT\n'a [x]' AC-T\nO'b ACGA\n;",
    "one line": "dimensions ntax=3 nchar=2; matrix c AC 'a [x]' AC 'O''b' GT;",
    "wrapped": "DIMENSIONS NTAX = 3 NCHAR = 4; FORMAT INTERLEAVE=NO;\nMATRIX\n[a\nruler]\n"
    "c\nAC\nGT\n'a [x]' A{C G}[2]\n(AT)T\nO'b A C\nG A;\n",
    "interleaved": "dimensions ntax=3 nchar=4; format interleave;\nmatrix\n"
    + "c AC\n'a [x]' AC\nO'b AC\n\n" * 2
    + ";",
    "continuous": "dimensions nchar=2; format datatype=continuous;\n"
    "matrix c 0.5 1.25 'a [x]' 1 2 O'b -1 3;",
    "listed": "format transpose; taxlabels c 'a [x]' O'b; matrix one AAC;",
    "long": "dimensions ntax=3 nchar=80000;\nmatrix\n"
    + "".join(f"{name}\n" + "ACGTACGT\n" * 10_000 for name in ("c", "'a [x]'", "O'b"))
    + ";",
}


def with_matrix(matrix, tree, block="data"):
    return f"#NEXUS\nbegin {block};\n{matrix} end;\nbegin trees; tree t={tree} end;"


@pytest.mark.parametrize("block", ["data", "CHARACTERS"])
@pytest.mark.parametrize("form", MATRICES)
def test_numbered_leaves_are_the_rows_of_a_matrix(form, block):
    [tree] = load(with_matrix(MATRICES[form], "((3,1),2);", block))
    assert nested(tree) == [["O'b", "c"], "a [x]"]


def test_a_taxa_block_outranks_a_matrix():
    text = with_matrix("dimensions nchar=1; matrix b A a C;", "(1,2);")
    assert load("begin taxa; taxlabels a b; end;\n" + text)[0].labels == ["a", "b"]


@pytest.mark.parametrize(
    "matrix",
    [
        "dimensions ntax=3 nchar=2; matrix a AC b ACG c AC;",
        "dimensions ntax=4 nchar=2; matrix a AC b AC c AC;",
        "dimensions ntax=3 nchar=3; format transpose; matrix x AAC y ACC z CCC;",
        "matrix a AC b AC c AC;",
    ],
)
def test_a_doubtful_matrix_fails_only_numbered_leaves(matrix):
    assert load(with_matrix(matrix, "((a,b),c);"))[0].labels == ["a", "b", "c"]
    with pytest.raises(dh.HybridError, match=r"leaves are numbers.*add a TAXA block"):
        load(with_matrix(matrix, "((1,2),3);"))


@pytest.mark.parametrize("end", [";", ""])
@pytest.mark.parametrize("gap", ["NA", '"NA" ', "None", "#N/A", '""', "g\tNA", '"g",NA', "g NaN"])
def test_a_missing_tree_keeps_its_position(gap, end):
    text = f"{gap}\n(a,b){end}\n{gap}\n(c,d){end}\n{gap}"
    entries = list(scan_trees(io.StringIO(text)))
    assert [isinstance(entry, BadTree) for entry in entries] == [True, False, True, False, True]
    assert (entries[3].number, entries[3].labels) == (4, ["c", "d"])
    assert entries[2].name == ("g" if "g" in gap else "")
    with pytest.warns(UserWarning, match="missing trees left out: 3.*line 1.*in place of a tree"):
        assert len(dh.read_trees(io.StringIO(text))) == 2


def test_the_commands_report_lines_that_are_no_trees(cli):
    text = "((a,b),c);\nNA\n((a,c),b);\n"
    solved = cli("solve", "-", stdin=text)
    assert (solved.exit_code, "missing trees left out: 1" in solved.stderr) == (0, True)
    assert cli("solve", "-", "--trees", 1, 2, stdin=text).exit_code == 2
    rows = dh.batch("((a,b),c);", io.StringIO(text), jobs=0)
    assert [(row.tree, row.status) for row in rows] == [("1", "ok"), ("2", "error"), ("3", "ok")]
    text = "Gene trees\n((a,b),c);\nrun failed\n((a,c),b);\n((b,c),a);\n"
    for second in (2, 3):
        told = cli("solve", "-", "--trees", 1, second, stdin=text).stderr
        assert told.count("line 3, column 1: 'run failed' is no tree") == 1


NEXML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<nex:nexml xmlns:nex="http://www.nexml.org/2009"><otus id="taxa">
<otu id="t1" label="Müller &amp; Co"/><otu id="t2" label="b"/><otu id="t3" label="c"/></otus>
<trees otus="missing"><tree id="t" label="gene">
<node id="r" root="true"/><node id="i" label="95"/>
<node id="1" otu="t1"/><node id="2" otu="t2"/><node id="3" otu="t3"/>
<edge source="r" target="i" length="0.5"/><edge source="i" target="1"/>
<edge source="i" target="2"/><edge source="r" target="3"/>
</tree></trees></nex:nexml>"""
PHYLOXML = """<phyloxml xmlns="http://www.phyloxml.org"><phylogeny rooted="true"><name>gene</name>
<clade><clade branch_length="0.5"><confidence type="bootstrap">95</confidence>
<clade><taxonomy><code>M</code><scientific_name>Müller &amp; Co</scientific_name></taxonomy></clade>
<clade><taxonomy><code>b</code></taxonomy></clade></clade>
<clade><name>c</name><taxonomy><code>x</code></taxonomy></clade></clade></phylogeny></phyloxml>"""


@pytest.mark.parametrize("text", [NEXML, PHYLOXML], ids=["NeXML", "PhyloXML"])
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_xml(text, encoding):
    [tree] = load(text.encode(encoding))
    assert nested(tree) == [["Müller & Co", "b"], "c"]
    assert (tree.name, tree.rooted, tree.lengths[2], tree.supports[2]) == ("gene", True, 0.5, 95)


def test_xml_entities_are_not_expanded(tmp_path):
    private = tmp_path / "private.txt"
    private.write_text("hidden")
    dtd = tmp_path / "names.dtd"
    dtd.write_text('<!ENTITY x "hidden">')
    for doctype in (
        '[<!ENTITY x "hidden">]',
        '[<!ENTITY y "hidden"><!ENTITY x "&y;&y;&y;&y;">]',
        f'[<!ENTITY x SYSTEM "{private.as_uri()}">]',
        f'SYSTEM "{dtd.as_uri()}"',
    ):
        with pytest.raises(dh.HybridError, match="entities are not expanded"):
            load(f"<!DOCTYPE phyloxml {doctype}>" + PHYLOXML.replace(">c<", ">&x;<"))
    with pytest.raises(dh.HybridError, match="undefined entity"):
        load(PHYLOXML.replace(">c<", ">&x;<"))


def test_another_code_page_is_not_taken_in_silence():
    [tree] = load("(Медведь,b);".encode("cp1251"))
    assert "save the file as UTF-8" in tree.warnings[0]
    assert not load("(Медведь,Þórðarson);")[0].warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("(a,b);\n((a,),c);", "tree 2: line 2, column 5: a leaf has no name"),
        ("(a,'',c);", "column 4: a leaf has no name"),
        ("((a,b),c;", r"line 1, column 9: unbalanced brackets.* a '\)' is missing"),
        ("((a,b),c));", "line 1, column 10: unbalanced brackets"),
        ("(a,b),c;", "line 1, column 6: unbalanced brackets"),
        ("a,b),c);", "line 1, column 1: a tree must begin"),
        ("(a,\n'b,c);\n('a',b);", "line 2, column 1: the quote .* never closed"),
        ("('O'Brien',b);", "column 2: .* write a quote inside a name twice"),
        ("(a,b[x);\n(a,b[y]);", "column 5: the comment .* never closed"),
        ("(a(x),b);", "column 3: .* the name needs quotes"),
        ("(chr1:10-20,b);", "column 7: expected a number"),
        ("(a:0,12,b:0,3);", "decimal commas"),
        ("((a,(b)#H1),(#H1,c));", "is a network, not a tree"),
        ("((a,b#H1),(#H1,c));", "is a network, not a tree"),
        (">a\nACGT\n>b\nACGA\n", "line 1: this is a FASTA file"),
        ("2 4\na ACGT\nb ACGA\n", "PHYLIP alignment"),
        ("NA\n", "line 1, column 1: 'NA' stands in place of a tree"),
        (with_matrix(MATRICES["one line"], "(1,4);"), "leaf 4 is in neither .* the matrix"),
        ("Dear colleague,\nhere it is.", "no tree found from line 1"),
        ("#NEXUS\nbegin data; matrix a AC; end;", "no TREES block"),
        ("#NEXUS\nbegin trees; translate 1 a;\ntree t=(1,2);", "line 3.* leaf 2 is in neither"),
        ("#NEXUS\nbegin trees; translate 1 a 2 b;\ntree t=(1,2);", "line 2.* TRANSLATE"),
        ("#NEXUS\nbegin trees; translate 1 a\ntree t=(1,2);", "lacks its ';'"),
        ("<html></html>", "not NeXML or PhyloXML"),
        (PHYLOXML[:-30], "line 5, .*broken XML"),
        (PHYLOXML.replace("<code>b</code>", ""), "line 4: a leaf has no name"),
        (NEXML.replace('target="3"', 'target="2"'), "is a network, not a tree"),
        (NEXML.replace('target="3"', 'target="4"'), "line 8: .* '4', which is missing"),
        (b"PK\x03\x04....", "zip archive"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged or cut off"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_fault_names_the_file_the_place_and_the_cause(tmp_path, content, message):
    path = tmp_path / "genes.tre"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(dh.HybridError, match=message) as caught:
        dh.read_trees(path)
    assert str(caught.value).startswith(str(path))


def test_what_is_no_file(tmp_path):
    for source, message in [
        (tmp_path / "gone", "gone: no such file"),
        (tmp_path, "is a folder"),
        ("a\0b", "cannot read"),
        (7, "expected a path"),
    ]:
        with pytest.raises(dh.HybridError, match=message):
            dh.read_trees(source)


@pytest.mark.parametrize(
    "bad", ["((a,b),c;", "((a,b),", "(a,b));", "('a,b);", "(a[x,b):0;", "a,b);", "(a,,b);", "(a,b"]
)
@pytest.mark.parametrize(
    "form", ["{}\n{}\n{}\n", "begin trees;\ntree a={}\ntree b={}\ntree c={}\n"]
)
def test_a_bad_tree_costs_only_itself(form, bad):
    first, second, third = scan_trees(io.StringIO(form.format("(a,b);", bad, "(c,d);")))
    assert isinstance(second, BadTree)
    assert (first.labels, second.number, third.labels) == (["a", "b"], 2, ["c", "d"])


def test_a_bad_tree_among_others_on_its_line():
    entries = list(scan_trees(io.StringIO("[&R](a,b);[&R](a,,b);[&R](c,d);")))
    assert [isinstance(entry, BadTree) for entry in entries] == [False, True, False]


def test_places_hold_far_into_a_file():
    entries = list(scan_trees(io.StringIO("(alpha,beta);\n(alpha,,b); (a,,b);\n" * 4000)))
    assert len(entries) == 12000
    assert "line 8000, column 8:" in entries[-2].message
    assert "line 8000, column 16:" in entries[-1].message


def test_trees_are_streamed():
    file = io.BytesIO(b"((a,b),c);\n" * 200_000)
    assert next(scan_trees(file)).labels == ["a", "b", "c"]
    assert file.tell() < 200_000


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["gzip"])))
    assert len(dh.read_trees("-")) == 2


def test_read_trees_gives_one_taxon_for_each_name():
    first, second = dh.read_trees(io.StringIO("[&R]((a_b,A):1[95],a);(('a b',a),A);"))
    assert [taxon.label for taxon in first.taxon_namespace] == ["a_b", "A", "a"]
    assert first.taxon_namespace is second.taxon_namespace
    assert first.as_string("newick", unquoted_underscores=True) == "[&R] ((a_b,A)95:1.0,a);\n"


def test_networks_beside_trees_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="networks left out: 1"):
        assert len(dh.read_trees(io.StringIO("((a,b),c);((a,(b)#H1),(#H1,c));"))) == 1


def test_a_string_or_a_path_stands_for_one_tree(tmp_path):
    path = tmp_path / "tree (1).nwk"
    path.write_text("(a,b);")
    for tree in ("(a,b)", " (a,\r\nb);\n", path, str(path)):
        assert as_raw(tree, "it").labels == ["a", "b"]
    for tree, message in [("(a,b);(a,b);", "more than one"), ("", "empty"), (None, "NoneType")]:
        with pytest.raises(dh.HybridError, match=f"^it .*{message}"):
            as_raw(tree, "it")


@pytest.mark.parametrize("write", ["({});", "([x]{});", "(\n{}\n);", "(é{});"])
def test_the_limit_on_leaves(monkeypatch, write):
    monkeypatch.setattr(limits, "LEAVES", 50)
    assert len(load(write.format(",".join("a" * 50)))[0].labels) == 50
    with pytest.raises(dh.HybridError, match="more than 50 leaves"):
        load(write.format(",".join("a" * 51)))


def test_only_its_own_leaves_count_against_a_tree(monkeypatch):
    monkeypatch.setattr(limits, "LEAVES", 50)
    assert len(load("(a,b,c)\n" * 100)) == 100
    assert len(load("(" + "'a,b'[&x={1,2}],\n# a,b\n" * 49 + "c);")[0].labels) == 50


def test_the_real_limits_refuse_quickly():
    for leaf in ("a,", "'a',", "a,\n"):
        with pytest.raises(dh.HybridError, match="more than 2,000,000 leaves"):
            load("(" + leaf * limits.LEAVES + "a);")
    with pytest.raises(dh.HybridError, match="more than 4,000,000 vertices"):
        load("(" * limits.VERTICES + "a;")


def test_the_other_limits(monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 4)
    for text in ("[x]((((a[x]))));", NEXML, PHYLOXML):
        with pytest.raises(dh.HybridError, match="more than 4 vertices"):
            load(text)
    monkeypatch.setattr(limits, "CHARACTERS", 200_000)
    for text in ("(" + "a" * 300_000, "[" + "a\n" * 150_000):
        with pytest.raises(dh.HybridError, match="longer than 200,000 characters"):
            load(text)
    monkeypatch.setattr(limits, "EXPANSION_BYTES", 1 << 20)
    for module in (gzip, bz2, lzma):
        with pytest.raises(dh.HybridError, match="expands to more than 1 MiB"):
            load(module.compress(b"\n" * (4 << 20)))


@pytest.mark.parametrize("text", ["(a,b);\n" + "(\n" * 5000 + ";", "(a,b)" + ";[&" * 5000])
def test_faults_cannot_make_reading_quadratic(text):
    with pytest.raises(dh.HybridError, match="rest of the file was not read"):
        list(scan_trees(io.StringIO(text)))


@pytest.mark.parametrize("comment", ["", "[x]"])
def test_a_deep_ladder(comment):
    names = [f"t{i}{comment}" for i in range(20_000)]
    [tree] = dh.read_trees(io.StringIO(ladder(names)))
    leaves = list(tree.leaf_node_iter())
    assert [leaf.taxon.label for leaf in leaves] == [f"t{i}" for i in range(20_000)]
    assert sum(1 for _ in leaves[0].ancestor_iter()) == 19_999


# The number of trees, and the leaves of the first.
PUBLISHED = {
    "beiko/sets/100_leaves_53_trees.txt": (53, 100),
    "formats/beast_mcc.tree": (1, 15),
    "formats/ensembl_compara.nhx": (1, 399),
    "formats/nexml_trees.xml": (2, 5),
    "formats/phylonet_richnewick.nex": (15, 4),
    "formats/phyloxml_examples.xml": (14, 3),
    "poaceae/grasses.nex": (6, 34),
    "poaceae/ndhF-original.nexml": (1, 65),
    "published/Aegilops-Triticum.stree6": (4, 10),
    "published/cichlids_two-trees.nex": (2, 32),
    "published/waterlily_ML_genetrees.tree": (77, 17),
    "published/yeast_Rokas.nex": (129, 8),
}


def test_every_published_file(shared_data):
    found = {}
    for path in sorted(shared_data.glob("*/**/*")):
        if path.is_dir() or path.name == "tc_seq_vs_hybroscale.txt":  # a table of answers
            continue
        if path.suffix == ".tsv" or path.parent.name == "coalescent":  # tables, and all alike
            continue
        if path.name.startswith(("enewick_", "phylonetworks_")) or path.suffix == ".net":
            assert all(network.tags for network in load_networks(path))
            with pytest.raises(dh.HybridError, match="is a network"):
                load(path.read_bytes())
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "networks left out|.*network connections")
            trees = dh.read_trees(path)
        found[path.relative_to(shared_data).as_posix()] = len(trees), len(trees[0].leaf_nodes())
    assert {name: found[name] for name in PUBLISHED} == PUBLISHED


def test_a_name_with_underscores_is_joined_on_a_short_line():
    network = dh.read_network("((Homo_sap\niens,bee),(cat,dog));")
    assert sorted(network.taxa) == ["Homo_sapiens", "bee", "cat", "dog"]
