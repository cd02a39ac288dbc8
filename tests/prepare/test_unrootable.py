"""Trees that the outgroup cannot root, and rooting many trees at once."""

import json
import random

import pytest
from written import beneath, clades, nested, newick, prepared, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._io import each_tree, picked
from dendropy_hybrid._prepare import Options, joined, prepare, votes

NAMES = "abcdefghijk"
LACKING = ["(o,(a,b),(c,(d,e)));", "(o,(a,c),(b,(d,e)));", "(d,e,(c,(a,b)));", "(o,(a,b),(c,d));"]


def study_of(texts, keep_copies=False, **options):
    return prepare(picked(each_tree(texts))[0], Options(**options), keep_copies=keep_copies)


def rooted_anywhere(tree, rng):
    """The same unrooted tree, written from a random inner vertex."""
    for _ in range(rng.randrange(12)):
        inner = [child for child in tree if not isinstance(child, str)]
        if inner:
            child = rng.choice(inner)
            rest = [other for other in tree if other is not child]
            tree = [*child, rest if rest[1:] else rest[0]]
    return rng.sample(tree, len(tree))


def only(tree, names):
    if isinstance(tree, str):
        return tree if tree in names else None
    children = [kept for child in tree if (kept := only(child, names))]
    return children if children[1:] else children[0] if children else None


def clusters(tree):
    return set(beneath(picked(each_tree(newick(tree)))[0][0]))


@pytest.mark.parametrize("keep_copies", [False, True])
def test_a_tree_that_fits_a_rooted_one_gets_its_root(keep_copies):
    for seed in range(120):
        rng = random.Random(seed)
        whole = random_tree(NAMES, rng)
        parts = [only(whole, rng.sample(NAMES, rng.randint(3, 11))) for _ in range(3)]
        texts = [newick(rooted_anywhere(tree, rng)) for tree in (["o", whole], *parts)]
        study = study_of(texts, keep_copies, outgroup="o")
        assert study.guessed_roots == [1, 2, 3]
        assert [set(beneath(tree)) for tree in study.written[1:]] == list(map(clusters, parts)), (
            seed
        )


def test_polytomies_and_missing_taxa_cause_no_conflict():
    def contracted(tree, rng):
        if isinstance(tree, str):
            return tree
        children = [contracted(child, rng) for child in tree]
        flat = [[x] if isinstance(x, str) or rng.random() < 0.7 else x for x in children]
        return [x for group in flat for x in group]

    for seed in range(120):
        rng = random.Random(seed)
        whole = random_tree(NAMES, rng)
        part = contracted(only(whole, rng.sample(NAMES, rng.randint(4, 11))), rng)
        texts = [newick(["o", whole])] * 2 + [newick(rooted_anywhere(part, rng))]
        found = beneath(study_of(texts, outgroup="o").written[2])
        true = {cluster & found[-1] for cluster in clusters(whole)}
        assert all(a <= b or b <= a or not a & b for a in found for b in true), seed


def test_the_nearest_relative_outvotes_the_majority():
    common, rare = "(o,(a,(b,(c,(d,(e,f))))));", "(o,(f,(b,(d,(c,(e,a))))));"
    study = study_of([common] * 5 + [rare, "(a,e,(c,(d,(b,f))));"], outgroup="o")
    assert clades(study.written[-1]) == clades(study.written[-2]) - {"abcdef"}


def test_the_root_does_not_depend_on_how_the_tree_is_written():
    same = 0
    for seed in range(100):
        rng = random.Random(seed)
        voters = [newick(["o", random_tree(NAMES, rng)]) for _ in range(5)]
        tree = random_tree(NAMES, rng)
        texts = [newick(rooted_anywhere([*tree[0], tree[1]], rng)) for _ in range(2)]
        if not isinstance(tree[0], str):
            first, second = study_of(voters + texts, outgroup="o").written[5:]
            assert clades(first) == clades(second), seed
            same += 1
    assert same > 50


def test_a_split_outgroup_keeps_part_of_itself_at_the_root():
    sound = "((x,(y,z)),((a,b),(c,d)));"
    study = study_of([sound, "(((a,z),b),(c,d),(x,y));", sound], outgroup="x,y,z")
    assert clades(study.written[1]) == {"xy", "az", "abz", "cd", "abcdz"}
    assert "1 splits the outgroup (tree 2)" in study.warnings[0]
    assert [study.labels[taxon] for taxon in study.outgroup] == ["x", "y", "z"]


def test_scattered_copies_split_the_outgroup_only_if_that_is_asked():
    trees = ["(o,(a,b));", "((o,o),(a,b),((c,d),o));", "(o,(a,c));"]
    assert study_of(trees, True, outgroup="o").guessed_roots == [1]
    assert study_of(trees, True, outgroup="o", unrootable="skip").names == ["1", "3"]


def test_one_warning_counts_the_trees():
    result = dh.hybridization_network(LACKING * 7 + ["(o);", "(a,b);"], outgroup="o")
    [warning] = result.warnings[:1]
    assert "cannot root 9 trees of 30, which were rooted by the other trees" in warning
    assert "8 lack the outgroup (trees 3, 7, 11, 15, 19 and 3 more) and 1 has only" in warning
    assert result.preparation[2] == ["rooted by the other trees, for lack of the outgroup"]
    assert len(result.trees) == 30


def test_a_tree_that_no_other_knows_is_said_to_stay_as_written():
    study = study_of(["(o,a,b);", "(o,b,a);", "((a,x),(y,z));"], outgroup="o")
    assert nested(study.written[2]) == [["a", "x"], ["y", "z"]]
    assert "taken as written" in study.warnings[0]


def test_voters_are_sought_among_trees_that_share_taxa():
    others = [f"(o,(a,x{i}));" for i in range(10 * votes._VOTERS)]
    study = study_of([*others, "(o,(a,(b,(c,d))));", "(c,d,(a,b));"], outgroup="o")
    assert clades(study.written[-1]) == {"cd", "bcd"}


@pytest.mark.parametrize("policy", ["best", "skip"])
def test_verify_accepts_the_network(cli, tmp_path, policy):
    (tmp_path / "genes.nwk").write_text("\n".join(LACKING))
    given = [tmp_path / "genes.nwk", "--outgroup", "o", "--unrootable", policy]
    result = json.loads(cli("network", *given, "-o", tmp_path / "net.nwk", "--json").stdout)
    assert result["trees"] == (["1", "2", "3", "4"] if policy == "best" else ["1", "2", "4"])
    check = cli("verify", tmp_path / "net.nwk", *given, "--json")
    assert [tree["name"] for tree in json.loads(check.stdout)["trees"]] == result["trees"]
    if policy == "skip":
        refusal = cli("network", *given, "--trace", 3, "--plot", tmp_path / "net.svg")
        assert (refusal.stdout, "options leave out: 3" in refusal.stderr) == ("", True)
    assert (check.exit_code, check.stderr.count("cannot root 1 tree of 4")) == (0, 1)


def test_one_error_counts_all_faulty_trees():
    with pytest.raises(dh.HybridError) as caught:
        study_of([*LACKING * 5, "(o,a,(a,b));"], outgroup="o", unrootable="error")
    lines = str(caught.value).splitlines()
    assert lines[0] == "6 trees of 21 cannot be used:"
    assert lines[1].startswith("  tree 3: the outgroup o is not in this tree")
    assert lines[2] == "  likewise 4 more trees: 7, 11, 15, 19"
    assert "tree 21: the name 'a' is repeated" in lines[3]
    with pytest.raises(dh.HybridError, match="4 trees of 4 cannot be used"):
        study_of(LACKING, root="midpoint")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outgroup": "Qlyra"}, r"Qlyra is in no tree; did you mean Olyra\?"),
        ({"outgroup": "Olyra,b"}, "3 trees of 3 cannot be used"),
        ({"outgroup": "a", "unrootable": "ignore"}, "must be one of best, skip, error"),
    ],
)
def test_what_no_other_tree_can_mend(options, message):
    with pytest.raises(dh.HybridError, match=message):
        study_of(["((Olyra,a),(b,c));"] * 3, **options)


def test_two_trees_need_the_option():
    pair = LACKING[0], LACKING[2]
    for call in (
        lambda **x: dh.hybridize(*pair, **x),
        lambda **x: dh.hybridization_network(pair, **x),
    ):
        with pytest.raises(dh.HybridError, match="not in this tree"):
            call(outgroup="o")
        assert call(outgroup="o", unrootable="best").reticulations == 0
    with pytest.raises(dh.HybridError, match="nothing to compare"):
        dh.hybridize(*pair, outgroup="o", unrootable="skip")
    for policy, status in (None, "error"), ("skip", "skipped"), ("best", "ok"):
        rows = dh.batch(LACKING[0], LACKING[1:], outgroup="o", unrootable=policy, jobs=0)
        assert [row.status for row in rows] == ["ok", status, "ok"]


def test_many_trees_are_rooted_as_each_is_alone(monkeypatch):
    monkeypatch.setattr(joined, "_AT_ONCE", 100)
    rng = random.Random(0)
    trees = [random_tree([*NAMES[: rng.randint(1, 9)], "x", "y"], rng, 4) for _ in range(400)]
    texts = [newick(tree, edge=lambda _: f":{rng.randint(1, 9)}") for tree in trees]
    study = study_of(texts, outgroup="x,y")
    assert 50 < len(study.guessed_roots) < 350
    for index, (shape, tree) in enumerate(zip(study.trees, study.written, strict=True)):
        assert shape.parent.tolist() == tree.parent.tolist()
        assert [study.labels[taxon] for taxon in shape.taxon[tree.leaves]] == tree.labels
        if index not in study.guessed_roots:
            assert frozenset("xy") in beneath(tree) and frozenset(tree.labels) - {*"xy"} in beneath(
                tree
            )
            assert nested(tree) == nested(
                prepared(texts[index], "(x,a);", outgroup="x,y").written[0]
            )


def test_the_votes_need_no_compiler():
    with jit.mode("python"):
        uncompiled = study_of(LACKING, outgroup="o").written
    assert list(map(nested, uncompiled)) == list(
        map(nested, study_of(LACKING, outgroup="o").written)
    )


def test_deep_ladders_vote():
    ladder = "(" * 20_000 + "t0," + ",".join(f"t{i})" for i in range(1, 20_001))
    turned = "(" * 20_000 + "t20000," + ",".join(f"t{i})" for i in range(19_999, -1, -1))
    study = study_of([f"({ladder},o);"] * 2 + [turned + ";"], True, outgroup="o")
    tree = study.trees[2]
    assert "t20000" in {study.labels[t] for t in tree.taxon[tree.parent == len(tree.parent) - 1]}


STUDIES = {
    "bees": ("Lasioglossum_albipes", 852, 29),
    "papionini": ("Macaca_fascicularis,Macaca_mulatta,Macaca_nemestrina", 1730, 428),
    "wolbachia": ("wPpe-HOST-Pratylenchus_penetrans", 1123, 472),
}


@pytest.mark.parametrize("name", STUDIES)
def test_published_studies_lose_no_tree(shared_data, name):
    outgroup, trees, unrootable = STUDIES[name]
    study = study_of(shared_data / "studies" / f"{name}.nwk.xz", outgroup=outgroup)
    assert (len(study.trees), len(study.guessed_roots)) == (trees, unrootable)
    assert len(study.warnings) <= 3
