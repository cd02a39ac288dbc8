"""Tries a solver on small random inputs, for the authors of plugins."""

from __future__ import annotations

import random

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import simulate
from dendropy_hybrid._core.tree import Tree, ints
from dendropy_hybrid._io import quote_label
from dendropy_hybrid._plugins.audit import broken_promise, own_forest
from dendropy_hybrid._plugins.foreign import ask_for_feedback_set, ask_for_forest
from dendropy_hybrid._plugins.hooks import DfvsSolver, MafSolver, Method, Solver
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._solvers.counting import cut_count
from dendropy_hybrid._solvers.dfvs import minimum_feedback_set
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._support.arguments import whole_number
from dendropy_hybrid._support.errors import HybridError

_SECONDS = 60  # for each input
_PLAIN_LABELS = list("abcdefghij")
_AWKWARD_LABELS = ["A", "a", "b c", "d_e", "2", "f's", "(g,h):i;", "ñ", "1", "#H1"]


def try_solver(solver: Solver, cases: int, seed: int) -> None:
    """The inputs grow from case to case, so that the first failure is a small one."""
    if not isinstance(solver, MafSolver | DfvsSolver | Method):
        raise HybridError(f"expected a MafSolver, a DfvsSolver or a Method, not {solver!r}")
    cases = whole_number("cases", cases, 1)
    rng = random.Random(whole_number("seed", seed, 0))
    offer = Offer(solver, getattr(solver.solve, "__module__", None) or "this program")
    try_case = _try_graph if isinstance(solver, DfvsSolver) else _try_trees
    for case in range(cases):
        try_case(offer, min(len(_PLAIN_LABELS), 3 + 12 * case // cases), rng)


def _try_trees(offer: Offer, size: int, rng: random.Random) -> None:
    percents = [0] if offer.solver.binary_only else [0, 0, 25, 50, 75]
    contract = rng.choice(percents), rng.choice(percents)
    trees = simulate(size, rng.choice([None, None, 0, 1, 2, 3, 4]), contract, rng.getrandbits(32))
    labels = rng.choice([_PLAIN_LABELS] * 3 + [_AWKWARD_LABELS])[:size]
    try:
        component = ask_for_forest(offer, *trees, labels, Budget(_SECONDS))
        best = own_forest(offer, *trees, Budget()).component
        _judge(offer, None if component is None else int(component.max()), cut_count(best))
    except HybridError as error:
        first, second = (_newick(tree, labels) for tree in trees)
        raise HybridError(f"{error}\n  tree1: {first}\n  tree2: {second}") from error.__cause__


def _try_graph(offer: Offer, size: int, rng: random.Random) -> None:
    weight = ints(rng.choices(rng.choice([[1], [1, 1, 2, 5]]), k=size))
    # A ring through all nodes, so that the solver gets the graph whole, under these numbers.
    arcs = {(node, (node + 1) % size) for node in range(size)}
    arcs |= {(u, v) for u in range(size) for v in range(size) if u != v and rng.random() < 0.25}
    tails, heads = np.transpose(sorted(arcs))
    graph = Digraph(ints(tails), ints(heads), weight)
    try:
        removed = ask_for_feedback_set(offer, graph, Budget(_SECONDS))
        least = int(weight[minimum_feedback_set(*graph, Budget())[0]].sum())
        _judge(offer, None if removed is None else int(weight[removed].sum()), least)
    except HybridError as error:
        shown = f"\n  arcs: {sorted(arcs)}\n  weights: {weight.tolist()}"
        raise HybridError(f"{error}{shown}") from error.__cause__


def _judge(offer: Offer, cost: int | None, least: int) -> None:
    if cost is None:
        raise HybridError(f"{offer} gave no answer within {_SECONDS} s")
    if message := broken_promise(offer, cost, least):
        raise HybridError(message)


def _newick(tree: Tree, labels: list[str]) -> str:
    texts: list[str] = []
    for vertex, taxon in enumerate(tree.taxon.tolist()):
        children = ",".join(texts[child] for child in sorted(tree.children(vertex)))
        texts.append(quote_label(labels[taxon]) if taxon >= 0 else f"({children})")
    return texts[-1] + ";"
