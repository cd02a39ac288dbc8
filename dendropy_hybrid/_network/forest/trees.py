"""A forest in DendroPy: as trees of its own, and marked on the two trees."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dendropy_hybrid._core.forest import forest_tree
from dendropy_hybrid._core.refine import refine
from dendropy_hybrid._core.tree import Ints, Tree, ints
from dendropy_hybrid._io import RawTree, to_dendropy
from dendropy_hybrid._network.forest.glue import glue, owners
from dendropy_hybrid._network.palette import colours
from dendropy_hybrid._network.taxa import Taxa

if TYPE_CHECKING:
    import dendropy

    from dendropy_hybrid._prepare import Pair

COLOUR_KEY = "!color"  # FigTree's


def forest_trees(pair: Pair, component: Ints) -> dendropy.TreeList:
    """The components in the order of their numbers, each with the clades of both trees."""
    import dendropy

    namespace, objects = Taxa.of(pair).resolve(pair.shared)
    first, second = (forest_tree(tree, component)[0] for tree in pair.restricted)
    whole = refine(second, first)[0]
    root = len(whole.parent) - 1
    tops = list(whole.children(root)) if component.any() else [root]
    forest = dendropy.TreeList(taxon_namespace=namespace)
    for number, top in sorted((component[whole.taxon[whole.start[v]]], v) for v in tops):
        begin = whole.start[top]
        parent, taxon = whole.parent[begin : top + 1] - begin, whole.taxon[begin : top + 1]
        parent[-1] = -1
        leaves = np.flatnonzero(taxon >= 0)
        raw = RawTree(
            parent, ints(leaves), [], rooted=True, name=f"H{number}" if number else "root"
        )
        forest.append(to_dendropy(raw, namespace, [objects[t] for t in taxon[leaves].tolist()]))
    return forest


def marked_trees(pair: Pair, component: Ints) -> dendropy.TreeList:
    """Copies of the trees as they were solved. Each node names its component, and has a colour."""
    import dendropy

    namespace, objects = Taxa.of(pair).resolve()
    colour = colours(glue(pair.first, pair.second, component, len(pair.labels)))
    marked = dendropy.TreeList(taxon_namespace=namespace)
    sides = zip(pair.written, pair.trees, ("first", "second"), strict=True)
    for raw, tree, name in sides:
        annotations = {
            v: {
                **raw.annotations.get(v, {}),
                "component": str(number) if number >= 0 else "none",
                COLOUR_KEY: colour[number],
            }
            for v, number in enumerate(members(tree, component, len(pair.labels)).tolist())
        }
        raw = replace(raw, annotations=raw.annotations | annotations, rooted=True)
        raw.name = raw.name or name
        taxa = [objects[t] for t in tree.taxon[raw.leaves].tolist()]
        marked.append(to_dendropy(raw, namespace, taxa))
    return marked


def members(tree: Tree, component: Ints, taxa: int) -> Ints:
    """The component of each vertex and the edge above it, or -1.

    A polytomy where several meet goes to the one that passes through it, or else to the first.
    Component 0 reaches up to the root.
    """
    owner, top = owners(tree, component, taxa)
    top = top[: component.max() + 1]
    v = top[0]
    while v >= 0:
        owner[v], v = 0, tree.parent[v]
    for number, v in enumerate(top.tolist()):
        if owner[v] < 0:
            owner[v] = number
    return owner
