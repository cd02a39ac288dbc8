"""Many trees, from files, texts and tree objects in any mix."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from dendropy_hybrid._io.files import as_raw, is_path, scan_trees
from dendropy_hybrid._io.raw import BadTree, RawTree
from dendropy_hybrid._support.errors import HybridError


def each_tree(source: Any) -> Iterator[RawTree | BadTree]:
    """The trees of a `dendropy.TreeList`, a file or a text, or of any iterable of those and trees.

    A fault of a file as a whole raises `HybridError`.
    """
    position = 0
    for item in items_of(source):
        for tree in trees_of(item, f"tree {position + 1}"):
            position += 1
            yield tree


def items_of(source: Any) -> Iterable[Any]:
    """The files, texts and trees in ``source``. Names of files always come as a list."""
    alone = isinstance(source, str | os.PathLike | RawTree | BadTree) or any(
        hasattr(source, mark) for mark in ("read", "seed_node", "is_terminal")
    )
    if alone and not hasattr(source, "new_tree"):  # a dendropy.TreeList has a `read` method too
        return [source]
    if not isinstance(source, Iterable) or isinstance(source, Mapping | bytes):
        raise HybridError(f"expected a file or several trees, not {type(source).__name__}")
    if isinstance(source, list):
        return source
    # Names, as from Path.glob, are listed now: the output must not become one of them.
    rest = iter(source)
    head = list(islice(rest, 1))
    return [*head, *rest] if all(map(is_file, head)) else chain(head, rest)


def is_file(item: object) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and is_path(item))


def trees_of(item: Any, place: str) -> Iterable[RawTree | BadTree]:
    """The trees of one item. ``place`` is what messages call a tree that has no file."""
    if isinstance(item, BadTree):
        return [item]
    if is_file(item) or (hasattr(item, "read") and not hasattr(item, "taxon_namespace")):
        return scan_trees(item)
    if isinstance(item, str) and item.count(";") > 1:
        return scan_trees(io.StringIO(item))
    return [as_raw(item, place)]
