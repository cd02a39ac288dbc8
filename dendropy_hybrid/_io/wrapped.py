"""Names with a line break, which may stand for a space or for nothing. The other trees tell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from dendropy_hybrid._io.labels import label_key, on_one_line
from dendropy_hybrid._io.raw import RawTree

Names = tuple[Sequence[str], Collection[str]]  # all of a tree, and those that were wrapped


def unwrapped(trees: Sequence[RawTree]) -> list[RawTree]:
    """The trees with one spelling for each wrapped name, and no line break in any."""
    if not any(tree.wrapped or "\n" in "".join(tree.labels) for tree in trees):
        return list(trees)
    spellings = mended([(tree.labels, tree.wrapped) for tree in trees])
    return [
        tree if labels is tree.labels else replace(tree, labels=list(labels))
        for tree, labels in zip(trees, spellings, strict=True)
    ]


def mended(trees: Sequence[Names]) -> list[Sequence[str]]:
    """Spell a wrapped name as a tree that has it whole does, or else with the most spaces."""
    wrapped = [
        {*known, *(x for x in labels if "\n" in x)} if "\n" in "".join(labels) else set(known)
        for labels, known in trees
    ]
    if not any(wrapped):
        return [labels for labels, _ in trees]
    sought = {_squeezed(label) for label in set().union(*wrapped)}
    alike = {x for x in set().union(*(labels for labels, _ in trees)) if _squeezed(x) in sought}
    whole: dict[str, dict[str, str]] = defaultdict(dict)
    guessed: dict[str, dict[str, str]] = defaultdict(dict)
    distinct = set()  # where one tree has two names that differ only in spaces
    for (labels, _), own in zip(trees, wrapped, strict=True):
        keys: dict[str, str] = {}
        for label in filter(alike.__contains__, labels):
            form, key = _squeezed(label), label_key(label)
            (guessed if label in own else whole)[form].setdefault(key, on_one_line(label))
            if keys.setdefault(form, key) != key:
                distinct.add(form)

    def spelling(label: str) -> str:
        form = _squeezed(label)
        if form in distinct or label_key(label) in whole[form] or len(whole[form]) > 1:
            return on_one_line(label)
        return max((whole[form] or guessed[form]).values(), key=len)

    return [
        [spelling(label) if label in own else label for label in labels] if own else labels
        for (labels, _), own in zip(trees, wrapped, strict=True)
    ]


def _squeezed(label: str) -> str:
    return label_key(label).replace("_", "")
