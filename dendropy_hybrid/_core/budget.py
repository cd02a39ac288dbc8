"""When a search must stop, and whom it tells about its bounds."""

from __future__ import annotations

import math
from collections.abc import Callable

from dendropy_hybrid._core.kernels.clock import STOP, current_clock

Progress = Callable[[int, int], None]


class Budget:
    """A deadline that can also be cut short. Solvers poll it and return their best so far."""

    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        self._clock = current_clock()  # of the search, whichever thread asks later
        self._deadline = math.inf if seconds is None else self._clock() + seconds
        self._progress = progress
        self._parent: Budget | None = None
        self._interrupted = False

    def share(self, seconds: float) -> Budget:
        """A silent budget that ends after ``seconds``, or with this one."""
        part = Budget()
        part._parent, part._clock, part._deadline = self, self._clock, self._clock() + seconds
        return part

    def interrupt(self) -> None:
        """End this budget and its shares now. Safe in a signal handler."""
        self._interrupted = True

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    def remaining(self) -> float:
        """Seconds left: never negative, and infinite without a limit."""
        if self._interrupted or STOP in self._clock.cancels:
            return 0.0
        own = max(0.0, self._deadline - self._clock())
        return own if self._parent is None else min(own, self._parent.remaining())

    def expired(self) -> bool:
        return self.remaining() <= 0

    def report(self, lower: int, upper: int) -> None:
        """Pass on the current bounds for the whole pair."""
        if self._progress is not None:
            self._progress(lower, upper)
