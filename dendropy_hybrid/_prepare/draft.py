"""A tree on its way through the steps, with the record of what they did."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._io.notes import Note
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.edit import Edit, without_leaves


class Root(NamedTuple):
    """A place for the root: at ``vertex``, or on the edge above it."""

    vertex: int
    on_edge: bool


KEPT = Root(-1, False)  # the root is right where it is


class Draft:
    """Moving a root with all lengths and labels is slow, and most methods need only the shape.

    So ``root`` only notes where the root of ``base`` is to go, and reading ``tree`` moves it.
    """

    __slots__ = ("base", "fault", "genes", "guessed_root", "notes", "root", "steps")

    def __init__(self, tree: RawTree, notes: list[Note], genes: list[str] | None = None) -> None:
        self.base = tree
        self.root: Root | None = None
        self.notes = notes  # one list for all trees
        self.steps: list[str] = []
        self.genes = genes  # the leaves' names as written, in the order of ``base``
        self.fault: Note | None = None  # why the tree cannot be used
        self.guessed_root = False  # whether the outgroup could not root it

    @property
    def tree(self) -> RawTree:
        self.move_root()
        return self.base

    @tree.setter
    def tree(self, tree: RawTree) -> None:
        self.base, self.root = tree, None

    def move_root(self) -> None:
        if self.root is not None:
            edit = Edit(self.base)
            with np.errstate(over="ignore", invalid="ignore"):  # lengths may be infinite
                if self.root != KEPT:
                    (edit.root_above if self.root.on_edge else edit.root_at)(self.root.vertex)
                self.take_rooted(edit)

    def take_rooted(self, edit: Edit) -> None:
        """Take the result of an edit that placed the root."""
        self.tree = edit.finish()
        self.base.rooted = True
        if self.genes is not None:
            self.genes = [self.genes[place] for place in edit.places]

    def drop(self, leaves: Flags) -> None:
        """Leave out these leaves of ``tree``, which are not all of them."""
        self.tree = without_leaves(self.tree, leaves)
        if self.genes is not None:
            self.genes = [self.genes[place] for place in np.flatnonzero(~leaves).tolist()]

    def note(self, message: str, kind: str = "") -> Note:
        return Note(self.base.where, message, kind, self.base.listed_as)

    def warn(self, message: str, kind: str = "") -> None:
        self.notes.append(self.note(message, kind))

    def warn_of_all(self, message: str) -> None:
        self.notes.append(Note("", message, message))

    def fail(self, message: str, kind: str = "") -> None:
        """Later steps pass the tree over. The faults of all trees make one error at the end."""
        self.fault = self.fault or self.note(message, kind)
