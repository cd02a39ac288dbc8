"""Choose the trees to work on from the files named on the command line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dendropy_hybrid._cli.options import check_standard_input, path
from dendropy_hybrid._cli.terminal import warn
from dendropy_hybrid._io import BadTree, RawTree, each_tree, picked
from dendropy_hybrid._io.picking import UnknownTree, picked_singly, usable
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, plain_count

_LISTED = 30
_FOR_ALL = (
    "For one network of all the trees, use `dendropy-hybrid network`.\n"
    "For the hybrids among many nuclear genes, use `dendropy-hybrid infer`."
)


class _Contents:
    """Reads the files once, and keeps a listing of them for messages."""

    def __init__(self, files: Sequence[str]) -> None:
        self.files = files
        self.lines: list[str] = []
        self.total = 0
        self.trees = 0  # without networks, gaps and those that are listed again

    def __iter__(self) -> Iterator[RawTree | BadTree]:
        for tree in each_tree(list(map(path, self.files))):
            self.total += 1
            if isinstance(tree, RawTree):
                kind = counted(len(tree.labels), "leaf", "leaves")
                kind += ", listed again" if tree.repeats else ""
                self.trees += not tree.repeats
            elif tree.is_network or tree.is_gap:
                kind = "missing" if tree.is_gap else "a network"
            else:
                kind = "unreadable"
                self.trees += 1
            if self.total <= _LISTED:
                name = tree.name or "(no name)"
                self.lines.append(f"{self.total:4}  {name}  ({kind}, in {tree.source})")
            yield tree

    @property
    def held(self) -> str:
        verb = "hold" if len(self.files) > 1 else "holds"
        return f"{' and '.join(self.files)} {verb} {plain_count(self.trees, 'tree')}"

    def error(self, heading: str) -> HybridError:
        more = [f"      and {self.total - _LISTED} more"] if self.total > _LISTED else []
        return HybridError("\n".join([heading, *self.lines, *more]))


def pick_trees(
    files: Sequence[str], count: int, wanted: Sequence[str] | None, option: str
) -> list[RawTree]:
    """The ``wanted`` trees, by position or name, or else the ``count`` that the files must hold.

    ``option`` is how the user can choose. A faulty tree matters only if it might be meant.
    """
    contents = _Contents(files)
    try:
        trees, warnings = (
            picked_singly(contents, wanted) if wanted else _only(contents, count, option)
        )
    except UnknownTree as error:
        raise contents.error(f"{error}. {contents.held}:") from None
    warn(*warnings)
    return trees


def _only(contents: _Contents, count: int, option: str) -> tuple[list[RawTree], list[str]]:
    """Gaps, and the networks that SplitsTree stores beside trees, cost only a warning."""
    entries: list[RawTree | BadTree] = []
    repeats: list[RawTree] = []
    for entry in contents:
        if isinstance(entry, RawTree) and entry.repeats:
            repeats[count:] = [entry]
        elif isinstance(entry, BadTree) or contents.trees <= count + 1:
            entries.append(entry)
    trees, warnings = usable(entries, total=contents.total)
    if len(trees) + len(repeats) == count:
        trees += repeats
    if len(trees) > count:
        error = contents.error(f"{contents.held}. Choose by name or position with {option}:")
        raise HybridError(f"{error}\n{_FOR_ALL}") if count == 2 else error
    if len(trees) < count:
        others = [entry.message for entry in entries if isinstance(entry, BadTree)]
        advice = "Give one file with two trees, or two files with one each."
        raise HybridError(others[0] if others else f"{contents.held}. {advice}")
    return trees, [remark for entry in entries for remark in entry.remarks] + warnings


def two_trees(file: str, file2: str | None, wanted: tuple[str, str] | None) -> list[RawTree]:
    files = [file] if file2 is None else [file, file2]
    check_standard_input(files)
    return pick_trees(files, 2, wanted, "--trees I J")


def many_trees(files: Sequence[str], pick: str | None) -> list[RawTree]:
    """All trees of the files, or those of ``--pick``."""
    check_standard_input(files)
    trees, warnings = picked(each_tree(list(map(path, files))), pick)
    warn(*warnings)
    return trees
