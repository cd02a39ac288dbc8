"""An estimate in the terms that users get: a `Network`, and events with the names of taxa."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._network import InferredEvent, Misfit, Network, Rival, Step
from dendropy_hybrid._network.graph import Graph, arrangement, remaining_tags
from dendropy_hybrid._network.groups import EventGroups, event_groups
from dendropy_hybrid._network.measures import Measures, without_events
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._prepare import Study
from dendropy_hybrid._solvers.coalescent import Estimate
from dendropy_hybrid._solvers.coalescent.network import SpeciesNetwork

_MOST_RIVALS = 6


class Findings(NamedTuple):
    network: Network
    events: list[InferredEvent]
    faint: list[InferredEvent]
    steps: list[Step]
    misfits: list[Misfit]
    leaves_much_unexplained: bool
    given: frozenset[str]  # the tags of the backbone's own events
    outgroup: tuple[str, ...]  # as named, or as the trees were evidently rooted
    untestable: frozenset[str]  # of those that no counted triplet depends on


def described(estimate: Estimate, study: Study, given: int) -> Findings:
    """Events are numbered by their evidence, the faint ones last. ``given`` are the backbone's."""
    fitted, labels = estimate.network, study.labels
    faint = _with_those_that_lead_to_faint(estimate)
    order = sorted(range(fitted.events), key=lambda e: (faint[e], -estimate.events[e].z))
    graph, origin = _graph(fitted, order)
    length = estimate.length.round(4)
    shares = fitted.share.clip(1e-4, 1 - 1e-4).round(4)
    share = np.full(len(length), np.nan)
    share[[fitted.stub(event) for event in range(fitted.events)]] = np.where(
        estimate.has_share, shares, np.nan
    )
    measures = Measures.of(graph, length[origin], share[origin])
    shown, measures = without_events(graph, measures, np.array([faint[e] for e in order], bool))
    groups = {
        one.reticulation: one for each in (graph, shown) for one in event_groups(each, labels)
    }

    events = []
    for number, event in enumerate(order, 1):
        own, found = groups[f"H{number}"], estimate.events[event]
        others = [_groups(near.network, event, labels) for near in found.rivals]
        # A nearby network with the same hybrid and donor is no rival, but its share may differ.
        intervals = [found.interval] + [
            near.interval
            for near, other in zip(found.rivals, others, strict=True)
            if near.interval and _hybrid_and_donor(other) == _hybrid_and_donor(own)
        ]
        low, high = min(one[0] for one in intervals), max(one[1] for one in intervals)
        events.append(
            InferredEvent(
                *(own.reticulation, own.clade, own.major_sister, own.minor_sister, own.sizes),
                inheritance=float(shares[event]),
                interval=(min(round(low, 4), float(shares[event])), round(high, 4)),
                p=float(f"{found.p:.3g}"),
                rivals=_rivals(own, others),
            )
        )
    worst, count = estimate.misfits, faint.count(False)
    rows = worst.taxa.tolist(), worst.seen.round(1).tolist(), worst.expected.round(1).tolist()
    if measures.length is not None:
        measures = measures._replace(length=measures.length.round(4))
    return Findings(
        Network(shown, Taxa(labels, study.taxon_objects, study.namespace), measures=measures),
        events[:count],
        events[count:],
        [Step(size, float(f"{fit:.6g}")) for size, fit in estimate.steps.items()],
        [
            Misfit((labels[a], labels[b], labels[c]), tuple(seen), tuple(expected))
            for (a, b, c), seen, expected in zip(*rows, strict=True)
        ],
        worst.unexplained > 0,
        frozenset(f"H{number}" for number, e in enumerate(order, 1) if e < given),
        tuple(labels[taxon] for taxon in estimate.outgroup),
        frozenset(f"H{number}" for number, e in enumerate(order, 1) if not estimate.has_share[e]),
    )


def _with_those_that_lead_to_faint(estimate: Estimate) -> list[bool]:
    """An event with nothing beneath it but faint ones goes when they go."""
    faint = np.array(estimate.faint, bool)
    graph, _ = _graph(estimate.network, range(len(faint)))
    left = set(remaining_tags(graph, faint).tolist())
    return [number not in left for number in range(1, len(faint) + 1)]


def _graph(network: SpeciesNetwork, order: Sequence[int]) -> tuple[Graph, Ints]:
    """With the events tagged in that order. Also gives each vertex's number in ``network``."""
    vertex = np.arange(len(network.parent))
    tag = np.zeros(len(vertex), np.int32)
    for number, event in enumerate(order, 1):
        tag[network.hybrid(event)], tag[network.stub(event)] = number, -number
    return arrangement(network.parent, ints(np.where(vertex < network.taxa, vertex, -1)), tag)


def _groups(network: SpeciesNetwork, event: int, labels: Sequence[str]) -> EventGroups:
    others = [other for other in range(network.events) if other != event]
    return next(event_groups(_graph(network, [event, *others])[0], labels))


def _hybrid_and_donor(groups: EventGroups) -> tuple[frozenset[str], frozenset[str]]:
    return frozenset(groups.clade), frozenset(groups.minor_sister)


def _rivals(own: EventGroups, others: list[EventGroups]) -> tuple[Rival, ...]:
    """Those that differ from the event, and from each other, in the hybrid or in its donor.

    Where only the major sister differs, it is the backbone that is in doubt and not the event.
    """
    found: dict[tuple[frozenset[str], frozenset[str]], Rival] = {}
    for one in [own, *(x for x in others if x.clade and x.major_sister != x.minor_sister)]:
        rival = Rival(one.clade, one.major_sister, one.minor_sister)
        found.setdefault(_hybrid_and_donor(one), rival)
    return tuple(found.values())[1 : 1 + _MOST_RIVALS]
