"""Trees of DendroPy and Bio.Phylo. They are read without recursion, and never changed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from dendropy_hybrid._io.hybrids import take_tags
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._io.raw import RawTree, assemble, postorder
from dendropy_hybrid._io.support import comment_annotations, label_support
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy


class _Columns:
    """Gathers what the vertices carry, in postorder."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.labels: list[str] = []
        self.lengths: dict[int, float] = {}
        self.supports: dict[int, float] = {}
        self.annotations: dict[int, dict[str, str]] = {}

    def add(self, label: object, length: Any, comments: Iterable[str]) -> None:
        v = len(self.labels)
        self.labels.append("" if label is None else str(label))
        try:
            if length is not None:
                self.lengths[v] = float(length)
        except (TypeError, ValueError):
            raise HybridError(f"{self.source}: the length {length!r} is no number") from None
        for comment in comments:
            if values := comment_annotations(comment):
                self.annotations.setdefault(v, {}).update(values)
            elif (support := label_support(comment)) is not None:
                self.supports[v] = support

    def tree(self, parent: list[int], name: object) -> RawTree:
        tree = assemble(parent, self.labels, self.lengths, self.supports, self.annotations)
        tree.source, tree.name = self.source, str(name or "")
        if not all(map(str.strip, tree.labels)):
            place = [label.strip() for label in tree.labels].index("")
            after = f", the one after {tree.labels[place - 1]!r}" if place else ""
            raise HybridError(f"{tree.where}: a leaf has no name{after}")
        if "#" in "".join(self.labels):
            take_tags(tree, [v for v, x in enumerate(self.labels) if "#" in x], certain=False)
        return tree


def from_dendropy(tree: dendropy.Tree, source: str) -> RawTree:
    if tree.seed_node is None:
        raise HybridError(f"{source}: the tree is empty")
    nodes, parent = postorder(tree.seed_node, lambda node: node.child_nodes())
    columns = _Columns(source)
    for v, node in enumerate(nodes):
        edge = node.edge
        label = node.label if node.taxon is None else node.taxon.label
        columns.add(label, edge.length, node.comments + edge.comments)
        for holder in (node, edge):
            if holder.has_annotations:
                values = {str(note.name): str(note.value) for note in holder.annotations}
                columns.annotations.setdefault(v, {}).update(values)
    raw = columns.tree(parent, tree.label)
    raw.rooted, raw.namespace = tree.is_rooted, tree.taxon_namespace
    raw.taxa = [nodes[v].taxon for v in raw.leaves.tolist()]
    return raw


def from_biopython(tree: Any, source: str) -> RawTree:
    """``tree`` is a tree or a clade."""
    clades, parent = postorder(tree.root, lambda clade: clade.clades)
    columns = _Columns(source)
    for v, clade in enumerate(clades):
        comment = getattr(clade, "comment", None)
        comments = comment.strip("[]").split("][") if isinstance(comment, str) else ()
        columns.add(_clade_name(clade), clade.branch_length, comments)
        several = getattr(clade, "confidences", None)
        confidence = several[-1].value if several else clade.confidence
        if confidence is not None and (support := label_support(str(confidence))) is not None:
            columns.supports[v] = support
    raw = columns.tree(parent, None if tree is tree.root else tree.name)
    raw.rooted = getattr(tree, "rooted", None) or None  # its readers say False by default
    return raw


def _clade_name(clade: Any) -> str:
    name = "" if clade.name is None else str(clade.name)
    if len(name) > 2 and name[0] == name[-1] and name[0] in "'\"":  # left on by its readers
        return name[1:-1].replace(2 * name[0], name[0])
    if name or clade.clades:
        return name
    names = [
        getattr(element, field, None)
        for kind, fields in (
            ("taxonomies", ("scientific_name", "code", "id")),
            ("sequences", ("name", "symbol", "accession")),
        )
        for element in getattr(clade, kind, ())
        for field in fields
    ]
    return next((str(getattr(name, "value", name)) for name in names if name), "")


def to_dendropy(
    raw: RawTree,
    namespace: dendropy.TaxonNamespace | None = None,
    taxa: Sequence[Any] | None = None,
) -> dendropy.Tree:
    """A new tree whose postorder is ``raw``'s, with ``taxa`` at its leaves.

    Without ``taxa``, leaves are found in ``namespace`` by their labels, or added to it.
    """
    import dendropy

    if namespace is None:
        namespace = dendropy.TaxonNamespace()
    if taxa is None:
        taxa = Roster(namespace).taxa(raw.labels)
    nodes = [dendropy.Node() for _ in raw.parent]
    for node, parent in zip(nodes, raw.parent[:-1].tolist(), strict=False):
        # add_child searches the children, which is quadratic at a large polytomy.
        node._parent_node = nodes[parent]
        nodes[parent]._child_nodes.append(node)
    for v, taxon in zip(raw.leaves.tolist(), taxa, strict=True):
        nodes[v].taxon = taxon
    for v, label in raw.inner_labels.items():
        nodes[v].label = label
    for v, length in _present(raw.lengths):
        nodes[v].edge.length = length
    tree = dendropy.Tree(seed_node=nodes[-1], taxon_namespace=namespace, label=raw.name or None)
    tree.is_rooted = raw.rooted
    for v, values in raw.annotations.items():
        for key, value in values.items():
            (nodes[v] if v >= 0 else tree).annotations.add_new(key, value)
    for v, support in _present(raw.supports):
        if nodes[v].label is None:
            nodes[v].label = repr(support).removesuffix(".0")
        elif label_support(nodes[v].label) != support and v not in raw.annotations:
            nodes[v].annotations.add_new("support", support)
    return tree


def _present(values: Any) -> list[tuple[int, float]]:
    numbered = enumerate(() if values is None else values.tolist())
    return [(v, value) for v, value in numbered if not math.isnan(value)]


class Roster:
    """Finds taxa by label in constant time, where DendroPy's own search is linear."""

    def __init__(self, namespace: dendropy.TaxonNamespace) -> None:
        self.namespace = namespace
        keys = label_keys([str(taxon.label) for taxon in namespace])
        self.known = dict(zip(keys, namespace, strict=True))
        self.folded = {key.lower() for key in keys}

    def taxa(self, labels: list[str]) -> list[Any]:
        keys = label_keys(labels)
        for key, label in zip(keys, labels, strict=True):
            if key not in self.known:
                if key.lower() in self.folded:
                    self.namespace.is_case_sensitive = True
                self.folded.add(key.lower())
                self.known[key] = self.namespace.new_taxon(label)
        return [self.known[key] for key in keys]
