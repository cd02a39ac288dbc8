"""The exact solver maffe as ``--maf-solver maffe``. Copy this folder to start a plugin."""

from __future__ import annotations

import atexit
import json
import sys
from subprocess import PIPE, Popen, TimeoutExpired
from typing import TYPE_CHECKING

import dendropy_hybrid as dh

if TYPE_CHECKING:  # a plugin is imported by every run, so it should import little itself
    import dendropy

# maffe takes no time limit, so it runs in a process that can be ended.
_CHILD = "import json, sys, maffe; print(json.dumps(maffe.solve(json.load(sys.stdin))))"
_A_WEEK = 7 * 24 * 3600  # a much longer timeout, or an infinite one, overflows


def solve(tree1: dendropy.Tree, tree2: dendropy.Tree, time_limit: float) -> list[list[str]]:
    # Labels may hold any character, so maffe sees numbers instead.
    labels = [leaf.taxon.label for leaf in tree1.leaf_node_iter()]
    number = {label: str(i) for i, label in enumerate(labels, 1)}
    request = json.dumps([_newick(tree1, number), _newick(tree2, number)])
    forest = json.loads(_run_child(request, time_limit))
    return [[labels[int(name) - 1] for name in group] for group in forest]


def _run_child(request: str, time_limit: float) -> str:
    command = [sys.executable, "-P", "-c", _CHILD]
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, text=True) as child:
        atexit.register(child.kill)  # after Ctrl-C, the program does not wait for its solver
        try:
            out, err = child.communicate(request, time_limit if time_limit < _A_WEEK else None)
        except TimeoutExpired:
            raise TimeoutError from None
        finally:
            child.kill()
            atexit.unregister(child.kill)
    if child.returncode:
        raise RuntimeError(f"maffe ended with status {child.returncode}: {err.strip()}")
    return out


def _newick(tree: dendropy.Tree, number: dict[str, str]) -> str:
    """The shape of a binary tree, with numbers for its labels."""
    texts = []
    for node in tree.postorder_node_iter():
        if node.is_leaf():
            texts.append(number[node.taxon.label])
        else:
            texts[-2:] = [f"({texts[-2]},{texts[-1]})"]
    return texts[0] + ";"


MAFFE = dh.MafSolver(
    name="maffe",
    solve=solve,
    ratio=1,
    binary_only=True,
    description="an exact solver, first in the preliminary results of PACE 2026",
)


@dh.hookimpl
def dendropy_hybrid_maf_solvers() -> list[dh.MafSolver]:
    return [MAFFE]
