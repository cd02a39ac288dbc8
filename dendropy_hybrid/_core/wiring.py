"""What a method for many trees hands back."""

from __future__ import annotations

from typing import NamedTuple

from dendropy_hybrid._core.tree import Ints, Tree


class Wiring(NamedTuple):
    """A network, with its vertices in any order, and how each tree runs through it.

    A set of trees is an integer with a bit for each. Parts that no tree uses may be left in.
    """

    parent: list[int]  # -1 at the root
    taxon: list[int]  # -1 at inner vertices
    second: dict[int, tuple[int, int]]  # of a reticulation: its other parent, and who takes that


class Glued(NamedTuple):
    """The network of two trees along an ordered forest on their shared taxa, which come first."""

    first: Tree
    second: Tree
    component: Ints
    taxon: Ints  # of the piece, for each taxon here


class Part(NamedTuple):
    """A network between one vertex of a tree and some of its children, which are its taxa."""

    vertex: int
    children: list[int]
    network: Wiring | Glued
    followers: list[list[int]]  # the input trees that each of its trees stands for


class Bound(NamedTuple):
    """The fewest reticulations that a network can have."""

    total: int
    kept_clades: int  # that ``total`` takes for granted
    for_all: int  # a bound that takes none for granted


class Assembly(NamedTuple):
    """A tree with a network in place of some of its polytomies, and what is proved about it."""

    frame: Tree
    parts: list[Part]
    bound: Bound
    timed_out: bool = False  # whether more time might have narrowed the gap
    has_stopgap: bool = False  # whether some part is only its trees side by side
