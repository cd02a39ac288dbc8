"""A window on streamed text, which knows its line numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable

from dendropy_hybrid._io import limits
from dendropy_hybrid._io.raw import Fault, RawTree, Starved
from dendropy_hybrid._support.errors import HybridError

# Joining files leaves byte-order marks inside them, and old editors pad the end.
BLANK = r"\s\ufeff\x00\x1a"

_BLANKS = re.compile(f"[{BLANK}]*")
_BRACKET = re.compile(r"[\[\]]")
_BRACKET_OR_END = re.compile(r"[\[\]]|;[ \t]*\n")


class Cursor:
    """``text`` holds whole lines, and is read from ``position`` on."""

    def __init__(self, pieces: Iterable[str], source: str) -> None:
        self.source = source
        self.text = ""
        self.position = 0
        self.complete = False  # whether the text reaches the end of the file
        # Trees that were parsed ahead of their turn, by where they begin, with where they end.
        self.parsed: dict[int, tuple[RawTree | None, int]] = {}
        self.parsed_to = 0
        self.labels: dict[str, str] = {}  # of those trees
        self._pieces = iter(pieces)
        self._rest = ""
        self._line = 1  # the number of the first line of the text
        self._passed = 0  # the characters before the text
        self._spent = 0  # the characters read for faulty trees
        self._placed = 0, 0, -1  # the latest `place`, the line ends before it, and the last one
        self.grow()

    def grow(self) -> bool:
        """Forget the lines before ``position`` and at least double the rest. False at the end."""
        if self.complete:
            return False
        cut = self.text.rfind("\n", 0, self.position) + 1
        self._line += self.text.count("\n", 0, cut)
        self._passed, self._placed = self._passed + cut, (0, 0, -1)
        self.text, self.position = self.text[cut:], self.position - cut
        self.parsed, self.parsed_to = {}, 0
        parts, size = [self.text, self._rest], len(self.text) + len(self._rest)
        for piece in self._pieces:
            size += len(piece)
            end = piece.rfind("\n") + 1
            if size > limits.CHARACTERS:
                raise HybridError(
                    f"{self.source}: from line {self._line} on, one tree, line or comment is "
                    f"longer than {limits.CHARACTERS:,} characters, which is the limit"
                )
            if end and size >= max(2 * len(self.text), 4096):
                parts.append(piece[:end])
                self._rest = piece[end:]
                break
            parts.append(piece)
        else:
            self.complete = True
        self.text = "".join(parts)
        return True

    def peek(self) -> str:
        """Move to the next character that is not blank and return it, or "" at the end."""
        while True:
            self.position = _BLANKS.match(self.text, self.position).end()  # type: ignore[union-attr]
            if self.position < len(self.text) or not self.grow():
                return self.text[self.position : self.position + 1]

    def seek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the next match of a pattern that spans no lines."""
        while not (match := pattern.search(self.text, self.position)):
            self.position = len(self.text)
            if not self.grow():
                return None
        self.position = match.end()
        return match

    def line_end(self) -> int:
        end = self.text.find("\n", self.position)
        return end if end >= 0 else len(self.text)

    def comment(self) -> str:
        """Move past the comment that opens here, and return what it says."""
        of_tree = self.text.startswith("[&", self.position)
        while True:
            try:
                end = comment_end(self.text, self.position, of_tree=of_tree)
                break
            except Starved:
                if not self.grow():
                    raise
        begin, self.position = self.position, end
        return self.text[begin + 1 : end - 1]

    def place(self, position: int) -> str:
        since, lines, line_end = self._placed if self._placed[0] <= position else (0, 0, -1)
        lines += self.text.count("\n", since, position)
        line_end = max(line_end, self.text.rfind("\n", since, position))
        self._placed = position, lines, line_end
        return f"line {self._line + lines}, column {position - line_end}"

    def charge(self, fault: Fault) -> None:
        """A faulty tree may run into later ones, which are then read again. Keep that linear."""
        self._spent += max(fault.reach - self.position, 0)
        if self._spent > limits.REREADS * (self._passed + fault.reach + 4096):
            raise HybridError(
                f"{self.source}: {self.place(fault.position)}: {fault.cause}. Too many trees "
                "here run into each other, so the rest of the file was not read"
            )


def comment_end(text: str, position: int, *, of_tree: bool) -> int:
    """Where the comment at ``position`` ends. Comments nest, but none outlasts its own tree."""
    cause, depth = "the comment that opens here with '[' is never closed", 0
    for match in (_BRACKET_OR_END if of_tree else _BRACKET).finditer(text, position):
        if len(match[0]) > 1:
            raise Fault(cause, position, match.end())
        depth += 1 if match[0] == "[" else -1
        if depth == 0:
            return match.end()
    raise Starved(cause, position, len(text))
