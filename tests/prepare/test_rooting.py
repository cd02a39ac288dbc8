"""Rooting by an outgroup, at the midpoint and where h is least, against the definitions."""

import random
from itertools import combinations

import networkx
import pytest
import reference
from helpers import Countdown, ladder
from written import beneath, clades, nested, newick, prepared, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import plain_newick, simulate
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._solvers.best_root import _Places, best_root, settled
from dendropy_hybrid._solvers.packing import acyclic_forest

NAMES = "abcdefghi"


def measured(rng):
    """A tree whose supports all differ. A root with two children has one support between them."""
    tree = random_tree(NAMES, rng, rng.randint(2, 4))
    supports = iter(rng.sample(range(2, 100), 20))
    return newick(tree, edge=lambda leaf: f"{'' if leaf else next(supports)}:{rng.randint(1, 9)}")


def splits(raw):
    """The length and the support of each edge of the unrooted tree, by its side without 'a'."""
    sets, found = beneath(raw), {}
    for v, names in enumerate(sets[:-1]):
        side = sets[-1] - names if "a" in names else names
        length, support = found.get(side, (0, 0))
        if 1 < len(side) < len(sets[-1]) - 1 and raw.supports is not None:
            support = max(support, raw.supports[v])
        found[side] = length + raw.lengths[v], support
    return {side: edge for side, edge in found.items() if edge[0]}


def root_children(raw):
    return {names for v, names in enumerate(beneath(raw)) if raw.parent[v] == len(raw.parent) - 1}


def test_an_outgroup_roots_the_tree_and_supports_stay_on_their_edges():
    rooted = 0
    for seed in range(800):
        rng = random.Random(seed)
        raw = as_raw(measured(rng), "it")
        out = frozenset(rng.sample(NAMES, rng.choice([1, 2, 2, 3, 7])))
        rest = frozenset(NAMES) - out
        if any(all([c & out, c & rest, out - c, rest - c]) for c in beneath(raw)):
            with pytest.raises(dh.HybridError, match="not a clade"):
                prepared(raw, raw, outgroup=out)
            continue
        rooted += len(out) > 1
        tree = prepared(raw, raw, outgroup=out).written[0]
        assert root_children(tree) == {out, rest}
        assert splits(tree) == splits(raw)
        assert all(float(label) == tree.supports[v] for v, label in tree.inner_labels.items())
    assert rooted > 40


def test_the_midpoint_halves_the_longest_path():
    for seed in range(300):
        raw = as_raw(measured(random.Random(seed)), "it")
        edges = splits(raw)
        longest = max(
            sum(length for side, (length, _) in edges.items() if (x in side) != (y in side))
            for x, y in combinations(NAMES, 2)
        )
        tree = prepared(raw, raw, root="midpoint").written[0]
        assert splits(tree) == edges
        sets = beneath(tree)[:-1]
        depth = {x: sum(tree.lengths[v] for v, c in enumerate(sets) if x in c) for x in NAMES}
        heights = sorted(max(map(depth.get, child)) for child in root_children(tree))
        assert heights[-2:] == [longest / 2] * 2


def test_the_result_does_not_depend_on_the_written_root():
    for seed in range(200):
        rng = random.Random(seed)
        raw = as_raw(measured(rng), "it")
        moved = prepared(raw, raw, outgroup=rng.choice(NAMES)).written[0]
        options = rng.choice([{"outgroup": "c"}, {"root": "midpoint"}])
        options |= rng.choice([{"min_support": 50}, {"min_length": 4.25}])
        first, second = prepared(raw, moved, **options).written
        assert clades(first) == clades(second), seed


def test_a_weak_edge_does_not_split_the_outgroup():
    text = "((x,a)20,y,(b,c)90);"
    assert clades(prepared(text, text, outgroup="x,y", min_support=50).written[0]) == {
        "xy",
        "abc",
        "bc",
    }


def test_outgroups_that_are_partly_or_wholly_missing():
    first, second = "((Olyra,b),(x,y));", "(Olyra,b,x);"
    pair = prepared(first, second, outgroup="x,y")
    assert nested(pair.written[1]) in ([["Olyra", "b"], "x"], ["x", ["Olyra", "b"]])
    assert "second: it lacks y" in pair.warnings[0]
    for outgroup, message in [
        ("y", "second: the outgroup y is not in this tree"),
        ("Qlyra", r"did you mean Olyra\?"),
        ("Olyra,b,x,y", "holds every taxon"),
    ]:
        with pytest.raises(dh.HybridError, match=message):
            prepared(first, second, outgroup=outgroup)


def test_ways_to_name_an_outgroup():
    text = "('Zea, wild',Homo_sapiens,(a,b));"
    for outgroup, name in [
        ("Zea, wild", "Zea, wild"),
        (["Zea, wild"], "Zea, wild"),
        ("homo sapiens", "Homo_sapiens"),
    ]:
        assert {name} in root_children(prepared(text, text, outgroup=outgroup).written[0])


def test_scattered_copies_of_the_outgroup():
    pair = prepared("((o,o),(a,b),((c,d),o));", "(o,(a,b));", outgroup="o", duplicates="prune")
    assert "copies form no clade" in pair.warnings[0]
    assert sorted(pair.written[0].labels) == list("abcdo")


@pytest.mark.parametrize(
    ("text", "lack"),
    [("(a,b,c);", "it has none"), ("(a:1,b,c:1);", "some are"), ("(a:0,b:0,c:0);", "all are 0")],
)
def test_the_midpoint_needs_lengths(text, lack):
    with pytest.raises(dh.HybridError, match=f"needs branch lengths, and {lack}"):
        prepared(text, text, root="midpoint")


def rootings(tree):
    """The tree rooted on each edge, and at each vertex of more than three edges."""
    found = []

    def visit(vertex, above):
        if above is not None:
            found.append([vertex, above])
        if not isinstance(vertex, str):
            around = vertex if above is None else [*vertex, above]
            found.extend([around] * (len(around) > 3))
            for i, child in enumerate(vertex):
                visit(child, around[:i] + around[i + 1 :])

    visit(tree, None)
    return list(map(newick, found))


@pytest.mark.parametrize("widest", [2, 4], ids=["binary", "polytomies"])
def test_the_best_root_is_the_best_of_all(widest):
    for seed in range(100):
        rng = random.Random(seed)
        names = NAMES[: rng.randint(2, 8)]
        first, second = newick(random_tree(names, rng, widest)), random_tree(names, rng, widest)
        every = rootings(second)
        least = min(reference.hybridization_number(first, tree) for tree in every)
        written = newick(nested(as_raw(rng.choice(every), "it")))
        result = dh.hybridize(first, written, root="best")
        assert (result.reticulations, result.lower_bound) == (least, least), seed


@pytest.mark.parametrize("contract", [(0, 0), (25, 25)], ids=["binary", "polytomies"])
@pytest.mark.parametrize("solve", [dh.hybridization_number, dh.rspr_distance])
@pytest.mark.filterwarnings("ignore:.*looks unrooted")
def test_the_bounds_skip_no_better_root(solve, contract):
    for seed in range(12):
        first, second = map(plain_newick, simulate(24, [6, 12, None][seed % 3], contract, seed))
        every = rootings(nested(as_raw(second, "it")))
        least = min(solve(first, tree) for tree in every)
        assert solve(first, random.Random(seed).choice(every), root="best") == least, seed


def test_most_roots_are_never_solved():
    first, second = map(plain_newick, simulate(100, 20, (0, 0), 1))
    moved = prepared(second, second, outgroup="t17").written[0]
    [search] = root_at_best(prepared(first, moved), Budget())
    assert search.finished and search.roots == 197 and search.tried < 50


def test_the_best_root_with_taxa_of_one_tree_and_supports():
    for seed in range(100):
        rng = random.Random(seed)
        raw = as_raw(measured(rng), "it")
        whole = prepared(raw, raw, outgroup=rng.choice(NAMES)).written[0]
        part = prepared(whole, newick([*rng.sample(NAMES, 6), "z"]), common_taxa=True).written[0]
        pair = prepared(part, raw, root="best")
        assert splits(pair.written[1]) == splits(raw)
        assert all(
            reference.compatible(a, b & set(part.labels))
            for a in beneath(part)
            for b in beneath(pair.written[1])
        )


def test_a_root_that_is_best_already_stays():
    result = dh.hybridize("((a,b),(c,d));", "((a,c),(b,d));", root="best", outgroup="a")
    assert result.preparation[0] == ["rooted by the outgroup a"]
    result = dh.hybridize("((a,b),(c,d));", "((b,a),(c,d));", root="best")
    assert result.preparation == ([], ["kept the root as the best of 5 rootings"])


def test_a_search_cut_short_keeps_a_bound_for_every_root():
    first, second = (as_raw(plain_newick(t), "it") for t in simulate(30, 10, (0, 0), 3))
    second = prepared(second, second, outgroup="t5").written[0]
    least, finished = dh.hybridization_number(first, second, root="best"), set()
    for count in (0, 3, 5, 8, 12, 20, 35, 60, 100, 100_000):
        budget = Countdown(count)
        pair = prepared(first, second)
        [search] = root_at_best(pair, budget)
        finished.add(search.finished)
        assert search.finished != any("cut short" in warning for warning in pair.warnings)
        for method_budget in (budget, Budget()):
            found = acyclic_forest(*pair.restricted, method_budget)
            solution = settled(found, search, budget, lambda known: known)
            assert solution.lower_bound <= least <= len(set(solution.component.tolist())) - 1
    assert finished == {False, True}


def test_no_root_is_solved_after_an_interruption():
    budget, calls = Budget(), []

    def solver(first, second, race):
        calls.append(race)
        budget.interrupt()
        return acyclic_forest(first, second, race)

    search = best_root(*simulate(2000, None, (0, 0), 1), budget, budget.remaining(), solver)
    assert (len(calls), calls[0].expired(), search.finished) == (1, True, False)
    assert search.solution is not None


def test_deep_ladders():
    names = [f"t{i}" for i in range(20_000)]
    raw = as_raw(ladder([f"{name}:1" for name in names]).replace("),", ")10:1,"), "it")
    assert prepared(raw, raw, outgroup="t0").first.parent[0] == 39_998
    assert 19_990 < prepared(raw, raw, root="midpoint").first.start[-2] < 20_010
    assert len(prepared(raw, raw, min_support=50).first.parent) == 20_001
    assert prepared(raw, raw, species_pattern=r"(\d)$", duplicates="prune").shared == 10


@pytest.mark.parametrize("seed", range(10))
def test_a_bound_for_one_root_falls_by_the_distance_to_each_other(seed):
    places = _Places(simulate(30, contract=(5 * seed, 0), seed=seed)[0])
    graph = networkx.Graph()
    for place, links in enumerate(places.links):
        graph.add_weighted_edges_from((place, *link) for link in links)
    rng, expected = random.Random(seed), [0] * len(places.links)
    for source in rng.sample(sorted(graph), 5):
        bound = rng.randrange(8)
        places.raise_bounds(source, bound)
        for place, steps in networkx.single_source_dijkstra_path_length(graph, source).items():
            expected[place] = max(expected[place], (2 * bound - steps) // 2)
        assert places.lower == expected
