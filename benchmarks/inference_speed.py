"""The time and memory of `infer`, from a file of gene trees to the whole result.

    python benchmarks/inference_speed.py --keep FOLDER    # simulating takes longer than inferring

Each row runs in a new process, after a warm-up on another study.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from coalescent_studies import Design, simulate
from inference import score

import dendropy_hybrid as dh

ROWS = [  # taxa, genes, events, and how many studies
    (25, 500, 3, 20),
    (40, 500, 5, 20),
    (100, 500, 6, 5),
    (50, 1000, 10, 2),
    (500, 1000, 10, 2),
    (30, 5_000, 3, 2),
    (30, 50_000, 3, 2),
]


def study_file(folder: Path, design: Design) -> Path:
    """The true network is beside it."""
    path = folder / f"{'_'.join(map(str, design[:4]))}.nwk"
    if not path.exists():
        truth, trees = simulate(design)
        path.with_suffix(".net").write_text(truth)
        path.write_text("\n".join(trees))
    return path


def measure(files: list[Path]) -> str:
    dh.infer_network(simulate(Design(30, 50, 1, 0))[1])
    walls, cpus, tally = [], [], Counter()
    for file in files:
        wall, cpu = time.perf_counter(), time.process_time()
        result = dh.infer_network(file)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        tally.update(score(result, file.with_suffix(".net").read_text()), finished=result.finished)
    cells = (
        f"{tally['finished']} of {len(files)}",
        f"{tally['found'] - tally['wrong_clade']} of {tally['true']}",
        *(f"{x:.2f}" for x in (statistics.mean(walls), max(walls), statistics.mean(cpus))),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    )
    return " | ".join(map(str, cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the simulated studies")
    parser.add_argument("--only", type=int, nargs="*", metavar="TAXA")
    arguments = parser.parse_args()
    fresh = multiprocessing.get_context("spawn")
    print("| taxa | genes | events | finished | true hybrids | s | slowest | CPU s | peak MB |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for *size, count in ROWS:
            if arguments.only and size[0] not in arguments.only:
                continue
            designs = [Design(*size, seed, error=0.05) for seed in range(2000, 2000 + count)]
            with ProcessPoolExecutor(mp_context=fresh) as pool:
                files = list(pool.map(study_file, [folder] * count, designs))
            with ProcessPoolExecutor(1, fresh) as pool:
                row = pool.submit(measure, files).result()
            print("|", " | ".join(f"{x:,}" for x in size), "|", row, "|", flush=True)


if __name__ == "__main__":
    main()
