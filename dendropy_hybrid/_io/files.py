"""The ways in: tell a format by its content, and number the trees that it holds."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from dendropy_hybrid._io.cursor import Cursor
from dendropy_hybrid._io.hybrids import with_bpp_tags
from dendropy_hybrid._io.json_trees import JSON_START, json_trees
from dendropy_hybrid._io.nexus import nexus_trees
from dendropy_hybrid._io.objects import from_biopython, from_dendropy
from dendropy_hybrid._io.raw import BadTree, RawTree
from dendropy_hybrid._io.statements import NEXUS_START, newick_trees
from dendropy_hybrid._io.text import Source, encoding_warnings, read_text, source_name
from dendropy_hybrid._io.tnt import TNT_COMMAND, tnt_trees
from dendropy_hybrid._support.errors import HybridError

_HEAD = 8192  # the characters by which a format is told
_XML = re.compile(r"<(?:\?xml|!--|!DOCTYPE|[\w:]+[\s>/])")
_BEFORE_TNT = re.compile(r"\)[^\s;]*;|#nexus", re.IGNORECASE)  # signs of another format
_OTHER_FORMATS = (
    (re.compile(r">.*\n\s*[A-Za-z*?.\- ]+(?:\n(?!\s*[(\[])|\Z)"), "a FASTA file of sequences"),
    (re.compile(r"\d+[ \t]+\d+[ \t]*\n\s*[^\s(]+\s+[A-Za-z?\- ]{4,}\n"), "a PHYLIP alignment"),
    (re.compile(r"CLUSTAL|# STOCKHOLM"), "an alignment"),
)


class NoTree(HybridError):
    """A file can be read, but holds no tree."""


class EmptyFile(NoTree):
    """It holds nothing at all."""


def scan_trees(path: Source) -> Iterator[RawTree | BadTree]:
    """Each tree of a file in turn. A fault of the file as a whole raises `HybridError`."""
    return map(_tree_only, _scan(read_text(path), source_name(path)))


def load_networks(text_or_path: Source) -> list[RawTree]:
    """All networks and trees of a file or text, with their `RawTree.tags`."""
    if isinstance(text_or_path, str) and not is_path(text_or_path):
        pieces, source = _pieces(text_or_path), "the network"
    else:
        pieces, source = read_text(text_or_path), source_name(text_or_path)
    return [_sound(entry) for entry in _scan(pieces, source, networks=True)]


def as_raw(tree: Any, source: str) -> RawTree:
    """Whatever may stand for one tree. ``source`` is what messages call it."""
    if isinstance(tree, RawTree | BadTree):
        return _sound(tree)
    if isinstance(tree, str) and not is_path(tree):
        return _single(_scan(_pieces(tree), source, numbered=False), source)
    if isinstance(tree, str | os.PathLike):
        return _single(scan_trees(tree), source_name(tree))
    # A library that was never imported made no tree.
    dendropy, phylo = sys.modules.get("dendropy"), sys.modules.get("Bio.Phylo.BaseTree")
    if dendropy and isinstance(tree, dendropy.Tree):
        return _sound(_tree_only(from_dendropy(tree, source)))
    if phylo and isinstance(tree, phylo.Tree | phylo.Clade):
        return _sound(_tree_only(from_biopython(tree, source)))
    hint = "; pick one tree from it" if type(tree).__name__ in ("TreeList", "list") else ""
    raise HybridError(
        f"{source} must be a dendropy.Tree, a Bio.Phylo tree or a Newick string, "
        f"not {type(tree).__name__}{hint}"
    )


def is_path(text: str) -> bool:
    """Whether a string names a file rather than holds a tree."""
    if ";" in text or "\n" in text or not text.strip():
        return False
    return os.path.exists(text) or not any(mark in text for mark in "(),<")


def is_folder(item: object) -> bool:
    return isinstance(item, str | os.PathLike) and item != "-" and os.path.isdir(item)


def _pieces(text: str) -> Iterable[str]:
    return [text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text]


def _single(entries: Iterator[RawTree | BadTree], source: str) -> RawTree:
    fresh = (entry for entry in entries if not (isinstance(entry, RawTree) and entry.repeats))
    tree, *more = [_sound(_tree_only(entry)) for entry in islice(fresh, 2)]
    if more:
        raise HybridError(f"{source} holds more than one tree; pick one from read_trees()")
    return tree


def _sound(entry: RawTree | BadTree) -> RawTree:
    if isinstance(entry, BadTree):
        raise HybridError(entry.message)
    return entry


def _tree_only(entry: RawTree | BadTree) -> RawTree | BadTree:
    if isinstance(entry, BadTree) or not entry.tags:
        return entry
    message = (
        f"{entry.where}: this is a network, not a tree: it has the reticulation "
        f"#{next(iter(entry.tags.values()))}. Read it with `verify` or read_network()"
    )
    return BadTree(entry.name, entry.source, entry.number, message, is_network=True)


def _scan(
    pieces: Iterable[str], source: str, *, networks: bool = False, numbered: bool = True
) -> Iterator[RawTree | BadTree]:
    pieces, head = iter(pieces), ""
    for piece in pieces:
        head += piece
        if len(head) >= _HEAD:
            break
    start = head[:_HEAD].lstrip("\ufeff \t\n")
    entries: Iterator[RawTree | BadTree]
    if _XML.match(start):
        from dendropy_hybrid._io.markup import xml_trees

        entries = xml_trees(chain([head.lstrip("\ufeff \t\n")], pieces), source)
    elif JSON_START.match(start):
        entries = json_trees(chain([head], pieces), source)
    elif _is_tnt(start):
        entries = tnt_trees(Cursor(chain([head.lstrip("\ufeff")], pieces), source))
    else:
        for pattern, kind in () if start.startswith("(") else _OTHER_FORMATS:
            if pattern.match(start):
                raise HybridError(f"{source}: line 1: this is {kind}; infer a tree from it first")
        # NEXUS takes over where it begins, be that below a title or after other trees.
        cursor = Cursor(chain([head], pieces), source)
        entries = chain(newick_trees(cursor), nexus_trees(cursor, networks))
    count = 0
    for count, entry in enumerate(entries, 1):
        number = count if numbered else 0
        if isinstance(entry, RawTree):
            entry = with_bpp_tags(entry, expected=networks)
            entry.source, entry.number = source, number
            entry.warnings += encoding_warnings(entry.labels)
        else:
            entry = entry._replace(source=source, number=number)
            entry = entry._replace(message=f"{entry.where}: {entry.message}")
        yield entry
    if not count:
        raise _no_tree(source, start)


def _is_tnt(start: str) -> bool:
    command = "read" in start.lower() and TNT_COMMAND.search(start)  # the pattern is slow
    return bool(command and not _BEFORE_TNT.search(start, 0, command.end()))


def _no_tree(source: str, start: str) -> NoTree:
    if not start.strip("; \t\n\0\x1a"):
        return EmptyFile(f"{source} is empty: it holds no tree")
    if NEXUS_START.match(start):
        return NoTree(
            f"{source}: no tree found: this NEXUS file has no TREES block with a tree in it"
        )
    line = start.partition("\n")[0][:40]
    return NoTree(
        f"{source}: no tree found from line 1 on, which begins {line!r}; "
        "expected Newick, NEXUS, NeXML, PhyloXML, TNT or Auspice JSON"
    )
