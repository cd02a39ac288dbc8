"""``lengths=True``, against least squares on paths that are written out one by one."""

import random
import re

import dendropy
import numpy as np
import pytest
from helpers import ladder
from network_cases import many_case
from scipy.optimize import nnls

import dendropy_hybrid as dh

FIRST = "(((a:1,x:2):1,b:3):1,(c:2,d:1):2);"
SECOND = "((a:6,b:9):3,((c:3,x:3):3,d:3):6);"


def chosen_parents(graph, index):
    """Those that tree ``index`` takes, in the graph of `as_networkx`."""
    parent = {v: u for u, v, side in graph.edges(data="tree") if side != 2}
    for u, v, data in graph.edges(data=True):
        if data.get("tree") == 2 and index + 1 in data.get("trees", [2]):
            parent[v] = u
    return parent


def paths(network, texts):
    """The tree, the length and the network's edges of each branch that has a length."""
    graph, found = network.as_networkx(), []
    leaf = {label: v for v, label in graph.nodes(data="label") if label}
    for index, text in enumerate(texts):
        parent = chosen_parents(graph, index)

        def line_above(node, parent=parent):
            lines = []
            for tip in node.leaf_iter():
                lines.append([leaf[tip.taxon.label]])
                while lines[-1][-1] in parent:
                    lines[-1].append(parent[lines[-1][-1]])
            return [v for v in lines[0] if all(v in line for line in lines)]

        for node in dendropy.Tree.get(data=text, schema="newick"):
            if node.parent_node and node.edge.length is not None:
                path = [v for v in line_above(node) if v not in line_above(node.parent_node)]
                found.append((index, node.edge.length, [(parent[v], v) for v in path]))
    return found


def problem(network, texts):
    """The matrix of paths, the lengths in units of each tree's own size, and whose they are."""
    rows, graph = paths(network, texts), network.as_networkx()
    matrix = np.array([[edge in path for edge in graph.edges] for *_, path in rows], float)
    tree, observed = np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
    for index in set(tree):
        observed[tree == index] /= np.sqrt(np.mean(observed[tree == index] ** 2))
    lengths = np.array([length for *_, length in graph.edges(data="length", default=np.nan)])
    assert (np.isnan(lengths) == ~matrix.any(axis=0)).all()
    return matrix, observed, tree, np.nan_to_num(lengths)


def misfit(fitted, observed, tree):
    """At the best rates, which are returned for each branch."""
    rates = np.array([fitted[tree == t] @ observed[tree == t] for t in tree])
    rates /= [fitted[tree == t] @ fitted[tree == t] for t in tree]
    return ((rates * fitted - observed) ** 2).sum(), rates


def planted(seed, noise):
    """Trees of a random network, each with its rate. Some lack taxa, or have edges contracted."""
    network, kept = many_case(seed, 8, 2, 5)
    rng, graph, texts = random.Random(seed), network.as_networkx(), []
    length = {edge: rng.uniform(0.1, 1) for edge in graph.edges}
    for index, taxa in enumerate(kept):
        nodes, rate = [dendropy.Node() for _ in graph], rng.choice([0.01, 1, 3])
        for v, u in chosen_parents(graph, index).items():
            nodes[u].add_child(nodes[v])
            nodes[v].edge.length = rate * length[u, v] * rng.lognormvariate(0, noise)
        tree = dendropy.Tree(seed_node=nodes[0])
        for v, label in graph.nodes(data="label"):
            if label and int(label[1:]) in taxa:
                nodes[v].taxon = tree.taxon_namespace.new_taxon(label)
        tree.prune_leaves_without_taxa()
        for node in list(tree.internal_nodes(exclude_seed_node=True)):
            if seed % 3 == 0 and rng.random() < 0.3:
                node.edge.collapse(adjust_collapsed_head_children_edge_lengths=True)
        texts.append(tree.as_string("newick"))
    return texts


@pytest.mark.parametrize("seed", range(9))
def test_no_other_lengths_fit_better(seed):
    texts = planted(seed, noise=0.8)
    if seed % 4 == 1:
        texts = texts[:2]
        network = dh.hybridize(*texts, lengths=True).network
    else:
        network = dh.hybridization_network(texts, lengths=True).network
    matrix, observed, tree, lengths = problem(network, texts)
    assert (lengths >= 0).all()
    rates = np.ones(len(tree))
    for _ in range(60):
        best, rates = misfit(matrix @ nnls(matrix * rates[:, None], observed)[0], observed, tree)
    assert misfit(matrix @ lengths, observed, tree)[0] <= best + 1e-6


def test_trees_that_agree_but_for_their_rates_are_met_exactly():
    network = dh.hybridize(FIRST, SECOND, lengths=True).network
    graph = network.as_networkx()
    for index, length, path in paths(network, [FIRST, SECOND]):
        fitted = sum(graph.edges[edge]["length"] for edge in path)
        assert (0.5, 1.5)[index] * fitted == pytest.approx(length, rel=1e-5)  # the mean rate is 1
    assert all(length > 0 for *_, length in graph.edges(data="length"))
    assert network.enewick == dh.hybridize(FIRST, SECOND).enewick


@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e200])
def test_the_units_of_one_tree_change_only_the_scale(unit):
    other = "((a:1,b:4):1,((c:2,x:1):1,d:5):2);"
    scaled = re.sub(r"\d", lambda digit: repr(int(digit[0]) * unit), other)
    found = [
        np.array([x for *_, x in result.network.as_networkx().edges(data="length")])
        for result in (dh.hybridize(FIRST, second, lengths=True) for second in (other, scaled))
    ]
    assert found[0] / found[0].max() == pytest.approx(found[1] / found[1].max(), abs=1e-5)


def test_where_the_outgroup_roots_a_tree_only_the_whole_branch_counts():
    rooted, unrooted = "[&R] (o:9,((a:1,b:1):1,c:2):1);", "((a:2,b:2):2,c:4,o:20);"
    result = dh.hybridize(rooted, unrooted, outgroup="o", keep_first_root=True, lengths=True)
    leaves = result.network.as_dendropy_tree().leaf_node_iter()
    found = {leaf.taxon.label: leaf.edge.length for leaf in leaves}
    assert found == pytest.approx({"o": 13.5, "a": 1.5, "b": 1.5, "c": 3}, rel=1e-5)


def test_a_length_that_no_tree_has_is_left_out_and_a_negative_one_is_0():
    tree = "((a,b):2,((c,d):-1,e:inf):1);"
    network = dh.hybridization_network([tree] * 3, lengths=True).network
    assert network._styled("rich") == "((a,b):2.0,((c,d):0.0,e):1.0);"


def test_a_star_against_a_deep_ladder():
    names = [f"t{i}" for i in range(3000)]
    deep = re.sub(r"(t\d+|\))(?!;)", r"\1:1", ladder(names))
    star = "(" + ",".join(f"{name}:{min(3000 - i, 2999)}" for i, name in enumerate(names)) + ");"
    graph = dh.hybridize(deep, star, lengths=True).network.as_networkx()
    lengths = [length for *_, length in graph.edges(data="length")]
    assert lengths == pytest.approx([1] * len(lengths), abs=1e-3)


def test_every_optimal_and_every_simplified_network_has_them():
    networks = dh.optimal_networks("((a:1,b:1):1,c:2);", "(a:2,(b:1,c:1):1);", lengths=True)
    many = dh.hybridization_network([FIRST, FIRST, SECOND], lengths=True)
    for network in [*networks, many.network, many.simplified(2)]:
        assert all(length >= 0 for *_, length in network.as_networkx().edges(data="length"))


@pytest.mark.parametrize("command", ["solve", "network"])
def test_the_commands(cli, command, tmp_path):
    trees = tmp_path / "trees.nwk"
    trees.write_text(FIRST + SECOND)
    result = cli(command, trees, "--lengths", "--style", "rich", "-o", "-")
    assert "b:6.0" in result.stdout
    assert not result.stderr
    assert "no output shows the lengths" in cli(command, trees, "--lengths", "-o", "-").stderr
    for bare, cause in (r":\d", "lengths\\."), (r"[1-9]", "lengths above 0"):
        trees.write_text(FIRST + re.sub(bare, "0" * (":" not in bare), SECOND))
        result = cli(command, trees, "--lengths", "-o", tmp_path / "network.nex")
        assert result.exit_code == 2
        assert re.search(f"trees.nwk, tree 2 has no branch {cause}", result.stderr)
        assert not (tmp_path / "network.nex").exists()
