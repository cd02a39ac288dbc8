"""The public function on many gene trees that differ mostly by lineage sorting."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

from dendropy_hybrid._api.calls import run
from dendropy_hybrid._api.infer_options import InferOptions, infer_settings
from dendropy_hybrid._api.infer_pipeline import infer, read_genes
from dendropy_hybrid._api.infer_results import Inference


def infer_network(trees: Any, **options: Unpack[InferOptions]) -> Inference:
    """Estimate the species network, with the reticulations that lineage sorting cannot explain.

    It maximises the pseudo-likelihood of rooted triplets (Yu and Nakhleh 2015), and tests each
    event across the genes. The trees may have polytomies, lack taxa or the outgroup, and hold
    several individuals or copies of a species. They are not changed. The same trees and seed give
    the same result, unless the time limit cuts the search short.

    Args:
        trees: A `dendropy.TreeList`, a file, a folder, or any iterable of files, trees and Newick
            strings. They must be rooted, or ``outgroup`` given.
        alpha: The chance of any event in a study that has none; 0.05.
        min_share: An event with less inheritance is faint, and left out of the network; 0.1.
        max_reticulations: At most so many. With 0 the result is a species tree.
        reticulations: Exactly so many, each with its p.
        backbone: A species tree or a network that is kept, as `read_network` takes it, or a
            `Network`. Events are only added to it.
        method: "auto" (the default) or a plugin's, whose network is then fitted and tested.
        options: ``pick``, ``seed``, ``time_limit`` and the tree options, as for
            `hybridization_network`.

    Raises:
        HybridError: For any fault in the trees or the options.
        Interrupted: After Ctrl-C. This `KeyboardInterrupt` carries the best result so far.

    >>> genes = 60 * ["(((a,b),h),(c,d));"] + 40 * ["((a,b),((c,h),d));"]
    >>> genes = [genes[37 * i % 100] for i in range(100)]
    >>> event = infer_network(genes).events[0]
    >>> event.clade, event.minor_sister, round(event.inheritance, 1)
    (('h',), ('c',), 0.4)
    """
    settings = infer_settings(options)
    return run(partial(infer, read_genes(trees, settings), settings), settings.study.time_limit)
