"""Whether a given network displays given trees."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Unpack

import numpy as np

from dendropy_hybrid._api.calls import TreeLike, run, warn
from dendropy_hybrid._api.options import PairOptions, Settings, settings_from
from dendropy_hybrid._api.rerooting import root_at_best
from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._io import Pick, RawTree, each_tree, picked
from dendropy_hybrid._io.sources import items_of
from dendropy_hybrid._io.wrapped import mended
from dendropy_hybrid._network import Network
from dendropy_hybrid._network.reading import Reading, reading_of
from dendropy_hybrid._network.verify.rooting import root_degree, rooted_by
from dendropy_hybrid._network.verify.verdict import Question, Verdict, verdicts
from dendropy_hybrid._prepare import (
    Options,
    Study,
    match_labels,
    outgroup_among,
    prepare,
    prepare_pair,
)
from dendropy_hybrid._prepare.spellings import spelling_warnings
from dendropy_hybrid._support.errors import NotProvedError


class Verification(NamedTuple):
    verdicts: list[Verdict]
    study: Study  # the trees that they are about, and the warnings
    rerooted: bool = False  # whether they are about the network as rooted by the outgroup

    @property
    def displayed(self) -> bool | None:
        """One "no" decides. Otherwise None if a search ran out of time."""
        answers = [verdict.displayed for verdict in self.verdicts]
        return False if False in answers else None if None in answers else True


def verify(
    network: Network | str | os.PathLike[str],
    *trees: Any,
    tree1: TreeLike = None,
    tree2: TreeLike = None,
    pick: Pick | None = None,
    pick_network: str | int | None = None,
    **options: Unpack[PairOptions],
) -> bool:
    """Whether ``network`` displays every tree, once they are prepared as the options say.

    ``network`` is a `Network` or what `read_network` takes, and ``pick_network`` chooses among
    those of a file. Each further argument is a tree, a file or any iterable of them, and ``pick``
    chooses among all these trees. ``outgroup`` roots the network too, if it needs another root.

    Unless the network holds the parents that each tree takes, the answer takes a search, and
    `NotProvedError` is raised if that runs out of time.
    """
    settings = settings_from(options, PairOptions)
    reading = reading_of(network, pick_network, "pick_network=")
    given = [tree for tree in (tree1, *trees, tree2) if tree is not None]
    items = [item for argument in given for item in items_of(argument)]
    places = ["the first tree", "the second tree"] if len(given) == 2 else []
    chosen, about_input = picked(each_tree(items, places), pick)
    found: list[Verification] = []

    def job(budget: Budget) -> bool | None:
        found.append(check_display(reading, chosen, settings, budget))
        return found[0].displayed

    displayed = run(job, settings.time_limit)
    warn([*reading.warnings, *about_input, *found[0].study.warnings])
    if displayed is None:
        raise NotProvedError("time ran out before the network was decided; raise time_limit")
    return displayed


def check_display(
    reading: Reading, trees: Sequence[RawTree], settings: Settings, budget: Budget
) -> Verification:
    """Whether the network displays each tree as prepared."""
    options, network = settings.preparation, reading.network
    study = (
        prepare(trees, options) if len(trees) != 2 else prepare_pair(trees[0], trees[1], options)
    )
    if options.root == "best":
        root_at_best(study, budget)
    question = Question(study.trees, study.names, study.labels, _places(reading, study))
    if options.outgroup:
        findings = _with_outgroup(reading, question, options, study, budget)
    else:
        findings = Verification(verdicts(network._graph, network._choices, question, budget), study)
    if findings.displayed is not True:
        study.warnings.extend(_doubts(reading, options))
    return findings


def _places(reading: Reading, study: Study) -> Ints:
    """Where the trees' taxa are among the network's. Other spellings get their warning."""
    taxa = reading.network.taxa
    place = dict(zip(taxa, range(len(taxa)), strict=True))
    with suppress(KeyError):  # mostly they are spelled alike
        return np.fromiter(map(place.__getitem__, study.labels), np.int32, len(study.labels))
    wrapped = frozenset().union(*(draft.base.wrapped for draft in study.drafts))
    sides = mended([(taxa, reading.wrapped), (study.labels, wrapped)])
    taxa, labels = list(sides[0]), list(sides[1])
    places = match_labels(taxa, labels)
    pairs = zip(places, labels, strict=True)
    respelled = [(taxa[at], label) for at, label in pairs if at >= 0 and taxa[at] != label]
    study.warnings += [f"in the network and the trees, {x}" for x in spelling_warnings(respelled)]
    return ints(places)


def _with_outgroup(
    reading: Reading, question: Question, options: Options, study: Study, budget: Budget
) -> Verification:
    """A root at the outgroup loses no tree that has its root there, so only others need both."""
    network = reading.network
    written, choices = network._graph, network._choices
    findings = Verification(verdicts(written, choices, question, None), study)
    if findings.displayed:
        return findings
    outgroup = np.array(match_labels(network.taxa, outgroup_among(network.taxa, options)))
    moved = rooted_by(written, outgroup[outgroup >= 0].tolist())
    if moved is None or moved is written:
        findings = Verification(verdicts(written, choices, question, budget), study)
        if moved is None and not findings.displayed:
            study.warnings.append(
                f"{reading.where}: no edge above the reticulations parts the outgroup from the "
                "other taxa, so the network keeps its root"
            )
        return findings
    needs_both = options.keep_first_root or options.root == "best"
    share = budget.share(budget.remaining() / 2) if needs_both else budget
    findings = Verification(verdicts(moved, choices, question, share), study, rerooted=True)
    if needs_both and not findings.displayed:
        as_written = Verification(verdicts(written, choices, question, budget), study)
        if as_written.displayed is not False:
            return as_written
    return findings


def _doubts(reading: Reading, options: Options) -> Iterator[str]:
    """Why a right network may have failed."""
    if reading.network._left_out:
        yield f"{reading.where} is simplified, so it lacks edges that some trees need"
    has_three = reading.rooted is None and root_degree(reading.network._graph) == 3
    if (has_three or reading.rooted is False) and not options.outgroup:
        sign = "its root has three children" if has_three else "it is marked as unrooted"
        yield (
            f"{reading.where}: the network looks unrooted ({sign}), as SNaQ's are, and was taken "
            "as written. --outgroup roots it along with the trees"
        )
