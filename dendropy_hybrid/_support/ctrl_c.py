"""Ctrl-C before and after a command's work, when there is nothing to save or to clean up.

Until this has been imported Ctrl-C prints a traceback, so it imports nothing slow, not `signal`.
"""

import _signal  # type: ignore[import-not-found]
import os
import sys


def exit_at_once() -> None:
    """From now on Ctrl-C ends the process, unless it is ignored."""
    if _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
        _signal.signal(_signal.SIGINT, _exit)


def raise_again() -> bool:
    """Undo `exit_at_once`, so that Ctrl-C raises `KeyboardInterrupt`. False if it was not on."""
    if was_on := _signal.getsignal(_signal.SIGINT) is _exit:
        _signal.signal(_signal.SIGINT, _signal.default_int_handler)
    return was_on


def _exit(*_: object) -> None:
    try:
        print("interrupted", file=sys.stderr, flush=True)
    finally:
        os._exit(130)
