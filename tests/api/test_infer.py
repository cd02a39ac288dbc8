"""`infer_network` on studies that msprime simulates from a known network."""

import copy
import functools
import json
import pickle
import random
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import dendropy
import phylox.newick_parser
import pytest
from coalescent_studies import Design, events_of, exact_matches, simulate

import dendropy_hybrid as dh
from dendropy_hybrid._api import infer_pipeline
from dendropy_hybrid._solvers.coalescent import search, triplets, workers

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/data/genes.nwk"
SPECIES = "(((((borealis,hybrida),alpina),collina),((maritima,litoralis),palustris)),Outgroup);"
HYBRID = ("hybrida",), ("borealis",), ("maritima",)
TRUTH = SPECIES.replace("hybrida", "(hybrida)#H1").replace("maritima", "(maritima,#H1)")

study = functools.cache(simulate)


def example(**options):
    return dh.infer_network(EXAMPLE, outgroup="Outgroup", **options)


def groups(event):
    return event.clade, event.major_sister, event.minor_sister


def is_exact(result, truth):
    true = events_of(truth)
    return result.reticulations == len(true) == len(exact_matches(events_of(result.enewick), true))


def said(result, words):
    return any(words in warning for warning in result.warnings)


def without_time(result):
    return result.as_dict() | {"seconds": 0}


def test_the_example_has_its_known_hybrid():
    result = example()
    (event,) = result.events
    assert (event.reticulation, groups(event), event.sizes) == ("H1", HYBRID, (1, 1, 1))
    assert event.interval[0] < 0.3 < event.interval[1] < event.interval[0] + 0.16
    assert event.p < 1e-6 and result.finished and not result.faint
    assert result.network == dh.read_network(TRUTH)
    assert dh.Network.from_dendropy_tree(result.backbone) == dh.read_network(SPECIES)
    assert [step.reticulations for step in result.steps] == [0, 1, 2, 3]
    fits = [step.fit for step in result.steps]
    assert fits[0] > 10 * fits[1] and fits == sorted(fits, reverse=True)
    assert not re.search("proved|verified", repr(result) + json.dumps(result.as_dict()))


def test_lengths_are_in_coalescent_units_and_a_leafs_is_left_out():
    tree = example().backbone
    stem = tree.mrca(taxon_labels=["palustris", "maritima"]).edge.length
    assert stem == pytest.approx(0.9, abs=0.2)
    assert all(leaf.edge.length is None for leaf in tree.leaf_node_iter())


def test_other_readers_take_the_enewick():
    text = example().enewick
    assert phylox.newick_parser.extended_newick_to_dinetwork(text).reticulation_number == 1
    assert dh.read_network(text)._styled("rich") == text


@pytest.mark.parametrize(
    "design",
    [
        Design(25, 500, 3, 4, error=0.05),
        Design(25, 500, 3, 14, error=0.05),
        Design(15, 400, 2, 8, missing=0.2),
    ],
)
def test_true_events_are_found_without_their_number(design):
    truth, trees = study(design)
    result = dh.infer_network(trees, outgroup="out")
    assert is_exact(result, truth)
    assert [event.p for event in result.events] == sorted(event.p for event in result.events)


def test_windows_find_what_the_whole_study_does(monkeypatch):
    truth, trees = study(Design(25, 500, 3, 4, error=0.05))
    monkeypatch.setattr(triplets, "_FEW_TRIPLETS", 0)
    monkeypatch.setattr(triplets, "_WINDOW", 12)
    assert is_exact(dh.infer_network(trees), truth)


@pytest.mark.parametrize("copies", [1, 10])
def test_studies_without_a_hybrid_rarely_get_one(copies):
    designs = [Design(6 + seed % 5, 80, 0, seed, 0.1 * (seed % 2), copies) for seed in range(30)]
    results = [dh.infer_network(study(design)[1]) for design in designs]
    assert sum(bool(result.events or result.faint) for result in results) <= 3
    assert all(said(result, "independent genes") == (copies > 1) for result in results)


def test_repeating_each_gene_adds_no_evidence():
    lines = EXAMPLE.read_text().splitlines()
    once = example().events[0]
    again = dh.infer_network([x for x in lines for _ in range(10)], outgroup="Outgroup").events[0]
    assert again.interval == pytest.approx(once.interval, abs=0.02)
    assert again.p > once.p**1.3


def test_error_that_favours_no_form_buys_no_event_however_many_the_genes():
    _, trees = study(Design(8, 4000, 0, 2, error=0.6))
    assert not dh.infer_network(trees).events


def test_all_individuals_count_and_give_leaves_a_length():
    truth, trees = study(Design(15, 200, 2, 8, individuals=2))
    result = dh.infer_network(trees, species_pattern=r"(.*)_\d")
    assert is_exact(result, truth) and result.taxa == 15
    leaves = [leaf for leaf in result.backbone.leaf_node_iter() if leaf.taxon.label != "out"]
    true = {name: float(length) for name, length in re.findall(r"(t\d+):([\d.]+)", truth)}
    short = [
        leaf for leaf in leaves if true[leaf.taxon.label] < 1.5 and leaf.edge.length is not None
    ]
    assert len(short) > 5
    errors = sorted(abs(leaf.edge.length - true[leaf.taxon.label]) for leaf in short)
    assert errors[len(errors) // 2] < 0.15 and None not in [leaf.edge.length for leaf in leaves]
    assert dh.infer_network([re.sub(r"_\d", "", tree) for tree in trees]).network == result.network


def test_trees_without_the_outgroup_may_have_any_root():
    truth, texts = study(Design(15, 400, 2, 8, missing=0.2))
    trees, rng = dendropy.TreeList.get(data="".join(texts), schema="newick"), random.Random(0)
    for tree in trees[::2]:
        tree.prune_taxa_with_labels(["out"])
        tree.reroot_at_edge(rng.choice(tree.leaf_nodes()).edge)
    before = trees.as_string("newick")
    assert is_exact(dh.infer_network(trees, outgroup="out"), truth)
    assert trees.as_string("newick") == before


def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch):
    _, trees = study(Design(25, 500, 3, 14, error=0.05))
    monkeypatch.setattr(workers.os, "sched_getaffinity", lambda _: range(8), raising=False)
    found = []
    for threads in 1, 4:
        monkeypatch.setattr(workers, "_MOST_THREADS", threads)
        found.append(without_time(dh.infer_network(trees, seed=3)))
    assert found[0] == found[1]


def test_three_taxa_cannot_tell_the_direction():
    trees = 50 * ["(((a,b),c),o);"] + 35 * ["(((b,c),a),o);"] + 15 * ["(((a,c),b),o);"]
    trees *= 4
    random.Random(0).shuffle(trees)
    (event,) = dh.infer_network(trees).events
    assert len({one.clade for one in (event, *event.rivals)}) > 1
    assert event.interval[1] - event.interval[0] > 0.4


def test_a_faint_event_is_listed_apart():
    result = example(min_share=0.45)
    assert (result.reticulations, result.events, result.network.reticulations) == (0, [], 0)
    assert [groups(event) for event in result.faint] == [HYBRID]


@pytest.mark.parametrize("count", range(4))
def test_exactly_so_many_each_with_its_p(count):
    result = example(reticulations=count)
    assert all(groups(event) == HYBRID for event in result.events[:1])
    assert result.reticulations == result.network.reticulations == count and not result.faint
    assert [event.p < 0.05 for event in result.events] == [True, False, False][:count]
    assert said(result, "do not support") == (count > 1)


def test_at_most_so_many_and_the_misfit_that_is_left():
    result = example(max_reticulations=0)
    assert result.network.reticulations == 0 and said(result, "unexplained")
    worst = result.misfits[0]
    assert "hybrida" in worst.taxa and sum(worst.seen) == pytest.approx(
        sum(worst.expected), abs=0.2
    )
    assert example(max_reticulations=5).reticulations == 1 and not said(example(), "unexplained")


@pytest.mark.parametrize(
    "backbone",
    [
        SPECIES,
        TRUTH,
        SPECIES[1:].replace(",Outgroup)", ""),
        "(alpina,((borealis,hybrida)0.99:0.4,(collina,(Outgroup,((maritima,litoralis)1:0.9,"
        "palustris)1:0.8)1:0.7)1:0.5):0.0);",  # as ASTRAL writes it
        "(litoralis,(maritima,#H9:0.1::0.3):0.7,(palustris,(Outgroup,(collina,(alpina,(borealis,"
        "(hybrida)#H9:::0.7):0.6):0.5):0.7):0.9):1.0);",  # as SNaQ does
        "((borealis,hybrida,alpina,collina),(maritima,litoralis,palustris,gone),Outgroup);",
    ],
)
def test_a_backbone_is_rooted_resolved_and_added_to(backbone):
    result = example(backbone=backbone)
    assert result.network == dh.read_network(TRUTH) and groups(result.events[0]) == HYBRID
    assert said(result, "gone") == ("gone" in backbone)


def test_a_wrong_backbone_is_kept_and_called_wrong():
    wrong = (
        SPECIES.replace("collina", "x").replace("palustris", "collina").replace("x", "palustris")
    )
    result = example(backbone=wrong)
    assert dh.Network.from_dendropy_tree(result.backbone) == dh.read_network(wrong)
    assert said(result, "backbone is probably wrong")


def test_a_false_event_of_a_backbone_is_kept_and_tested():
    false = TRUTH.replace("collina", "(collina)#H2").replace("palustris", "(palustris,#H2)")
    result = example(backbone=false, reticulations=2)
    assert result.network == dh.read_network(false)
    assert [event.p < 0.05 for event in result.events] == [True, False]


def test_a_plugins_network_is_fitted_and_tested():
    @dh.hookimpl
    def offer():
        return [
            dh.NetworkMethod("fixed", lambda trees, time_limit: TRUTH),
            dh.NetworkMethod("short", lambda trees, time_limit: "(alpina,collina);"),
        ]

    plugin = SimpleNamespace(dendropy_hybrid_inference_methods=offer)
    dh.register_plugin(plugin)
    try:
        result = example(method="fixed")
        with pytest.raises(dh.HybridError, match=r"inference method 'short'.*lacks"):
            example(method="short")
        with pytest.raises(dh.HybridError, match="no network method 'fixed'"):
            dh.hybridization_network([SPECIES] * 3, method="fixed")
    finally:
        dh.unregister_plugin(plugin)
    assert result.method == "fixed"
    assert result.events[0].inheritance == pytest.approx(example().events[0].inheritance, abs=0.01)


@pytest.mark.parametrize(
    "trees",
    [
        ["((a,b),c);"],
        ["(a,b,c,d);"] * 3,
        ["((a,b),(c,d));"] * 9,
        ["((a,b),c);", "(a,(b,c));", "(d,e);", "((a,c),d);"],
        EXAMPLE.read_text().splitlines()[:8],
    ],
)
def test_a_few_trees_give_a_species_tree_and_name_network(trees):
    result = dh.infer_network(trees)
    assert not result.events and said(result, "too few trees") and said(result, "`network`")
    assert len(result.backbone.leaf_nodes()) == result.taxa
    json.dumps(result.as_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("trees", "options", "words"),
    [
        (EXAMPLE, {}, "look unrooted"),
        (EXAMPLE, {"root": "best", "pick": "1-60"}, "only guesses the roots"),
        (EXAMPLE, {"outgroup": "Outgroup,alpina"}, "probably no clade"),
        (["(((a,b),c),(d,x));"] + ["(((a,b),c),d);", "((a,b),(c,d));"] * 30, {}, "belong: x"),
        (["(a,b,c,d,e);"] * 60, {}, "hardly resolved"),
        (["((a,b),c);", "((a,c),b);"] * 30, {"outgroup": "c"}, "no event can be seen"),
        (["((a,b),c);"] * 30 + ["((d,e),f);"] * 30, {}, "no chain of trees"),
    ],
)
def test_trees_that_mislead_are_warned_of(trees, options, words):
    assert said(dh.infer_network(trees, **options), words)


@pytest.mark.parametrize("outgroup", ["o,p", "p,o"])
def test_an_outgroup_taxon_that_strays_roots_no_tree(outgroup):
    trees = 210 * ["((((a,b),c),(d,e)),(o,p));"] + 90 * ["((((a,(b,p)),c),(d,e)),o);"]
    random.Random(0).shuffle(trees)
    assert not dh.infer_network(trees, outgroup=outgroup).events


@pytest.mark.parametrize("seed", range(4))
def test_trees_that_a_script_misrooted_for_lack_of_the_outgroup_make_no_event(seed):
    text = "".join(study(Design(9, 300, 0, seed))[1])
    trees = dendropy.TreeList.get(data=text, schema="newick", rooting="force-rooted")
    for tree in [trees[1], *random.Random(0).sample(list(trees)[2:], 60)]:
        if tree is not trees[1]:
            tree.prune_taxa_with_labels(["out"])
        tree.reroot_at_edge(tree.find_node_with_taxon_label("t1").edge)
    assert not dh.infer_network(trees).events


def test_edges_of_no_length_that_favour_one_form_are_named_as_the_cause():
    forms = ["(a,b):1,c"] * 150 + ["(a,c):1,b", "(b,c):1,a"] * 30 + ["(a,c):1e-6,b"] * 70
    random.Random(0).shuffle(forms)
    trees = [f"((({form}):1,d):1,o);" for form in forms]
    assert said(dh.infer_network(trees), "--min-length 1e-05")
    assert not dh.infer_network(trees, min_length=1e-5).events


def test_a_polyploids_two_genomes_are_one_hybrid_of_a_half():
    trees = [re.sub(r"t[47]\b", "X", tree) for tree in study(Design(10, 300, 0, 4))[1]]
    result = dh.infer_network(trees)
    (event,) = result.events
    assert event.clade == ("X",) and event.inheritance > 0.45 and said(result, "copies of X")


def test_paralogs_are_named_and_leave_the_species_tree():
    _, genes = study(Design(10, 300, 0, 4))
    families = [
        f"({one[:-1]},{other[:-1]});" for one, other in zip(genes[::2], genes[1::2], strict=True)
    ]
    result = dh.infer_network(families, outgroup="out")
    assert not result.events and said(result, "--duplicates prune")
    assert max(edge.length or 0 for edge in result.backbone.edges()) > 0.1


def test_a_list_of_loci_that_is_given_again_counts_once():
    result = dh.infer_network(EXAMPLE.read_text().splitlines() * 4, outgroup="Outgroup")
    assert result.events[0].interval == pytest.approx(example().events[0].interval, abs=0.02)


def test_an_event_of_the_outgroup_is_not_called_tested():
    backbone = SPECIES.replace("Outgroup", "(Outgroup)#H1").replace("collina", "(collina,#H1)")
    result = example(backbone=backbone, reticulations=1)
    assert said(result, "H1 cannot be tested") and result.events[0].interval == (0, 1)


def test_the_time_limit_gives_the_best_so_far():
    result = example(time_limit=0)
    assert not result.finished and said(result, "unfinished") and "unfinished" in repr(result)
    assert result.taxa == len(result.network.taxa) == 8


def test_ctrl_c_keeps_the_events_found_so_far(monkeypatch):
    def interrupt(self, climber):
        self._fitter.workers.budget.interrupt()
        self._fitter.workers.map(print, [0])

    monkeypatch.setattr(search.EventSearch, "_polish", interrupt)
    with pytest.raises(dh.Interrupted) as stop:
        example()
    result = stop.value.result
    assert not result.finished and said(result, "Ctrl-C")
    assert groups(result.events[0]) == HYBRID and result.events[0].p < 1e-6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": 5}, "between 0 and 1"),
        ({"min_share": 10}, "from 0 to 0.5"),
        ({"reticulations": 1, "max_reticulations": 1}, "not both"),
        ({"reticulations": -1}, "whole number"),
        ({"thorough": True}, "no option 'thorough'"),
        ({"method": "snaq"}, "no inference method 'snaq'; choose from auto"),
        ({"backbone": "((alpina,collina),Outgroup);"}, "lacks 5 taxa.*--drop-taxa"),
        ({"backbone": TRUTH, "reticulations": 0}, "has 1 reticulation, more"),
        ({"keep_taxa": "alpina,Outgroup"}, "three taxa or more"),
    ],
)
def test_bad_options_say_the_way_out(options, words):
    with pytest.raises(dh.HybridError, match=words):
        example(**options)


def test_too_large_a_study_is_refused_before_it_is_all_read():
    def endless():
        while True:
            yield f"({','.join(f't{i}' for i in range(infer_pipeline.MOST_TAXA + 1))});"

    with pytest.raises(dh.HybridError, match="1,501 taxa are too many"):
        dh.infer_network(endless())


def test_individuals_lower_the_limit_on_trees(monkeypatch):
    monkeypatch.setattr(infer_pipeline, "MOST_TREES_TIMES_PAIRS", 100)
    assert dh.infer_network(["((a,b),c);"] * 5).taxa == 3
    with pytest.raises(dh.HybridError, match=r"limit is 2 trees.+Use --duplicates one"):
        dh.infer_network(["((a,b),(c,a));"] * 5)


def test_a_deep_ladder_needs_no_recursion_and_pickles():
    ladder = "(" * 299 + "t0," + "),".join(f"t{i}" for i in range(1, 300)) + ");"
    result = dh.infer_network([ladder] * 3, max_reticulations=0)
    assert dh.Network.from_dendropy_tree(result.backbone) == dh.read_network(ladder)
    for again in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert again.as_dict() == result.as_dict()


def test_the_example_needs_no_compiler_and_gives_the_same(fresh_install):
    command = [sys.executable, "-m", "dendropy_hybrid", "infer", EXAMPLE, "--outgroup", "Outgroup"]
    environment = fresh_install | {"DENDROPY_HYBRID_KERNELS": "python"}
    done = subprocess.run([*command, "--json"], env=environment, capture_output=True, check=True)
    (event,), (compiled,) = json.loads(done.stdout)["events"], example().events
    assert event["interval"] == pytest.approx(compiled.interval, abs=0.002)


@pytest.mark.parametrize(
    ("name", "outgroup", "first"),
    [
        ("cichlids", "astbur", ["neocan", "altfas", "telvit"]),
        (
            "uncarina",
            "I23928_Cet_Ceratotheca_triloba",
            ["decaryi grandidieri", "roeoesliana", "turicana"],
        ),
        ("mammals", "Chicken", None),
        ("no_hybrid_9", None, None),
    ],
)
def test_published_studies(shared_data, name, outgroup, first):
    events = dh.infer_network(shared_data / f"studies/{name}.nwk.xz", outgroup=outgroup).events
    species = [
        " ".join(sorted({taxon.split("_")[-1] for taxon in group}))
        for event in events[:1]
        for group in groups(event)
    ]
    assert species == (first or [])
