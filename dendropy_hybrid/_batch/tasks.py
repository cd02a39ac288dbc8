"""From a batch's input to the pairs to solve, with only a few trees in memory at a time."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, takewhile
from typing import Any, NamedTuple

from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._batch.spool import Spool
from dendropy_hybrid._io import BadTree, RawTree, scan_trees
from dendropy_hybrid._io.files import is_folder
from dendropy_hybrid._io.folders import tree_files
from dendropy_hybrid._io.picking import file_title
from dendropy_hybrid._io.sources import is_file, items_of, trees_of
from dendropy_hybrid._prepare.selection import ListCheck
from dendropy_hybrid._support.errors import HybridError

AnyTree = RawTree | BadTree


class InputTree(NamedTuple):
    """A tree of the input, with the name that the table gives it and a digest of its content."""

    name: str
    tree: AnyTree
    digest: bytes


class Task(NamedTuple):
    """The work for one row."""

    first: InputTree | None  # None stands for the reference tree
    second: InputTree
    key: str  # changes with either tree and with any option

    @property
    def leaves(self) -> int:
        trees = [entry.tree for entry in (self.first, self.second) if entry is not None]
        return sum(len(tree.labels) if isinstance(tree, RawTree) else 1 for tree in trees)


class Input:
    """Files, texts and trees, in any mix. A list of them is checked at once."""

    def __init__(self, trees: Any) -> None:
        self.items = items_of(trees)
        self.remarks: list[str] = []  # on the folders
        if isinstance(self.items, list):
            self.items = [each for item in self.items for each in self._in_place_of(item)]
        known = self.items if isinstance(self.items, list) else ()
        self.files = [item for item in known if is_file(item)]
        for path in self.files:
            if path != "-" and not os.path.exists(path):
                next(scan_trees(path))  # raises, in the reader's own words

    def _in_place_of(self, item: Any) -> list[Any]:
        if not (is_file(item) and is_folder(item)):
            return [item]
        folder = tree_files(item)
        self.remarks += folder.remarks
        return list(folder.files)

    @property
    def can_reread(self) -> bool:
        if not isinstance(self.items, list) or "-" in self.files:
            return False
        is_open = (hasattr(x, "read") and not hasattr(x, "taxon_namespace") for x in self.items)
        return all(map(os.path.isfile, self.files)) and not any(is_open)

    def checked_entries(self, check: ListCheck) -> Iterator[InputTree]:
        """`entries`. The taxon lists are checked now if the input can be read twice, else last."""
        if check.sought and self.can_reread:
            for entry in takewhile(lambda _: check.sought, self.entries()):
                check.see(entry.tree)
            check.finish()
            return self.entries()
        return self._checking(check)

    def _checking(self, check: ListCheck) -> Iterator[InputTree]:
        for entry in self.entries():
            check.see(entry.tree)
            yield entry
        try:
            check.finish()
        except HybridError as error:  # the rows stand
            warnings.warn(str(error), stacklevel=2)

    def entries(self) -> Iterator[InputTree]:
        """Each tree in turn, under its name, its file's if it is alone there, or its position."""
        titles, stock = _titles(self.files), _stock_name(self.files)
        position = 0
        for item in self.items:
            trees = self._trees(item, position)
            title = titles.get(os.fspath(item), "") if is_file(item) else ""
            head = list(islice(trees, 2 if title else 0))
            for tree in chain(head, trees):
                position += 1
                by_file = len(head) == 1 and tree.name in ("", stock)
                name = title if by_file else tree.name or str(position)
                yield InputTree(name, portable(tree), digest(tree))

    def _trees(self, item: Any, before: int) -> Iterator[AnyTree]:
        """A file that is no tree file counts as one faulty tree."""
        place, first = f"tree {before + 1}", True
        try:
            for tree in trees_of(item, place):
                first = False
                yield tree
        except HybridError as error:
            if first and isinstance(self.items, list) and len(self.items) == 1:
                raise
            yield BadTree("", os.fspath(item) if is_file(item) else place, 0, str(error))

    def count(self) -> int | None:
        """The number of trees, where they can be read twice to count them."""
        is_all_files = self.files == self.items and self.can_reread
        return sum(1 for _ in self.entries()) if is_all_files else None


def _titles(files: list[Any]) -> dict[str, str]:
    """What to call each of several files: its stem or, if another has the same, its path."""
    paths = [os.fspath(path) for path in files if path != "-"] if len(files) > 1 else []
    stems = {path: file_title(path) for path in paths}
    count = Counter(stems.values())
    return {path: stem if count[stem] == 1 else path for path, stem in stems.items()}


def _stock_name(files: list[Any]) -> str:
    """The name that a program gives the tree in each of its files, as the first two show it."""
    if len(files) < 2 or not all(path != "-" and os.path.isfile(path) for path in files[:2]):
        return ""
    try:
        first, second = [next(scan_trees(path)).name for path in files[:2]]
    except HybridError:
        return ""
    return first if first == second else ""


def portable(tree: Any) -> Any:
    """``tree`` without DendroPy's objects, which are slow to pickle and may reach deep trees."""
    if isinstance(tree, RawTree) and tree.namespace is not None:
        return dataclasses.replace(tree, taxa=None, namespace=None)
    return tree


def digest(tree: AnyTree) -> bytes:
    """Tables hold keys made from this, so it must stay the same from release to release."""
    if isinstance(tree, BadTree):
        return hashlib.sha256(json.dumps([tree.name]).encode()).digest()
    state = hashlib.sha256(json.dumps([tree.name, tree.labels, tree.rooted]).encode())
    state.update(tree.parent.astype("<i4").tobytes())
    for values in (tree.lengths, tree.supports):
        state.update(b"-" if values is None else b"+" + values.astype("<f8").tobytes())
    return state.digest()


def _keys(settings: Settings) -> Callable[[bytes, bytes], str]:
    # Options that are off are left out, so that a new option changes no key.
    options = {k: v for k, v in settings.describe().items() if v is not None and v is not False}
    prefix = json.dumps(options, sort_keys=True).encode()
    return lambda first, second: "k" + hashlib.sha256(prefix + first + second).hexdigest()[:15]


def _as_read(entry: InputTree, settings: Settings) -> InputTree:
    """With a field of their own, the supports come from text that `digest` does not cover."""
    if settings.preparation.support_field is None or isinstance(entry.tree, BadTree):
        return entry
    text = json.dumps([entry.tree.inner_labels, entry.tree.annotations], sort_keys=True)
    return entry._replace(digest=hashlib.sha256(entry.digest + text.encode()).digest())


def against_reference(
    reference: RawTree, entries: Iterable[InputTree], settings: Settings
) -> Iterator[Task]:
    key, first = _keys(settings), _as_read(InputTree("", reference, digest(reference)), settings)
    for entry in entries:
        yield Task(None, entry, key(first.digest, _as_read(entry, settings).digest))


def every_pair(
    entries: Iterable[InputTree], settings: Settings, names: list[str]
) -> Iterator[Task]:
    """The pairs (1, 2), (1, 3), ... (2, 3), ...; ``names`` is filled before the first.

    The trees wait in a temporary file, since the input may be readable only once.
    """
    key = _keys(settings)
    with contextlib.closing(Spool()) as spool:
        for entry in entries:
            spool.add(_as_read(entry, settings))
            names.append(entry.name)
        if len(names) < 2:
            raise HybridError(f"all pairs takes at least two trees, but got {len(names)}")
        for first, second in spool.pairs():
            yield Task(first, second, key(first.digest, second.digest))
