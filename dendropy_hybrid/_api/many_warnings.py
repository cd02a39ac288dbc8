"""What may make a network for many trees misleading."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.stacked import StackedTrees
from dendropy_hybrid._network import Network
from dendropy_hybrid._network.majority import clades_off_the_backbone
from dendropy_hybrid._network.triplets import SAMPLE
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._support.words import counted, listed

_CLADES = 3  # that a warning spells out

NOISE = (
    "most of the conflict among these trees looks like incomplete lineage sorting or error in the "
    "trees. Each odd tree costs reticulations here, so most of those are no hybrids, however many "
    "trees show them. To find any real ones, use `dendropy-hybrid infer` (in Python, "
    "`infer_network`)"
)
STOPGAP = (
    "time ran out before the search had a first network. In its place stand the trees side by "
    "side, so its events mean nothing; raise --time-limit"
)
UNSETTLED = (
    "time ran out while the trees were traced through the network. It displays them all, but some "
    "may be listed for a parent that they do not need, which blurs the inheritance; raise "
    "--time-limit"
)


def sampled_events(count: int) -> str:
    return (
        f"time ran out, so the trees for and against {counted(count, 'event', 'events')} were "
        f"judged from {SAMPLE} taxa of each group, and not from all; raise --time-limit"
    )


def lacking_majority(study: Study, trees: StackedTrees, network: Network) -> list[str]:
    lacking = clades_off_the_backbone(network._graph, study.trees, trees)
    if not lacking:
        return []
    named = [
        f"({listed([study.labels[t] for t in taxa.tolist()])}) in {count:,} trees"
        for taxa, count in lacking[:_CLADES]
    ]
    return [
        f"the backbone lacks {counted(len(lacking), 'clade', 'clades')} that the majority of the "
        f"trees have: {'; '.join(named)}{'; and others' * (len(lacking) > _CLADES)}. It is no "
        "species tree, and the sisters of the events may mislead"
    ]


def idle_trees(study: Study, trees: StackedTrees) -> list[str]:
    """A conflict takes three taxa that two trees share."""
    if len(study.trees) < 2 or study.shared >= 3:
        return []
    is_shared = np.bincount(trees.taxon + 1) > 1
    is_shared[0] = False
    shared = np.add.reduceat(is_shared[trees.taxon + 1], trees.offset[:-1], dtype=np.int32)
    idle = [study.where(i) for i in np.flatnonzero(shared < 3).tolist()]
    if not idle:
        return []
    return [
        f"{counted(len(idle), 'tree shares', 'trees share')} fewer than three taxa with the "
        f"others, too few to conflict: {'; '.join(idle[:5])}{' and others' * (len(idle) > 5)}. "
        "The network displays them all the same"
    ]
