"""Climb a tree in log n steps, by one skew-binary jump pointer for each vertex (Myers 1983).

The vertices are records with ``parent``, ``start``, ``depth`` and ``jump``, in postorder.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.packing.pool import Records


@subroutine
def set_jump(vertex: Records, x: int) -> None:
    """Fill in ``depth`` and ``jump`` of a vertex whose ancestors have theirs."""
    here = vertex[x]
    here.depth, here.jump = 0, x
    if here.parent >= 0:
        up = vertex[here.parent]
        far = vertex[up.jump]
        even = up.depth - far.depth == far.depth - vertex[far.jump].depth
        here.depth, here.jump = up.depth + 1, far.jump if even else here.parent


@subroutine
def common_ancestor(vertex: Records, low: int, x: int) -> int:
    """The lowest vertex that has both beneath it, for ``low <= x``."""
    while vertex[x].start > low:
        far = vertex[x].jump
        x = wide(far if vertex[far].start > low else vertex[x].parent)
    return x


@subroutine
def child_towards(vertex: Records, above: int, x: int) -> int:
    """The child of ``above`` that has ``x`` beneath it, or is ``x``."""
    while vertex[x].parent != above:
        x = wide(vertex[x].jump if vertex[x].jump < above else vertex[x].parent)
    return x
