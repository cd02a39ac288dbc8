"""The entry points of the installed packages."""

from __future__ import annotations

import os
import sys
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


def entry_points(group: str) -> list[EntryPoint]:
    """As the standard library finds them. That is a tenth of a small run, so look first."""
    if _surely_none(group):
        return []
    from importlib import metadata

    return list(metadata.entry_points(group=group))


def _surely_none(group: str) -> bool:
    if any(hasattr(f, "find_distributions") for f in sys.meta_path if f is not PathFinder):
        return False
    for place in sys.path:
        try:
            names = os.listdir(place or ".")
        except FileNotFoundError:
            continue
        except OSError:  # such as a zip file
            return False
        for name in names:
            if name.lower().endswith((".dist-info", "egg-info")):
                try:
                    with open(os.path.join(place, name, "entry_points.txt"), "rb") as file:
                        if any(line.strip(b"[] \t\r\n") == group.encode() for line in file):
                            return False
                except OSError:
                    continue
    return True
