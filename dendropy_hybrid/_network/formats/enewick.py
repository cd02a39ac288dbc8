"""Between a `Graph` and eNewick."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Ints
from dendropy_hybrid._io import RawTree, quote_labels
from dendropy_hybrid._io.support import NUMBER
from dendropy_hybrid._network.graph import Graph, arrangement
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._support.errors import HybridError

# The vocabulary of a text: punctuation, then the taxa, then the tags.
OPEN, CLOSE, COMMA, END, FIRST_TAXON = range(5)


def write_enewick(graph: Graph, labels: Sequence[str]) -> str:
    """One line such as ``((a,(b)#H1),(#H1,c));``."""
    words = [*"(),;", *quote_labels(labels)]
    before_tags = len(words) - 1
    words += [f"#H{number}" for number in range(1, graph.tag.max() + 1)]
    text = np.empty(4 * len(graph.parent), np.int32)
    begin = _spell(*graph, before_tags, text)
    return "".join([words[word] for word in text[begin:].tolist()])


@lean_kernel
def _spell(parent: Ints, taxon: Ints, tag: Ints, before_tags: int, text: Ints) -> int:
    """Fill ``text`` from its end, where the root is, and return where it begins."""
    at = len(text) - 1
    text[at] = END
    for v in range(len(parent) - 1, -1, -1):
        if taxon[v] >= 0 or tag[v] != 0:
            at -= 1
            text[at] = FIRST_TAXON + taxon[v] if taxon[v] >= 0 else before_tags + abs(tag[v])
        above, next_parent = parent[v], parent[v - 1]  # after vertex 0 that is the root's, -1
        if next_parent == v:
            at -= 1
            text[at] = CLOSE
            continue
        while above != next_parent:
            at -= 1
            text[at] = OPEN
            above = parent[above]
        if v > 0:
            at -= 1
            text[at] = COMMA
    return at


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


def from_tagged(raw: RawTree) -> tuple[Graph, list[str], Measures]:
    """The network and its taxa, from any tool's eNewick. Children keep their order.

    A tag on a taxon, or on a vertex with several children, becomes a reticulation above it, at no
    distance.
    """
    size = len(raw.parent)
    number = _number_tags(raw)
    # Vertex v is entered as 2v, which leaves 2v + 1 for a reticulation above it.
    parent, taxon = np.full((2, 2 * size), -1, np.int32)
    tag = np.zeros(2 * size, np.int32)
    is_taxon = number[raw.leaves] >= 0
    labels = list(compress(raw.labels, is_taxon.tolist()))
    taxon[2 * raw.leaves[is_taxon]] = np.arange(len(labels))
    is_split = (number > 0) & (np.bincount(raw.parent[:-1], minlength=size) != 1)
    upper = 2 * np.arange(size) + is_split
    parent[upper[is_split] - 1] = upper[is_split]
    parent[upper], tag[upper] = np.maximum(2 * raw.parent, -1), number
    graph, origin = arrangement(parent, taxon, tag)
    if graph.upward_order() is None:
        raise HybridError(f"{raw.where}: a reticulation lies beneath itself; this is no network")
    length, inheritance = np.full((2, 2 * size), np.nan)
    if raw.lengths is not None:
        length[::2] = np.where(np.isnan(raw.lengths), np.nan, 0)  # beneath a split vertex
        length[upper] = raw.lengths
    if raw.inheritance is not None:
        inheritance[upper] = raw.inheritance
    for v in raw.tags:  # as BEAST's SpeciesNetwork writes it
        if re.fullmatch(NUMBER, text := raw.annotations.get(v, {}).get("gamma", "")):
            inheritance[upper[v]] = float(text)
    return graph, labels, Measures.of(graph, length[origin], inheritance[origin])


def tag_order(tag: str) -> tuple[int, str]:
    """Sorts ``H2`` before ``H10``."""
    return len(tag), tag


def _number_tags(raw: RawTree) -> Ints:
    """``h`` for the vertex that carries reticulation ``h``, and ``-h`` for its other mentions."""
    mentions: dict[str, list[int]] = {}
    for v, tag in sorted(raw.tags.items()):
        mentions.setdefault(tag, []).append(v)
    tagged = np.flatnonzero(np.isin(raw.leaves, list(raw.tags)))
    leaves = zip(raw.leaves[tagged].tolist(), tagged.tolist(), strict=True)
    leaf_name = {v: raw.labels[place] for v, place in leaves}
    number = np.zeros(len(raw.parent), np.int32)
    count = 0
    for tag in sorted(mentions, key=tag_order):
        vertices = mentions[tag]
        inner = [v for v in vertices if v not in leaf_name]
        named = {leaf_name[v]: v for v in reversed(vertices) if leaf_name.get(v)}
        carriers = inner or list(named.values())
        if len(carriers) != 1:
            raise HybridError(
                f"{raw.where}: #{tag} stands for {len(carriers) or 'no'} subtrees. "
                "Exactly one of its occurrences must carry a subtree or a taxon."
            )
        if len(vertices) > 1:
            count += 1
            for v in vertices:
                number[v] = count if v == carriers[0] else -count
    return number
