"""``--species-pattern``, which must end even if it was written to backtrack without end."""

from __future__ import annotations

import re
import time
from collections.abc import Iterable

from dendropy_hybrid._io.labels import label_key
from dendropy_hybrid._prepare.spellings import forward
from dendropy_hybrid._support.errors import HybridError

# A sound pattern takes microseconds for a name.
_SECONDS = 2.0
_SECONDS_PER_NAME = 0.0005
_FLAGS = ("ASCII", "IGNORECASE", "MULTILINE", "DOTALL", "VERBOSE")


def checked_pattern(text: str | re.Pattern[str]) -> re.Pattern[str]:
    try:
        pattern = re.compile(text)
    except (re.error, TypeError, OverflowError) as error:
        raise _no_pattern(text, error) from None
    if not pattern.groups or not isinstance(pattern.pattern, str):
        raise HybridError(
            f"--species-pattern {pattern.pattern!r} needs a group around the species, "
            "as in '^([^_]+)_'"
        )
    return pattern


def first_groups(pattern: re.Pattern[str], labels: Iterable[str]) -> dict[str, str]:
    """The species of the labels that match. `regex` is `re` with less backtracking and a limit."""
    import regex

    flags = sum(getattr(regex, name) for name in _FLAGS if pattern.flags & getattr(re, name))
    try:
        search = regex.compile(pattern.pattern, flags | regex.VERSION0).search
    except regex.error as error:
        raise _no_pattern(pattern.pattern, error) from None
    found = {}
    deadline = time.process_time() + _SECONDS  # the clock of its timeout
    for label in labels:
        deadline += _SECONDS_PER_NAME
        seconds = min(_SECONDS, max(deadline - time.process_time(), 0))
        # DendroPy turns underscores into spaces, so the pattern is tried on both spellings.
        name = forward(label)
        key = label_key(name)
        preferred = key if "_" in pattern.pattern and "_" not in name else name
        try:
            for spelling in dict.fromkeys((preferred, name, key, name.replace("_", " "), label)):
                if (match := search(spelling, timeout=seconds)) and (match[1] or "").strip():
                    found[label] = match[1].strip()
                    break
        except (TimeoutError, MemoryError):
            raise HybridError(
                f"--species-pattern {pattern.pattern!r} takes too long on the name {label[:80]!r}. "
                "A repeat inside a repeat, as in '(a+)+', can backtrack without end: write it "
                "with one, as in '^(.+)_[0-9]+$', or use --species-map"
            ) from None
    return found


def _no_pattern(text: object, error: Exception) -> HybridError:
    return HybridError(f"--species-pattern {text!r} is no regular expression: {error}")
