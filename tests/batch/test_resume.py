"""Errors that are tried again, and a table that stays whole and locked meanwhile."""

import errno
import os
import sys
import types
from pathlib import Path

import pytest
from processes import COMMAND_WITH_CUES, cues, running, wait_until

import dendropy_hybrid as dh
from dendropy_hybrid._api import pair_pipeline
from dendropy_hybrid._batch import lock

SPECIES = dh.simulate(9, moves=0, seed=1)[0]
GENES = [dh.simulate(9, moves=moves, seed=1)[1] for moves in range(8)]
GENES[3:3] = ["((t1,t1),t2);", "(a,", "(x,y);"]
OUT = Path("out.tsv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(genes=GENES, **keywords):
    return dh.batch(SPECIES, genes, jobs=0).write(OUT, **keywords)


def failing(monkeypatch, error, when):
    """The solver raises ``error`` on the calls that ``when`` picks. Returns the calls so far."""
    calls = []

    def find_network(*arguments, real=pair_pipeline.find_network):
        calls.append(arguments[1].where)
        if when(len(calls)):
            raise error
        return real(*arguments)

    monkeypatch.setattr(pair_pipeline, "find_network", find_network)
    return calls


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOSPC, "No space left on device"),
        EOFError("Ran out of input"),
        dh.HybridError("method 'mine' raised OSError"),
    ],
)
@pytest.mark.parametrize("rows", [7, 11])
@pytest.mark.parametrize("rest", [0, 1e9])
def test_errors_that_were_not_the_fault_of_the_input_are_tried_again(
    monkeypatch, error, rows, rest
):
    monkeypatch.setattr("dendropy_hybrid._batch.table._REST", rest)
    expected, found = [], []
    unbroken, whole = run(progress=expected.append), OUT.read_bytes()
    with monkeypatch.context() as patch:
        failing(patch, error, lambda call: call in (1, 3, 6, 10))
        assert run(GENES[:rows]).errors > unbroken.errors
    OUT.write_bytes(OUT.read_bytes() + b"half a ro")
    calls = failing(monkeypatch, None, lambda _: False)
    assert run(resume=True, progress=found.append) == unbroken
    assert (OUT.read_bytes(), found) == (whole, expected)
    assert calls[:3] == ["tree 1", "tree 3", "tree 7"]
    assert os.listdir() == [OUT.name]


def test_the_matrix_has_the_rows_that_were_tried_again(monkeypatch):
    dh.all_pairs(GENES, jobs=0).write("whole.tsv", matrix="expected.tsv")
    with monkeypatch.context() as patch:
        failing(patch, MemoryError(), lambda call: call % 3 == 0)
        dh.all_pairs(GENES, jobs=0).write(OUT)
    dh.all_pairs(GENES, jobs=0).write(OUT, resume=True, matrix="found.tsv")
    assert OUT.read_text() == Path("whole.tsv").read_text()
    assert Path("found.tsv").read_text() == Path("expected.tsv").read_text()


def test_a_tree_that_was_at_fault_may_be_mended():
    mended = [*GENES[:3], GENES[1], GENES[2], *GENES[5:]]
    run(mended)
    whole = OUT.read_bytes()
    run()
    assert run(mended, resume=True).errors == 0
    assert OUT.read_bytes() == whole


def test_a_table_that_is_refused_has_no_error_tried_again(monkeypatch):
    with monkeypatch.context() as patch:
        failing(patch, MemoryError(), lambda call: call == 1)
        run()
    before = OUT.read_bytes()
    with pytest.raises(dh.HybridError, match="row 11 was made from other trees"):
        run([*GENES[:-1], SPECIES], resume=True)
    assert OUT.read_bytes() == before


def test_ctrl_c_keeps_what_was_tried_again_and_the_table_is_locked_throughout(monkeypatch):
    def intrude(_):
        with pytest.raises(dh.HybridError, match="another batch"):
            run(resume=True)

    with monkeypatch.context() as patch:
        failing(patch, MemoryError(), lambda _: True)
        run()
    monkeypatch.setattr("dendropy_hybrid._batch.table._REST", 1e9)
    failing(monkeypatch, KeyboardInterrupt(), lambda call: call == 4)
    with pytest.raises(KeyboardInterrupt):
        run(resume=True, progress=intrude)
    statuses = [line.split("\t")[1] for line in OUT.read_text().splitlines()[1:]]
    assert statuses == ["ok"] * 3 + ["error"] * 8


def test_a_full_disk_while_trying_again_costs_no_row(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        failing(patch, MemoryError(), lambda call: call == 2)
        run()
    before = OUT.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(dh.HybridError, match="No space"):
        run(resume=True)
    assert (OUT.read_bytes(), os.listdir()) == (before, [OUT.name])


def test_a_kill_while_trying_again_costs_no_row(tmp_path, monkeypatch, cli):
    Path("species.nwk").write_text(f"({SPECIES[:-1]},wait);")
    Path("genes.nwk").write_text("\n".join([*GENES[:2], "((t1,wait),t2);", *GENES[-2:]]))
    command = "batch", "species.nwk", "genes.nwk", "--method", "cued", "-j", 0, "-o"
    dh.register_plugin(plugin := cues(tmp_path))
    try:
        with monkeypatch.context() as patch:
            failing(patch, MemoryError(), lambda _: True)
            cli(*command, OUT)
        before = OUT.read_text().splitlines()
        with running(*COMMAND_WITH_CUES, *command, OUT, "--resume") as process:
            wait_until(Path("waiting").exists)
            process.kill()
        after = OUT.read_text().splitlines()
        assert after[1].startswith("1\tok\t") and after[3:] == before[3:]
        Path("go").touch()
        assert cli(*command, OUT, "--resume").exit_code == cli(*command, "whole").exit_code == 0
        assert OUT.read_text() == Path("whole").read_text()
    finally:
        dh.unregister_plugin(plugin)


def test_a_file_that_was_replaced_since_it_was_opened_is_not_ours():
    with open(OUT, "ab") as file:
        Path("new").touch()
        os.replace("new", OUT)
        assert not lock.lock(file, OUT)


def test_windows_locks_a_byte_past_the_end(monkeypatch):
    held = set()

    def locking(descriptor, mode, size):
        region = os.lseek(descriptor, 0, os.SEEK_CUR), size
        if mode != "without waiting" or region in held:
            raise PermissionError(errno.EACCES, "Permission denied")
        held.add(region)

    msvcrt = types.SimpleNamespace(locking=locking, LK_NBLCK="without waiting")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(lock, "sys", types.SimpleNamespace(platform="win32"))
    with open(OUT, "ab") as first, open(OUT, "ab") as second:
        assert (lock.lock(first, OUT), lock.lock(second, OUT)) == (True, False)
        assert (held, first.tell()) == ({(1 << 40, 1)}, 0)


@pytest.mark.parametrize("field", [None, 1])
def test_a_chosen_field_of_the_supports_is_part_of_the_key(field):
    def write(label):
        genes = [f"(((t1,t2){label},t3),t4);"]
        return dh.batch(SPECIES, genes, jobs=0, support_field=field).write(OUT, resume=True)

    write("30/90/90")
    if field is None:
        assert write("99/90/90").rows == 1
    else:
        with pytest.raises(dh.HybridError, match="other trees or options"):
            write("99/90/90")
