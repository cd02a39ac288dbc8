"""Estimates as figures and the page word them."""

from __future__ import annotations

SMALLEST_P = 0.001


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def percent_range(interval: tuple[float, float]) -> str:
    return f"{100 * interval[0]:.0f}\N{EN DASH}{100 * interval[1]:.0f}%"


def p_value(p: float) -> str:
    return f"< {SMALLEST_P}" if p < SMALLEST_P else f"{p:.2g}"
