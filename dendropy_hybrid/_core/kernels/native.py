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

from dendropy_hybrid._core.kernels.store import Entry

SYMBOL = "dendropy_hybrid_entry"
_TAKES_TUPLE = 1  # METH_VARARGS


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


class Code:
    """A kernel's machine code for one signature. It stays loaded, since a thread may run it."""

    def __init__(self, entry: Entry) -> None:
        for symbol in filter(_is_pythons, entry.symbols):
            address = ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, symbol))
            llvm.add_symbol(symbol, address)
        if needs_numba(entry):
            _load_runtime()
        machine = _target().create_target_machine(jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(entry.code))
        engine.finalize_object()
        address = engine.get_function_address(SYMBOL)
        engine.detach()
        self.definition = _MethodDefinition(b"kernel", address, _TAKES_TUPLE, None)
        self.constants = tuple(entry.constants)
        _loaded.append(self)

    def bind(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """A function for arguments of just these types. For others it gives `NotImplemented`."""
        known = _raise, self.constants, *_types(arguments)
        return _new_function(self.definition, known, None)


_loaded: list[Code] = []


@functools.cache
def host_features() -> frozenset[str]:
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell them on every platform
        return frozenset(name for name, has in llvm.get_host_cpu_features().items() if has)
    return frozenset()


@functools.cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())


def needs_numba(entry: Entry) -> bool:
    """Whether the code calls more than Python and the C library. On Windows that is assumed."""
    return sys.platform == "win32" or not all(
        _is_pythons(symbol) or hasattr(ctypes.pythonapi, symbol) for symbol in entry.symbols
    )


def _is_pythons(symbol: str) -> bool:
    return symbol.startswith(("Py", "_Py"))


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
    kind, arguments, _ = pickle.loads(pickled)
    raise kind(*(value for value in arguments or () if isinstance(value, str | int | float)))
