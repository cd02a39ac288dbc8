"""A wait for the compiler stops the clock of one search only, and any signal ends it."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from processes import COMMAND, running, wait_until

import dendropy_hybrid as dh
from dendropy_hybrid._core import interrupt, jit
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.kernels import cache, compiler_process
from dendropy_hybrid._core.kernels.clock import current_clock
from dendropy_hybrid._core.threads import thread_pool


@pytest.fixture
def slow(tmp_path, monkeypatch):
    """A kernel whose compiling sets ``slow.begun``, and then lasts until ``slow.go`` is set."""

    @jit.lean_kernel
    def slow(x):
        return x + 1

    def held(*job):
        slow.begun.set()
        current_clock().wait_for_compiler(slow.go.wait)
        return build(*job)

    build, slow.begun, slow.go = compiler_process.build, threading.Event(), threading.Event()
    monkeypatch.setattr(compiler_process, "build", held)
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path])
    monkeypatch.setattr(jit, "KERNELS", [])
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with jit.mode("compiled"):
        yield slow
    signal.signal(signal.SIGINT, before)


def runs_out(budget):
    time.sleep(0.3)
    return budget.expired()


@pytest.mark.parametrize("pool", [thread_pool, ThreadPoolExecutor])
def test_a_wait_stops_the_clock_of_its_own_search_only(slow, pool):
    with pool(1) as threads, ThreadPoolExecutor(1) as onlooker:
        call = threads.submit(slow, 1)
        slow.begun.wait()
        budget = Budget(0.1)
        answers = runs_out(budget), onlooker.submit(runs_out, budget.share(1)).result()
        slow.go.set()
    assert answers == (pool is ThreadPoolExecutor,) * 2
    assert call.result() == 2 and runs_out(budget)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_child_forked_meanwhile_has_a_clock_and_can_compile(slow):
    with thread_pool(1) as threads:
        threads.submit(slow, 1)
        slow.begun.wait()
        budget = Budget(0.1)
        if (child := os.fork()) == 0:
            try:
                signal.alarm(100)
                slow.go = threading.Event()
                slow.go.set()
                os._exit(0 if runs_out(budget) and slow(1) == 2 else 1)
            finally:
                os._exit(2)
        status = os.waitpid(child, 0)[1]
        slow.go.set()
    assert status == 0


@pytest.mark.parametrize("end", [KeyboardInterrupt, SystemExit])
def test_a_signal_ends_the_waits_of_a_pool_but_not_of_another_search(slow, end):
    with ThreadPoolExecutor(1) as other_search:
        with pytest.raises(end), thread_pool(2) as threads:
            calls = [threads.submit(slow, 1) for _ in range(2)]
            wait_until(lambda: current_clock().waiting == 2)
            other = other_search.submit(slow, 1)
            raise end
        slow.go.set()
    assert [type(call.exception()) for call in calls] == [KeyboardInterrupt] * 2
    assert other.result() == slow(1) == 2


@pytest.mark.parametrize("searched", [False, True])
def test_ctrl_c_waits_for_the_compiler_only_to_keep_a_result(slow, searched, monkeypatch, capsys):
    monkeypatch.setattr(interrupt, "_WORTH_KEEPING", 0 if searched else np.inf)
    budget = Budget()
    with interrupt.interruptible(budget), thread_pool(1) as threads:
        call = threads.submit(slow, 1)
        wait_until(lambda: slow.begun.is_set() and current_clock().waiting)
        signal.raise_signal(signal.SIGINT)
        slow.go.set()
    assert budget.interrupted and (call.exception() is None) == searched
    assert ("stopping once compiled" in capsys.readouterr().err) == searched
    assert slow(1) == 2


@pytest.mark.parametrize(
    ("sent", "status", "said"), [(signal.SIGINT, 130, "interrupted\n"), (signal.SIGTERM, 143, "")]
)
def test_a_signal_ends_a_command_whose_threads_wait(fresh_install, tmp_path, sent, status, said):
    trees = dh.simulate(14, reticulations=9, trees=5, seed=1)
    (tmp_path / "trees.nwk").write_text("\n".join(trees))
    script = (
        "from dendropy_hybrid._solvers.many.search.anneal import anneal\n"
        "from dendropy_hybrid._cli import main\n"
        "anneal._python_seconds_left = lambda *_: 0; main()"
    )
    command = COMMAND[0], "-c", script, "network", tmp_path / "trees.nwk"
    with running(*command, env=fresh_install) as process:
        assert "compiling kernels" in process.stderr.readline()
        time.sleep(0.5)  # so that the compiler has started
        os.killpg(process.pid, sent)
        assert process.communicate() == ("", said) and process.returncode == status
    assert not list(tmp_path.rglob("*.kernel"))


def test_a_signal_ends_the_budgets_of_a_pool():
    budget, begun = Budget(), threading.Event()
    with pytest.raises(SystemExit), thread_pool(1) as threads:
        call = threads.submit(lambda: begun.set() or wait_until(budget.share(600).expired, 20))
        begun.wait()
        raise SystemExit
    assert call.result() and not Budget().expired()
