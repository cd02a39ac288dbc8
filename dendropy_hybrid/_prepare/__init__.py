"""From trees as they were written to rooted trees on numbered taxa. It calls no solver."""

from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.outgroup import outgroup_among
from dendropy_hybrid._prepare.spellings import match_labels
from dendropy_hybrid._prepare.steps import check_alone, prepare, prepare_pair
from dendropy_hybrid._prepare.study import Pair, Study
from dendropy_hybrid._prepare.taxa import NoSharedTaxa, NothingToCompare

__all__ = [
    "NoSharedTaxa",
    "NothingToCompare",
    "Options",
    "Pair",
    "Study",
    "check_alone",
    "match_labels",
    "outgroup_among",
    "prepare",
    "prepare_pair",
]
