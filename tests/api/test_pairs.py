"""The public functions on one pair."""

import io
import json
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dendropy
import pytest
import reference
from Bio import Phylo

import dendropy_hybrid as dh
from dendropy_hybrid._core.solution import Solution
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._support.errors import InternalError

FIRST, SECOND = dh.simulate(10, seed=3)
FORMS = [
    str,
    lambda text: dendropy.Tree.get(data=text, schema="newick"),
    lambda text: Phylo.read(io.StringIO(text), "newick"),
]


@pytest.mark.parametrize("first", FORMS)
@pytest.mark.parametrize("second", FORMS)
def test_trees_in_any_mix(first, second):
    result = dh.hybridize(first(FIRST), second(SECOND))
    h = reference.hybridization_number(FIRST, SECOND)
    assert (result.reticulations, result.lower_bound, result.optimal) == (h, h, True)
    assert result.enewick == dh.hybridize(FIRST, SECOND).enewick
    assert dh.verify(result.network, first(FIRST), second(SECOND))


@pytest.mark.filterwarnings("ignore:.*looks unrooted")
@pytest.mark.parametrize("contract", [(0, 0), (30, 30)])
@pytest.mark.parametrize("seed", range(10))
def test_numbers_equal_the_reference(seed, contract):
    pair = dh.simulate(1 + seed % 7, contract=contract, seed=seed)
    assert dh.hybridization_number(*pair) == reference.hybridization_number(*pair)
    assert dh.rspr_distance(*pair) == reference.rspr_distance(*pair)


def test_the_callers_trees_are_unchanged_and_lend_their_taxa():
    first, second = FORMS[1](FIRST), FORMS[1](f"({SECOND[:-1]},extra);")

    def state():
        return [(t.as_string("nexus"), t.is_rooted, *t.taxon_namespace) for t in (first, second)]

    before = state()
    result = dh.hybridize(first, second, outgroup="t1")
    backbone, _ = result.network.as_dendropy_tree(), result.marked_trees()
    taxa = [leaf.taxon for tree in result.forest for leaf in tree.leaf_node_iter()]
    assert state() == before
    assert isinstance(result.forest, dendropy.TreeList)
    assert len(result.forest) == result.reticulations + 1
    assert set(first.taxon_namespace) <= set(taxa)
    assert set(first.taxon_namespace) < {leaf.taxon for leaf in backbone.leaf_node_iter()}
    assert (result.shared_taxa, result.only_in_first, result.only_in_second) == (10, [], ["extra"])


@pytest.mark.parametrize("function", [dh.hybridization_number, dh.optimal_networks])
def test_an_unproved_number_is_an_error_with_the_result(function):
    with pytest.raises(dh.NotProvedError, match="time_limit") as caught:
        function(FIRST, SECOND, time_limit=0)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert isinstance(caught.value, dh.HybridError)
    assert (result.optimal, result.guarantee) == (False, None)
    assert result.lower_bound <= reference.hybridization_number(FIRST, SECOND)
    assert dh.verify(result.enewick, FIRST, SECOND)


def test_an_unproved_distance_likewise():
    with pytest.raises(dh.NotProvedError) as caught:
        dh.rspr_distance(FIRST, SECOND, time_limit=0)
    bounds = caught.value.result
    assert bounds.lower_bound <= dh.rspr_distance(FIRST, SECOND) <= bounds.distance


@pytest.mark.parametrize(
    "function",
    [
        dh.hybridization_number,
        dh.rspr_distance,
        dh.optimal_networks,
        partial(dh.verify, "((a,b),(c,x));"),
    ],
)
def test_a_bare_answer_warns_through_python(function):
    with pytest.warns(UserWarning, match="only in the first") as caught:
        function("((a,b),(c,x));", "((a,b),c);")
    assert caught[0].filename == __file__


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_carries_the_best_result(ctrl_c):
    pair, seen = dh.simulate(300, seed=1), []

    def progress(lower, upper):
        seen.append((lower, upper))
        if len(seen) == 1:
            ctrl_c()

    with pytest.raises(KeyboardInterrupt) as caught:
        dh.hybridize(*pair, progress=progress)
    result = caught.value.result
    assert isinstance(caught.value, dh.Interrupted)
    assert seen[0][0] <= result.lower_bound < result.reticulations <= seen[0][1]
    assert dh.verify(result.network, *pair)


def test_a_programs_own_signal_handler_is_kept(ctrl_c):
    calls = []
    signal.signal(signal.SIGINT, lambda *_: calls.append(1))
    result = dh.hybridize(FIRST, SECOND, progress=ctrl_c)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    assert calls
    assert result.optimal


def test_threads_give_the_same_networks():
    pairs = [dh.simulate(40, moves=12, seed=seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda pair: dh.hybridize(*pair).enewick, pairs))
    assert found == [dh.hybridize(*pair).enewick for pair in pairs]


def test_results_are_plain_data():
    result = dh.hybridize(FIRST, SECOND, root="best")
    assert json.loads(json.dumps(result.as_dict())) == result.as_dict()
    assert pickle.loads(pickle.dumps(result)).as_dict() == result.as_dict()
    assert type(result.reticulations) is type(result.lower_bound) is int
    assert result.optimal is True


def test_optimal_networks_and_their_limit():
    pair = "((a,b),c);", "(a,(b,c));"
    for limit, size, complete in [(2, 2, False), (3, 3, True), (100, 3, True)]:
        networks = dh.optimal_networks(*pair, limit=limit)
        assert (len(networks), networks.complete) == (size, complete)
        assert len({network.enewick for network in networks}) == size
        assert all(dh.verify(network, *pair) for network in networks)
    assert networks.moves == dict.fromkeys("abc", "some")
    assert sorted(forest[1] for forest in networks.forests) == [["a"], ["b"], ["c"]]


def test_verify_says_no():
    assert not dh.verify("((a,(b)#H1),(#H1,c));", "((a,b),c);", "((a,c),b);")


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "60"},
        {"method": "guess"},
        {"method": ["auto"]},
        {"maf_solver": "approx"},
        {"root": "upwards"},
        {"timelimit": 5},
        {"progress": True},
    ],
)
def test_bad_options(options):
    with pytest.raises(dh.HybridError):
        dh.hybridize(FIRST, SECOND, **options)


@pytest.mark.parametrize(
    "tree", [None, 5, b"(a,b);", [FIRST], "", "((t1,t2),t3", "(x,y);", "(t1,t1);", FIRST + SECOND]
)
def test_bad_trees(tree):
    with pytest.raises(dh.HybridError, match="second tree"):
        dh.hybridize(FIRST, tree)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: dh.rspr_distance(FIRST, SECOND, method="terminusest"),
        lambda: dh.optimal_networks(FIRST, SECOND, limit=0),
        lambda: dh.simulate(0, seed=1),
        lambda: dh.simulate(10**9, seed=1),
        lambda: dh.simulate(5, moves=-1, seed=1),
        lambda: dh.simulate(5, contract=(0, 101), seed=1),
        lambda: dh.verify(5, FIRST, SECOND),
    ],
)
def test_bad_arguments(misuse):
    with pytest.raises(dh.HybridError):
        misuse()


@pytest.mark.parametrize(("forest", "bound"), [([0, 0, 0], 0), ([0, 0, 1], 2)])
def test_a_wrong_distance_is_never_a_result(monkeypatch, forest, bound):
    wrong = Solution(ints(forest), bound)
    monkeypatch.setattr("dendropy_hybrid._solvers.packing.agreement_forest", lambda *_, **__: wrong)
    with pytest.raises(InternalError):
        dh.rspr_distance("((a,b),c);", "(a,(b,c));")


def test_importing_and_help_load_nothing_heavy():
    script = """
import sys
from dendropy_hybrid._cli import main
for command in [[], *([name] for name in main.commands)]:
    main([*command, "--help"], standalone_mode=False)
heavy = "numba numpy pyscipopt dendropy Bio networkx joblib matplotlib".split()
sys.exit(" ".join(name for name in heavy if name in sys.modules) or 0)
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (0, "")
    assert "--time-limit" in process.stdout


def test_an_annotated_tree_stands_for_its_network():
    network = dh.hybridize(FIRST, SECOND).network
    assert dh.read_network(network.as_dendropy_tree()) == network
    assert dh.verify(network.as_dendropy_tree(), FIRST, SECOND)


@pytest.mark.parametrize(
    "call",
    [
        lambda: dh.read_trees(dendropy.TreeList()),
        lambda: dh.read_trees(dendropy.Tree()),
        lambda: dh.read_network(dendropy.TreeList()),
        lambda: dh.read_network(FIRST).write(io.StringIO()),
    ],
)
def test_an_object_that_is_no_file_is_refused(call):
    with pytest.raises(dh.HybridError, match="expected a path"):
        call()


def test_a_deep_result_is_pickled_after_its_forest_was_used():
    ladder = "(" * 2000 + "t0" + "".join(f",t{i})" for i in range(1, 2001)) + ";"
    result = dh.hybridize(ladder, ladder)
    text = result.forest.as_string("newick")
    assert pickle.loads(pickle.dumps(result)).forest.as_string("newick") == text


@pytest.mark.parametrize(("label", "leaves"), [("a", "a"), ("x", "a, b, c")])
def test_a_node_of_either_library_is_an_outgroup(label, leaves):
    text = "((((a,b)95,c)x,d),(e,f));"
    tree = dendropy.Tree.get(data=text, schema="newick")
    node = tree.find_node_with_taxon_label(label) or tree.find_node_with_label(label)
    clade = Phylo.read(io.StringIO(text), "newick").find_any(label)
    for outgroup in (node, [node], clade, [clade]):
        result = dh.hybridize(text, text, outgroup=outgroup)
        assert result.preparation == ([f"rooted by the outgroup {leaves}"],) * 2
        assert not result.warnings


def test_a_map_from_species_to_genes_is_refused():
    with pytest.raises(dh.HybridError, match="invert the mapping"):
        dh.hybridize(FIRST, SECOND, species_map={"t1": ["t1_a", "t1_b"]})
