"""The species network behind gene trees that differ mostly by lineage sorting.

It maximises the pseudo-likelihood of rooted triplets (Yu and Nakhleh 2015, BMC Genomics
16(S10):S10). docs/inference-method.md describes the whole.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.jit import expect_large_work
from dendropy_hybrid._core.tree import Flags, Floats, Ints, Tree
from dendropy_hybrid._solvers.coalescent import rooting
from dendropy_hybrid._solvers.coalescent.assessing import EventEstimate, assessed
from dendropy_hybrid._solvers.coalescent.clades import Clades
from dendropy_hybrid._solvers.coalescent.climbing import Climber
from dendropy_hybrid._solvers.coalescent.evidence import Judge
from dendropy_hybrid._solvers.coalescent.first_tree import TreeBuilder, first_tree
from dendropy_hybrid._solvers.coalescent.fitting import Fitter
from dendropy_hybrid._solvers.coalescent.genes import Genes
from dendropy_hybrid._solvers.coalescent.given import GivenNetwork, root_edge, species_network
from dendropy_hybrid._solvers.coalescent.leaf_lengths import with_leaf_lengths
from dendropy_hybrid._solvers.coalescent.linkage import find_linkage
from dendropy_hybrid._solvers.coalescent.misfits import Misfits, worst_triplets
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork
from dendropy_hybrid._solvers.coalescent.search import EventSearch, Request
from dendropy_hybrid._solvers.coalescent.triplets import TripletSource
from dendropy_hybrid._solvers.coalescent.workers import OutOfTime, started_workers

_SMALL_STUDY = 12  # taxa, up to which a first run may do without the compiler
_ENOUGH_ROOTED = 30  # genes that have the outgroup, for each taxon
_RARE = 10  # genes
_CLEARLY_BETTER = 3.0  # z


class Estimate(NamedTuple):
    network: SpeciesNetwork
    length: Floats  # the network's, with NaN where the genes say nothing
    has_share: Flags  # whether any triplet depends on each event
    events: list[EventEstimate]
    faint: list[bool]
    steps: dict[int, float]  # the least misfit of a gene's triplet, by the number of events
    misfits: Misfits
    finished: bool
    independent_genes: float
    outgroup: list[int]  # as given, or as the trees were evidently rooted
    unplaced: list[int]  # taxa that hardly any gene has
    paralogous: list[int]  # taxa whose copies cannot be individuals
    root_moved: bool  # that of a given network, without an outgroup
    root_is_wrong: bool  # it could not be put beside the outgroup


def estimate_network(
    trees: Sequence[Tree],
    taxa: int,
    outgroup: Sequence[int],
    request: Request,
    given: GivenNetwork | None,
    budget: Budget,
    say: Callable[[str], None],
) -> Estimate:
    """A taxon may be on several leaves of a tree. ``given`` is kept, and events are added to it.

    The budget holds from the first tree on, since there is no answer before that.
    """
    if taxa > _SMALL_STUDY:
        expect_large_work()
    random = np.random.default_rng(request.seed)
    with started_workers() as team:
        say("counting triplets")
        genes = Genes(trees, taxa, request.seed, team)
        named = bool(outgroup)
        outgroup = outgroup or rooting.evident_outgroup(trees, genes.has)
        outgroup = rooting.most_reliable_first(trees, outgroup)
        side, tree = _rooted_first_tree(genes, outgroup, random)
        source, fitter = TripletSource(genes, side, tree, random), Fitter(team)
        whole = source.whole
        judge = Judge(genes, find_linkage(genes, whole, random), fitter, side)
        climber = Climber(
            source, fitter, None if given is None else int((given.tag < 0).sum()), side
        )
        if given is None:
            start, root_moved, wrong = fitter.fit(tree, whole), False, 0
        else:
            start, root_moved, wrong = _fitted_backbone(given, tree, named, climber, judge)

        search = EventSearch(start, climber, judge, request, say)
        team.budget, finished = budget, False
        with contextlib.suppress(OutOfTime):
            search.run()
            finished = True
        team.budget = Budget()
        network = search.network
        say("measuring how sure each reticulation is")
        least_z = search.least_z if finished else [-math.inf] * network.events
        events, checked = assessed(network, least_z, request.alpha, climber, judge, budget)
        best, total = search.best | {network.events: fitter.fit(network, whole)}, whole.total or 1.0
        has_length, has_share = fitter.informed(network, whole)
        length = np.where(has_length, network.length, np.nan)
        length, paralogous = with_leaf_lengths(network, length, source, fitter)
        is_rare = (whole.is_used == 0) | (genes.has.sum(axis=0) < min(_RARE, genes.count / 5))
        return Estimate(
            network,
            length,
            has_share,
            events,
            search.faint(network),
            {
                size: max(0.0, min(best[k].misfit for k in best if k <= size)) / total
                for size in sorted(best)
            },
            worst_triplets(whole, fitter.chances(network, whole), judge.linkage.inflation),
            finished and checked,
            genes.count / judge.linkage.inflation,
            outgroup,
            np.flatnonzero(is_rare & (np.bincount(side)[side] > 2)).tolist(),
            paralogous,
            root_moved and not named,
            named and wrong > 0,
        )


def _rooted_first_tree(
    genes: Genes, outgroup: list[int], random: np.random.Generator
) -> tuple[Ints, SpeciesNetwork]:
    """Fill in the genes' table. Returns each taxon's side of the root, and the first tree."""
    side, anchor = rooting.outgroup_anchors(genes.has, outgroup)
    is_lacking = (genes.has & (anchor < 0)).any(axis=1) & bool(outgroup)
    lacking = np.flatnonzero(is_lacking)
    if genes.has[~is_lacking].sum(axis=0)[side == 1].min() >= _ENOUGH_ROOTED:
        anchor[lacking] = -2 - np.arange(genes.taxa)  # all differ: the first tree does without them
    genes.root(np.arange(genes.count), anchor)
    tree = first_tree(genes, side, random)
    if len(lacking):
        genes.root(lacking, rooting.earliest_anchors(genes.has[lacking], tree))
    return side, tree


def _fitted_backbone(
    given: GivenNetwork, tree: SpeciesNetwork, has_outgroup: bool, climber: Climber, judge: Judge
) -> tuple[SpeciesNetwork, bool, int]:
    """ASTRAL and SNaQ write any root. It moves to the outgroup, or where the genes clearly have it.

    Also returns whether it moved, and how many taxa are then on the wrong side of it.
    """
    fitter, whole, clades = climber.fitter, climber.whole, Clades(tree)
    one_side = np.zeros(tree.taxa, bool)
    one_side[clades.taxa(clades.children[clades.preorder[0]][0])] = True
    edge, wrong = root_edge(given, one_side)

    @functools.cache
    def rooted_on(at: int | None) -> SpeciesNetwork:
        return fitter.fit(species_network(given, TreeBuilder(judge.genes), at), whole)

    root = len(given.parent) - 1
    is_rooted = np.count_nonzero(given.parent == root) == 2
    moves = not (is_rooted and given.parent[edge] == root)
    is_evident = (climber.side == 2).any() and not wrong  # the trees' outgroup is a clade in it
    if moves and is_rooted and not has_outgroup and not is_evident:
        chances = fitter.chances(rooted_on(edge), whole), fitter.chances(rooted_on(None), whole)
        moves = judge.preference(whole, *chances) > _CLEARLY_BETTER
    start = climber.major_first(rooted_on(edge if moves else None))
    if not climber.unseen([start], set()):  # it joins the two sides of the genes' root
        climber.side = np.ones_like(climber.side)
    return start, moves and is_rooted, wrong
