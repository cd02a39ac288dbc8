"""Many trees, from files, folders, texts and tree objects in any mix."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from dendropy_hybrid._io.files import EmptyFile, as_raw, is_folder, is_path, scan_trees
from dendropy_hybrid._io.notes import Note, warnings_of
from dendropy_hybrid._io.objects import Roster, to_dendropy
from dendropy_hybrid._io.picking import usable
from dendropy_hybrid._io.raw import BadTree, RawTree
from dendropy_hybrid._io.text import Source, source_name
from dendropy_hybrid._io.wrapped import unwrapped
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy


def read_trees(path: Source) -> dendropy.TreeList:
    """Read all trees of a Newick, NEXUS, NeXML, PhyloXML, TNT or Auspice file, compressed or not.

    ``path`` may also be an open file, or a folder of tree files. The format and encoding are told
    from the content. Names are kept as they are first spelled, underscores included, and support
    values become node labels. Networks stored beside the trees, and lines such as ``NA``, are left
    out with a warning.

    Raises `HybridError` with the place and the cause if a tree cannot be read.
    """
    import dendropy

    entries = list(_of_path(path) if is_folder(path) else scan_trees(path))
    sound, about_others = usable(entries)
    trees = dendropy.TreeList()
    roster = Roster(trees.taxon_namespace)
    for tree in unwrapped(sound):
        trees.append(to_dendropy(tree, trees.taxon_namespace, roster.taxa(tree.labels)))
    notes = [Note(x.where, text) for x in sound for text in (*x.warnings, x.root_doubt) if text]
    for warning in [*entries[0].remarks, *warnings_of(notes), *about_others]:
        warnings.warn(warning, stacklevel=2)
    return trees


def each_tree(source: Any, places: Sequence[str] = ()) -> Iterator[RawTree | BadTree]:
    """The trees of a `dendropy.TreeList`, a file, a folder or a text, or of any iterable of those.

    A file that is empty or faulty as a whole counts as one `BadTree`. ``places`` are what messages
    call the first few trees, if they have no file.
    """
    items, position = items_of(source), 0
    paths = [os.fspath(x) for x in items if is_file(x)] if isinstance(items, list) else []
    remarks: tuple[str, ...] = ()
    if len(paths) > 2:
        from dendropy_hybrid._io.folders import twice_given

        remarks = twice_given(paths)
    for item in items:
        place = places[position] if position < len(places) else f"tree {position + 1}"
        for tree in _remarked(_of_path(item) if is_file(item) else trees_of(item, place), remarks):
            position, remarks = position + 1, ()
            yield tree


def _of_path(path: Any) -> Iterator[RawTree | BadTree]:
    if not is_folder(path):
        return _of_file(path)
    from dendropy_hybrid._io.folders import tree_files

    files, remarks = tree_files(path)
    return _remarked(chain.from_iterable(map(_of_file, files)), remarks)


def _of_file(path: Source) -> Iterator[RawTree | BadTree]:
    try:
        yield from scan_trees(path)
    except EmptyFile as error:  # as a failed job leaves it
        yield BadTree("", source_name(path), 1, str(error), is_gap=True)
    except HybridError as error:
        yield BadTree("", source_name(path), 1, str(error), is_whole_file=True)


def _remarked(
    entries: Iterable[RawTree | BadTree], remarks: tuple[str, ...]
) -> Iterator[RawTree | BadTree]:
    """The first of the entries carries the remarks."""
    rest = iter(entries)
    if not remarks:
        return rest
    first = next(rest)
    both = remarks + first.remarks
    first = (
        replace(first, remarks=both) if isinstance(first, RawTree) else first._replace(remarks=both)
    )
    return chain([first], rest)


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
