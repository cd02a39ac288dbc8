"""A kernel gives the same result however it runs, and small work waits for no compiler."""

import os
import subprocess
import sys

import numpy as np
import pytest
from processes import COMMAND

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.jit import kernel, lean_kernel, subroutine, wide
from dendropy_hybrid._core.kernels import cache, uncompiled
from dendropy_hybrid._core.tree import Tree

ROW = np.dtype([("small", np.int32), ("share", np.float32), ("pair", np.int64, 2)], align=True)
each_way = pytest.mark.parametrize("way", ["python", "compiled", "auto"], indirect=True)


@pytest.fixture
def way(request, tmp_path, monkeypatch):
    """A process that has just begun, with nothing on disk."""
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path])
    monkeypatch.setenv(jit.MODE, getattr(request, "param", "auto"))
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(jit, "_process", jit._Process())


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
    count(np.zeros(2 * 10**6), 1)
    assert count.files


def test_work_that_outlasts_the_allowance_starts_again_compiled(way, monkeypatch):
    jit._process.python_limit = 0.02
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


def test_one_long_loop_is_stopped_too(way):
    @lean_kernel
    def total(size):
        result = 0
        for i in range(size):
            result += i & 1
        return result

    jit.expect_large_work()
    assert total(10**8) == 10**8 // 2 and total.files


def test_once_the_time_is_up_every_slow_kernel_is_compiled_and_no_other(way):
    @lean_kernel
    def quick(x):
        return x + 1

    @lean_kernel
    def earlier(size):
        for _ in range(size):
            size -= 1
        return size

    assert earlier(10**6) == 0 and quick(1) == 2 and not earlier.files
    jit.expect_large_work()
    counter()(np.zeros(3), 10**8)
    assert quick(1) == 2 and earlier.files and not quick.files


@each_way
def test_a_table_of_records_may_hold_unsigned_words(way):
    @lean_kernel
    def work(table):
        table[0, 1].bits = ~table[0][0].bits << np.uint64(1)
        table[-1, 0] = table[0, 1]
        table[1, 0].bits += np.uint64(3)
        return len(table), len(table[0]), table[1, 0].bits

    table = np.zeros((2, 3), [("bits", np.uint64)])
    assert work(table) == (2, 3, 1)
    assert table["bits"].tolist() == [[0, 2**64 - 2, 0], [1, 0, 0]]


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


@pytest.mark.parametrize(("missing", "contract"), [(0, (0, 0)), (15, (25, 25))])
def test_many_trees_give_the_same_network_uncompiled(missing, contract):
    trees = dh.simulate(11, reticulations=6, trees=4, missing=missing, contract=contract, seed=1)
    compiled = dh.hybridization_network(trees)
    with jit.mode("python"):
        plain = dh.hybridization_network(trees)
    assert compiled.optimal and compiled.reticulations > 1
    assert (plain.enewick, plain.lower_bound) == (compiled.enewick, compiled.lower_bound)


@pytest.mark.parametrize("contract", [(0, 0), (30, 30)])
def test_a_small_pair_never_loads_numba(contract, fresh_install):
    trees = dh.simulate(16, moves=5, contract=contract, seed=3)
    script = (
        "import sys, dendropy_hybrid as dh;"
        "print(dh.hybridize(*sys.argv[1:]).enewick, 'numba' in sys.modules)"
    )
    right = f"{dh.hybridize(*trees).enewick} False\n"
    for setting in fresh_install, {jit.MODE: "compiled"}:
        run = subprocess.run(
            [sys.executable, "-c", script, *trees],
            env=os.environ | setting,
            capture_output=True,
            text=True,
        )
        assert (run.stdout, run.stderr) == (right, "")


def test_a_few_small_trees_compile_nothing_on_any_run(fresh_install, tmp_path):
    (tmp_path / "few.nwk").write_text("\n".join(dh.simulate(14, reticulations=3, trees=5, seed=3)))
    for _ in range(2):
        command = [*COMMAND, "network", tmp_path / "few.nwk"]
        run = subprocess.run(command, env=fresh_install, capture_output=True, text=True)
        assert "proved" in run.stdout and "compiling" not in run.stderr
    assert not list(tmp_path.rglob("*.kernel"))
