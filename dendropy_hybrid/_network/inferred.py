"""The figure and the page of an inferred network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from dendropy_hybrid._network.drawing import require_matplotlib
from dendropy_hybrid._network.estimates import InferredEvent, Misfit, Step
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._support.output import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_inference(
    network: Network,
    events: Sequence[InferredEvent],
    steps: Sequence[Step],
    ax: Axes | None = None,
    *,
    fold: bool | None = None,
) -> Figure:
    """The network to scale, with its shares, and the fit of the ``steps`` beside it."""
    require_matplotlib()
    from dendropy_hybrid._network.drawing.inference import draw

    return draw(network._parts, events, steps, ax, fold)


def write_inference_page(
    path: PathLike,
    network: Network,
    *,
    events: Sequence[InferredEvent],
    faint: Sequence[InferredEvent],
    steps: Sequence[Step],
    misfits: Sequence[Misfit],
    trees: Sequence[str],
    finished: bool,
    warnings: Sequence[str],
    options: Mapping[str, object],
    preparation: Sequence[Sequence[str]],
) -> None:
    """``events`` are those of the network, each with all the names of its groups."""
    from dendropy_hybrid._network.page import contents

    run = contents.Run("infer", options, trees, preparation, warnings)
    contents.write_inference_page(
        path, network._parts, events, faint, steps, misfits, finished, run
    )
