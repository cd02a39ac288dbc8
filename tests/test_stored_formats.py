"""Files that a release wrote must open in every later one.

Each folder of ``stored/`` holds the output of the release that it is named for, beside the input.
Add a folder when a format changes, and never edit one.
"""

import json
import shutil
from pathlib import Path

import dendropy
import pytest

import dendropy_hybrid as dh
from dendropy_hybrid._api.options import Settings

RELEASES = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return request.param.name


@pytest.mark.parametrize("name", ["network.nwk", "network.nex", "network.nexml"])
def test_networks_open(cli, name):
    stored = json.loads(Path("solve.json").read_text())
    assert dh.read_network(name) == dh.read_network(stored["enewick"])
    assert dh.read_network(name).reticulations == stored["reticulations"] > 1
    assert cli("verify", name, "pair.nwk").exit_code == 0


@pytest.mark.parametrize(("name", "schema"), [("network.nex", "nexus"), ("network.nexml", "nexml")])
def test_annotations_open_through_dendropy(name, schema):
    tree = dendropy.Tree.get(path=name, schema=schema)
    assert dh.Network.from_dendropy_tree(tree) == dh.read_network("network.nwk")


@pytest.mark.parametrize("command", ["solve", "distance", "verify network.nwk"])
def test_json_keys_keep_their_meaning(cli, command):
    words = command.split()
    stored = json.loads(Path(f"{words[0]}.json").read_text())
    found = json.loads(cli(*words, "pair.nwk", "--json").stdout)
    free = {"seconds", "warnings", "forest", "events", "enewick"}  # another optimum is as good
    for key, value in stored.items():
        assert type(found[key]) is type(value)
        assert key in free or found[key] == value


@pytest.mark.parametrize(
    ("table", "arguments"),
    [("batch.tsv", "pair.nwk --reference-tree 1"), ("pairs.tsv", "--all-pairs")],
)
def test_tables_resume(cli, table, arguments):
    lines = Path(table).read_bytes().splitlines(keepends=True)
    Path(table).write_bytes(b"".join(lines[:-1]))
    result = cli("batch", *arguments.split(), "genes.nex", "-o", table, "--resume", "--jobs", 0)
    resumed = Path(table).read_bytes().splitlines(keepends=True)
    assert result.exit_code == 1  # for the tree with a repeated name
    assert resumed[:-1] == lines[:-1]
    assert resumed[-1].split(b"\t")[:6] == lines[-1].split(b"\t")[:6]


RESUME = "batch", "pair.nwk", "genes.nex", "--reference-tree", 1, "-o", "batch.tsv", "--resume"


def test_tables_resume_when_options_are_added_and_left_unset(cli, monkeypatch):
    """The options of today are covered above. These stand for those of later releases."""
    describe, before = Settings.describe, Path("batch.tsv").read_bytes()
    later = {"a_value": None, "a_flag": False}
    monkeypatch.setattr(Settings, "describe", lambda self: describe(self) | later)
    assert cli(*RESUME, "--jobs", 0).exit_code == 1
    assert Path("batch.tsv").read_bytes() == before
    later["a_flag"] = True
    assert "other trees or options" in cli(*RESUME, "--jobs", 0).stderr


@pytest.mark.parametrize(
    "message",
    [
        "internal error: OSError: [Errno 28] No space left on device",
        "out of memory",
        "its worker died, twice: out of memory, or a crash",
    ],
)
def test_errors_in_the_words_of_a_release_are_tried_again(cli, message):
    rows = [line.split("\t") for line in Path("batch.tsv").read_text().splitlines()]
    failed = [rows[1][0], "error", "", "", "", "", message, "", "", *rows[1][-2:]]
    Path("batch.tsv").write_text("".join("\t".join(r) + "\n" for r in [rows[0], failed, *rows[2:]]))
    cli(*RESUME, "--jobs", 0)
    found = [line.split("\t") for line in Path("batch.tsv").read_text().splitlines()]
    assert (found[1][:6], found[1][-2:], found[2:]) == (rows[1][:6], rows[1][-2:], rows[2:])


def test_networks_of_many_trees_open_with_the_trees_of_each_edge(cli):
    if not Path("many.json").exists():
        pytest.skip("this release knew only pairs")
    stored = json.loads(Path("many.json").read_text())
    whole = dh.read_network(stored["enewick"])
    for name in ("many.json", "many.nex", "many.nexml", "many.nwk", "rich.nwk", "ape.nwk"):
        assert dh.read_network(name) == whole
        assert cli("verify", name, "study.nex").exit_code == 0
    for name in ("many.json", "many.nex", "many.nexml"):
        choices = dh.read_network(name)._choices
        assert choices.names == stored["trees"]
        for side, key in (choices.major, "major_trees"), (choices.minor, "minor_trees"):
            listed = [(row.nonzero()[0] + 1).tolist() for row in side]
            assert listed == [event[key] for event in stored["events"]]
    simplified = dh.read_network("simplified.nex")
    assert simplified == dh.read_network(stored["simplified"]) and "left_out" in repr(simplified)
    found = json.loads(cli("network", "study.nex", "--min-trees", 2, "--json").stdout)
    free = {"seconds", "warnings", "events", "enewick", "backbone", "simplified"}
    for key, value in stored.items():
        assert type(found[key]) is type(value)
        assert key in free or found[key] == value
    assert found["events"][0].keys() >= stored["events"][0].keys()


def test_the_events_of_a_stored_table_are_those_of_its_own_networks(release):
    reference = Path("pair.nwk").read_text().splitlines()[0]
    summary = dh.batch(reference, "genes.nex", jobs=0).write("batch.tsv", resume=True)
    moves = {
        "0.1": [(("a",), ("f",)), (("g",), ("d,e",)), (("O'Brien", "h"), ("b c",))],
        "0.2": [(("f",), ("a",)), (("g",), ("d,e",)), (("b c",), ("O'Brien", "h"))],
    }
    moves["0.3"] = moves["0.2"]
    assert summary.events == dict.fromkeys(moves[release], 1)


def test_lengths_open():
    if not Path("lengths.nwk").exists():
        pytest.skip("this release wrote no lengths")
    text = Path("lengths.nwk").read_text().strip()
    for name in "lengths.nwk", "lengths.nex":
        assert dh.read_network(name)._styled("rich") == text


def test_inferred_networks_open_with_their_lengths_and_shares(cli):
    if not Path("infer.json").exists():
        pytest.skip("this release had no infer")
    stored = json.loads(Path("infer.json").read_text())
    for name in "infer.json", "infer.nwk", "infer.nex", "infer.nexml":
        assert dh.read_network(name)._styled("rich") == stored["enewick"]
    arguments = "nuclear.nwk --outgroup Outgroup --backbone infer.json --json --events again.tsv"
    found = json.loads(cli("infer", *arguments.split()).stdout)
    assert all(type(found[key]) is type(value) for key, value in stored.items())
    for key in "events", "steps", "misfits":
        assert found[key][0].keys() >= stored[key][0].keys()
    (event,), (again,) = stored["events"], found["events"]
    assert again["clade"] == event["clade"]
    assert again["inheritance"] == pytest.approx(event["inheritance"], abs=0.02)
    header = Path("infer.tsv").read_text().splitlines()[0]
    assert Path("again.tsv").read_text().startswith(header)
