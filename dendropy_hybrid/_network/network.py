"""The network that users hold."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dendropy_hybrid._io import RawTree
from dendropy_hybrid._io.objects import from_dendropy
from dendropy_hybrid._network import drawing
from dendropy_hybrid._network.choices import Choices, LeftOut
from dendropy_hybrid._network.formats import objects
from dendropy_hybrid._network.formats.annotations import to_annotated
from dendropy_hybrid._network.formats.enewick import write_enewick
from dendropy_hybrid._network.formats.files import check_network_path
from dendropy_hybrid._network.formats.styles import styled
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.measures import Measures
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike, atomic_write

if TYPE_CHECKING:
    import dendropy
    import networkx
    from Bio.Phylo import Newick
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_INLINE = 200  # reticulations that a notebook draws unasked


class Network:
    """A rooted phylogenetic network, with or without lengths and inheritance. It never changes.

    Get one from `hybridize`, `hybridization_network`, `read_network` or
    `Network.from_dendropy_tree`. In a network from `hybridize`, each reticulation's first parent
    is the first tree's, and its other parent the second tree's. With many trees, the first is the
    major one, which more of them take. Two networks are equal if they differ only in the order
    of children, or in lengths and inheritance.
    """

    # Older pickles lack these.
    _choices: Choices | None = None
    _left_out: LeftOut | None = None
    _measures = Measures()

    def __init__(
        self,
        graph: Graph,
        taxa: Taxa,
        choices: Choices | None = None,
        left_out: LeftOut | None = None,
        measures: Measures = _measures,
    ) -> None:
        self._graph = graph
        self._taxa = taxa
        self._choices = choices
        self._left_out = left_out
        self._measures = measures

    @classmethod
    def from_dendropy_tree(cls, tree: dendropy.Tree) -> Network:
        """The inverse of `as_dendropy_tree`. A tree without its annotations has no reticulation."""
        import dendropy

        if not isinstance(tree, dendropy.Tree):
            raise HybridError(f"expected a dendropy.Tree, not {type(tree).__name__}")
        return cls(*objects.from_raw(from_dendropy(tree, "the DendroPy tree")))

    @cached_property
    def enewick(self) -> str:
        """Extended Newick, without lengths. The tag with the subtree is the first parent's."""
        return write_enewick(self._graph, self._taxa.labels)

    @property
    def reticulations(self) -> int:
        """The parents that vertices have beyond one: a vertex with three parents counts twice."""
        return int(np.count_nonzero(self._graph.tag < 0))

    @property
    def taxa(self) -> list[str]:
        """The names of the leaves."""
        return list(self._taxa.labels)

    def as_dendropy_tree(self) -> dendropy.Tree:
        """The rooted tree of first parents, with the rest of the network in node annotations."""
        return objects.as_dendropy(to_annotated(self._parts), self._taxa)

    def as_biopython(self) -> Newick.Tree:
        """The tree of `as_dendropy_tree` for Bio.Phylo, with the annotations as comments."""
        return objects.as_biopython(to_annotated(self._parts), self._taxa)

    def as_networkx(self) -> networkx.DiGraph:
        """The whole network, with root 0.

        Leaves carry ``label``, and reticulations their tag as ``reticulation``. An edge into a
        reticulation carries ``tree``: 1 from its first parent and 2 from any other. With many
        trees it also carries ``trees``, the positions of those that use it. Edges carry
        ``length`` and ``inheritance`` where the network has them.
        """
        return objects.as_networkx(self._parts)

    def write(self, path: PathLike, *, style: str = "plain") -> None:
        """Write eNewick (.nwk), NEXUS (.nex), NeXML (.nexml) or Graphviz (.dot), atomically.

        ``style`` is for eNewick: ``"rich"`` adds lengths and inheritance, for PhyloNet and
        PhyloNetworks, and ``"ape"`` spells it so that R's ``read.evonet`` finds no false tips.
        """
        if not isinstance(path, str | os.PathLike):
            raise HybridError(f"expected a path, not {type(path).__name__}; the text is .enewick")
        text = check_network_path(path, style)(self._parts)
        with atomic_write(path) as file:
            file.write(text.encode())

    def draw(
        self,
        ax: Axes | None = None,
        *,
        fold: bool | None = None,
        trace: Iterable[int | str] | int | str | None = None,
    ) -> Figure:
        """Draw the tree of first parents, with an arrow from each other parent.

        Without ``ax``, the figure is new and sized to fit. ``fold`` says whether subtrees free of
        reticulations become triangles; by default just enough do, from 101 taxa on.

        A network with lengths is drawn to scale. An arrow's width shows its inheritance, or how
        many trees show its grouping. ``trace`` draws the paths of some of those trees in colour,
        each given by its index from 0 or by its name.
        """
        drawing.require_matplotlib()
        from dendropy_hybrid._network.drawing import figure

        if trace is None:
            trace = []
        trees = [trace] if isinstance(trace, str) or not isinstance(trace, Iterable) else [*trace]
        if trees and self._choices is None:
            raise HybridError(
                "this network does not record which trees use its edges, so none can be traced. "
                "Take one from hybridization_network, or from its NEXUS or NeXML file."
            )
        columns = list(dict.fromkeys(map(self._choices.column, trees))) if self._choices else []
        return figure.draw(self._parts, ax, fold, columns)

    def _styled(self, style: str) -> str:
        return styled(self._parts, style)

    @property
    def _parts(self) -> Parts:
        return Parts(self._graph, self._taxa, self._choices, self._left_out, self._measures)

    @cached_property
    def _resolved_taxa(self) -> tuple[dendropy.TaxonNamespace, list[Any]]:
        return self._taxa.resolve()

    def _repr_svg_(self) -> str | None:
        wanted = self.reticulations <= MOST_INLINE and drawing.can_draw()
        figure: Any = self.draw() if wanted else None
        return figure and figure._repr_svg_()

    def __str__(self) -> str:
        return self.enewick

    def __repr__(self) -> str:
        rest = f" left_out={self._left_out.edges}" if self._left_out else ""
        return f"<Network taxa={len(self._taxa.labels)} reticulations={self.reticulations}{rest}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        known: dict[object, int] = {}
        return self._shape(known) == other._shape(known)

    def __hash__(self) -> int:
        return hash((frozenset(self._taxa.labels), self.reticulations))

    def _shape(self, known: dict[object, int]) -> int:
        """Number each subtree so that equal ones get equal numbers, and return the root's."""
        beneath: list[list[int]] = [[] for _ in range(len(self._graph.parent) + 1)]
        graph = self._graph
        rank = np.cumsum(graph.reticulations() >= 0)  # which closes any gaps among the tags
        columns = graph.parent, graph.taxon, np.sign(graph.tag) * rank[abs(graph.tag)]
        for v, (parent, taxon, tag) in enumerate(np.transpose(columns).tolist()):
            shape = self._taxa.labels[taxon] if taxon >= 0 else (tag, *sorted(beneath[v]))
            beneath[parent].append(known.setdefault(shape, len(known)))
        return beneath[-1][0]


def network_of_raw(raw: RawTree) -> Network:
    """The network that a tree's tags or annotations describe, with any choices that they hold."""
    return Network(*objects.from_raw(raw))
