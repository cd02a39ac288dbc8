"""The exact search alone, and each of its rules."""

import random
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from studies import annealed, checked_size, drawn, text
from written import random_tree

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import ints, keep_taxa
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._prepare import prepare
from dendropy_hybrid._solvers.many import exact, reach
from dendropy_hybrid._solvers.many.covering import covering_bound, proved_part, quick_bound
from dendropy_hybrid._solvers.many.exact import Decider
from dendropy_hybrid._solvers.many.exact.tables import Tables
from dendropy_hybrid._solvers.packing import acyclic_forest

PLENTY = 1 << 40


def arrays(*texts):
    study = prepare([as_raw(tree, "it") for tree in texts])
    return study.trees, len(study.labels)


def least(trees, taxa, work=PLENTY, crossed=False, twice=False):
    """Each number is refuted until there is a network, which is checked."""
    decider, allowed = Decider(trees, taxa), 0
    if crossed:
        decider.crossed = decider.tables.add(False, Budget()) and decider.tables.add(True, Budget())
    while not (answer := decider.decide(allowed, work, Budget(), twice)):
        allowed += answer is False
    assert checked_size(answer, trees, taxa) == allowed
    return allowed


def unrelated(seed):
    rng = random.Random(seed)
    taxa, widest, lacking = rng.randint(4, 6), rng.choice([2, 2, 3]), rng.choice([0, 1, 2])
    return arrays(
        *(
            text(random_tree(rng.sample(range(taxa), max(3, taxa - lacking)), rng, widest))
            for _ in range(rng.randint(3, 6 if lacking else 4))
        )
    )


@pytest.mark.parametrize("crossed", [False, True])
@pytest.mark.parametrize("make", [unrelated, lambda seed: drawn(seed)[:2]], ids=["far", "near"])
def test_it_never_refutes_a_network_that_annealing_finds(make, crossed):
    for seed in range(400 * crossed, 400 * (crossed + 1)):
        trees, taxa = make(seed)
        exactly = least(trees, taxa, crossed=crossed)
        assert exactly <= annealed(trees, taxa, 300_000).best, seed


def test_nor_with_so_many_trees_that_it_searches_for_codes():
    seen = set()
    for seed in range(150):
        rng = random.Random(seed)
        trees, taxa = arrays(
            *(
                text(random_tree(rng.sample(range(5), rng.randint(3, 4 + seed % 2)), rng, 2))
                for _ in range(rng.randint(6, reach.MOST_TREES - 3 * (seed % 2)))
            )
        )
        seen.add(exactly := least(trees, taxa, crossed=True))
        assert exactly <= annealed(trees, taxa, 300_000, enough=exactly - 1).best, seed
    assert seen >= {2, 3, 4}


@pytest.mark.parametrize(
    ("trees", "expected"),
    [
        pytest.param(["((p,z),w);", "(z,(p,w));", "((q,z),w);", "(z,(q,w));"], 1, id="a tangle"),
        pytest.param(
            [f"(({x},z),w);" for x in "pqr"] + [f"(z,({x},w));" for x in "pqr"],
            1,
            id="a tangle of three",
        ),
        pytest.param(
            ["(a,(b,(c,d)));", "((a,b),(c,d));", "(d,(a,(b,c)));", "(((d,b),a),c);"],
            2,
            id="a fork of two proper parts",
        ),
        pytest.param(
            ["((((a,b),c),d),e);", "((d,c),(b,(a,e)));", "((e,c),(b,(a,d)));"],
            3,
            id="a split that is no longer in vain",
        ),
        pytest.param(["((a,b),c);", "((b,c),d);", "((c,d),e);"], 0, id="merges at no cost"),
        pytest.param(["((a,b),c);", "((b,c),d);", "((c,d),a);"], 1, id="compatible only in pairs"),
        pytest.param(["(((a,x),b),c);", "((a,(b,y)),c);", "((a,c),b);"], 1, id="lone lineages"),
        pytest.param(["(((a,x),b),c);", "((a,x),(b,c));", "((a,c),b);"], 2, id="a common sibling"),
        pytest.param(["(((a,b),c),d);", "((a,b),d);", "(a,b,c,d);"], 0, id="trees that are shown"),
        pytest.param(["(a,b,c);", "((a,b),c);", "((a,c),b);"], 1, id="a polytomy shows no tree"),
    ],
)
def test_each_kind_of_step(trees, expected):
    assert least(*arrays(*trees)) == expected


def test_pauses_and_a_full_table_change_nothing(monkeypatch):
    cases = [unrelated(seed) for seed in range(25)]
    expected = [least(*case) for case in cases]
    monkeypatch.setattr(exact, "MOST_FAILED", 4)
    assert [least(*case, work=1500) for case in cases] == expected


def test_a_second_search_in_reverse_changes_no_answer_and_spares_the_first(monkeypatch):
    monkeypatch.setattr(exact, "LEG", 2000)
    for case in map(unrelated, range(60)):
        assert least(*case, twice=True) == least(*case)
    rng = random.Random(0)
    case = arrays(*(text(random_tree(list(range(7)), rng, 2)) for _ in range(4)))
    allowed, spent = least(*case) - 1, []
    for twice in False, True, True:
        decider = Decider(*case)
        assert decider.decide(allowed, PLENTY, Budget(), twice) is False
        spent.append(decider.spent)
    assert spent[1] == spent[2] < 0.75 * spent[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_hold_h_of_each_subset(seed):
    first, second = simulate(6, None, [(0, 0), (30, 0), (30, 30)][seed % 3], seed)
    tables, rng = Tables([first, second], 6), random.Random(seed)
    assert tables.add(False, Budget()) and tables.add(True, Budget())
    for subset in range(1, 64):
        a, b = rng.sample(range(6), 2) if subset % 2 else [rng.randrange(6)] * 2
        name = np.append(np.arange(6), -1)
        name[[a, b]] = b, a
        kept = subset >> np.arange(6) & 1 > 0
        pair = [
            keep_taxa(t, kept) for t in (first, second._replace(taxon=ints(name[second.taxon])))
        ]
        assert (
            tables.h[tables.at[0, 1, a, b] + subset] == acyclic_forest(*pair, Budget()).lower_bound
        )


def least_cover(h):
    pairs = list(combinations(range(len(h)), 2))
    splits = [[(s >> i ^ s >> j) & 1 for i, j in pairs] for s in range(1, 1 << len(h) - 1)]
    needed = [h[pair] for pair in pairs]
    for size in range(20):
        for chosen in combinations_with_replacement(splits, size):
            if (np.sum(chosen, axis=0) >= needed).all():
                return size


@pytest.mark.parametrize("seed", range(25))
def test_the_covering_bound_is_the_least_cover(seed):
    h = np.triu(np.random.default_rng(seed).integers(4, size=[2 + seed % 4] * 2), 1)
    h = ints(h + h.T)
    assert quick_bound(h) <= covering_bound(h, 100, Budget()) == least_cover(h)


def test_the_program_beats_the_quick_form():
    h = ints(1 - np.eye(9))  # nine trees need nine different codes of choices
    assert (quick_bound(h), covering_bound(h, 100, Budget())) == (3, 4)


def test_the_margin_of_a_bound_in_floating_point_grows_with_it():
    assert [proved_part(x, 1e-6) for x in (0, 3, 3.000001, 3.01)] == [0, 3, 3, 4]
    assert proved_part(50_000 * (1 + 1e-6), 1e-6) == 50_000


@pytest.mark.parametrize("scale", [1, 1000, 1_000_000])
def test_the_covering_bound_stays_below_a_known_cover_of_any_size(scale):
    rng = np.random.default_rng(scale)
    for _ in range(3):
        side, times = rng.integers(2, size=(7, 4)), rng.integers(scale, 3 * scale, size=4)
        h = ints((side[:, None] != side) @ times)
        assert h.max() <= covering_bound(h, 1 << 30, Budget()) <= times.sum()
