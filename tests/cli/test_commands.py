"""The commands on one pair: their output, files and exit statuses."""

import json
import os
import pty
import re
import signal
import subprocess
import tracemalloc
from pathlib import Path

import pytest
from helpers import ladder
from processes import COMMAND, cues, running

import dendropy_hybrid as dh
from dendropy_hybrid._cli.pair_report import why_unproved, write_events
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._support.errors import InternalError
from dendropy_hybrid._support.output import check_outputs

FIRST, SECOND = "(((a,x),(b,c)),((d,e),f));", "(((b,c),a),(((d,x),e),f));"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("first.nwk").write_text(FIRST)
    Path("second.nwk").write_text(SECOND)
    Path("both.nwk").write_text(f"{FIRST}\n{SECOND}\n")
    Path("three.nex").write_text(
        f"#NEXUS\nbegin trees; tree one={FIRST} tree my_copy={FIRST} tree last={SECOND} end;"
    )


def snapshot():
    return {path: path.read_bytes() for path in Path().iterdir()}


def test_plain_output(cli):
    result = cli("solve", "first.nwk", "second.nwk")
    assert result.exit_code == 0
    assert all("compiling" in line for line in result.stderr.splitlines())
    assert result.stdout.startswith("Hybridization number: 1 (proved)")
    assert re.search(r"H1 +x\n.*first tree: +a\n.*second tree: +d\n", result.stdout)
    assert result.stdout.splitlines()[-1] == dh.hybridize(FIRST, SECOND).enewick


def test_json(cli):
    result = cli("solve", "first.nwk", "-", "--json", stdin=f"({SECOND[:-1]},é);")
    found = json.loads(result.stdout)
    expected = {
        "reticulations": 1,
        "lower_bound": 1,
        "optimal": True,
        "method": "auto",
        "guarantee": 1,
        "shared_taxa": 7,
        "only_in_first": [],
        "only_in_second": ["é"],
        "forest": [list("abcdef"), ["x"]],
    }
    assert {key: found[key] for key in expected} == expected
    assert found["seconds"] > 0
    assert "é" in found["enewick"]
    assert result.stderr == f"warning: {found['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("arguments", "h"),
    [
        ("both.nwk", 1),
        ("three.nex --trees one last", 1),
        ("three.nex --trees my_copy 1", 0),
        ("three.nex --trees 3 3", 0),
        ("three.nex both.nwk --trees 5 3", 0),
        ("three.nex both.nwk --trees last 4", 1),
    ],
)
def test_picking_trees(cli, arguments, h):
    assert json.loads(cli("solve", *arguments.split(), "--json").stdout)["reticulations"] == h
    found = json.loads(cli("distance", *arguments.split(), "--json").stdout)
    assert (found["distance"], found["lower_bound"], found["optimal"]) == (h, h, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve", "FILE"),
        ("solve missing.nwk", "missing.nwk"),
        ("solve .", "folder|directory"),
        ("solve first.nwk", "holds 1 tree"),
        ("solve three.nex", r"(?s)3 trees.*--trees.*one.*my.copy.*last"),
        ("solve three.nex --trees 1 4", "no tree '4'"),
        ("solve three.nex three.nex --trees one 2", "several trees"),
        ("solve first.nwk broken.nwk", "broken.nwk.*line 1"),
        ("solve first.nwk foreign.nwk", "no shared taxa"),
        ("solve - -", "only once"),
        ("solve both.nwk --time-limit -1", "time limit"),
        ("solve both.nwk --method guess", "cyclekiller"),
        ("solve both.nwk --all 0", "--all"),
        ("solve both.nwk -o both.nwk", "input file"),
        ("solve both.nwk -o link.nwk", "input file"),
        ("solve both.nwk --species-map first.nwk --events first.nwk", "input file"),
        ("solve both.nwk -o nowhere/out.nwk", "no folder"),
        ("solve both.nwk -o .", "folder"),
        ("solve both.nwk -o out.docx", r"\.nexml"),
        ("solve both.nwk --plot out.docx", "(?i)svg"),
        ("solve both.nwk --plot a.svg --tanglegram a.svg", "two different outputs"),
        ("solve both.nwk --json -o -", "standard output"),
        ("solve both.nwk --events -", "standard output"),
        ("solve broken.nwk -o first.nwk", "broken.nwk"),
        ("distance first.nwk foreign.nwk", "no shared taxa"),
        ("verify missing(1).nwk both.nwk", r"missing\(1\).nwk"),
        ("verify broken.nwk both.nwk", "broken.nwk"),
        ("simulate --taxa 0 --seed 1", "taxa"),
        ("simulate --taxa 5 --contract 0 200 --seed 1", "percent"),
    ],
)
def test_bad_input_gets_status_2_and_changes_no_file(cli, arguments, cause):
    Path("broken.nwk").write_text("((a,b),c;")
    Path("foreign.nwk").write_text("((p,q),r);")
    Path("link.nwk").symlink_to("both.nwk")
    before = snapshot()
    result = cli(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.search(cause, result.stderr)
    assert snapshot() == before


@pytest.mark.parametrize("name", ["out.nwk", "out.nex", "out.nexml"])
def test_a_written_network_verifies(cli, name):
    assert cli("solve", "both.nwk", "-o", name).exit_code == 0
    assert cli("verify", name, "both.nwk").stdout.startswith("Yes")
    Path("other.nwk").write_text("(((a,f),(b,c)),((d,e),x));")
    result = cli("verify", name, "first.nwk", "other.nwk", "--json")
    assert result.exit_code == 1
    assert [tree["displayed"] for tree in json.loads(result.stdout)["trees"]] == [True, False]


def test_networks_beside_the_trees(cli):
    network = "((a,(b)#H1),(#H1,c));"
    result = cli("solve", "-", stdin=network + FIRST + SECOND)
    assert result.stdout.startswith("Hybridization number: 1")
    assert "networks left out: 1" in result.stderr
    for text, cause in (network + FIRST, "not a tree"), (3 * FIRST + network, "holds 3 trees"):
        result = cli("solve", "-", stdin=text)
        assert result.exit_code == 2
        assert cause in result.stderr


def test_a_network_through_a_pipe(cli):
    network = cli("solve", "both.nwk", "-o", "-").stdout
    assert cli("verify", "-", "both.nwk", stdin=network).exit_code == 0


def test_figures_and_events(cli):
    cli("solve", "both.nwk", "--plot", "a.svg", "--tanglegram", "b.pdf", "--events", "c.tsv")
    assert "<svg" in Path("a.svg").read_text()
    assert Path("b.pdf").read_bytes().startswith(b"%PDF")
    assert Path("c.tsv").read_text().splitlines()[1:] == ["H1\tx\ta\td"]


def test_a_failed_write_keeps_the_old_file(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = snapshot()
    monkeypatch.setattr(os, "fsync", full)
    result = cli("solve", "both.nwk", "-o", "first.nwk")
    assert result.exit_code == 2
    assert "cannot write first.nwk: No space" in result.stderr
    assert snapshot() == before


def test_a_replaced_file_keeps_its_link_and_mode(cli):
    Path("first.nwk").chmod(0o640)
    Path("link.nwk").symlink_to("first.nwk")
    cli("solve", "both.nwk", "-o", "link.nwk")
    assert "#H1" in Path("first.nwk").read_text()
    assert Path("first.nwk").stat().st_mode & 0o777 == 0o640


def test_a_file_that_the_shell_opened_is_added_to(cli):
    with open("first.nwk", "a") as file:
        cli("simulate", "--taxa", 1, "--seed", 1, "-o", f"/dev/fd/{file.fileno()}")
    assert Path("first.nwk").read_text() == f"{FIRST}t1;\nt1;\n"


@pytest.mark.parametrize(("limit", "complete"), [(2, False), (3, True)])
def test_all(cli, limit, complete):
    arguments, trees = ("solve", "-", "--all", limit), "((a,b),c);(a,(b,c));"
    found = json.loads(cli(*arguments, "--json", stdin=trees).stdout)
    assert (len(set(found["networks"])), found["complete"]) == (limit, complete)
    text = cli(*arguments, stdin=trees).stdout
    assert text.splitlines()[-limit:] == found["networks"]
    assert ("list is complete" in text) == complete


@pytest.mark.parametrize("command", ["solve", "solve --all 5", "distance"])
def test_the_time_limit_gives_a_result_marked_as_not_proved(cli, command):
    cli("simulate", "--taxa", 50, "--seed", 1, "-o", "hard.nwk")
    result = cli(*command.split(), "hard.nwk", "--time-limit", 0)
    assert result.exit_code == 0
    assert re.search(r"(?s)between \d+ and \d+ \(not proved\).*--time-limit", result.stdout)
    found = json.loads(cli(*command.split(), "hard.nwk", "--time-limit", 0, "--json").stdout)
    assert not found["optimal"]
    assert not found.get("complete")


def test_what_a_plugin_prints_stays_out_of_the_result(cli, tmp_path):
    dh.register_plugin(plugin := cues(tmp_path))
    try:
        result = cli("solve", "both.nwk", "--method", "cued", "--json")
    finally:
        dh.unregister_plugin(plugin)
    assert json.loads(result.stdout)["reticulations"] == 1
    assert "chatter" in result.stderr


def test_simulate(cli):
    arguments = "simulate", "--taxa", 30, "--moves", 3, "--seed"
    text = cli(*arguments, 1).stdout
    assert text == cli(*arguments, 1).stdout != cli(*arguments, 2).stdout
    assert 0 < dh.rspr_distance(*text.split()) <= 3
    contracted = cli(*arguments, 1, "--contract", 0, 50).stdout
    assert [tree.count("(") for tree in contracted.split()] == [29, 15]


def test_methods(cli):
    found = {row["name"]: row for row in json.loads(cli("methods", "--json").stdout)}
    assert {"auto", "cyclekiller", "nonbinary-cyclekiller", "terminusest", "approx"} <= set(found)
    assert re.search(r"cyclekiller +ratio 2 +binary +dendropy-hybrid", cli("methods").stdout)


@pytest.mark.parametrize("error", [InternalError("a check failed"), IndexError("a slip")])
def test_a_bug_is_neither_a_result_nor_a_no(cli, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("dendropy_hybrid._api.pair_pipeline.network_of_forest", fail)
    result = cli("solve", "both.nwk", "-o", "out.nwk")
    assert (result.exit_code, result.stdout, Path("out.nwk").exists()) == (70, "", False)
    assert "internal error" in result.stderr


def test_a_terminal_shows_the_bounds_and_ctrl_c_gives_the_best_so_far(cli):
    cli("simulate", "--taxa", 2000, "--seed", 1, "-o", "hard.nwk")
    screen, terminal = pty.openpty()
    arguments = "solve", "hard.nwk", "--json", "-o", "out.nwk"
    with running(*COMMAND, *arguments, stderr=terminal) as process, open(screen, "rb", 0) as file:
        os.close(terminal)
        shown = b""
        while not (bounds := re.search(rb"(\d+) <= h <= (\d+) ", shown)):
            shown += file.read(100)
        os.killpg(process.pid, signal.SIGINT)
        found = json.loads(process.communicate(timeout=300)[0])
    assert process.returncode == 130
    assert int(bounds[1]) <= found["lower_bound"] < found["reticulations"] <= int(bounds[2])
    assert Path("out.nwk").read_text().strip() == found["enewick"]
    assert cli("verify", "out.nwk", "hard.nwk").exit_code == 0


def test_a_closed_pipe_is_quiet_and_the_file_is_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        command = [*COMMAND, "solve", "both.nwk", "-o", "out.nwk"]
        process = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert process.returncode == 141
    assert "Error" not in process.stderr
    assert "#H1" in Path("out.nwk").read_text()


def test_a_repeated_outgroup_option_adds_up(cli):
    result = cli("solve", "both.nwk", "--outgroup", "b", "--outgroup", "c", "--json")
    assert json.loads(result.stdout)["preparation"] == [["rooted by the outgroup b, c"]] * 2


def test_bare_networks_warn_of_an_incomplete_list(cli):
    trees = "((a,b),c);(a,(b,c));"
    some, every = (cli("solve", "-", "--all", n, "-o", "-", stdin=trees) for n in (2, 3))
    assert len(some.stdout.split()) == 2 and "complete" in some.stderr
    assert len(every.stdout.split()) == 3 and "complete" not in every.stderr


def test_an_unproved_distance_in_json_comes_with_a_warning(cli):
    trees = "".join(dh.simulate(60, seed=1))
    result = cli("distance", "-", "--json", "--time-limit", 0, stdin=trees)
    assert not json.loads(result.stdout)["optimal"] and "(not proved)" in result.stderr


def test_a_method_without_its_guarantee_points_to_the_time_limit():
    result = dh.hybridize(*dh.simulate(60, seed=1), method="cyclekiller", time_limit=0)
    assert "cut short by --time-limit" in why_unproved(result, Budget())


def test_a_long_drawing_is_announced(cli, monkeypatch):
    pytest.importorskip("matplotlib")
    assert "takes a while" not in cli("solve", "both.nwk", "--plot", "n.svg").stderr
    monkeypatch.setattr("dendropy_hybrid._cli.pair._DRAWN_QUICKLY", 0)
    assert "takes a while" in cli("solve", "both.nwk", "--plot", "n.svg").stderr


@pytest.mark.parametrize("name", ["t.tsv", "t.csv", "t.tsv.gz"])
def test_a_table_named_for_another_format_gets_a_warning(cli, name):
    result = cli("batch", "first.nwk", "second.nwk", "-j", 0, "-o", name)
    assert Path(name).read_text().startswith("tree\t")
    assert ("tab-separated" in result.stderr) == (name != "t.tsv")


def test_the_listing_counts_one_leaf(cli):
    assert "(1 leaf, " in cli("solve", "-", "both.nwk", stdin="(a);").stderr


def test_a_file_on_standard_input_is_not_overwritten(monkeypatch):
    with open("both.nwk") as file:
        monkeypatch.setattr("sys.stdin", file)
        check_outputs(["first.nwk", "new.nwk"], ["-"])
        with pytest.raises(dh.HybridError, match="it is an input file"):
            check_outputs(["both.nwk"], ["-"])


def test_the_style_of_the_enewick(cli):
    trees = "(((ash,box),(elm,fir)),oak); (((ash,elm),(box,fir)),oak);"
    rich = cli("solve", "-", "-o", "-", "--style", "rich", stdin=trees).stdout
    assert rich.count(":::0.5") == 4
    cli("solve", "-", "-o", "out.nwk", "--style", "rich", stdin=trees)
    assert Path("out.nwk").read_text() == rich
    assert not re.search(
        r"\(#H\d,#H\d\)", cli("solve", "-", "-o", "-", "--style", "ape", stdin=trees).stdout
    )
    assert cli("solve", "both.nwk", "--style", "rich").exit_code == 2


def test_events_are_streamed_and_a_huge_table_is_announced(cli, monkeypatch):
    names = [f"t{i}" for i in range(1200)]
    Path("ladders.nwk").write_text(ladder(names) + ladder(names[::-1]))
    result = dh.hybridize(ladder(names), ladder(names[::-1]))
    tracemalloc.start()
    write_events(result, "streamed.tsv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("streamed.tsv").stat().st_size / 3
    rows = [line.split("\t") for line in Path("streamed.tsv").read_text().splitlines()[1:]]
    assert rows == [[event[0], *map(",".join, event[1:4])] for event in result.events]
    assert "MB" not in cli("solve", "ladders.nwk", "--events", "e.tsv").stderr
    monkeypatch.setattr("dendropy_hybrid._cli.event_table._HUGE_BYTES", 1e6)
    megabytes = round(Path("e.tsv").stat().st_size / 1e6)
    assert f"about {megabytes} MB" in cli("solve", "ladders.nwk", "--events", "e.tsv").stderr


def test_the_files_are_written_though_a_warning_cannot_be():
    Path("more.nwk").write_text(f"({SECOND[:-1]},y);")
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", "first.nwk", "more.nwk", "-o", "out.nwk", "--events", "e.tsv"]
    with open(writer, "wb") as pipe:
        assert subprocess.run(command, stdout=subprocess.DEVNULL, stderr=pipe).returncode == 0
    assert "#H1" in Path("out.nwk").read_text() and "H1" in Path("e.tsv").read_text()
