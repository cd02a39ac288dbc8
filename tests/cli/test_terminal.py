"""Reports fit the terminal, and one output that fails does not cost the others."""

import sys

import pytest
from helpers import ladder

from dendropy_hybrid import _cli
from dendropy_hybrid._cli.network_files import write_each
from dendropy_hybrid._cli.terminal import names_line
from dendropy_hybrid._support.errors import HybridError


@pytest.mark.parametrize(
    ("names", "size", "line"),
    [
        ([], None, "in: (none)"),
        (["alpha", "beta", "gamma", "delta"], None, "in: alpha, beta, gamma, delta"),
        (["alpha", "beta", "gamma", "delta"], 40, "in: alpha, beta and 38 more"),
        (["abcdefghijklmnopqrstuvwxyz", "b"], None, "in: abcdef...uvwxyz and 1 more"),
        (["名前名前名前", "名前名前名前名前"], None, "in: 名前名前名前 and 1 more"),
    ],
)
def test_a_list_becomes_a_few_names_and_a_count(names, size, line, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    assert names_line("in: ", names, size) == line


@pytest.mark.parametrize("columns", [60, 80])
@pytest.mark.parametrize("command", [["solve", "--all", "2"], ["distance"], ["network"]])
def test_only_the_enewick_is_wider_than_the_terminal(cli, command, columns, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    names = [f"A/red-tailed_hawk/South_Carolina/24-005993-{i:03}/2024" for i in range(30)]
    path = tmp_path / "trees.nwk"
    path.write_text(ladder(names) + ladder([*names[:8], *names[9:26], names[8]]))
    lines = cli(*command, path, "--outgroup", names[0]).stdout.splitlines()
    assert any("(proved)" in line for line in lines)
    assert [line for line in lines if len(line) > columns and not line.endswith(");")] == []


@pytest.mark.parametrize("command", ["solve", "network"])
@pytest.mark.parametrize(
    ("on_terminal", "lines", "times"), [(True, 10, 2), (True, 50, 1), (False, 10, 1)]
)
def test_a_tall_report_leaves_its_result_on_the_screen(
    cli, command, on_terminal, lines, times, tmp_path, monkeypatch
):
    (tmp_path / "trees.nwk").write_text("((a,b),c);((a,c),b);")
    monkeypatch.setenv("LINES", str(lines))
    monkeypatch.setattr(
        _cli, "prepare_streams", lambda: setattr(sys.stdout, "isatty", lambda: on_terminal)
    )
    report = cli(command, tmp_path / "trees.nwk").stdout.splitlines()
    assert report.count(report[0]) == times
    assert report[-1] == report[0] if times == 2 else report[-1].endswith(");")


def test_every_output_is_tried():
    def fail(path):
        raise HybridError(f"cannot write {path}")

    written = []
    with pytest.raises(HybridError, match="cannot write a\ncannot write c"):
        write_each(("a", fail), (None, fail), ("b", written.append), ("c", fail))
    assert written == ["b"]
