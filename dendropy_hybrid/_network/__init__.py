"""Networks: built, verified, and passed to other libraries, files and figures."""

from dendropy_hybrid._network.build import network_of_choices, network_of_forest
from dendropy_hybrid._network.drawing import check_figure_path, draw_tanglegram, save_figure
from dendropy_hybrid._network.estimates import InferredEvent, Misfit, Rival, Step
from dendropy_hybrid._network.forest.events import Event, events, forest_labels
from dendropy_hybrid._network.forest.trees import forest_trees, marked_trees
from dendropy_hybrid._network.formats.files import check_network_path
from dendropy_hybrid._network.inferred import draw_inference, write_inference_page
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._network.reading import read_network
from dendropy_hybrid._network.support import (
    NetworkEvent,
    backbone_newick,
    displayed_tree,
    iter_support_events,
    simplified,
    support_events,
)

__all__ = [
    "Event",
    "InferredEvent",
    "Misfit",
    "Network",
    "NetworkEvent",
    "Rival",
    "Step",
    "backbone_newick",
    "check_figure_path",
    "check_network_path",
    "displayed_tree",
    "draw_inference",
    "draw_tanglegram",
    "events",
    "forest_labels",
    "forest_trees",
    "iter_support_events",
    "marked_trees",
    "network_of_choices",
    "network_of_forest",
    "read_network",
    "save_figure",
    "simplified",
    "support_events",
    "write_inference_page",
]
