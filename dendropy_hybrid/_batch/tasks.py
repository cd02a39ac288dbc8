"""From a batch's input to the pairs to solve, with only a few trees in memory at a time."""

from __future__ import annotations

import dataclasses
import hashlib
import io
import json
import os
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, NamedTuple

from dendropy_hybrid._api.options import Settings
from dendropy_hybrid._io import BadTree, RawTree, as_raw, is_path, scan_trees
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import writing

AnyTree = RawTree | BadTree


class Entry(NamedTuple):
    """A tree of the input, with the name that the table gives it and a digest of its content."""

    name: str
    tree: AnyTree
    digest: bytes


class Task(NamedTuple):
    """The work for one row."""

    first: Entry | None  # None stands for the reference tree
    second: Entry
    key: str  # changes with either tree and with any option

    @property
    def leaves(self) -> int:
        trees = [entry.tree for entry in (self.first, self.second) if entry is not None]
        return sum(len(tree.labels) if isinstance(tree, RawTree) else 1 for tree in trees)


class Input:
    """Files, texts and trees, in any mix. A list of them is checked at once."""

    def __init__(self, trees: Any) -> None:
        alone = isinstance(trees, str | os.PathLike | RawTree) or any(
            hasattr(trees, mark) for mark in ("read", "seed_node", "is_terminal")
        )
        # A dendropy.TreeList has a `read` method too.
        self.items: Any = [trees] if alone and not hasattr(trees, "new_tree") else trees
        if not isinstance(self.items, Iterable) or isinstance(self.items, Mapping | bytes):
            raise HybridError(f"expected a file or several trees, not {type(trees).__name__}")
        if not isinstance(self.items, list):
            # Names, as from Path.glob, are listed now: the output must not be one of them.
            rest = iter(self.items)
            head = list(islice(rest, 1))
            self.items = [*head, *rest] if all(map(_is_file, head)) else chain(head, rest)
        known = self.items if isinstance(self.items, list) else ()
        self.files = [item for item in known if _is_file(item)]
        for path in self.files:
            if path != "-" and (not os.path.exists(path) or os.path.isdir(path)):
                next(scan_trees(path))  # raises, in the reader's own words

    def entries(self) -> Iterator[Entry]:
        """Each tree in turn. A file that is no tree file counts as one faulty tree."""
        alone = isinstance(self.items, list) and len(self.items) == 1
        position = 0
        for item in self.items:
            place = f"tree {position + 1}"
            try:
                for tree in _trees_of(item, place):
                    position += 1
                    yield Entry(tree.name or str(position), portable(tree), digest(tree))
            except HybridError as error:
                if alone and not position:
                    raise
                position += 1
                bad = BadTree("", os.fspath(item) if _is_file(item) else place, 0, str(error))
                yield Entry(str(position), bad, digest(bad))

    def count(self) -> int | None:
        """The number of trees, where they can be read twice to count them."""
        if self.files != self.items or not all(map(os.path.isfile, self.files)):
            return None
        return None if "-" in self.files else sum(1 for _ in self.entries())


def _is_file(item: object) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and is_path(item))


def _trees_of(item: Any, place: str) -> Iterable[AnyTree]:
    if _is_file(item) or (hasattr(item, "read") and not hasattr(item, "taxon_namespace")):
        return scan_trees(item)
    if isinstance(item, str) and item.count(";") > 1:
        return scan_trees(io.StringIO(item))
    return [as_raw(item, place)]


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


def against_reference(
    reference: RawTree, entries: Iterable[Entry], settings: Settings
) -> Iterator[Task]:
    key, first = _keys(settings), digest(reference)
    for entry in entries:
        yield Task(None, entry, key(first, entry.digest))


def every_pair(entries: Iterable[Entry], settings: Settings, names: list[str]) -> Iterator[Task]:
    """The pairs (1, 2), (1, 3), ... (2, 3), ...; ``names`` is filled before the first.

    The trees wait in a temporary file, since the input may be readable only once.
    """
    key = _keys(settings)
    with writing("a temporary file"), tempfile.TemporaryFile() as spool:
        for entry in entries:
            pickle.dump(entry, spool)
            names.append(entry.name)
        if len(names) < 2:
            raise HybridError(f"all pairs takes at least two trees, but got {len(names)}")
        start = 0
        for later in range(len(names) - 1, 0, -1):
            spool.seek(start)
            first = pickle.load(spool)
            start = spool.tell()
            for _ in range(later):
                second = pickle.load(spool)
                yield Task(first, second, key(first.digest, second.digest))
