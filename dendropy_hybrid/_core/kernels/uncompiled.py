"""Runs a kernel as plain Python, with the arithmetic that it has when compiled.

NumPy's scalars are slow, and compute in the array's own width. So the kernel gets views that give
Python's numbers, and records whose fields are attributes. Two differences remain, which a kernel
must not depend on: integers do not wrap at 64 bits, and arithmetic on two float32 is done in 64.
Whatever else the views cannot do raises an exception.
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

from dendropy_hybrid._core.kernels.source import Source

_LOOPS_PER_LOOK = 200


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


@functools.cache
def _function(source: Source) -> Callable[..., Any]:
    def replace(value: Any) -> Any:
        if isinstance(value, Source):
            if value.always_compiled or source in value.family:  # a field has a caller's name
                return None
            return _function(value)
        if isinstance(value, type):
            return _CASTS.get(value, value)
        return _NUMPY if value is np else _view(value)

    return source.copied({"range": _range}, replace)


def _view(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.ndim > 1:
            return _Table(value)
        return _Records(value) if value.dtype.names else memoryview(value)  # type: ignore[arg-type]
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_view, value))
    return value.item() if isinstance(value, np.generic) else value


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple.__new__(type(result), map(_plain, result))
    if isinstance(result, _Table | _Records):
        return result.array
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


@functools.cache
def _c_type(dtype: np.dtype[Any]) -> Any:
    return np.ctypeslib.as_ctypes_type(dtype)


def _cast(kind: Any) -> Callable[[Any], Any]:
    """A function that converts as ``kind`` does, and that also stands for it as a dtype."""
    dtype = np.dtype(kind)
    if dtype.kind in "iu":
        low, size = int(np.iinfo(dtype).min), 256**dtype.itemsize
        high = low + size

        def cast(value: Any) -> Any:
            return int(value) if low <= value < high else (int(value) - low) % size + low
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
