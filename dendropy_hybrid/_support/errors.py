"""The exceptions that users meet."""

from __future__ import annotations

TYPE_CHECKING = False  # see the package's `__init__`
if TYPE_CHECKING:
    from typing import Any


class HybridError(Exception):
    """The input, an option or a plugin is at fault. The message says where and why."""


class NotProvedError(HybridError):
    """An exact number was asked for, but the search stopped before its bounds met.

    ``result`` holds the best answer found, with its ``lower_bound``.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InternalError(RuntimeError):
    """One of the package's checks on its own work failed: a bug, whatever the input."""
