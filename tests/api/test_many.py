"""`hybridization_network`, the ``network`` command, and plugins for them."""

import copy
import csv
import json
import pickle
import signal
from types import SimpleNamespace

import dendropy
import pytest
from matplotlib.text import Text
from studies import clades, displays, drawn, newicks

import dendropy_hybrid as dh
from dendropy_hybrid._api import many_pipeline

BASE = "(((a,x),(b,c)),((d,e),(f,g)));"
MOVED = "((a,(b,c)),(((d,x),e),(f,g)));"
SWAPPED = "(((a,x),(b,c)),(((d,e),f),g));"
GENES = [BASE, MOVED, BASE, SWAPPED, MOVED, BASE]


@pytest.fixture
def genes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "genes.nwk").write_text("\n".join(GENES))
    return "genes.nwk"


@pytest.mark.parametrize("seed", range(40))
def test_the_listed_choices_display_each_tree(seed):
    trees = newicks(drawn(seed, taxa=(6, 25), reticulations=(0, 5), trees=(1, 12))[0])
    result = dh.hybridization_network(trees)
    assert displays(result, trees)
    assert result.reticulations == len(result.events) == result.enewick.count("#") // 2
    support = [len(event.trees_for) for event in result.events]
    assert support == sorted(support, reverse=True)
    for event in result.events:
        major, minor = event.major_trees, event.minor_trees
        assert (len(major), -major[0]) > (len(minor), -minor[0])
    for index, tree in enumerate(trees):
        shown = clades(result.displayed_tree(index))
        assert clades(tree) <= shown and max(shown, key=len) == max(clades(tree), key=len)


@pytest.mark.parametrize("seed", range(20))
def test_two_trees_get_their_proved_h(seed):
    trees = newicks(drawn(seed, taxa=(20, 80), reticulations=(5, 30), trees=(2, 2))[0])
    result = dh.hybridization_network(trees)
    assert result.optimal and result.reticulations == dh.hybridize(*trees).lower_bound
    assert clades(result.backbone) >= clades(dh.hybridize(*trees).network.as_dendropy_tree())
    assert all((e.major_trees, e.minor_trees) == ((1,), (2,)) for e in result.events)


@pytest.mark.parametrize("seed", range(10))
def test_two_trees_that_are_given_twice_get_their_h_piece_by_piece(seed):
    trees = newicks(drawn(seed, taxa=(20, 80), reticulations=(5, 30), trees=(2, 2))[0])
    result = dh.hybridization_network(trees * 2)
    assert result.optimal and result.reticulations == dh.hybridize(*trees).lower_bound


def test_the_result():
    result = dh.hybridization_network(GENES)
    assert repr(result) == "<NetworkResult: reticulations 2 (proved), 6 trees, 8 taxa>"
    assert clades(result.backbone) == clades(BASE)
    event = result.events[0]
    assert (event.clade, event.major_sister, event.minor_sister) == (("x",), ("a",), ("d",))
    assert (event.minor_trees, event.inheritance) == ((2, 5), 1 / 3)
    assert result.simplified(2).reticulations == 1
    assert json.loads(json.dumps(result.as_dict())) == result.as_dict()
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.network == result.network and clades(twin.backbone) == clades(BASE)


def test_one_tree_and_polytomies_that_no_tree_resolves_stay():
    assert dh.hybridization_network(["((a,b,c),d);"]).enewick == "((a,b,c),d);"
    for count in (1, 2, 3):
        assert dh.hybridization_network(["a;"] * count).enewick == "a;"
    result = dh.hybridization_network(["((a,b,c),d,x);", "((a,b,c),d,y);", "((a,b,c),d,z);"])
    assert clades(result.backbone) <= clades("((a,b,c),d,x,y,z);") | {
        frozenset("abcd" + extra) for extra in ("", "x", "y", "z", "xy", "xz", "yz")
    }


def test_an_unresolved_tree_is_no_support_for_a_minor_edge():
    vague = "((a,b,c,d,e,f,x),g);"
    result = dh.hybridization_network(
        ["((((a,b),c),((d,x),(e,f))),g);", vague, vague, *["((((a,x),b),c,(d,(e,f))),g);"] * 2]
    )
    assert [event.minor_trees for event in result.events] == [(1,)]


def test_dendropy_trees_are_not_changed_and_lend_their_taxa():
    trees = dendropy.TreeList.get(data="".join(GENES), schema="newick", rooting="force-rooted")
    before = trees.as_string("nexus")
    result = dh.hybridization_network(trees, outgroup="g", min_length=0.1)
    assert trees.as_string("nexus") == before
    assert result.backbone.taxon_namespace is trees.taxon_namespace


def test_tree_options():
    unrooted = [BASE, "((((b,c),((d,e),(f,g))),x),a);", "(((((a,x),(b,c)),(d,e)),f),g);"]
    assert dh.hybridization_network(unrooted).reticulations > 0
    for options in ({"root": "best"}, {"outgroup": "b,c"}):
        assert dh.hybridization_network(unrooted, **options).reticulations == 0
    assert dh.hybridization_network([*GENES, "((a,b),(d,e));"], common_taxa=True).taxa == 4
    assert dh.hybridization_network(GENES, pick="1,3-4").trees == ["1", "3", "4"]


def test_a_tree_that_cannot_conflict_is_reported_and_kept():
    result = dh.hybridization_network([*GENES, "((a,new),other);"])
    assert result.taxa == 10
    assert "fewer than three taxa" in result.warnings[0] and "tree 7" in result.warnings[0]


@pytest.mark.parametrize(
    ("trees", "options", "message"),
    [
        ([], {}, "at least one tree"),
        ([BASE, MOVED, "((a,a),b);"], {}, r"tree 3.*repeated"),
        ([BASE, "((a,b),c;"], {}, "tree 2"),
        (["(a,b);", "(c,d);", "(e,f);"], {}, "no shared taxa"),
        (GENES, {"seed": -1}, "seed must be"),
        (GENES, {"method": "cyclekiller"}, "no network method 'cyclekiller'"),
        (GENES, {"maf_solver": "exact"}, "no option 'maf_solver'"),
        ([BASE, "(a,b);", "(c,d);"], {"common_taxa": True}, "no taxon is in every tree"),
    ],
)
def test_faults(trees, options, message):
    with pytest.raises(dh.HybridError, match=message):
        dh.hybridization_network(trees, **options)


def test_too_many_trees_are_refused_before_the_rest_is_read(monkeypatch):
    limits = many_pipeline.SIZE_LIMITS._replace(trees_times_taxa=20)
    monkeypatch.setattr(many_pipeline, "SIZE_LIMITS", limits)
    trees = iter(GENES)
    with pytest.raises(dh.HybridError, match=r"at least 3 trees on 8 taxa.*--pick"):
        dh.hybridization_network(trees)
    assert list(trees)
    assert dh.hybridization_network(GENES, pick="1-2").optimal


def test_ctrl_c_hands_over_the_best_so_far(request):
    # A job in the background inherits a SIGINT that is ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    trees = dh.simulate(60, reticulations=80, trees=8, seed=1)
    with pytest.raises(dh.Interrupted) as caught:
        dh.hybridization_network(
            trees, thorough=True, progress=once(signal.raise_signal, signal.SIGINT)
        )
    assert not caught.value.result.optimal and displays(caught.value.result, trees)


def once(function, *arguments):
    waiting = [arguments]
    return lambda *_: waiting and function(*waiting.pop())


def test_the_command(cli, genes):
    run = cli("network", genes, "-o", "out.nex", "--events", "events.tsv", "--plot", "out.svg")
    assert run.stdout.startswith("Reticulations: 2 (proved)\n")
    assert "H1  x\n        minor sister: d\n          in 2 trees: 2, 5\n" in run.stdout
    with open("events.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert (rows[0]["clade"], rows[0]["minor_sister"]) == ("x", "d")
    with open("out.json", "w") as file:
        file.write(cli("network", genes, "--json").stdout)
    for name in ("out.nex", "out.json"):
        assert cli("verify", name, genes).exit_code == 0


def test_a_simplified_network_says_what_it_lacks(cli, genes):
    assert "does not display all the trees" in cli("network", genes, "--min-trees", 2).stdout
    bare = cli("network", genes, "--min-trees", 2, "-o", "-", "--style", "rich")
    assert bare.stdout.count("#H1:::") == 2 and "left out" in bare.stderr
    found = json.loads(cli("network", genes, "--min-trees", 2, "--json").stdout)
    assert (found["enewick"].count("#"), found["simplified"].count("#")) == (4, 2)


def test_trace_counts_trees_as_pick_does():
    result = dh.hybridization_network(GENES, pick="2-4", trace="4,2", min_trees=2)
    legend = " ".join(text.get_text() for text in result.draw().findobj(Text))
    assert "tree 4" in legend and "tree 2" in legend and "tree 3" not in legend
    assert result.as_dict()["simplified"] == result.simplified(2).enewick != result.enewick
    with pytest.raises(dh.HybridError, match="--pick leaves out: 1"):
        dh.hybridization_network(GENES, pick="2-4", trace="1")


def test_a_bound_is_not_shown_as_exact(cli, genes):
    trees = "\n".join(dh.simulate(60, reticulations=80, trees=8, seed=1))
    run = cli("network", "-", "--time-limit", 0, stdin=trees)
    assert "(not proved)" in run.stdout and "--time-limit" in run.stdout


@pytest.mark.parametrize(
    "arguments",
    [["--trace", "1"], ["--plot", "a.svg", "--trace", "9"], ["-o", "genes.nwk"], ["--pick", "7"]],
)
def test_bad_arguments(cli, genes, arguments):
    assert cli("network", genes, *arguments).exit_code == 2


@pytest.fixture
def with_plugin():
    def solve_by(solve, trees):
        methods = dh.hookimpl(lambda: [dh.NetworkMethod("theirs", solve)])
        plugin = SimpleNamespace(dendropy_hybrid_network_methods=methods)
        dh.register_plugin(plugin)
        try:
            return dh.hybridization_network(trees, method="theirs")
        finally:
            dh.unregister_plugin(plugin)

    return solve_by


TRIPLETS = ["((a,b),c);", "(a,(b,c));", "((a,c),b);"]


def test_a_plugin_gets_the_trees_and_our_bound(with_plugin):
    def solve(trees, time_limit):
        assert isinstance(trees, dendropy.TreeList) and 0 < time_limit < 60
        assert [clades(tree) for tree in trees] == list(map(clades, TRIPLETS))
        return "(((a,(b)#H1),(c,#H1)),#H1);"  # with three parents

    result = with_plugin(solve, TRIPLETS)
    assert (result.method, result.lower_bound, result.reticulations) == ("theirs", 2, 2)
    assert displays(result, TRIPLETS)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("((a,(b)#H1),(c,#H1));", "does not display tree 3"),
        ("((a,b),(c,z));", "no tree has z"),
        ("((a,b),c", "wrong answer"),
        (None, "expected eNewick"),
    ],
)
def test_a_plugin_is_not_believed(with_plugin, answer, cause):
    with pytest.raises(dh.HybridError, match=cause):
        with_plugin(lambda *_: answer, TRIPLETS)


def test_ours_stands_in_for_a_plugin_without_an_answer(with_plugin):
    def solve(*_):
        raise TimeoutError

    result = with_plugin(solve, TRIPLETS)
    assert result.reticulations == 2 and "no answer in time" in result.warnings[0]


def test_simulated_trees_of_a_network(cli):
    network = "--taxa", 20, "--reticulations", 3, "--seed", 1
    run = cli("simulate", *network, "--trees", 7, "--missing", 25)
    trees = run.stdout.split()
    assert trees == list(dh.simulate(20, reticulations=3, trees=7, missing=25, seed=1))
    assert [tree.count("t") for tree in trees] == [15] * 7
    assert 0 < dh.hybridization_network(trees).reticulations <= 3
    for options in ({"trees": 3}, {"moves": 1, "reticulations": 1}, {"missing": 200}):
        with pytest.raises(dh.HybridError):
            dh.simulate(5, seed=1, **options)
