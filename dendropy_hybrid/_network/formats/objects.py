"""A network as an object of DendroPy, Bio.Phylo or networkx, and back from any tree record."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

import numpy as np

from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._io import RawTree, to_dendropy
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._network.formats import usage
from dendropy_hybrid._network.formats.annotations import (
    AnnotatedTree,
    from_annotated,
    is_annotated,
)
from dendropy_hybrid._network.formats.enewick import from_tagged
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy
    import networkx
    from Bio.Phylo import Newick

SPELLING_KEY = "spelling"


def spelled(tree: AnnotatedTree, labels: Sequence[str]) -> dict[int, dict[str, str]]:
    """The annotations, and the `SPELLING_KEY` of each name that DendroPy's NeXML would change."""
    annotations = {v: dict(values) for v, values in tree.notes.items()}
    if _escaped(joined := "".join(labels)) != joined:
        for v, t in enumerate(tree.taxon):
            if t >= 0 and _escaped(labels[t]) != labels[t]:
                annotations.setdefault(v, {})[SPELLING_KEY] = quote(labels[t], safe="")
    return annotations


def as_dendropy(tree: AnnotatedTree, taxa: Taxa) -> dendropy.Tree:
    parent, taxon, _, length = tree
    leaves = [v for v, t in enumerate(taxon) if t >= 0]
    namespace, objects = taxa.resolve()
    annotations = spelled(tree, [each.label for each in objects])
    raw = RawTree(
        ints(parent), ints(leaves), [], lengths=length, rooted=True, annotations=annotations
    )
    return to_dendropy(raw, namespace, [objects[taxon[v]] for v in leaves])


def as_biopython(tree: AnnotatedTree, taxa: Taxa) -> Newick.Tree:
    from Bio.Phylo import Newick

    parent, taxon, notes, _ = tree
    clades = [Newick.Clade(name=taxa.labels[t] if t >= 0 else None) for t in taxon]
    for clade, above in zip(clades, parent[:-1], strict=False):
        clades[above].clades.append(clade)
    for clade, text in zip(clades, tree.written_lengths(), strict=True):
        clade.branch_length = float(text) if text else None
    for v, values in notes.items():
        clades[v].comment = comment(values)
    return Newick.Tree(root=clades[-1], rooted=True)


def comment(values: Mapping[str, str]) -> str:
    return "&" + ",".join(f"{key}={value}" for key, value in values.items())


def as_networkx(parts: Parts) -> networkx.DiGraph:
    import networkx

    graph, taxa, choices, left_out, measures = parts
    nodes, edges = nodes_and_edges(graph)
    digraph = networkx.DiGraph()
    for node, (taxon, tag) in enumerate(nodes):
        if taxon >= 0:
            digraph.add_node(node, label=taxa.labels[taxon])
        else:
            digraph.add_node(node, **({"reticulation": f"H{tag}"} if tag else {}))
    for v, (tail, head, side) in enumerate(edges):
        data: dict[str, object] = {"tree": side} if side else {}
        for key, values in measures._asdict().items():
            if values is not None and not math.isnan(values[v]):
                data[key] = float(values[v])
        if side and choices is not None:
            flags = (choices.major if side == 1 else choices.minor)[nodes[head][1] - 1]
            data["trees"] = tuple((np.flatnonzero(flags) + 1).tolist())
        if side and digraph.has_edge(tail, head):  # a DiGraph has no parallel edges
            no_distance = {"length": 0.0} if "length" in data else {}
            digraph.add_edge(tail, tail := len(digraph), **no_distance)
        digraph.add_edge(tail, head, **data)
    if choices is not None:
        digraph.graph[usage.NAMES_KEY] = list(choices.names)
    if left_out is not None:
        digraph.graph.update(zip((usage.LEFT_OUT_KEY, usage.MIN_TREES_KEY), left_out, strict=True))
    return digraph


def nodes_and_edges(graph: Graph) -> tuple[list[tuple[int, int]], list[tuple[int, int, int]]]:
    """``(taxon, tag)`` for each true vertex, the root first, and ``(tail, head, side)``.

    The side is 1 from a reticulation's first parent, 2 from its others, and otherwise 0.
    """
    real = np.flatnonzero(graph.tag >= 0)[::-1]
    number = np.zeros(len(graph.tag), np.int32)
    number[real] = np.arange(len(real))
    side = (graph.tag > 0) + 2 * (graph.tag < 0)
    columns = (number[graph.parent], number[graph.heads()], side)
    return (
        list(zip(graph.taxon[real].tolist(), graph.tag[real].tolist(), strict=True)),
        list(zip(*(column[:-1].tolist() for column in columns), strict=True)),
    )


def is_network(raw: RawTree) -> bool:
    return bool(raw.tags) or is_annotated(raw.annotations)


def from_raw(raw: RawTree) -> Parts:
    """The network that a tree's tags or annotations describe. A plain tree is one too."""
    if raw.tags and not is_annotated(raw.annotations):
        graph, labels, measures = from_tagged(raw)
        parts = Parts(graph, Taxa(labels, None, raw.namespace), measures=measures)
    else:
        labels, objects = _spelled(raw)
        taxon = np.full(len(raw.parent), -1)
        taxon[raw.leaves] = np.arange(len(labels))
        notes = {v: values for v, values in raw.annotations.items() if v >= 0}
        notes = notes if is_annotated(notes) else {}
        tree = AnnotatedTree(raw.parent.tolist(), taxon.tolist(), notes, raw.lengths)
        try:
            parts = from_annotated(tree, Taxa(labels, objects, raw.namespace))
        except HybridError as error:
            raise HybridError(f"{raw.where}: {error}") from None
    keys = label_keys(labels)
    ((key, count),) = Counter(keys).most_common(1)
    if count > 1:
        name = labels[keys.index(key)]
        raise HybridError(f"{raw.where}: {count} leaves are named {name!r}; a taxon may occur once")
    return parts


def _spelled(raw: RawTree) -> tuple[list[str], list[Any]]:
    """The label and `dendropy.Taxon` of each leaf, with what NeXML did to the label undone."""
    labels, objects = list(raw.labels), list(raw.taxa or [None] * len(raw.labels))
    for i, v in enumerate(raw.leaves.tolist()):
        if v in raw.tags:  # among annotations, what looks like a tag is part of a name
            labels[i] += f"#{raw.tags[v]}"
        spelling = unquote(raw.annotations.get(v, {}).get(SPELLING_KEY, ""))
        if labels[i] != spelling and labels[i] == _escaped(spelling):
            labels[i], objects[i] = spelling, None
    return labels, objects


def _escaped(label: str) -> str:
    """DendroPy's NeXML writer escapes names as JSON does, and its reader does not undo that."""
    return json.dumps(label)[1:-1]
