"""The forest as DendroPy trees, as marks on the two trees, and as a table of events."""

import io

import dendropy
import reference
from Bio import Phylo
from network_cases import AWKWARD, case_of, ladder, ladder_case, random_case

import dendropy_hybrid as dh
from dendropy_hybrid._network import events, forest_labels, forest_trees, marked_trees

FIRST = "[&R] (((a:1,b:2)90:3,c:4)inner:5,(d:6,e:7)75:8);"
SECOND = "[&R] ((a:0.1,c:0.2)80:0.3,(d:0.4,(e:0.5,b:0.6)60:0.7)70:0.8);"


def beneath(node):
    return frozenset(leaf.taxon.label for leaf in node.leaf_iter())


def read(text, **options):
    return dendropy.Tree.get(data=text, schema="newick", **options)


def test_each_component_has_the_clades_of_both_trees():
    for seed in range(200):
        texts, pair, component, _ = random_case(seed)
        forest, groups = forest_trees(pair, component), forest_labels(pair, component)
        assert [tree.label for tree in forest] == [
            "root",
            *(f"H{i}" for i in range(1, len(groups))),
        ]
        for tree, group in zip(forest, map(frozenset, groups), strict=True):
            wanted = {c & group for text in texts for c in reference.clusters(text) if c & group}
            assert sorted(map(beneath, tree), key=sorted) == sorted(wanted, key=sorted), seed


def test_events_against_the_definition():
    for seed in range(400):
        texts, pair, component, _ = random_case(seed)
        shared, groups = set(pair.labels[: pair.shared]), forest_labels(pair, component)
        table, short = events(pair, component), events(pair, component, most=2)
        assert events(pair, component, count=2) == table[:2]
        assert [list(event.clade) for event in table] == groups[1:]
        for event, cut in zip(table, short, strict=True):
            assert event.sizes == cut.sizes == tuple(map(len, event[1:4]))
            assert cut[1:4] == tuple(names[:2] for names in event[1:4])
            clade = frozenset(event.clade)
            for text, sister in zip(texts, event[2:4], strict=True):
                tree = {c & shared for c in reference.clusters(text)}
                own = clade.union(*(c for c in tree if c & clade and not clade <= c))
                assert set(sister) == min((c for c in tree if c > own), key=len) - own, seed


def test_marks_are_the_edges_that_each_component_uses():
    for seed in range(0, 400, 3):
        texts, pair, component, _ = random_case(seed)
        groups = list(map(frozenset, forest_labels(pair, component)))
        colour = {}
        for text, tree in zip(texts, marked_trees(pair, component), strict=True):
            clusters = reference.clusters(text)
            assert set(map(beneath, tree)) == clusters
            for node in tree:
                cluster, mark = beneath(node), node.annotations.get_value("component")
                using = [i for i, g in enumerate(groups) if cluster & g and not g <= cluster]
                using += [0] * (groups[0] <= cluster)
                tops = [
                    i
                    for i, g in enumerate(groups)
                    if cluster == min((c for c in clusters if g <= c), key=len)
                ]
                assert mark == str([*using, *tops, "none"][0]), seed
                shade = node.annotations.get_value("!color")
                assert colour.setdefault(mark, shade) == shade


def test_marked_trees_keep_lengths_and_labels_and_are_coloured_for_figtree():
    marked = dh.hybridize(read(FIRST), Phylo.read(io.StringIO(SECOND), "newick")).marked_trees()
    for tree, text in zip(marked, (FIRST, SECOND), strict=True):
        assert tree.as_string("newick") == read(text).as_string("newick")
    text = marked.as_string("nexus")
    assert "b:2.0[&component=1,!color=#0072b2]" in text
    for tree in dendropy.TreeList.get(data=text, schema="nexus"):
        marks = {x.taxon.label: x.annotations.get_value("component") for x in tree.leaf_nodes()}
        assert marks == {"a": "0", "b": "1", "c": "0", "d": "0", "e": "0"}


def test_results_are_on_the_callers_taxa_and_change_nothing():
    for second_text in (SECOND, SECOND.replace("d:0.4", "(d,extra)")):
        first, second = read(FIRST), read(second_text)
        before = [tree.as_string("nexus") for tree in (first, second)]
        result = dh.hybridize(first, second)
        backbone = result.network.as_dendropy_tree()
        for tree in (*result.forest, *result.marked_trees(), backbone):
            taxa = {leaf.taxon for leaf in tree.leaf_nodes()}
            assert taxa <= set(tree.taxon_namespace)
            assert {t.label for t in taxa - set(first.taxon_namespace)} <= {"extra"}
        assert result.forest.taxon_namespace is first.taxon_namespace
        assert (backbone.taxon_namespace is first.taxon_namespace) == (second_text == SECOND)
        assert [tree.as_string("nexus") for tree in (first, second)] == before


def test_awkward_names():
    _, pair, component, _ = ladder_case(AWKWARD, [0, 10])
    assert [event.clade for event in events(pair, component)] == [("Homo sapiens",), ("x#H1",)]
    for tree in marked_trees(pair, component):
        assert beneath(tree.seed_node) == set(AWKWARD)
    assert sum(len(beneath(tree.seed_node)) for tree in forest_trees(pair, component)) == len(
        AWKWARD
    )


def test_a_ladder_of_20000_leaves_from_dendropy():
    names = [f"t{i}" for i in range(20_000)]
    (first,) = dh.read_trees(io.StringIO(ladder(names)))
    _, pair, component, network = case_of(first, ladder([*names[1:], "t0"]), [names[1:], ["t0"]])
    assert [len(tree.leaf_nodes()) for tree in forest_trees(pair, component)] == [19_999, 1]
    assert [len(tree.leaf_nodes()) for tree in marked_trees(pair, component)] == [20_000] * 2
    assert events(pair, component)[0].sizes == (1, 1, 19_999)
    assert network.as_dendropy_tree().taxon_namespace is first.taxon_namespace
