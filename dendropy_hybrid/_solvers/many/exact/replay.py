"""The network behind the steps of a search that has succeeded, built from the last step back."""

from __future__ import annotations

from collections.abc import Sequence

from dendropy_hybrid._core.tree import Tree, ints, upward_path
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.exact.state import LONE, MERGE, SPLIT

Places = dict[int, dict[int, int]]  # for each lineage, a taxon that marks it in each of its trees


def replay(log: Sequence[Sequence[int]], trees: Sequence[Tree]) -> Wiring:
    net = _Growing()
    for (kind, x, y, moved), (tree, sisters) in reversed(
        list(zip(log, _lone(log, trees), strict=True))
    ):
        if kind == SPLIT:
            net.join(x, y, moved)
        elif kind == MERGE:
            net.hang(x, net.leaf[y])
        elif kind == LONE:
            net.hang(x, net.ancestor(sisters, tree))
        elif y >= 0:
            net.follow(x, y)
    taxon = [-1] * len(net.parent)
    for lineage, v in net.leaf.items():
        taxon[v] = lineage
    return Wiring(net.parent, taxon, net.second)


def _lone(log: Sequence[Sequence[int]], trees: Sequence[Tree]) -> list[tuple[int, list[int]]]:
    """For each step that drops a lone lineage, its tree and the lineages that are sister to it."""
    places: Places = {}
    for index, tree in enumerate(trees):
        for taxon in tree.taxon[tree.taxon >= 0].tolist():
            places.setdefault(taxon, {})[index] = taxon
    found: list[tuple[int, list[int]]] = []
    for kind, x, y, moved in log:
        found.append((0, []))
        if kind == SPLIT:
            places[y] = {t: places[x].pop(t) for t in list(places[x]) if moved >> t & 1}
        elif kind == MERGE:
            places[y] = places.pop(x) | places[y]
        elif kind == LONE:
            for index, taxon in places.pop(x).items():
                found[-1] = index, _sisters(trees[index], index, taxon, places)
        else:
            for own in places.values():
                own.pop(x, None)
    return found


def _sisters(tree: Tree, index: int, taxon: int, places: Places) -> list[int]:
    taxa = tree.taxon.tolist()
    for v in upward_path(tree.parent, taxa.index(taxon)):
        beneath = taxa[tree.start[v] : v]
        if sisters := [x for x, own in places.items() if own.get(index) in beneath]:
            return sisters
    return []


class _Growing:
    """A network with a leaf for each lineage. Vertex 0 is a spare leaf, for the first to join."""

    def __init__(self) -> None:
        self.parent = [-1]
        self.second: dict[int, tuple[int, int]] = {}
        self.leaf: dict[int, int] = {}

    def _add(self, parent: int) -> int:
        self.parent.append(parent)
        return len(self.parent) - 1

    def hang(self, lineage: int, sister: int) -> None:
        """A new leaf beside the vertex ``sister``."""
        self.parent[sister] = fork = self._add(self.parent[sister])
        self.leaf[lineage] = self._add(fork)

    def join(self, x: int, y: int, trees: int) -> None:
        """Two leaves become the parents of a reticulation above one. ``trees`` come from ``y``."""
        v = self._add(self.leaf[x])
        self.second[v] = self.leaf.pop(y), trees
        self.leaf[x] = self._add(v)

    def follow(self, tree: int, leader: int) -> None:
        for v, (other, trees) in self.second.items():
            self.second[v] = other, trees | (trees >> leader & 1) << tree

    def ancestor(self, lineages: list[int], tree: int) -> int:
        """Their lowest common one, on the paths of the tree."""
        parent = ints(self.parent)
        for v, (other, trees) in self.second.items():
            if trees >> tree & 1:
                parent[v] = other
        paths = [upward_path(parent, self.leaf[x]) for x in lineages] or [[0]]
        return next(v for v in paths[0] if all(v in path for path in paths))
