"""A standard error that fails costs only the messages."""

import os
import subprocess

import pytest
from processes import COMMAND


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
