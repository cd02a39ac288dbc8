"""Sets of up to 64 members as unsigned words, for kernels."""

from __future__ import annotations

from typing import Any

import numpy as np

from dendropy_hybrid._core.jit import subroutine, wide

Word = Any  # np.uint64. Mixed with a signed integer it would turn into a float.

NONE, ONE = np.uint64(0), np.uint64(1)
_PAIRS, _NIBBLES = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
_BYTES, _ONES = np.uint64(0x0F0F0F0F0F0F0F0F), np.uint64(0x0101010101010101)


@subroutine
def single(member: int) -> Word:
    """The set of ``member`` modulo 64."""
    return ONE << np.uint64(member & 63)


@subroutine
def size(word: Word) -> int:
    """The compiler turns this into one instruction."""
    word = word - ((word >> ONE) & _PAIRS)
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    return wide((((word + (word >> np.uint64(4))) & _BYTES) * _ONES) >> np.uint64(56))


@subroutine
def first(word: Word) -> int:
    return size(~word & (word - ONE))


@subroutine
def count(members: int) -> int:
    """`size` for a set that is held in a signed integer."""
    return size(np.uint64(members))


@subroutine
def lowest(members: int) -> int:
    return first(np.uint64(members))
