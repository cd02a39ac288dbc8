"""Between a `Graph` and eNewick."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._io import RawTree, quote_labels
from dendropy_hybrid._network.graph import Graph, arrange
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


def from_tagged(raw: RawTree) -> tuple[Graph, list[str]]:
    """The network and its taxa, from any tool's eNewick. Children keep their order.

    A tag on a taxon, or on a vertex with several children, becomes a reticulation above it.
    """
    written = raw.parent.tolist()
    name = dict(zip(raw.leaves.tolist(), raw.labels, strict=True))
    degree = np.bincount(raw.parent[:-1], minlength=len(written)).tolist()
    number = _number_tags(raw, name)
    # Vertex v is entered as 2v, which leaves 2v + 1 for a reticulation above it.
    parent, taxon, tag = [-1] * 2 * len(written), [-1] * 2 * len(written), [0] * 2 * len(written)
    labels: list[str] = []
    for v, above in enumerate(written):
        own, h = 2 * v, number.get(v, 0)
        if v in name and h >= 0:
            taxon[own] = len(labels)
            labels.append(name[v])
        if h > 0 and degree[v] != 1:
            parent[own] = own + 1
            own += 1
        parent[own], tag[own] = max(2 * above, -1), h
    graph = arrange(ints(parent), ints(taxon), ints(tag))
    if graph.upward_order() is None:
        raise HybridError(f"{raw.where}: a reticulation lies beneath itself; this is no network")
    return graph, labels


def tag_order(tag: str) -> tuple[int, str]:
    """Sorts ``H2`` before ``H10``."""
    return len(tag), tag


def _number_tags(raw: RawTree, leaf_name: dict[int, str]) -> dict[int, int]:
    """``h`` for the vertex that carries reticulation ``h``, and ``-h`` for its other mentions."""
    mentions: dict[str, list[int]] = {}
    for v, tag in sorted(raw.tags.items()):
        mentions.setdefault(tag, []).append(v)
    number: dict[int, int] = {}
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
            number.update((v, count if v == carriers[0] else -count) for v in vertices)
    return number
