"""Rerun the simulations of van Iersel, Kelk, Lekić and Scornavacca (2014) as Markdown tables.

Times are CPU seconds for one pair, from Newick text to a verified network. Ratios are to the
hybridization number that the default method proves.
"""

from __future__ import annotations

import argparse
import random
import time
from collections.abc import Iterable, Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple

from tqdm import tqdm

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit

Pair = tuple[str, str]


class Plan(NamedTuple):
    pairs: int  # for each choice of leaves and moves
    tricky_searched: int  # those of them that TerminusEst gets, in the tricky set
    search_seconds: float  # its time limit there
    huge: int  # pairs of each size in the last two tables


PLANS = {
    "quick": Plan(1, 1, 0.2, 1),
    "default": Plan(40, 3, 10, 3),
    "full": Plan(40, 40, 600, 10),
}

SETS = {
    "easy": ([20, 50, 100, 200], [5, 10, 15, 20, 25]),
    "medium": ([50, 100, 200, 300], [15, 25, 40, 55]),
    "hard": ([100, 200, 400, 500], [40, 60, 80, 100]),
    "simple": ([20, 50], [5, 10, 15]),
    "tricky": ([50, 100], [20]),
}

# The paper's Table 1. Exact: solved, seconds. 2-approx: solved, seconds, ratio, share optimal.
PAPER_BINARY = {
    "easy": ("767/800", "798", "800/800", "3", "1.003", "96.6%"),
    "medium": ("199/640", "2572", "613/640", "212", "1.002", "97.5%"),
    "hard": ("0/640", "3600", "440/640", "1271", "-", "-"),
}

# Its Tables 2 and 3. TerminusEst: h, seconds. Then seconds and ratio for each kind of forest.
PAPER_NONBINARY = {
    (1, 25, "simple"): ("7.504", "8.004", "0.967", "1.007", "0.996", "1.532"),
    (1, 25, "tricky"): ("17.000", "203.650", "3.675", "1.003", "3.638", "1.600"),
    (1, 50, "simple"): ("6.736", "9.896", "0.942", "1.008", "0.925", "1.639"),
    (1, 50, "tricky"): ("14.976", "374.263", "3.388", "1.006", "3.438", "1.640"),
    (1, 75, "simple"): ("5.139", "12.304", "0.867", "1.011", "0.963", "1.659"),
    (1, 75, "tricky"): ("10.500", "391.575", "3.263", "1.006", "3.275", "1.633"),
    (2, 25, "simple"): ("7.168", "12.971", "43.967", "1.032", "2.463", "2.343"),
    (2, 25, "tricky"): ("16.148", "279.100", "-", "-", "7.000", "2.193"),
    (2, 50, "simple"): ("5.933", "11.150", "41.325", "1.030", "2.004", "2.405"),
    (2, 50, "tricky"): ("13.216", "379.238", "-", "-", "7.200", "2.331"),
    (2, 75, "simple"): ("3.654", "1.121", "4.208", "1.015", "1.483", "2.590"),
    (2, 75, "tricky"): ("8.672", "183.150", "-", "-", "5.800", "2.294"),
}
PAPER_WORST = {1: ("1.75", "3"), 2: ("1.5", "4")}

# Unrelated trees, by leaves and contraction: reticulations, seconds.
PAPER_HUGE = {
    (10_000, 0): ("up to 10,000", "up to 600"),
    (1000, 25): ("995", "63"),
    (1000, 50): ("989", "82"),
    (1000, 75): ("840", "656"),
}


class Run(NamedTuple):
    reticulations: int
    lower_bound: int
    finished: bool
    seconds: float


def simulated(name: str, count: int, contract: tuple[int, int] = (0, 0)) -> list[Pair]:
    """The list for a smaller ``count`` is the start of that for a larger one."""
    return [
        dh.simulate(taxa, moves=moves, contract=contract, seed=(taxa * 1000 + moves) * 1000 + i)
        for i, taxa, moves in product(range(count), *SETS[name])
    ]


def run(pairs: Sequence[Pair], method: str, **options: object) -> list[Run]:
    runs = []
    for pair in tqdm(pairs, method, leave=False, disable=None):
        begin = time.process_time()
        result = dh.hybridize(*pair, method=method, **options)
        seconds = time.process_time() - begin
        finished = result.guarantee is not None
        runs.append(Run(result.reticulations, result.lower_bound, finished, seconds))
    return runs


def ratios(runs: list[Run], exact: list[Run]) -> list[float]:
    """For the pairs whose h is proved. Stops the benchmark if two methods contradict each other."""
    for found, best in zip(runs, exact, strict=False):
        if found.lower_bound > best.reticulations or best.lower_bound > found.reticulations:
            raise SystemExit(f"the methods contradict each other: {found} and {best}")
    return [
        max(found.reticulations, 1) / max(best.reticulations, 1)
        for found, best in zip(runs, exact, strict=False)
        if best.finished
    ]


def solved(runs: list[Run]) -> str:
    return f"{sum(run.finished for run in runs)}/{len(runs)}"


def seconds(runs: list[Run]) -> str:
    return f"{fmean(run.seconds for run in runs):.4f}"


def beside(ours: Iterable[str], papers: Iterable[str]) -> list[str]:
    return [f"{our} ({paper})" for our, paper in zip(ours, papers, strict=True)]


def print_table(title: str, header: str, rows: list[list[str]]) -> None:
    columns = header.split("|")
    print(f"### {title}\n")
    for row in [columns, ["---"] * len(columns), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def binary_tables(plan: Plan) -> None:
    rows, worst_rows = [], []
    for name, paper in PAPER_BINARY.items():
        pairs = simulated(name, plan.pairs)
        exact, two = run(pairs, "auto"), run(pairs, "cyclekiller")
        four = run(pairs, "cyclekiller", maf_solver="approx")
        close, far = ratios(two, exact), ratios(four, exact)
        ours = [solved(exact), seconds(exact), solved(two), seconds(two)]
        ours += [f"{fmean(close):.3f}", f"{close.count(1) / len(close):.1%}"]
        rows.append([name, *beside(ours, paper), f"{max(close):.2f}"])
        worst_rows.append([name, seconds(four), f"{fmean(far):.3f}", f"{max(far):.2f}"])
    header = "set|default: proved|seconds|2-approx: finished|seconds|ratio|optimal|worst ratio"
    print_table("Two binary trees", header, rows)
    print_table("The 4-approx on the same pairs", "set|seconds|ratio|worst ratio", worst_rows)


def nonbinary_tables(plan: Plan, trees: int) -> None:
    """``trees`` is the number of trees with contracted edges."""
    exact_rows, rows, worst = [], [], [1.0, 1.0]
    for percent, name in product([25, 50, 75], ["simple", "tricky"]):
        paper = PAPER_NONBINARY[trees, percent, name]
        contract = percent * (trees - 1), percent
        pairs = simulated(name, plan.pairs, contract)
        exact = run(pairs, "auto")
        if name == "simple":
            search = run(pairs, "terminusest")
        else:
            some = simulated(name, plan.tricky_searched, contract)
            search = run(some, "terminusest", time_limit=plan.search_seconds)
        ratios(search, exact)
        mean = f"{fmean(run.reticulations for run in exact):.3f}"
        h, search_seconds = beside([mean, seconds(search)], paper[:2])
        label = [f"{percent}%", name]
        exact_rows.append(
            [*label, h, solved(exact), seconds(exact), solved(search), search_seconds]
        )
        ours = []
        for i, solver in enumerate(["exact", "approx"]):
            runs = run(pairs, "nonbinary-cyclekiller", maf_solver=solver)
            found = ratios(runs, exact)
            ours += [seconds(runs), f"{fmean(found):.3f}"]
            worst[i] = max(worst[i], *found)
        rows.append([*label, *beside(ours, paper[2:])])
    worst_cells = beside([f"{ratio:.2f}" for ratio in worst], PAPER_WORST[trees])
    rows.append(["worst", "", "", worst_cells[0], "", worst_cells[1]])
    title = "One nonbinary tree" if trees == 1 else "Two nonbinary trees"
    header = "contracted|set|mean h|default: proved|seconds|TerminusEst: proved|seconds"
    print_table(f"{title}: the exact methods", header, exact_rows)
    header = "contracted|set|exact forest: seconds|ratio|approximate forest: seconds|ratio"
    print_table(f"{title}: NonbinaryCycleKiller", header, rows)


def huge_table(plan: Plan) -> None:
    """The certified ratio is to a proved lower bound, so the true ratio is no higher."""
    rows = []
    for (taxa, percent), paper in PAPER_HUGE.items():
        pairs = [dh.simulate(taxa, contract=(percent, percent), seed=i) for i in range(plan.huge)]
        method = "nonbinary-cyclekiller" if percent else "cyclekiller"
        runs = run(pairs, method, maf_solver="approx")
        default = run(pairs, "auto", time_limit=min(plan.search_seconds, 60) / 2)
        own, certified = (
            max(r.reticulations / b.lower_bound for r, b in zip(runs, bounds, strict=True))
            for bounds in (runs, default)
        )
        ours = beside([f"{fmean(run.reticulations for run in runs):,.0f}", seconds(runs)], paper)
        rows.append([f"{taxa:,}", f"{percent}%", *ours, f"{own:.2f}", f"{certified:.3f}"])
    header = "leaves|contracted|reticulations|seconds|ratio to own bound|to the default's bound"
    print_table("Unrelated trees, with the approximate forest", header, rows)


def program_table(plan: Plan) -> None:
    """Simulated pairs leave the integer programs little to do, so these are made to have cycles."""
    pairs = [interleaved(blocks, seed) for blocks in (8, 12) for seed in range(plan.huge)]
    rows = []
    for program in "row-generation", "ordering":
        runs = run(pairs, "cyclekiller", dfvs_solver=program, time_limit=plan.search_seconds)
        rows.append([program, solved(runs), seconds(runs)])
    print_table("The two programs for the feedback set", "program|finished|seconds", rows)


def interleaved(blocks: int, seed: int) -> Pair:
    """Two ladders that have the same runs of four taxa, in different orders."""
    rng = random.Random(seed)
    trees = []
    for _ in range(2):
        names = [f"t{run}_{i}" for run in rng.sample(range(blocks), blocks) for i in range(4)]
        trees.append("(" * (len(names) - 1) + f"{names[0]}," + "),".join(names[1:]) + ");")
    return trees[0], trees[1]


@jit.mode("compiled")
def warm_up() -> None:
    """Load every kernel, and SCIP, before anything is timed."""
    for contract in (0, 0), (25, 25):
        pairs = [dh.simulate(40, contract=contract, seed=seed) for seed in range(3)]
        for method in "auto", "nonbinary-cyclekiller", "terminusest":
            run(pairs, method, time_limit=0.5)
        run(pairs, "nonbinary-cyclekiller", maf_solver="approx")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="one pair of each kind")
    size.add_argument(
        "--full",
        action="store_true",
        help="TerminusEst on the whole tricky set, with the paper's 600 s a pair: hours",
    )
    arguments = parser.parse_args()
    plan = PLANS["quick" if arguments.quick else "full" if arguments.full else "default"]
    warm_up()
    print("The paper's figures are in parentheses.\n")
    binary_tables(plan)
    nonbinary_tables(plan, 1)
    nonbinary_tables(plan, 2)
    huge_table(plan)
    program_table(plan)


if __name__ == "__main__":
    main()
