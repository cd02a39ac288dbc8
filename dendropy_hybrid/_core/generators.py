"""Random trees: pairs as van Iersel et al. (2014) make them, and the trees of a network."""

from __future__ import annotations

import random

import numpy as np

from dendropy_hybrid._core.tree import Tree, ints, tidy


def simulate(
    taxa: int,
    moves: int | None = None,
    contract: tuple[float, float] = (0, 0),
    seed: int = 0,
) -> tuple[Tree, Tree]:
    """Two trees on the taxa ``0 .. taxa-1``, ``moves`` rSPR moves apart or else unrelated.

    ``contract`` is the percentage of inner edges to contract in each tree.
    """
    rng = random.Random(seed)
    first = _random_tree(taxa, rng)
    second = _random_tree(taxa, rng) if moves is None else _moved(first, moves, rng)
    taxon = ints([*range(taxa), *[-1] * (taxa - 1)])
    return (
        _contracted(tidy(ints(first), taxon)[0], contract[0], rng),
        _contracted(tidy(ints(second), taxon)[0], contract[1], rng),
    )


def planted(
    taxa: int,
    reticulations: int,
    trees: int,
    missing: float = 0,
    contract: tuple[float, float] = (0, 0),
    seed: int = 0,
) -> list[Tree]:
    """Trees that one random network displays. Each takes either parent of a reticulation alike.

    Each loses ``missing`` percent of its taxa. ``contract`` is for the first and for the others.
    """
    rng = random.Random(seed)
    parent, second = _random_network(taxa, reticulations, rng)
    drawn = []
    for index in range(trees):
        chosen = ints(parent)
        for vertex, other in second.items():
            if rng.random() < 0.5:
                chosen[vertex] = other
        taxon = ints([*range(taxa), *[-1] * (len(parent) - taxa)])
        taxon[rng.sample(range(taxa), min(taxa - 1, round(taxa * missing / 100)))] = -1
        drawn.append(_contracted(tidy(chosen, taxon)[0], contract[index > 0], rng))
    return drawn


def _random_network(
    taxa: int, reticulations: int, rng: random.Random
) -> tuple[list[int], dict[int, int]]:
    """Going back in time, two random lineages join, or one splits in two at a reticulation.

    Returns each vertex's parent, the leaves first, and the second parent of each reticulation.
    """
    parent, second = [-1] * taxa, {}
    lineages = [(leaf, False) for leaf in range(taxa)]  # a vertex, and which of its edges
    while reticulations or len(lineages) > 1:
        splits = rng.randrange(len(lineages) + 2 * reticulations - 1) < reticulations
        splits |= reticulations > 0 and len(lineages) < 3
        for _ in range(1 if splits else 2):
            i = rng.randrange(len(lineages))
            lineages[i], lineages[-1] = lineages[-1], lineages[i]
            vertex, is_second = lineages.pop()
            if is_second:
                second[vertex] = len(parent)
            else:
                parent[vertex] = len(parent)
        lineages += [(len(parent), side) for side in (False, True)[: 1 + splits]]
        parent.append(-1)
        reticulations -= splits
    return parent, second


def plain_newick(tree: Tree) -> str:
    """Newick for a simulated tree, with the taxa named ``t1``, ``t2`` and so on."""
    opens = np.bincount(tree.start[tree.taxon < 0], minlength=len(tree.taxon)).tolist()
    parts = [
        ")" if taxon < 0 else f"{',' if v else ''}{'(' * opens[v]}t{taxon + 1}"
        for v, taxon in enumerate(tree.taxon.tolist())
    ]
    return "".join(parts) + ";"


def _random_tree(taxa: int, rng: random.Random) -> list[int]:
    """Join two random roots until one is left. Leaves come first in the parent list."""
    parent = [-1] * (2 * taxa - 1)
    roots = list(range(taxa))
    for vertex in range(taxa, len(parent)):
        for _ in range(2):
            i = rng.randrange(len(roots))
            roots[i], roots[-1] = roots[-1], roots[i]
            parent[roots.pop()] = vertex
        roots.append(vertex)
    return parent


def _moved(tree: list[int], moves: int, rng: random.Random) -> list[int]:
    """Apply rSPR moves, each drawn uniformly from those that change the tree."""
    parent = list(tree)
    if len(parent) < 5:
        return parent
    child_sum = [0] * (len(parent) + 1)  # the last entry stands for the root's parent
    for vertex, above in enumerate(parent):
        child_sum[above] += vertex

    def replace(old: int, new: int) -> None:
        parent[new] = parent[old]
        child_sum[parent[old]] += new - old

    while moves:
        pruned, target = rng.randrange(len(parent)), rng.randrange(len(parent))
        joint = parent[pruned]
        ancestor = target
        while ancestor not in (pruned, -1):
            ancestor = parent[ancestor]
        if ancestor == pruned or joint in (target, parent[target]):
            continue
        replace(joint, child_sum[joint] - pruned)
        replace(target, joint)
        parent[target] = joint
        child_sum[joint] = pruned + target
        moves -= 1
    return parent


def _contracted(whole: Tree, percent: float, rng: random.Random) -> Tree:
    edges = np.flatnonzero(whole.taxon[:-1] < 0).tolist()
    gone = set(rng.sample(edges, round(len(edges) * percent / 100)))
    parent = whole.parent.tolist()
    for vertex in range(len(parent) - 2, -1, -1):
        if parent[vertex] in gone:
            parent[vertex] = parent[parent[vertex]]
    return tidy(ints(parent), whole.taxon)[0]
