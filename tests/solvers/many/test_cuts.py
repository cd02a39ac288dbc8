"""Where the trees are cut into pieces, and what the lower bound then takes for granted."""

import json
import random
from collections import Counter

import pytest
from studies import drawn, newicks, text
from written import random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._solvers.many import frame, pieces

# The clade (h,x,y) has a conflict inside and one outside, and the last tree has only h of it.
SHARED_HYBRID = ["(((((h,x),y),a),b),z);", "(((y,x),h),z);", "(((h,b),a),z);"]
# Two trees that have different members of (x,y), and so do not disagree with each other.
TWO_MEMBERS = ["((x,y),a,b,z);", "(((x,a),b),z);", "(((y,b),a),z);"]
# All have all the taxa, and none contradicts (a,b,c). Keeping it costs a fifth reticulation.
UNRESOLVED = [
    *("((d,f),e,(b,c,a));", "((f,e),(a,(b,c)),d);", "(d,(e,(f,b,c,a)));"),
    *("(((c,a),b),f,(d,e));", "(((d,e),(a,b),c),f);"),
]


def nested(seed):
    """Trees on a few taxa that agree on one or two clades, some with taxa or edges missing."""
    rng = random.Random(seed)
    groups = rng.choice(
        [[[0, 1, 2], [3], [4], [5]], [[0, 1, 2], [3, 4, 5], [6]], [[0, 1], [2], [3], [4]]]
    )

    def tree(missing, widest):
        own = [[t for t in group if rng.random() >= missing] for group in groups]
        inner = [random_tree(group, rng, widest) for group in own if group]
        return random_tree(inner, rng, widest) if len(inner) > 1 else tree(missing, widest)

    missing = rng.choice([0, 0.2, 0.4])
    rest = [tree(missing, rng.choice([2, 2, 3])) for _ in range(rng.randint(2, 4))]
    return [text(each) for each in (tree(0, rng.choice([2, 4])), *rest)]


def uncut(trees, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pieces, "common_frame", lambda _, taxa: frame.star(taxa))
        result = dh.hybridization_network(trees, thorough=True)
    assert result.optimal and not result.kept_clades
    return result.reticulations


def test_a_clade_that_a_tree_has_in_part_is_not_cut_at():
    result = dh.hybridization_network(SHARED_HYBRID)
    assert (result.lower_bound, result.reticulations, result.kept_clades) == (1, 1, 0)
    assert result.events[0].clade == ("h",)


def test_small_studies_get_the_optimum_of_all_networks(monkeypatch):
    for trees in [TWO_MEMBERS, UNRESOLVED, *map(nested, range(80))]:
        result = dh.hybridization_network(trees, thorough=True)
        assert result.lower_bound == result.reticulations == uncut(trees, monkeypatch), trees


def test_a_bound_that_is_too_high_for_some_network_says_what_it_takes_for_granted(monkeypatch):
    monkeypatch.setattr(pieces, "most_taxa", lambda _: 0)
    monkeypatch.setattr(pieces, "FEW_TAXA", 0)
    seen = Counter()
    for trees in [SHARED_HYBRID, TWO_MEMBERS, UNRESOLVED, *map(nested, range(80))]:
        result = dh.hybridization_network(trees, thorough=True)
        seen[result.lower_bound > uncut(trees, monkeypatch), result.kept_clades > 0] += 1
    assert not seen[True, False] and seen[True, True] >= 3 and seen[False, False] > 50


def test_a_small_conflict_is_kept_whole_inside_a_large_study():
    ladder = "(" * 60 + SHARED_HYBRID[0][:-1] + "".join(f",u{i})" for i in range(60)) + ";"
    result = dh.hybridization_network([ladder, *SHARED_HYBRID[1:]])
    assert (result.lower_bound, result.reticulations, result.kept_clades) == (1, 1, 0)


def test_the_first_line_names_the_clades_that_are_taken_for_granted(cli):
    shapes = "(({0}a,{0}b),{0}c)", "({0}a,({0}b,{0}c))", "(({0}a,{0}c),{0}b)"
    trees = [f"({','.join(shape.format(name) for name in 'pqrs')});" for shape in shapes]
    first = cli("network", "-", stdin="\n".join(trees)).stdout.splitlines()[0]
    assert first == "Reticulations: 8 (proved), taking 3 clades for granted"
    assert (
        json.loads(cli("network", "-", "--json", stdin="".join(trees)).stdout)["kept_clades"] == 3
    )
    assert dh.hybridization_network(trees[:2] * 2).kept_clades == 0


@pytest.mark.parametrize("seed", range(10))
def test_the_size_of_a_batch_has_no_say(seed, monkeypatch):
    trees, taxa, _ = drawn(seed, taxa=(30, 60), reticulations=(2, 4), trees=(9, 9))
    trees = newicks(trees)
    expected = dh.hybridization_network(trees).enewick
    for size in 1, 5 * taxa:
        monkeypatch.setattr(frame, "_BATCH", size)
        assert dh.hybridization_network(trees).enewick == expected
