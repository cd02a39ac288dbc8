"""What users get back from `infer_network`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dendropy_hybrid import _network
from dendropy_hybrid._api.pair_results import _NAMES_PER_CLADE, JSON_VERSION
from dendropy_hybrid._network import InferredEvent, Misfit, Network, Rival, Step
from dendropy_hybrid._network.measures import without_events
from dendropy_hybrid._support.words import plain_count

if TYPE_CHECKING:
    import dendropy
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from dendropy_hybrid._api.infer_events import Findings
    from dendropy_hybrid._prepare import Study
    from dendropy_hybrid._support.output import PathLike

_GROUPS = "clade", "major_sister", "minor_sister"


class Inference:
    """An estimate of the species network, and how sure each of its events is.

    Attributes:
        network: The `Network`, with inheritance, and with lengths in coalescent units where the
            genes say something of them.
        reticulations: Those of the network.
        events: One for each, with the strongest evidence first.
        faint: Events with evidence, but with a share below ``min_share``. They were fitted along
            with the others, and are left out of the network.
        steps: The fit at each number of reticulations that was tried, the faint ones counted.
        misfits: The few triplets of taxa that the fit explains worst.
        finished: False if the time limit or Ctrl-C cut the search short.
        method: The name of the method.
        trees: The names of the trees.
        taxa: The number of taxa.
        preparation: For each tree, what was done to it, in words.
        warnings: What may make the result misleading.
        seconds: The time taken, without reading and compiling.
    """

    def __init__(
        self,
        study: Study,
        found: Findings,
        finished: bool,
        blind: str,
        options: dict[str, Any],
        seconds: float,
    ) -> None:
        self._blind, self._options = blind, options  # why no event could be seen, if that is so
        self._given, self._untestable = found.given, found.untestable
        self._outgroup, self._leaves_much = found.outgroup, found.leaves_much_unexplained
        self.network: Network = found.network
        self.reticulations: int = len(found.events)
        self.events: list[InferredEvent] = found.events
        self.faint: list[InferredEvent] = found.faint
        self.steps: list[Step] = found.steps
        self.misfits: list[Misfit] = found.misfits
        self.finished: bool = finished
        self.method: str = options["method"]
        self.trees: list[str] = study.names
        self.taxa: int = len(study.labels)
        self.preparation: list[list[str]] = study.steps
        self.warnings: list[str] = study.warnings
        self.seconds: float = seconds

    @property
    def enewick(self) -> str:
        """The network in extended Newick, in the rich style: with lengths and inheritance."""
        return self.network._styled("rich")

    @cached_property
    def backbone(self) -> dendropy.Tree:
        """The species tree: it takes the major parent everywhere."""
        network, dropped = self.network, np.ones(self.reticulations, bool)
        graph, measures = without_events(network._graph, network._measures, dropped)
        return Network(graph, network._taxa, measures=measures).as_dendropy_tree()

    def draw(self, ax: Axes | None = None, *, fold: bool | None = None) -> Figure:
        """The network with its lengths and shares, and the fit of the ``steps`` beside it."""
        return _network.draw_inference(self.network, self.events, self.steps, ax, fold=fold)

    def write_html(self, path: PathLike) -> None:
        """Write one self-contained page in which to explore the network."""
        _network.write_inference_page(
            path,
            self.network,
            events=self.events,
            faint=self.faint,
            steps=self.steps,
            misfits=self.misfits,
            trees=self.trees,
            finished=self.finished,
            warnings=self.warnings,
            options=self._options,
            preparation=self.preparation,
        )

    def as_dict(self) -> dict[str, Any]:
        """The object that ``infer --json`` prints."""
        return {
            "format_version": JSON_VERSION,
            "reticulations": self.reticulations,
            "finished": self.finished,
            "method": self.method,
            "trees": list(self.trees),
            "taxa": self.taxa,
            "enewick": self.enewick,
            "backbone": _network.backbone_newick(self.network),
            "events": [_plain(event) for event in self.events],
            "faint": [_plain(event) for event in self.faint],
            "steps": [step._asdict() for step in self.steps],
            "misfits": [_plain(misfit) for misfit in self.misfits],
            "preparation": [list(steps) for steps in self.preparation],
            "warnings": list(self.warnings),
            "seconds": round(self.seconds, 6),
        }

    def __getstate__(self) -> dict[str, Any]:
        """Deep DendroPy trees overflow `pickle` and `copy`, and the backbone can be made again."""
        return {name: value for name, value in vars(self).items() if name != "backbone"}

    def __repr__(self) -> str:
        return (
            f"<Inference: {plain_count(self.reticulations, 'reticulation')} "
            f"(estimated{'' if self.finished else ', unfinished'}), "
            f"{plain_count(len(self.trees), 'tree')}, {self.taxa} taxa>"
        )


def _plain(record: InferredEvent | Rival | Misfit) -> dict[str, Any]:
    fields = {key: list(x) if isinstance(x, tuple) else x for key, x in record._asdict().items()}
    for group in set(_GROUPS).intersection(fields):
        del fields[group][_NAMES_PER_CLADE:]
    if isinstance(record, InferredEvent):
        fields["rivals"] = [_plain(rival) for rival in record.rivals]
    return fields
