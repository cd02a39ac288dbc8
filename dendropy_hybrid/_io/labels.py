"""How names are quoted, and when two spellings are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

# DendroPy ends a bare name at = { } and \ too.
_NEEDS_QUOTES = re.compile(r"""[\s\x00-\x1f()\[\]':;,"#={}\\\u2018\u201c\ufeff]""")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def quote_label(label: str) -> str:
    """``label`` as Newick needs it written."""
    if label and not _NEEDS_QUOTES.search(label):
        return label
    return "'" + on_one_line(label).replace("'", "''") + "'"


def on_one_line(label: str) -> str:
    if "\n" in label or "\r" in label:
        return " ".join(filter(None, map(str.strip, label.splitlines())))
    return label


def quote_labels(labels: Sequence[str]) -> list[str]:
    if all(labels) and not _NEEDS_QUOTES.search("".join(labels)):
        return list(labels)
    return [quote_label(label) for label in labels]


def label_key(label: str) -> str:
    """What the spellings of one name share: ``a_b`` is ``a b``, and é is é however composed."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label.translate(_INVISIBLE)).replace("\u2019", "'")
    if label.startswith(" R "):  # MAFFT's _R_, as DendroPy reads it
        label = label.replace(" ", "_")
    return "_".join(label.split())


def label_keys(labels: list[str]) -> list[str]:
    joined = "".join(labels)
    if joined.isascii() and " " not in joined and joined.isprintable():
        return labels
    return [label_key(label) for label in labels]
