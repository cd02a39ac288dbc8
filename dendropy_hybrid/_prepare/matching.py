"""Which leaves, in any number of trees, are one taxon."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Ints, ints
from dendropy_hybrid._io.labels import label_keys
from dendropy_hybrid._prepare.spellings import forward, may_merge, merged_keys, spelling_warnings


class Matched(NamedTuple):
    """The taxa are numbered as they turn up, and spelled as they first are without MAFFT's mark."""

    labels: list[str]
    numbers: list[Ints]  # the taxon of each tree's leaves
    holders: Ints  # how many trees have each taxon
    number: dict[str, int]  # of every spelling

    def of(self, labels: Sequence[str]) -> Ints:
        return np.fromiter(map(self.number.__getitem__, labels), np.int32, len(labels))

    def warnings(self) -> list[str]:
        if len(self.number) == len(self.labels):
            return []
        return spelling_warnings([(self.labels[at], name) for name, at in self.number.items()])


def match_taxa(trees: Sequence[list[str]], *, copies: bool = True) -> Matched:
    """``trees`` are the leaves' names. Without ``copies``, no tree may have a taxon twice."""
    spellings = list(dict.fromkeys(chain.from_iterable(trees)))
    keys = label_keys(spellings)
    matched = _numbered(trees, spellings, keys, copies)
    patchy = (matched.holders < len(trees)).nonzero()[0].tolist()
    if not patchy or not may_merge(label_keys([matched.labels[taxon] for taxon in patchy])):
        return matched
    renamed = merged_keys([label_keys(labels) for labels in trees])
    if not renamed:
        return matched
    return _numbered(trees, spellings, [renamed.get(key, key) for key in keys], copies)


def _numbered(
    trees: Sequence[list[str]], spellings: list[str], keys: list[str], copies: bool
) -> Matched:
    labels = spellings
    number = dict(zip(spellings, range(len(spellings)), strict=True))
    if keys is not spellings:
        first: dict[str, str] = {}
        for key, spelling in zip(keys, spellings, strict=True):
            if first.setdefault(key, spelling) != forward(first[key]):
                first[key] = spelling if spelling == forward(spelling) else first[key]
        labels, place = list(first.values()), dict(zip(first, range(len(first)), strict=True))
        number = dict(zip(spellings, map(place.__getitem__, keys), strict=True))
    sizes = list(map(len, trees))
    bounds = [0, *accumulate(sizes)]
    held = flat = np.fromiter(
        map(number.__getitem__, chain.from_iterable(trees)), np.int32, bounds[-1]
    )
    if copies:
        cells = np.repeat(np.arange(len(trees)) * len(labels), sizes)
        cells += flat
        cells.sort()
        held = cells[np.append(True, cells[1:] != cells[:-1])] % len(labels)
    numbers = [flat[own] for own in map(slice, bounds, bounds[1:])]
    return Matched(labels, numbers, ints(np.bincount(held)), number)
