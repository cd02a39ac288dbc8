"""What may make a network for many trees misleading."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.stacked import StackedTrees
from dendropy_hybrid._network.triplets import SAMPLE
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._support.words import counted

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
