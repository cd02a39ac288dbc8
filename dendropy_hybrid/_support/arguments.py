"""Checks on the numbers that callers pass."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

from dendropy_hybrid._support.errors import HybridError


def number_within(value: Any, least: float, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise HybridError(f"{name} must be a whole number from {least}, not {value!r}")
    return int(value)
