"""How often `infer` is right on simulated studies, and how honest its intervals and rivals are.

python benchmarks/inference.py                      # studies simulated here
python benchmarks/inference.py --table studies.tsv  # others, with the columns file and truth
"""

from __future__ import annotations

import argparse
import csv
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from coalescent_studies import Design, events_of, exact_matches, simulate

import dendropy_hybrid as dh

SIZES = (15, 200, 2), (25, 500, 3), (40, 500, 5)
ERROR = 0.3
COLUMNS = [
    "studies",
    "true",
    "found",
    "exact",
    "wrong_clade",
    "with_rivals",
    "rivals",
    "right",
    "in_interval",
]


def score(result: dh.Inference, truth: str) -> Counter:
    """An event is *right* if it has a true event's clade and minor sister."""
    true = events_of(truth)
    share = {(event.clade, event.minor_sister): event.share for event in true}
    tally = Counter(studies=1, true=len(true), found=result.reticulations)
    tally["exact"] = len(exact_matches(events_of(result.enewick), true))
    for event in result.events:
        own, *rivals = (
            (frozenset(one.clade), frozenset(one.minor_sister)) for one in (event, *event.rivals)
        )
        tally["wrong_clade"] += all(own[0] != one.clade for one in true)
        tally["with_rivals"] += not share.keys().isdisjoint([own, *rivals])
        tally["rivals"] += len(rivals)
        if own in share:
            tally["right"] += 1
            tally["in_interval"] += event.interval[0] <= share[own] <= event.interval[1]
    return tally


def simulated(count: int) -> Iterator[tuple[str, str, object]]:
    for error in 0.0, ERROR:
        for size in SIZES:
            for seed in range(1000, 1000 + count):
                yield f"{size} error {error}", *simulate(Design(*size, seed, error))


def tabled(table: Path) -> Iterator[tuple[str, str, object]]:
    with table.open() as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            size = tuple(int(row[name]) for name in ("taxa", "genes", "reticulations"))
            yield str(size), row["truth"], table.parent / row["file"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--table", type=Path)
    parser.add_argument("--studies", type=int, default=40, help="of each size and kind")
    arguments = parser.parse_args()
    dh.infer_network(simulate(Design(30, 50, 1, 0))[1])  # loads the kernels
    tallies: dict[str, Counter] = {}
    studies = tabled(arguments.table) if arguments.table else simulated(arguments.studies)
    for group, truth, trees in studies:
        wall, cpu = time.perf_counter(), time.process_time()
        result = dh.infer_network(trees)
        times = {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
        tallies.setdefault(group, Counter()).update(score(result, truth), **times)
    print("taxa, genes, events", *COLUMNS, "wall", "cpu", sep="\t")
    for group, tally in [*tallies.items(), ("all", sum(tallies.values(), Counter()))]:
        means = (f"{tally[clock] / tally['studies']:.2f}" for clock in ("wall", "cpu"))
        print(group, *(tally[column] for column in COLUMNS), *means, sep="\t")


if __name__ == "__main__":
    main()
