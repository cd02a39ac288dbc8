"""Machine code on disk is never stale, and no state of its folder costs more than time."""

import errno
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from processes import running

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.kernels import helper, native, notices, store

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
    monkeypatch.setattr(notices, "_announced", set())
    monkeypatch.setattr(notices, "_warned", False)
    with jit.mode("compiled"):
        yield tmp_path / "chosen" / "dendropy_hybrid"


@pytest.fixture
def builds(monkeypatch):
    built, build = [], helper.build
    monkeypatch.setattr(helper, "build", lambda *job: built.append(job) or build(*job))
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
    name = store._parsed(entry.name)
    removed = cache / str(name._replace(kernel="removed"))
    neighbour = cache / str(name._replace(owner="other", source="other"))
    abandoned = cache / str(name._replace(owner="gone", source="gone"))
    draft = cache / ".killed.part"
    for file in removed, neighbour, abandoned, draft:
        file.touch()
    for file in abandoned, draft:
        os.utime(file, (0, 0))
    monkeypatch.setattr(store, "_tools", lambda: "upgraded")
    run_anew()
    assert [file.exists() for file in (entry, removed, abandoned, draft)] == [False] * 4
    assert neighbour.exists() and len(entries(cache)) == 2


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
    entry = store.read(file)
    assert native.host_features().issuperset(entry.features)
    store.write(store._parsed(file.name), entry._replace(features=["unheard-of"]))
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
    assert said.count("No space left") == 1 and str(cache) in said and store.VARIABLE in said
    assert [file.name for file in cache.iterdir()] == [".gitignore"]


def test_compile_fails_where_nothing_can_be_kept(cache, monkeypatch):
    fill_the_disk(monkeypatch)
    with pytest.raises(dh.HybridError, match="cannot be kept"), notices.compiling_all():
        run_anew()


@pytest.mark.parametrize("chosen", [False, True])
def test_a_read_only_installation_is_read(cache, builds, monkeypatch, capsys, chosen):
    with monkeypatch.context() as image:
        image.delenv(store.VARIABLE)
        run_anew()
    assert entries(store._BESIDE_PACKAGE)
    capsys.readouterr()
    if not chosen:
        monkeypatch.delenv(store.VARIABLE)
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not bind root
    monkeypatch.setattr(store, "write", None)
    monkeypatch.setattr(store, "_owner", lambda: "mounted elsewhere")
    assert run_anew() == 1111
    assert len(builds) == 1 and not capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="uses XDG_CACHE_HOME")
def test_the_users_folder_serves_where_the_installation_takes_nothing(cache, tmp_path, monkeypatch):
    monkeypatch.delenv(store.VARIABLE)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    store._BESIDE_PACKAGE.write_text("not a folder")
    run_anew()
    assert entries(tmp_path / "home" / "dendropy_hybrid")


def test_without_a_second_process_this_one_compiles(cache, monkeypatch):
    monkeypatch.setattr(helper, "_idle", [])
    monkeypatch.setattr(sys, "executable", "")
    assert run_anew() == 1111


@pytest.mark.parametrize("broken", [(helper, "build"), (native, "Code")])
def test_where_object_files_do_not_work_plain_numba_does(cache, monkeypatch, capsys, broken):
    monkeypatch.setattr(*broken, lambda *_: helper.moved_in_a_later_numba)
    assert run_anew() == 1111
    assert "each run compiles them again" in capsys.readouterr().err


def test_several_first_runs_on_one_cache_all_succeed(cache):
    call = "print(outer(np.array([(1000, 2000)], ROW)))"
    command = sys.executable, "-c", HEADER + CALLEE + CALLER + call
    with running(*command) as one, running(*command) as two, running(*command) as three:
        assert [run.communicate()[0] for run in (one, two, three)] == ["1111\n"] * 3
    (entry,) = entries(cache)
    assert store.read(entry)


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
        done = {member for kernel in jit.KERNELS if kernel.files for member in kernel.family}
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
