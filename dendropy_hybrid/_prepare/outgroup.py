"""Root the trees by an outgroup, and deal with those that it cannot root."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags, Ints, ints
from dendropy_hybrid._io.notes import named
from dendropy_hybrid._prepare.draft import KEPT, Draft, Root
from dendropy_hybrid._prepare.edit import Edit
from dendropy_hybrid._prepare.joined import Joined, joined, portions
from dendropy_hybrid._prepare.matching import Matched
from dendropy_hybrid._prepare.options import Options
from dendropy_hybrid._prepare.species import species_of
from dendropy_hybrid._prepare.spellings import match_labels
from dendropy_hybrid._prepare.taxa import NothingToCompare, likenesses, nearest
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed


class Cause(NamedTuple):
    """Why the outgroup cannot root a tree, in words."""

    of_one: str
    of_several: str
    in_step: str


_ABSENT = Cause("lacks the outgroup", "lack the outgroup", "for lack of the outgroup")
_SPLIT = Cause("splits the outgroup", "split the outgroup", "as the outgroup is no clade")
_ALONE = Cause("has only the outgroup", "have only the outgroup", "as all taxa are outgroup")


class Outgroup(NamedTuple):
    """The names that were given, and the taxon of each, or -1."""

    names: list[str]
    taxa: list[int]


def outgroup_among(labels: list[str], options: Options) -> list[str]:
    """The outgroup's names. One that is not among ``labels`` may be a gene's, for its species."""
    names = list(options.outgroup)
    absent = [x for x, place in zip(names, match_labels(labels, names), strict=True) if place < 0]
    table, _ = species_of(absent, options)
    return list(dict.fromkeys(table.get(name, name) for name in names))


def find_outgroup(labels: list[str], options: Options) -> Outgroup:
    names = outgroup_among(labels, options)
    taxa = match_labels(labels, names)
    if min(taxa) < 0:  # the commas may belong to one name
        for whole in (",".join(names), ", ".join(names)):
            if (one := match_labels(labels, [whole]))[0] >= 0:
                return Outgroup([whole], one)
    return Outgroup(names, taxa)


def root_by_outgroup(
    drafts: list[Draft], matched: Matched, chosen: slice, options: Options, *, roughly: bool
) -> list[Draft]:
    """Root the ``chosen`` trees, and return all but those that are skipped.

    ``roughly`` spends less time on the trees that the outgroup cannot root.
    """
    outgroup = find_outgroup(matched.labels, options)
    is_out = np.zeros(len(matched.labels) + 1, bool)  # the last entry is for inner vertices
    is_out[[taxon for taxon in outgroup.taxa if taxon >= 0]] = True
    if len(drafts) > 2:
        outgroup = _without_unknown(outgroup, matched.labels, drafts[0])
    indices = range(len(drafts))[chosen]
    is_strict = options.unrootable in ("skip", "error")
    unrootable: dict[int, Cause] = {}
    for part in portions(drafts[chosen]):
        at = indices[part]
        numbers = matched.numbers[at.start : at.stop]
        causes = _root_each(drafts[at.start : at.stop], numbers, outgroup, is_out, is_strict)
        unrootable.update((at[place], cause) for place, cause in causes.items())
    if not unrootable:
        return drafts

    policy = options.unrootable or ("best" if len(drafts) > 2 else "error")
    if policy == "error" or options.root == "best" or len(unrootable) == len(drafts):
        can_choose = options.root != "best" and len(drafts) > max(2, len(unrootable))
        for index, cause in unrootable.items():
            found = _found(outgroup, matched.numbers[index])
            # Of more trees some have the outgroup, so its name is right.
            labels = drafts[index].base.labels if len(drafts) <= 2 else []
            message = _refusal(cause, outgroup, found, labels)
            way = ". --unrootable best roots it by the other trees" if can_choose else ""
            drafts[index].fail(message + way, cause.of_one)
        return drafts
    others = [index for index in range(len(drafts)) if index not in unrootable]
    if policy == "skip":
        _warn(drafts, unrootable, "left out", "--unrootable best keeps such trees")
        if len(drafts) == 2:
            raise NothingToCompare(f"nothing to compare: {drafts[0].notes[-1]}")
        return [drafts[index] for index in others]
    _root_by_others(drafts, matched, unrootable, others, is_out, roughly)
    return drafts


def _without_unknown(outgroup: Outgroup, labels: list[str], first: Draft) -> Outgroup:
    """A name that no tree has is a slip, and is told once."""
    known = [(name, taxon) for name, taxon in zip(*outgroup, strict=True) if taxon >= 0]
    if unknown := [name for name, taxon in zip(*outgroup, strict=True) if taxon < 0]:
        if not known:
            raise HybridError(
                f"the outgroup {listed(unknown)} is in no tree; {_hint(unknown, labels)}"
            )
        first.warn_of_all(
            f"the outgroup's {listed(unknown)} is in no tree; {_hint(unknown, labels)}"
        )
    return Outgroup([name for name, _ in known], [taxon for _, taxon in known])


def _hint(names: list[str], labels: list[str]) -> str:
    alike = nearest(names, labels)
    return f"did you mean {listed(alike)}?" if alike else f"the taxa are {listed(labels)}"


def _found(outgroup: Outgroup, numbers: Ints) -> list[str]:
    own = set(numbers.tolist())
    return [name for name, taxon in zip(*outgroup, strict=True) if taxon in own]


def _refusal(cause: Cause, outgroup: Outgroup, found: list[str], labels: list[str]) -> str:
    if cause == _ALONE:
        return "the outgroup holds every taxon; leave some out of it"
    if cause == _SPLIT:
        return (
            f"the outgroup {listed(found)} is not a clade (not monophyletic) under any root; "
            "name fewer taxa in --outgroup, or just one"
        )
    alike = [label for _, label in likenesses(outgroup.names, labels)]
    hint = f"; did you mean {listed(alike)}?" if alike else f"; it has {listed(labels)}"
    return f"the outgroup {listed(outgroup.names)} is not in this tree{hint if labels else ''}"


def _root_each(
    drafts: Sequence[Draft],
    numbers: Sequence[Ints],
    outgroup: Outgroup,
    is_out: Flags,
    is_strict: bool,
) -> dict[int, Cause]:
    """Root each tree between the outgroup and the rest. Returns those where that fails.

    Unless ``is_strict``, scattered copies of the outgroup's species are no failure.
    """
    trees = joined(drafts, numbers)
    outside = is_out[trees.taxon]
    out, out_above = trees.either_side(outside)
    rest, rest_above = trees.either_side((trees.taxon >= 0) & ~outside)
    begins, roots = trees.bounds[:-1], trees.bounds[1:] - 1
    edge = _first_of_each(trees, (rest == 0) & (out_above == 0))
    edge = np.where(edge >= 0, edge, _first_of_each(trees, (out == 0) & (rest_above == 0)))
    # A root with two children, one of them beneath that edge, is in place already.
    in_place = (trees.parent[edge] == roots) & (trees.start[trees.start[roots - 1] - 1] == begins)
    is_mixed = (out > 0) & (out_above > 0) & (rest > 0) & (rest_above > 0)
    columns = out[roots], rest[roots], np.where(edge < 0, -1, edge - begins), in_place
    splits = (_first_of_each(trees, is_mixed) >= 0).tolist()

    causes, step = {}, f"rooted by the outgroup {listed(outgroup.names)}"
    rows = zip(drafts, splits, *(column.tolist() for column in columns), strict=True)
    for index, (draft, is_split, outside_leaves, inside_leaves, vertex, stays) in enumerate(rows):
        if not outside_leaves or not inside_leaves:
            causes[index] = _ALONE if outside_leaves else _ABSENT
            continue
        found = _found(outgroup, numbers[index]) if outgroup.names[1:] else outgroup.names
        if vertex >= 0:
            draft.root = KEPT if stays else Root(vertex, True)
        else:
            own = slice(begins[index], roots[index] + 1)
            if not is_split:
                _resolve_polytomy(draft, out[own], rest[own])
            elif outside_leaves > len(found) and not is_strict:
                _root_at_most_copies(draft, out[own], rest[own])
            else:
                causes[index] = _SPLIT
                continue
        if len(found) == len(outgroup.names):
            draft.steps.append(step)
            continue
        missing = listed([name for name in outgroup.names if name not in found])
        draft.warn(f"it lacks {missing}, and was rooted by the rest of the outgroup", "lacks")
        draft.steps.append(f"rooted by the outgroup {listed(found)}")
    return causes


def _first_of_each(trees: Joined, flags: Flags) -> Ints:
    """Each tree's first flagged vertex, or -1."""
    flagged = np.append(np.flatnonzero(flags), len(flags))
    first = flagged[np.searchsorted(flagged, trees.bounds[:-1])]
    return np.where(first < trees.bounds[1:], first, -1)


def _resolve_polytomy(draft: Draft, out: Ints, rest: Ints) -> None:
    """Some children of one vertex are the whole outgroup, or all the rest. Group and root them."""
    parent = draft.tree.parent
    for own, other in ((out, rest), (rest, out)):
        top = int(np.argmax(own == own[-1]))  # their lowest common ancestor
        children = ints(np.flatnonzero((parent == top) & (own > 0)))
        if not other[children].any():
            break
    edit = Edit(draft.tree)
    group = edit.add_vertex(top, children)
    edit.lengths[group] = 0
    edit.root_above(group)
    draft.take_rooted(edit)


def _root_at_most_copies(draft: Draft, out: Ints, rest: Ints) -> None:
    draft.warn("the outgroup's copies form no clade, so the largest group of them is the root's")
    below, beyond = np.where(rest == 0, out, 0), np.where(rest == rest[-1], out[-1] - out, 0)
    draft.root = Root(int(np.maximum(below, beyond).argmax()), True)
    draft.guessed_root = True


def _root_by_others(
    drafts: list[Draft],
    matched: Matched,
    unrootable: dict[int, Cause],
    others: list[int],
    is_out: Flags,
    roughly: bool,
) -> None:
    from dendropy_hybrid._prepare.votes import roots_by_votes

    def numbers(index: int) -> Ints:
        return matched.of(drafts[index].base.labels)  # resolving a polytomy reorders the leaves

    trees = joined([drafts[i] for i in unrootable], [matched.numbers[i] for i in unrootable])
    roots = roots_by_votes(
        trees, others, lambda i: joined([drafts[i]], [numbers(i)]), is_out, roughly
    )
    voted, unplaced = {}, {}
    for (index, cause), root in zip(unrootable.items(), roots, strict=True):
        draft = drafts[index]
        draft.guessed_root = True
        if root is None and len(draft.base.labels) > 2:
            draft.steps.append(f"kept the root as written, {cause.in_step}")
            unplaced[index] = cause
        else:
            draft.root = root or KEPT
            draft.steps.append(f"rooted by the other trees, {cause.in_step}")
            voted[index] = cause
    advice = "Such a root is an estimate: --unrootable skip leaves these trees out"
    _warn(drafts, voted, "rooted by the other trees", advice)
    advice = "No rooted tree was found with three of their taxa. --unrootable skip leaves them out"
    _warn(drafts, unplaced, "taken as written", advice)


def _warn(drafts: list[Draft], causes: dict[int, Cause], fate: str, advice: str) -> None:
    """One warning for all these trees."""
    parts = []
    for cause in (_ABSENT, _SPLIT, _ALONE):
        if notes := [drafts[index].note("") for index, own in causes.items() if own == cause]:
            verb, noun = (cause.of_several, "trees") if notes[1:] else (cause.of_one, "tree")
            names = f"{noun} {named(notes)}" if notes[0].name else named(notes)
            parts.append(f"{len(notes):,} {verb} ({names})")
    if parts:
        count = counted(len(causes), "tree", "trees")
        drafts[0].warn_of_all(
            f"--outgroup cannot root {count} of {len(drafts):,}, which "
            f"{'were' if len(causes) > 1 else 'was'} {fate}: {' and '.join(parts)}. {advice}"
        )
