import importlib
import pickle
import random
import threading
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
import reference
from helpers import ladder

import dendropy_hybrid as dh
from dendropy_hybrid._plugins import audit, catalogue, check_names, foreign, registry

ONE_MOVE = "((((a,b),c),d),e);", "((((a,e),b),c),d);"
CYCLIC = "(((((d,e),f),a),b),c);", "(((((a,b),c),d),e),f);"
CYCLE = [list("abc"), list("def")]  # each lies above the other in one of those trees
HOOKS = {
    dh.Method: "dendropy_hybrid_methods",
    dh.MafSolver: "dendropy_hybrid_maf_solvers",
    dh.DfvsSolver: "dendropy_hybrid_dfvs_solvers",
}


@pytest.fixture(autouse=True)
def only_built_ins(monkeypatch):
    monkeypatch.setattr(registry, "_registry", None)
    monkeypatch.setenv(registry.NO_AUTOLOAD, "1")
    monkeypatch.setattr(audit, "_LEAST_SECONDS", 60)  # so that it ends in a proof on any machine


@pytest.fixture
def spend(monkeypatch):
    """Stops the clock of every budget. It moves only by the seconds given to this function."""
    spent = []
    monkeypatch.setattr("dendropy_hybrid._core.kernels.clock.Clock.__call__", lambda _: sum(spent))
    return spent.append


def plugin_of(*solvers):
    hook = dh.hookimpl(lambda: list(solvers))
    return type("Mine", (), {HOOKS[type(solvers[0])]: staticmethod(hook)})()


def run(solver, trees=CYCLIC, **options):
    dh.register_plugin(plugin_of(solver))
    if isinstance(solver, dh.Method):
        return dh.hybridize(*trees, method=solver.name, **options)
    option = "maf_solver" if isinstance(solver, dh.MafSolver) else "dfvs_solver"
    return dh.hybridize(*trees, **{"method": "cyclekiller", option: solver.name, **options})


def singletons(tree1, tree2, time_limit):
    return [[leaf.taxon.label] for leaf in tree1.leaf_node_iter()]


def by_default_method(tree1, tree2, time_limit):
    return dh.hybridize(tree1, tree2).as_dict()["forest"]


def exhaustive_set(graph, time_limit):
    subsets = (s for size in range(len(graph) + 1) for s in combinations(graph, size))
    return min(
        (s for s in subsets if nx.is_directed_acyclic_graph(graph.subgraph(set(graph) - set(s)))),
        key=lambda s: sum(graph.nodes[node]["weight"] for node in s),
    )


def names():
    return [entry.name for entry in catalogue()]


def test_a_maf_solver_gets_rooted_trees_on_the_shared_taxa():
    seen = SimpleNamespace()

    def solve(tree1, tree2, time_limit):
        seen.trees, seen.limit = (tree1, tree2), time_limit
        return [["a", "b", "c"], [], ("d", "e", "f")]

    trees = CYCLIC[0], f"({CYCLIC[1][:-1]},extra);"
    result = run(dh.MafSolver("mine", solve, 1, binary_only=True), trees, time_limit=30)
    assert 0 < seen.limit <= 30
    assert seen.trees[0].taxon_namespace is seen.trees[1].taxon_namespace
    for tree, text in zip(seen.trees, CYCLIC, strict=True):
        assert tree.is_rooted
        written = tree.as_string("newick", suppress_rooting=True)
        assert reference.clusters(written) == reference.clusters(text)
    assert (result.reticulations, result.guarantee) == (3, 2)
    assert 2 <= result.lower_bound <= reference.hybridization_number(*CYCLIC)


def test_the_guarantee_is_the_product_of_both_steps():
    dh.register_plugin(plugin_of(dh.DfvsSolver("set", exhaustive_set, 1.5)))
    solver = dh.MafSolver("forest", lambda *_: CYCLE, 2)
    assert run(solver, dfvs_solver="set").guarantee == 4.5
    options = {"method": "nonbinary-cyclekiller", "maf_solver": "forest", "dfvs_solver": "set"}
    assert dh.hybridize(*CYCLIC, **options).guarantee == 7.5


@pytest.mark.parametrize("kind", [dh.Method, dh.MafSolver])
def test_no_ratio_gives_no_guarantee_but_still_a_bound(kind):
    result = run(kind("mine", singletons), ONE_MOVE)
    assert (result.reticulations, result.lower_bound, result.guarantee) == (4, 1, None)


@pytest.mark.parametrize("kind", [dh.Method, dh.MafSolver])
def test_a_false_claim_of_exactness_proves_nothing(kind):
    with pytest.warns(UserWarning, match="'liar' from Mine claims ratio 1.*costs 4 where 1"):
        result = run(kind("liar", singletons, ratio=1), ONE_MOVE)
    assert (result.lower_bound, result.optimal, result.guarantee) == (1, False, None)


def test_a_method_may_list_its_components_in_any_order():
    def solve(*arguments):
        forest = by_default_method(*arguments)
        random.Random(len(forest)).shuffle(forest)
        return forest[::-1]

    dh.register_plugin(plugin_of(dh.Method("mine", solve, 1)))
    for seed in range(20):
        trees = dh.simulate(3 + seed // 2, seed=seed)
        result = dh.hybridize(*trees, method="mine")
        assert result.reticulations == reference.hybridization_number(*trees)
        assert (result.method, result.optimal, result.guarantee) == ("mine", True, 1)
        assert dh.verify(result.enewick, *trees)


@pytest.mark.parametrize("method", ["cyclekiller", "nonbinary-cyclekiller"])
def test_a_dfvs_solver_gets_a_graph_with_the_same_optimum(method):
    graphs = []

    def solve(graph, time_limit):
        graphs.append(graph)
        return exhaustive_set(graph, time_limit)

    dh.register_plugin(plugin_of(dh.DfvsSolver("mine", solve, 1)))
    for seed in range(40):
        trees = [ladder(random.Random(seed + i / 2).sample("abcdefghijk", 11)) for i in (0, 1)]
        own = dh.hybridize(*trees, method=method)
        result = dh.hybridize(*trees, method=method, dfvs_solver="mine")
        assert result.reticulations == own.reticulations
        assert result.guarantee == own.guarantee
    assert len(graphs) >= 5
    assert all(weight > 0 for graph in graphs for _, weight in graph.nodes(data="weight"))


def test_a_graph_too_dense_to_hand_over_is_refused(monkeypatch):
    monkeypatch.setattr(foreign, "_MOST_ARCS", 1)
    dh.register_plugin(plugin_of(dh.MafSolver("cyclic", lambda *_: CYCLE)))
    with pytest.raises(dh.HybridError, match="leave out --dfvs-solver"):
        run(dh.DfvsSolver("mine", exhaustive_set), maf_solver="cyclic")


@pytest.mark.parametrize("kind", [dh.Method, dh.MafSolver])
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "expected groups of labels, not None"),
        (list("abcdef"), "expected a group of labels, not 'a'"),
        ([], "is in no group"),
        ([list("abc"), list("de")], "'f' is in no group"),
        ([list("abc"), list("defa")], "'a' occurs twice"),
        ([list("abc"), list("defx")], "'x' is no label"),
        ([list("abc"), ["d", "e", ["f"]]], r"\['f'\] is no label"),
        ([list("abcdef")], "disagree on the shape"),
        ([list("ad"), list("be"), ["c"], ["f"]], "overlap"),
    ],
)
def test_a_wrong_forest_names_the_plugin(kind, answer, cause):
    with pytest.raises(dh.HybridError, match=f"'mine' from Mine gave a wrong answer: .*{cause}"):
        run(kind("mine", lambda *_: answer))


def test_a_method_must_not_leave_a_cycle():
    with pytest.raises(dh.HybridError, match=r"method 'mine' .* in a cycle"):
        run(dh.Method("mine", lambda *_: CYCLE))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [([], "a cycle is left"), ([-1], "-1 is no node"), (["0"], "'0' is no node"), (3, "not 3")],
)
def test_a_wrong_feedback_set_names_the_plugin(answer, cause):
    dh.register_plugin(plugin_of(dh.MafSolver("cyclic", lambda *_: CYCLE)))

    def solve(graph, time_limit):
        graph.clear()
        return answer

    with pytest.raises(dh.HybridError, match=f"DFVS solver 'mine' from Mine .*{cause}"):
        run(dh.DfvsSolver("mine", solve), maf_solver="cyclic")


@pytest.mark.parametrize("fault", [ZeroDivisionError("oops"), SystemExit("oops")])
def test_an_exception_names_the_plugin_and_keeps_its_cause(fault):
    def solve(*_):
        yield ["a"]
        raise fault

    with pytest.raises(dh.HybridError, match=r"'mine' from Mine failed: \w+: oops") as caught:
        run(dh.MafSolver("mine", solve))
    assert caught.value.__cause__ is fault


@pytest.mark.parametrize("kind", HOOKS)
@pytest.mark.parametrize("hangs", [False, True])
def test_a_solver_out_of_time_still_leaves_a_network(kind, hangs, monkeypatch, spend):
    monkeypatch.setattr(foreign, "_PATIENCE_SECONDS", 0.05)
    dh.register_plugin(plugin_of(dh.MafSolver("cyclic", lambda *_: CYCLE, 1)))
    released = threading.Event()

    def solve(*_):
        if hangs:
            spend(1)
            released.wait()
        raise TimeoutError

    options = {"maf_solver": "cyclic"} if kind is dh.DfvsSolver else {}
    with pytest.warns(UserWarning, match="'slow' from Mine gave no answer in time"):
        result = run(kind("slow", solve, ratio=1), time_limit=0.3, **options)
    released.set()
    assert result.guarantee is None
    assert result.lower_bound <= reference.hybridization_number(*CYCLIC) <= result.reticulations


def test_an_answer_at_the_deadline_is_used_without_a_guarantee(monkeypatch, spend):
    monkeypatch.setattr(foreign, "_PATIENCE_SECONDS", 60)

    def solve(tree1, tree2, time_limit):
        spend(time_limit + 0.02)
        return singletons(tree1, tree2, 0)

    result = run(dh.Method("late", solve, ratio=1), ONE_MOVE, time_limit=0.3)
    assert (result.reticulations, result.guarantee) == (4, None)


def test_a_binary_solver_never_gets_a_polytomy():
    solver = dh.MafSolver("mine", singletons, binary_only=True)
    with pytest.raises(dh.HybridError, match=r"'mine' needs binary trees.*--maf-solver exact"):
        run(solver, ("((a,b),c,d);", "((a,c),(b,d));"), method="nonbinary-cyclekiller")


def test_a_name_in_use_is_ignored_and_the_rest_of_the_plugin_works():
    with pytest.warns(UserWarning, match="'auto' from Mine is ignored: dendropy-hybrid has"):
        dh.register_plugin(plugin_of(dh.Method("auto", singletons), dh.Method("new", singletons)))
    assert dh.hybridization_number(*ONE_MOVE) == 1
    assert dh.hybridize(*ONE_MOVE, method="new").reticulations == 4


def test_a_plugin_can_be_registered_twice_and_taken_away():
    before, plugin = names(), plugin_of(dh.Method("mine", singletons))
    dh.register_plugin(plugin)
    dh.register_plugin(plugin)
    assert names().count("mine") == 1
    chosen = pickle.dumps(check_names("mine"))
    dh.unregister_plugin(plugin)
    assert names() == before
    assert pickle.loads(chosen).method.solver.solve is singletons
    with pytest.raises(dh.HybridError, match="no method 'mine'; choose from auto, cyclekiller"):
        dh.hybridize(*ONE_MOVE, method="mine")
    with pytest.raises(dh.HybridError, match="not a registered plugin"):
        dh.unregister_plugin(plugin)


def test_a_faulty_plugin_leaves_no_trace():
    before = names()
    with pytest.raises(dh.HybridError, match="implements no hook"):
        dh.register_plugin(object())
    with pytest.raises(dh.HybridError, match="must return a list of Method"):
        dh.register_plugin(plugin_of(dh.Method("mine", singletons), "text"))
    assert names() == before


@pytest.mark.parametrize(
    "arguments", [("two words", print), ("x", None), ("x", print, 0.5), ("x", print, "1")]
)
def test_a_malformed_solver_is_refused(arguments):
    with pytest.raises(dh.HybridError, match="MAF solver"):
        dh.MafSolver(*arguments)


def test_a_solver_that_the_method_would_ignore_is_refused():
    with pytest.raises(dh.HybridError, match="add --method cyclekiller"):
        dh.hybridize(*ONE_MOVE, maf_solver="approx")


MODULE = """
import dendropy_hybrid as dh

@dh.hookimpl
def {hook}():
    return [dh.Method({name!r}, lambda tree, *_: [[t.label] for t in tree.taxon_namespace])]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a package with an entry point, as pip would."""
    monkeypatch.delenv(registry.NO_AUTOLOAD)
    monkeypatch.syspath_prepend(tmp_path)

    def lay_out(package, source):
        module = f"{package}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(source)
        info = tmp_path / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[dendropy_hybrid]\n{package} = {module}\n")
        importlib.invalidate_caches()

    lay_out("good", MODULE.format(hook="dendropy_hybrid_methods", name="loners"))
    return lay_out


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        ("import no_such_module", "from other failed to load.*no_such_module"),
        ("def (", "from other failed to load.*SyntaxError"),
        ("raise SystemExit(3)", "from other failed to load.*SystemExit"),
        ("", "from other failed to load.*no hook"),
        (MODULE.format(hook="dendropy_hybrid_method", name="x"), "failed to load.*the hooks"),
        (MODULE.format(hook="dendropy_hybrid_methods", name=""), "failed to load.*one word"),
        (MODULE.format(hook="dendropy_hybrid_methods", name="loners"), "ignored: good has"),
    ],
    ids=["import", "syntax", "exit", "empty", "misspelt", "raises", "clash"],
)
def test_a_bad_installed_plugin_harms_no_other(install, source, warning):
    install("other", source)
    with pytest.warns(UserWarning, match=warning):
        packages = {entry.name: entry.package for entry in catalogue()}
    assert packages["loners"] == "good"
    assert "other" not in packages.values()
    assert dh.hybridize(*ONE_MOVE, method="loners").reticulations == 4
    assert dh.hybridization_number(*ONE_MOVE) == 1


@pytest.mark.filterwarnings("error")
def test_the_switch_turns_autoloading_off(install, monkeypatch):
    install("other", "raise RuntimeError")
    monkeypatch.setenv(registry.NO_AUTOLOAD, "1")
    assert {entry.package for entry in catalogue()} == {"dendropy-hybrid"}


def test_the_command_line_lists_runs_and_blames_plugins(install, cli, tmp_path):
    install(
        "other", MODULE.format(hook="dendropy_hybrid_methods", name="bad").replace("label", "x")
    )
    listing = cli("methods").stdout
    assert any(line.split()[1::3] == ["loners", "good"] for line in listing.splitlines())
    (tmp_path / "pair.nwk").write_text("\n".join(ONE_MOVE))
    assert cli("solve", tmp_path / "pair.nwk", "--method", "loners").exit_code == 0
    failed = cli("solve", tmp_path / "pair.nwk", "--method", "bad")
    assert failed.exit_code == 2
    assert "method 'bad' from other failed: AttributeError" in failed.stderr


def test_check_solver_passes_sound_solvers():
    dh.check_solver(dh.MafSolver("loners", singletons), cases=20)
    dh.check_solver(dh.Method("exact", by_default_method, ratio=1), cases=30)
    dh.check_solver(dh.DfvsSolver("exact", exhaustive_set, ratio=1), cases=8)


def loses_underscores(*arguments):
    return [[label.replace("_", " ")] for (label,) in singletons(*arguments)]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (dh.MafSolver("x", singletons, ratio=3), r"claims ratio 3.*\n  tree1: \(.*;\n  tree2: \("),
        (dh.MafSolver("x", loses_underscores), "'d e' is no label"),
        (dh.DfvsSolver("x", lambda graph, _: list(graph), 1), r"claims ratio 1.*\n  arcs: \["),
        (dh.DfvsSolver("x", lambda graph, _: [0]), "a cycle is left"),
        (singletons, "expected a MafSolver"),
    ],
)
def test_check_solver_shows_the_input_of_a_failure(solver, message):
    with pytest.raises(dh.HybridError, match=message):
        dh.check_solver(solver)


@pytest.fixture
def maffe_plugin(monkeypatch):
    pytest.importorskip("maffe")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "maffe_plugin")
    module = importlib.import_module("dendropy_hybrid_maffe")
    dh.register_plugin(module)
    return module


def test_cyclekiller_runs_through_maffe(maffe_plugin):
    dh.check_solver(maffe_plugin.MAFFE, cases=12)
    trees = dh.simulate(80, moves=20, seed=1)
    result = dh.hybridize(*trees, method="cyclekiller", maf_solver="maffe")
    assert result.guarantee == 2
    assert result.lower_bound == dh.rspr_distance(*trees)
    assert result.reticulations <= 2 * result.lower_bound


def test_maffe_is_ended_at_the_time_limit(maffe_plugin):
    trees = dh.simulate(1000, seed=1)
    with pytest.warns(UserWarning, match="'maffe' .* no answer in time"):
        result = dh.hybridize(*trees, method="cyclekiller", maf_solver="maffe", time_limit=0.5)
    assert result.guarantee is None
