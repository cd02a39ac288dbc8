"""Time `verify` on this package's own networks, with and without their stored choices.

    python benchmarks/verify.py [--quick] [FILE...]

Each FILE holds trees, for which a network is sought for 5 s. Without any, the trees are
simulated. Times are seconds of CPU in one process, with kernels compiled and loaded, and include
reading the network and the trees.
"""

import argparse
import json
import random
import tempfile
import time
import warnings
from pathlib import Path

import dendropy_hybrid as dh
from dendropy_hybrid._core import jit
from dendropy_hybrid._io import each_tree

# Taxa, reticulations and trees.
PLANTED = [(200, 25, 100), (100, 100, 50), (20, 25, 2000), (10_000, 500, 8)]


def seconds(job):
    begin = time.process_time()
    assert job()
    return time.process_time() - begin


def many(name, trees):
    result = dh.hybridization_network(trees, time_limit=5)
    stored = json.dumps(result.as_dict())
    others = json.dumps(result.as_dict() | {"trees": [f"x{i}" for i in range(len(trees))]})
    shuffled = random.Random(0).sample(trees, len(trees))
    cases = (stored, trees), (others, shuffled), (result.enewick, trees)
    times = [seconds(lambda case=case: dh.verify(*case, time_limit=None)) for case in cases]
    cells = [name, len(trees), result.reticulations, *(f"{x:.2f}" for x in times)]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def pair(taxa, folder):
    trees = dh.simulate(taxa, moves=taxa // 100, seed=1)
    begin = time.process_time()
    network = dh.hybridize(*trees).network
    print(f"\nA pair of {taxa:,} taxa is solved in {time.process_time() - begin:.2f} s.")
    for path in (folder / "network.nwk", folder / "network.nex"):
        network.write(path)
        reading = seconds(lambda path=path: dh.read_network(path))
        whole = seconds(lambda path=path: dh.verify(path, *trees))
        print(f"{path.suffix}: verified in {whole:.2f} s, with {reading:.2f} s to read the network")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("files", nargs="*", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    trees = dh.simulate(20, moves=3, seed=1)
    dh.verify(dh.hybridize(*trees).enewick, trees)
    print("| input | trees | reticulations | JSON | JSON, trees shuffled | bare eNewick |")
    print("|---|---|---|---|---|---|")
    for path in options.files:
        many(path.stem, list(each_tree(path)))
    if not options.files:
        for taxa, planted, count in PLANTED[: 1 if options.quick else None]:
            trees = dh.simulate(taxa, reticulations=planted, trees=count, seed=1)
            many(f"{taxa:,} taxa", list(trees))
        with tempfile.TemporaryDirectory() as folder:
            pair(2000 if options.quick else 100_000, Path(folder))


if __name__ == "__main__":
    with jit.mode("compiled"):
        main()
