"""``--duplicates``: from several leaves of a species to one."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._support.words import counted, listed, natural_key


def refuse_copies(draft: Draft) -> None:
    labels = draft.tree.labels
    keys = label_keys(labels)
    if len(set(keys)) == len(keys):
        return
    count = Counter(keys)
    repeated = list(
        {key: x for key, x in zip(keys, labels, strict=True) if count[key] > 1}.values()
    )
    places = [i for i, key in enumerate(keys) if key == label_key(repeated[0])]
    copies = list(dict.fromkeys((draft.genes or labels)[i] for i in places))
    spelled = f" ({listed(copies)})" if len(copies) > 1 else ""
    others = f"; also repeated: {listed(repeated[1:])}" if repeated[1:] else ""
    draft.fail(
        f"the name {repeated[0]!r} is repeated, on {len(places)} leaves{spelled}{others}. Rename "
        "the copies, or keep one with --duplicates prune (for paralogs) or --duplicates one (for "
        "individuals)",
        "copies",
    )


def prune_copies(draft: Draft) -> None:
    """Work upward. Where children share a species, keep the one with more, or else the first."""
    if len(set(label_keys(draft.base.labels))) == len(draft.base.labels):
        return
    tree = draft.tree
    keys = label_keys(tree.labels)
    place = {v: i for i, v in enumerate(tree.leaves.tolist())}
    waiting: dict[int, list[dict[str, int]]] = {}  # for each child, the leaf kept of each species
    for v, up in enumerate(tree.parent.tolist()):
        if v in place:
            kept = {keys[place[v]]: place[v]}
        else:
            kept, *smaller = sorted(waiting.pop(v), key=len, reverse=True)
            for child in smaller:
                if not any(species in kept for species in child):
                    kept.update(child)
        waiting.setdefault(up, []).append(kept)
    dropped = np.ones(len(keys), bool)
    dropped[list(kept.values())] = False
    draft.drop(dropped)
    leaves = counted(int(dropped.sum()), "leaf", "leaves")
    draft.steps.append(f"pruned {leaves} to keep one copy of each species")
    if lost := {key: x for key, x in zip(keys, tree.labels, strict=True) if key not in kept}:
        names = listed(list(lost.values()))
        draft.warn(
            f"--duplicates prune left no copy of {names}; --duplicates one keeps every species",
            "lost",
        )


def keep_one_copy(drafts: Sequence[Draft]) -> None:
    """Keep of each species the individual that is in the most trees, or else the first by name.

    So a tree differs from the others in its individual only if it lacks theirs.
    """
    individuals = [label_keys(draft.genes or draft.base.labels) for draft in drafts]
    holders = Counter(chain.from_iterable(map(set, individuals)))
    order = sorted(holders, key=lambda name: (-holders[name], natural_key(name)))
    rank = dict(zip(order, range(len(order)), strict=True))
    doubtful: dict[str, None] = {}  # the leaves that were kept of scattered species
    trees = 0
    for draft, own in zip(drafts, individuals, strict=True):
        species = label_keys(draft.base.labels)
        best_last = np.argsort([rank[name] for name in own], kind="stable")[::-1].tolist()
        kept = {species[place]: place for place in best_last}
        if len(kept) < len(species):
            scattered = _scattered(draft.base, species)
            doubtful.update(dict.fromkeys(own[kept[name]] for name in scattered))
            trees += bool(scattered)
            dropped = np.ones(len(species), bool)
            dropped[list(kept.values())] = False
            draft.drop(dropped)
            leaves = counted(len(species) - len(kept), "leaf", "leaves")
            draft.steps.append(f"left out {leaves} to keep one of each species")
    if doubtful:
        drafts[0].warn_of_all(
            f"in {counted(trees, 'tree', 'trees')} a species' leaves form no clade, so the result "
            f"depends on those that --duplicates one kept: {listed(list(doubtful))}. Without it "
            "`infer` uses all individuals, and --duplicates prune is for paralogs"
        )


def _scattered(tree: RawTree, species: list[str]) -> list[str]:
    """The species whose leaves are a clade under no root, even with polytomies resolved."""
    parent = tree.parent.tolist()
    only: dict[int, str | None] = dict(zip(tree.leaves.tolist(), species, strict=True))
    for v, up in enumerate(parent[:-1]):  # the one species beneath each vertex, or None
        if only.setdefault(up, only[v]) != only[v]:
            only[up] = None
    hanging: dict[str, Counter[int]] = defaultdict(Counter)  # its largest clades, by their parents
    for v, up in enumerate(parent[:-1]):
        if (name := only[v]) is not None and only[up] is None:
            hanging[name][up] += 1
    children = Counter(parent)

    def surrounds_root(clades: Counter[int]) -> bool:
        """Whether they hang from a path down from the root, and nothing else does till its end."""
        return all(parent[v] < 0 or parent[v] in clades for v in clades) and all(
            children[v] == clades[v] + 1 for v in clades if v != min(clades)
        )

    return [
        name for name, clades in hanging.items() if len(clades) > 1 and not surrounds_root(clades)
    ]
