"""All that a network holds, as the modules beneath `Network` take it."""

from __future__ import annotations

from typing import NamedTuple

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
