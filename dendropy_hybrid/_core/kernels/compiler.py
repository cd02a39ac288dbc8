"""Turns a kernel into an object file, with numba. `serve` does so in a process of its own."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading
from functools import cache, partial
from typing import Any

from llvmlite import binding as llvm

from dendropy_hybrid._core.kernels.native import host_features
from dendropy_hybrid._core.kernels.source import (
    FAST_MATH,
    Array,
    Group,
    Signature,
    Source,
    Translator,
)
from dendropy_hybrid._core.kernels.store import Entry

# Code for just this processor would be no faster, and would fail on a cluster's other nodes.
_COMMON_X86 = ["avx", "avx2", "bmi", "bmi2", "cmov", "lzcnt", "popcnt", "sse4.1", "sse4.2", "ssse3"]


def build(source: Source, arguments: Group) -> Entry:
    from numba.core.compiler_lock import global_compiler_lock

    from dendropy_hybrid._core.kernels.entry_point import EntryPoint

    with global_compiler_lock:
        dispatcher = _dispatchers(source.counts_references, source.fast_math)(source)
        kinds = tuple(map(_numba_type, arguments.items))
        dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        context = compiled.target_context
        library = _final_library(context.codegen(), source)
        library.enable_object_caching()
        module = library.create_ir_module("entry")
        with context.push_code_library(library):
            constants = EntryPoint(context, module, compiled, arguments).constants
        library.add_ir_module(module)
        library.add_linking_library(compiled.library)
        code, bitcode = library.serialize_using_object_code()[2]
    if library.has_dynamic_globals:
        raise TypeError(f"{source.name} uses a large global array; make that an argument")
    final = llvm.parse_bitcode(bitcode)
    needed = [v.name for v in (*final.functions, *final.global_variables) if v.is_declaration]
    features = context.codegen().magic_tuple()[2].split(",")
    return Entry(
        code,
        [name for name in needed if not name.startswith("llvm.")],
        [feature[1:] for feature in features if feature.startswith("+")],
        constants,
    )


def _final_library(codegen: Any, source: Source) -> Any:
    from numba.core.codegen import JITCodeLibrary

    class Lean(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            """Without numba's round for reference counts, or unrolling, this takes a third."""
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.loop_unrolling = tuning.slp_vectorization = False
            tuning.loop_vectorization = tuning.loop_interleaving = source.fast_math
            builder = llvm.create_pass_builder(codegen._tm, tuning)
            builder.getModulePassManager().run(self._final_module, builder)

    is_lean = source.fast_math or not source.counts_references
    return (Lean if is_lean else JITCodeLibrary)(codegen, source.name)


def _dispatcher(allocates: bool, fast_math: bool, source: Source, function: Any) -> Any:
    import numba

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


@cache
def _dispatchers(allocates: bool, fast_math: bool) -> Translator:
    """A kernel and all that it calls are compiled with the same options."""
    return Translator(partial(_dispatcher, allocates, fast_math))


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


def _numba_type(signature: Signature) -> Any:
    from numba import from_dtype, types

    if isinstance(signature, Group):
        items = list(map(_numba_type, signature.items))
        return types.BaseTuple.from_types(items, signature.kind)
    if isinstance(signature, Array):
        dtype, dimensions, contiguous, aligned, writable = signature
        layout = "C" if contiguous else "A"
        return types.Array(from_dtype(dtype), dimensions, layout, not writable, aligned=aligned)
    return getattr(types, signature)


def serve() -> None:
    """Answer each pickled request on standard input with an `Entry`, until that input ends."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(source))
        finally:  # also in the middle of a kernel, if the parent was killed
            os._exit(0)

    source = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    threading.Thread(target=listen, daemon=True).start()
    gc.disable()  # numba makes many objects and little garbage
    _configure()
    while True:
        pickle.dump(build(*pickle.loads(requests.get())), answers)
        answers.flush()


def _configure() -> None:
    """Set numba up for a process in which nothing that it compiles is run."""
    common = _COMMON_X86 if host_features().issuperset(_COMMON_X86) else []
    os.environ["NUMBA_CPU_NAME"] = "generic"
    os.environ["NUMBA_CPU_FEATURES"] = ",".join(f"+{feature}" for feature in common)
    os.environ["NUMBA_OPT"], os.environ["NUMBA_LOOP_VECTORIZE"] = "2", "0"  # more gains nothing
    from numba.core import codegen

    class Draft(codegen.JITCodeLibrary):
        """Numba would optimise each function and make its machine code, and again in each caller.

        Here that is done once, for the whole kernel.
        """

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    codegen.JITCPUCodegen._library_class = Draft
    codegen.JITCPUCodegen.set_env = lambda *_: None
