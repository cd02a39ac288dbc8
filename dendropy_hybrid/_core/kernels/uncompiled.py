"""Runs a kernel as plain Python, with the arithmetic that it has when compiled.

NumPy's scalars are slow, and compute in the array's own width. So the kernel gets views that give
Python's numbers, and records whose fields are attributes. Two differences remain, which a kernel
must not depend on: signed integers never overflow (compiled, the result is undefined), and
arithmetic on two float32 is done in 64 bits. Whatever else the views cannot do raises an error.
"""

from __future__ import annotations

import ctypes
import functools
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from dendropy_hybrid._core.kernels.source import Source, Translator

_CHECK_EVERY = 100  # loops, or turns of one long loop
_ALL_BITS, _SIGN_BIT = 2**64 - 1, 2**63


class GaveUp(Exception):
    """The kernel ran out of time, or did something that only works compiled."""


def run(source: Source, arguments: tuple[Any, ...], time_is_up: Callable[[], bool] = bool) -> Any:
    _thread.time_is_up = time_is_up
    return _plain(_as_python(source)(*map(_view, arguments)))


def attempt(source: Source, arguments: tuple[Any, ...], time_is_up: Callable[[], bool]) -> Any:
    """Like `run`, but it may raise `GaveUp`, and the arrays are then as they were."""
    saved = [(array, array.tobytes()) for array in arrays(arguments) if array.flags.writeable]
    try:
        return run(source, arguments, time_is_up)
    except Exception as error:
        for array, data in saved:
            array[...] = np.frombuffer(data, array.dtype).reshape(array.shape)
        raise GaveUp from error


def arrays(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from arrays(value)


_thread = threading.local()
_loops = itertools.count()


def _range(*limits: int) -> Iterable[int]:
    """The kernels' `range`. Any long call has many loops or a long one, so it is stopped here."""
    steps = range(*limits)
    if len(steps) > _CHECK_EVERY:
        parts = (steps[i : i + _CHECK_EVERY] for i in range(0, len(steps), _CHECK_EVERY))
        return itertools.chain.from_iterable(map(_if_time_is_left, parts))
    return steps if next(_loops) % _CHECK_EVERY else _if_time_is_left(steps)


def _if_time_is_left(steps: range) -> range:
    if _thread.time_is_up():
        raise TimeoutError
    return steps


def _outer(value: Any) -> Any:
    """What stands in for a global that a kernel uses."""
    if isinstance(value, type):
        return _CASTS.get(value, value)
    return _NUMPY if value is np else _view(value)


_as_python = Translator(
    lambda _, function: function, _outer, {"range": _range}, key=lambda source: source
)


def _view(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype.names:
            return _Records(value)
        is_plain = value.ndim == 1 and value.dtype != np.uint64
        return memoryview(value) if is_plain else _Table(value)  # type: ignore[arg-type]
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_view, value))
    if isinstance(value, np.uint64):
        return _Word(value.item())
    return value.item() if isinstance(value, np.generic) else value


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple.__new__(type(result), map(_plain, result))
    if isinstance(result, _Table | _Records):
        return result.array
    if isinstance(result, _Word):
        return result.real
    return np.asarray(result) if isinstance(result, memoryview) else result


class _Table:
    """An array of numbers that has several dimensions, or whose numbers are each a `_Word`."""

    def __init__(self, array: Any) -> None:
        self.array, self.shape, self.cells = array, array.shape, memoryview(array)
        self.holds_words = array.dtype == np.uint64

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple and not self.holds_words:
            try:
                return self.cells[index]
            except (TypeError, NotImplementedError):  # a part of the array
                pass
        return _view(self.array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.cells[index] = value

    def __len__(self) -> int:
        return self.shape[0]


class _Records(dict[Any, Any]):
    """An array of records. Each is looked up once, and is a view, as in numba."""

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape = array, array.shape
        self.records = (_c_type(array.dtype) * array.size).from_buffer(array)

    def __missing__(self, index: Any) -> Any:
        if len(self.shape) == 1:
            return self.setdefault(index, self.records[index.__index__()])
        if type(index) is tuple:
            return self.setdefault(index, self[index[0]][index[1:] if index[2:] else index[1]])
        return self.setdefault(index, _Records(self.array[index.__index__()]))

    def __setitem__(self, index: Any, record: Any) -> None:
        ctypes.pointer(self[index])[0] = record

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


class _Word(int):
    """An unsigned 64-bit integer, which wraps."""

    def __int__(self) -> int:
        """As `int` stands in for ``np.int64``."""
        return (self.real ^ _SIGN_BIT) - _SIGN_BIT

    def __invert__(self) -> _Word:
        return _Word(_ALL_BITS - self.real)

    def __neg__(self) -> _Word:
        return _Word(-self.real & _ALL_BITS)


def _wrapping(name: str) -> Callable[[_Word, Any], Any]:
    operation, shifts = getattr(int, name), name in ("__lshift__", "__rshift__")

    def method(word: _Word, other: Any) -> Any:
        if type(other) is _Word or shifts:
            return _Word(operation(word, other) & _ALL_BITS)
        if (result := operation(word, other)) is NotImplemented:
            return result
        if 0 <= result < _SIGN_BIT:
            return _Word(result)
        raise OverflowError("the result depends on whether an operand is signed")

    return method


for _name in "add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift":
    for _method in f"__{_name}__", f"__r{_name}__":
        setattr(_Word, _method, _wrapping(_method))


@functools.cache
def _c_type(dtype: np.dtype[Any]) -> Any:
    """A ctypes structure for a record, whose unsigned 64-bit fields give a `_Word`."""
    plain, words = np.ctypeslib.as_ctypes_type(dtype), {}
    for name in dtype.names or ():
        if dtype[name].base == np.uint64:  # `_Word` refuses an array of them
            field = getattr(plain, name)
            words[name] = property(lambda row, get=field.__get__: _Word(get(row)), field.__set__)  # type: ignore[misc]
    return type("Record", (plain,), words)


def _cast(kind: Any) -> Callable[[Any], Any]:
    """A function that converts as ``kind`` does, and that also stands for it as a dtype."""
    if (dtype := np.dtype(kind)) == np.int64:
        return int  # much the most common, so it has to be fast
    wraps = getattr(ctypes, f"c_{dtype.name}") if dtype.kind in "iu" else None

    def cast(value: Any) -> Any:
        return wraps(int(value)).value if wraps else kind(value).item()

    result: Any = (lambda value: _Word(int(value) & _ALL_BITS)) if dtype == np.uint64 else cast
    result.dtype = dtype
    return result


def _allocator(allocate: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **keywords: _view(allocate(*arguments, **keywords))


_KINDS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64, "p")]
_KINDS += ["bool_", "float32", "float64"]
_CASTS = {getattr(np, name): _cast(getattr(np, name)) for name in _KINDS}
_NUMPY = SimpleNamespace(
    inf=math.inf,
    nan=math.nan,
    **{name: _CASTS[getattr(np, name)] for name in _KINDS},
    **{name: _allocator(getattr(np, name)) for name in ("arange", "empty", "full", "zeros")},
)
