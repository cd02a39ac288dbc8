"""Tries a numba that we have not tested, in the compiler's process, where a crash does no harm."""

from __future__ import annotations

from typing import Any

import numpy as np

from dendropy_hybrid._core.kernels import compiler, native
from dendropy_hybrid._core.kernels.source import Source, type_of

TESTED = "0.61.", "0.68."


def _sample(rows: Any, pair: Any) -> Any:
    if pair[1] < 0:
        raise ValueError("negative")
    rows[1].count += pair[0][1, 0]
    return np.full(2, rows[1].count * pair[1]), pair[1] > 1


def try_untested_numba() -> None:
    """Compile, load and run a small kernel that writes, allocates and raises, and check it."""
    import numba

    if numba.__version__.startswith(TESTED):
        return
    rows, table = np.ones(2, [("flag", "?"), ("count", "i4")]), np.array([[0, 1], [2, 3]])
    arguments = rows, (table, 0.5)
    entry = compiler.build(Source(_sample, allocates=True, inline=False), type_of(arguments))
    sample = native.bind(entry, arguments)
    values, flag = sample(*arguments)
    if (values.tolist(), flag, rows["count"].tolist()) == ([1.5, 1.5], False, [1, 3]):
        try:
            sample(rows, (table, -1.0))
        except ValueError:
            return
    raise RuntimeError(f"numba {numba.__version__} gave a wrong result")
