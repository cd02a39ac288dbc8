"""Checks on the keywords and numbers that callers pass."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from dendropy_hybrid._support.errors import HybridError


class UnknownOption(HybridError, TypeError):
    """A keyword that the function does not take."""


def check_keywords(options: Iterable[str], known: type) -> None:
    """``known`` is a `TypedDict`."""
    for name in options:
        if name not in known.__annotations__:
            choices = ", ".join(known.__annotations__)
            raise UnknownOption(f"there is no option {name!r} here; choose from {choices}")


def number_within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise HybridError(f"{name} must be a whole number from {least}, not {value!r}")
    return int(value)
