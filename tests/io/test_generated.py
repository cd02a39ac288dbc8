"""The reader on generated files: against the libraries, by round trips, and by mutation."""

import gzip
import io
import random

import dendropy
import pytest
from Bio import Phylo
from Bio.Phylo.BaseTree import Clade
from helpers import ladder
from written import AWKWARD, everything, load, mutated, nested, newick, random_tree, values

import dendropy_hybrid as dh
from dendropy_hybrid._io import BadTree, as_raw, quote_label, scan_trees, text, to_dendropy
from dendropy_hybrid._io.newick import parse_tree
from dendropy_hybrid._io.plain import parse_plain, parse_plain_trees


def decorated(rng, names=None, name=str):
    names = names or [f"t{i}" for i in range(rng.randint(2, 12))]

    def edge(is_leaf):
        support = "" if is_leaf or rng.random() < 0.3 else rng.randint(0, 100)
        return f"{support}:{rng.random() * 10 ** rng.randint(-8, 2)}"

    return newick(random_tree(names, rng, widest=4), name, edge)


def awkward_names(rng):
    names = ("".join(rng.choices(AWKWARD, k=rng.randint(1, 5))) for _ in range(rng.randint(1, 8)))
    return [name for name in dict.fromkeys(names) if name.strip()] or ["a"]


def described(tree):
    tree.seed_node.edge.length = None  # DendroPy makes it 0 where NeXML gives none
    return [
        (node.taxon and node.taxon.label, node.label, node.edge.length, len(node.child_nodes()))
        for node in tree.postorder_node_iter()
    ]


@pytest.mark.parametrize(
    ("schema", "options"),
    [("newick", {}), ("nexus", {}), ("nexus", {"translate_tree_taxa": True}), ("nexml", {})],
)
def test_clean_files_read_as_dendropy_reads_them(schema, options):
    rng = random.Random(1)
    source = "".join(f"[&R]{decorated(rng)}" for _ in range(60))
    content = dendropy.TreeList.get(data=source, schema="newick").as_string(schema, **options)
    expected = dendropy.TreeList.get(data=content, schema=schema)
    trees = dh.read_trees(io.StringIO(content))
    assert list(map(described, trees)) == list(map(described, expected))
    assert all(tree.is_rooted for tree in trees)


def test_phyloxml_reads_as_biopython_wrote_it():
    rng = random.Random(2)
    source, content = "\n".join(decorated(rng) for _ in range(40)), io.StringIO()
    Phylo.convert(io.StringIO(source), "newick", content, "phyloxml")
    for tree, expected in zip(load(content.getvalue()), load(source), strict=True):
        assert nested(tree) == nested(expected)
        assert values(tree.supports) == values(expected.supports)
        assert values(tree.lengths) == pytest.approx(values(expected.lengths))


def test_published_clean_files_read_as_dendropy_reads_them(shared_data):
    paths = [*shared_data.glob("influenza/*"), *shared_data.glob("poaceae/*.nwk")]
    paths += [*shared_data.glob("formats/iqtree_*[!d].treefile"), *shared_data.glob("*/*ions.H3")]
    schemas = dict.fromkeys(paths, "newick")
    schemas |= {shared_data / "formats/beast_mcc.tree": "nexus"}
    assert len(schemas) > 15
    for path, schema in schemas.items():
        expected = dendropy.TreeList.get(path=path, schema=schema, preserve_underscores=True)
        for tree, other in zip(dh.read_trees(path), expected, strict=True):
            if schema == "nexus":  # its supports are annotations, which we make labels too
                for node in tree.internal_nodes():
                    node.label = None
            assert described(tree) == described(other), path


def test_awkward_names_survive_a_round_trip():
    for seed in range(3000):
        rng = random.Random(seed)
        tree = [random_tree(awkward_names(rng), rng, widest=3), "z"]
        line = newick(tree, quote_label)
        assert nested(as_raw(line, "it")) == tree, seed
        for content in (f"{line}\n{line}", f"#NEXUS\nbegin trees;\ntree a={line}tree b={line}"):
            assert list(map(nested, load(content))) == [tree, tree], seed


@pytest.mark.parametrize("schema", ["newick", "nexus", "nexml"])
def test_awkward_names_as_dendropy_writes_them(schema):
    for seed in range(200):
        rng = random.Random(seed)
        names = [f"{i}x {name}y".replace("\t", "") for i, name in enumerate(awkward_names(rng))]
        if schema == "nexml":  # its writer escapes these as JSON would
            names = [name.encode("ascii", "ignore").decode() for name in names]
            names = [name.translate(dict.fromkeys(map(ord, '"\\<>&'))) for name in names]
        raw = as_raw(newick([random_tree(names, rng), "z"], quote_label), "it")
        options = {} if schema == "nexml" else {"preserve_spaces": True}
        assert nested(load(to_dendropy(raw).as_string(schema, **options))[0]) == nested(raw), seed


def samples():
    rng = random.Random(3)
    plain = "".join(f"{decorated(rng, list('abcde'))}\n" for _ in range(2))
    trees = dendropy.TreeList.get(data=plain, schema="newick")
    phyloxml = io.StringIO()
    Phylo.convert(io.StringIO(plain), "newick", phyloxml, "phyloxml")
    return {
        "plain": plain.encode(),
        "dialect": b"# x\n[&U]('a b':1[&&NHX:B=3],(\"c\",\n''d e'')9/8:1:2,\nf[&x={1,2}])\nn (a,b)",
        "nexus": trees.as_string("nexus", translate_tree_taxa=True).encode(),
        "matrix": b"#NEXUS\nbegin data; dimensions ntax=3 nchar=4;\nmatrix\n'a b' AC[x]\nGT\n"
        b"c A{CG}-T\nd ACGT;\nend;\nbegin trees; tree t=((1,3),2); end;",
        "nexml": trees.as_string("nexml").encode(),
        "phyloxml": phyloxml.getvalue().encode(),
        "tnt": b"xread 2 3\na AC\nb AC\nc AG\n;\ntread 'x'\n(0 (1 2)=9)*\n(a (c b ));\nproc-;",
        "auspice": b'{"tree":{"node_attrs":{"div":0},"children":[{"name":"a"},{"name":"b"}]}}',
        "utf-16": plain.encode("utf-16"),
        "gzip": gzip.compress(plain.encode(), mtime=0),
    }


@pytest.mark.parametrize("kind", samples())
def test_a_mutated_file_gives_trees_or_an_error(kind):
    sample, outcomes = samples()[kind], set()
    for seed in range(1500):
        content = mutated(sample, random.Random(seed))
        try:
            entries = list(scan_trees(io.BytesIO(content)))
        except dh.HybridError:
            outcomes.add("error")
            continue
        for tree in entries:
            outcomes.add("error" if isinstance(tree, BadTree) else "tree")
            if not isinstance(tree, BadTree):
                parent = tree.parent.tolist()
                assert parent[-1] == -1 and all(v < up for v, up in enumerate(parent[:-1])), seed
                assert set(tree.leaves.tolist()) == set(range(len(parent))) - set(parent), seed
                assert len(tree.labels) == len(tree.leaves) and all(map(str.strip, tree.labels))
    assert outcomes == {"tree", "error"}


def test_the_fast_path_agrees_with_the_general_parser():
    taken = 0
    for seed in range(4000):
        rng = random.Random(seed)
        line = decorated(rng, list("abcd"), rng.choice([str, "'{} x'".format])).encode()
        line = mutated(line, rng).decode("latin-1").partition(";")[0].partition("\n")[0] + ";"
        if fast := parse_plain(line):
            taken += 1
            assert everything(fast) == everything(parse_tree(line, 0, True)[0]), line
    assert taken > 400


@pytest.mark.parametrize("kind", ["plain", "dialect", "nexus", "matrix", "utf-16"])
def test_where_a_file_is_cut_into_chunks_does_not_matter(monkeypatch, kind):
    sample = samples()[kind]
    content = sample * 100 if kind == "utf-16" else (sample + b"\n") * 100
    expected = list(map(everything, load(sample))) * 100
    for size in (7, 61, 1000):
        monkeypatch.setattr(text, "CHUNK", size)
        assert list(map(everything, load(content))) == expected


def test_objects_read_as_their_text():
    for seed in range(100):
        source = decorated(random.Random(seed))
        expected = as_raw(source, "it")
        assert everything(as_raw(dendropy.Tree.get(data=source, schema="newick"), "it")) == (
            everything(expected)
        )
        tree = as_raw(Phylo.read(io.StringIO(source), "newick"), "it")
        assert nested(tree) == nested(expected)
        assert values(tree.supports) == values(expected.supports)
        assert values(tree.lengths) == values(expected.lengths)


@pytest.mark.parametrize(
    "edge", ["80/95:1", ":1[95]", "[&posterior=95,range={1,2}]:1", ":1[&&NHX:S=x:B=95]"]
)
def test_supports_in_objects(edge):
    source = f"((a,b){edge},c);"
    for tree in (
        dendropy.Tree.get(data=source, schema="newick"),
        Phylo.read(io.StringIO(source), "newick"),
        dh.read_trees(io.StringIO(source))[0],
    ):
        assert values(as_raw(tree, "it").supports) == [None, None, 95, None, None]


def test_quotes_that_biopython_leaves_on_names():
    content = "#NEXUS\nbegin trees;\ntree t = (('a b',c),d);\nend;"
    assert as_raw(Phylo.read(io.StringIO(content), "nexus"), "it").labels == ["a b", "c", "d"]


@pytest.mark.parametrize(
    ("source", "message"),
    [("((a,(b)#H1),(#H1,c));", "is a network"), ("((a,b),(c,:1));", "no name, the one after 'c'")],
)
def test_faulty_objects(source, message):
    for tree in (
        dendropy.Tree.get(data=source, schema="newick"),
        Phylo.read(io.StringIO(source), "newick"),
    ):
        with pytest.raises(dh.HybridError, match=message):
            as_raw(tree, "it")


def test_deep_ladders_as_objects():
    names = [f"t{i}" for i in range(20_000)]
    expected = as_raw(ladder(names), "it")
    clade = Clade(name=names[0])
    for name in names[1:]:
        clade = Clade(clades=[clade, Clade(name=name)])
    for tree in (to_dendropy(expected), clade, Phylo.BaseTree.Tree(clade)):
        raw = as_raw(tree, "it")
        assert (raw.labels, raw.parent.tolist()) == (names, expected.parent.tolist())
    assert dh.hybridization_number(clade, to_dendropy(expected), outgroup="t7") == 0


def test_trees_parsed_together_are_as_each_alone():
    sample = "((é[&a=1]:1,(b)x#H1:::0.3)9[&&NHX:B=4]:2,(#H1:1::.7,'l#1',d)7/8:1e-3);"
    for seed in range(300):
        rng = random.Random(seed)
        lines = [rng.choice([sample, "(a,b)c;", decorated(rng, list("abcd"))]) for _ in range(8)]
        lines = [mutated(x.encode(), rng).decode("latin-1") if x < lines[0] else x for x in lines]
        lines = [line.partition(";")[0].partition("\n")[0] + ";" for line in lines]
        for line, tree in zip(lines, parse_plain_trees(lines, {}), strict=True):
            assert (tree is None) == (parse_plain(line) is None), line
            if tree is not None:
                slow = parse_tree(line, 0, True)[0]
                assert everything(tree) == everything(slow), line
                assert (tree.tags, tree.annotations) == (slow.tags, slow.annotations), line


def test_lengths_are_read_to_the_bit():
    rng = random.Random(0)
    texts = ["0", "007.50", "5.", ".5", "9007199254740993", "1e-6", "-0.1", "0." + "0" * 30 + "1"]
    texts += [f"{10 ** rng.uniform(-9, 9):.{rng.randint(0, 24)}f}" for _ in range(5000)]
    tree = parse_plain("(" + ",".join(f"a:{text}" for text in texts) + ");")
    assert tree.lengths[:-1].tolist() == list(map(float, texts))
