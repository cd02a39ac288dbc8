"""A network as an object of DendroPy, Bio.Phylo or networkx, and back from any tree record."""

from __future__ import annotations

import json
from collections import Counter
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

import numpy as np

from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._io import RawTree, to_dendropy
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._network.formats.annotations import (
    Backbone,
    from_backbone,
    is_annotated,
    to_backbone,
)
from dendropy_hybrid._network.formats.enewick import from_tagged
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy
    import networkx
    from Bio.Phylo import Newick

SPELLING_KEY = "spelling"


def as_dendropy(graph: Graph, taxa: Taxa) -> dendropy.Tree:
    parent, taxon, notes = to_backbone(graph)
    leaves = [v for v, t in enumerate(taxon) if t >= 0]
    namespace, objects = taxa.resolve()
    at_leaves = [objects[taxon[v]] for v in leaves]
    annotations = {v: dict(values) for v, values in notes.items()}
    for v, leaf in zip(leaves, at_leaves, strict=True):
        if _escaped(leaf.label) != leaf.label:
            annotations.setdefault(v, {})[SPELLING_KEY] = quote(leaf.label, safe="")
    raw = RawTree(ints(parent), ints(leaves), [], rooted=True, annotations=annotations)
    return to_dendropy(raw, namespace, at_leaves)


def as_biopython(graph: Graph, taxa: Taxa) -> Newick.Tree:
    from Bio.Phylo import Newick

    parent, taxon, notes = to_backbone(graph)
    clades = [Newick.Clade(name=taxa.labels[t] if t >= 0 else None) for t in taxon]
    for clade, above in zip(clades, parent[:-1], strict=False):
        clades[above].clades.append(clade)
    for v, values in notes.items():
        clades[v].comment = "&" + ",".join(f"{key}={value}" for key, value in values.items())
    return Newick.Tree(root=clades[-1], rooted=True)


def as_networkx(graph: Graph, taxa: Taxa) -> networkx.DiGraph:
    import networkx

    nodes, edges = nodes_and_edges(graph)
    digraph = networkx.DiGraph()
    for node, (taxon, tag) in enumerate(nodes):
        if taxon >= 0:
            digraph.add_node(node, label=taxa.labels[taxon])
        else:
            digraph.add_node(node, **({"reticulation": f"H{tag}"} if tag else {}))
    digraph.add_edges_from((u, v, {"tree": side} if side else {}) for u, v, side in edges)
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


def from_raw(raw: RawTree) -> tuple[Graph, Taxa]:
    """The network that a tree's tags or annotations describe. A plain tree is one too."""
    objects: list[Any] | None = None
    if raw.tags and not is_annotated(raw.annotations):
        graph, labels = from_tagged(raw)
    else:
        labels, objects = _spelled(raw)
        taxon = np.full(len(raw.parent), -1)
        taxon[raw.leaves] = np.arange(len(labels))
        notes = {v: values for v, values in raw.annotations.items() if v >= 0}
        try:
            graph = from_backbone(
                Backbone(raw.parent.tolist(), taxon.tolist(), notes if is_annotated(notes) else {})
            )
        except HybridError as error:
            raise HybridError(f"{raw.where}: {error}") from None
    keys = label_keys(labels)
    ((key, count),) = Counter(keys).most_common(1)
    if count > 1:
        name = labels[keys.index(key)]
        raise HybridError(f"{raw.where}: {count} leaves are named {name!r}; a taxon may occur once")
    return graph, Taxa(labels, objects, raw.namespace)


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
