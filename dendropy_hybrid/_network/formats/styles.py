"""The styles of eNewick that other programs want."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._io import quote_labels
from dendropy_hybrid._network.formats.enewick import newick, write_enewick
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.measures import decimal
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

STYLES = ("plain", "rich", "ape")
_WHOLE = 1_000_000  # shares are written in these parts, so that they add up to exactly 1
# PhyloNet may drop a dot from a bare name, unless it is part of a number, as in NC_001.2.
# PhyloNetworks takes quotes for part of the name, so such a name stays bare.
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")


def check_style(style: object) -> None:
    if not isinstance(style, str) or style not in STYLES:
        raise HybridError(f"style must be plain, rich or ape, not {style!r}")


def styled(parts: Parts, style: str) -> str:
    check_style(style)
    if style == "rich":
        return _rich(parts)
    graph, labels = parts.graph, parts.taxa.labels
    return write_enewick(_for_ape(graph, labels) if style == "ape" else graph, labels)


def _rich(parts: Parts) -> str:
    """Each edge as ``name:length::inheritance``, with as much of that as it has."""
    graph, length = parts.graph, parts.measures.length
    names = [
        f"'{name}'" if name[0] != "'" and "." in _DECIMAL.sub("", name) else name
        for name in quote_labels(parts.taxa.labels)
    ]
    lengths = [""] * len(graph.tag) if length is None else map(decimal, length.tolist())
    columns = graph.taxon.tolist(), graph.tag.tolist(), lengths, _shares(parts).tolist()
    words = [
        f"#H{abs(tag)}:{long}::{decimal(share)}"
        if tag
        else (names[taxon] if taxon >= 0 else "") + (long and f":{long}")
        for taxon, tag, long, share in zip(*columns, strict=True)
    ]
    return newick(graph.parent.tolist(), words)


def _shares(parts: Parts) -> Floats:
    """Of each edge: its inheritance, or else its share of the trees, or else an equal one."""
    event, is_stub = abs(parts.graph.tag), parts.graph.tag < 0
    shares = 1 / np.bincount(event)[event]
    if parts.choices is not None:
        shares = np.append(0, parts.choices.inheritance())[event]
    if (known := parts.measures.inheritance) is not None:
        shares = np.where(np.isnan(known), shares, known)
    minor = np.round(shares * _WHOLE) * is_stub
    major = np.maximum(0, _WHOLE - np.bincount(event, minor)[event])
    return np.where(is_stub, minor, major) / _WHOLE


def _for_ape(graph: Graph, labels: Sequence[str]) -> Graph:
    """ape drops the bare tags, and takes each vertex that is then childless for a tip."""
    from dendropy_hybrid._network.tree_based import fewest_bare_vertices

    graph, false_tips = fewest_bare_vertices(graph)
    problems = []
    if false_tips:
        tips = counted(false_tips, "tip without a name", "tips without a name")
        problems.append(
            f"will add {tips}: this network is not tree-based, so no spelling avoids that"
        )
    if hashed := [label for label in labels if "#" in label]:
        problems.append(f"takes every name with # for a reticulation; rename {listed(hashed)}")
    if not graph.tag.any():
        problems.append("fails on a network without reticulations; use read.tree")
    for problem in problems:
        warnings.warn(f"ape's read.evonet {problem}", stacklevel=2)
    return graph
