"""The names of a network's taxa, and the caller's DendroPy objects behind them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dendropy_hybrid._core.tree import Flags

if TYPE_CHECKING:
    import dendropy

    from dendropy_hybrid._prepare import Study


class Taxa(NamedTuple):
    labels: Sequence[str]
    objects: Sequence[Any] | None = None  # a `dendropy.Taxon` or None for each label
    namespace: Any = None  # that holds them
    shared: int | None = None  # if known, how many of the first labels every tree has
    present: Flags | None = None  # a row for each tree, unless all have all taxa

    @classmethod
    def of(cls, study: Study) -> Taxa:
        present = None
        if study.shared < len(study.labels):
            present = np.zeros((len(study.trees), len(study.labels)), bool)
            for row, tree in zip(present, study.trees, strict=True):
                row[tree.taxon[tree.taxon >= 0]] = True
        return cls(study.labels, study.taxon_objects, study.namespace, study.shared, present)

    def resolve(self, count: int | None = None) -> tuple[dendropy.TaxonNamespace, list[Any]]:
        """A namespace, and a `dendropy.Taxon` in it for each of the first ``count`` labels.

        That is the caller's namespace if it has them all. It must not grow, so otherwise its
        `dendropy.Taxon` objects join a new one.
        """
        import dendropy

        labels = self.labels[:count]
        objects = list(self.objects[:count]) if self.objects else [None] * len(labels)
        if self.namespace is not None and all(taxon in self.namespace for taxon in objects):
            return self.namespace, objects
        alike = len({label.lower() for label in labels}) < len(labels)
        namespace = dendropy.TaxonNamespace(is_case_sensitive=alike)
        for number, label in enumerate(labels):
            if objects[number] is None:
                objects[number] = dendropy.Taxon(label)
            namespace.add_taxon(objects[number])
        return namespace, objects
