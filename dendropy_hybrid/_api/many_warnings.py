"""What may make a network for many trees misleading."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._prepare import Study
from dendropy_hybrid._support.words import counted


def idle_trees(study: Study) -> list[str]:
    """A conflict takes three taxa that two trees share."""
    if len(study.trees) < 2 or study.shared >= 3:
        return []
    present = np.zeros((len(study.trees), len(study.labels) + 1), bool)
    for index, tree in enumerate(study.trees):
        present[index, tree.taxon] = True
    present = present[:, :-1] & (present[:, :-1].sum(axis=0) > 1)
    idle = [study.written[i].where for i in np.flatnonzero(present.sum(axis=1) < 3).tolist()]
    if not idle:
        return []
    return [
        f"{counted(len(idle), 'tree shares', 'trees share')} fewer than three taxa with the "
        f"others, too few to conflict: {'; '.join(idle[:5])}{' and others' * (len(idle) > 5)}. "
        "The network displays them all the same"
    ]
