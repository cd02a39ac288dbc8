"""Newick with any text at its vertices, and the styles of eNewick that other programs want."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import ints
from dendropy_hybrid._io import quote_labels
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.formats.enewick import write_enewick
from dendropy_hybrid._network.graph import Graph, arrange
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed

STYLES = ("plain", "rich", "ape")
_WHOLE = 1_000_000  # shares are written in these parts, so that they add up to exactly 1


def newick(parent: Sequence[int], words: Sequence[str]) -> str:
    """The tree in postorder, with ``words[v]`` where the label of ``v`` stands."""
    opens, first = [0] * len(parent), [-1] * (len(parent) + 1)  # the first leaf beneath a vertex
    for v, above in enumerate(parent):
        if first[v] < 0:
            first[v] = v
        else:
            opens[first[v]] += 1
        if first[above] < 0:
            first[above] = first[v]
    parts = [f",{'(' * opens[v]}{w}" if first[v] == v else f"){w}" for v, w in enumerate(words)]
    return "".join(parts)[1:] + ";"


def check_style(style: object) -> None:
    if not isinstance(style, str) or style not in STYLES:
        raise HybridError(f"style must be plain, rich or ape, not {style!r}")


def styled(graph: Graph, labels: Sequence[str], choices: Choices | None, style: str) -> str:
    check_style(style)
    if style == "rich":
        return _rich(graph, labels, choices)
    return write_enewick(_for_ape(graph, labels) if style == "ape" else graph, labels)


def _rich(graph: Graph, labels: Sequence[str], choices: Choices | None) -> str:
    """Each edge into a reticulation with its share of the trees. Without choices they are equal."""
    stubs = np.bincount(-graph.tag[graph.tag < 0], minlength=graph.tag.max() + 1)
    shares = 1 / (1 + stubs) if choices is None else np.append(0, choices.inheritance())
    minor = np.round(shares * _WHOLE).astype(int)
    major = _WHOLE - stubs * minor
    quoted = [*quote_labels(labels), ""]
    words = [quoted[t] for t in graph.taxon.tolist()]
    for v in np.flatnonzero(graph.tag).tolist():
        tag = int(graph.tag[v])
        share = (major[tag] if tag > 0 else minor[-tag]) / _WHOLE
        words[v] = f"#H{abs(tag)}:::{np.format_float_positional(share, trim='0')}"
    return newick(graph.parent.tolist(), words)


def _for_ape(graph: Graph, labels: Sequence[str]) -> Graph:
    """ape drops the bare tags, and takes each vertex that is then childless for a tip."""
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


def fewest_bare_vertices(graph: Graph) -> tuple[Graph, int]:
    """Respell a network so that the fewest vertices have only stubs as children, and count them.

    That is a maximum matching of such vertices to reticulations. Each augmenting path is a
    shortest one, so few subtrees move. What a failed search reached can serve no later one.
    """
    parent, tag, head = graph.parent.tolist(), graph.tag.tolist(), graph.heads().tolist()
    carried = np.bincount(graph.parent[:-1][graph.tag[:-1] >= 0], minlength=len(tag)).tolist()
    stubs: dict[int, list[int]] = {}
    for stub in np.flatnonzero(graph.tag < 0).tolist():
        stubs.setdefault(parent[stub], []).append(stub)
    bare = [v for v in stubs if not carried[v]]
    hopeless: set[int] = set()
    for needy in bare:
        asked_by, queue, giver = {needy: -1}, [needy], -1  # the stub that asks for a subtree
        for v in queue:
            if carried[v] > 1:
                giver = v
                break
            for stub in stubs.get(v, ()):
                holder = parent[head[stub]]
                if holder not in asked_by and holder not in hopeless:
                    asked_by[holder] = stub
                    queue.append(holder)
        if giver < 0:
            hopeless.update(queue)
            continue
        carried[giver] -= 1
        carried[needy] += 1
        while (stub := asked_by[giver]) >= 0:
            taker = parent[stub]
            parent[head[stub]], parent[stub] = taker, giver
            stubs[taker].remove(stub)
            stubs.setdefault(giver, []).append(stub)
            giver = taker
    left = sum(not carried[v] for v in bare)
    return graph if left == len(bare) else arrange(ints(parent), graph.taxon, graph.tag), left
