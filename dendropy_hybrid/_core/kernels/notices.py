"""What the user is told about compiling: each topic once in a process."""

from __future__ import annotations

from dendropy_hybrid._support.process import say

_told: set[str] = set()


def silence() -> None:
    """Leave the notices to another process."""
    _told.add("everything")


def once(topic: str, text: str) -> None:
    if _told.isdisjoint([topic, "everything"]):
        _told.add(topic)
        say(f"dendropy-hybrid: {text}")


def falling_back(cause: Exception) -> None:
    once(
        "fallback",
        f"warning: kernels cannot be compiled in the quick way here ({cause}), so numba runs them "
        "itself, and runs start more slowly. `dendropy-hybrid compile` tries the quick way again.",
    )
