"""All that a network holds, as the modules beneath `Network` take it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags
from dendropy_hybrid._network.choices import Choices, LeftOut
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._network.taxa import Taxa


class Parts(NamedTuple):
    """The arguments of `Network`."""

    graph: Graph
    taxa: Taxa
    choices: Choices | None = None
    left_out: LeftOut | None = None
    measures: Measures = Measures()

    def minor_edges_taken(self) -> Flags:
        """`Choices.minor`. Without choices that of a pair, whose second tree takes them all."""
        if self.choices is not None:
            return self.choices.minor
        return np.tile([False, True], (self.graph.tag.max(), 1))
