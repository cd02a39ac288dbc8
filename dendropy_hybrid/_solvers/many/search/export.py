"""Reads the best network out of the `State` of a search."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.stacked import Hashes, taxon_hashes
from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.search.state import BEST, State


def best_wiring(state: State) -> Wiring:
    """With no more resolution than some tree asks for."""
    vertices, taxa = int(state.tally[0]["vertices"]), int(state.tally[0]["taxa"])
    tail = state.edge["tail"][2 * BEST * vertices :].reshape(-1, 2)
    use = state.trees["use"][2 * BEST * vertices :].astype("<u8")
    first, second = tail.T.tolist()
    keys = state.vertex["key"][BEST * vertices :]
    downward = [v for v in np.argsort(keys, kind="stable").tolist() if first[v] >= 0]
    node = state.node[BEST * int(state.tally[0]["nodes"]) :]

    # A vertex stays if a tree has a leaf or one of its own clades there, or if it is next to a
    # reticulation. Any other only resolves polytomies, and merges into its parent.
    stays = {above for v in downward if second[v] >= 0 for above in (v, first[v], second[v])}
    stays.update(node["tie"][node["label"] != node["label"][node["parent"]]].tolist())
    parent, merged = [-1] * vertices, list(range(vertices))
    for v in downward:
        if v in stays or second[first[v]] >= 0:
            parent[v] = merged[first[v]]
        else:
            merged[v] = merged[first[v]]
    taxon = [v - 1 if 0 < v < taxa else -1 for v in range(vertices)]
    others = {
        v: (second[v], int.from_bytes(use[2 * v + 1].tobytes(), "little"))
        for v in downward
        if second[v] >= 0
    }
    return Wiring(parent, taxon, others)


def backbone_clades(state: State) -> Hashes:
    """Those of the tree that takes the edge with more trees, or else with the earliest one."""
    vertices, taxa = int(state.tally[0]["vertices"]), int(state.tally[0]["taxa"])
    edge = state.edge[2 * BEST * vertices :].reshape(-1, 2)
    lead = edge["load"][:, 1] - edge["load"][:, 0]
    tied = np.flatnonzero((lead == 0) & (edge["tail"][:, 1] >= 0))
    use = state.trees["use"][2 * BEST * vertices :].reshape(vertices, 2, -1)[tied].astype("<u8")
    earliest = np.unpackbits(use.view(np.uint8), axis=2, bitorder="little").argmax(axis=2)
    lead[tied] = earliest[:, 0] - earliest[:, 1]
    clades = np.zeros(vertices, np.uint64)
    clades[1:taxa] = taxon_hashes(np.arange(taxa - 1, dtype=np.int32))
    upward = np.argsort(-state.vertex["key"][BEST * vertices :])
    _add_upward(ints(np.where(lead > 0, *edge["tail"].T[::-1])), ints(upward), clades)
    return clades


@lean_kernel
def _add_upward(parent: Ints, upward: Ints, sums: Hashes) -> None:
    for v in upward:
        if parent[v] >= 0:
            sums[parent[v]] += sums[v]
