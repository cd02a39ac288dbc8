"""Whether a network displays trees whose taxa are known only by name."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.tree import Ints, Tree
from dendropy_hybrid._network.choices import Choices
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.verify.hints import Hints
from dendropy_hybrid._network.verify.search import Circuit, Undecided, displaying
from dendropy_hybrid._support.words import listed

FIRST_SECONDS = 1.0  # for each tree, before any gets more
MOST_SHARES = 30  # of the time that is left: with smaller ones, every search may be cut short


class Verdict(NamedTuple):
    displayed: bool | None  # None if the search was stopped
    reason: str  # empty if the tree is displayed
    parents: Ints | None = None  # a parent array of the graph that displays it


_NO = Verdict(False, "no choice of parents gives all of its clades")
_UNDECIDED = Verdict(None, "the search among the choices of parents was stopped undecided")


class Question(NamedTuple):
    """The taxa of the ``trees`` index ``labels``. The network may have more."""

    trees: Sequence[Tree]
    names: Sequence[str]
    labels: Sequence[str]
    places: Ints  # of the labels among the network's taxa, or -1


def verdicts(
    graph: Graph, choices: Choices | None, question: Question, budget: Budget | None
) -> list[Verdict]:
    """One for each tree. Without a budget there is no search, and only the hints are tried."""
    taxa, order = int(graph.taxon.max()) + 1, graph.checked_order()
    hints = Hints(graph, order, taxa, choices)
    found: list[Verdict] = []
    sought: dict[bytes, tuple[Tree, list[int]]] = {}  # equal trees need one search
    places = np.append(question.places, np.int32(-1))
    for index, (written, name) in enumerate(zip(question.trees, question.names, strict=True)):
        tree = written._replace(taxon=places[written.taxon])
        if absent := written.taxon[(written.taxon >= 0) & (tree.taxon < 0)].tolist():
            lacks = listed([question.labels[taxon] for taxon in absent])
            found.append(Verdict(False, f"the network lacks {lacks}"))
        elif budget is not None and budget.interrupted:
            found.append(_UNDECIDED)
        elif (parents := hints.displaying(tree, name, index)) is not None:
            found.append(Verdict(True, "", parents))
        elif not graph.tag.any():
            found.append(_NO)
        else:
            found.append(_UNDECIDED)
            key = tree.parent.tobytes() + tree.taxon.tobytes()
            sought.setdefault(key, (tree, []))[1].append(index)
    if sought and budget is not None:
        answers = _in_turn(Circuit(graph, order), [x for x, _ in sought.values()], taxa, budget)
        for answer, (_, indices) in zip(answers, sought.values(), strict=True):
            for index in indices:
                found[index] = answer
    return found


def _in_turn(circuit: Circuit, trees: list[Tree], taxa: int, budget: Budget) -> list[Verdict]:
    """Each tree gets a share of the time that is left, and tries again if that has grown."""
    answers = [_UNDECIDED] * len(trees)
    given = [0.0] * len(trees)
    most, tried = FIRST_SECONDS if len(trees) > 1 else np.inf, True
    while tried:
        waiting = [index for index, answer in enumerate(answers) if answer is _UNDECIDED]
        tried = False
        for done, index in enumerate(waiting):
            seconds = min(most, budget.remaining() / min(len(waiting) - done, MOST_SHARES))
            if seconds > given[index]:
                given[index], tried = seconds, True
                with suppress(Undecided):
                    parents = displaying(circuit, trees[index], taxa, budget.share(seconds))
                    answers[index] = _NO if parents is None else Verdict(True, "", parents)
        most = np.inf
    return answers
