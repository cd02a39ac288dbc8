"""Choose the trees to work on from the files named on the command line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dendropy_hybrid._cli.options import check_standard_input
from dendropy_hybrid._cli.terminal import warn
from dendropy_hybrid._io import BadTree, RawTree, as_raw, picked, scan_trees
from dendropy_hybrid._io.raw import left_out
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted

_LISTED = 30
_FOR_ALL = "For one network of all the trees, use `dendropy-hybrid network`."


class _Contents:
    """Reads the files once, and keeps a listing of them for messages."""

    def __init__(self, files: Sequence[str]) -> None:
        self.files = files
        self.lines: list[str] = []
        self.total = 0
        self.repeats = 0
        self.others: list[BadTree] = []  # networks and gaps

    def __iter__(self) -> Iterator[RawTree | BadTree]:
        for file in self.files:
            for tree in scan_trees(file):
                self.total += 1
                if isinstance(tree, RawTree):
                    kind = counted(len(tree.labels), "leaf", "leaves")
                    kind += ", listed again" if tree.repeats else ""
                    self.repeats += tree.repeats
                elif tree.is_network or tree.is_gap:
                    kind = "missing" if tree.is_gap else "a network"
                    self.others.append(tree)
                else:
                    kind = "unreadable"
                if self.total <= _LISTED:
                    name = tree.name or "(no name)"
                    self.lines.append(f"{self.total:4}  {name}  ({kind}, in {tree.source})")
                yield tree

    @property
    def held(self) -> str:
        trees = self.total - len(self.others) - self.repeats
        verb = "hold" if len(self.files) > 1 else "holds"
        return f"{' and '.join(self.files)} {verb} {trees} {'tree' if trees == 1 else 'trees'}"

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
    return _chosen(contents, wanted) if wanted else _only(contents, count, option)


def _only(contents: _Contents, count: int, option: str) -> list[RawTree]:
    """Gaps, and the networks that SplitsTree stores beside trees, cost only a warning."""
    trees: list[RawTree] = []
    repeats: list[RawTree] = []
    for tree in contents:
        if isinstance(tree, RawTree):
            (repeats if tree.repeats else trees)[count:] = [tree]
        elif not (tree.is_network or tree.is_gap):
            raise HybridError(tree.message)
    if len(trees) + len(repeats) == count:
        trees += repeats
    if len(trees) > count:
        error = contents.error(f"{contents.held}. Choose by name or position with {option}:")
        raise HybridError(f"{error}\n{_FOR_ALL}") if count == 2 else error
    if len(trees) < count:
        advice = "Give one file with two trees, or two files with one each."
        raise HybridError(
            contents.others[0].message if contents.others else f"{contents.held}. {advice}"
        )
    warn(*left_out(contents.others))
    return trees


def _chosen(contents: _Contents, keys: Sequence[str]) -> list[RawTree]:
    by_position: dict[str, RawTree | BadTree] = {}
    by_name: dict[str, dict[int, RawTree | BadTree]] = {key: {} for key in keys}
    shifted = ""
    for position, tree in enumerate(contents, 1):
        if str(position) in keys:
            by_position[str(position)] = tree
            if shifted:
                warn(shifted)
                shifted = ""
        elif isinstance(tree, RawTree) and tree.passed_over:  # a chosen tree gives its own warning
            shifted = shifted or f"{tree.source}: {tree.passed_over}"
        for key in keys if tree.name and not (isinstance(tree, RawTree) and tree.repeats) else ():
            if key.replace("_", " ") == tree.name.replace("_", " ") and len(by_name[key]) < 2:
                by_name[key][position] = tree
    chosen = []
    for key in keys:
        named = by_name[key]
        if key in by_position:
            tree = by_position[key]
            if named and int(key) not in named:
                warn(f"{key} is taken as a position; the tree named {key} is at {min(named)}")
        elif len(named) == 1:
            [tree] = named.values()
        else:
            fault = f"several trees are named {key!r}" if named else f"there is no tree {key!r}"
            raise contents.error(f"{fault}. {contents.held}:")
        chosen.append(as_raw(tree, key))
    return chosen


def two_trees(file: str, file2: str | None, wanted: tuple[str, str] | None) -> list[RawTree]:
    files = [file] if file2 is None else [file, file2]
    check_standard_input(files)
    return pick_trees(files, 2, wanted, "--trees I J")


def many_trees(files: Sequence[str], pick: str | None) -> list[RawTree]:
    """All trees of the files, or those of ``--pick``."""
    check_standard_input(files)
    trees, warnings = picked((tree for file in files for tree in scan_trees(file)), pick)
    warn(*warnings)
    return trees
