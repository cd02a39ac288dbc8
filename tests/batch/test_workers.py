"""Batches on real workers, local and on a Dask cluster: order, deaths, kills and Ctrl-C."""

import io
import itertools
import json
import os
import random
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from processes import COMMAND_WITH_CUES, cues, running, wait_until

import dendropy_hybrid as dh
from dendropy_hybrid._api.options import settings_from
from dendropy_hybrid._batch import driver, local, tasks

SPECIES = f"(({dh.simulate(9, moves=0, seed=1)[0][:-1]},crash),(stumble,wait));"
GENES = [dh.simulate(9, moves=moves % 7, seed=1)[1] for moves in range(150)]


def cued(cue):
    return f"((t1,{cue}),t2);"


@pytest.fixture
def plugin(tmp_path):
    dh.register_plugin(plugin := cues(tmp_path))
    yield
    dh.unregister_plugin(plugin)


def check_deaths(folder, **where):
    genes = [*GENES[:100], cued("crash"), *GENES[:5], cued("stumble"), *GENES[:30]]
    rows = list(dh.batch(SPECIES, genes, method="cued", **where))
    expected = list(dh.batch(SPECIES, genes, jobs=0))
    assert (rows[100].status, rows[100].tree) == ("error", "101")
    assert "worker died" in rows[100].message
    assert (folder / "stumbled").exists()
    del rows[100], expected[100]
    assert [(row.tree, row.status, row.reticulations) for row in rows] == [
        (row.tree, "ok", row.reticulations) for row in expected
    ]


def test_workers_give_the_rows_of_one_process():
    ladder = "(" * 2999 + "t1," + "),".join(f"t{i}" for i in range(2, 3001)) + ");"
    genes = [*GENES, "(a,", "(x,y);", dh.read_trees(io.StringIO(ladder))[0]]
    assert list(dh.batch(SPECIES, genes, jobs=2)) == list(dh.batch(SPECIES, genes, jobs=0))


def test_a_dead_worker_costs_at_most_one_row(tmp_path, plugin):
    check_deaths(tmp_path, jobs=2)


def test_kill_then_ctrl_c_then_resume(tmp_path, monkeypatch, cli, plugin):
    monkeypatch.chdir(tmp_path)
    Path("species.nwk").write_text(SPECIES)
    Path("genes.nwk").write_text("\n".join([*GENES[:6], cued("wait"), *GENES[:6]]))
    command = "batch", "species.nwk", "genes.nwk", "--method", "cued"
    out, waiting = Path("out.tsv"), Path("waiting")

    with running(*COMMAND_WITH_CUES, *command, "-j", 2, "-o", out) as process:
        wait_until(lambda: waiting.exists() and out.exists() and out.read_text().count("\n") == 7)
        process.kill()
        stdout, _ = process.communicate(timeout=300)  # the pipes close once no worker is left
    assert stdout == ""

    waiting.unlink()
    with running(*COMMAND_WITH_CUES, *command, "-j", 1, "-o", out, "--resume") as process:
        wait_until(waiting.exists)
        os.killpg(process.pid, signal.SIGINT)
        _, stderr = process.communicate(timeout=300)
    assert process.returncode == 130
    assert "6 pairs: 6 proved" in stderr
    assert "--resume" in stderr
    assert "Traceback" not in stderr

    Path("go").touch()
    assert cli(*command, "-j", 0, "-o", out, "--resume").exit_code == 0
    assert cli(*command, "-j", 0, "-o", "unbroken.tsv").exit_code == 0
    assert out.read_text() == Path("unbroken.tsv").read_text()


class FicklePool:
    """Finishes its chunks in a random order, some in part, and dies on the trees in ``fatal``."""

    def __init__(self, seed, fatal):
        self.rng, self.fatal = random.Random(seed), fatal
        self.waiting, self.closed, self.most_out = [], False, 0

    def capacity(self):
        return 3

    def submit(self, chunk, done):
        self.waiting.append(chunk)
        self.most_out = max(self.most_out, len(self.waiting))
        names = [task.second.name for task in chunk[: self.rng.randint(1, len(chunk))]]
        rows = None if self.fatal & set(names) else [dh.Row(tree=x, status="ok") for x in names]

        def outcome():
            self.waiting.remove(chunk)
            return rows

        done(outcome)

    def close(self):
        self.closed = True


def endless_tasks():
    entries = tasks.Input([GENES[0]]).entries()
    [task] = tasks.against_reference((entry := next(entries)).tree, [entry], settings_from({}))
    return (task._replace(second=entry._replace(name=str(i))) for i in itertools.count())


class ShuffledQueue:
    """Stands for the driver's queue of finished chunks, and takes them in the order of ``pick``."""

    def __init__(self, pick):
        self.items, self.pick = [], pick
        self.put = self.items.append

    def get(self):
        return self.items.pop(self.pick(len(self.items)))


@pytest.mark.parametrize("seed", range(10))
def test_rows_keep_their_order_whatever_the_workers_do(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(driver.queue, "SimpleQueue", lambda: ShuffledQueue(rng.randrange))
    pool = FicklePool(seed, set(map(str, rng.sample(range(600), 8))))
    rows = [row for _, row in driver.in_order(itertools.islice(endless_tasks(), 600), pool)]
    assert [row.tree for row in rows] == list(map(str, range(600)))
    assert {row.tree for row in rows if row.status == "error"} == pool.fatal
    assert (pool.closed, pool.most_out) == (True, 3)


def test_workers_run_only_so_far_ahead_of_a_slow_row(monkeypatch):
    monkeypatch.setattr(driver.queue, "SimpleQueue", lambda: ShuffledQueue(lambda size: -1))
    source, pool = endless_tasks(), FicklePool(0, set())
    rows = driver.in_order(source, pool)
    assert next(rows)[1].tree == "0"
    assert 1000 < int(next(source).second.name) < 20_000
    rows.close()
    assert pool.closed


def test_a_dask_cluster(tmp_path, monkeypatch, cli, plugin):
    monkeypatch.chdir(tmp_path)
    Path("species.nwk").write_text(SPECIES)
    Path("genes.nwk").write_text("\n".join([*GENES, "(a,"]))
    dask = sys.executable, "-m", "dask"
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    keywords = {
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": str(Path(dh.__file__).parents[1])},
    }
    note = Path("scheduler.json")
    with running(*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", note, **keywords):
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        worker = "worker", address, *loopback, "--nthreads", 1, "--local-directory", tmp_path
        with running(*dask, *worker, **keywords):
            remote = cli("batch", "species.nwk", "genes.nwk", "--scheduler", address)
            here = cli("batch", "species.nwk", "genes.nwk", "--jobs", 0)
            assert (remote.exit_code, remote.stdout) == (1, here.stdout)
            check_deaths(tmp_path, scheduler=address)


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr("dendropy_hybrid._batch.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound and not listening, so it refuses
        with pytest.raises(dh.HybridError, match="cannot reach a Dask scheduler"):
            next(dh.batch(SPECIES, GENES, scheduler=f"127.0.0.1:{ours.getsockname()[1]}"))


def test_dask_is_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dh.HybridError, match=r"\[cluster\]"):
        next(dh.batch(SPECIES, GENES, scheduler="never contacted"))


def test_a_batch_in_a_worker_of_a_pool(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, dendropy_hybrid as dh\n"
        "def work(jobs):\n"
        "    return [r.reticulations for r in dh.batch('((a,b),c);', ['(a,(b,c));'], jobs=jobs)]\n"
        "if __name__ == '__main__':\n"
        "    with multiprocessing.Pool(1) as pool:\n"
        "        print(pool.map(work, [1, None, 2]))\n"
    )
    process = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert process.stdout == "[[1], [1], [1]]\n"
    assert process.stderr.count("Warning: jobs=") == process.stderr.count("Warning: jobs=2") == 1


def test_on_windows_a_worker_waits_for_the_process_of_its_parent(monkeypatch):
    steps = []
    parent = SimpleNamespace(join=lambda: steps.append("waited"))
    monkeypatch.setattr(local, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(local, "multiprocessing", SimpleNamespace(parent_process=lambda: parent))
    monkeypatch.setattr(local, "os", SimpleNamespace(_exit=steps.append))
    local._die_with(1234)
    assert steps == ["waited", 1]
