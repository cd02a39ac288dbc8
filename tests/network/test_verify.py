"""Reading other tools' networks, and deciding whether they display a tree."""

import io
import random
import re
from collections import Counter

import network_reference as slow
import pytest
import reference
from helpers import newicks
from network_cases import AWKWARD, ladder, ladder_case, random_case

import dendropy_hybrid as dh
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._network.verify import verdict

pytestmark = pytest.mark.filterwarnings("ignore:.*looks unrooted", "ignore:.*only in the")

OURS = "((a,(b)#H1),(#H1,c));"


def spelled(children, vertex, rng):
    """eNewick in which chance decides which occurrence of a tag carries the subtree."""
    parents = Counter(child for row in children.values() for child in row)
    seen = set()

    def spell(v):
        tag = f"#H{v}" if parents[v] > 1 else ""
        if v in seen:
            return tag
        seen.add(v)
        row = rng.sample(children.get(v, []), len(children.get(v, [])))
        return f"({','.join(map(spell, row))}){tag}" if row else v

    return spell(vertex) + ";"


def random_network(rng):
    """Any number of parents and children, and reticulations above reticulations."""
    inner, taxa = rng.randint(3, 9), rng.randint(4, 7)
    children = {v: [] for v in range(inner)}
    for v in range(1, inner):
        for parent in rng.sample(range(v), min(v, rng.choice([1, 1, 2, 2, 3]))):
            children[parent].append(v)
    holders = [v for v in children if not children[v]] + rng.choices(range(inner), k=taxa)
    for number, v in enumerate(holders, 1):
        children[v].append(f"t{number}")
    return spelled(children, 0, rng), len(holders)


def with_sides_mixed(enewick, rng):
    children, edges = {}, slow.parse(enewick)
    number = {tail: i for i, (tail, _, _) in enumerate(edges, 1)}
    for tail, head, _ in edges:
        children.setdefault(number[tail], []).append(number.get(head, head))
    return spelled(children, len(edges), rng)


def test_the_search_equals_trying_every_choice():
    answers = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        text, taxa = random_network(rng)
        names = rng.sample(range(1, taxa + 1), rng.randint(3, min(taxa, 5)))
        tree = newicks(simulate(len(names), None, (rng.choice([0, 50]), 0), seed))[0]
        tree = re.sub(r"t(\d+)", lambda match, names=names: f"t{names[int(match[1]) - 1]}", tree)
        expected = slow.displays(text, reference.clusters(tree))
        assert dh.verify(text, tree, tree) == expected, (text, tree)
        answers[expected] += 1
    assert min(answers[True], answers[False]) > 50


def test_our_networks_with_their_sides_mixed():
    answers = Counter()
    for seed in range(100):
        texts, pair, _, network = random_case(seed)
        mixed = with_sides_mixed(network.enewick, random.Random(seed))
        assert dh.verify(mixed, *texts), seed
        if pair.shared > 1:
            swap = dict(zip(pair.labels[:2], pair.labels[1::-1], strict=True))
            wrong = re.sub(r"t\d+", lambda match, swap=swap: swap.get(match[0], match[0]), texts[0])
            expected = slow.displays(mixed, reference.clusters(wrong))
            assert dh.verify(mixed, wrong, texts[1]) == expected, seed
            answers[expected] += 1
    assert min(answers[True], answers[False]) > 10


def test_a_large_network_with_its_sides_mixed():
    trees = dh.simulate(200, moves=40, seed=1)
    mixed = with_sides_mixed(dh.hybridize(*trees).enewick, random.Random(0))
    assert dh.verify(mixed, *trees)
    assert not dh.verify(mixed, trees[0], dh.simulate(200, seed=2)[0])


def test_our_networks_need_no_search(monkeypatch):
    monkeypatch.delattr(verdict, "displaying")
    names = [f"t{i}" for i in range(20_000)]
    cases = [ladder_case(names, [5, 9000]), ladder_case(AWKWARD, [1, 10])]
    for texts, _, _, network in [*cases, *map(random_case, range(40))]:
        assert dh.verify(network.enewick, *texts)
        assert dh.verify(network.enewick, *texts[::-1])


def test_a_search_out_of_time_gives_no_answer():
    trees = dh.simulate(60, moves=15, seed=1)
    mixed = with_sides_mixed(dh.hybridize(*trees).enewick, random.Random(0))
    with pytest.raises(dh.NotProvedError):
        dh.verify(mixed, *trees, time_limit=1e-9)


def test_taxa_must_be_in_the_network_but_not_in_the_trees():
    assert dh.verify("((a_b,(b)#H1),(#H1,(c,x)));", "(('a b',b),c);", "(a_b,(b,c));")
    assert not dh.verify(OURS, "((a,b),c);", "(a,(b,(c,x)));")


def test_a_polytomy_of_the_network_shows_no_clade():
    assert not dh.verify("(a,b,c);", "((a,b),c);", "(a,b,c);")
    assert dh.verify(ladder("abc"), "(a,b,c);", "(a,b,c);")


@pytest.mark.parametrize(
    "text",
    [
        "((a,b#H1),(#H1,c));",
        "((a,b#H1),(b#H1,c));",
        "[&R] ((a:1,(b:1)#H7:1::0.6):2,(#H7:1::0.4,c:1):2);",
        "((a,(b)X#H1)p,(X#H1,c)q)root;",
        "((a,(b)#LGT1),(#LGT1,c));",
        "((a,(b)#1),(#1,c));",
        "((a,(b)#H1[&gamma=0.6]),\n(#H1[&gamma=0.4],c))",
        f"#NEXUS\nBEGIN NETWORKS;\nNetwork net = {OURS}\nEND;\nBEGIN TREES; Tree g = (a,b); END;",
        "#NEXUS\nbegin trees; translate 1 a, 2 b, 3 c;\ntree n = ((1,(2)#H1),(#H1,3));\nend;",
    ],
)
def test_other_spellings_of_one_network(text):
    assert dh.read_network(text).enewick == OURS
    assert dh.read_network(io.StringIO(text)).enewick == OURS


@pytest.mark.parametrize("extension", [".nwk", ".nex", ".nexml"])
def test_any_network_survives_a_file(extension, tmp_path):
    path = tmp_path / f"network{extension}"
    for seed in range(100):
        text = random_network(random.Random(seed))[0]
        network = dh.read_network(text)
        assert network.reticulations == len(re.findall(r"[(,]#", text))
        network.write(path)
        assert dh.read_network(path) == network, text


def test_any_network_can_be_drawn():
    pytest.importorskip("matplotlib")
    texts = [random_network(random.Random(seed))[0] for seed in range(8)]
    for text in [*texts, "a;", "((a));", "((a)#H1,#H1);"]:
        network = dh.read_network(text)
        assert {text.get_text() for text in network.draw().axes[0].texts} >= set(network.taxa)
        assert network.draw(fold=True).axes[0].texts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("((a,#H1),(#H1,c));", "#H1 stands for no subtrees"),
        ("((a,(b)#H1),((d)#H1,c));", "#H1 stands for 2 subtrees"),
        ("(a,(b,#H1)#H1);", "beneath itself"),
        ("((a,(b)#H1),(#H1,a));", "2 leaves are named 'a'"),
        ("(a,b);\n(a,c);", "2 trees and no network"),
        ("((a,(b)#H1),(#H1,c);", "line 1"),
        ("missing.nwk", "missing.nwk"),
    ],
)
def test_what_is_no_network(text, cause):
    with pytest.raises(dh.HybridError, match=cause):
        dh.read_network(text)


def test_of_several_networks_the_first_is_read():
    with pytest.warns(UserWarning, match="2 networks"):
        assert dh.read_network(f"{OURS}\n((b,(a)#H1),(#H1,c));").enewick == OURS


@pytest.mark.filterwarnings("ignore:.*only the first is read")
@pytest.mark.parametrize(
    ("name", "taxa", "reticulations"),
    [
        ("enewick_cardona2008.nex", 8, 2),
        ("enewick_splitstree_cichlids.nex", 20, 5),
        ("phylonet_richnewick.nex", 4, 1),
        ("phylonetworks_fish2hyb.net", 24, 2),
    ],
)
def test_published_networks(shared_data, name, taxa, reticulations):
    network = dh.read_network(shared_data / "formats" / name)
    assert (len(network.taxa), network.reticulations) == (taxa, reticulations)
    backbone = network.as_dendropy_tree()
    assert dh.Network.from_dendropy_tree(backbone) == network
    assert dh.verify(with_sides_mixed(network.enewick, random.Random(0)), backbone, backbone)
