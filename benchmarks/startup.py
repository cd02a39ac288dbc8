"""Time `solve` as a whole process, from the shell, beside maffe.

    python benchmarks/startup.py [--only TEXT]... [--cpu]

Each input starts with no compiled kernel. "Later" is the median of the runs after the second, in
turns with the baseline. The last two of our columns force one way to run the kernels.
maffe has no command, so it runs from a one-line script, and computes only the rSPR distance.
"""

from __future__ import annotations

import argparse
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from speed_cases import numbered

import dendropy_hybrid as dh

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "data"
BASELINE = [sys.executable, "-c", "import numpy, click"]
MAFFE = "import sys, maffe; print(maffe.rspr_dist(*open(sys.argv[1]).read().split()))"
SETTLING, REPEATS = 2, 7
MOST_FOR_ALL_WAYS = 200  # taxa; beyond, uncompiled kernels and maffe can take very long
# The taxa, the rSPR moves between the trees (None: unrelated), and the percentage contracted.
SIMULATED = [
    (20, 5, 0),
    (20, None, 0),
    (20, 5, 30),
    (20, None, 30),
    (40, 10, 0),
    (200, 40, 30),
    (5000, 500, 0),
    (5000, 500, 30),
]
HEADER = (
    "| input | first run | second | later | later / baseline | all uncompiled | all compiled "
    "| maffe |"
)


def inputs() -> list[tuple[str, int, bool, tuple[str, ...]]]:
    """The name, the number of taxa, whether the trees are binary, and the trees."""
    example = tuple((EXAMPLES / f"{name}.nwk").read_text() for name in ("nuclear", "plastid"))
    found = [("the README's example", 14, False, example)]
    for taxa, moves, level in SIMULATED:
        name = f"{taxa:,} taxa, {f'{moves} moves' if moves else 'unrelated'}"
        trees = dh.simulate(taxa, moves=moves, contract=(level, level), seed=1)
        found.append((name + ", polytomies" * bool(level), taxa, not level, trees))
    return found


def children_cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


class Stopwatch:
    def __init__(self, cpu: bool, site: Path) -> None:
        """Runs use a copy of the package in ``site``, so they miss the installation's kernels."""
        shutil.copytree(Path(dh.__file__).parent, site / "dendropy_hybrid")
        self.site = site
        self.clock = children_cpu if cpu else time.perf_counter

    def once(self, command: list[str], cache: Path, kernels: str = "auto") -> float:
        environment = os.environ | {
            **dict.fromkeys(["PYTHONPATH", "HOME", "XDG_CACHE_HOME"], str(self.site)),
            "PYTHONSAFEPATH": "1",
            "NUMBA_CACHE_DIR": str(cache),
            "DENDROPY_HYBRID_KERNELS": kernels,
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONDONTWRITEBYTECODE": "",  # an installed package has its bytecode
        }
        begin = self.clock()
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return self.clock() - begin

    def settled(self, command: list[str], cache: Path, kernels: str = "auto") -> float:
        times = [self.once(command, cache, kernels) for _ in range(SETTLING + REPEATS)]
        return statistics.median(times[SETTLING:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", action="append", help="run only the inputs whose name holds this")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a busy machine")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        watch = Stopwatch(arguments.cpu, folder / "site")
        file, full = folder / "pair.nwk", folder / "full"
        solve = [sys.executable, "-m", "dendropy_hybrid", "solve", str(file)]
        print(f"The baseline, `{BASELINE[-1]}`, takes {watch.settled(BASELINE, full):.2f} s.\n")
        print(HEADER, "|---" * (HEADER.count("|") - 1) + "|", sep="\n")
        for number, (title, taxa, binary, trees) in enumerate(inputs()):
            if not any(text in title for text in arguments.only or [""]):
                continue
            file.write_text("\n".join(trees))
            watch.once(solve, full, "compiled")
            cache = folder / str(number)
            times: list[float | None] = [watch.once(solve, cache), watch.once(solve, cache)]
            turns = [
                (watch.once(solve, cache), watch.once(BASELINE, cache)) for _ in range(REPEATS)
            ]
            later, baseline = map(statistics.median, zip(*turns, strict=True))
            times += [later, later / baseline]
            times.append(
                watch.settled(solve, full, "python") if taxa <= MOST_FOR_ALL_WAYS else None
            )
            times += [watch.settled(solve, full), None]
            if binary and find_spec("maffe") and taxa <= MOST_FOR_ALL_WAYS:
                file.write_text("\n".join(numbered(trees)))
                times[-1] = watch.settled([sys.executable, "-c", MAFFE, str(file)], full)
            cells = ["" if seconds is None else f"{seconds:.2f}" for seconds in times]
            print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
