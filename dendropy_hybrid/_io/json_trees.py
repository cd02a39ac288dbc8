"""JSON: the trees of Nextstrain's Auspice, and the network in one of our own results."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from dendropy_hybrid._io import limits
from dendropy_hybrid._io.cursor import Cursor
from dendropy_hybrid._io.raw import BadTree, Fault, RawTree, assemble, postorder
from dendropy_hybrid._io.statements import newick_trees
from dendropy_hybrid._support.errors import HybridError

JSON_START = re.compile(r'\{\s*(?:"(?:[^"\\\n]|\\.)*+"\s*:|\}\s*\Z)')

_BLANKS = re.compile(r"[ \t\n]*")
_DEEP_KEYS = ("tree", "children")
_ATTRIBUTES = ("node_attrs", "attr")  # in versions 2 and 1


def json_trees(pieces: Iterable[str], source: str) -> Iterator[RawTree | BadTree]:
    try:
        document = _parsed(_whole(pieces, source))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise HybridError(f"{source}: {place}: broken JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise HybridError(f"{source}: a value in this JSON is too long or too deep") from None
    if isinstance(document.get("enewick"), str):
        for entry in newick_trees(Cursor([document["enewick"]], source)):
            if isinstance(entry, RawTree):
                entry.result = document
            yield entry
        return
    roots = document.get("tree", document if "children" in document else None)
    roots = roots if isinstance(roots, list) else [roots]
    if not roots or not all(isinstance(root, dict) for root in roots):
        raise HybridError(
            f"{source}: this JSON holds neither a tree of Auspice, with 'children' under 'tree', "
            "nor a result with 'enewick'"
        )
    for root in roots:
        try:
            yield _auspice_tree(root)
        except Fault as fault:
            yield BadTree("", "", 0, fault.cause)


def _whole(pieces: Iterable[str], source: str) -> str:
    parts, size = [], 0
    for piece in pieces:
        parts.append(piece)
        if (size := size + len(piece)) > limits.CHARACTERS:
            raise HybridError(
                f"{source}: the JSON is longer than {limits.CHARACTERS:,} characters, which is "
                "the limit; save it without indentation"
            )
    return "".join(parts).strip("\ufeff\x00\x1a")


def _parsed(text: str) -> dict[str, Any]:
    """`json.loads` recurses. So it gets the shallow values, and the tree is walked with a stack."""
    decode = json.JSONDecoder().raw_decode
    top: list[Any] = []
    stack: list[Any] = [top]
    at, key = 0, _DEEP_KEYS[0]

    def next_mark() -> str:
        nonlocal at
        at = _BLANKS.match(text, at).end()  # type: ignore[union-attr]
        return text[at : at + 1]

    def take(mark: str) -> None:
        nonlocal at
        if next_mark() != mark:
            raise json.JSONDecodeError(f"expected {mark!r}", text, at)
        at += 1

    while True:
        holder, mark = stack[-1], next_mark()
        if mark in ("{", "[") and (key in _DEEP_KEYS or isinstance(holder, list)):
            value, at = {} if mark == "{" else list[Any](), at + 1
            stack.append(value)
        else:
            value, at = decode(text, at)
        if isinstance(holder, list):
            holder.append(value)
        else:
            holder[key] = value
        while len(stack) > 1 and next_mark() == ("]" if isinstance(stack[-1], list) else "}"):
            stack.pop()
            at += 1
        if len(stack) == 1:
            if next_mark():
                raise json.JSONDecodeError("more text follows its end", text, at)
            return top[0]
        if len(stack) > 2 * limits.VERTICES:
            raise RecursionError
        if stack[-1]:
            take(",")
        if isinstance(stack[-1], dict):
            take('"')
            key, at = decode(text, at - 1)
            take(":")


def _children(node: dict[str, Any]) -> list[dict[str, Any]]:
    children = node.get("children") or []
    if not isinstance(children, list) or not all(isinstance(child, dict) for child in children):
        raise Fault(f"the 'children' of {_name(node)!r} are no list of nodes")
    return children


def _name(node: dict[str, Any]) -> str:
    name = node.get("name", node.get("strain"))
    return str(name).encode(errors="replace").decode() if isinstance(name, str | int) else ""


def _numbers(node: dict[str, Any]) -> dict[str, float]:
    """The attributes that are numbers, bare or as ``{"value": 1}``."""
    numbers = {}
    for attributes in map(node.get, _ATTRIBUTES):
        for key, given in attributes.items() if isinstance(attributes, dict) else ():
            value: Any = given.get("value") if isinstance(given, dict) else given
            if type(value) in (int, float) and abs(value) < 1e300:
                numbers[key] = value
    return numbers


def _auspice_tree(root: dict[str, Any]) -> RawTree:
    """``div`` is the distance from the root."""
    nodes, parent = postorder(root, _children)
    labels = [_name(node) for node in nodes]
    leaves = [v for v, node in enumerate(nodes) if not node.get("children")]
    if cause := limits.excess(len(leaves), len(nodes)):
        raise Fault(cause)
    for v in leaves:
        if not labels[v].strip():
            raise Fault(f"a leaf has no name, among the children of {labels[parent[v]]!r}")
    numbers = [_numbers(node) for node in nodes]
    depth = {v: values.pop("div") for v, values in enumerate(numbers) if "div" in values}
    lengths = {v: depth[v] - depth[parent[v]] for v in depth if parent[v] in depth}
    annotations = {
        v: {key: str(value) for key, value in values.items()}
        for v, values in enumerate(numbers)
        if values and nodes[v].get("children")
    }
    tree = assemble(parent, labels, lengths, {}, annotations)
    tree.rooted = True
    return tree
