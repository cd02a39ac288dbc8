"""Measure `hybridization_network`: on published sets beside the peers, and on planted networks.

    python benchmarks/many.py [--table FILE] [--only TEXT]... [--thorough] [--time-limit S]

The table is tab-separated, with a row for each set: its `file`, relative to the table, and what
others reached. Those columns are `bound`, `best`, `hybroscale`, `tc_seq`, and `phylofusion`,
`alts` and `fhynch`, each of these three with its seconds in a column that ends in `_s`.
The other parts are `planted`, `limits`, `moves` and `story`; `--only` picks parts, or sets by their
names.
"""

from __future__ import annotations

import argparse
import csv
import random
import statistics
import time
from pathlib import Path
from typing import Any

from speed import alone, figure, peak_megabytes

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._core.generators import plain_newick, simulate

PEERS = ("hybroscale", "tc_seq", "phylofusion", "alts", "fhynch")
PLANTED = [(200, 25, 100), (10_000, 500, 8)]  # taxa, reticulations and trees
PLANTED_SECONDS = 15
# The kind of trees, their number, their taxa, and the time limit.
LIMITS = [
    ("planted", 20_000, 30, 60),
    ("planted", 20_000, 200, 60),
    ("planted", 20_000, 30, 1),
    ("unrelated", 20_000, 30, 60),
    ("unrelated", 500, 100, 1),
    ("unrelated", 3, 50_000, 1),
    ("stars of cherries", 5, 20_000, 1),
    ("unrelated", 3, 300_000, 60),
]


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    line(*cells)
    print("|---" * len(cells) + "|")


@jit.mode("compiled")
def warm_up() -> None:
    for contract in (0, 0), (30, 30):
        trees = dh.simulate(40, reticulations=20, trees=7, contract=contract, seed=1)
        dh.hybridization_network(trees, time_limit=0.5)
    dh.hybridization_network(dh.simulate(7, reticulations=8, trees=4, seed=1))


def published(rows: list[dict[str, str]], folder: Path, phylox: bool, **options: Any) -> None:
    peers = [*PEERS, *["phylox"] * phylox]
    header(
        "set", "trees", "taxa", "ours", "seconds", "bound", "best", *peers, "time / PhyloFusion's"
    )
    results = []
    for row in rows:
        history: list[tuple[float, int]] = []
        begin = time.perf_counter()
        result = dh.hybridization_network(
            folder / row["file"],
            progress=lambda _, upper, to=history: to.append((time.perf_counter(), upper)),
            **options,
        )
        history.append((time.perf_counter(), result.reticulations))
        seconds, ratio = history[-1][0] - begin, ""
        if row["phylofusion"].isdigit():
            reached = [when for when, upper in history if upper <= int(row["phylofusion"])]
            ratio = (
                figure((reached[0] - begin) / float(row["phylofusion_s"])) if reached else "never"
            )
        if phylox:
            row["phylox"] = run_phylox(folder / row["file"], max(1.0, seconds))
        ours = f"{result.lower_bound} to " * (not result.optimal) + str(result.reticulations)
        theirs = [row[column] for column in ("bound", "best", *peers)]
        line(
            Path(row["file"]).stem, row["trees"], row["taxa"], ours, figure(seconds), *theirs, ratio
        )
        results.append((row, result, seconds))
    summarize(results, peers)


def summarize(
    results: list[tuple[dict[str, str], dh.NetworkResult, float]], peers: list[str]
) -> None:
    header(
        "against",
        "sets",
        "theirs in all",
        "ours in all",
        "sets where ours is worse",
        "median s",
        "most s",
    )
    for column in ("bound", "best", *peers):
        sign = -1 if column == "bound" else 1
        common = [
            (int(row[column]), result.lower_bound if sign < 0 else result.reticulations, seconds)
            for row, result, seconds in results
            if row[column].isdigit()
        ]
        if common:
            theirs, ours, times = zip(*common, strict=True)
            worse = sum(sign * (b - a) > 0 for a, b, _ in common)
            spread = figure(statistics.median(times)), figure(max(times))
            line(column, len(common), sum(theirs), sum(ours), worse, *spread)
    print(f"\nProved: {sum(result.optimal for _, result, _ in results)} of {len(results)}.")
    for row, result, _ in results:
        if row["best"].isdigit() and result.lower_bound > int(row["best"]):
            raise SystemExit(f"{row['file']}: the bound is above a known network.")


def run_phylox(file: Path, seconds: float) -> str:
    """Its cherry picking, for as long as ours took. It needs binary trees on the same taxa."""
    from phylox.cherrypicking.combining_networks import HybridizationProblem

    trees = dh.read_trees(file)
    taxa = len(trees.taxon_namespace)
    if any(len(tree.nodes()) != 2 * taxa - 1 for tree in trees):
        return ""
    for number, taxon in enumerate(trees.taxon_namespace):
        taxon.label = f"t{number}"
    bare = {
        "suppress_rooting": True,
        "suppress_edge_lengths": True,
        "suppress_internal_node_labels": True,
    }
    texts = [f"({tree.as_string('newick', **bare).strip()[:-1]});" for tree in trees]
    sequence = HybridizationProblem(texts).CPSBound(10**6, track=True, time_limit=seconds)
    return str(len(sequence) - taxa + 1)


def run_planted(case: tuple[int, int, int, int], _: object) -> list[object]:
    taxa, reticulations, trees, percent = case
    warm_up()
    drawn = dh.simulate(
        taxa,
        reticulations=reticulations,
        trees=trees,
        missing=percent,
        contract=(percent, percent),
        seed=1,
    )
    reached = []

    def progress(_: int, upper: int) -> None:
        if upper <= reticulations:
            reached.append(time.perf_counter() - begin)

    begin = time.perf_counter()
    result = dh.hybridization_network(drawn, time_limit=PLANTED_SECONDS, progress=progress)
    seconds = figure(time.perf_counter() - begin)
    first = figure(reached[0]) if reached else "never"
    return [result.lower_bound, result.reticulations, first, seconds, f"{peak_megabytes():.0f}"]


def planted() -> None:
    header(
        *("taxa", "planted", "trees", "% of taxa and edges lost", "bound", "found"),
        *("s to the planted number", "s in all", "peak MB"),
    )
    for size in PLANTED:
        for percent in (0, 20):
            line(*size, percent, *alone(run_planted, (*size, percent), None))


def run_limit(case: tuple[str, int, int, int], _: object) -> list[object]:
    kind, trees, taxa, limit = case
    warm_up()
    if kind == "planted":
        drawn = list(dh.simulate(taxa, reticulations=5, trees=trees, missing=20, seed=1))
    elif kind == "unrelated":
        drawn = [plain_newick(simulate(taxa, 0, seed=seed)[0]) for seed in range(trees)]
    else:
        orders = (random.Random(seed).sample(range(taxa), taxa) for seed in range(trees))
        pairs = (zip(order[::2], order[1::2], strict=True) for order in orders)
        drawn = [f"({','.join(f'(t{a},t{b})' for a, b in each)});" for each in pairs]
    begin = time.perf_counter()
    try:
        result = dh.hybridization_network(drawn, time_limit=limit)
        outcome = f"{result.lower_bound} to {result.reticulations}"
    except dh.HybridError as error:
        outcome = f"refused: {str(error)[:40]}..."
    return [outcome, figure(time.perf_counter() - begin), f"{peak_megabytes():.0f}"]


def limits() -> None:
    header("kind", "trees", "taxa", "time limit", "reticulations", "s, with reading", "peak MB")
    for case in LIMITS:
        line(*case, *alone(run_limit, case, None))


def moves() -> None:
    """The time of one move, with a reticulation for every eight taxa."""
    from dendropy_hybrid._core.budget import Budget
    from dendropy_hybrid._core.generators import planted as trees_of_a_network
    from dendropy_hybrid._solvers.many.search import Walker

    header("trees", "taxa", "microseconds a move")
    for trees, taxa in (20, 200), (200, 200), (20, 2000):
        walker = Walker(trees_of_a_network(taxa, taxa // 8, trees), [1] * trees, taxa, [0])
        walker.build(Budget())
        before, begin = walker.moves, time.process_time()
        walker.cool(200_000_000, 0.2, 0.1, 0, Budget())
        line(trees, taxa, figure(1e6 * (time.process_time() - begin) / (walker.moves - before)))


def story(**options: Any) -> None:
    """60 gene trees of 30 taxa, with two swaps in each, and one taxon moved in 30% of them."""
    from simplest import noisy_genes

    header("seed", "reticulations", "backbone is the species tree", "the moved taxon is first")
    for seed in range(10):
        species, moved, _, genes = noisy_genes(random.Random(seed), 60, 2)
        result = dh.hybridization_network(genes, **options)
        right = dh.hybridization_number(result.backbone, species) == 0
        line(seed, result.reticulations, right, result.events[0].clade == (moved,))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--table", type=Path, help="the published sets, and the peers' figures")
    add("--only", action="append", help="a part, or some of the name of a set's file")
    add("--thorough", action="store_true")
    add("--time-limit", type=float, default=60)
    add("--phylox", action="store_true", help="run its heuristic beside ours")
    arguments = parser.parse_args()
    options = {"thorough": arguments.thorough, "time_limit": arguments.time_limit}

    def wanted(name: str) -> bool:
        return any(text in name for text in arguments.only or [""])

    warm_up()
    if wanted("planted"):  # first, since a new process starts with this one's peak of memory
        planted()
    if wanted("limits"):
        limits()
    if arguments.table:
        with arguments.table.open() as file:
            rows = [row for row in csv.DictReader(file, delimiter="\t") if wanted(row["file"])]
        published(rows, arguments.table.parent, arguments.phylox, **options)
    if wanted("moves"):
        moves()
    if wanted("story"):
        story(time_limit=arguments.time_limit)


if __name__ == "__main__":
    main()
