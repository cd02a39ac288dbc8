"""From files, strings and other libraries' trees to arrays, and back to DendroPy."""

from dendropy_hybrid._io.files import (
    as_raw,
    is_path,
    load_networks,
    scan_trees,
)
from dendropy_hybrid._io.labels import quote_label, quote_labels
from dendropy_hybrid._io.objects import to_dendropy
from dendropy_hybrid._io.picking import Pick, pick_positions, picked, tree_names
from dendropy_hybrid._io.raw import BadTree, RawTree
from dendropy_hybrid._io.sources import each_tree, read_trees

__all__ = [
    "BadTree",
    "Pick",
    "RawTree",
    "as_raw",
    "each_tree",
    "is_path",
    "load_networks",
    "pick_positions",
    "picked",
    "quote_label",
    "quote_labels",
    "read_trees",
    "scan_trees",
    "to_dendropy",
    "tree_names",
]
