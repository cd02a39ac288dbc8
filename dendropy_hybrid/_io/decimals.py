"""Many decimal numbers at once. `float` takes longer for a tree's lengths than all else does."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dendropy_hybrid._core.jit import lean_kernel, wide
from dendropy_hybrid._core.tree import Floats

_ZERO, _NINE, _POINT, _NEWLINE = b"09.\n"
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # all that are exact
_EXACT = 2**53  # whole numbers below this are exact too


def short_decimals(lines: NDArray[np.uint8], count: int) -> Floats:
    """The value of each of ``count`` lines, to the bit as `float` gives it, or else NaN.

    It takes digits with at most one point. One division of two exact numbers is rounded rightly.
    """
    values = np.empty(count)
    _read(lines, _POWERS_OF_TEN, values)
    return values


@lean_kernel
def _read(lines: NDArray[np.uint8], powers: Floats, values: Floats) -> None:
    i = 0
    for index in range(len(values)):
        whole, begin, point = wide(0), i, -1
        while lines[i] != _NEWLINE:
            if _ZERO <= lines[i] <= _NINE and whole < _EXACT:
                whole = 10 * whole + wide(lines[i]) - _ZERO
            elif lines[i] == _POINT and point < 0 and i > begin:
                point = i
            else:
                whole = _EXACT
            i += 1
        places = 0 if point < 0 else i - point - 1
        is_exact = whole < _EXACT and places < len(powers)
        values[index] = whole / powers[places] if is_exact else np.nan
        i += 1
