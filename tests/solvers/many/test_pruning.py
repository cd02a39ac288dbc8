"""The bounds within the exact search, each against its definition, with the kernels uncompiled."""

import random
from collections import Counter
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from studies import text
from written import random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._io import as_raw
from dendropy_hybrid._prepare import prepare
from dendropy_hybrid._solvers.many.covering import quick_bound
from dendropy_hybrid._solvers.many.exact import Decider
from dendropy_hybrid._solvers.many.exact.cover import COUNTING_SUFFICES, can_cover
from dendropy_hybrid._solvers.many.exact.descent import ROOT, _open
from dendropy_hybrid._solvers.many.exact.moves import make_move, next_members
from dendropy_hybrid._solvers.many.exact.parts import _may_split, next_parts
from dendropy_hybrid._solvers.many.exact.reduce import reduce
from dendropy_hybrid._solvers.many.exact.state import TANGLES

PLENTY = 25  # of reticulations, so that no bound prunes


def started(texts):
    study = prepare([as_raw(tree, "it") for tree in texts])
    decider = Decider(study.trees, len(study.labels))
    assert decider.tables.add(False, Budget()) and decider.tables.add(True, Budget())
    return decider._start(PLENTY), study.trees


def has_codes(h, bits):
    partial = [[0]] if bits >= 0 else []
    while partial:
        codes = partial.pop()
        if len(codes) == len(h):
            return True
        partial += [
            [*codes, new]
            for new in range(1 << bits)
            if all((new ^ old).bit_count() >= h[len(codes)][i] for i, old in enumerate(codes))
        ]
    return False


def covers(h):
    """`can_cover` for that matrix, as a function of the reticulations."""
    search, _ = started(["((a,b),c);"] * len(h))
    search.frame["trees"], search.tree["listed"], search.demand[ROOT] = len(h), range(len(h)), h

    def answer(allowed):
        with jit.mode("python"):
            return can_cover(search, ROOT, allowed)

    return answer


@pytest.mark.parametrize("trees", [3, 4, 5, 6, 7])
def test_the_cover_allows_any_splits_and_no_fewer_than_the_quick_form(trees):
    rng, refusals = np.random.default_rng(trees), 0
    for _ in range(60):
        side = rng.integers(2, size=(rng.integers(1, 12), trees))
        h = (side[:, :, None] != side[:, None, :]).sum(axis=0)
        answer, quick = covers(h), quick_bound(ints(h))
        assert answer(len(side)) and (quick == 0 or not answer(quick - 1))
        refusals += quick == len(side)
    assert refusals > 5


def test_with_many_trees_the_cover_is_exact():
    rng, seen = np.random.default_rng(0), Counter()
    for trees in [COUNTING_SUFFICES + 1, COUNTING_SUFFICES + 2, COUNTING_SUFFICES + 3] * 40:
        h = np.triu(rng.choice(3, size=(trees, trees), p=rng.dirichlet([2, 2, 1])), 1)
        h, answer = (h + h.T).tolist(), covers(h + h.T)
        for bits in range(5):
            assert answer(bits) == has_codes(h, bits), (h, bits)
            seen[answer(bits)] += 1
    assert min(seen[True], seen[False]) > 100
    nine = covers(1 - np.eye(9, dtype=int))  # counting pairs would allow three bits
    assert (nine(3), nine(4)) == (False, True)


def test_a_set_of_the_longest_codes_fills_its_word():
    far = covers(3 - 3 * np.eye(8, dtype=int))  # the shortened Hamming code has 8 words
    assert (far(5), far(6)) == (False, True)
    assert not covers(3 - 3 * np.eye(9, dtype=int))(6)


@pytest.mark.parametrize("seed", range(4))
def test_a_split_is_refused_only_if_it_fails_the_bound_alone(seed):
    """Whatever splits of that lineage were refused before."""
    rng, seen = random.Random(seed), Counter()
    search, _ = started(text(random_tree(list(range(5)), rng, 2)) for _ in range(6))
    member, ends = search.member[ROOT, 0], search.ends.T
    for allowed in 3, 4:
        search.frame[ROOT]["allowed"] = allowed
        with jit.mode("python"):
            _open(search, ROOT)
            search.frame[ROOT]["level"] = 0
            for x, part in rng.sample(list(product(range(5), range(1, 63))), 100):
                own, across = search.lineage[ROOT, x], search.subset[part]["across"]
                member["lineage"], member["part"], member["across"] = x, part, across
                h = np.zeros((6, 6), int)
                h[*ends] = search.pair["h"][ROOT] - ((across & own["eases"]) >> np.arange(15) & 1)
                fits = has_codes((h + h.T).tolist(), allowed - 1)
                assert bool(own["splits"] and _may_split(search, ROOT)) == fits
                seen[fits] += 1
    assert seen[True] and seen[False]


def moves(search, depth, allowed):
    """Each with the state after it on the stack. No split counts as tried in vain."""
    frame = search.frame[depth]
    frame["allowed"] = allowed
    _open(search, depth)
    while next_members(search, depth):
        search.place["vain"][depth] = 0
        while next_parts(search, depth, 1 << 60):
            make_move(search, depth)
            member = search.member[depth, : frame["size"] + (frame["stage"] == TANGLES)]
            yield int(frame["cost"]), *member["lineage"][: frame["size"]], *member["part"]


def written(tree, marks):
    """The tree on the lineages that these taxa mark."""
    parts = [[marks[taxon]] if taxon in marks else [] for taxon in tree.taxon.tolist()]
    for own, above in zip(parts, tree.parent.tolist(), strict=True):
        own[:] = [f"({','.join(own)})"] if len(own) > 1 else own
        if above >= 0:
            parts[above] += own
    return f"[&R] {parts[-1][0]};"


hybridization_number = cache(dh.hybridization_number)


def true_h(search, depth, trees, active):
    taxa, h = search.place["taxa"][depth].tolist(), np.zeros((len(active),) * 2, int)
    for (x, i), (y, j) in combinations(enumerate(active), 2):
        shared = [row for row in taxa if row[i] and row[j]]
        if len(shared) > 2:
            marks = [
                {row[t].bit_length() - 1: f"x{k}" for k, row in enumerate(shared)} for t in (i, j)
            ]
            h[x, y] = h[y, x] = hybridization_number(*map(written, (trees[i], trees[j]), marks))
    return h


@pytest.mark.parametrize(("count", "taxa", "seeds"), [(3, 6, 4), (4, 5, 6), (5, 4, 2), (6, 4, 2)])
def test_no_move_is_pruned_whose_state_passes_the_bound(count, taxa, seeds):
    """A random way down, so that lineages are in part of the trees, and some are crossed."""
    seen = Counter()
    for seed in range(seeds):
        rng = random.Random(seed)
        search, trees = started(
            text(random_tree(rng.sample(range(taxa), taxa - (t > 1 and seed % 2)), rng, 2 + t % 2))
            for t in range(count)
        )
        for depth in range(ROOT, ROOT + 3):
            with jit.mode("python"):
                reduce(search, depth)
                if not search.frame[depth]["alive"]:
                    break
                kept = [set(moves(search, depth, allowed)) for allowed in range(5)]
                every = list(moves(search, depth, PLENTY))
                sample = set(rng.sample(every, min(60, len(every))))
                active = [t for t in range(count) if search.frame[depth]["active"] >> t & 1]
                for move in moves(search, depth, PLENTY):
                    if move not in sample:
                        continue
                    h = true_h(search, depth + 1, trees, active)
                    assert (search.demand[depth][np.ix_(active, active)] <= h).all(), (seed, move)
                    for allowed, some in enumerate(kept):
                        fits = has_codes(h.tolist(), allowed - move[0])
                        assert move in some or not fits, (seed, move, allowed)
                        seen["kept" if move in some else "pruned"] += allowed >= move[0]
                    seen[len(move)] += 1
                taken = rng.choice(every)
                next(move for move in moves(search, depth, PLENTY) if move == taken)
    assert seen["kept"] > 20 and seen["pruned"] > 20
    assert seen[5] and bool(seen[6]) == (count > 3)  # forks, and tangles
