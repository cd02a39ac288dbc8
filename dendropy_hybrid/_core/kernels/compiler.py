"""Turns a kernel into an object file, with numba's internals. Only the second process does so."""

from __future__ import annotations

import gc
import os
from functools import cache
from typing import Any

from llvmlite import binding as llvm
from numpy.lib.format import dtype_to_descr

from dendropy_hybrid._core.kernels.cache import Entry
from dendropy_hybrid._core.kernels.native import host_features
from dendropy_hybrid._core.kernels.source import FAST_MATH, ArrayType, Source, Translator, TupleType

# What x86 processors have had since 2013. Code for just this one would fail on a cluster's others.
_COMMON_X86 = {"avx", "avx2", "bmi", "bmi2", "cmov", "fma", "lzcnt", "popcnt", "sse4.2", "ssse3"}


def build(source: Source, arguments: Any) -> Entry:
    """The machine code for the `TupleType` ``arguments``. Call `configure` first."""
    from numba.core.compiler_lock import global_compiler_lock

    from dendropy_hybrid._core.kernels.entry_point import EntryPoint

    with global_compiler_lock:
        dispatcher = _translator(source.counts_references, source.fast_math)(source)
        kinds = tuple(map(_numba_type, arguments.items))
        dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        context = compiled.target_context
        library = _final_library(context.codegen(), source)
        library.enable_object_caching()
        module = library.create_ir_module("entry")
        with context.push_code_library(library):
            dtypes = EntryPoint(context, module, compiled, arguments).dtypes
        library.add_ir_module(module)
        library.add_linking_library(compiled.library)
        code, bitcode = library.serialize_using_object_code()[2]
    if library.has_dynamic_globals:
        raise TypeError(f"{source.name} uses a large global array; make that an argument")
    final = llvm.parse_bitcode(bitcode)
    needed = [v.name for v in (*final.functions, *final.global_variables) if v.is_declaration]
    symbols = [name for name in needed if not name.startswith("llvm.")]
    return Entry(code, symbols, _features(), list(map(dtype_to_descr, dtypes)))


def _features() -> list[str]:
    return sorted(_COMMON_X86) if host_features() >= _COMMON_X86 else []


def _final_library(codegen: Any, source: Source) -> Any:
    from numba.core.codegen import JITCodeLibrary

    class Lean(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            """Thrice as fast as numba's, by leaving out unrolling and reference counts."""
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.loop_unrolling = tuning.slp_vectorization = False
            tuning.loop_vectorization = tuning.loop_interleaving = source.fast_math
            builder = llvm.create_pass_builder(codegen._tm, tuning)
            builder.getModulePassManager().run(self._final_module, builder)

    is_lean = source.fast_math or not source.counts_references
    return (Lean if is_lean else JITCodeLibrary)(codegen, source.name)


@cache
def _translator(allocates: bool, fast_math: bool) -> Translator:
    """A kernel and all that it calls are compiled with the same options."""
    import numba

    def wrap(source: Source, function: Any) -> Any:
        dispatcher = numba.njit(
            error_model="numpy",
            fastmath=FAST_MATH if fast_math else False,
            forceinline=source.inline,
            no_cfunc_wrapper=True,
            no_cpython_wrapper=True,
            _nrt=allocates,
        )(function)
        _widen_calls(dispatcher)
        return dispatcher

    return Translator(wrap)


def _widen_calls(dispatcher: Any) -> None:
    """Numba would compile a function again for each width of integer, and for each constant."""
    from numba import types

    def widened(kind: Any) -> Any:
        if isinstance(kind, types.Integer | types.Boolean):
            kind = types.unliteral(kind)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(
        tuple(map(widened, kinds)), {name: widened(kind) for name, kind in named.items()}
    )


def _numba_type(signature: TupleType | ArrayType | str) -> Any:
    from numba import from_dtype, types

    if isinstance(signature, TupleType):
        items = list(map(_numba_type, signature.items))
        return types.BaseTuple.from_types(items, signature.kind)
    if isinstance(signature, ArrayType):
        dtype, dimensions, contiguous, aligned, writable = signature
        layout = "C" if contiguous else "A"
        return types.Array(from_dtype(dtype), dimensions, layout, not writable, aligned=aligned)
    return getattr(types, signature)


def configure() -> None:
    """Set numba up to make object files only. Call before numba is imported."""
    gc.disable()  # numba makes many objects and little garbage
    os.environ["NUMBA_CPU_NAME"] = "generic"
    os.environ["NUMBA_CPU_FEATURES"] = ",".join(f"+{feature}" for feature in _features())
    os.environ["NUMBA_OPT"], os.environ["NUMBA_LOOP_VECTORIZE"] = "2", "0"  # more gains nothing
    from numba.core import codegen

    class Unoptimised(codegen.JITCodeLibrary):
        """Skips optimising and assembling each function, which `build` does for the kernel."""

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    codegen.JITCPUCodegen._library_class = Unoptimised
    codegen.JITCPUCodegen.set_env = lambda *_: None
