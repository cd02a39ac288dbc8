"""Seeded sets of trees, and plain checks on what is made of them."""

import random

import dendropy

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import plain_newick, planted
from dendropy_hybrid._core.stacked import stacked
from dendropy_hybrid._core.tree import Tree, ints
from dendropy_hybrid._core.wiring import Assembly, Bound, Part
from dendropy_hybrid._network.assembly import assemble
from dendropy_hybrid._network.build import check
from dendropy_hybrid._solvers.many.search import Walker


def text(tree, top=True):
    inner = f"t{tree}" if isinstance(tree, int) else f"({','.join(text(c, False) for c in tree)})"
    return inner + ";" * top


def drawn(seed, taxa=(5, 8), reticulations=(2, 7), trees=(3, 6)):
    """Array trees from a random network, with their number of taxa and its reticulations."""
    rng = random.Random(seed)
    n, r, soft = rng.randint(*taxa), rng.randint(*reticulations), rng.choice([0, 0, 20, 40])
    return planted(n, r, rng.randint(*trees), rng.choice([0, 0, 20, 40]), (soft, soft), seed), n, r


def newicks(trees):
    return [plain_newick(tree) for tree in trees]


def annealed(trees, taxa, work=1_000_000, seed=0, enough=0):
    walker = Walker(trees, [1] * len(trees), taxa, [seed])
    walker.build(Budget())
    walker.cool(work, 0.35, 0.1, enough, Budget())
    return walker


def checked_size(wiring, trees, taxa):
    """The reticulations of a piece's network, once it is seen to display the trees."""
    present = {taxon for tree in trees for taxon in tree.taxon.tolist()}
    leaves = [taxon if taxon in present else -1 for taxon in range(taxa)]
    star = Tree(ints([*[taxa] * taxa, -1]), ints([*leaves, -1]), ints([*range(taxa), 0]))
    part = Part(taxa, list(range(taxa)), wiring, [[i] for i in range(len(trees))])
    graph, _, minor = assemble(Assembly(star, [part], Bound(0, 0, 0)), stacked(trees), Budget())
    check(graph, trees, minor, taxa)
    return len(minor)


def clades(tree):
    """Of Newick or a DendroPy tree."""
    if isinstance(tree, str):
        tree = dendropy.Tree.get(data=tree, schema="newick", preserve_underscores=True)
    return {frozenset(leaf.taxon.label for leaf in node.leaf_iter()) for node in tree}


def displays(result, trees):
    """Whether the choices that the events list display the trees, by networkx alone."""
    import networkx

    graph = result.network.as_networkx()
    for position, tree in enumerate(trees, 1):
        minor = {event.reticulation for event in result.events if position in event.minor_trees}
        chosen = graph.copy()
        for tail, head, side in graph.edges(data="tree"):
            if side and (side == 2) != (graph.nodes[head]["reticulation"] in minor):
                chosen.remove_edge(tail, head)
        wanted, label = clades(tree), dict(graph.nodes(data="label"))
        taxa = max(wanted, key=len)
        found = {taxa & {label[w] for w in {v, *networkx.descendants(chosen, v)}} for v in chosen}
        if not (networkx.is_arborescence(chosen) and wanted <= found):
            return False
    return True
