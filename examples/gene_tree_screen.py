"""Hold gene trees against a species tree, and find the moves that recur.

python examples/gene_tree_screen.py [SPECIES_TREE GENE_TREES...]

Without arguments it screens a few invented gene trees.
"""

import sys
from pathlib import Path

import dendropy_hybrid as dh

DATA = Path(__file__).parent / "data"


def screen(species_tree: Path, *gene_trees: Path) -> None:
    # The trees are streamed through one worker for each core, and the rows come in input order.
    # For trees with support values, add an option such as min_support=70.
    with dh.batch(species_tree, gene_trees, time_limit=10) as rows:
        for row in rows:
            if row.status != "ok":
                print(f"gene {row.tree}: {row.status}: {row.message}")
            elif row.reticulations:
                bound = "=" if row.optimal else "<="
                print(f"gene {row.tree}: h {bound} {row.reticulations}, {', '.join(row.moved)}")
    print(f"\n{rows.summary}")


if __name__ == "__main__":
    screen(*map(Path, sys.argv[1:] or [DATA / "nuclear.nwk", DATA / "loci.nex"]))
