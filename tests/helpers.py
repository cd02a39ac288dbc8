"""Seeded pairs of trees, as arrays for the package and as Newick for the reference."""

import math
import random

from dendropy_hybrid._core.budget import Budget
from dendropy_hybrid._core.generators import plain_newick, simulate
from dendropy_hybrid._core.tree import ints, tidy
from dendropy_hybrid._solvers.packing.limits import LIMITS

CONTRACTIONS = [(p, q) for p in (0, 25, 50, 75) for q in (0, 25, 50, 75) if p or q]


def small_pair(seed, most=10, soft=False):
    rng = random.Random(seed)
    taxa = rng.randint(max(1, most - 5), most)
    moves = rng.choice([None, 2, 3, 4, 6])
    return simulate(taxa, moves, rng.choice(CONTRACTIONS) if soft else (0, 0), seed)


def newicks(trees):
    return [plain_newick(tree) for tree in trees]


def parts(component):
    groups = {}
    for taxon, number in enumerate(component.tolist()):
        groups.setdefault(number, set()).add(f"t{taxon + 1}")
    return [frozenset(groups[number]) for number in sorted(groups)]


def ladder(names):
    return "(" * (len(names) - 1) + f"{names[0]}," + "),".join(names[1:]) + ");"


def ladder_tree(taxa):
    """The same as an array tree, with the first two taxa at the bottom."""
    size = len(taxa)
    parent = [size, *range(size, 2 * size - 1), *range(size + 1, 2 * size - 1), -1]
    return tidy(ints(parent), ints([*taxa, *[-1] * (size - 1)]))[0]


def lower_limits(monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(LIMITS, name, value)


class Countdown(Budget):
    """Ends at a chosen look at the clock, to reach every place where a search can stop."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def remaining(self):
        self.looks -= 1
        return math.inf if self.looks >= 0 else 0.0
