"""Figures: what they show, that it can be read, and how they are saved."""

import random
import re
from itertools import combinations
from xml.etree import ElementTree

import network_reference as slow
import numpy as np
import pytest
import reference
from network_cases import AWKWARD, case_of, inferred_case, ladder_case, many_case, random_case

import dendropy_hybrid as dh
from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._network import (
    displayed_tree,
    draw_inference,
    draw_tanglegram,
    drawing,
    save_figure,
    simplified,
    support_events,
)
from dendropy_hybrid._network.drawing import ordering
from dendropy_hybrid._network.drawing.folding import choose_folds
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._network.palette import INK, colours

Figure = pytest.importorskip("matplotlib.figure").Figure


def both_figures(case, **options):
    return case.network.draw(**options), draw_tanglegram(case.pair, case.component, **options)


def names(figure):
    """The text of the rows. Titles and the numbers of reticulations are bold."""
    return [t.get_text() for t in texts(figure, None) if t.get_fontweight() != "bold"]


def texts(figure, kind):
    """The ``"legend"``, the numbers of ``"trees"``, or the rest."""
    return [t for t in figure.axes[0].texts if (t.get_label() or None) == kind]


def assert_readable(figure):
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    frame = figure.axes[0].bbox
    assert all(frame.contains(*corner) for box in boxes for corner in box.corners())


def solved(taxa, moves):
    result = dh.hybridize(*dh.simulate(taxa, moves=moves, seed=1))
    return result.network.draw(), result.draw_tanglegram()


@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6, 11])
def test_every_taxon_is_named_and_no_text_overlaps(seed):
    case = random_case(seed, most=seed + 1)
    network, tanglegram = both_figures(case)
    assert sorted(names(network)) == sorted(case.pair.labels)
    assert sorted(names(tanglegram)) == sorted(re.findall(r"t\d+", "".join(case.texts)))
    assert_readable(network)
    assert_readable(tanglegram)


def test_an_arrow_runs_from_the_second_parent_to_the_reticulation():
    figure = case_of("(((a,b),c),(d,e));", "((a,c),(d,(e,b)));", ["acde", "b"]).network.draw()
    place = {text.get_text(): text.get_position() for text in figure.axes[0].texts}
    paths = [path for group in figure.axes[0].collections for path in group.get_paths()]
    (arrow,) = [path.vertices for path in paths if len(path) == 4 and path.codes[1] == path.CURVE4]
    assert arrow[0, 1] == place["e"][1]
    assert place["1"][1] == place["b"][1] == pytest.approx(arrow[-1, 1], abs=1)
    assert arrow[0, 0] < arrow[-1, 0] < place["1"][0]
    assert abs(place["e"][1] - place["b"][1]) == 1  # so it crosses nothing


def test_a_tanglegram_of_one_tree_in_two_orders_has_no_crossing():
    case = case_of("(((a,b),(c,d,e)),(f,(g,h)));", "(((h,g),f),((d,e,c),(a,b)));", ["abcdefgh"])
    shown = names(draw_tanglegram(case.pair, case.component))
    assert shown[:8] == shown[8:]


def test_the_count_of_crossing_links():
    rng = random.Random(0)
    for size in range(1, 30):
        left, right = (np.array(rng.sample(range(40), size), float) for _ in range(2))
        pairs = combinations(zip(left, right, strict=True), 2)
        crossings = sum((a[0] - b[0]) * (a[1] - b[1]) < 0 for a, b in pairs)
        length = ordering.LENGTH_COST * abs(left - right).sum()
        assert ordering._link_cost(left, right) == pytest.approx(crossings + length)


def test_rows_follow_the_keys():
    tree = ordering.Ordering(ints([2, 2, 5, 5, 5, -1]), np.array([1, 1, 0, 1, 1, 0], bool))
    assert tree.rows().tolist() == [0, 1, 0.5, 2, 3, 1.75]
    tree.key = np.array([1.0, 0, 2, 3, 1, 0])
    assert tree.rows().tolist() == [2, 1, 1.5, 3, 0, 1.5]


def test_a_component_differs_in_colour_from_those_it_hangs_from():
    for seed in range(200):
        network = random_case(seed).network
        colour, graph = colours(network._graph), network.as_networkx()
        own = {0: INK}
        for v in list(graph)[1:]:  # each comes after its first parent
            (first,) = [u for u, _, side in graph.in_edges(v, data="tree") if side != 2]
            tag = graph.nodes[v].get("reticulation")
            own[v] = colour[int(tag[1:])] if tag else own[first]
        assert all(own[u] != own[v] for u, v, side in graph.edges(data="tree") if side), seed


def test_svg_holds_awkward_names_as_text(tmp_path):
    for figure in both_figures(ladder_case(AWKWARD, [2, 21])):
        assert_readable(figure)
        save_figure(figure, tmp_path / "figure.svg")
        root = ElementTree.parse(tmp_path / "figure.svg")
        assert {text.text for text in root.findall(".//{*}text")} >= set(AWKWARD)


@pytest.mark.parametrize(
    ("kind", "magic"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("PNG", b"\x89P")]
)
def test_the_same_network_gives_the_same_file(kind, magic, tmp_path):
    paths = tmp_path / f"one.{kind}", tmp_path / f"two.{kind}"
    for path in paths:
        save_figure(random_case(4).network.draw(), path)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_drawing_into_the_callers_axes():
    case = ladder_case([f"taxon {i}" for i in range(24)], [3, 17])
    for draw in (case.network.draw, lambda ax: draw_tanglegram(case.pair, case.component, ax)):
        figure = Figure((4, 3), dpi=400)
        assert draw(figure.add_subplot(1, 2, 1)) is figure
        assert set(names(figure)) == set(case.pair.labels)
        assert_readable(figure)


def test_names_left_out_for_lack_of_room_are_reported():
    figure = Figure((3, 1), dpi=600)
    network = ladder_case([f"t{i}" for i in range(90)], [3]).network
    with pytest.warns(UserWarning, match="only one row in 4 of 90"):
        network.draw(figure.add_subplot())
    assert_readable(figure)


def test_a_folded_row_is_a_group_of_siblings_in_both_trees():
    folded = 0
    for seed in range(200):
        texts, pair, component, network = random_case(seed)
        row = choose_folds(network._graph, len(pair.labels), True).row
        for first in set(row.tolist()):
            taxa = np.flatnonzero(row == first)
            assert len(set(component[taxa[taxa < pair.shared]].tolist())) <= 1
            folded += len(taxa) > 1
            for tree in map(reference.clusters, texts):
                group = {pair.labels[t] for t in taxa} & reference.taxa(tree)
                assert all(reference.compatible(group, cluster) for cluster in tree), seed
    assert folded > 50


@pytest.mark.parametrize("shape", ["random", "ladder"])
def test_large_input_is_folded_and_every_taxon_counted(shape):
    taxa = 1000 if shape == "random" else 20_000
    if shape == "random":
        figures = solved(taxa, 5)
    else:
        figures = both_figures(ladder_case([f"t{i}" for i in range(taxa)], range(9, taxa, 1000)))
    for figure, trees in zip(figures, (1, 2), strict=True):
        more = [re.fullmatch(r"t\d+(?: \+ ([\d,]+) more)?", name)[1] for name in names(figure)]
        assert sum(1 + int((count or "0").replace(",", "")) for count in more) == trees * taxa
        assert len(more) < trees * 100
        assert_readable(figure)


def test_a_notebook_shows_the_network(monkeypatch):
    network = dh.read_network("((a,(b)#H1),(#H1,c));")
    assert ">b</text>" in network._repr_svg_()
    monkeypatch.setattr(drawing, "find_spec", lambda name: None)
    assert network._repr_svg_() is None
    with pytest.raises(dh.HybridError, match=r"pip install 'dendropy-hybrid\[plot\]'"):
        network.draw()


def test_an_unknown_kind_of_figure():
    with pytest.raises(dh.HybridError, match=r"must end in \.svg, \.pdf or \.png"):
        drawing.check_figure_path("figure.jpg")


def minor_edges(figure):
    """The curves of the network, which lie above those of its legend, and their widths."""
    groups = [g for g in figure.axes[0].collections if g.get_zorder() == 2.2]
    group = min(groups, key=lambda g: g.get_paths()[0].vertices[0, 1])
    return zip(group.get_paths(), group.get_linewidths(), strict=True)


@pytest.mark.parametrize(("seed", "taxa", "least"), [(0, 7, 1), (1, 3, 1), (2, 12, 3), (3, 9, 2)])
def test_a_minor_edge_has_the_width_and_the_number_of_its_trees(seed, taxa, least):
    network = simplified(many_case(seed, taxa, 10, 20)[0], least)
    figure = network.draw()
    assert sorted(names(figure)) == sorted(network.taxa)
    assert_readable(figure)
    to_dots = figure.axes[0].transData.transform
    trees = {e.reticulation[1:]: len(e.minor_trees) for e in support_events(network)}
    discs = {t.get_text(): to_dots(t.get_position()) for t in texts(figure, None)}
    widths = []
    for path, width in minor_edges(figure):
        points = to_dots(list(path.iter_bezier())[1][0](np.linspace(0, 1, 200)))
        assert points[0, 0] < points[-1, 0] + 5
        ahead = points[-1] + 14 * (step := points[-1] - points[-2]) / np.hypot(*step)
        count = trees[min(trees, key=lambda h: np.hypot(*(discs[h] - ahead)))]
        numbers = [t for t in texts(figure, "trees") if t.get_text() == str(count)]
        assert min(np.hypot(*(points - to_dots(t.get_position())).T).min() for t in numbers) < 20
        widths.append((count, width))
    assert sorted(count for count, _ in widths) == sorted(trees.values())
    assert all((a < b) == (v < w) for (a, v), (b, w) in combinations(widths, 2))
    legend = " ".join(text.get_text() for text in texts(figure, "legend"))
    assert "backbone of 20 trees" in legend
    assert ("left out" in legend) == (network.reticulations < 10)


@pytest.mark.parametrize("seed", range(4))
def test_a_traced_line_is_the_tree_that_is_displayed(seed):
    network, kept = many_case(seed)
    figure = network.draw(trace=["gene_3"])
    assert_readable(figure)
    (lines,) = [group for group in figure.axes[0].collections if group.get_label() == "tree3"]
    ends = [np.round(path.vertices[[0, -1]], 5).tolist() for path in lines.get_paths()]
    edges = [(tuple(tail), tuple(head)) for tail, head in ends]
    row = {
        round(t.get_position()[1], 5): t.get_text()
        for t in texts(figure, None)
        if t.get_text() in network.taxa
    }
    tips = {head: row[head[1]] for _, head in edges if head not in dict(edges)}
    assert sorted(tips.values()) == [f"t{t}" for t in kept[2]]
    drawn = slow.clusters_of([(u, tips.get(v, v), None) for u, v in edges], tips.values())
    tree = displayed_tree(network, network._choices.minor[:, 2], kept[2])
    assert drawn == {frozenset(x.taxon.label for x in node.leaf_iter()) for node in tree}


def test_every_traced_tree_has_its_own_colour_and_its_name():
    network, _ = many_case(0, trees=15)
    for count in (8, 15):
        figure = network.draw(trace=range(count))
        groups = [g for g in figure.axes[0].collections if g.get_label().startswith("tree")]
        assert len({tuple(group.get_edgecolor()[0]) for group in groups}) == count
        assert {t.get_text() for t in texts(figure, "legend")} > set(network._choices.names[:count])
        assert_readable(figure)


@pytest.mark.parametrize(
    ("trace", "cause"),
    [([9], "from 0 to 8, not 9"), ("gene", "no tree is named 'gene'"), (True, "not True")],
)
def test_a_tree_that_cannot_be_traced(trace, cause):
    with pytest.raises(dh.HybridError, match=cause):
        many_case(0)[0].draw(trace=trace)
    with pytest.raises(dh.HybridError, match="does not record which trees"):
        dh.read_network("(a,b);").draw(trace=0)


def test_the_figure_of_many_trees_keeps_the_promises_of_the_others(tmp_path):
    network, _ = many_case(1, taxa=300, reticulations=4)
    figure = network.draw(trace=1)
    more = [re.fullmatch(r"t\d+(?: \+ (\d+) more)?", name)[1] for name in names(figure)]
    assert sum(1 + int(count or 0) for count in more) == 300 > 3 * len(more)
    assert_readable(figure)
    bare = simplified(many_case(0)[0], 99)
    for name in ("one.svg", "two.svg"):
        save_figure(bare.draw(), tmp_path / name)
    assert (tmp_path / "one.svg").read_bytes() == (tmp_path / "two.svg").read_bytes()
    assert "8 minor edges left out" in (tmp_path / "one.svg").read_text()
    figure = Figure((4, 3), dpi=400)
    assert many_case(0)[0].draw(figure.add_subplot(1, 2, 1)) is figure
    assert_readable(figure)


def branch_ends(figure):
    """By name, where the branch of each taxon ends, in lengths of the scale bar's unit."""
    ax = figure.axes[0]
    (bar,) = [group for group in ax.collections if group.get_label() == "scale"]
    (left, _), (right, _) = bar.get_paths()[0].vertices
    unit = (right - left) / float(texts(figure, "scale")[0].get_text().split()[0])
    lines = [
        p.vertices
        for g in ax.collections
        if g.get_zorder() == 2 and g.get_label() != "cut"
        for p in g.get_paths()
    ]
    rows = {t.get_text(): t.get_position()[1] for t in texts(figure, None)}
    return {
        name: (max(line[-1, 0] for line in lines if line[-1, 1] == row) - left) / unit
        for name, row in rows.items()
        if not name.isdecimal()
    }


@pytest.mark.parametrize("seed", range(3))
def test_a_network_with_lengths_is_drawn_to_scale(seed):
    plain, _ = many_case(seed, 9, 3)
    length = np.random.default_rng(seed).uniform(1e-4, 3e-4, len(plain._graph.tag))
    network = dh.Network(*plain._parts._replace(measures=Measures.of(plain._graph, length)))
    leaves = network.as_dendropy_tree().leaf_node_iter()
    depths = {leaf.taxon.label: leaf.distance_from_root() for leaf in leaves}
    figure = network.draw()
    ends = branch_ends(figure)
    shift = ends["t0"] - depths["t0"]  # of the backbone's root, if an edge lies above it
    assert {name: end - shift for name, end in ends.items()} == pytest.approx(depths, rel=1e-4)
    assert_readable(figure)


@pytest.mark.parametrize(
    "text",
    [
        "(a:1);",
        "((a:0,((b:0)#H1:0)#H2:0):0,(#H1:0,(#H2:0,c:0):0):1);",
        "((a,(b)#H1),(c,#H1:5));",
        "((a:-1,(b:1e-300)#H1:1e-300),(c:1e-300,#H1),(d,#H1));",
        "((a,(b)#H1:::0.1),(c,#H1:::0.9),(d,(e)#H2),(f,#H2));",
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_lengths_and_shares(text):
    network = dh.read_network(text)
    figure = network.draw()
    assert sorted(names(figure)) == sorted(network.taxa)
    assert [t.get_text() for t in texts(figure, "inheritance")] == ["10%"] * (":::" in text)
    assert_readable(figure)


def test_an_inferred_network_has_its_shares_and_its_fit():
    network, events, steps = inferred_case()
    for ax in (None, Figure((7, 4)).add_subplot()):
        figure = draw_inference(network, events, steps, ax)
        assert_readable(figure)
        assert [t.get_text() for t in texts(figure, "inheritance")] == ["33%", "20%"]
        assert "coalescent unit" in texts(figure, "scale")[0].get_text()
        legend = [t.get_text() for t in texts(figure, "legend")]
        assert "length unknown" in legend
        assert re.fullmatch(
            r"H2: 20% .*10.30%\), p = 0.012. The direction is uncertain.", legend[-1]
        )
        (plot,) = figure.axes[0].child_axes
        assert plot.lines[0].get_xydata().tolist() == [list(step) for step in steps]
        frame = plot.get_tightbbox()
        assert not any(frame.overlaps(t.get_window_extent()) for t in figure.axes[0].texts)
    figure = draw_inference(dh.read_network("(a:1,(b:1,c:2):10);"), [], steps[:1])
    assert not figure.axes[0].child_axes
    assert branch_ends(figure) == pytest.approx({"a": 1, "b": 4, "c": 5})
    assert "longer than 3, and cut short" in [t.get_text() for t in texts(figure, "legend")]
