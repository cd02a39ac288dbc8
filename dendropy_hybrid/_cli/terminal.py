"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import contextlib
import enum
import io
import json
import math
import os
import re
import shutil
import sys
import threading
from collections.abc import Iterator
from typing import Any

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.interrupt import interruptible
from dendropy_hybrid._core.kernels.clock import clock
from dendropy_hybrid._support.output import writing
from dendropy_hybrid._support.process import say

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 0.7


class Exit(enum.IntEnum):
    OK = 0
    NO = 1
    BAD_INPUT = 2
    FAILED = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141
    TERMINATED = 143


def prepare_streams() -> None:
    """Redirected results are UTF-8 in any locale, and no name is too odd to print."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # it was closed when the process began
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def show(text: str) -> None:
    with writing("standard output"):
        try:
            print(_harmless(text) if sys.stdout.isatty() else text, flush=True)
        except OSError:
            abandon_output()
            raise


def abandon_output() -> None:
    """Python flushes standard output once more as it exits, and a failure would set the status."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def show_json(value: Any) -> None:
    show(json.dumps(value))


def tell(text: str) -> None:
    say(_harmless(text))


def warn(*messages: str) -> None:
    for message in messages:
        tell(f"warning: {message}")


def _harmless(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot steer the terminal."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


@contextlib.contextmanager
def search(quantity: str, time_limit: float) -> Iterator[Budget]:
    """A budget that Ctrl-C ends. On a terminal, one line shows its bounds closing."""
    state, begin, done = "searching", clock(), threading.Event()
    limit = f" of {time_limit:g}" if time_limit < math.inf else ""

    def note(lower: int, upper: int) -> None:
        nonlocal state
        state = f"{lower} <= {quantity} <= {upper}"

    def draw() -> None:
        line = ""
        while not done.wait(0.2):
            if clock() - begin > _QUIET_SECONDS:
                hint = "stopping" if budget.interrupted else "Ctrl-C gives the best so far"
                text = f"{state}   {clock() - begin:.0f}{limit} s   ({hint})"
                line = text.ljust(len(line))[: shutil.get_terminal_size().columns - 1]
                say(line, end="\r")
        if line:
            say(" " * len(line), end="\r")

    budget = Budget(time_limit, note)
    with interruptible(budget), contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))  # what a plugin prints
        if sys.stderr.isatty():
            painter = threading.Thread(target=draw, daemon=True)
            painter.start()
            stack.callback(painter.join)
            stack.callback(done.set)
        yield budget
