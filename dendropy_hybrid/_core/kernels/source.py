"""What a kernel consists of: its code, all that the code refers to, and its argument types.

These are read from the loaded objects, which are what numba compiles, and not from files.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from functools import cached_property
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

PACKAGE = __name__.partition(".")[0]
FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}  # LLVM's flags, without those that forbid NaN


class Source:
    """A function for numba. An ``inline`` one allocates if the kernel that calls it does."""

    def __init__(self, function: Any, allocates: bool, inline: bool, fast_math: bool = False):
        self.function, self.allocates, self.inline = function, allocates, inline
        self.fast_math = fast_math

    def __reduce__(self) -> tuple[Any, ...]:
        return Source, (self.function, self.allocates, self.inline, self.fast_math)

    @cached_property
    def name(self) -> str:
        """Short enough to begin a file's name."""
        module = self.function.__module__.removeprefix(f"{PACKAGE}.")
        return f"{module}.{self.function.__name__}".replace("-", "_")[-60:]

    @cached_property
    def references(self) -> dict[str, Any]:
        """The outer names that the code may use. A field's name may add one, which is harmless."""
        function, outer = self.function, self.function.__globals__
        found = {name: outer[name] for name in _names(function.__code__) if name in outer}
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        return found | {name: cell.cell_contents for name, cell in cells}

    @cached_property
    def reachable(self) -> list[Source]:
        """This function and all that it calls, however indirectly."""
        members: list[Source] = [self]
        for member in members:
            for value in member.references.values():
                if isinstance(value, Source) and value not in members:
                    members.append(value)
        return members

    @property
    def counts_references(self) -> bool:
        return self.allocates or any(m.allocates and not m.inline for m in self.reachable)

    @cached_property
    def digest(self) -> str:
        """Changes with any code, constant or record type that the machine code depends on."""
        return digest(member._own_text for member in self.reachable)

    def digest_of(self, types: TupleType) -> str:
        return digest([_text(types, self.function.__code__)])[:12]

    @cached_property
    def _own_text(self) -> str:
        function = self.function
        values = function.__code__, function.__defaults__, *self.references.items()
        options = self.allocates, self.inline, self.fast_math
        return f"{self.name} {options} {_text(values, function.__code__)}"


class Translator:
    """Copies a function and all that it calls, once each, so that the copies call each other.

    ``wrap`` finishes a copy, as by compiling it. ``convert`` replaces any other value that it uses.
    """

    def __init__(
        self,
        wrap: Callable[[Source, Any], Any],
        convert: Callable[[Any], Any] = lambda value: value,
        builtins: dict[str, Any] | None = None,
        key: Callable[[Source], object] = lambda source: source.digest,  # equal keys share a copy
    ) -> None:
        self._wrap, self._convert, self._builtins, self._key = wrap, convert, builtins or {}, key
        self._copies: dict[object, Any] = {}

    def __call__(self, source: Source) -> Any:
        if self._key(source) not in self._copies:
            copies = dict(self._copies)  # other threads must not see a half-made copy
            self._copy(source, copies)
            self._copies.update(copies)
        return self._copies[self._key(source)]

    def _copy(self, source: Source, copies: dict[object, Any]) -> Any:
        if (key := self._key(source)) not in copies:
            old = source.function
            outer = {**self._builtins, "__name__": old.__module__}
            cells = {name: CellType() for name in old.__code__.co_freevars}
            new = FunctionType(old.__code__, outer, None, old.__defaults__, (*cells.values(),))
            copies[key] = self._wrap(source, new)  # first, as a field may have its caller's name
            for name, value in source.references.items():
                is_call = isinstance(value, Source)
                outer[name] = self._copy(value, copies) if is_call else self._convert(value)
            for name, cell in cells.items():
                cell.cell_contents = outer[name]
        return copies[key]


def digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:20]


def _names(code: CodeType) -> list[str]:
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c)]
    return [*code.co_names, *inner]


def _text(value: Any, user: CodeType) -> str:
    """A description that is the same in each process, and differs for any other value."""
    if value is None or isinstance(value, int | float | str | bytes):
        return repr(value)
    if isinstance(value, Source):
        return value.name
    if isinstance(value, tuple):
        items = ",".join([_text(item, user) for item in value])
        return f"{getattr(value, '_fields', '')}({items})"
    if isinstance(value, frozenset):
        return f"{sorted(_text(item, user) for item in value)}"
    if isinstance(value, CodeType):
        fields = value.co_argcount, value.co_code, value.co_names, value.co_freevars
        return f"{fields}{_text(value.co_consts, user)}"
    if isinstance(value, np.dtype):
        return f"{value.descr}{value.isalignedstruct}"
    if isinstance(value, np.ndarray):
        return f"{_text(value.dtype, user)}{value.shape}{value.tobytes()!r}"
    if isinstance(value, ModuleType):
        own = vars(value) if value.__name__.startswith(PACKAGE) else {}
        used = [(name, own[name]) for name in _names(user) if name in own]
        if any(isinstance(item, Source) for _, item in used):
            raise TypeError(f"{user.co_name} must import what it calls from {value.__name__}")
        return value.__name__ + _text(tuple(used), user)
    if isinstance(value, type) and hasattr(value, "_fields"):
        return f"{value.__name__}{value._fields}{getattr(value, '_field_defaults', '')}"
    if hasattr(value, "__wrapped__"):  # such as one of numba's intrinsics
        return Source(value.__wrapped__, False, True).digest
    if callable(value) and hasattr(value, "__name__"):
        return f"{getattr(value, '__module__', '')}.{value.__name__}"
    return repr(value)


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int
    contiguous: bool
    aligned: bool
    writable: bool


class TupleType(NamedTuple):
    """A tuple, named or not."""

    kind: type
    items: tuple[ValueType, ...]


ValueType = ArrayType | TupleType | str  # a string names a number's type in numba


def type_of(value: Any) -> ValueType:
    """The type for which a kernel is compiled. Numbers are widened, so that there are few."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = flags.c_contiguous, flags.aligned, flags.writeable
        return ArrayType(value.dtype, value.ndim, *layout)
    if isinstance(value, tuple):
        return TupleType(type(value), tuple(map(type_of, value)))
    if value is None:
        return "none"
    if isinstance(value, bool | np.bool_):
        return "boolean"
    if isinstance(value, int | np.integer):
        return "uint64" if isinstance(value, np.uint64) else "int64"
    if isinstance(value, float | np.floating):
        return "float64"
    raise TypeError(f"a kernel takes arrays, numbers and tuples of them, not {type(value)}")
