"""The best network of a search, with no more resolution than some tree asks for."""

from __future__ import annotations

import numpy as np

from dendropy_hybrid._core.wiring import Wiring
from dendropy_hybrid._solvers.many.search.state import BEST, State


def best_wiring(state: State) -> Wiring:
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
