"""The page, as a reader uses it in Chromium. Without a browser, those tests are skipped."""

import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from network_cases import AWKWARD, inferred_case, ladder

import dendropy_hybrid as dh
from dendropy_hybrid._network import Misfit, drawing, write_inference_page

DATA = Path(__file__).resolve().parents[2] / "examples" / "data"
CLADE, MAJOR, MINOR = "#c05000", "#0072b2", "#00825f"
MARKUP = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "<!--<script>",
    "$title ${data}",
    "名前 🐟",
]


@pytest.fixture(scope="module")
def browser():
    """``CHROMIUM`` names the program, and makes it an error if that does not start."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    program = program or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("the page was not tested in a browser: install Chromium, or set CHROMIUM")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        try:
            running = playwright.chromium.launch(executable_path=program)
        except api.Error as error:
            if "CHROMIUM" in os.environ:
                raise
            pytest.skip(f"the page was not tested in a browser: {error.message.splitlines()[0]}")
        context = running.new_context(permissions=["clipboard-read", "clipboard-write"])
        context.set_default_timeout(5000)
        yield context.new_page()


@pytest.fixture
def show(browser, tmp_path):
    """Opens the page that a function writes. It may raise no error and fetch nothing."""
    faults, path = [], tmp_path / "page.html"
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda request: request.url == path.as_uri() or faults.append(request.url),
    }

    def opened(write, width=1300):
        write(path)
        browser.set_viewport_size({"width": width, "height": 800})
        browser.goto(path.as_uri())
        return browser

    for kind, listener in listeners.items():
        browser.on(kind, listener)
    yield opened
    for kind, listener in listeners.items():
        browser.remove_listener(kind, listener)
    assert not faults


@pytest.fixture(scope="module")
def loci():
    return dh.hybridization_network(DATA / "loci.nex", outgroup="antiqua", seed=7)


def write_inferred(path):
    network, events, steps = inferred_case()
    faint = events[0]._replace(clade=("a",), minor_sister=("e",), inheritance=0.03)
    write_inference_page(
        path,
        network,
        events=events,
        faint=[faint],
        steps=steps,
        misfits=[Misfit(("a", "b", "<c>"), (10, 20, 170), (15, 15, 170))],
        trees=list("123"),
        finished=False,
        warnings=["few <genes>"],
        options={"alpha": 0.05, "backbone": None},
        preparation=[[]] * 3,
    )


def settled(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page


def rows(page, selector="#picture text[data-taxon], #picture text[data-fold]"):
    """The height of each name in the picture, from the top."""
    script = "(all) => all.map((text) => [text.firstChild.data, +text.getAttribute('y')])"
    return dict(sorted(settled(page).eval_on_selector_all(selector, script), key=lambda x: x[1]))


def lit(page, colour):
    return set(rows(page, f"#picture text[data-taxon][fill='{colour}']"))


def each(page, name, where="#picture"):
    script = f"(all) => all.map((element) => element.getAttribute('{name}'))"
    return page.eval_on_selector_all(f"{where} [{name}]:not([hidden])", script)


def details(page):
    terms, texts = (page.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return {term.lstrip("●■▲ "): text for term, text in zip(terms, texts, strict=True)}


def test_it_says_what_made_the_result(show, loci):
    page = show(loci.write_html)
    assert page.inner_text("h1") == f"Reticulations: {loci._claim()}"
    assert {"--seed 7", "--outgroup antiqua"} < set(
        re.findall(r"--\S+ \w+", page.inner_text("#options"))
    )
    assert f"dendropy-hybrid {dh.__version__}" in page.inner_text("#lists")
    result = dh.hybridize("((a,b),c,d);", "((a,c),b,d);")
    page = show(result.write_html)
    assert page.locator("#warnings li").all_text_contents() == result.warnings != []


@pytest.mark.parametrize("taxa", [25, 150])
def test_the_rows_have_the_order_of_the_figure(show, taxa):
    pytest.importorskip("matplotlib")
    result = dh.hybridize(*dh.simulate(taxa, moves=5, seed=2))
    labels = sorted(result.network.draw().axes[0].texts, key=lambda text: text.get_position()[1])
    drawn = [text.get_text().split()[0] for text in labels if text.get_text().startswith("t")]
    page = show(result.write_html)
    page.set_viewport_size({"width": 1300, "height": 20 * taxa + 300})
    shown = list(rows(page))
    assert sorted(shown) == sorted(result.network.taxa)
    assert [name for name in shown if name in drawn] == drawn


def test_an_event_is_lit_from_the_picture_and_from_the_table(show, loci):
    page = show(loci.write_html)
    for event, place in zip(loci.events, ("data-event", "data-row"), strict=True):
        page.click(f"[{place}={event.reticulation}]")
        assert lit(page, CLADE) == set(event.clade)
        assert lit(page, MAJOR) == set(event.major_sister)
        assert lit(page, MINOR) == set(event.minor_sister)
        assert page.get_attribute(f"[data-arrow={event.reticulation}]", "fill") == MINOR
        for term, trees in ("for", event.trees_for), ("against", event.trees_against):
            names = ", ".join(loci.trees[position - 1] for position in trees)
            assert details(page)[f"Trees {term} ({len(trees)})"] == names
    page.keyboard.press("Escape")
    assert not lit(page, CLADE)


def test_the_table_sorts_and_the_slider_hides(show, loci):
    page = show(loci.write_html)
    for order in (["H2", "H1"], ["H1", "H2"]):
        page.click("#events th >> text=For")
        assert each(page, "data-row", "#events") == order
    page.press("#least", "End")
    assert each(page, "data-arrow") == each(page, "data-row", "#events") == ["H1"]
    assert page.inner_text("#shown") == "3 (1 of 2 events)"
    page = show(dh.hybridization_network(DATA / "loci.nex", min_trees=3, trace="gapC").write_html)
    assert "1 minor edge left out" in page.inner_text("header")
    assert each(page, "data-arrow") == ["H1"]
    assert page.inner_text("#details h2") == "The path of gapC"


def test_the_path_of_each_tree(show, loci):
    page = show(loci.write_html)
    for position, name in enumerate(loci.trees, 1):
        page.select_option("#tree", label=name)
        arrows = page.locator("[data-arrow][fill='#7b3294']").all()
        taken = {e.reticulation for e in loci.events if position in e.minor_trees}
        assert {arrow.get_attribute("data-arrow") for arrow in arrows} == taken
        lacking = set(loci.network.taxa) - {
            x.taxon.label for x in loci.displayed_tree(name).leaf_nodes()
        }
        assert set(rows(page, "text[font-style=italic]")) == lacking
        # The line reaches the right end of the rows of the tree's taxa, and of no others.
        d = page.get_attribute("#branches [stroke='#7b3294']", "d")
        ends = [(float(x), float(y)) for y, x in re.findall(r" ([\d.]+)H([\d.]+)", d)]
        reached = {y for x, y in ends if x == max(ends)[0]}
        assert {taxon for taxon, y in rows(page).items() if y not in reached} == lacking


def test_folding_and_searching(show, loci):
    page = show(loci.write_html)
    page.locator(".handle", has_text="Fold 13 taxa").click()
    (folded,) = set(rows(page)) - {"antiqua"}
    assert folded.endswith(" + 12 more")
    page.fill("#search", "ALIS")
    assert page.inner_text("#matches") == "3 matches"
    page.fill("#search", "glaci")
    assert len(rows(page)) == 14
    assert list(rows(page, "text[data-taxon][font-weight=bold]")) == ["glacialis"]
    page.click("#fold")
    assert len(rows(page)) < 14
    assert sorted(each(page, "data-event")) == ["H1", "H2"]
    page.click("[data-row=H1]")
    page.click("text=Fold the rest")
    assert each(page, "data-event") == ["H1"]
    page.click("#unfold")
    assert len(rows(page)) == 14


def test_all_of_it_works_by_keyboard(show, loci):
    page = show(loci.write_html)

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"the tab key never reaches {selector}")

    page.keyboard.type("/alpina\n")
    tab_to("[data-keep=wider]")
    page.keyboard.press("Enter")
    assert lit(page, CLADE) == {"alpina", "glacialis"}
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    assert len(rows(page)) == 13
    page.keyboard.press("Enter")
    tab_to("[data-row=H1] button")
    page.keyboard.press("ArrowDown")
    assert lit(page, CLADE) == set(loci.events[1].clade)
    before = rows(page)
    tab_to("#picture")
    page.keyboard.type("+++")
    zoomed = rows(page)
    page.keyboard.press("ArrowDown")
    assert len(zoomed) < len(before)
    assert rows(page) != zoomed
    page.keyboard.type("0")
    assert rows(page) == before


def test_a_large_network_is_zoomed_panned_and_searched(show):
    result = dh.hybridize(*dh.simulate(2000, moves=310, seed=1), time_limit=0)
    page = show(result.write_html)
    assert len(each(page, "data-arrow")) == result.reticulations >= 300
    assert page.is_visible("#crowded")
    page.mouse.move(400, 400)
    page.mouse.wheel(0, -2200)
    page.wait_for_selector("#crowded", state="hidden")
    before = rows(page)
    page.mouse.down()
    page.mouse.move(400, 300)
    page.mouse.up()
    after = rows(page)
    assert {round(after[name] - y) for name, y in before.items() if name in after} == {-100}
    assert page.locator("#picture *").count() < 500  # only what is in sight is drawn
    page.fill("#search", "t1999")
    assert 0 < rows(page)["t1999"] < 700


def test_saving_the_view_and_copying_the_network(show, loci):
    page = show(loci.write_html)
    page.press("#least", "End")
    with page.expect_download() as download:
        page.click("#save")
    saved = ElementTree.parse(download.value.path())
    assert {text.text for text in saved.findall(".//{*}text")} > set(loci.network.taxa)
    assert [g.get("data-arrow") for g in saved.findall(".//*[@data-arrow]")] == ["H1"]
    page.click("#copy")
    page.wait_for_selector("text=Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == loci.enewick


def test_names_stay_text(show, tmp_path):
    names = [*MARKUP, *AWKWARD[:24]]
    trees = [ladder(names), ladder([*names[1:], names[0]])]
    quoted = MARKUP[1].replace("'", "''")
    (tmp_path / "trees.nex").write_text(
        f"#NEXUS\nbegin trees; tree '{quoted}' = {trees[0]} tree b = {trees[1]} end;", "utf-8"
    )
    result = dh.hybridization_network(tmp_path / "trees.nex")
    result.warnings.append(MARKUP[0])
    page = show(result.write_html)
    assert sorted(rows(page)) == sorted(names)
    page.click("[data-row=H1]")
    assert details(page)["Clade"] == MARKUP[0] == page.text_content("#warnings li:last-child")
    assert MARKUP[1] in page.locator("#tree option").all_text_contents()
    assert page.text_content("#enewick") == result.enewick
    assert page.title() != "run"
    assert page.locator("img").count() == 0


def test_lengths_are_to_scale(show):
    result = dh.hybridize("((a:1,b:3):1,c:8);", "((a:1,b:3):1,c:8);", lengths=True)
    page = show(result.write_html)

    def ends():
        d = page.get_attribute("#branches [stroke='#222222']", "d")
        end = {float(y): float(x) for y, x in re.findall(r" ([\d.]+)H([\d.]+)", d)}
        return {name: end[y] for name, y in rows(page).items()}

    bar = float(page.get_attribute("#bar", "d").split("h")[1])
    unit, end = bar / float(page.text_content("#bar-length")), ends()
    assert [(end[name] - end["a"]) / unit for name in "bc"] == pytest.approx([2, 6], abs=0.01)
    page.uncheck("#to-scale")
    assert len(set(ends().values())) == 1
    assert not page.locator("#bar").count()


def test_an_inferred_network_in_a_narrow_window(show):
    page = show(write_inferred, width=340)
    page.click("[data-row=H2]")
    assert re.fullmatch(r"20% \(95% interval 10.30%\)", details(page)["Share"])
    assert details(page)["p"] == "0.012"
    page.click("text=rival 1")
    assert (lit(page, CLADE), lit(page, MINOR)) == ({"h"}, {"f", "g"})
    page.click("#faint [data-row]")
    assert (lit(page, CLADE), lit(page, MINOR)) == ({"a"}, {"e"})
    assert sorted(each(page, "data-arrow")) == ["H1", "H2"]
    assert page.locator("#fit circle").count() == 4
    assert page.locator("#misfits td").all_inner_texts()[:3] == ["(b, <c>), a", "10", "15"]
    assert "cut short" in page.inner_text("header")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


@pytest.mark.parametrize("trees", [["(a);"], ["(a,b);"] * 3, ["((a,b),c);", "((a,c),d);"]])
def test_a_network_without_events(show, trees):
    result = dh.hybridization_network(trees)
    page = show(result.write_html)
    page.click("#fold")
    page.click("#unfold")
    assert sorted(rows(page)) == sorted(result.network.taxa)
    assert not page.is_visible("#least")


def test_an_estimate_is_never_called_proved(tmp_path):
    write_inferred(tmp_path / "page.html")
    assert not re.search("prove|proof|verif", (tmp_path / "page.html").read_text("utf-8"), re.I)


@pytest.mark.parametrize("command", ["solve", "network"])
def test_the_commands_write_it_without_matplotlib(cli, command, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "find_spec", lambda name: None)
    paths = tmp_path / "one.html", tmp_path / "two.HTML"
    for path in paths:
        result = cli(command, DATA / "nuclear.nwk", DATA / "plastid.nwk", "--plot", path)
        assert result.exit_code == 0
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert "2 (proved)" in paths[0].read_text("utf-8")
    assert ".html" in cli(command, DATA / "loci.nex", "--plot", tmp_path / "page.jpg").stderr
