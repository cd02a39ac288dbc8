"""Generates the function through which Python calls a kernel.

Numba's own needs numba's dispatcher and runtime, which take half a second to load. This one needs
only Python's C interface. It takes the tuple ``known`` from `native.bind`, and the arguments.
Unless their types are exactly those in ``known``, it returns `NotImplemented`.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.types.misc import Optional
from numba.np.arrayobj import populate_array

from dendropy_hybrid._core.kernels.native import SYMBOL
from dendropy_hybrid._core.kernels.source import ArrayType, TupleType, ValueType

# NumPy's PyArrayObject after its header, and the bits of its flags. Both are part of its ABI.
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _BASE, _DTYPE, _FLAGS = range(1, 8)
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
_EQUAL = 2  # Py_EQ
_RAISE, _DTYPES, _FIRST_TYPE = range(3)  # the items of `known`


class EntryPoint:
    """Adds the function to ``module``. ``dtypes`` are those of the arrays that it returns."""

    def __init__(self, context: Any, module: Any, compiled: Any, arguments: TupleType) -> None:
        pointer, description = cgutils.voidptr_t, compiled.fndesc
        function = ir.Function(module, ir.FunctionType(pointer, [pointer, pointer]), SYMBOL)
        self.context, self.builder = context, ir.IRBuilder(function.append_basic_block())
        self.python = context.get_python_api(self.builder)
        self.known, self.position = function.args[0], _FIRST_TYPE
        self.dtypes: list[Any] = []
        self.refusal = function.append_basic_block("refusal")
        with self.builder.goto_block(self.refusal):
            refused = self.python.get_c_object("_Py_NotImplementedStruct")
            self.python.incref(refused)
            self.builder.ret(refused)

        values = self._items(function.args[1], arguments, description.argtypes)
        with cgutils.if_unlikely(self.builder, self.python.c_api_error()):
            self.builder.ret(self.python.get_null_object())
        kernel = context.declare_function(module, description)
        thread = self.python.save_thread()
        status, result = context.call_conv.call_function(
            self.builder, kernel, description.restype, description.argtypes, values, ("noinline",)
        )
        self.python.restore_thread(thread)
        with cgutils.if_unlikely(self.builder, status.is_error):
            self._raise(status)
        with self.builder.if_then(status.is_none):
            self.python.return_none()
        kind = description.restype
        kind = kind.type if isinstance(kind, Optional) else kind
        self.builder.ret(self.python.from_native_return(kind, result, self))

    def add_const(self, value: object) -> int:
        """With `read_const`, what numba asks of an environment as it returns an array."""
        self.dtypes.append(value)
        return len(self.dtypes) - 1

    def read_const(self, index: int) -> Any:
        return self.python.tuple_getitem(self.python.tuple_getitem(self.known, _DTYPES), index)

    def _raise(self, status: Any) -> None:
        """Pass the exception, which numba has written into the code, to `native._raise`."""
        with self.builder.if_then(status.is_user_exc):
            details = self.builder.load(status.excinfoptr)
            data, size = (self.builder.extract_value(details, field) for field in (0, 1))
            size = self.builder.sext(size, cgutils.intp_t)
            pickled = self.python.bytes_from_string_and_size(data, size)
            thrower = self.python.tuple_getitem(self.known, _RAISE)
            self.python.call_function_objargs(thrower, [pickled])
            self.python.decref(pickled)
        self.builder.ret(self.python.get_null_object())

    def _require(self, condition: Any) -> None:
        rest = self.builder.append_basic_block()
        self.builder.cbranch(condition, rest, self.refusal)
        self.builder.position_at_end(rest)

    def _require_equal(self, value: Any, number: int) -> None:
        self._require(self.builder.icmp_signed("==", value, value.type(number)))

    def _next_known(self) -> Any:
        self.position += 1
        return self.python.tuple_getitem(self.known, self.position - 1)

    def _field(self, value: Any, field: int) -> Any:
        """A field of an array. Field 0 is the last word of any object's header: its type."""
        word, number, words = cgutils.voidptr_t, cgutils.int32_t, cgutils.intp_t.as_pointer()
        layout = ir.LiteralStructType([word, word, number, words, words, word, word, number])
        skip = object.__basicsize__ - self.context.get_abi_sizeof(word)
        start = cgutils.pointer_add(self.builder, value, skip, layout.as_pointer())
        return self.builder.load(cgutils.gep_inbounds(self.builder, start, 0, field))

    def _items(self, value: Any, group: TupleType, kinds: Any) -> list[Any]:
        self._require_equal(self.python.tuple_size(value), len(group.items))
        return [
            self._native(self.python.tuple_getitem(value, index), item, kind)
            for index, (item, kind) in enumerate(zip(group.items, kinds, strict=True))
        ]

    def _native(self, value: Any, signature: ValueType, kind: Any) -> Any:
        self._require(self.builder.icmp_unsigned("==", self._field(value, 0), self._next_known()))
        if isinstance(signature, TupleType):
            return self.context.make_tuple(self.builder, kind, self._items(value, signature, kind))
        if isinstance(signature, ArrayType):
            return self._array(value, signature, kind)
        return self.python.to_native_value(kind, value).value

    def _array(self, value: Any, signature: ArrayType, kind: Any) -> Any:
        """The caller's reference keeps the array alive, so the kernel gets no count of them."""
        builder, flags = self.builder, self._field(value, _FLAGS)
        self._require_equal(self._field(value, _DIMENSIONS), signature.dimensions)
        self._require_equal(
            builder.and_(flags, flags.type(_CONTIGUOUS | _ALIGNED | _WRITABLE)),
            _CONTIGUOUS * signature.contiguous
            | _ALIGNED * signature.aligned
            | _WRITABLE * signature.writable,
        )
        prototype = ir.FunctionType(cgutils.int32_t, [value.type, value.type, cgutils.int32_t])
        compare = cgutils.get_or_insert_function(
            builder.module, prototype, "PyObject_RichCompareBool"
        )
        operands = self._field(value, _DTYPE), self._next_known(), cgutils.int32_t(_EQUAL)
        self._require_equal(builder.call(compare, operands), 1)
        shape, strides = (
            [builder.load(cgutils.gep(builder, row, axis)) for axis in range(signature.dimensions)]
            for row in (self._field(value, _SHAPE), self._field(value, _STRIDES))
        )
        array = self.context.make_array(kind)(self.context, builder)
        data = builder.bitcast(self._field(value, _DATA), array.data.type)
        populate_array(array, data, shape, strides, signature.dtype.itemsize, None, value)
        return array._getvalue()
