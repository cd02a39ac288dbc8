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
import textwrap
import threading
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.interrupt import interruptible
from dendropy_hybrid._core.kernels.clock import clock
from dendropy_hybrid._support.output import writing
from dendropy_hybrid._support.process import say

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 0.7
_WIDTH_OF_A_FILE = 100  # columns, where the report goes to no terminal
_SHORTEST_NAME = 12  # characters, once it is cut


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


def show_report(report: str) -> None:
    """Where the report is taller than the terminal, its first paragraph is repeated beneath it.

    In a file or a pipe the eNewick stays the last line, where scripts look for it.
    """
    columns, height = shutil.get_terminal_size()
    rows = sum(max(1, math.ceil(_columns(line) / columns)) for line in report.splitlines())
    if sys.stdout.isatty() and rows >= height:
        report += "\n\n" + report.partition("\n\n")[0]
    show(report)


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


def width() -> int:
    """The columns of standard output. ``COLUMNS`` overrides them."""
    return shutil.get_terminal_size((_WIDTH_OF_A_FILE, 24)).columns


def names_line(
    start: str, names: Sequence[str], size: int | None = None, most: int = 12, end: str = ""
) -> str:
    """``start``, as many names as fit the width, a count of the others, and ``end``.

    ``names`` may be only the first of ``size``. A first name that is too long loses its middle.
    """
    size = len(names) if size is None else size
    room = width() - _columns(start + end)

    def listing(shown: Sequence[str]) -> str:
        rest = f" and {size - len(shown)} more" if size > len(shown) else ""
        return ", ".join(shown) + rest

    if not names:
        return f"{start}(none){end}"
    for count in range(min(most, len(names)), 0, -1):
        if _columns(listing(names[:count])) <= room:
            return start + listing(names[:count]) + end
    return start + listing([_shortened(names[0], room - len(listing([""])))]) + end


def wrapped(text: str, indent: str = "") -> str:
    """Prose in lines that fit the width. Those after the first begin with ``indent``."""
    return textwrap.fill(
        text, width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _shortened(name: str, room: int) -> str:
    room = max(room, _SHORTEST_NAME)
    short, kept = name, min(len(name), room) - 3
    while _columns(short) > room:
        short, kept = f"{name[: kept - kept // 2]}...{name[len(name) - kept // 2 :]}", kept - 1
    return short


@contextlib.contextmanager
def search(quantity: str, time_limit: float) -> Iterator[Budget]:
    """A budget that Ctrl-C ends. On a terminal, one line shows its bounds closing."""
    with progress(time_limit, quantity) as (budget, _):
        yield budget


@contextlib.contextmanager
def progress(
    time_limit: float, quantity: str = "reticulations"
) -> Iterator[tuple[Budget, Callable[[str], None]]]:
    """As `search`, with a function that puts any text on that line in place of the bounds."""
    state, begin, done = "searching", clock(), threading.Event()
    limit = f" of {time_limit:g}" if time_limit < math.inf else ""

    def note(text: str) -> None:
        nonlocal state
        state = text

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

    budget = Budget(time_limit, lambda lower, upper: note(f"{lower} <= {quantity} <= {upper}"))
    with interruptible(budget), contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))  # what a plugin prints
        if sys.stderr.isatty():
            painter = threading.Thread(target=draw, daemon=True)
            painter.start()
            stack.callback(painter.join)
            stack.callback(done.set)
        yield budget, note
