"""A network from any tool's file, or from one of our own."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np

from dendropy_hybrid._io import RawTree, load_networks, pick_positions, tree_names
from dendropy_hybrid._io.text import Source
from dendropy_hybrid._io.wrapped import unwrapped
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.formats.annotations import USAGE_KEYS
from dendropy_hybrid._network.formats.enewick import tag_order
from dendropy_hybrid._network.formats.objects import is_network
from dendropy_hybrid._network.network import Network, network_of_raw
from dendropy_hybrid._support.errors import HybridError


class Reading(NamedTuple):
    """A network, and what else its file says of it."""

    network: Network
    where: str = "the network"
    rooted: bool | None = None
    wrapped: frozenset[str] = frozenset()  # as in `RawTree`
    warnings: tuple[str, ...] = ()


def read_network(text_or_path: Source, *, pick: str | int | None = None) -> Network:
    """Read a network from any tool: eNewick alone or in NEXUS, NeXML, or the JSON of a result.

    The argument is the text itself, a path, an open file, or a tree from
    `Network.as_dendropy_tree`. Trees beside a network are passed over. Of several networks,
    ``pick`` chooses one by name or by its position among them from 1; without it the first is
    read, with a warning. Branch lengths and inheritance are kept, and the names of inner vertices
    are not.
    """
    reading = reading_of(text_or_path, pick, "pick=")
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return reading.network


def reading_of(source: Any, pick: str | int | None, option: str) -> Reading:
    """``source`` may also be a `Network`. ``option`` is how the user can ``pick``."""
    if isinstance(getattr(source, "network", None), Network):
        raise HybridError("expected a network, not a whole result; pass its `.network`")
    if isinstance(source, Network) or hasattr(source, "seed_node"):
        if pick is not None:
            raise HybridError(f"{option} chooses among the networks of a file, but this is one")
        return Reading(
            source if isinstance(source, Network) else Network.from_dendropy_tree(source)
        )
    records = load_networks(source)
    candidates = [raw for raw in records if is_network(raw)]
    # PhyloNet and SNaQ follow a network with a copy for that viewer.
    candidates[1:] = [raw for raw in candidates[1:] if not raw.name.endswith("Dendroscope")]
    if not candidates and len(records) > 1 and pick is None:
        raise HybridError(
            f"{records[0].source} holds {len(records)} trees and no network; "
            f"to take a tree as the network, choose it with {option}"
        )
    candidates = unwrapped(candidates or records)
    raw = candidates[0] if pick is None else _chosen(candidates, pick, option)
    network = _network(raw)
    notes = [f"{raw.where}: {warning}" for warning in raw.warnings if warning != raw.passed_over]
    if pick is None and any(_network(other) != network for other in candidates[1:]):
        notes.append(
            f"{raw.source} holds {len(candidates)} networks; only the first is read. "
            f"Choose by name or position with {option}"
        )
    return Reading(network, raw.where, raw.rooted, raw.wrapped, tuple(notes))


def _chosen(candidates: list[RawTree], pick: str | int, option: str) -> RawTree:
    fresh = [raw for raw in candidates if not raw.repeats]
    for among in (fresh, candidates):
        try:
            places = pick_positions(tree_names(among), [pick], what="network")
            break
        except HybridError as error:
            if among is candidates:
                raise HybridError(f"{candidates[0].source}: {error}") from None
    if len(places) > 1:
        raise HybridError(f"{option} takes one network, not {pick!r}")
    return among[places[0]]


def _network(raw: RawTree) -> Network:
    network = network_of_raw(raw)
    if raw.result is None:
        return network
    tags = sorted(set(raw.tags.values()), key=tag_order)
    is_whole = len(tags) == network.reticulations == network._graph.tag.max()
    choices = _choices(raw.result, tags) if is_whole else None
    return Network(*network._parts._replace(choices=choices))


def _choices(result: dict[str, Any], tags: list[str]) -> Choices | None:
    """Those of the JSON's events, unless it has none or they were damaged."""
    names = result.get("trees")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        return None
    try:
        events = {event["reticulation"]: event for event in result["events"]}
        keys = USAGE_KEYS if all("trees_for" in x for x in events.values()) else USAGE_KEYS[:2]
        tables = np.zeros((len(keys), len(tags), len(names)), bool)
        for row, tag in enumerate(tags):
            for flags, key in zip(tables, keys, strict=True):
                positions = events[tag][key]
                if not all(type(at) is int and 1 <= at <= len(names) for at in positions):
                    return None
                flags[row, [at - 1 for at in positions]] = True
    except (KeyError, TypeError):
        return None
    return None if (tables[::2] & tables[1::2]).any() else Choices(names, *tables)
