"""Support values, in the many places where programs write them."""

from __future__ import annotations

import re
from collections.abc import Mapping

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

# 95; 95%; IQ-TREE's 95.2/100 and Node3/95; GTDB's 95:clade.
_LABEL = re.compile(rf"(?:[^/\s]*/)*({NUMBER})%?(?::.*)?")
_ASTRAL = re.compile(rf"\b(?:pp1|localPP)=({NUMBER})")
_KEY_VALUE = re.compile(r"""([^=,]+)(?:=\s*("[^"]*"|'[^']*'|\{(?:[^{}]|\{[^{}]*\})*\}|[^,]*))?""")
SUPPORT_KEYS = ("posterior", "prob", "b", "bootstrap", "support", "confidence", "label")


def label_support(label: str) -> float | None:
    """The support that an inner label states. Of several, it is the last."""
    match = _LABEL.fullmatch(label.strip()) or ("=" in label and _ASTRAL.search(label))
    return float(match[1]) if match else None


def label_supports(labels: Mapping[int, str]) -> dict[int, float]:
    known = {label: label_support(label) for label in set(labels.values())}
    return {v: value for v, label in labels.items() if (value := known[label]) is not None}


def annotated_support(annotations: Mapping[str, str]) -> float | None:
    values = {key.lower(): value for key, value in annotations.items()}
    for key in SUPPORT_KEYS:
        if key in values and (support := label_support(values[key])) is not None:
            return support
    return None


def comment_annotations(comment: str) -> dict[str, str]:
    """The keys and values of ``&&NHX:a=1:b=2`` or ``&a=1,b={2,3}``. Other comments have none."""
    if comment.startswith("&&NHX"):
        pairs = [part.split("=", 1) for part in comment[5:].split(":") if "=" in part]
    elif comment.startswith("&"):
        pairs = [pair for pair in _KEY_VALUE.findall(comment.lstrip("&")) if pair[1]]
    else:
        return {}
    return {key.strip(): value.strip().strip("\"'") for key, value in pairs}
