"""A kernel gives the same result however it runs, and small work waits for no compiler."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from processes import COMMAND, running, wait_until

import dendropy_hybrid as dh
from dendropy_hybrid._core import interrupt, jit
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import always_compiled, clock, kernel, lean_kernel, subroutine, wide
from dendropy_hybrid._core.kernels import helper, store, uncompiled
from dendropy_hybrid._core.tree import Tree

ROW = np.dtype([("small", np.int32), ("share", np.float32), ("pair", np.int64, 2)], align=True)
each_way = pytest.mark.parametrize("way", ["python", "compiled", "auto"], indirect=True)


@pytest.fixture
def way(request, tmp_path, monkeypatch):
    """A process that has just begun, with nothing on disk."""
    monkeypatch.setenv(store.VARIABLE, str(tmp_path))
    monkeypatch.setenv(jit.MODE, getattr(request, "param", "auto"))
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(jit, "_pace", jit._Pace())


@each_way
def test_arithmetic_is_wide_and_records_are_views(way):
    @subroutine
    def square(x):
        return x * x

    @lean_kernel
    def work(rows, table, tree, scale, flag):
        first = rows[0]
        rows[1] = first
        first.pair[1] = square(first.small)
        first.small *= 2**14  # wraps as it is stored
        rows[-1].share += 0.1
        table[1, 0] = table[0][1] + wide(flag)
        return first.pair[1], rows[1].share * scale, tree.parent[-1] < 0, np.uint32(-1) + 1

    rows, table = np.zeros(2, ROW), np.array([[0, 6], [0, 0]], np.int32)
    rows["small"][0] = 2**17
    tree = Tree(*np.full((3, 2), -1, np.int32))
    result = work(rows, table, tree, np.float64(3), flag=True)
    assert result == (2**34, float(np.float32(0.1)) * 3, True, 2**32)
    assert list(map(type, result)) == [int, float, bool, int]
    assert rows["small"].tolist() == [-(2**31), 2**17] and table[1, 0] == 7
    assert rows["pair"].tolist() == [[0, 2**34], [0, 0]]


@each_way
def test_each_type_of_argument_gets_its_own_code(way):
    @lean_kernel
    def last(values, extra=0):
        return values[1] + extra

    base = np.arange(6, dtype=np.int32)
    fixed = np.frombuffer(base.tobytes(), np.int32)
    cases = [(base, 1), (base[::2], 2), (fixed, 1), (base / 2, 0.5), ((7, 8), 8), (base + 2.0, 3)]
    for values, right in cases * 2:
        assert last(values) == right
    assert last(base, 0.5) == 1.5 and last(base, np.int32(4)) == 5
    with pytest.raises(TypeError, match="arrays, numbers and tuples"), jit.mode("auto"):
        last([1, 2])


@each_way
def test_a_kernel_may_allocate_and_raise(way):
    @kernel
    def filled(size):
        if size < 0:
            raise ValueError("too small")
        values = np.zeros(size, np.int32)
        values[1] = 5
        return values

    assert filled(3).tolist() == [0, 5, 0] and filled(3).dtype == np.int32
    with pytest.raises(ValueError, match="too small"):
        filled(-1)


@each_way
def test_unsigned_words_wrap(way):
    one = np.uint64(1)

    @lean_kernel
    def scramble(words):
        words[1, 0] = ~words[0][0] * np.uint64(2**62) + (np.uint64(0) - one << one)
        return words[1, 0] >> np.uint64(60), wide(words[1, 0] | one << np.uint64(63))

    words = np.array([[5], [0]], np.uint64)
    assert scramble(words) == (7, -2) and words[1, 0] == 2**63 - 2


@each_way
def test_a_function_can_insist_that_its_callers_are_compiled(way):
    @always_compiled
    @subroutine
    def heavy(x):
        return x + 1

    @lean_kernel
    def caller(x):
        return heavy(x)

    assert caller(7) == 8 and caller.files


@each_way
def test_a_field_may_have_the_name_of_a_caller(way):
    names = {"__name__": "fields", "lean_kernel": lean_kernel}
    exec(
        "@lean_kernel\ndef inner(tree): return tree.start[0]\n"
        "@lean_kernel\ndef start(tree): return inner(tree) + 1",
        names,
    )
    tree = Tree(*np.full((3, 1), 5, np.int32))
    assert (names["inner"](tree), names["start"](tree)) == (5, 6)


@each_way
def test_fast_math_changes_only_the_last_digits(way):
    @jit.fast_math
    @lean_kernel
    def total(values, weights):
        result = 0.0
        for i in range(len(values)):
            result += values[i] / weights[i]
        return result

    values, weights = np.random.default_rng(0).random((2, 1000))
    assert total(values, weights) == pytest.approx((values / weights).sum(), rel=1e-12)
    values[500] = -np.inf
    assert total(values, weights) == -np.inf


def counter():
    @lean_kernel
    def count(cells, rounds):
        for _ in range(rounds):
            for i in range(3):
                cells[i] += 1

    return count


def test_small_work_is_not_compiled_and_large_work_is(way):
    count = counter()
    count(np.zeros(3), 10)
    assert not count.files
    count(np.zeros(10**6), 1)
    assert count.files


def test_work_that_outlasts_the_allowance_starts_again_compiled(way, monkeypatch):
    monkeypatch.setattr(jit, "_FIRST_SECONDS", 0.02)
    count, cells = counter(), np.zeros(3)
    count(cells, 10**8)
    assert count.files and cells.tolist() == [10**8] * 3


def test_what_only_works_compiled_starts_again_compiled(way):
    @lean_kernel
    def divide(cells):
        cells[0] += 1
        return cells[0] / cells[1]

    cells = np.zeros(2)
    assert divide(cells) == np.inf and cells[0] == 1


def test_only_the_first_slow_process_gets_the_long_allowance(way):
    jit._pace.spend(jit._USUAL_SECONDS / 2)
    assert jit._Pace().allowance == jit._FIRST_SECONDS
    jit._pace.spend(jit._USUAL_SECONDS)
    assert jit._pace.allowance > jit._USUAL_SECONDS == jit._Pace().allowance


def test_a_wrong_mode_is_refused():
    with pytest.raises(dh.HybridError, match="choose from"), jit.mode("fast"):
        pass


def memory(arguments):
    """The arrays' contents, without the padding of records."""
    return [
        [np.array(array[name]).tobytes() for name in array.dtype.names or [...]]
        for array in uncompiled.arrays(arguments)
    ]


@pytest.mark.filterwarnings("ignore:.*looks unrooted")
@pytest.mark.parametrize("contract", [(0, 0), (0, 40), (50, 25)])
def test_every_call_of_a_solve_is_the_same_to_the_bit_uncompiled(contract, monkeypatch):
    call, compared = jit.Kernel.__call__, set()

    def both_ways(self, *arguments):
        if self.needs_compiler:
            return call(self, *arguments)
        saved = [(a, a.tobytes()) for a in uncompiled.arrays(arguments) if a.flags.writeable]
        slow, written = uncompiled.run(self, arguments), memory(arguments)
        for array, data in saved:
            array[...] = np.frombuffer(data, array.dtype).reshape(array.shape)
        fast = call(self, *arguments)
        assert np.array_equal(fast, slow) and memory(arguments) == written, self.name
        compared.add(self)
        return fast

    monkeypatch.setattr(jit.Kernel, "__call__", both_ways)
    for seed in range(5):
        trees = dh.simulate(22, contract=contract, seed=seed)
        assert dh.verify(dh.hybridize(*trees).enewick, *trees)
        dh.rspr_distance(*trees)
    trees = dh.simulate(9, contract=contract, seed=1)
    dh.hybridize(*trees, method="terminusest")
    dh.hybridize(*trees, method="nonbinary-cyclekiller", maf_solver="approx")
    assert len(compared) > 20


@pytest.mark.parametrize("contract", [(0, 0), (30, 30)])
def test_a_small_pair_never_loads_numba(contract, tmp_path):
    trees = dh.simulate(16, moves=5, contract=contract, seed=3)
    script = (
        "import sys, dendropy_hybrid as dh;"
        "print(dh.hybridize(*sys.argv[1:]).enewick, 'numba' in sys.modules)"
    )
    right = f"{dh.hybridize(*trees).enewick} False\n"
    for setting in {store.VARIABLE: str(tmp_path), jit.MODE: "auto"}, {jit.MODE: "compiled"}:
        run = subprocess.run(
            [sys.executable, "-c", script, *trees],
            env=os.environ | setting,
            capture_output=True,
            text=True,
        )
        assert (run.stdout, run.stderr) == (right, "")


def test_the_clock_stands_while_we_compile(way, monkeypatch):
    readings, build = [], helper.build

    def watched(*job):
        readings.append(clock())
        entry = build(*job)
        readings.append(clock())
        return entry

    monkeypatch.setattr(helper, "build", watched)
    counter()(np.zeros(10**6), 1)
    time.sleep(0.02)
    assert readings[0] == readings[1] < clock()


def test_the_clock_runs_while_another_thread_compiles_its_own_code():
    from numba.core.compiler_lock import global_compiler_lock

    holding, done = threading.Event(), threading.Event()

    def compile_for_long():
        with global_compiler_lock:
            holding.set()
            done.wait()

    threading.Thread(target=compile_for_long).start()
    holding.wait()
    budget = Budget(0.01)
    time.sleep(0.05)
    expired = budget.expired()
    done.set()
    assert expired


def test_ctrl_c_ends_a_run_that_waits_for_the_compiler(tmp_path):
    (tmp_path / "pair.nwk").write_text("\n".join(dh.simulate(30, moves=5, seed=1)))
    environment = os.environ | {store.VARIABLE: str(tmp_path), jit.MODE: "compiled"}
    with running(*COMMAND, "solve", tmp_path / "pair.nwk", env=environment) as process:
        assert "compiling kernels" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate() == ("", "interrupted\n") and process.returncode == 130
    assert not list(tmp_path.rglob("*ascend*"))


def test_ctrl_c_also_ends_the_waits_of_other_threads(way):
    count, before = counter(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with (
        pytest.raises(KeyboardInterrupt),
        interrupt.interruptible(Budget()),
        ThreadPoolExecutor(2) as threads,
    ):
        helper._end_all()  # so that starting another takes a while
        helper._idle.clear()
        calls = [threads.submit(count, np.zeros(10**6), 1) for _ in range(2)]
        wait_until(lambda: helper._running)
        signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)
    assert [type(call.exception()) for call in calls] == [KeyboardInterrupt] * 2
    count(cells := np.zeros(10**6), 1)
    assert cells[0] == 1


@pytest.mark.parametrize("searched", [False, True])
def test_ctrl_c_waits_for_the_compiler_only_to_keep_a_result(searched, monkeypatch, capsys):
    monkeypatch.setattr(interrupt, "_WORTH_KEEPING", 0 if searched else np.inf)
    before, budget, stopped = signal.signal(signal.SIGINT, signal.default_int_handler), Budget(), 0
    try:
        with interrupt.interruptible(budget), interrupt.compiling(list):
            signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        stopped = 1
    finally:
        signal.signal(signal.SIGINT, before)
    assert budget.interrupted and stopped != searched
    assert ("stopping once compiled" in capsys.readouterr().err) == searched
