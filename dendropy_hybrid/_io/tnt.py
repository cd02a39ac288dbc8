"""The trees of a TNT file: ``tread 'title' (a (b c))* (b (a c));``."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dendropy_hybrid._io import limits
from dendropy_hybrid._io.cursor import BLANK, Cursor
from dendropy_hybrid._io.raw import BadTree, Fault, RawTree, assemble
from dendropy_hybrid._io.statements import Heading
from dendropy_hybrid._io.support import NUMBER

TNT_COMMAND = re.compile(
    r"(?:^|;)[ \t]*+(tread|xread)(?=\s*+(?:['(]|[0-9]+\s+[0-9]|\Z))", re.I | re.M
)

_TOKEN = re.compile(rf"[()*;]|=[^()*;{BLANK}]*|[^()*;=,{BLANK}]+")
_QUOTE = re.compile("'")
_ROW = re.compile(r"[^\s;][^\n;]*|;")
# In brackets TNT gives the margin by which a group is contradicted.
_CONTRADICTED = re.compile(r"\[([0-9.]+)\]")
_LAST_FIELD = re.compile(rf"(?:(.*)/)?({NUMBER})")
_NUMBERED = (
    "its leaves are TNT's numbers from 0, and match only trees of the same matrix; "
    "for names, give TNT the command taxname= before saving"
)


def tnt_trees(cursor: Cursor) -> Iterator[RawTree | BadTree]:
    taxa: list[str] = []
    while command := cursor.seek(TNT_COMMAND):
        if cursor.peek() == "'":
            cursor.position += 1
            cursor.seek(_QUOTE)
        if command[1].lower() == "xread":
            taxa = _taxa(cursor)
            continue
        mark = "*"
        while mark == "*" and cursor.peek() not in (";", ""):
            try:
                tree, mark = _tree(cursor)
                yield _named(tree, taxa)
            except Fault as fault:
                yield Heading().bad_tree(cursor, Fault(fault.cause, cursor.position - 1))
                cursor.position -= 1
                end = cursor.seek(re.compile("[*;]"))
                mark = end[0] if end else ""
        cursor.position -= mark == ";"  # the next command is told by it


def _taxa(cursor: Cursor) -> list[str]:
    """The first word of each row of a matrix. Empty unless they are as many as it states."""
    sizes = [cursor.seek(_TOKEN) for _ in ("characters", "taxa")]
    names: dict[str, None] = {}
    while (row := cursor.seek(_ROW)) and row[0] != ";":
        if row[0][0] != "&":  # which heads a block of characters
            names[row[0].split()[0].partition("@")[0]] = None
    cursor.position -= bool(row)
    return list(names) if sizes[1] and sizes[1][0] == str(len(names)) else []


def _tree(cursor: Cursor) -> tuple[RawTree, str]:
    """The next tree, and the mark that ends it."""
    parent: list[int] = []
    labels: list[str] = []
    opened: list[list[int]] = []
    tags: dict[int, str] = {}
    leaves, token = 0, ""
    while (match := cursor.seek(_TOKEN)) and (token := match[0]) not in "*;":
        if token[0] == "=":
            if labels:
                tags.setdefault(len(labels) - 1, _CONTRADICTED.sub(r"-\1", token[1:]))
        elif not opened and (parent or token != "("):
            raise Fault(f"unexpected {token[:30]!r} outside the brackets of a tree")
        elif token == "(":
            opened.append([])
        else:
            if token == ")" and not opened[-1]:
                raise Fault("a pair of brackets holds no taxon")
            for child in opened.pop() if token == ")" else ():
                parent[child] = len(parent)
            if opened:
                opened[-1].append(len(parent))
            parent.append(-1)
            labels.append("" if token == ")" else token)
            leaves += token != ")"
        if cause := limits.excess(leaves, len(parent) + len(opened)):
            raise Fault(cause)
    if opened or not parent:
        raise Fault("unbalanced brackets: the tree ends here, but a ')' is missing")
    lengths = _take_lengths(tags, [v for v, name in enumerate(labels) if name])
    labels = [name or tags.get(v, "") for v, name in enumerate(labels)]
    return assemble(parent, labels, lengths, {}, {}), token if match else ""


def _take_lengths(tags: dict[int, str], leaves: list[int]) -> dict[int, float]:
    """Cut the last field off the tags if every leaf has a number there, as it has no support."""
    fields = {v: match for v, tag in tags.items() if (match := _LAST_FIELD.fullmatch(tag))}
    if not all(v in fields for v in leaves):
        return {}
    tags.update({v: match[1] or "" for v, match in fields.items()})
    return {v: float(match[2]) for v, match in fields.items()}


def _named(tree: RawTree, taxa: list[str]) -> RawTree:
    if not all(map(str.isdecimal, tree.labels)) or set(taxa).issuperset(tree.labels):
        return tree
    if taxa:
        names = {str(number): name for number, name in enumerate(taxa)}
        if unknown := [label for label in tree.labels if label not in names]:
            raise Fault(f"leaf {unknown[0]} is not in the matrix above, whose rows count from 0")
        tree.labels = [names[label] for label in tree.labels]
    elif "0" in tree.labels:
        tree.warnings = (_NUMBERED,)
    return tree
