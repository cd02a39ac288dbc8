"""Lengths and inheritance, through every format and operation that carries them."""

import pickle
import re

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from network_cases import many_case

import dendropy_hybrid as dh
from dendropy_hybrid._network.measures import Measures, major_first, without_events

RICH = "((a:1.0,(b:0.5)#H1:0.25::0.7):2.0,(c,#H1:0.125::0.3):3.0);"


def measured(seed, unknown=0.2):
    network, _ = many_case(seed)
    random, graph = np.random.default_rng(seed), network._graph
    length = random.integers(1, 10**6, len(graph.tag)) * 1e-7
    length[random.random(len(length)) < unknown] = np.nan
    shares = np.where(graph.tag < 0, random.integers(1, 99, len(length)) / 100, np.nan)
    return dh.Network(graph, network._taxa, measures=Measures.of(graph, length, shares))


def edges(network):
    """Each edge's numbers, with the taxa beneath its ends."""
    import networkx

    graph = network.as_networkx()

    def beneath(v):
        return sorted(graph.nodes[u].get("label", "") for u in {v, *networkx.descendants(graph, v)})

    return sorted(
        (beneath(u), beneath(v), round(x.get("length", -1), 9), round(x.get("inheritance", -1), 9))
        for u, v, x in graph.edges(data=True)
    )


def test_the_rich_style_has_them_and_the_plain_one_has_not():
    network = dh.read_network(RICH)
    assert network._styled("rich") == RICH
    assert network.enewick == network._styled("plain") == "((a,(b)#H1),(c,#H1));"
    assert network == dh.read_network(network.enewick)
    assert pickle.loads(pickle.dumps(network))._styled("rich") == RICH
    leaves = network.as_dendropy_tree().leaf_node_iter()
    assert [leaf.edge.length for leaf in leaves] == [1, 0.75, None]
    assert [x.branch_length for x in network.as_biopython().get_terminals()] == [1, 0.75, None]
    into = [x for *_, x in network.as_networkx().edges(data=True) if "tree" in x]
    assert {(x["length"], x["inheritance"]) for x in into} == {(0.25, 0.7), (0.125, 0.3)}


@pytest.mark.parametrize("name", ["a.nwk", "a.nex", "a.nexml"])
def test_round_trip_through_files(name, tmp_path):
    for network in map(measured, range(15)):
        network.write(tmp_path / name, style="rich" if name == "a.nwk" else "plain")
        assert edges(dh.read_network(tmp_path / name)) == edges(network)


def test_round_trip_through_other_libraries(tmp_path):
    for network in map(measured, range(8)):
        for schema in ("nexus", "nexml"):
            text = network.as_dendropy_tree().as_string(schema)
            tree = dendropy.Tree.get(data=text, schema=schema)
            assert edges(dh.Network.from_dendropy_tree(tree)) == edges(network)
    Phylo.write(dh.read_network(RICH).as_biopython(), tmp_path / "a.nwk", "newick")
    assert dh.read_network(tmp_path / "a.nwk")._styled("rich") == RICH


def test_numbers_are_as_phylonet_reads_them():
    number = r"[0-9]+\.[0-9]+"
    for seed in range(10):
        for fields in re.findall(r":[^,);]*", measured(seed)._styled("rich")):
            assert re.fullmatch(rf":{number}|:({number})?::{number}", fields)
    assert dh.read_network("(a:1e-7,b:1e17);")._styled("rich") == (
        "(a:0.0000001,b:100000000000000000.0);"
    )


@pytest.mark.parametrize(
    ("text", "rich"),
    [
        ("(a,((b,c)1:0.5,d)0.93:Infinity);", "(a,((b,c):0.5,d));"),
        ("(a,((b,c)'[q1=0.7;pp1=1.0]':0.5,d):0.0):0.0;", "(a,((b,c):0.5,d):0.0);"),
        ("((a,b#H1:2::0.6),(c,#H1));", "((a,(b:0.0)#H1:2.0::0.6),(c,#H1:::0.4));"),
        ("((a,(b)#H1[&gamma=0.25]:1),(c,#H1));", "((a,(b)#H1:1.0::0.25),(c,#H1:::0.75));"),
        ("((a,(b)#H1:::70),(c,#H1:::30));", "((a,(b)#H1:::0.5),(c,#H1:::0.5));"),
        ("(a:0,b:0);", "(a,b);"),
        ("(Salix_sp._A,(NC_1.2,'S. alba'));", "('Salix_sp._A',(NC_1.2,'S. alba'));"),
        ("(sp.1,v1.2.3);", "('sp.1','v1.2.3');"),
        (
            "(o,(a,(b)#H7:9.9::0.2):1.5,(c,#H7:::0.8):0.3); -Ploglik = 28.3\n"
            " Dendroscope: (o,(a,(b)#H7:9.9):1.5,(c,#H7):0.3);\n"
            " Elapsed time: 10.1 seconds, 1 attempted runs\n-------\n"
            "List of estimated networks for all runs (sorted by log-pseudolik; the smaller, the "
            "better):\n (o,(a,(b)#H7:9.9::0.2):1.5,(c,#H7:::0.8):0.3);, with -loglik 28.3\n-------",
            "(o,(a,(b)#H1:9.9::0.2):1.5,(c,#H1:::0.8):0.3);",
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_other_programs_write(text, rich):
    assert dh.read_network(text)._styled("rich") == rich


@pytest.mark.parametrize(("old", "new"), [("0.25/0.5", "0.25"), ("0.125", "x")])
def test_damaged_lengths(old, new):
    text = dh.read_network(RICH).as_dendropy_tree().as_string("nexus")
    with pytest.raises(dh.HybridError, match=r"do not describe a network: \w*length"):
        dh.read_network(text.replace(old, new))


def test_the_major_edge_can_be_put_first():
    for network in map(measured, range(15)):
        graph, measures = major_first(network._graph, network._measures)
        assert (measures.inheritance[graph.tag > 0] >= 0.5).all()
        numbers = [x[2:] for x in edges(dh.Network(graph, network._taxa, measures=measures))]
        assert sorted(numbers) == sorted(x[2:] for x in edges(network))


def test_a_dropped_event_leaves_the_sum_of_its_path():
    network = dh.read_network(RICH.replace("c,", "c:4,"))
    graph, measures = without_events(network._graph, network._measures, np.array([True]))
    simple = dh.Network(graph, network._taxa, measures=measures)
    assert simple._styled("rich") == "((a:1.0,b:0.75):2.0,c:7.0);"
