"""Events, displayed trees and simplified networks, against their definitions on eNewick text."""

import dendropy
import network_reference as slow
import numpy as np
import pytest
import reference
from network_cases import many_case

import dendropy_hybrid as dh
from dendropy_hybrid._network import backbone_newick, displayed_tree, simplified, support_events
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.taxa import Taxa


def chosen(network, minor):
    """The edges that remain if the reticulations named in ``minor`` take their bare tags."""
    edges = slow.parse(network.enewick)
    return [(u, v, bare) for u, v, bare in edges if bare == (str(v)[1:] in minor and v[0] == "#")]


def beneath(edges, top, taxa):
    found = [top]
    for u in found:
        found += [v for tail, v, _ in edges if tail == u]
    return set(found) & set(taxa)


def sister(edges, tag, taxa):
    parent, v = {v: u for u, v, _ in edges}, f"#{tag}"
    clade = beneath(edges, v, taxa)
    while v in parent and beneath(edges, v, taxa) == clade:
        v = parent[v]
    return beneath(edges, v, taxa) - clade


def clusters(tree):
    return {frozenset(leaf.taxon.label for leaf in node.leaf_iter()) for node in tree}


def test_events_follow_their_definition():
    empty = 0
    for seed in range(100):
        network, _ = many_case(seed)
        taxa, backbone = network.taxa, chosen(network, [])
        events = support_events(network)
        assert [event.reticulation for event in events] == [f"H{h}" for h in range(1, 9)]
        for row, (event, short) in enumerate(zip(events, support_events(network, 2), strict=True)):
            tag = event.reticulation
            assert set(event.clade) == beneath(backbone, f"#{tag}", taxa)
            assert set(event.major_sister) == sister(backbone, tag, taxa)
            assert set(event.minor_sister) == sister(chosen(network, [tag]), tag, taxa)
            assert event.sizes == short.sizes == tuple(map(len, event[1:4]))
            assert short[1:4] == tuple(group[:2] for group in event[1:4])
            major, minor = (flags[row].tolist() for flags in network._choices[1:3])
            assert [i in event.major_trees for i in range(1, 10)] == major
            assert [i in event.minor_trees for i in range(1, 10)] == minor
            assert event.inheritance == sum(minor) / max(1, sum(major) + sum(minor))
            assert bool(event.leads_to) != bool(event.clade)
            if not event.clade:
                empty += 1
                bare = [(u, v) for u, v, is_bare in slow.parse(network.enewick) if is_bare]
                tails = beneath(backbone, f"#{tag}", [u for u, _ in bare])
                assert set(event.leads_to) == {v[1:] for u, v in bare if u in tails}
    assert empty > 20


def test_displayed_trees_and_the_backbone():
    for seed in range(40):
        network, kept = many_case(seed)
        backbone = displayed_tree(network, np.zeros(8, bool))
        assert clusters(backbone) == slow.side(network.enewick, False, network.taxa)
        assert clusters(backbone) == reference.clusters(backbone_newick(network))
        for minor, taxa in zip(network._choices.minor.T, kept, strict=True):
            tree = displayed_tree(network, minor, taxa)
            edges = chosen(network, [f"H{h + 1}" for h in np.flatnonzero(minor)])
            assert clusters(tree) == slow.clusters_of(edges, [f"t{t}" for t in taxa])
            assert tree.is_rooted
            assert tree.taxon_namespace is backbone.taxon_namespace
            assert all(len(node.child_nodes()) != 1 and not node.annotations for node in tree)


def test_displayed_trees_use_the_callers_taxa():
    network, _ = many_case(0)
    namespace = dendropy.TaxonNamespace(network.taxa)
    network = dh.Network(network._graph, Taxa(network.taxa, list(namespace), namespace))
    tree = displayed_tree(network, None, [1, 2])
    assert tree.taxon_namespace is namespace
    assert {leaf.taxon for leaf in tree.leaf_node_iter()} == {namespace[1], namespace[2]}


def test_a_simplified_network_keeps_its_events_and_shows_the_same_trees():
    for seed in range(100):
        network, _ = many_case(seed)
        events = {event.reticulation: event for event in support_events(network)}
        for least in (1, 2, 3, 99):
            simple = simplified(network, least)
            tags = [event.reticulation for event in support_events(simple)]
            assert simple.reticulations == len(tags)
            assert (simple._left_out or [0])[0] == 8 - len(tags)
            for event in support_events(simple):
                assert len(event.minor_trees) >= least
                assert list(map(set, event[1:4])) == list(map(set, events[event[0]][1:4]))
                assert event[4:8] == events[event[0]][4:8]
            strong = [tag for tag, event in events.items() if len(event.minor_trees) >= least]
            assert not any(events[tag].clade for tag in set(strong) - set(tags))
            for minor in ([], strong, strong[::2], strong[1::2]):
                shown = [slow.clusters_of(chosen(n, minor), n.taxa) for n in (network, simple)]
                assert shown[0] == shown[1]
            tails = [u for u, _, _ in slow.parse(simple.enewick)]
            assert all(tails.count(u) == (1 if str(u)[0] == "#" else 2) for u in tails)
            twice, once = simplified(simple, 4), simplified(network, max(4, least))
            assert (twice, repr(twice)) == (once, repr(once))


def test_an_edge_that_led_only_to_weak_ones_goes_with_them(tmp_path):
    text = "((((a)#H3,((b)#H4,#H2)),(c,((#H3,#H4))#H1)),((d,#H1),(e,(f)#H2)));"
    plain = dh.read_network(text)
    minor = np.array([[0, 0, 1, 1], [0, 1, 0, 1], [1, 0, 0, 0], [0, 0, 1, 0]], bool)
    network = dh.Network(plain._graph, plain._taxa, Choices(list("wxyz"), ~minor, minor))
    simple = simplified(network, 2)
    assert simple.enewick == "(((a,(b,#H2)),c),(d,(e,(f)#H2)));"
    assert repr(simple) == "<Network taxa=6 reticulations=1 left_out=3>"
    assert dh.read_network(simple.enewick) == simple
    assert dh.verify(simple, "((a,(b,f)),e);", "((a,b),(e,f));")
    with pytest.warns(UserWarning, match="is simplified"):
        assert not dh.verify(simple, "(((a,f),b),e);", "((a,b),(e,f));")
    simple.write(tmp_path / "simple.nex")
    assert support_events(dh.read_network(tmp_path / "simple.nex")) == support_events(simple)


@pytest.mark.parametrize("least", [0, 1.5, "2", True])
def test_min_trees_is_a_positive_whole_number(least):
    with pytest.raises(dh.HybridError, match="min_trees must be a whole number from 1"):
        simplified(many_case(0)[0], least)
