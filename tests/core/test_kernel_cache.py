"""Machine code on disk is never stale, and no state of its folder costs more than time."""

import errno
import os
import platform
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from processes import running

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.kernels import cache as store
from dendropy_hybrid._core.kernels import compiler_process, native, notices, trial

HEADER = """
from typing import NamedTuple
import numpy as np
from dendropy_hybrid._core.jit import lean_kernel, subroutine
"""
CALLEE = """
STEP, TABLE, ROW = 1, np.array([10, 20]), np.dtype([("a", np.int32), ("b", np.int32)])

class Both(NamedTuple):
    low: int
    high: int

@subroutine
def inner(x):
    return x + STEP + TABLE[0] + Both(100, 200).low
"""
CALLER = """
@lean_kernel
def outer(rows):
    return inner(rows[0].a)
"""


def run_anew(callee=CALLEE):
    """What a new process would get from a kernel whose subroutine is in another module."""
    first = {"__name__": "callee"}
    exec(HEADER + callee, first)
    second = {"__name__": "caller", "inner": first["inner"]}
    exec(HEADER + CALLER, second)
    return second["outer"](np.array([(1000, 2000)], first["ROW"]))


def entries(folder):
    return sorted(folder.glob("*.kernel"))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv(store.VARIABLE, str(tmp_path / "chosen"))
    monkeypatch.setattr(store, "_BESIDE_PACKAGE", tmp_path / "installed")
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(notices, "_told", set())
    monkeypatch.setattr(compiler_process, "_failures_to_start", [])
    for name in "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA":
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in "_toolchain", "_installation":  # as in a new process each time
        monkeypatch.setattr(store, name, getattr(store, name).__wrapped__)
    with jit.mode("compiled"):
        yield tmp_path / "chosen" / "dendropy_hybrid"


@pytest.fixture
def builds(monkeypatch):
    built, build = [], compiler_process.build
    monkeypatch.setattr(compiler_process, "build", lambda *job: built.append(job) or build(*job))
    return built


def test_a_kernel_is_compiled_once_and_says_how_long(cache, builds, capsys):
    assert run_anew() == run_anew("# moved down\n\n" + CALLEE) == 1111
    assert len(builds) == 1
    (notice,) = capsys.readouterr().err.splitlines()
    assert "compiling kernels" in notice and notice.endswith(" s")


@pytest.mark.parametrize(
    ("old", "new", "right"),
    [
        ("x + STEP", "x - STEP", 1109),
        ("= 1,", "= 2,", 1112),
        ("= 1,", "= 1.5,", 1111.5),
        ("[10, 20]", "[30, 20]", 1131),
        ('("a", np.int32), ("b", np.int32)', '("b", np.int32), ("a", np.int32)', 2111),
        ("low: int\n    high: int", "high: int\n    low: int", 1211),
    ],
)
def test_a_change_in_anything_that_a_kernel_uses_reaches_the_user(cache, old, new, right):
    assert run_anew() == 1111
    assert run_anew(CALLEE.replace(old, new)) == right


def test_stale_kernels_do_not_pile_up(cache, monkeypatch):
    for step in range(3):
        run_anew(CALLEE.replace("= 1,", f"= {step},"))
        (entry,) = entries(cache)
    neighbour, abandoned = cache / "caller.outer-other.kernel", cache / "gone-other.kernel"
    draft = cache / ".killed.part"
    for file in neighbour, abandoned, draft:
        file.touch()
    for file in abandoned, draft:
        os.utime(file, (0, 0))
    monkeypatch.setattr(store, "_toolchain", lambda: "upgraded")
    run_anew()
    assert [file.exists() for file in (entry, abandoned, draft)] == [False] * 3
    assert neighbour.exists() and len(entries(cache)) == 2


@pytest.mark.parametrize(("setting", "count"), [("0", 1), ("1", 2), ("architecture", 2)])
def test_another_setting_gets_its_own_code_and_deletes_none(
    cache, builds, monkeypatch, setting, count
):
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    run_anew()
    with monkeypatch.context() as other:
        if setting == "architecture":
            other.setattr(platform, "machine", lambda: "another")
        else:
            other.setenv("NUMBA_BOUNDSCHECK", setting)
        run_anew()
    run_anew()
    assert len(builds) == len(entries(cache)) == count


def give_away(path):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    os.chown(path, 54321, -1)


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
@pytest.mark.parametrize("whole_folder", [False, True])
@pytest.mark.parametrize(
    "expose", [lambda path: path.chmod(0o757), lambda path: path.chmod(0o775), give_away]
)
def test_what_another_user_can_write_is_not_run(cache, builds, capsys, expose, whole_folder):
    run_anew()
    (entry,) = entries(cache)
    expose(exposed := cache if whole_folder else entry)
    assert run_anew() == run_anew() == 1111
    assert len(builds) == 2
    assert capsys.readouterr().err.count(f"{exposed} is not used") == 1


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_the_installations_owner_is_trusted(cache, builds, tmp_path, monkeypatch):
    (tmp_path / "code").mkdir()
    monkeypatch.setattr(store, "_HERE", tmp_path / "code")
    run_anew()
    for path in store._HERE, cache, *entries(cache):
        give_away(path)
    assert run_anew() == 1111 and len(builds) == 1


def test_a_generous_umask_exposes_nothing(cache, builds, capsys):
    before = os.umask(0)
    try:
        assert run_anew() == run_anew() == 1111
    finally:
        os.umask(before)
    assert len(builds) == 1 and "warning" not in capsys.readouterr().err


def test_an_entry_cannot_pass_for_another(cache):
    run_anew()
    (first,) = entries(cache)
    data = first.read_bytes()
    run_anew(changed := CALLEE.replace("= 1,", "= 2,"))
    (second,) = entries(cache)
    second.write_bytes(data)
    assert run_anew(changed) == 1112


def test_an_entry_is_read_without_unpickling(cache, monkeypatch):
    run_anew()
    for name in "load", "loads", "Unpickler":
        monkeypatch.setattr(f"pickle.{name}", None)
    assert run_anew() == 1111


def test_nothing_is_kept_where_it_would_import_after_an_uninstall(monkeypatch):
    monkeypatch.delenv(store.VARIABLE, raising=False)
    package = Path(dh.__file__).resolve().parent
    beside = store.folders()[0]
    assert beside.parent == package.parent and not beside.name.isidentifier()
    assert not any(place.is_relative_to(package) for place in store.folders())


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data[:300] + b"\1\2\3" + data[303:]],
)
def test_a_damaged_entry_is_compiled_again_and_heals(cache, builds, damage):
    run_anew()
    (entry,) = entries(cache)
    entry.write_bytes(damage(entry.read_bytes()))
    assert run_anew() == run_anew() == 1111
    assert len(builds) == 2


def test_code_for_a_processor_that_this_is_not_is_compiled_again(cache, builds):
    run_anew()
    (file,) = entries(cache)
    entry = store._read(file)
    assert native.host_features().issuperset(entry.features)
    store.save(*builds[0], entry._replace(features=["unheard-of"]))
    assert run_anew() == 1111
    assert len(builds) == 2


def fill_the_disk(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)


def test_a_full_disk_costs_only_time_and_the_way_out_is_named_once(cache, monkeypatch, capsys):
    fill_the_disk(monkeypatch)
    assert run_anew() == run_anew() == 1111
    said = capsys.readouterr().err
    assert said.count("warning") == 1 and "No space left" in said
    assert str(cache) in said and store.VARIABLE in said
    assert [file.name for file in cache.iterdir()] == [".gitignore"]


def test_compile_fails_where_nothing_can_be_kept(cache, monkeypatch, cli):
    from dendropy_hybrid._cli import compile as command

    fill_the_disk(monkeypatch)
    for name, value in vars(command).items():
        if name.startswith("_") and callable(value):
            monkeypatch.setattr(command, name, lambda: None)
    monkeypatch.setattr(command, "_solve_pairs", run_anew)
    run = cli("compile")
    assert run.exit_code == 2 and "No space left" in run.stderr and not run.stdout


@pytest.mark.parametrize("chosen", [False, True])
def test_the_installations_kernels_are_always_read(cache, builds, monkeypatch, capsys, chosen):
    with monkeypatch.context() as image:
        image.delenv(store.VARIABLE)
        run_anew()
    assert entries(store._BESIDE_PACKAGE)
    capsys.readouterr()
    if not chosen:
        monkeypatch.delenv(store.VARIABLE)
    monkeypatch.setattr(store, "save", None)
    monkeypatch.setattr(store, "_installation", lambda: "mounted elsewhere")
    assert run_anew() == 1111
    assert len(builds) == 1 and not capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="uses XDG_CACHE_HOME")
def test_the_users_folder_serves_where_the_installation_takes_nothing(cache, tmp_path, monkeypatch):
    monkeypatch.delenv(store.VARIABLE)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    store._BESIDE_PACKAGE.write_text("not a folder")
    run_anew()
    assert entries(tmp_path / "home" / "dendropy_hybrid")


@pytest.fixture
def program(cache, tmp_path, monkeypatch):
    """Makes `sys.executable` a program of that name, which leaves a mark and never answers."""

    def install(name):
        (tmp_path / name).write_text(f"#!/bin/sh\ntouch '{tmp_path}/started'\nexec sleep 600\n")
        (tmp_path / name).chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(tmp_path / name))
        monkeypatch.setattr(compiler_process, "_idle", [])
        return tmp_path / "started"

    return install


@pytest.mark.parametrize("has_python", [False, True])
def test_a_host_application_is_not_started(program, monkeypatch, capsys, has_python):
    mark = program("host-application")
    if not has_python:
        monkeypatch.setattr(sys, "base_exec_prefix", str(mark.parent))
    assert run_anew() == 1111 and not mark.exists()
    assert ("no Python to start" in capsys.readouterr().err) != has_python


@pytest.mark.skipif(os.name != "posix", reason="uses a shell script")
def test_a_python_that_never_answers_is_given_up(program, monkeypatch, capsys):
    mark = program("python3")
    monkeypatch.setattr(compiler_process, "_START_SECONDS", 0.5)
    assert run_anew() == 1111 and mark.exists()
    assert "did not answer" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fault", "cause"), [("none", ""), ("crash", "crashed"), ("wrong", "wrong result")]
)
def test_an_untested_numba_is_tried_in_the_second_process(cache, monkeypatch, capsys, fault, cause):
    def with_another_numba(version):
        trial.TESTED = ()
        if fault == "crash":
            native.bind = lambda *_: os.kill(os.getpid(), 9)
        elif fault == "wrong":
            native.bind = lambda *_: lambda *_: (np.zeros(2), False)
        from dendropy_hybrid._core.kernels.compiler_process import _prepare

        _prepare(version)

    monkeypatch.setattr(compiler_process, "_prepare", with_another_numba)
    monkeypatch.setattr(compiler_process, "_idle", [])
    assert run_anew() == 1111
    said = capsys.readouterr().err
    assert cause in said and ("warning" in said) == bool(cause)
    assert bool(store._read(*entries(cache)).code) != bool(cause)


def test_where_machine_code_cannot_be_loaded_plain_numba_runs(cache, monkeypatch, capsys):
    monkeypatch.setattr(native, "_load", lambda *_: native.moved_in_a_later_llvmlite)
    assert run_anew() == 1111
    assert "numba runs them itself" in capsys.readouterr().err


def test_the_fallback_keeps_its_code_in_private_and_never_stale(fresh_install, tmp_path):
    (tmp_path / "site" / "caller.py").write_text(HEADER + "from callee import inner" + CALLER)
    script = (
        "import sys, numpy, callee, caller; sys.frozen = True\n"
        "from dendropy_hybrid._core.kernels import fallback\n"
        "print(caller.outer(numpy.array([(1000, 2000)], callee.ROW)), end=' ')\n"
        "print(len(fallback._translate(caller.outer).stats.cache_hits))"
    )
    for step, mode, right in (
        (1, "compiled", "1111 0"),
        (1, "auto", "1111 1"),
        (20, "compiled", "1130 0"),
    ):
        (tmp_path / "site" / "callee.py").write_text(HEADER + CALLEE.replace("= 1,", f"= {step},"))
        environment = fresh_install | {jit.MODE: mode}
        run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
        assert run.stdout.decode().strip() == right and bool(run.stderr) == (mode == "compiled")
    (private,) = {file.parents[1] for file in tmp_path.rglob("*.nbi")}
    assert os.name != "posix" or private.stat().st_mode & 0o077 == 0


def test_several_first_runs_on_one_cache_all_succeed(cache):
    call = "print(outer(np.array([(1000, 2000)], ROW)))"
    command = sys.executable, "-c", HEADER + CALLEE + CALLER + call
    with running(*command) as one, running(*command) as two, running(*command) as three:
        assert [run.communicate()[0] for run in (one, two, three)] == ["1111\n"] * 3
    (entry,) = entries(cache)
    assert store._read(entry)


def test_compile_leaves_nothing_to_compile():
    """Nor for other arguments: a later run must not even need to ask for them."""
    script = """
        import importlib, pkgutil
        import dendropy_hybrid as dh
        from dendropy_hybrid._cli import main
        from dendropy_hybrid._core import jit

        assert main(["compile"], standalone_mode=False) == 0
        for module in pkgutil.walk_packages(dh.__path__, "dendropy_hybrid."):
            importlib.import_module(module.name)
        done = {member for kernel in jit.KERNELS if kernel.files for member in kernel.reachable}
        left = [kernel.name for kernel in jit.KERNELS if kernel not in done]
        assert not left, left

        def refuse(kernel, kind):
            raise AssertionError(f"{kernel.name} is not compiled for {kind}")

        jit.Kernel._find = refuse
        for taxa, contract in (3, (0, 0)), (60, (0, 0)), (60, (50, 0)), (60, (20, 70)):
            trees = dh.simulate(taxa, moves=8, contract=contract, seed=7)
            result = dh.hybridize(*trees)
            assert dh.verify(result.enewick, *trees) and result.forest
            dh.rspr_distance(*trees)
            dh.hybridize(*trees, method="nonbinary-cyclekiller")
            result.network.draw(), result.draw_tanglegram()
        for count, missing in (1, 0), (2, 10), (3, 0), (5, 20), (70, 0):
            trees = dh.simulate(15, reticulations=4, trees=count, missing=missing, seed=7)
            result = dh.hybridization_network(trees, time_limit=1)
            assert dh.verify(result.enewick, *trees)
            result.network.draw()
    """
    run = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    places = run.stdout.splitlines()[1:]
    assert places and all(entries(Path(place)) for place in places)
