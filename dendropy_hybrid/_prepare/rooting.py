"""Root a tree by an outgroup or at its midpoint."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, ints
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._prepare.draft import Draft
from dendropy_hybrid._prepare.edit import Edit
from dendropy_hybrid._prepare.spellings import match_labels
from dendropy_hybrid._prepare.taxa import likenesses
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import listed


def warn_if_unrooted(draft: Draft, root: str, *, is_kept: bool) -> None:
    tree = draft.tree
    if tree.root_doubt:
        draft.warn(tree.root_doubt)
        return
    if tree.rooted is False and len(tree.labels) > 2:
        sign = "it is marked as unrooted"
    elif tree.rooted is None and np.count_nonzero(tree.parent == len(tree.parent) - 1) == 3:
        sign = "its root has three children"
    else:
        return
    ways = "--outgroup" if root == "best" else "--outgroup, --root midpoint or --root best"
    advice = "omit --keep-first-root" if is_kept else f"root it with {ways}"
    draft.warn(
        f"the tree looks unrooted ({sign}) and was taken as written. A wrong root inflates h: "
        f"{advice}"
    )


def rooted(edit: Edit) -> RawTree:
    tree = edit.finish()
    tree.rooted = True
    return tree


def root_at_midpoint(draft: Draft, *, is_first: bool) -> None:
    """Root halfway along the longest path between two leaves. Negative lengths count as 0."""
    tree = draft.tree
    if len(tree.labels) < 3:
        return
    ways = "use --outgroup or --root best" + (", or add --keep-first-root" if is_first else "")
    if tree.lengths is None or not np.isfinite(tree.lengths[:-1]).all():
        lack = "it has none" if tree.lengths is None else "some are missing"
        raise HybridError(f"{tree.where}: --root midpoint needs branch lengths, and {lack}; {ways}")
    lengths = np.maximum(tree.lengths[:-1], 0).tolist()
    height, tallest = [0.0] * len(tree.parent), [-1] * len(tree.parent)
    longest, top = 0.0, -1
    for v, (up, length) in enumerate(zip(tree.parent.tolist(), lengths, strict=False)):
        reach = height[v] + length
        if tallest[up] >= 0 and height[up] + reach > longest:
            longest, top = height[up] + reach, up
        if tallest[up] < 0 or reach > height[up]:
            height[up], tallest[up] = reach, v
    if top < 0:
        raise HybridError(
            f"{tree.where}: --root midpoint needs branch lengths, and all are 0; {ways}"
        )
    v, slack = top, longest * 1e-12
    while height[v] > longest / 2 + slack:
        v = tallest[v]
    edit = Edit(tree)
    if height[v] >= longest / 2 - slack:
        edit.root_at(v)
    else:
        edit.root_above(v, longest / 2 - height[v])
    draft.tree = rooted(edit)
    draft.steps.append("rooted at the midpoint")


def root_by_outgroup(draft: Draft, names: Sequence[str]) -> None:
    """Root between the outgroup and the rest, which may resolve a polytomy."""
    tree = draft.tree
    outside, found = _outgroup_leaves(draft, names)
    if outside.all():
        raise HybridError(f"{tree.where}: the outgroup holds every taxon; leave some out of it")
    edit = Edit(tree)
    if not _root_between(edit, outside):
        if outside.sum() <= len(found):
            raise HybridError(
                f"{tree.where}: the outgroup {listed(found)} is not a clade (not monophyletic) "
                "under any root; name fewer taxa in --outgroup, or just one"
            )
        draft.warn(
            "the outgroup's copies form no clade, so the largest group of them is the root's"
        )
        out, inside = _beneath(tree, outside), _beneath(tree, ~outside)
        below = np.where(inside == 0, out, 0)
        beyond = np.where(inside == inside[-1], out[-1] - out, 0)
        edit.root_above(int(np.maximum(below, beyond).argmax()))
    draft.tree = rooted(edit)
    draft.steps.append(f"rooted by the outgroup {listed(found)}")


def _outgroup_leaves(draft: Draft, names: Sequence[str]) -> tuple[Flags, list[str]]:
    tree = draft.tree
    keys = label_keys(tree.labels)
    distinct = list(dict.fromkeys(keys))
    places = match_labels(distinct, list(names))
    if min(places) < 0:  # the commas may belong to one name
        for whole in (",".join(names), ", ".join(names)):
            if (one := match_labels(distinct, [whole]))[0] >= 0:
                names, places = [whole], one
                break
    found = [name for name, place in zip(names, places, strict=True) if place >= 0]
    missing = [name for name, place in zip(names, places, strict=True) if place < 0]
    if not found:
        alike = [name for _, name in likenesses(missing, tree.labels)]
        hint = f"did you mean {listed(alike)}?" if alike else f"it has {listed(tree.labels)}"
        raise HybridError(
            f"{tree.where}: the outgroup {listed(missing)} is not in this tree; {hint}"
        )
    if missing:
        draft.warn(
            f"it lacks {listed(missing)}, and was rooted by the rest of the outgroup", "lacks"
        )
    wanted = {distinct[place] for place in places if place >= 0}
    return np.array([key in wanted for key in keys]), found


def _beneath(tree: RawTree, chosen: Flags) -> Ints:
    """How many of the chosen leaves each vertex has beneath it."""
    count = [0] * len(tree.parent)
    for v in tree.leaves[chosen].tolist():
        count[v] = 1
    for v, up in enumerate(tree.parent[:-1].tolist()):
        count[up] += count[v]
    return ints(count)


def _root_between(edit: Edit, outside: Flags) -> bool:
    """Root between the flagged leaves and the others, if the tree is compatible with that."""
    tree = edit.tree
    counts = _beneath(tree, outside), _beneath(tree, ~outside)
    for own, other in (counts, counts[::-1]):
        top = int(np.argmax(own == own[-1]))  # their lowest common ancestor
        if other[top] == 0:
            if np.count_nonzero(tree.parent == tree.parent[top]) > 2 or (
                tree.parent[top] != len(tree.parent) - 1
            ):
                edit.root_above(top)
            return True
    for own, other in (counts, counts[::-1]):
        top = int(np.argmax(own == own[-1]))
        children = ints(np.flatnonzero((tree.parent == top) & (own > 0)))
        if not other[children].any():
            group = edit.add_vertex(top, children)
            edit.lengths[group] = 0
            edit.root_above(group)
            return True
    return False
