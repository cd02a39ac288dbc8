"""The process as a whole: streams that fail, and the packages that it finds."""

import os
import subprocess
import zipfile
from importlib import metadata

import pytest
from processes import COMMAND, running

from dendropy_hybrid._support import installed


@pytest.fixture(params=["closed pipe", "full disk"])
def run(request, tmp_path):
    if request.param == "closed pipe":
        reader, stderr = os.pipe()
        os.close(reader)
    elif os.path.exists("/dev/full"):
        stderr = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("there is no /dev/full")
    (tmp_path / "pair.nwk").write_text("((a,b),(c,only_here));\n(a,(b,c));\n")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}

    def run(*arguments, **keywords):
        keywords = {"stdout": subprocess.PIPE, "stderr": stderr} | keywords
        return subprocess.run(
            [*COMMAND, *arguments], cwd=tmp_path, env=environment, text=True, **keywords
        )

    run.failing = stderr
    yield run
    os.close(stderr)


def test_results_and_statuses_outlast_a_failing_standard_error(run, tmp_path):
    assert "warning" in run("solve", "pair.nwk", stderr=subprocess.PIPE).stderr
    solved = run("solve", "pair.nwk", "-o", "network.nwk")
    assert solved.returncode == 0 and "1 (proved)" in solved.stdout
    assert "#H1" in (tmp_path / "network.nwk").read_text()
    assert run("verify", "network.nwk", "pair.nwk").returncode == 0
    assert run("solve", "absent.nwk").returncode == 2
    assert run("solve", "--no-such-flag").returncode == 2


@pytest.mark.parametrize("command", ["solve", "batch"])
def test_a_failing_standard_output_does_not_pass_for_an_answer(run, command):
    assert run(
        command, *["pair.nwk"] * (1 + (command == "batch")), stdout=run.failing
    ).returncode in (2, 141)


def test_entry_points_are_those_that_the_standard_library_finds(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as packed:
        packed.writestr("packed-1.dist-info/METADATA", "Name: packed\n")
        packed.writestr("packed-1.dist-info/entry_points.txt", "[zipped]\na = b\n")
    (tmp_path / "plain-1.dist-info").mkdir()
    (tmp_path / "plain-1.dist-info" / "entry_points.txt").write_text(" [listed]\r\nc = d\n")
    for place, group in (tmp_path, "listed"), (tmp_path / "packed.zip", "zipped"):
        monkeypatch.syspath_prepend(place)
        assert installed.entry_points(group) == list(metadata.entry_points(group=group)) != []
        assert installed.entry_points("absent") == []


@pytest.mark.parametrize(
    "moment",
    [
        "sys.addaudithook(lambda event, on: event == 'import' and on[0] == 'typing' and press())",
        "sys.addaudithook(lambda event, on: event == 'import' and on[0] == 'click' and press())",
        "sys.addaudithook(lambda event, on: event == 'import' and on[0] == 'numpy' and press())",
        "atexit.register(press)",
    ],
)
def test_ctrl_c_before_and_after_the_work_prints_no_traceback(moment):
    script = (
        "import atexit, runpy, signal, sys; sys.modules.pop('typing', None)\n"
        f"press = lambda: signal.raise_signal(signal.SIGINT)\n{moment}\n"
        "runpy.run_module('dendropy_hybrid', run_name='__main__')"
    )
    with running(COMMAND[0], "-c", script, "simulate", "--taxa=5", "--seed=1") as process:
        assert process.communicate()[1] == "interrupted\n" and process.returncode == 130
