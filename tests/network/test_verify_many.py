"""Verifying any number of trees, and the networks of programs with their own notation or root."""

import io
import json
import random
from collections import Counter
from pathlib import Path

import network_reference as slow
import pytest
import reference
from network_cases import many_case
from written import newick, random_tree

import dendropy_hybrid as dh
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.kernels.clock import Clock
from dendropy_hybrid._network.verify import lineages, search, verdict

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*looks unrooted", "ignore:.*only in the", "ignore:.*it lacks"
)


OURS = "((a,(b)#H1),(#H1,c));"
TREES = "((a,b),c);", "(a,(b,c));", "((a,c),b);"


def shown(network, rng, loss=0.0):
    """A tree that a random choice displays, less some of its taxa and edges."""
    edges = slow.parse(network)
    chosen = {edge[1]: edge for edge in rng.sample(edges, len(edges))}
    return spelled(edges, chosen.values(), rng, loss)


def spelled(edges, chosen, rng, loss):
    children = {tail: [] for tail, _, _ in edges}
    for tail, head, _ in chosen:
        children[tail].append(head)

    def spell(v):
        if v not in children:
            return [v] * (rng.random() >= loss / 2)
        parts = [part for child in children[v] for part in spell(child)]
        return [parts] if len(parts) > 1 and rng.random() >= loss else parts

    return newick(spell(edges[-1][0]) or ["t0"])


@pytest.mark.parametrize("widest", [2, 24])
def test_the_search_on_tangled_networks(monkeypatch, widest):
    monkeypatch.setattr(lineages, "_WIDEST", widest)
    monkeypatch.setattr(search, "FIRST_FAILURES", 1)
    monkeypatch.setattr(search, "WINDOW", widest)
    answers = Counter()
    for seed in range(80):
        rng = random.Random(seed)
        network = many_case(2 * seed, reticulations=7)[0]
        trees = [shown(network.enewick, rng, loss) for loss in (0, 0.3, 0.6)]
        assert dh.verify(network.enewick, trees), seed
        for most in (2, 4):
            tree = newick(random_tree(rng.sample(network.taxa, rng.randint(4, 7)), rng, most))
            expected = slow.displays(network.enewick, reference.clusters(tree))
            assert dh.verify(network.enewick, tree) == expected, seed
            answers[expected] += 1
    assert min(answers.values()) > 20


def test_a_large_bare_network():
    network = many_case(0, taxa=60, reticulations=100)[0].enewick
    rng = random.Random(0)
    assert dh.verify(network, [shown(network, rng, loss) for loss in (0, 0, 0.3, 0.9)])


def stored_trees(network):
    """The named trees of its choices. Some lose taxa and edges."""
    names, _, minor = network._choices[:3]
    edges, rng, trees = slow.parse(network.enewick), random.Random(0), []
    for column, name in enumerate(names):
        bare = {f"#H{row + 1}" for row in minor[:, column].nonzero()[0]}
        chosen = [edge for edge in edges if edge[2] == (edge[1] in bare)]
        trees.append(f"{name} {spelled(edges, chosen, rng, column % 3 / 10)}")
    return trees


def as_json(network):
    names, major, minor = network._choices[:3]
    events = [
        {"reticulation": f"H{row + 1}"}
        | {"major_trees": (major[row].nonzero()[0] + 1).tolist()}
        | {"minor_trees": (minor[row].nonzero()[0] + 1).tolist()}
        for row in range(len(major))
    ]
    return {"enewick": network.enewick, "trees": names, "events": events[::-1]}


@pytest.mark.parametrize("form", ["object", "json", "nex", "nexml"])
def test_stored_choices_need_no_search(monkeypatch, tmp_path, form):
    monkeypatch.delattr(verdict, "displaying")
    for seed in range(6):
        source = network = many_case(2 * seed, taxa=12, reticulations=20, trees=30)[0]
        trees = stored_trees(network)
        if form != "object":
            source = tmp_path / f"network.{form}"
            source.write_text(json.dumps(as_json(network))) if form == "json" else network.write(
                source
            )
        assert dh.verify(source, trees, pick="30,2-9")
        trees = [tree.partition(" ")[2] for tree in trees]
        random.Random(seed).shuffle(trees)
        assert dh.verify(source, *trees)


def test_wrong_choices_are_only_hints():
    network = many_case(0, trees=12)[0]
    trees = stored_trees(network)
    sound = as_json(network)
    swapped = [x | {"minor_trees": [1], "major_trees": [2]} for x in sound["events"]]
    for damage in (
        {"events": swapped},
        {"events": [x | {"minor_trees": [99]} for x in swapped]},
        {"events": [1]},
        {"events": swapped[1:]},
        {"trees": None},
    ):
        text = json.dumps(sound | damage)
        assert dh.read_network(text) == network
        assert dh.verify(text, trees)
    assert not dh.verify(json.dumps(sound | {"enewick": OURS}), TREES)


def test_each_tree_gets_its_share_of_the_time(monkeypatch):
    """The first tree takes all that it is given, on a clock of our own."""
    now, given = [0.0], []
    monkeypatch.setattr(Clock, "__call__", lambda _: now[0])

    def displaying(_circuit, tree, _taxa, budget):
        given.append((tree, budget.remaining()))
        if tree == 0:
            now[0] += budget.remaining()
            raise search.Undecided

    monkeypatch.setattr(verdict, "displaying", displaying)
    answers = verdict._in_turn(None, [0, 1, 2], 0, Budget(60))
    assert [answer.displayed for answer in answers] == [None, False, False]
    assert given == [(0, 1), (1, 1), (2, 1), (0, 59)]


def test_the_ways_to_give_trees():
    assert dh.verify(OURS, TREES[0])
    assert dh.verify(network=OURS, tree1=TREES[0], tree2=TREES[1])
    assert not dh.verify(OURS, TREES[0], tree2=TREES[2])
    assert not dh.verify(OURS, io.StringIO("".join(TREES)))
    assert dh.verify(OURS, TREES[2], TREES, pick=[3, 2])
    assert dh.verify(json.dumps(dh.hybridize(*TREES[1:]).as_dict()), TREES[1:])
    with pytest.raises(dh.HybridError, match="at least one tree"):
        dh.verify(OURS)


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net").write_text(OURS)
    Path("trees").write_text("\n".join([*TREES[:2] * 20, TREES[2]]))
    result = cli("verify", "net", "trees")
    assert (result.exit_code, result.stdout.splitlines()) == (
        1,
        [
            "No: the network, with 1 reticulation, does not display all 41 trees.",
            "  trees, tree 41: not displayed: no choice of parents gives all of its clades",
            "  40 other trees: displayed",
        ],
    )
    assert "displays all 40 trees" in cli("verify", "net", "trees", "--pick", "1-40").stdout
    assert "displays both" in cli("verify", "net", "trees", "--trees", 1, 2).stdout
    found = json.loads(cli("verify", "net", "trees", "--pick", 41, "--json").stdout)
    assert [(tree["name"], tree["displayed"]) for tree in found["trees"]] == [("41", False)]
    assert cli("verify", "net", "trees", "--trees", 1, 2, "--pick", 1).exit_code == 2
    Path("net").write_text(f"{OURS}, with -loglik 1.5 (best)\n((b,(a)#H1),(#H1,c)); -Ploglik = 2")
    assert cli("verify", "net", "trees", "--pick", "1,41", "--pick-network", 2).exit_code == 0
    assert "--pick-network" in cli("verify", "net", "trees").stderr


def test_one_of_several_networks():
    other = "((b,(a)#H1),(#H1,c));"
    text = f"begin trees; tree g = (a,b); tree one = {OURS} tree two = {other} end;"
    assert (
        dh.read_network(text, pick=2).enewick == dh.read_network(text, pick="two").enewick == other
    )
    assert dh.verify(text, TREES[2], pick_network=2)
    form = (
        "Inferred Network #{0}:\n{1}\nTotal log probability: -5\nVisualize in Dendroscope : {1}\n"
    )
    assert dh.read_network(form.format(1, OURS) + form.format(2, other), pick=2).enewick == other
    assert dh.read_network("(a,b);(a,c);", pick=2).taxa == ["a", "c"]
    for pick, message in (3, "no network '3'"), ("1-2", "takes one network"):
        with pytest.raises(dh.HybridError, match=message):
            dh.read_network(text, pick=pick)


NODES = "".join(f'<node id="{v}"/>' for v in "rpqh") + "".join(
    f'<node id="{v}" label="{v}"/>' for v in "abc"
)
EDGES = "".join(
    f'<edge source="{u}" target="{v}"/>' for u, v in ("rp", "rq", "pa", "ph", "qh", "qc", "hb")
)


@pytest.mark.parametrize(
    "text",
    [
        "((a,(b)H[&phi=0.3,&tau-parent=no])S,(H[&tau-parent=yes],c)T)R;",
        "((a #0.01,(b #0.02)H[&phi=0.3]:0.1 #0.01)S:0.2 #0.01,(H[&phi=0.7],c #0.01)T)R:1 #0.1;",
        "((a,(b)H[&phi=0.3] #0.01)S,(H[&tau-parent=yes] #1e-3 :0.1,c #2e-3)T)R;",
        "((a,(b)H)S,(H,c)T)R;",
        "((a:1,(b:1)h1#.5:1)s1:1,(h1#.5:1,c:1)s2:1)r;",
        "((a:1,(b:1)H1#0.6:1)s1:1,(H1#0.4:1,c:1)s2:1)r;",
        f"<nexml><trees><network>{NODES}{EDGES}</network></trees></nexml>",
        f"<nexml><trees><tree>{NODES}{EDGES}</tree></trees></nexml>",
    ],
    ids=range(8),
)
def test_other_notations(text):
    assert dh.read_network(text).enewick == OURS
    if ")H)" not in text:
        with pytest.raises(dh.HybridError, match="is a network"):
            dh.hybridize(text, TREES[0])


def test_a_clade_named_after_a_taxon_is_no_reticulation():
    for text in (
        "((a,b)a,c);",
        "(((a)a,b),c);",
        "((a,b)c,c);",
        "(((a)95,b),95);",
        "(a#0.5,b#0.5);",
    ):
        assert dh.read_network(text).reticulations == 0


@pytest.mark.parametrize(
    "form", ["(((a,Y[&phi=0.3])X,c),((X[&phi=0.1],b)Y,d))R;", "(((a,(b)Y)X,c),((X)Y,d))R;"]
)
def test_bpp_gene_flow_in_both_directions(form):
    assert dh.read_network(form).reticulations == 2
    for tree in ("((a,c),(b,d));", "(((a,b),c),d);", "(c,((a,b),d));", "((b,c),(a,d));"):
        assert dh.verify(form, tree)
    assert not dh.verify(form, "((a,b),(c,d));")


def rewritten_roots(enewick):
    """The network as written from each vertex above all reticulations."""
    edges = [(tail, head) for tail, head, _ in slow.parse(enewick)]
    parents = Counter(head for _, head in edges)
    tails = {tail for tail, _ in edges}

    def spell(v, came, seen):
        tag = f"#H{seen.setdefault(v, len(seen) + 1)}" if parents[v] > 1 else ""
        if tag and (v, "done") in seen:
            return tag
        seen[v, "done"] = 0
        near = [b for a, b in edges if a == v] + [a for a, b in edges if b == v and not tag]
        parts = [spell(w, v, seen) for w in near if w != came]
        return f"({','.join(parts)}){tag}" if parts else v

    top = list(tails - set(parents))
    for v in top:
        top += [b for a, b in edges if a == v and parents[b] == 1 and b in tails]
        yield spell(v, None, {}) + ";"


@pytest.mark.parametrize("outgroup", ["o", "(o,p)", "((o,(q)#H99),(#H99,p))"])
def test_the_outgroup_roots_the_network_too(outgroup):
    names = ",".join(filter(str.islower, outgroup))
    for seed in range(15):
        rng = random.Random(seed)
        inner = many_case(2 * seed, reticulations=3)[0]
        network = f"({inner.enewick[:-1]},{outgroup});"
        trees = [shown(network, rng) for _ in range(3)]
        wrong = f"({newick(random_tree(inner.taxa, rng))[:-1]},o);"
        expected = slow.displays(network, reference.clusters(wrong))
        for text in rewritten_roots(network):
            assert dh.verify(text, trees, outgroup=names), text
            assert dh.verify(text, wrong, outgroup="o" if len(names) == 1 else names) == expected


def test_a_network_that_looks_unrooted_or_cannot_be_rooted():
    network, tree = "(a,(b)#H1,((#H1,c),o));", "(((a,b),c),o);"
    with pytest.warns(UserWarning, match="the network looks unrooted"):
        assert not dh.verify(network, tree)
    with pytest.warns(UserWarning, match="keeps its root"):
        assert not dh.verify(network, tree, outgroup="b")
    kept = "((a,b),(c,o));"
    assert dh.verify(
        dh.hybridize(kept, tree).enewick, kept, tree, outgroup="o", keep_first_root=True
    )


def test_a_whole_result_is_refused_with_the_way_out():
    trees = ["((a,b),c);", "((a,c),b);"]
    for result in dh.hybridize(*trees), dh.hybridization_network(trees):
        with pytest.raises(dh.HybridError, match=r"pass its `\.network`"):
            dh.verify(result, *trees)
        assert dh.verify(result.network, *trees)
