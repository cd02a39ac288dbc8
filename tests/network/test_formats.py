"""Networks as files and as other libraries' objects, and back."""

import io
import pickle
import re
import shutil
import subprocess
import sys
import warnings
from collections import Counter
from itertools import product
from xml.etree import ElementTree

import dendropy
import network_reference as slow
import networkx as nx
import numpy as np
import pytest
import reference
from Bio import Phylo
from network_cases import AWKWARD, case_of, ladder_case, many_case, random_case

import dendropy_hybrid as dh
from dendropy_hybrid._network import simplified, support_events
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.formats import usage

# H1 and H2 are sisters in the second tree only, so their other parent has no place in the first.
ASIDE = "(((a,b),(c,d)),e);", "((a,c),((b,d),e));", ["ace", "b", "d"]
ASIDE_NEWICK = (
    "[&R] (((a,b[&reticulation=H1,other_parent=v1,vertices_above=H1]),"
    "(c,d[&reticulation=H2,other_parent=v1,vertices_above=H2])),"
    "e[&vertices_above=v2,vertices_aside=v1:v2])[&network_format=1,reticulations=2];"
)


@pytest.fixture(scope="module")
def networks():
    return [random_case(seed).network for seed in range(80)]


@pytest.fixture(scope="module")
def awkward():
    return ladder_case(AWKWARD, [0, 3, 10, 11, 22]).network


def through_dendropy(tree, schema):
    options = {"suppress_annotations": False} if schema == "newick" else {}
    text = tree.as_string(schema, **options)
    if schema == "enewick":
        return dendropy.Tree.get(data=text, schema=schema)
    namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    options = {"taxon_namespace": namespace, "case_sensitive_taxon_labels": True}
    return dendropy.Tree.get(data=text, schema=schema, **options)


def labelled(edges):
    """A graph in which only taxa have names."""
    graph = nx.DiGraph(edge[:2] for edge in edges)
    for v in graph:
        graph.nodes[v]["label"] = None if graph.out_degree(v) else v
    return graph


def same_graph(first, second):
    return nx.vf2pp_is_isomorphic(first, second, node_label="label")


def test_the_stored_annotations():
    network = case_of(*ASIDE).network
    assert network.enewick == "(((a,(b)#H1),(c,(d)#H2)),(e,(#H1,#H2)));"
    assert dh.read_network(ASIDE_NEWICK) == network
    written = network.as_dendropy_tree().as_string("newick", suppress_annotations=False)
    assert written.strip() == ASIDE_NEWICK


def test_the_dendropy_tree_is_an_ordinary_refinement_of_the_first():
    for seed in range(80):
        texts, pair, _, network = random_case(seed)
        tree = network.as_dendropy_tree()
        assert tree.is_rooted
        assert sorted(leaf.taxon.label for leaf in tree.leaf_node_iter()) == sorted(pair.labels)
        assert all(len(node.child_nodes()) != 1 for node in tree)
        first = reference.clusters(texts[0])
        shown = {reference.taxa(first) & {x.taxon.label for x in v.leaf_iter()} for v in tree}
        assert first <= shown
        assert not set(",[](){}") & set("".join(a.value for v in tree for a in v.annotations))


@pytest.mark.parametrize("schema", ["nexus", "nexml", "newick", "enewick"])
def test_round_trip_through_dendropy(networks, schema):
    for network in networks:
        tree = through_dendropy(network.as_dendropy_tree(), schema)
        tree.ladderize()
        assert dh.Network.from_dendropy_tree(tree) == network


@pytest.mark.parametrize(
    ("schema", "unwritable"), [("nexus", "=\\"), ("nexml", '"&<'), ("enewick", "")]
)
def test_awkward_names_through_dendropy(schema, unwritable):
    """With an ``unwritable`` character in any tree, DendroPy cannot read what it wrote."""
    names = [name for name in AWKWARD if not set(name) & set(unwritable)]
    for moved in (range(0, len(names), 2), range(1, len(names), 2)):
        network = ladder_case(names, moved).network
        tree = through_dendropy(network.as_dendropy_tree(), schema)
        assert dh.Network.from_dendropy_tree(tree) == network


@pytest.mark.parametrize("extension", [".nwk", ".nex", ".nexml"])
def test_round_trip_through_files(networks, awkward, extension, tmp_path):
    path = tmp_path / f"network{extension}"
    for network in [*networks, awkward]:
        network.write(path)
        assert dh.read_network(path) == network
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("extension", "schema"), [(".nex", "nexus"), (".nexml", "nexml")])
def test_dendropy_reads_our_files(networks, awkward, extension, schema, tmp_path):
    path = tmp_path / f"network{extension}"
    for network in [*networks[:20], awkward]:
        network.write(path)
        tree = dendropy.Tree.get(
            path=path,
            schema=schema,
            taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            case_sensitive_taxon_labels=True,
        )
        assert dh.Network.from_dendropy_tree(tree) == network


def test_a_refused_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "network.nexml"
    path.write_text("old")
    with pytest.raises(dh.HybridError, match="XML cannot hold"):
        dh.read_network("('a\x01',b);").write(path)
    with pytest.raises(dh.HybridError, match=r"\.png names no network format.*--plot"):
        dh.read_network("(a,b);").write(tmp_path / "network.png")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_every_name_and_edge(awkward, tmp_path):
    awkward.write(tmp_path / "network.dot")
    svg = subprocess.run(["dot", "-Tsvg", tmp_path / "network.dot"], capture_output=True).stdout
    root = ElementTree.fromstring(svg)
    texts = [element.text for element in root.findall(".//{*}text")]
    assert Counter(texts) == Counter([*AWKWARD, "H1", "H2", "H3", "H4", "H5"])
    assert len(root.findall(".//{*}g[@class='edge']")) == len(awkward.as_networkx().edges)


def test_graphviz_has_the_edges_of_the_network(tmp_path):
    network = case_of(*ASIDE).network
    network.write(tmp_path / "network.gv")
    lines = [line.strip(" ;").split() for line in (tmp_path / "network.gv").read_text().split("\n")]
    edges = {(int(w[0]), int(w[2])): "dashed" in w[-1] for w in lines if "->" in w}
    assert edges == {(u, v): side == 2 for u, v, side in network.as_networkx().edges(data="tree")}


def test_networkx_has_the_graph_of_the_enewick(networks):
    for network in networks:
        graph = network.as_networkx()
        edges = slow.parse(network.enewick)
        assert same_graph(graph, labelled(edges))
        assert graph.in_degree(0) == 0
        for v, tag in graph.nodes(data="reticulation"):
            sides = Counter(side for _, _, side in graph.in_edges(v, data="tree"))
            assert sides == ({1: 1, 2: 1} if tag else {None: 1} if v else {})
        name = {v: label or v for v, label in graph.nodes(data="label")}
        first = [(name[u], name[v], None) for u, v, side in graph.edges(data="tree") if side != 2]
        shown = slow.side(network.enewick, False, network.taxa)
        assert slow.clusters_of(first, network.taxa) == shown


def test_phylox_and_phylozoo_read_our_enewick(networks):
    phylox = pytest.importorskip("phylox")
    phylozoo = pytest.importorskip("phylozoo")
    for network in networks[:40]:
        ours = network.as_networkx()
        assert same_graph(nx.DiGraph(phylox.DiNetwork.from_newick(network.enewick)), ours)
        read = phylozoo.DirectedPhyNetwork.from_string(network.enewick, format="enewick")
        name = {v: read.get_label(v) for v in read.leaves}
        assert same_graph(labelled((name.get(u, u), name.get(v, v)) for u, v in read.edges), ours)


@pytest.mark.parametrize("format", ["newick", "nexus"])
def test_biopython_keeps_the_network(networks, format):
    for network in networks[:30]:
        tree = network.as_biopython()
        assert tree.rooted
        assert sorted(leaf.name for leaf in tree.get_terminals()) == sorted(network.taxa)
        text = io.StringIO()
        Phylo.write(tree, text, format)
        assert dh.read_network(text.getvalue()) == network


def test_awkward_names_in_objects(awkward):
    names = sorted(AWKWARD)
    assert sorted(leaf.name for leaf in awkward.as_biopython().get_terminals()) == names
    assert sorted(filter(None, dict(awkward.as_networkx().nodes(data="label")).values())) == names
    assert sorted(awkward.as_dendropy_tree().taxon_namespace.labels()) == names
    assert dh.Network.from_dendropy_tree(awkward.as_dendropy_tree()) == awkward


def test_a_ladder_of_20000_leaves(tmp_path):
    names = [f"t{i}" for i in range(20_000)]
    network = ladder_case(names, range(500, 20_000, 1000)).network
    assert network.reticulations == 20
    tree = network.as_dendropy_tree()
    assert dh.Network.from_dendropy_tree(tree) == network
    assert len(network.as_networkx()) == 2 * (20_000 + 20) - 1
    clades = [network.as_biopython().root]
    for clade in clades:
        clades += clade.clades
    assert {clade.name for clade in clades} == {None, *names}
    assert pickle.loads(pickle.dumps(network)) == network
    for extension in (".nwk", ".nex", ".nexml"):
        network.write(tmp_path / f"ladder{extension}")
        assert dh.read_network(tmp_path / f"ladder{extension}") == network
    network.write(tmp_path / "ladder.dot")
    assert (tmp_path / "ladder.dot").read_text().count("->") == 2 * 20_000 + 3 * 20 - 2
    read = dendropy.Tree.get(path=tmp_path / "ladder.nwk", schema="enewick")
    assert dh.read_network(read.as_string("enewick")) == network


def test_equality_ignores_only_the_order_of_children():
    network = dh.read_network("((a,(b)#H1),(#H1,c));")
    assert {network, dh.read_network("((c,#H1),((b)#H1,a));")} == {network}
    assert network != dh.read_network("((a,#H1),((b)#H1,c));")
    assert network != dh.read_network("((b,(a)#H1),(#H1,c));")
    assert network != network.enewick


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("e[&vertices_above=v2,vertices_aside=v1:v2]", "e", "no node holds the vertex 'v1'"),
        ("b[&reticulation=H1,other_parent=v1,vertices_above=H1]", "b", "1 of its 2 reticulations"),
        ("vertices_above=v2", "vertices_above=v2/v2", "two vertices are named v2"),
        ("H1,other_parent=v1", "H1", "do not match"),
        ("v1:v2", "v1:v1", "cycle"),
        ("network_format=1", "network_format=2", "upgrade"),
    ],
)
def test_damaged_annotations(old, new, cause):
    tree = dendropy.Tree.get(data=ASIDE_NEWICK.replace(old, new), schema="newick")
    with pytest.raises(dh.HybridError, match=cause):
        dh.Network.from_dendropy_tree(tree)


def test_the_schema_serves_lists_data_sets_and_streams(networks):
    text = "".join(network.enewick + "\n" for network in networks[:5])
    trees = dendropy.TreeList.get(data=text, schema="enewick")
    assert len(trees.taxon_namespace) == len({x for n in networks[:5] for x in n.taxa})
    data = dendropy.DataSet.get(data=trees.as_string("enewick"), schema="enewick")
    again = dendropy.TreeList.get(data=data.as_string("enewick"), schema="enewick")
    streamed = dendropy.Tree.yield_from_files([io.StringIO(text)], schema="enewick")
    for read in (trees, again, streamed):
        assert [dh.Network.from_dendropy_tree(tree) for tree in read] == networks[:5]


@pytest.mark.parametrize("imports", ["dendropy, dendropy_hybrid", "dendropy_hybrid, dendropy"])
def test_the_schema_is_registered_in_either_order(imports):
    code = f"import {imports}; print(dendropy.Tree.get(data='(a,b);', schema='enewick'))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "(a,b)" in run.stdout, run.stderr


@pytest.fixture(scope="module")
def many():
    full = [many_case(seed)[0] for seed in range(20)]
    for i, network in enumerate(full[:10]):  # the others are as release 0.2 stored them
        names, major, minor, *_ = network._choices
        shows = np.arange(len(names)) % 4 != 3
        choices = Choices(names, major, minor, minor & shows, major & shows)
        full[i] = dh.Network(network._graph, network._taxa, choices)
    return full + [simplified(network, 2 + i % 4) for i, network in enumerate(full)]


def contents(network):
    names, *tables = network._choices
    present = network._taxa.present
    trees = present is None or dict(zip(network.taxa, present.T.tolist(), strict=True))
    return network, names, [x.tolist() for x in tables if np.any(x)], network._left_out, trees


@pytest.mark.parametrize("extension", [".nex", ".nexml"])
def test_files_keep_the_trees_of_each_edge(many, extension, tmp_path):
    path = tmp_path / f"network{extension}"
    for network in many:
        network.write(path)
        assert contents(dh.read_network(path)) == contents(network)
        assert ("left out" in path.read_text()) == (network.reticulations < 8)


@pytest.mark.parametrize("schema", ["nexus", "nexml", "newick"])
def test_dendropy_keeps_the_trees_of_each_edge_and_their_names(many, schema):
    names = [*AWKWARD, "", "%", "line\nbreak", "\udcff"]
    awkward, _ = many_case(1, trees=len(names))
    awkward = dh.Network(awkward._graph, awkward._taxa, awkward._choices._replace(names=names))
    for network in [*many[::3], awkward]:
        tree = through_dendropy(network.as_dendropy_tree(), schema)
        tree.ladderize()
        assert contents(dh.Network.from_dendropy_tree(tree)) == contents(network)


def test_other_objects_keep_the_trees_of_each_edge(many):
    for network in many:
        text = io.StringIO()
        Phylo.write(network.as_biopython(), text, "newick")
        assert contents(dh.read_network(text.getvalue())) == contents(network)
        assert contents(pickle.loads(pickle.dumps(network))) == contents(network)
        graph = network.as_networkx()
        assert len(graph.edges) - len(graph) + 1 == network.reticulations
        found = {
            (graph.nodes[v]["reticulation"], data["tree"]): data["trees"]
            for _, v, data in graph.edges(data=True)
            if data
        }
        events = support_events(network)
        assert found == {(e.reticulation, side): e[4 + side] for e in events for side in (1, 2)}


USED = (
    "((a,b[&reticulation=H1,other_parent=v1,major_trees=1-2+5,minor_trees=3,vertices_above=H1]),"
    "c[&vertices_above=v1])[&network_format=1,reticulations=1,tree_names=p/q/r%20s/t/u];"
)


def test_the_stored_lists_of_trees():
    network = dh.read_network(USED)
    (event,) = support_events(network)
    assert (event.major_trees, event.minor_trees) == ((1, 2, 5), (3,))
    assert network._choices.names == ["p", "q", "r s", "t", "u"]
    assert USED in network.as_dendropy_tree().as_string("newick", suppress_annotations=False)
    assert network._styled("rich") == "((a,(b)#H1:::0.75),(c,#H1:::0.25));"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1-2+5", "1-2+6", "H1 lists '6' among 5 trees"),
        ("1-2+5", "0", "H1 lists '0'"),
        ("1-2+5", "2-1", "H1 lists '2-1'"),
        ("1-2+5", "x", "H1 lists 'x'"),
        ("1-2+5", "1-3", "a tree takes both parents of H1"),
        ("(a,", "(a[&absent_from=9],", "absent_from lists '9'"),
        ("minor_trees=3,", "", "H1 needs two parents, with a list of trees for each"),
        ("tree_names", "edges_left_out=2,tree_names", "must both be whole numbers"),
    ],
)
def test_damaged_lists_of_trees(old, new, cause):
    with pytest.raises(dh.HybridError, match=cause):
        dh.read_network(USED.replace(old, new))


def test_too_many_choices_are_refused(monkeypatch):
    monkeypatch.setattr(usage, "MOST_CHOICES", 4)
    with pytest.raises(dh.HybridError, match="5 trees at 1 reticulations are too many"):
        dh.read_network(USED)


def test_our_nexus_is_what_dendropy_would_write(networks, awkward, tmp_path):
    for network in [*networks[:20], awkward]:
        network.write(tmp_path / "network.nex")
        tree = network.as_dendropy_tree()
        expected = tree.as_string("nexus", translate_tree_taxa=True, preserve_spaces=True)
        written = (tmp_path / "network.nex").read_text()
        if dendropy.__version__ == "5.0.0":  # it also quotes names that need no quotes
            written, expected = written.replace("'", ""), expected.replace("'", "")
        assert written == expected


def test_biopython_reads_the_names_of_our_nexml(awkward, tmp_path):
    path = tmp_path / "network.nexml"
    for network in (awkward, dh.read_network("((t1,t0),((n0,_n1),(taxa,(a/b,a_x002F_b))));")):
        network.write(path)
        ids = [x.get("id") for x in ElementTree.parse(path).iter() if "id" in x.attrib]
        assert len(set(ids)) == len(ids)
        assert all(re.fullmatch(r"[^\W\d][\w.-]*", name) for name in ids)
        assert dh.read_network(path) == network
    assert {"t1", "t0"} in [
        {leaf.name for leaf in clade.get_terminals()}
        for clade in Phylo.read(path, "nexml").find_clades()
    ]
    dh.read_network("(oak,('Homo sapiens',(Müller,A/1)));").write(path)
    shown = {leaf.name for leaf in Phylo.read(path, "nexml").get_terminals()}
    assert shown == {"oak", "Homo_sapiens", "Müller", "A_x002F_1"}


def test_phylozoo_reads_the_rich_style(networks, tmp_path):
    phylozoo = pytest.importorskip("phylozoo")
    for network in [*networks[:10], *(many_case(seed)[0] for seed in range(20))]:
        network.write(tmp_path / "rich.net", style="rich")
        text = (tmp_path / "rich.net").read_text()
        assert dh.read_network(text) == network
        read = phylozoo.DirectedPhyNetwork.from_string(text, format="enewick")
        shares = sorted(read.get_gamma(*edge[:2]) for edge in read.hybrid_edges)
        minor = [0.5] * network.reticulations
        if network._choices:
            minor = [event.inheritance for event in support_events(network)]
        assert shares == pytest.approx(sorted(minor + [1 - x for x in minor]), abs=1e-6)


def test_rich_shares_add_up_and_have_no_exponent():
    network = dh.read_network("((a,(b)#H1),((c,#H1),(d,#H1)));")
    assert re.findall(r":::([\d.]+)", network._styled("rich")) == ["0.333334", *["0.333333"] * 2]
    network = dh.read_network("((a,(b)#H1),(c,#H1));")
    minor = np.arange(20_000)[None] == 0
    network = dh.Network(network._graph, network._taxa, Choices([""] * 20_000, ~minor, minor))
    assert network._styled("rich") == "((a,(b)#H1:::0.99995),(c,#H1:::0.00005));"


def false_tips(edges):
    return len({u for u, _, _ in edges} - {u for u, _, bare in edges if not bare})


def for_ape(network):
    """The text, and the number of false tips that it warns of."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        text = network._styled("ape")
    return text, sum(int(re.search(r"add (\d+) tip", str(w.message))[1]) for w in caught)


def test_the_ape_style_has_the_fewest_false_tips_of_any_spelling():
    mended = hopeless = 0
    for seed in range(60):
        network, _ = many_case(seed, taxa=4, reticulations=7)
        text, warned = for_ape(network)
        before, after = slow.parse(network.enewick), slow.parse(text)
        assert same_graph(labelled(before), labelled(after))
        fewest = min(
            false_tips(
                [
                    (u, v, bare != (str(v)[0] == "#" and flips[int(v[2:]) - 1]))
                    for u, v, bare in before
                ]
            )
            for flips in product([False, True], repeat=7)
        )
        assert warned == false_tips(after) == fewest
        assert fewest < false_tips(before) or text == network.enewick
        mended += fewest < false_tips(before)
        hopeless += fewest > 0
    assert min(mended, hopeless) > 5


def test_ape_reads_the_ape_style(tmp_path):
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(ape)"]).returncode:
        pytest.skip("R's ape is not installed")
    networks = [case_of(*ASIDE).network, *(many_case(seed)[0] for seed in range(30))]
    texts, warned = zip(*map(for_ape, networks), strict=True)
    (tmp_path / "all.nwk").write_text("\n".join(texts) + "\n")
    script = """for (text in readLines("all.nwk")) {
        x <- ape::read.evonet(text = text)
        name <- c(x$tip.label, seq_len(x$Nnode))
        cat(length(x$tip.label), name[t(rbind(x$edge, x$reticulation))], "\n")
    }"""
    run = subprocess.run(
        ["Rscript", "-"], input=script, cwd=tmp_path, capture_output=True, text=True
    )
    assert warned[0] == 0
    for network, extra, line in zip(networks, warned, run.stdout.splitlines(), strict=True):
        tips, *ends = line.split()
        assert int(tips) == len(network.taxa) + extra
        if not extra:
            edges = zip(ends[::2], ends[1::2], strict=True)
            assert same_graph(labelled(edges), labelled(slow.parse(network.enewick)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("((a,b),c);", "use read.tree"), ("(('x#y',(b)#H1),(c,#H1));", "rename x#y")],
)
def test_what_else_ape_misreads(text, cause):
    with pytest.warns(UserWarning, match=cause):
        dh.read_network(text)._styled("ape")


def test_a_style_is_for_enewick(tmp_path):
    network = dh.read_network("(a,b);")
    with pytest.raises(dh.HybridError, match="style must be plain, rich or ape, not 'Rich'"):
        network.write(tmp_path / "network.nwk", style="Rich")
    with pytest.raises(dh.HybridError, match=r"Use \.nwk, or leave out the style"):
        network.write(tmp_path / "network.nex", style="rich")
    assert not list(tmp_path.iterdir())


def test_graphviz_counts_the_trees_of_each_edge(many, tmp_path):
    for network in many:
        network.write(tmp_path / "network.dot")
        text = (tmp_path / "network.dot").read_text()
        counts = sorted(map(int, re.findall(r"dashed, label=(\d+)", text)))
        assert counts == sorted(len(event.minor_trees) for event in support_events(network))
        assert ("left out" in text) == (network.reticulations < 8)
