"""What a figure and the page share: the rows of a network, and the weight of its minor edges."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from dendropy_hybrid._core.tree import Floats, Indices
from dendropy_hybrid._network.drawing.folding import choose_folds
from dendropy_hybrid._network.drawing.layout import STEP, TRIANGLE, Layout
from dendropy_hybrid._network.graph import Graph, pruned
from dendropy_hybrid._network.parts import Parts

FEWEST_FOR_FULL = 4  # trees, for an edge of full strength
FULL_SHARE = 0.5

Support = Literal["trees", "inheritance"] | None


def support_of(parts: Parts) -> Support:
    """What tells a strong minor edge from a weak one. In the network of a pair nothing does.

    Nor do equal shares, which the rich style writes where it knows none.
    """
    if parts.choices is not None:
        return "trees"
    shares, event = parts.measures.inheritance, abs(parts.graph.tag)
    if shares is not None and (abs(shares - 1 / np.bincount(event)[event]) > 1e-5).any():
        return "inheritance"
    return None


class Scene:
    """The network with one taxon for each row, and its `Layout`.

    Attributes:
        origin: Each vertex's place in the whole network.
        cut: The branches that are longer than ``longest``, which is their ``length`` here.
        value: At a stub, its trees or its inheritance, as ``support`` says.
        strength: The same on a scale from 0 to 1.
        sizes: The number of taxa in the row of each leaf.
    """

    def __init__(
        self,
        parts: Parts,
        support: Support,
        fold: bool | None,
        step: float = STEP,
        longest: float = math.inf,
    ) -> None:
        whole = parts.graph
        self.support = support
        self.folds = choose_folds(whole, len(parts.taxa.labels), fold)
        kept = np.where(self.folds.row[whole.taxon] == whole.taxon, whole.taxon, -1)
        self.graph, self.origin = pruned(whole, kept, whole.tag)
        length = parts.measures.contracted(whole, self.graph, self.origin).length
        self.length, self.cut = cut_short(self.graph, length, longest)
        self.value, self.strength = (x[self.origin] for x in strengths(parts, support))
        sizes = np.bincount(self.folds.row).tolist()
        self.sizes = {v: sizes[t] for v, t in enumerate(self.graph.taxon.tolist()) if t >= 0}
        tips = {v: TRIANGLE for v, size in self.sizes.items() if size > 1}
        self.layout = Layout(self.graph, tips, self.strength, step)


def cut_short(graph: Graph, length: Floats | None, longest: float) -> tuple[Floats | None, Indices]:
    if length is None:
        return None, np.empty(0, np.intp)
    return np.minimum(length, longest), np.flatnonzero((length > longest) & (graph.tag >= 0))


def strengths(parts: Parts, support: Support) -> tuple[Floats, Floats]:
    """`Scene.value` and `Scene.strength`, for the whole network."""
    tag, shares = parts.graph.tag, parts.measures.inheritance
    if support == "trees" and parts.choices is not None:
        trees = np.append(0.0, parts.choices.support().sum(axis=1))[abs(tag)]
        return trees, trees / max(FEWEST_FOR_FULL, trees.max())
    if support == "inheritance" and shares is not None:
        return shares, np.minimum(np.nan_to_num(shares) / FULL_SHARE, 1)
    return np.full(len(tag), np.nan), np.full(len(tag), 1 / 3)
