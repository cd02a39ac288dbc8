"""Runs a kernel as plain Python, with the arithmetic that it has when compiled.

NumPy's scalars are slow, and compute in the array's own width. So the kernel gets views that give
Python's numbers, and records whose fields are attributes. Two differences remain, which a kernel
must not depend on: signed integers never overflow (compiled, the result is undefined), and
arithmetic on two float32 is done in 64 bits. Whatever else the views cannot do raises an error.
"""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Callable, Iterator
from time import thread_time
from types import SimpleNamespace
from typing import Any

import numpy as np

from dendropy_hybrid._core.kernels.source import Source, Translator

_LOOPS_PER_LOOK = 200
_WORDS = 2**64


class GaveUp(Exception):
    """The kernel ran out of time, or did something that only works compiled."""


def run(source: Source, arguments: tuple[Any, ...]) -> Any:
    _state.deadline = math.inf
    return _plain(_function(source)(*map(_view, arguments)))


def attempt(source: Source, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Like `run`, but it may raise `GaveUp`, and the arrays are then as they were."""
    saved = [(array, array.tobytes()) for array in arrays(arguments) if array.flags.writeable]
    _state.deadline = thread_time() + seconds
    try:
        return _plain(_function(source)(*map(_view, arguments)))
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


_state = threading.local()
_countdown = 0


def _range(*limits: int) -> range:
    """Every kernel that can take long starts many loops, so this is where it is stopped."""
    global _countdown
    _countdown -= 1
    if _countdown < 0:
        _countdown = _LOOPS_PER_LOOK
        if thread_time() > _state.deadline:
            raise TimeoutError
    return range(*limits)


def _outer(value: Any) -> Any:
    if isinstance(value, type):
        return _CASTS.get(value, value)
    return _NUMPY if value is np else _view(value)


_function = Translator(
    lambda _, function: function, _outer, {"range": _range}, key=lambda source: source
)


def _view(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype == np.uint64:
            return _Words(value)
        if value.ndim > 1:
            return _Table(value)
        return _Records(value) if value.dtype.names else memoryview(value)  # type: ignore[arg-type]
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


class _Records(dict[int, Any]):
    """A row of records. Each is looked up once, and is a view, as in numba."""

    __slots__ = "array", "records", "shape"

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape = array, array.shape
        self.records = (_c_type(array.dtype) * len(array)).from_buffer(array)

    def __missing__(self, index: Any) -> Any:
        return self.setdefault(index, self.records[index.__index__()])

    def __setitem__(self, index: int, record: Any) -> None:
        self.records[index] = record

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.records)


class _Table:
    """An array of two or more dimensions."""

    __slots__ = "array", "cells", "shape"

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape = array, array.shape
        self.cells: Any = None if array.dtype.names else memoryview(array)  # type: ignore[arg-type]

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple:
            try:
                return self.cells[index]
            except (TypeError, NotImplementedError):  # a part of the array, or a record
                return self[index[0]][index[1:] if len(index) > 2 else index[1]]
        return _view(self.array[index.__index__()])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.cells[index] = value

    def __len__(self) -> int:
        return self.shape[0]


class _Words(_Table):
    """An array of unsigned 64-bit integers."""

    def __getitem__(self, index: Any) -> Any:
        return _view(self.array[index])


class _Word(int):
    """An unsigned 64-bit integer, which wraps."""

    def __int__(self) -> int:
        """As `int` stands in for ``np.int64``."""
        return self.real - _WORDS * (self.real >= _WORDS // 2)

    def __invert__(self) -> _Word:
        return _Word(_WORDS - 1 - self.real)

    def __neg__(self) -> _Word:
        return _Word(-self.real % _WORDS)


def _wrapping(name: str) -> Callable[[_Word, Any], Any]:
    operation, shifts = getattr(int, name), name in ("__lshift__", "__rshift__")

    def method(word: _Word, other: Any) -> Any:
        result = operation(word, other)
        if result is NotImplemented:
            return result
        if shifts or isinstance(other, _Word) or 0 <= result < _WORDS // 2:
            return _Word(result % _WORDS)
        raise OverflowError("the result depends on whether an operand is signed")

    return method


for _name in "add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift":
    for _method in f"__{_name}__", f"__r{_name}__":
        setattr(_Word, _method, _wrapping(_method))


@functools.cache
def _c_type(dtype: np.dtype[Any]) -> Any:
    if any(dtype[name].base == np.uint64 for name in dtype.names or ()):
        raise TypeError("a field of unsigned 64-bit integers would not wrap")
    return np.ctypeslib.as_ctypes_type(dtype)


def _cast(kind: Any) -> Callable[[Any], Any]:
    """A function that converts as ``kind`` does, and that also stands for it as a dtype."""
    dtype = np.dtype(kind)
    if dtype == np.int64:
        return int  # much the most common, so it has to be fast
    if dtype == np.uint64:

        def cast(value: Any) -> Any:
            return _Word(int(value) % _WORDS)
    elif dtype.kind in "iu":
        low, size = int(np.iinfo(dtype).min), 256**dtype.itemsize

        def cast(value: Any) -> Any:
            return (int(value) - low) % size + low
    else:

        def cast(value: Any) -> Any:
            return kind(value).item()

    cast.dtype = dtype  # type: ignore[attr-defined]
    return cast


def _allocator(allocate: Callable[..., Any]) -> Callable[..., Any]:
    def allocate_view(*arguments: Any, **keywords: Any) -> Any:
        values = (getattr(value, "dtype", value) for value in arguments)
        named = {name: getattr(value, "dtype", value) for name, value in keywords.items()}
        return _view(allocate(*values, **named))

    return allocate_view


_KINDS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64, "p")]
_KINDS += ["bool_", "float32", "float64"]
_CASTS = {getattr(np, name): _cast(getattr(np, name)) for name in _KINDS}
_NUMPY = SimpleNamespace(
    inf=math.inf,
    **{name: _CASTS[getattr(np, name)] for name in _KINDS},
    **{name: _allocator(getattr(np, name)) for name in ("arange", "empty", "full", "zeros")},
)
