"""Simulated studies with a known species network, and how an estimate is scored against it.

The gene trees come from msprime, so that simulator and method share no code.
"""

from __future__ import annotations

import itertools
import random
import re
from typing import NamedTuple

import msprime

Clade = frozenset[str]


class Design(NamedTuple):
    taxa: int  # with the outgroup `out`
    genes: int
    events: int
    seed: int
    error: float = 0.0  # an edge of t coalescent units is lost with the chance exp(-t / error)
    copies: int = 1  # how often each gene stands in a row
    individuals: int = 1
    pace: float = 1.0  # scales all times. Below 1 there is more lineage sorting.
    missing: float = 0.0  # the chance that a gene lacks a leaf


class Vertex:
    """Of a dated network. A hybrid has two parents, of which the second gives it ``share``."""

    def __init__(self, time: float, name: str = "") -> None:
        self.time, self.name, self.share = time, name, 0.0
        self.parents: list[Vertex] = []


def species_network(taxa: int, events: int, rng: random.Random, pace: float = 1.0) -> list[Vertex]:
    """A Yule tree whose inner edges average 1 to 2 units, with flow between contemporaries.

    An event never joins sisters, and its share is 0.15 to 0.45.
    """
    vertices = [Vertex(0.0, f"t{i}") for i in range(1, taxa)]
    tops, time = list(vertices), 0.0
    while len(tops) > 1:
        time += rng.expovariate(len(tops))
        vertices.append(Vertex(time))
        for _ in range(2):
            tops.pop(rng.randrange(len(tops))).parents.append(vertices[-1])
        tops.append(vertices[-1])
    inner = [v.parents[0].time - v.time for v in vertices[taxa - 1 : -1]]
    scale = pace * rng.uniform(1, 2) * len(inner) / sum(inner)
    for vertex in vertices:
        vertex.time *= scale
    height, tree = vertices[-1].time, vertices[:-1]
    spans = [(v, v.time, v.parents[0]) for v in tree]
    joined: set[frozenset[Vertex]] = set()
    while len(joined) < events:
        _, begin, end = rng.choices(spans, [end.time - begin for _, begin, end in spans])[0]
        time = rng.uniform(begin, end.time)
        alive = [(v, end) for v, begin, end in spans if begin < time < end.time]
        (one, above_one), (other, above_other) = rng.sample(alive, 2)
        if above_one is above_other or frozenset((one, other)) in joined:
            continue
        joined.add(frozenset((one, other)))
        hybrid, donor = _split(one, time), _split(other, time)
        hybrid.parents.append(donor)
        hybrid.share = rng.uniform(0.15, 0.45)
        vertices += [hybrid, donor]
    root, out = Vertex(height + 5), Vertex(0.0, "out")
    tops[0].parents.append(root)
    out.parents.append(root)
    return [*vertices, out, root]


def _split(below: Vertex, time: float) -> Vertex:
    while below.parents[0].time < time:
        below = below.parents[0]
    middle = Vertex(time)
    middle.parents, below.parents[0] = [below.parents[0]], middle
    return middle


def enewick(vertices: list[Vertex]) -> str:
    """In the rich style."""
    children: dict[Vertex, list[str]] = {v: [] for v in vertices}
    text = ""
    for number, v in enumerate(sorted(vertices, key=lambda v: (v.time, -len(v.parents)))):
        text = v.name or f"({','.join(children[v])})"
        if len(v.parents) == 2:
            major, minor = v.parents
            children[minor].append(f"#H{number}:0.0::{v.share:.4f}")
            children[major].append(f"{text}#H{number}:{major.time - v.time:.6f}::{1 - v.share:.4f}")
        elif v.parents:
            children[v.parents[0]].append(f"{text}:{v.parents[0].time - v.time:.6f}")
    return text + ";"


def gene_trees(vertices: list[Vertex], design: Design, rng: random.Random) -> list[str]:
    """A species is a population of size 1, and moves into the first child's at each split."""
    demography, population, later = msprime.Demography(), {}, []
    leaves = [v for v in vertices if v.name]
    for number, leaf in enumerate(leaves):
        demography.add_population(initial_size=1)
        population[leaf] = number
    for v in sorted(vertices, key=lambda v: (v.time, len(v.parents))):
        if len(v.parents) == 2:
            donor = v.parents[1]
            dest = population[donor] if donor.time == v.time else len(demography.populations)
            if donor.time > v.time:  # the minor edge is a population of its own
                demography.add_population(initial_size=1)
                later.append((donor, dest))
            demography.add_mass_migration(
                v.time, source=population[v], dest=dest, proportion=v.share
            )
        if v.parents and population.setdefault(v.parents[0], population[v]) != population[v]:
            time, dest = v.parents[0].time, population[v.parents[0]]
            demography.add_mass_migration(time, source=population[v], dest=dest, proportion=1)
    for donor, source in later:
        demography.add_mass_migration(
            donor.time - 1e-9, source=source, dest=population[donor], proportion=1
        )
    demography.sort_events()
    names = [
        leaf.name if design.individuals == 1 else f"{leaf.name}_{i}"
        for leaf in leaves
        for i in range(design.individuals)
    ]
    runs = msprime.sim_ancestry(
        dict.fromkeys(range(len(leaves)), design.individuals),
        demography=demography,
        ploidy=1,
        num_replicates=design.genes,
        random_seed=rng.randrange(1, 2**31),
    )
    trees = [_newick(run, names, design, rng) for run in runs]
    return [tree for tree in trees for _ in range(design.copies)]


def _newick(run: object, names: list[str], design: Design, rng: random.Random) -> str:
    """Edges that got no mutation are resolved at random, as tree programs do."""
    time = run.nodes_time.tolist()
    parts = {leaf: [name] for leaf, name in enumerate(names) if rng.random() >= design.missing}
    if len(parts) < 3:
        parts = {leaf: [name] for leaf, name in enumerate(names)}

    def resolved(pieces: list[str]) -> list[str]:
        while len(pieces) > 1:
            one, other = (pieces.pop(rng.randrange(len(pieces))) for _ in range(2))
            pieces.append(f"({one},{other})")
        return pieces

    for parent, child in zip(run.edges_parent.tolist(), run.edges_child.tolist(), strict=True):
        is_lost = rng.expovariate(1) * design.error > time[parent] - time[child]
        pieces = parts.pop(child, [])
        parts.setdefault(parent, []).extend(pieces if is_lost else resolved(pieces))
    return resolved(parts[len(time) - 1])[0] + ";"


def simulate(design: Design) -> tuple[str, list[str]]:
    """The true network and the gene trees, as text."""
    rng = random.Random(repr(design[:4]))
    vertices = species_network(design.taxa, design.events, rng, design.pace)
    return enewick(vertices), gene_trees(vertices, design, rng)


class Event(NamedTuple):
    clade: Clade  # beneath it in the backbone
    minor_sister: Clade
    share: float
    changes: set[frozenset[Clade]]  # for each displayed tree, the splits that it loses and gains


def events_of(text: str) -> list[Event]:
    """Those of a network in the rich style, in the order of their tags."""
    parent: list[int] = []
    name: dict[int, str] = {}
    edges: dict[int, list[tuple[float, int]]] = {}
    hybrid: dict[int, int] = {}
    open_vertices, last = [-1], -1
    for token in re.findall(r"[(),]|[^(),;\s]+", text):
        if token == ")":
            last = open_vertices.pop()
        elif token == ",":
            last = -1
        else:
            is_new = last < 0
            if is_new:
                parent.append(open_vertices[-1])
                last = len(parent) - 1
            label, *numbers = token.split(":")
            if token == "(":
                open_vertices.append(last)
                last = -1
            elif "#" in label:
                tag = int(label.partition("#H")[2])
                edges.setdefault(tag, []).append((float(numbers[2]), parent[last]))
                if not is_new:
                    hybrid[tag] = last
            elif is_new:
                name[last] = label
    tags = sorted(edges)

    def clades(minor: frozenset[int]) -> dict[int, Clade]:
        above = list(parent)
        for tag in tags:
            above[hybrid[tag]] = sorted(edges[tag])[tag not in minor][1]
        found: dict[int, set[str]] = {}
        for v, taxon in name.items():
            while v >= 0:
                found.setdefault(v, set()).add(taxon)
                v = above[v]
        return {v: frozenset(taxa) for v, taxa in found.items()}

    # With many events, only the displayed trees with up to two minor parents.
    most = len(tags) if len(tags) <= 7 else 2
    choices = [frozenset(c) for k in range(most + 1) for c in itertools.combinations(tags, k)]
    displayed = {choice: set(clades(choice).values()) for choice in choices}
    backbone, events = clades(frozenset()), []
    for tag in tags:
        (share, donor), clade = min(edges[tag]), backbone.get(hybrid[tag], frozenset())
        while donor > 0 and not backbone.get(donor, frozenset()) - clade:
            donor = parent[donor]
        changes = {frozenset(displayed[c] ^ displayed[c - {tag}]) for c in choices if tag in c}
        events.append(Event(clade, backbone[donor] - clade, share, changes - {frozenset()}))
    return events


def exact_matches(found: list[Event], truth: list[Event]) -> dict[int, int]:
    """For each event that changes some displayed tree as a true one does, that true one."""
    matches: dict[int, int] = {}
    for i, event in enumerate(found):
        for j, true in enumerate(truth):
            if event.changes & true.changes and i not in matches and j not in matches.values():
                matches[i] = j
    return matches
