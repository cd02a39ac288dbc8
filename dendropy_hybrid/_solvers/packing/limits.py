"""Every size at which the method takes another path, to bound its time or its memory.

No bound or forest may be wrong under any of them. They stand here, and not in the kernels, so that
tests can lower each one until trees of ten taxa reach it.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Limits:
    # The binary sweep. Past its limits the soft sweep takes over, which drops states as it goes.
    states: int = 12_000_000  # about 800 MB, with what the solver keeps beside them
    few_states: int = 500_000  # always allowed
    states_per_vertex: int = 60

    # The soft sweep.
    bits: int = 63  # children of one vertex that a mask tells apart
    scanned: int = 64  # children to look through, for bits that can be dropped
    width: int = 32  # labels to keep for one choice
    labels: int = 4_000_000  # on all edges together
    labels_on_edge: int = 16  # always allowed
    first_room: int = 1_000_000_000  # labels in each array at the start, if the trees need as many
    room: int = 500_000  # to which the arrays grow before the sweep keeps less; about 450 MB
    links: int = 1_000_000_000  # in a packing

    # Cuts.
    cuts: int = 1_000_000_000
    members: int = 1_000_000_000  # of all cuts together
    entries: int = 1_000_000_000  # counted in the recent packings
    entries_by_edge: int = 32
    components: int = 1_000_000_000  # counted in the recent packings
    shadow_taxa: int = 4096  # in a piece that gets shadow cuts
    shadow_children: int = 32  # of any vertex, in at least one of its trees
    debts: int = 48  # shadow cuts that one label remembers
    climb: int = 200  # steps up a tree, in search of a cut

    # Work between looks at the clock, each a fifth to a half of a second.
    binary_work: int = 30_000_000  # states swept
    soft_work: int = 5_000_000  # labels handled
    cut_work: int = 20_000_000  # candidates looked at
    forest_work: int = 50_000_000  # edges looked at

    node_bytes: int = 400_000_000  # for the open nodes, before the search goes depth first


LIMITS = Limits()
