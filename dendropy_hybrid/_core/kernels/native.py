"""Loads machine code into this process, with llvmlite alone wherever the code allows."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import pickle
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numpy.lib.format import descr_to_dtype

from dendropy_hybrid._core.kernels.cache import Entry

SYMBOL = "dendropy_hybrid_entry"
_TAKES_TUPLE = 1  # METH_VARARGS
_C_API = "Py", "_Py"  # how the names of Python's own symbols begin


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDefinition), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def bind(entry: Entry, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """A function for arguments of just these types. For others it gives `NotImplemented`."""
    if needs_numba(entry):
        _load_runtime()
    definition = _load(entry.code, tuple(entry.symbols))
    known = _raise, tuple(map(descr_to_dtype, entry.dtypes)), *_types(arguments)
    return _new_function(definition, (*known, definition), None)  # which keeps the definition alive


@functools.cache
def _load(code: bytes, symbols: tuple[str, ...]) -> _MethodDefinition:
    """Link an object file into this process. It stays there, since a thread may be running it."""
    for name in symbols:
        if name.startswith(_C_API):
            llvm.add_symbol(name, ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name)))
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(SYMBOL)
    engine.detach()
    return _MethodDefinition(b"kernel", address, _TAKES_TUPLE, None)


@functools.cache
def host_features() -> frozenset[str]:
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell them on every platform
        return frozenset(name for name, has in llvm.get_host_cpu_features().items() if has)
    return frozenset()


def needs_numba(entry: Entry) -> bool:
    """Whether the code calls more than Python and the C library. On Windows that is assumed."""
    at_hand = (s.startswith(_C_API) or hasattr(ctypes.pythonapi, s) for s in entry.symbols)
    return sys.platform == "win32" or not entry.code or not all(at_hand)


@functools.cache
def _load_runtime() -> None:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        rtsys.initialize(cpu_target.target_context)


def _types(values: tuple[Any, ...]) -> Iterator[object]:
    """In the order in which the entry point checks them."""
    for value in values:
        yield type(value)
        if isinstance(value, np.ndarray):
            yield value.dtype
        elif isinstance(value, tuple):
            yield from _types(value)


def _raise(pickled: bytes) -> None:
    """The bytes are a constant in the running machine code, and so as trusted as that is."""
    kind, arguments, _ = pickle.loads(pickled)
    raise kind(*(value for value in arguments or () if isinstance(value, str | int | float)))
