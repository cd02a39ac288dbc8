"""The inputs of the speed benchmark, as pairs of Newick strings."""

from __future__ import annotations

import random
import re
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import hard_pairs

Pairs = list[tuple[str, str]]


class Case(NamedTuple):
    name: str
    make: Callable[[], Pairs]
    limit: float = 60  # seconds for each pair
    binary: bool = True  # maffe takes no other


def simulated(
    sizes: list[tuple[int, int | None]],
    seeds: int,
    contractions: tuple[tuple[int, int], ...] = ((0, 0),),
) -> Pairs:
    import dendropy_hybrid as dh

    return [
        dh.simulate(taxa, moves=moves, contract=contract, seed=seed)
        for (taxa, moves), contract, seed in product(sizes, contractions, range(1, seeds + 1))
    ]


def ladders(taxa: int, moved: int | None) -> Pairs:
    rng = random.Random(1)
    first = [f"t{i + 1}" for i in range(taxa)]
    second = rng.sample(first, taxa) if moved is None else list(first)
    for _ in range(moved or 0):
        second.insert(rng.randrange(taxa), second.pop(rng.randrange(taxa)))
    a, b = ("(" * (taxa - 1) + f"{x[0]}," + "),".join(x[1:]) + ");" for x in (first, second))
    return [(a, b)]


def seeded(
    family: Callable[[int, int], hard_pairs.Pair], taxa: int, seeds: int, both: bool
) -> Pairs:
    """With ``both``, each pair is followed by the same with the trees swapped."""
    pairs = [family(taxa, seed) for seed in range(1, seeds + 1)]
    return [(a, b) for pair in pairs for a, b in (pair, pair[::-1])[: 1 + both]]


def published(folder: Path) -> Pairs:
    """The files in the folder that hold two Newick trees, each on a line of its own."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    trees = [re.findall(r"^\(.*", path.read_text(), re.MULTILINE) for path in files]
    return [(pair[0], pair[1]) for pair in trees if len(pair) == 2]


def numbered(pair: tuple[str, str]) -> tuple[str, str]:
    """The pair with the leaves named 1, 2 and so on, as maffe needs it."""
    names: dict[str, int] = {}
    first, second = (
        re.sub(r"(?<=[(,])[^(),]+", lambda m: str(names.setdefault(m[0], len(names) + 1)), text)
        for text in pair
    )
    return first, second


def cases(folders: list[Path]) -> list[Case]:
    def case(
        name: str, taxa: int, moves: int | None, seeds: int = 1, limit: float = 60, level: int = 0
    ) -> Case:
        make = partial(simulated, [(taxa, moves)], seeds, ((level, level),))
        return Case(name, make, limit, binary=not level)

    def soft(name: str, sizes: list[tuple[int, int | None]], limit: float) -> Case:
        levels = tuple((first * level, level) for level in (25, 50, 75) for first in (0, 1))
        return Case(name, partial(simulated, sizes, 10, levels), limit, binary=False)

    def flawed(
        name: str,
        family: Callable[[int, int], hard_pairs.Pair],
        taxa: int,
        seeds: int,
        limit: float,
        binary: bool = True,
    ) -> Case:
        make = partial(seeded, family, taxa, seeds, both=not binary)
        return Case(f"{name}, {taxa:,} leaves", make, limit, binary)

    hard = list(product((100, 200, 400, 500), (40, 60, 80, 100)))
    return [
        Case("the paper's hard set", partial(simulated, hard, 40)),
        *(Case(folder.name, partial(published, folder)) for folder in folders),
        case("10,000 leaves, 1,000 moves", 10_000, 1_000, seeds=5),
        case("100,000 leaves, 10,000 moves", 100_000, 10_000, seeds=5, limit=20),
        case("unrelated, 300 leaves", 300, None, seeds=5),
        case("unrelated, 500 leaves", 500, None, seeds=5),
        case("unrelated, 1,000 leaves", 1_000, None, seeds=2),
        case("unrelated, 10,000 leaves", 10_000, None, limit=45),
        Case("ladder of 20,000, 20 leaves moved", partial(ladders, 20_000, 20), 15),
        Case("unrelated ladders of 20,000", partial(ladders, 20_000, None), 20),
        flawed("resolved at random", hard_pairs.resolved_at_random, 500, 10, 5),
        flawed("resolved at random", hard_pairs.resolved_at_random, 1_000, 5, 10),
        flawed("wrong root", hard_pairs.wrong_root, 2_000, 5, 3),
        flawed("noisy", hard_pairs.noisy, 200, 5, 2, binary=False),
        flawed("bush and ladder", hard_pairs.bush_and_ladder, 100, 5, 5, binary=False),
        flawed("two bushes", hard_pairs.two_bushes, 200, 3, 5, binary=False),
        flawed("star and binary", hard_pairs.star_and_binary, 3_000, 3, 2, binary=False),
        soft("the paper's nonbinary sets", list(product((20, 50, 100), (5, 10, 15, 20))), 60),
        soft("nonbinary, 100 leaves, 50 moves", [(100, 50)], 10),
        soft("nonbinary, 200 leaves, 60 moves", [(200, 60)], 60),
        case("10,000 leaves, 1,000 moves, 25% contracted", 10_000, 1_000, level=25),
        case("100,000 leaves, 10,000 moves, 25% contracted", 100_000, 10_000, level=25),
        *(
            case(f"unrelated, 1,000 leaves, {level}% contracted", 1_000, None, 1, 45, level)
            for level in (25, 50, 75)
        ),
    ]
