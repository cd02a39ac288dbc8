"""From a forest to eNewick, and the check that stands between them and the user."""

import random
import re
from collections import Counter

import network_reference as slow
import numpy as np
import pytest
import reference
from network_cases import case_of, random_case

import dendropy_hybrid as dh
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._network import build, network_of_forest
from dendropy_hybrid._network.formats.enewick import write_enewick
from dendropy_hybrid._network.graph import arrange
from dendropy_hybrid._support.errors import InternalError


def shows_both(enewick, texts):
    trees = [reference.clusters(text) for text in texts]
    return all(
        tree <= slow.side(enewick, bare, reference.taxa(tree))
        for bare, tree in zip((False, True), trees, strict=True)
    )


def test_the_form_of_enewick():
    case = case_of("((a,b),c);", "(a,(b,c));", ["ac", "b"])
    assert case.network.enewick == "((a,(b)#H1),(c,#H1));"


@pytest.mark.parametrize("tree", ["a;", "(a,b);", "(a,b,c);", "((a,b),(c,d));"])
def test_equal_trees_give_that_tree(tree):
    assert case_of(tree, tree, ["abcd"]).network.enewick == tree


def test_each_side_of_the_network_refines_its_tree():
    for seed in range(1000):
        texts, pair, component, network = random_case(seed)
        assert shows_both(network.enewick, texts), seed
        edges = slow.parse(network.enewick)
        tags = [f"#H{c}" for c in range(1, component.max() + 1)]
        parents = Counter(head for _, head, _ in edges)
        children = Counter(tail for tail, _, _ in edges)
        assert {v: n for v, n in parents.items() if n > 1} == dict.fromkeys(tags, 2), seed
        assert {v for v, n in children.items() if n == 1} == set(tags), seed
        assert len({edge[:2] for edge in edges}) == len(edges), seed
        assert not edges or set(parents) - set(children) == set(pair.labels), seed
        assert not slow.has_cycle(edges), seed
        if pair.first.is_binary and pair.second.is_binary:
            assert max(children.values(), default=0) <= 2, seed


def test_each_reticulation_is_above_its_component():
    for seed in range(200):
        _, pair, component, network = random_case(seed)
        parent = {head: tail for tail, head, bare in slow.parse(network.enewick) if not bare}
        for v, number in zip(pair.labels, component.tolist(), strict=False):
            while v in parent and not str(v).startswith("#"):
                v = parent[v]
            assert v == f"#H{number}" if number else v not in parent, seed


def test_a_wrong_forest_never_gives_a_wrong_network():
    refused = 0
    for seed in range(1000):
        texts, pair, _, _ = random_case(seed)
        rng = random.Random(seed)
        groups = [rng.randrange(3) for _ in range(pair.shared)]
        try:
            network = network_of_forest(pair, ints(np.unique(groups, return_inverse=True)[1]))
        except InternalError:
            refused += 1
        else:
            assert shows_both(network.enewick, texts), seed
            assert not slow.has_cycle(slow.parse(network.enewick)), seed
    assert 300 < refused < 900


def test_a_forest_with_a_cycle_is_refused():
    pair = case_of("(r,(a,(b,(c,d))));", "(r,(c,(d,(a,b))));", "rabcd").pair
    number = {"r": 0, "a": 1, "b": 1, "c": 2, "d": 2}
    with pytest.raises(InternalError, match="cycle"):
        network_of_forest(pair, ints([number[name] for name in pair.labels]))


def test_the_check_agrees_with_the_definition_on_damaged_networks():
    outcomes = Counter()
    for seed in range(400):
        texts, pair, component, network = random_case(seed)
        rng = random.Random(seed)
        for _ in range(5 if len(pair.labels) > 2 else 0):
            parent, taxon, tag = (values.copy() for values in network._graph)
            v = rng.randrange(len(parent) - 1)
            if rng.random() < 0.7:
                parent[v] = rng.choice(parent[:-1])
            elif taxon[v] >= 0:
                taxon[v] = rng.randrange(-1, len(pair.labels))
            graph = arrange(parent, taxon, tag)
            if not len(graph.parent) or graph.tag.max() < component.max():
                continue  # cut off from the root, and so without a text
            text = write_enewick(graph, pair.labels)
            edges = slow.parse(text)
            expected = (
                sorted(re.findall(r"t\d+", text)) == sorted(pair.labels)
                and len(re.findall("#", text)) == 2 * component.max()
                and not slow.has_cycle(edges)
                and shows_both(text, texts)
            )
            try:
                build.check(
                    graph,
                    pair.trees,
                    np.tile([False, True], (component.max(), 1)),
                    len(pair.labels),
                )
                passed = True
            except InternalError:
                passed = False
            assert passed == expected, (seed, text)
            outcomes[passed] += 1
    assert min(outcomes[True], outcomes[False]) > 300


def test_a_failed_check_is_an_error_and_no_result(monkeypatch):
    other = case_of("((a,b),(c,d));", "(((a,b),c),d);", ["abd", "c"]).network._graph
    monkeypatch.setattr(build, "glue", lambda *_: other)
    with pytest.raises(InternalError, match="does not display tree 2"):
        dh.hybridize("((a,b),(c,d));", "(((a,c),b),d);")
