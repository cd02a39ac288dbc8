"""Whether a given network displays given trees."""

from __future__ import annotations

import os
from typing import Unpack

from dendropy_hybrid._api.calls import TreeLike, run, warn
from dendropy_hybrid._api.options import PairOptions, Settings, settings_from
from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._io import RawTree, as_raw
from dendropy_hybrid._network import Network, Verdict, read_network, verdict
from dendropy_hybrid._prepare import prepare_pair
from dendropy_hybrid._support.errors import NotProvedError


def verify(
    network: Network | str | os.PathLike[str],
    tree1: TreeLike,
    tree2: TreeLike,
    **options: Unpack[PairOptions],
) -> bool:
    """Whether ``network`` displays both trees, once they are prepared as the options say.

    ``network`` is a `Network` or what `read_network` takes. For another tool's network the
    answer takes a search, and `NotProvedError` is raised if that runs out of time.
    """
    settings = settings_from(options, PairOptions)
    graph = network if isinstance(network, Network) else read_network(network)
    first, second = as_raw(tree1, "the first tree"), as_raw(tree2, "the second tree")
    messages: list[str] = []

    def job(budget: Budget) -> bool | None:
        verdicts, about_trees = check_display(graph, first, second, settings, budget)
        messages.extend(about_trees)
        return both_displayed(verdicts)

    displayed = run(job, settings.time_limit)
    warn(messages)
    if displayed is None:
        raise NotProvedError("time ran out before the network was decided; raise time_limit")
    return displayed


def check_display(
    network: Network, first: RawTree, second: RawTree, settings: Settings, budget: Budget
) -> tuple[list[Verdict], list[str]]:
    """Whether ``network`` displays each tree as prepared, and the warnings about the trees."""
    pair = prepare_pair(first, second, settings.preparation)
    if settings.preparation.root == "best":
        root_at_best(pair, budget)
    verdicts = [
        verdict(network, pair.first, pair.labels, budget.share(budget.remaining() / 2)),
        verdict(network, pair.second, pair.labels, budget),
    ]
    if verdicts[0].displayed is None and verdicts[1].displayed:
        verdicts[0] = verdict(network, pair.first, pair.labels, budget)
    return verdicts, pair.warnings


def both_displayed(verdicts: list[Verdict]) -> bool | None:
    """One "no" decides. Otherwise None if a search ran out of time."""
    answers = [verdict.displayed for verdict in verdicts]
    return False if False in answers else None if None in answers else True
