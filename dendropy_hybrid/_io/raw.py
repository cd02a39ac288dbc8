"""A tree as it was written, whatever the format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Floats, Ints, ints
from dendropy_hybrid._io.support import annotated_support, label_supports
from dendropy_hybrid._support.words import listed

INNER_TAXA = "taxa on inner vertices, as sampled ancestors are, were left out"


def inner_taxa_warning(names: Sequence[str]) -> str:
    return f"{INNER_TAXA}: {listed(names)}. Make each a leaf, on an edge of no length"


def _where(source: str, number: int, name: str) -> str:
    return source + (f", tree {number}" if number else "") + (f" ({name})" if name else "")


@dataclass(slots=True, eq=False)
class RawTree:
    """Vertices are in postorder, the root last. Vertices of one child are kept.

    A length or support belongs to the edge above its vertex. It is NaN where there is none, and
    the whole array is None in a tree that has none.
    """

    parent: Ints
    leaves: Ints  # ascending
    labels: list[str]  # of the leaves, without their quotes
    inner_labels: dict[int, str] = field(default_factory=dict)
    lengths: Floats | None = None
    supports: Floats | None = None
    rooted: bool | None = None
    name: str = ""
    source: str = ""
    number: int = 0  # the position in its file, from 1
    listed_as: str = ""  # its name in results, once it is picked from among others
    tags: dict[int, str] = field(default_factory=dict)  # "H1" at each occurrence of #H1
    annotations: dict[int, dict[str, str]] = field(default_factory=dict)  # -1 is the tree itself
    warnings: tuple[str, ...] = ()
    passed_over: str = ""  # that one of the warnings which also bears on the later trees' positions
    root_doubt: str = ""  # a warning that holds only while the tree keeps its root
    wrapped: frozenset[str] = frozenset()  # labels in which a line break was guessed at
    repeats: bool = False  # whether it only lists an earlier tree of its file again
    result: dict[str, Any] | None = None  # the JSON of ours that it came from
    taxa: list[Any] | None = None  # of the leaves, where the tree came from DendroPy
    namespace: Any = None
    remarks: tuple[str, ...] = ()  # warnings about its folder, which hold even if it is not picked
    inheritance: Floats | None = None  # the third field of Rich Newick, as read

    @property
    def where(self) -> str:
        return _where(self.source, self.number, self.name)

    def copy(self) -> RawTree:
        """A shallow one, several times quicker than `replace` makes it."""
        return RawTree(*_FIELDS(self))


_FIELDS = attrgetter(*(column.name for column in fields(RawTree)))


class BadTree(NamedTuple):
    """Stands for a tree that cannot be read. ``message`` names the file, place and cause."""

    name: str
    source: str
    number: int
    message: str
    is_network: bool = False
    is_gap: bool = False  # a line such as NA, which says that there is no tree
    is_whole_file: bool = False  # then the positions of later trees are unknown
    remarks: tuple[str, ...] = ()  # as for a `RawTree`

    @property
    def where(self) -> str:
        return _where(self.source, self.number, self.name)


class Fault(Exception):
    """One tree is at fault, at ``position`` in the text. Those after it may be sound.

    ``reach`` is how far the text was read to find that out.
    """

    def __init__(self, cause: str, position: int = -1, reach: int = -1) -> None:
        super().__init__(cause)
        self.cause = cause
        self.position = position
        self.reach = max(position, reach)


class Starved(Fault):
    """A fault that more text could mend."""


def assemble(
    parent: list[int],
    labels: list[str],
    lengths: Mapping[int, float],
    supports: Mapping[int, float],
    annotations: dict[int, dict[str, str]],
) -> RawTree:
    """The record of vertices listed in postorder, with a label or "" for each.

    A support comes from the annotations, or else from ``supports``, or else from the label.
    """
    is_leaf = np.ones(len(parent), bool)
    is_leaf[parent[:-1]] = False
    leaves = np.flatnonzero(is_leaf)
    inner = {v: labels[v] for v in np.flatnonzero(~is_leaf).tolist() if labels[v]}
    found = {**label_supports(inner), **supports}
    for v, values in annotations.items():
        if v >= 0 and (support := annotated_support(values)) is not None:
            found[v] = support
    return RawTree(
        ints(parent),
        ints(leaves),
        [labels[v] for v in leaves.tolist()],
        inner,
        by_vertex(lengths, len(parent)),
        by_vertex({v: value for v, value in found.items() if not is_leaf[v]}, len(parent)),
        annotations=annotations,
    )


def by_vertex(values: Mapping[int, float], size: int) -> Floats | None:
    if not values:
        return None
    array = np.full(size, np.nan)
    array[list(values)] = list(values.values())
    return array


def postorder(root: Any, children_of: Any) -> tuple[list[Any], list[int]]:
    """The vertices beneath ``root`` in postorder, and the place of each one's parent."""
    order: list[Any] = []
    above: list[int] = []
    stack = [(root, -1)]
    while stack:
        vertex, up = stack.pop()
        for child in children_of(vertex):
            stack.append((child, len(order)))
        order.append(vertex)
        above.append(up)
    last = len(order) - 1
    return order[::-1], [last - up if up >= 0 else -1 for up in reversed(above)]
