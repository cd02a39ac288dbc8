"""What users get back. Anything that costs time or an import is made on first use."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

from dendropy_hybrid import _network
from dendropy_hybrid._io import tree_names
from dendropy_hybrid._network import Network
from dendropy_hybrid._network.forest.events import Events
from dendropy_hybrid._support.words import claim

if TYPE_CHECKING:
    import dendropy
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dendropy_hybrid._core.solution import Solution
    from dendropy_hybrid._core.tree import Ints
    from dendropy_hybrid._prepare import Pair
    from dendropy_hybrid._support.output import PathLike

# Goes up only if a key changes its meaning. Keys may be added without that.
JSON_VERSION = 1
# Whole clades for every event could be quadratic in the number of taxa.
_NAMES_PER_CLADE = 20


class _Answer:
    """What is proved about a pair of trees, and what was done to them first."""

    def __init__(self, pair: Pair, solution: Solution, seconds: float) -> None:
        self._pair = pair
        self._component = solution.component
        self._upper_bound = int(solution.component.max())
        self.lower_bound: int = int(solution.lower_bound)
        self.shared_taxa: int = pair.shared
        self.only_in_first: list[str] = pair.unshared[0]
        self.only_in_second: list[str] = pair.unshared[1]
        self.warnings: list[str] = pair.warnings
        self.preparation: tuple[list[str], list[str]] = (pair.steps[0], pair.steps[1])
        self.seconds: float = seconds

    @property
    def optimal(self) -> bool:
        """Whether the answer meets its lower bound, and so is proved."""
        return self._upper_bound == self.lower_bound

    def _claim(self) -> str:
        return claim(self.lower_bound, self._upper_bound)

    def _as_dict(self, **own: Any) -> dict[str, Any]:
        return {
            "format_version": JSON_VERSION,
            **own,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "shared_taxa": self.shared_taxa,
            "only_in_first": list(self.only_in_first),
            "only_in_second": list(self.only_in_second),
            "preparation": [list(steps) for steps in self.preparation],
            "warnings": list(self.warnings),
            "seconds": round(self.seconds, 6),
        }


class Result(_Answer):
    """A verified network for two trees, and what is proved about it.

    Attributes:
        network: The `Network`. It displays both trees.
        reticulations: Those of the network, an upper bound on the hybridization number.
        lower_bound: A proved lower bound on the hybridization number, whatever the method.
        method: The name of the method.
        guarantee: Its worst-case ratio, or None if it has none or was cut short.
        shared_taxa: The number of taxa in both trees.
        only_in_first, only_in_second: The labels of the others.
        preparation: For each tree, what was done to it, in words.
        warnings: What may make the result misleading.
        seconds: The time taken, without reading and compiling.
    """

    _options: Mapping[str, object] = {}  # for the page

    def __init__(
        self, pair: Pair, solution: Solution, network: Network, method: str, seconds: float
    ) -> None:
        super().__init__(pair, solution, seconds)
        self.network: Network = network
        self.reticulations: int = self._upper_bound
        self.method: str = method
        self.guarantee: float | None = solution.guarantee

    @property
    def enewick(self) -> str:
        """The network in extended Newick."""
        return self.network.enewick

    @cached_property
    def forest(self) -> dendropy.TreeList:
        """The acyclic agreement forest: the root component first, ancestors before descendants."""
        return _network.forest_trees(self._pair, self._component)

    @cached_property
    def events(self) -> list[_network.Event]:
        """For each reticulation, the clade that moves and its sister in each tree."""
        return _network.events(self._pair, self._component)

    def _moved(self) -> tuple[str, ...]:
        """The taxa outside the root component."""
        return tuple(compress(self._pair.labels, self._component.tolist()))

    def marked_trees(self) -> dendropy.TreeList:
        """Copies of the two trees, each node annotated with its component and a colour."""
        return _network.marked_trees(self._pair, self._component)

    def draw_tanglegram(self, ax: Axes | None = None, *, fold: bool | None = None) -> Figure:
        """The two trees face to face, coloured by component."""
        return _network.draw_tanglegram(self._pair, self._component, ax, fold=fold)

    def write_html(self, path: PathLike) -> None:
        """Write one self-contained page in which to explore the network."""
        from dendropy_hybrid._network.page.contents import Run, write_pair_page

        names = tree_names(self._pair.written)
        run = Run("solve", self._options, names, self.preparation, self.warnings)
        events = Events(self._pair, self._component).each()
        write_pair_page(path, self.network._parts, events, self.lower_bound, run)

    def as_dict(self) -> dict[str, Any]:
        """The object that ``solve --json`` prints."""
        events = _network.events(self._pair, self._component, most=_NAMES_PER_CLADE)
        return self._as_dict(reticulations=self.reticulations) | {
            "method": self.method,
            "guarantee": self.guarantee,
            "forest": _network.forest_labels(self._pair, self._component),
            "events": [
                {
                    "reticulation": event.reticulation,
                    "clade": list(event.clade),
                    "sister_in_first": list(event.sister_in_first),
                    "sister_in_second": list(event.sister_in_second),
                    "sizes": list(event.sizes),
                }
                for event in events
            ],
            "enewick": self.enewick,
        }

    def __getstate__(self) -> dict[str, Any]:
        """Deep DendroPy trees overflow `pickle` and `copy`, and the forest can be made again."""
        return {name: value for name, value in vars(self).items() if name != "forest"}

    def __repr__(self) -> str:
        return f"<Result: hybridization number {self._claim()}, {self.shared_taxa} shared taxa>"


class Distance(_Answer):
    """Bounds on the rSPR distance: ``distance`` moves suffice, and ``lower_bound`` are needed."""

    @property
    def distance(self) -> int:
        return self._upper_bound

    def as_dict(self) -> dict[str, Any]:
        """The object that ``distance --json`` prints."""
        return self._as_dict(distance=self.distance)

    def __repr__(self) -> str:
        return f"<Distance: rSPR distance {self._claim()}, {self.shared_taxa} shared taxa>"


class OptimalNetworks(list[Network]):
    """A list of optimal networks, one for each distinct forest.

    Attributes:
        complete: Whether the list holds them all.
        total: How many there are, or None if they were not all counted.
        moves: For each shared taxon, whether it leaves the root component in "all", "some" or
            "none" of the optimal forests, listed or not. "unknown" if time ran out.
        result: The `Result` that proved the hybridization number.
    """

    def __init__(
        self,
        result: Result,
        found: list[tuple[Ints, Network]],
        total: int | None,
        moves: dict[str, str],
    ) -> None:
        super().__init__(network for _, network in found)
        self._components = [component for component, _ in found]
        self.complete: bool = total == len(found)
        self.total: int | None = total
        self.moves: dict[str, str] = moves
        self.result: Result = result

    @cached_property
    def forests(self) -> list[list[list[str]]]:
        """The forest behind each network, as lists of labels with the root component first."""
        return [_network.forest_labels(self.result._pair, each) for each in self._components]
