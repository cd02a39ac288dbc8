"""Tab-separated tables that CSV readers take as they are, and that spreadsheets do not mangle."""

from __future__ import annotations

import re
from collections.abc import Sequence

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_CELL = re.compile(r'(?:"([^"]*(?:""[^"]*)*)"|([^\t\n"]*))[\t\n]')
_NAME = re.compile(r"(?:\\.|[^\\,])+", re.DOTALL)
_MONTH = r"""(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?
    |sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"""
_NOT_TEXT = re.compile(
    rf"""
      ' | \s*[=+@-]                                       # a formula, or our own mark
    | (?![1-9]\d{{0,10}}\Z|0\Z)[\d.,:/ %-]+(?:e[+-]?\d+)?\Z  # 007, 1.10, 2e5 or 1-2, but not 12
    | (?:\d+[-/ ]?)?{_MONTH}[-/ ]?\d+\Z | \d+[-/ ]?{_MONTH}\Z  # SEPT2
    | (?:true|false)\Z
    """,
    re.VERBOSE | re.IGNORECASE,
)


def line(cells: Sequence[str]) -> str:
    return "\t".join(map(_quoted, cells) if _needs_quotes("".join(cells)) else cells) + "\n"


def encoded_line(cells: Sequence[str]) -> bytes:
    return line(cells).encode(errors="backslashreplace")


def _needs_quotes(text: str) -> bool:
    return '"' in text or "\t" in text or "\n" in text or "\r" in text


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _needs_quotes(cell) else cell


def cells(text: str) -> list[str]:
    """The inverse of `line`. The `csv` module would refuse a large network for its size."""
    found, at = [], 0
    while at < len(text):
        match = _CELL.match(text, at)
        if match is None:
            raise ValueError("a quote is out of place")
        found.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        at = match.end()
    return found


def text_cell(text: str) -> str:
    """``text`` on one line, after an apostrophe if a spreadsheet would compute or convert it."""
    return marked(text if text.isprintable() else _CONTROL.sub(" ", text))


def marked(text: str) -> str:
    return f"'{text}" if _NOT_TEXT.match(text) else text


def cell_text(cell: str) -> str:
    return cell.removeprefix("'")


def names_cell(names: Sequence[str]) -> str:
    """Names between commas. A backslash marks a comma or a backslash within a name."""
    text = ",".join(names)
    if "\\" in text or text.count(",") >= len(names):
        text = ",".join(name.replace("\\", "\\\\").replace(",", "\\,") for name in names)
    return text_cell(text)


def cell_names(cell: str) -> tuple[str, ...]:
    return tuple(re.sub(r"\\(.)", r"\1", name) for name in _NAME.findall(cell_text(cell)))
