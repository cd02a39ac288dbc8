"""What users get back for any number of trees."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from dendropy_hybrid import _network
from dendropy_hybrid._api.pair_results import _NAMES_PER_CLADE, JSON_VERSION
from dendropy_hybrid._network import Network, NetworkEvent
from dendropy_hybrid._support.arguments import whole_number
from dendropy_hybrid._support.words import claim, plain_count

if TYPE_CHECKING:
    import dendropy
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dendropy_hybrid._prepare import Study
    from dendropy_hybrid._support.output import PathLike


class View(NamedTuple):
    """How the caller wants the network shown."""

    min_trees: int | None
    traced: list[str] | None
    options: dict[str, Any] | None = None  # all that made the result, for the page


class NetworkResult:
    """A verified network for any number of trees, and what is proved about it.

    Attributes:
        network: The `Network`. It displays every tree.
        reticulations: Those of the network.
        lower_bound: No network has fewer, of those that keep the ``kept_clades``.
        kept_clades: How many clades the lower bound takes for granted. No tree contradicts them.
            With 0 it holds for all networks.
        method: The name of the method.
        trees: The names of the trees.
        taxa: The number of taxa.
        preparation: For each tree, what was done to it, in words.
        warnings: What may make the result misleading.
        seconds: The time taken, without reading and compiling.
    """

    kept_clades: int = 0  # older pickles lack it

    def __init__(
        self,
        study: Study,
        network: Network,
        lower_bound: int,
        method: str,
        seconds: float,
        view: View,
        kept_clades: int = 0,
        timed_out: bool = False,
    ) -> None:
        assert network._choices is not None
        self._choices, self._view, self._timed_out = network._choices, view, timed_out
        self._taxa_of = [tree.taxon[tree.taxon >= 0] for tree in study.trees]
        self.network: Network = network
        self.reticulations: int = network.reticulations
        self.lower_bound: int = int(lower_bound)
        self.kept_clades = kept_clades
        self.method: str = method
        self.trees: list[str] = list(self._choices.names)
        self.taxa: int = len(study.labels)
        self.preparation: list[list[str]] = study.steps
        self.warnings: list[str] = study.warnings
        self.seconds: float = seconds

    @property
    def optimal(self) -> bool:
        """Whether the network meets the lower bound, and so is proved."""
        return self.reticulations == self.lower_bound

    @property
    def enewick(self) -> str:
        """The network in extended Newick. The tag that carries the subtree is the major edge."""
        return self.network.enewick

    @cached_property
    def events(self) -> list[NetworkEvent]:
        """One for each reticulation, those that most trees show first."""
        return _network.support_events(self.network)

    @cached_property
    def backbone(self) -> dendropy.Tree:
        """The tree that takes the major parent everywhere."""
        return _network.displayed_tree(self.network)

    def displayed_tree(self, tree: int | str) -> dendropy.Tree:
        """How the network shows a tree, given by its index from 0 or its name.

        It has that tree's taxa and all its clades, and may resolve its polytomies.
        """
        index = self._choices.column(tree)
        shown = _network.displayed_tree(
            self.network, self._choices.minor[:, index], self._taxa_of[index]
        )
        shown.label = self.trees[index]
        return shown

    def simplified(self, min_trees: int) -> Network:
        """With only the minor edges that so many trees use. It need not display the trees."""
        return _network.simplified(self.network, whole_number("min_trees", min_trees, 1))

    @cached_property
    def _shown(self) -> Network:
        return self.simplified(self._view.min_trees) if self._view.min_trees else self.network

    def draw(self, ax: Axes | None = None, *, fold: bool | None = None) -> Figure:
        """`Network.draw`, as the options ``min_trees`` and ``trace`` asked for it."""
        return self._shown.draw(ax, fold=fold, trace=self._view.traced)

    def write_html(self, path: PathLike) -> None:
        """Write one self-contained page in which to explore the network."""
        from dendropy_hybrid._network.page.contents import Run, write_network_page

        options = (self._view.options or {}) | {"min_trees": self._view.min_trees}
        run = Run("network", options, self.trees, self.preparation, self.warnings)
        write_network_page(path, self._shown._parts, self._claim(), run, self._view.traced or [])

    def as_dict(self) -> dict[str, Any]:
        """The object that ``network --json`` prints."""
        events = _network.iter_support_events(self.network, _NAMES_PER_CLADE)
        return {
            "format_version": JSON_VERSION,
            "reticulations": self.reticulations,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "kept_clades": self.kept_clades,
            "method": self.method,
            "trees": list(self.trees),
            "taxa": self.taxa,
            "enewick": self.enewick,
            "backbone": _network.backbone_newick(self.network),
            "events": [
                {key: list(x) if isinstance(x, tuple) else x for key, x in event._asdict().items()}
                for event in events
            ],
            "preparation": [list(steps) for steps in self.preparation],
            "warnings": list(self.warnings),
            "seconds": round(self.seconds, 6),
            **({"simplified": self._shown.enewick} if self._view.min_trees else {}),
        }

    def _claim(self) -> str:
        bounds = claim(self.lower_bound, self.reticulations)
        if not self.kept_clades:
            return bounds
        return f"{bounds}, taking {plain_count(self.kept_clades, 'clade')} for granted"

    def __getstate__(self) -> dict[str, Any]:
        """Deep DendroPy trees overflow `pickle` and `copy`, and the backbone can be made again."""
        return {name: value for name, value in vars(self).items() if name != "backbone"}

    def __repr__(self) -> str:
        return (
            f"<NetworkResult: reticulations {self._claim()}, "
            f"{plain_count(len(self.trees), 'tree')}, {self.taxa} taxa>"
        )
