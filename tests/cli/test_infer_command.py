"""What `infer` prints and writes."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import dendropy_hybrid as dh
from dendropy_hybrid._network import InferredEvent, Rival
from dendropy_hybrid._network.wording import doubts

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/data/genes.nwk"
INFER = "infer", "genes.nwk", "--outgroup", "Outgroup"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(EXAMPLE, tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_report_names_the_hybrid_its_parents_and_how_sure(cli):
    text = cli(*INFER).stdout
    assert text.startswith("Reticulations: 1 (estimated)\n")
    assert re.search(
        r"hybrid: hybrida\n +7.% .* borealis\n +2.% .* maritima\n.*95% .*p < 0.001", text
    )
    assert not re.search("proved|verified", text)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--pick 1-8", "too few trees"),
        ("--drop-taxa hybrida", "No gene flow stands out"),
        ("--min-share 0.4", "Faint, with a share below 40%"),
        ("--max-reticulations 0", "explains worst"),
        ("--reticulations 2", "do not support this event"),
        ("--time-limit 0", "unfinished"),
    ],
)
def test_the_report_says_what_a_count_means(cli, options, words):
    result = cli(*INFER, *options.split())
    assert result.exit_code == 0 and words in " ".join(result.stdout.split())
    assert ("No gene flow" in result.stdout) == ("No gene flow" in words)


def test_files_hold_what_the_json_does(cli):
    outputs = "-o", "net.nwk", "--events", "events.tsv", "--plot", "page.html"
    found = json.loads(cli(*INFER, "--json", *outputs).stdout)
    assert (
        Path("net.nwk").read_text().strip()
        == found["enewick"]
        == cli(*INFER, "-o", "-").stdout.strip()
    )
    with open("events.tsv") as table:
        (row,) = csv.DictReader(table, delimiter="\t")
    (event,) = found["events"]
    assert (row["clade"], float(row["interval_low"])) == ("hybrida", event["interval"][0])
    assert "hybrida" in Path("page.html").read_text()
    assert ":" not in cli(*INFER, "-o", "-", "--style", "plain").stdout


@pytest.mark.parametrize("name", ["net.nex", "net.nexml", "net.nwk"])
def test_each_format_keeps_lengths_and_inheritance(cli, name):
    found = json.loads(cli(*INFER, "--json", "-o", name).stdout)
    assert dh.read_network(name)._styled("rich") == found["enewick"]


def test_an_earlier_result_can_be_the_backbone_and_is_not_overwritten(cli):
    Path("first.json").write_text(cli(*INFER, "--json").stdout)
    again = cli(*INFER, "--backbone", "first.json", "--reticulations", 1, "-o", "net.nwk")
    assert again.exit_code == 0 and dh.read_network("net.nwk") == dh.read_network("first.json")
    assert cli(*INFER, "--backbone", "net.nwk", "-o", "net.nwk").exit_code == 2


def test_the_figure_has_the_share_and_the_fit(cli):
    assert cli(*INFER, "--plot", "net.svg").exit_code == 0
    figure = dh.infer_network("genes.nwk", outgroup="Outgroup").draw()
    texts = [text.get_text() for axes in figure.axes for text in axes.texts]
    assert figure.axes[0].child_axes and any(re.search(r"\b2\d%", text) for text in texts)


@pytest.mark.parametrize(
    ("rivals", "sentence"),
    [
        (["c d h"], "The direction is uncertain."),
        (["h a cd", "h a d"], "The exact donor is uncertain."),
        (
            ["h c a", "ah b c"],
            "The extent of the hybrid clade and the major parent are uncertain.",
        ),
    ],
)
def test_rivals_in_words(rivals, sentence):
    others = tuple(Rival(*map(tuple, rival.split())) for rival in rivals)
    event = InferredEvent("H1", ("h",), ("a",), ("c",), (1, 1, 1), 0.3, (0.2, 0.6), 0.0, others)
    assert doubts(event) == sentence
