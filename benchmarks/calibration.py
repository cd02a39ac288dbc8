"""How often `infer` reports an event in studies that have none.

    python benchmarks/calibration.py --plot docs/images/calibration.png

A study's p is that of its strongest event, faint or not, and a calibrated p is below any alpha in
at most that share of the studies.
"""

from __future__ import annotations

import argparse
import random
import re
from concurrent.futures import ProcessPoolExecutor

from coalescent_studies import Design, simulate

import dendropy_hybrid as dh

KINDS = {
    "true trees": {},
    "with error": {"error": 0.2},
    "rapid radiation": {"pace": 0.2, "error": 0.05},
    "missing taxa": {"missing": 0.25, "error": 0.1},
    "half lack the outgroup": {"pace": 0.5, "error": 0.05},
    "three individuals": {"individuals": 3, "error": 0.1},
    "each gene ten times": {"copies": 10, "error": 0.05},
}
TAXA = 5, 6, 8, 10, 15, 20, 25, 40, 60
GENES = 50, 100, 200, 500, 1000


def run(task: tuple[str, int]) -> tuple[float, bool, bool]:
    """The p of the best first event, and whether the default run has any event, or a plain one."""
    kind, seed = task
    rng = random.Random(seed)
    design = Design(rng.choice(TAXA), rng.choice(GENES), 0, seed, **KINDS[kind])
    genes = simulate(design)[1]
    if kind == "half lack the outgroup":
        genes[::2] = [re.sub("out,|,out", "", gene) for gene in genes[::2]]
    trees = "\n".join(genes)
    options = {"species_pattern": r"(.*)_\d+"} if design.individuals > 1 else {}
    result = dh.infer_network(trees, outgroup="out", **options)
    forced = dh.infer_network(trees, outgroup="out", reticulations=1, **options)
    return forced.events[0].p, bool(result.events or result.faint), bool(result.events)


def plot(results: dict[str, list[tuple[float, bool, bool]]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 4), layout="constrained")
    axes = figure.add_subplot(xlim=(0, 0.3), ylim=(0, 0.3), xlabel="alpha")
    axes.set_ylabel("share of studies with p below alpha")
    axes.plot([0, 1], [0, 1], color="black", linestyle=":", label="exactly calibrated")
    for kind, rows in results.items():
        shares = [count / len(rows) for count in range(len(rows) + 1)]
        axes.step([0, *sorted(row[0] for row in rows)], shares, where="post", label=kind)
    axes.legend(frameon=False, fontsize=8)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--studies", type=int, default=200, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--plot", metavar="FILE")
    arguments = parser.parse_args()
    results = {}
    print("kind\tstudies\twith an event\tthat is not faint")
    with ProcessPoolExecutor() as pool:
        for number, kind in enumerate(KINDS):
            first = arguments.first_seed + number * arguments.studies
            tasks = [(kind, seed) for seed in range(first, first + arguments.studies)]
            rows = results[kind] = list(pool.map(run, tasks))
            shares = (f"{sum(row[at] for row in rows) / len(rows):.1%}" for at in (1, 2))
            print(kind, len(rows), *shares, sep="\t", flush=True)
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
