import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import dendropy_hybrid
from dendropy_hybrid._cli import main

# Most tests do too much work to run uncompiled. Those of the other ways choose them by name.
os.environ.setdefault("DENDROPY_HYBRID_KERNELS", "compiled")


def pytest_sessionstart(session):
    """Under pytest-xdist, compile before the workers start, or each would do so."""
    if getattr(session.config.option, "numprocesses", None):
        command = [sys.executable, "-m", "dendropy_hybrid", "compile"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)


@pytest.fixture(scope="session")
def shared_data():
    """Published trees with known answers, which may not be redistributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not (folder / "expected.tsv").is_file():
        pytest.skip("the collection of published trees is not beside the checkout")
    return folder


@pytest.fixture
def fresh_install(tmp_path):
    """The environment for a process that finds a copy of the package, and no compiled kernel."""
    site = tmp_path / "site"
    shutil.copytree(Path(dendropy_hybrid.__file__).parent, site / "dendropy_hybrid")
    return os.environ | {
        "PYTHONPATH": str(site),
        "PYTHONSAFEPATH": "1",
        "DENDROPY_HYBRID_KERNELS": "auto",
        "NUMBA_CACHE_DIR": str(tmp_path / "kernels"),
        **dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(tmp_path / "home")),
    }


@pytest.fixture(scope="session")
def cli():
    """Run the command in this process. The result has exit_code, stdout and stderr."""

    def run(*arguments, stdin=None):
        return CliRunner().invoke(
            main,
            list(map(str, arguments)),
            input=stdin,
            catch_exceptions=False,
            prog_name="dendropy-hybrid",
        )

    return run
