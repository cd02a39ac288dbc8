"""Figures. This module needs no matplotlib; those that it loads on demand do."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dendropy_hybrid._prepare import Pair

DOTS_PER_INCH = 300
MOST_PIXELS = 60e6
MOST_PIXELS_A_SIDE = 30_000


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not can_draw():
        raise HybridError("drawing needs matplotlib: pip install 'dendropy-hybrid[plot]'")


def check_figure_path(path: PathLike, other_ways: str = "") -> str:
    """The format that ``path`` names, if a figure can be drawn in it."""
    kind = Path(path).suffix[1:].lower()
    if kind not in ("svg", "pdf", "png"):
        raise HybridError(
            f"cannot draw to {path}: the name must end in .svg, .pdf or .png{other_ways}"
        )
    require_matplotlib()
    return kind


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure whole or not at all, with no date in it."""
    kind = check_figure_path(path)
    width, height = figure.get_size_inches()
    dpi = min(
        DOTS_PER_INCH,
        (MOST_PIXELS / width / height) ** 0.5,
        MOST_PIXELS_A_SIDE / max(width, height),
    )
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with atomic_write(path) as file:
        figure.savefig(file, format=kind, dpi=dpi, metadata=undated)


def draw_tanglegram(
    pair: Pair, component: Ints, ax: Axes | None = None, *, fold: bool | None = None
) -> Figure:
    """The two trees face to face, coloured by component. Arguments as in `Network.draw`."""
    require_matplotlib()
    from dendropy_hybrid._network.drawing.tanglegram import draw

    return draw(pair, component, ax, fold)
