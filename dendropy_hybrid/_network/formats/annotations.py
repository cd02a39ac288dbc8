"""A network as an ordinary tree whose annotations hold the rest. See docs/networks.md.

The *annotated tree* keeps every first parent. Its nodes are the taxa and the vertices where
lineages of taxa part, so it has neither blank leaves nor nodes of one child, which tree libraries
would drop. Every other vertex is named in the annotations of the node that it lies above or hangs
from.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Floats, ints
from dendropy_hybrid._network.choices import LeftOut
from dendropy_hybrid._network.formats import usage
from dendropy_hybrid._network.formats.enewick import tag_order
from dendropy_hybrid._network.graph import arrangement
from dendropy_hybrid._network.measures import Measures, decimal
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.errors import HybridError

FORMAT_KEY, FORMAT = "network_format", "1"
COUNT_KEY = "reticulations"
USAGE_KEYS = ("major_trees", "minor_trees", "trees_for", "trees_against")
KEYS = (
    *("reticulation", "other_parent", *USAGE_KEYS, "inheritance", "other_length"),
    *("vertex", "vertices_above", "lengths_above", "vertices_aside", "lengths_aside"),
)
_UNKNOWN = "none"


class AnnotatedTree(NamedTuple):
    """A tree in postorder, with the annotations of those nodes that have any."""

    parent: Sequence[int]
    taxon: Sequence[int]
    notes: Mapping[int, Mapping[str, str]]
    length: Floats | None = None  # of the edge above each node, or NaN

    def written_lengths(self) -> list[str]:
        """Empty where a node has none."""
        if self.length is None:
            return [""] * len(self.parent)
        return list(map(decimal, self.length.tolist()))


def to_annotated(parts: Parts) -> AnnotatedTree:
    graph, taxa, choices, left_out, (length, inheritance) = parts
    present = taxa.present
    parent, taxon, tag = graph.parent.tolist(), graph.taxon.tolist(), graph.tag.tolist()
    size = len(parent)
    lineages = [0] * (size + 1)  # children with a taxon beneath; the last entry is index -1
    host = [-1] * (size + 1)  # the node at or next beneath a vertex with a taxon beneath it
    nodes: list[int] = []
    for v in range(size):
        if taxon[v] >= 0 or lineages[v] > 1:
            host[v] = len(nodes)
            nodes.append(v)
        if host[v] >= 0:
            lineages[parent[v]] += 1
            host[parent[v]] = host[v]
    aside = {v for v in range(size) if host[v] < 0}
    hidden = [v for v in range(size) if tag[v] >= 0 and (v in aside or nodes[host[v]] != v)]
    named = {parent[v] for v in aside}.union(hidden)
    name = {v: f"v{i}" for i, v in enumerate(sorted(v for v in named if not tag[v]), 1)}
    name.update((v, f"H{tag[v]}") for v in hidden if tag[v])
    stubs: dict[int, list[int]] = {}
    for v in sorted(aside, reverse=True):
        host[v] = host[parent[v]]
        if tag[v] < 0:
            stubs.setdefault(-tag[v], []).insert(0, v)

    lists: dict[int, dict[str, list[str]]] = {}

    def note(v: int, key: str, value: str) -> None:
        lists.setdefault(host[v], {}).setdefault(key, []).append(value)

    for v in sorted(named, reverse=True):
        if v in aside:
            note(v, "vertices_aside", f"{name[v]}:{name[parent[v]]}")
            if length is not None:
                note(v, "lengths_aside", _written(length[[v]]))
        else:
            note(v, "vertex" if nodes[host[v]] == v else "vertices_above", name[v])
        if tag[v]:
            note(v, "reticulation", name[v])
            note(v, "other_parent", "+".join(name[parent[stub]] for stub in stubs[tag[v]]))
            for key, values in ("inheritance", inheritance), ("other_length", length):
                if values is not None:
                    note(v, key, _written(values[stubs[tag[v]]]))
            if choices is not None:
                for key, flags in zip(USAGE_KEYS, choices[1:], strict=True):
                    if flags is not None:
                        note(v, key, usage.runs(flags[tag[v] - 1]))
    node_length = None
    if length is not None:
        paths: list[list[int]] = [[] for _ in nodes]  # the edges that make each node's, downwards
        for v in range(size - 1, -1, -1):
            if v not in aside:
                paths[host[v]].append(v)
        node_length = np.array([length[path].sum() for path in paths])
        for path in paths:
            # Some programs turn a missing length into 0, so its absence is noted too.
            if len(path) > 1 or (math.isnan(length[path[0]]) and parent[path[0]] >= 0):
                note(path[0], "lengths_above", _written(length[path], "/"))
    node_parent = [-1] * len(nodes)
    for v in range(size - 1):
        if host[v] != host[parent[v]]:
            node_parent[host[v]] = host[parent[v]]
    notes = {
        node: {key: "/".join(values[key]) for key in KEYS if key in values}
        for node, values in lists.items()
    }
    if choices is not None and present is not None:
        for v in np.flatnonzero(np.append(~present.all(axis=0), False)[graph.taxon]).tolist():
            notes.setdefault(host[v], {})[usage.ABSENT_KEY] = usage.runs(~present[:, taxon[v]])
    count = sum(map(len, stubs.values()))
    root = notes.setdefault(len(nodes) - 1, {})
    root.update({FORMAT_KEY: FORMAT, COUNT_KEY: str(count)}, **usage.root_notes(choices, left_out))
    return AnnotatedTree(node_parent, [taxon[v] for v in nodes], notes, node_length)


def _written(values: Floats, between: str = "+") -> str:
    return between.join(decimal(value) or _UNKNOWN for value in values.tolist())


def _read(texts: Sequence[str], count: int, key: str) -> list[float]:
    """The ``count`` numbers of the annotation ``key``. All are unknown if it is absent."""
    if texts and len(texts) != count:
        raise damaged(f"{key} has {len(texts)} numbers in place of {count}")
    try:
        return [math.nan if x == _UNKNOWN else float(x) for x in texts or [_UNKNOWN] * count]
    except ValueError:
        raise damaged(f"{key} holds something that is no number") from None


def is_annotated(notes: Mapping[int, Mapping[str, str]]) -> bool:
    return any(FORMAT_KEY in values or "other_parent" in values for values in notes.values())


def from_annotated(tree: AnnotatedTree, taxa: Taxa) -> Parts:
    """The inverse of `to_annotated`, with taxa numbered in order. Annotations may be damaged."""
    parent, taxon = list(tree.parent), list(tree.taxon)
    length = [math.nan] * len(parent) if tree.length is None else tree.length.tolist()
    inheritance = [math.nan] * len(parent)
    other_edges: dict[str, list[tuple[float, float]]] = {}  # lengths and shares, by reticulation
    vertex: dict[str, int] = {}
    aside: list[tuple[str, str]] = []
    other_parents: dict[str, list[str]] = {}
    trees: dict[str, list[str]] = {}  # as in USAGE_KEYS, by reticulation

    def add(above: int, long: float, share: float = math.nan) -> int:
        length.append(long)
        inheritance.append(share)
        parent.append(above)
        taxon.append(-1)
        return len(parent) - 1

    def define(name: str, v: int) -> None:
        if vertex.setdefault(name, v) != v:
            raise damaged(f"two vertices are named {name}")

    def find(name: str) -> int:
        if name not in vertex:
            raise damaged(f"no node holds the vertex {name!r}")
        return vertex[name]

    root: Mapping[str, str] = {}
    for node, notes in sorted(tree.notes.items()):
        if FORMAT_KEY in notes:
            root = notes
        if notes.get(FORMAT_KEY, FORMAT) != FORMAT:
            raise HybridError(
                f"the tree's annotations are in network format {notes[FORMAT_KEY]}, and this "
                f"release reads format {FORMAT}; upgrade dendropy-hybrid"
            )
        values = {key: notes[key].split("/") if key in notes else [] for key in KEYS}
        for name in values["vertex"]:
            define(name, node)
        path = _read(values["lengths_above"], len(values["vertices_above"]) + 1, "lengths_above")
        if values["lengths_above"] or values["vertices_above"]:
            length[node] = path[-1]
        for name, long in zip(values["vertices_above"], path, strict=False):
            parent[node] = add(parent[node], long)
            define(name, parent[node])
        longs = _read(values["lengths_aside"], len(values["vertices_aside"]), "lengths_aside")
        for item, long in zip(values["vertices_aside"], longs, strict=True):
            name, _, above = item.partition(":")
            define(name, add(-1, long))
            aside.append((name, above))
        if len(values["reticulation"]) != len(values["other_parent"]):
            raise damaged("a node's reticulation and other_parent do not match")
        for name, others in zip(values["reticulation"], values["other_parent"], strict=True):
            other_parents[name] = others.split("+")
        for place, name in enumerate(values["reticulation"]):
            count = len(other_parents[name])
            longs, shares = (
                _read([x for text in values[key][place:][:1] for x in text.split("+")], count, key)
                for key in ("other_length", "inheritance")
            )
            other_edges[name] = list(zip(longs, shares, strict=True))
        for key in USAGE_KEYS:
            for name, text in zip(values["reticulation"], values[key], strict=False):
                trees.setdefault(name, []).append(text)
    for name, above in aside:
        parent[find(name)] = find(above)
    try:
        left_out = usage.read_left_out(root)
        numbers = _numbers(sorted(other_parents, key=tag_order), left_out)
        choices = present = None
        if usage.NAMES_KEY in root:
            for name, others_named in other_parents.items():
                if len(trees.get(name, ())) not in (2, 4) or len(others_named) != 1:
                    raise ValueError(f"{name} needs two parents, with a list of trees for each")
            choices = usage.read_choices(root, {h: trees[name] for name, h in numbers.items()})
            leaves = [tree.notes.get(v, {}) for v, t in enumerate(taxon) if t >= 0]
            present = usage.read_present(leaves, len(choices.names))
    except ValueError as error:
        raise damaged(str(error)) from None
    tags = {}
    for name, number in numbers.items():
        tags[find(name)] = number
        for other, edge in zip(other_parents[name], other_edges[name], strict=True):
            tags[add(find(other), *edge)] = -number
    found = sum(map(len, other_parents.values()))
    if root.get(COUNT_KEY, str(found)) != str(found):
        raise damaged(f"they hold {found} of its {root[COUNT_KEY]} reticulations")

    children = [0] * (len(parent) + 1)
    for above_vertex in parent:
        children[above_vertex] += 1
    for name, v in vertex.items():
        if taxon[v] >= 0 or children[v] == 0 or (v in tags and children[v] > 1):
            raise damaged(f"the vertex {name} has {children[v]} children")
    tag = ints([tags.get(v, 0) for v in range(len(parent))])
    graph, origin = arrangement(ints(parent), ints(taxon), tag)
    if len(graph.parent) < len(parent) or graph.upward_order() is None:
        raise damaged("its edges form a cycle")
    measures = Measures.of(graph, np.array(length)[origin], np.array(inheritance)[origin])
    return Parts(graph, taxa._replace(present=present), choices, left_out, measures)


def _numbers(names: Sequence[str], left_out: LeftOut | None) -> dict[str, int]:
    """The reticulations count from 1, but those of a simplified network keep their numbers."""
    if left_out is not None and all(re.fullmatch("H[1-9][0-9]{0,5}", name) for name in names):
        return {name: int(name[1:]) for name in names}
    return {name: number for number, name in enumerate(names, 1)}


def damaged(cause: str) -> HybridError:
    return HybridError(
        f"the tree's annotations do not describe a network: {cause}. "
        "Pruning or rerooting breaks them; use the tree as as_dendropy_tree() gave it."
    )
