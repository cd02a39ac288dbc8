"""The figure of an inferred network, with the fit at each number of reticulations beside it."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dendropy_hybrid._network.drawing import legend
from dendropy_hybrid._network.drawing.figure import Picture
from dendropy_hybrid._network.drawing.legend import Entry
from dendropy_hybrid._network.drawing.sheet import Sheet
from dendropy_hybrid._network.estimates import InferredEvent, Step
from dendropy_hybrid._network.palette import INK, support_colour
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.wording import LONGEST_DRAWN, doubts, p_clause, percent, percent_range

# Lengths in points.
PLOT_WIDTH, PLOT_HEIGHT = 88.0, 72.0
LEFT, BELOW, ABOVE = 48.0, 26.0, 4.0  # of the plot, for its labels

MOST_LISTED = 12  # events in the legend


def draw(
    parts: Parts,
    events: Sequence[InferredEvent],
    steps: Sequence[Step],
    ax: Axes | None,
    fold: bool | None,
) -> Figure:
    picture = Picture(parts, "inheritance", fold, longest=LONGEST_DRAWN)
    entries = picture.entries() + [_entry(event) for event in events[:MOST_LISTED]]
    if len(events) > MOST_LISTED:
        entries.append(Entry(f"and {len(events) - MOST_LISTED} more", begins_line=True))
    aside = complex(LEFT + PLOT_WIDTH, ABOVE + PLOT_HEIGHT + BELOW) if len(steps) > 1 else 0
    sheet = picture.draw(ax, entries, "coalescent units", aside)
    if aside:
        _draw_fit(sheet, steps, len(events))
    return sheet.figure


def _entry(event: InferredEvent) -> Entry:
    text = (
        f"{event.reticulation}: {percent(event.inheritance)} (95% interval "
        f"{percent_range(event.interval)}), {p_clause(event.p)}"
    )
    return Entry(f"{text}. {doubts(event)}" if event.rivals else text, begins_line=True)


def _draw_fit(sheet: Sheet, steps: Sequence[Step], drawn: int) -> None:
    """The step of the network that is drawn has a filled dot."""
    left, top = sheet.width - PLOT_WIDTH, ABOVE / sheet.pitch - 0.5
    box = left, top, PLOT_WIDTH, PLOT_HEIGHT / sheet.pitch
    ax = sheet.ax.inset_axes(box, transform=sheet.ax.transData, label="fit")
    scale, size, blue = sheet.scale, legend.SIZE * sheet.scale, support_colour(1)
    x, y = [step.reticulations for step in steps], [step.fit for step in steps]
    ax.plot(x, y, color=blue, linewidth=0.9 * scale)
    fills = [blue if count == drawn else "white" for count in x]
    ax.scatter(x, y, 14 * scale**2, fills, edgecolors=blue, linewidths=0.8 * scale, zorder=3)
    ax.margins(0.08)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.yaxis.set_major_formatter("{x:.4g}")
    ax.set_xlabel("reticulations", size=size, labelpad=2 * scale, color=INK)
    ax.set_ylabel("misfit per gene", size=size, labelpad=2 * scale, color=INK)
    ax.tick_params(labelsize=size, length=2 * scale, width=0.6 * scale, pad=2 * scale, colors=INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(linewidth=0.6 * scale, color=INK)
