"""Names and numbers as messages give them."""

from __future__ import annotations

import re
from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def natural_key(name: str) -> tuple[list[tuple[int, int, str]], str]:
    """Sorts gene2 before gene10, whatever the case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    digits = [part.lstrip("0") for part in parts]
    return [
        (0, len(digits[i]), digits[i]) if i % 2 else (1, 0, part) for i, part in enumerate(parts)
    ], name


def claim(lower: int, upper: int) -> str:
    return f"{lower} (proved)" if lower == upper else f"between {lower} and {upper} (not proved)"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def plain_count(count: int, noun: str) -> str:
    """For results, which scripts read: without a thousands separator."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
