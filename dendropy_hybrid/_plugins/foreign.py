"""Calls a third party's solver with DendroPy and networkx objects, and checks its answer."""

from __future__ import annotations

import contextvars
import reprlib
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.forest import ForestError, check_agreement, ordered
from dendropy_hybrid._core.kernels.clock import current_clock
from dendropy_hybrid._core.tree import Flags, Ints, Tree, ints
from dendropy_hybrid._io import RawTree, to_dendropy
from dendropy_hybrid._plugins.hooks import Method
from dendropy_hybrid._plugins.registry import Offer
from dendropy_hybrid._solvers.dfvs.digraph import Digraph
from dendropy_hybrid._support.errors import HybridError

if TYPE_CHECKING:
    import dendropy
    import networkx

T = TypeVar("T")

_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 0.7  # for a solver to hand over its best after the deadline
_MOST_ARCS = 5_000_000  # some 2 GB in networkx


class _WrongAnswer(Exception):
    pass


def ask_for_forest(
    offer: Offer, first: Tree, second: Tree, labels: Sequence[str], budget: Budget
) -> Ints | None:
    """The solver's agreement forest, or None if it had none in time. A method's is ordered."""
    if len(labels) < 3:
        return np.zeros(len(labels), np.int32)

    def read(answer: Any) -> Ints:
        return _partition(answer, labels)

    component = _call(offer, _dendropy_trees((first, second), labels), read, budget)
    if component is None:
        return None
    try:
        check_agreement(first, second, component)
        return ordered(first, second, component) if isinstance(offer.solver, Method) else component
    except ForestError as error:
        raise wrong_answer(offer, error) from None


def ask_for_feedback_set(offer: Offer, graph: Digraph, budget: Budget) -> Flags | None:
    """The solver's feedback set, or None if it had none in time."""
    explicit, nodes = _networkx_graph(offer, graph.cyclic_part(), budget)
    removed = np.zeros(len(graph.weight), np.bool_)
    if not nodes:
        return removed

    def read(answer: Any) -> list[int]:
        chosen = _items(answer, "a collection of nodes")
        for node in chosen:
            if not isinstance(node, int | np.integer) or not 0 <= node < len(nodes):
                raise _WrongAnswer(f"{reprlib.repr(node)} is no node of the graph")
        return [nodes[node] for node in chosen]

    chosen = _call(offer, [explicit], read, budget)
    if chosen is None:
        return None
    removed[chosen] = True
    if graph.without(removed).has_cycle():
        raise wrong_answer(offer, "a cycle is left after its nodes are removed")
    return removed


def ask_for_network(
    offer: Offer, trees: Sequence[Tree], labels: Sequence[str], names: Sequence[str], budget: Budget
) -> str | None:
    """The method's eNewick, still unchecked, or None if it had none in time."""
    import dendropy

    copies = _dendropy_trees(trees, labels)
    for tree, name in zip(copies, names, strict=True):
        tree.label = name

    def read(answer: Any) -> str:
        if not isinstance(answer, str):
            raise _WrongAnswer(f"expected eNewick text, not {reprlib.repr(answer)}")
        return answer + "\n"  # so that it is never taken for the name of a file

    namespace = copies[0].taxon_namespace
    return _call(offer, [dendropy.TreeList(copies, taxon_namespace=namespace)], read, budget)


def _call(offer: Offer, inputs: list[Any], read: Callable[[Any], T], budget: Budget) -> T | None:
    """Run the solver in a thread, so that one that overstays can be left behind."""
    done: Future[T] = Future()
    clock = current_clock()

    def solve() -> None:
        clock.use_in_this_thread()  # the solver may call our kernels
        try:
            done.set_result(read(offer.solver.solve(*inputs, seconds)))
        except BaseException as error:
            done.set_exception(error)

    if (seconds := budget.remaining()) <= 0:
        return None
    threading.Thread(target=contextvars.copy_context().run, args=[solve], daemon=True).start()
    while not done.done() and not budget.expired():
        wait([done], _POLL_SECONDS)
    try:
        return done.result(_PATIENCE_SECONDS)
    except TimeoutError:
        return None
    except _WrongAnswer as error:
        raise wrong_answer(offer, error) from None
    except (Exception, SystemExit) as error:
        if budget.interrupted:  # Ctrl-C also reaches, and may end, the solver's child processes
            return None
        raise HybridError(f"{offer} failed: {type(error).__name__}: {error}") from error


def wrong_answer(offer: Offer, cause: object) -> HybridError:
    return HybridError(f"{offer} gave a wrong answer: {cause}")


def _items(answer: Any, expected: str) -> list[Any]:
    if isinstance(answer, str | bytes) or not isinstance(answer, Iterable):
        raise _WrongAnswer(f"expected {expected}, not {reprlib.repr(answer)}")
    return list(answer)


def _partition(answer: Any, labels: Sequence[str]) -> Ints:
    """The number of each taxon's group. Empty groups are passed over."""
    taxon_of = {label: taxon for taxon, label in enumerate(labels)}
    component = [-1] * len(labels)
    groups = [_items(group, "a group of labels") for group in _items(answer, "groups of labels")]
    for number, group in enumerate(filter(None, groups)):
        for label in group:
            if not isinstance(label, str) or label not in taxon_of:
                raise _WrongAnswer(f"{reprlib.repr(label)} is no label of the trees")
            if component[taxon_of[label]] >= 0:
                raise _WrongAnswer(f"{label!r} occurs twice")
            component[taxon_of[label]] = number
    if -1 in component:
        raise _WrongAnswer(f"{labels[component.index(-1)]!r} is in no group")
    return ints(component)


def _dendropy_trees(shapes: Sequence[Tree], labels: Sequence[str]) -> list[dendropy.Tree]:
    """New trees on one new namespace, which the solver is free to change."""
    import dendropy

    namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    taxa = [namespace.new_taxon(label) for label in labels]
    trees = []
    for tree in shapes:
        leaves = ints(np.flatnonzero(tree.taxon >= 0))
        at_leaves = [taxa[taxon] for taxon in tree.taxon[leaves].tolist()]
        raw = RawTree(tree.parent, leaves, [], rooted=True)
        trees.append(to_dendropy(raw, namespace, at_leaves))
    return trees


def _networkx_graph(
    offer: Offer, graph: Digraph, budget: Budget
) -> tuple[networkx.DiGraph, list[int]]:
    """The removable nodes, from 0, with an arc for each path of passive ones; their old numbers.

    The graph is unfinished if the budget runs out, but then no solver is called.
    """
    import networkx

    after, weight = graph.successors(), graph.weight.tolist()
    nodes = [node for node, heads in enumerate(after) if heads and weight[node]]
    number = {node: i for i, node in enumerate(nodes)}
    explicit = networkx.DiGraph()
    explicit.add_nodes_from((i, {"weight": weight[node]}) for node, i in number.items())
    arcs = 0
    for tail in nodes:
        if budget.expired():
            break
        reached: set[int] = set()
        waiting = [tail]
        while waiting:
            new = set(after[waiting.pop()]) - reached
            reached |= new
            waiting += (node for node in new if not weight[node])
        heads = sorted(number[node] for node in reached if weight[node])
        arcs += len(heads)
        if arcs > _MOST_ARCS:
            raise HybridError(
                f"the graph for {offer} would have over {_MOST_ARCS:,} arcs; leave out "
                "--dfvs-solver, since the built-in solvers work on a sparse form of it"
            )
        explicit.add_edges_from((number[tail], head) for head in heads)
    return explicit, nodes
