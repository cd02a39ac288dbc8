"""How well an inferred network fits, as HTML."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from dendropy_hybrid._network.estimates import Misfit, Step
from dendropy_hybrid._network.palette import INK, support_colour

LEFT, RIGHT, TOP, BOTTOM = 84, 324, 10, 100  # of the points, in pixels
MOST_TICKS = 10


def fit_chart(steps: Sequence[Step], drawn: int) -> str:
    """The step with ``drawn`` reticulations has a filled dot."""
    counts, fits = [step.reticulations for step in steps], [step.fit for step in steps]

    def x(count: int) -> float:
        return LEFT + (RIGHT - LEFT) * (count - min(counts)) / (max(counts) - min(counts) or 1)

    def y(fit: float) -> float:
        return BOTTOM + (TOP - BOTTOM) * (fit - min(fits)) / (max(fits) - min(fits) or 1)

    blue, axis, foot = support_colour(1), LEFT - 12, BOTTOM + 10
    points = " ".join(f"{x(s.reticulations):.1f},{y(s.fit):.1f}" for s in steps)
    parts = [
        f'<path d="M{axis} 0V{foot}H{RIGHT + 12}" fill="none" stroke="{INK}"/>',
        f'<polyline points="{points}" fill="none" stroke="{blue}" stroke-width="1.5"/>',
        f'<text x="{(LEFT + RIGHT) / 2}" y="{foot + 30}">reticulations</text>',
        f'<text transform="rotate(-90)" x="{-foot / 2}" y="12">misfit per gene</text>',
    ]
    parts += [
        f'<circle cx="{x(count):.1f}" cy="{y(fit):.1f}" r="4" stroke="{blue}" '
        f'fill="{blue if count == drawn else "white"}"><title>{count}: {fit:.4g}</title></circle>'
        for count, fit in zip(counts, fits, strict=True)
    ]
    parts += [
        f'<text x="{x(count):.1f}" y="{foot + 14}">{count}</text>'
        for count in counts[:: math.ceil(len(counts) / MOST_TICKS)]
    ]
    parts += [
        f'<text x="{axis - 4}" y="{y(fit) + 4:.1f}" text-anchor="end">{fit:.3g}</text>'
        for fit in sorted({min(fits), max(fits)})
    ]
    label = "; ".join(f"{s.fit:.4g} with {s.reticulations}" for s in steps)
    return (
        f'<svg id="fit" viewBox="0 0 340 146" font-size="12" text-anchor="middle" role="img" '
        f'aria-label="Misfit per gene by reticulations: {label}">{"".join(parts)}</svg>'
    )


def misfit_table(misfits: Sequence[Misfit]) -> str:
    """Three rows for each triplet, one for each of its rooted shapes."""
    bodies = []
    for misfit in misfits:
        rows = []
        for outgroup, seen, expected in zip(misfit.taxa, misfit.seen, misfit.expected, strict=True):
            pair = ", ".join(taxon for taxon in misfit.taxa if taxon != outgroup)
            shape = escape(f"({pair}), {outgroup}")
            rows.append(f"<tr><td>{shape}</td><td>{seen:,.0f}</td><td>{expected:,.0f}</td></tr>")
        bodies.append(f"<tbody>{''.join(rows)}</tbody>")
    head = "<thead><tr><th>Triplet</th><th>Seen</th><th>Expected</th></tr></thead>"
    return f'<table id="misfits">{head}{"".join(bodies)}</table>'
