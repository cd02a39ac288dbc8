"""The public function on any number of trees."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

from dendropy_hybrid._api.calls import run
from dendropy_hybrid._api.many_options import NetworkOptions, network_settings
from dendropy_hybrid._api.many_pipeline import find_network, read_trees
from dendropy_hybrid._api.many_results import NetworkResult
from dendropy_hybrid._core.budget import Progress


def hybridization_network(
    trees: Any, *, progress: Progress | None = None, **options: Unpack[NetworkOptions]
) -> NetworkResult:
    """One network with few reticulations that displays all the rooted trees, and a lower bound.

    Polytomies are soft, and each tree may have its own taxa. The trees are not changed. The same
    trees and seed give the same network, unless the time limit cuts the search short.

    Args:
        trees: A `dendropy.TreeList`, a file, or any iterable of files, trees and Newick strings.
        pick: Only these trees: names, positions from 1 and ranges, as in ``"1-5,9,rbcL"``.
        seed: For another random search.
        thorough: Go on until the network is proved or the time limit ends. By default the search
            ends once longer rounds stop helping.
        min_trees: For the result's ``draw`` and ``as_dict``, as ``--min-trees``.
        trace: The trees whose paths ``draw`` shows, given as for ``pick``.
        lengths: Fit the network's branch lengths to those of the trees.
        method: "auto" (the default) or a plugin's.
        progress: Called with the lower and the upper bound as the search goes on.
        options: ``time_limit`` and the tree options, as for `hybridize`.

    Raises:
        HybridError: For any fault in the trees or the options.
        Interrupted: After Ctrl-C. This `KeyboardInterrupt` carries the best result so far.

    >>> result = hybridization_network(["((a,b),c);", "(a,(b,c));", "((a,c),b);"])
    >>> result.reticulations, result.optimal
    (2, True)
    """
    settings = network_settings(options)
    job = partial(find_network, read_trees(trees, settings), settings)
    return run(job, settings.study.time_limit, progress)
