"""From trees as they were written to rooted trees on numbered taxa. It calls no solver."""

from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.steps import check_alone, prepare, prepare_pair
from dendropy_hybrid._prepare.study import Pair, Study
from dendropy_hybrid._prepare.taxa import NoSharedTaxa, match_labels

__all__ = [
    "NoSharedTaxa",
    "Options",
    "Pair",
    "Study",
    "check_alone",
    "match_labels",
    "prepare",
    "prepare_pair",
]
