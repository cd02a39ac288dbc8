"""Time the batch command: simulated gene trees against a nonbinary species tree of 22 taxa.

    python benchmarks/batch.py [--quick] [--genes N] [--turns N]

Each gene tree is a refinement of the species tree after 0 to 8 rSPR moves. Every second one also
has a quarter of its edges contracted. Times are for the whole command, with compiled kernels,
and are the median of three turns. With 0 workers one process does everything. With 1, the main
process reads and writes beside it.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

TAXA, SEED, MOST_MOVES = 22, 1, 8
REPEATS = 3


def write_trees(folder, genes):
    """Run in a process of its own, so that this one's memory is not counted in its children's."""
    import random

    from dendropy_hybrid._core.generators import _contracted, _moved, _random_tree, plain_newick
    from dendropy_hybrid._core.tree import ints, tidy

    def line(parent, percent):
        tree = tidy(ints(parent), ints([*range(TAXA), *[-1] * (TAXA - 1)]))[0]
        return f"[&R] {plain_newick(_contracted(tree, percent, rng))}\n"

    rng = random.Random(SEED)
    species = _random_tree(TAXA, rng)
    (folder / "species.nwk").write_text(line(species, 25))
    with open(folder / "genes.nwk", "w") as file:
        for i in range(genes):
            gene = _moved(species, rng.randint(0, MOST_MOVES), rng)
            file.write(line(gene, 25 * (i % 2)))


def run(folder, genes, jobs):
    """The seconds, the peak megabytes of the largest process, and the table's path."""
    table = folder / f"{genes}.{jobs}.tsv"
    command = [sys.executable, "-m", "dendropy_hybrid", "batch", "species.nwk", genes]
    begin = time.perf_counter()
    process = subprocess.Popen(
        [*command, "--jobs", str(jobs), "-o", table], cwd=folder, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the batch failed with status {os.waitstatus_to_exitcode(status)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - begin, megabytes, table


def main():
    os.environ["DENDROPY_HYBRID_KERNELS"] = "compiled"  # a short batch would never compile
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--genes", type=int, default=13_000)
    parser.add_argument("--quick", dest="genes", action="store_const", const=300)
    parser.add_argument("--turns", type=int, default=REPEATS)
    arguments = parser.parse_args()
    genes = arguments.genes
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_trees, folder, genes).result()
        lines = (folder / "genes.nwk").read_text().splitlines(keepends=True)
        (folder / "tenth.nwk").write_text("".join(lines[: genes // 10]))
        run(folder, "tenth.nwk", 1)  # compiles the kernels

        print("| gene trees | workers | proved | seconds | peak MB |\n|---|---|---|---|---|")
        cases = [("tenth.nwk", 2), ("genes.nwk", 0), ("genes.nwk", 1), ("genes.nwk", 2)]
        turns = [[run(folder, *case) for case in cases] for _ in range(arguments.turns)]
        results = [sorted(runs)[len(runs) // 2] for runs in zip(*turns, strict=True)]
        for (_, jobs), (seconds, megabytes, table) in zip(cases, results, strict=True):
            with open(table) as rows:
                proved = [row["optimal"] == "true" for row in csv.DictReader(rows, delimiter="\t")]
            print(
                f"| {len(proved):,} | {jobs} | {sum(proved):,} | {seconds:.1f} | {megabytes:.0f} |"
            )
        (one, _, first), (two, _, second) = results[2:]
        print(f"\nTwo workers are {one / two:.2f} times as fast as one.")
        if first.read_bytes() != second.read_bytes():
            sys.exit("The two tables differ.")


if __name__ == "__main__":
    main()
