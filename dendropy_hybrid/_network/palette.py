"""One colour for each component, the same in every figure and in FigTree."""

from __future__ import annotations

from colorsys import hsv_to_rgb
from itertools import combinations, pairwise

import numpy as np

from dendropy_hybrid._network.graph import Graph

INK = "#222222"
FAINT = "#b0b0b0"
UNSHARED = "#767676"  # the name of a taxon that only one tree has

# Okabe and Ito's colours for colour-blind readers, less the yellow, which is lost on white.
# Each has a shade that is dark enough for small type: a contrast of 4.5 with white.
_TYPE = {
    "#0072b2": "#0072b2",
    "#d55e00": "#c05000",
    "#009e73": "#00825f",
    "#cc79a7": "#ab4f83",
    "#e69f00": "#9c6b00",
    "#56b4e9": "#2a7cab",
}
_MORE = (INK, "#7b3294", "#a6b91e", "#8c510a", "#e7298a", "#17becf")  # for further traced trees
_SUPPORT = ("#9cc7e4", "#6aaed6", "#2b7bba", "#08599c")
_PALE_DISC = "#b3d5ec"


def colours(graph: Graph) -> list[str]:
    """The colour of each component: black for the root's, and grey for none, at index -1.

    Going down the network, each takes the colour that clashes least and has waited longest.
    """
    clashes = _clashes(graph)
    chosen, waiting = [INK] * len(clashes), list(_TYPE)
    for tag in graph.tag[graph.tag > 0][::-1].tolist():
        cost = dict.fromkeys([*waiting, INK], 0)
        for other, weight in clashes[tag]:
            cost[chosen[other]] += weight
        chosen[tag] = min(waiting, key=cost.__getitem__)
        waiting.remove(chosen[tag])
        waiting.append(chosen[tag])
    return [*chosen, FAINT]


def _clashes(graph: Graph) -> list[list[tuple[int, int]]]:
    """For each component, the others that should not have its colour, and how much that matters.

    Worst is one that it hangs from. Then come the largest ones, and those that are drawn nearby.
    """
    component = np.array(components(graph))
    marked = graph.tag.nonzero()[0]
    hanging = zip(abs(graph.tag[marked]), component[graph.parent[marked]], strict=True)
    sizes = np.bincount(component[:-1][graph.taxon >= 0], minlength=graph.tag.max() + 1)
    largest = 1 + np.argsort(-sizes[1:], kind="stable")[: len(_TYPE)]
    clashes: list[list[tuple[int, int]]] = [[] for _ in sizes]
    for pairs, weight in (
        (hanging, 20),
        (combinations(largest, 2), 2),
        (pairwise(graph.tag[graph.tag > 0]), 3),
        (pairwise(-graph.tag[graph.tag < 0]), 1),
    ):
        for one, other in pairs:
            clashes[one].append((other, weight))
            clashes[other].append((one, weight))
    return clashes


def components(graph: Graph) -> list[int]:
    """The nearest reticulation at or above each vertex, or 0. Index -1 is the root's parent."""
    parent, tag = graph.parent.tolist(), graph.tag.tolist()
    component = [0] * (len(parent) + 1)
    for v in range(len(parent) - 1, -1, -1):
        component[v] = abs(tag[v]) or component[parent[v]]
    return component


def for_type(colour: str) -> str:
    return _TYPE.get(colour, colour)


def for_type_on(colour: str) -> str:
    return INK if colour in ("#e69f00", "#56b4e9", _PALE_DISC) else "white"


def support_colour(strength: float) -> str:
    """From pale at 0 to deep at 1."""
    return _SUPPORT[min(int(strength**0.7 * len(_SUPPORT)), len(_SUPPORT) - 1)]


def disc_colour(shade: str) -> str:
    """For the head of an edge in this `support_colour`, so that its number can be read."""
    return _PALE_DISC if shade in _SUPPORT[:2] else shade


def tree_colours(count: int) -> list[str]:
    """Different ones, as far as the eye can tell them apart."""
    if count <= len(_TYPE) + len(_MORE):
        return [*_TYPE, *_MORE][:count]
    shades = (hsv_to_rgb(0.85 * i / count, 0.9, 0.9 - 0.3 * (i % 2)) for i in range(count))
    return ["#" + bytes(round(255 * part) for part in shade).hex() for shade in shades]
