"""DendroPy's schema ``"enewick"``: eNewick text to and from `Network.as_dendropy_tree`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import dendropy
from dendropy.dataio import ioservice

from dendropy_hybrid._io import load_networks
from dendropy_hybrid._io.objects import Roster
from dendropy_hybrid._network.formats.objects import from_raw
from dendropy_hybrid._network.network import Network
from dendropy_hybrid._network.taxa import Taxa


class Reader(ioservice.DataReader):
    def __init__(self, preserve_underscores: bool = True, **options: Any) -> None:
        super().__init__()
        options.pop("case_sensitive_taxon_labels", None)  # names always are
        self.check_for_unused_keyword_arguments(options)
        self.preserve_underscores = preserve_underscores

    def trees(self, stream: IO[str], namespace: Any, tree_type: Any) -> Iterator[dendropy.Tree]:
        roster = Roster(namespace)
        for raw in load_networks(stream):
            parts = from_raw(raw)
            taxa = parts.taxa
            labels = [x if self.preserve_underscores else x.replace("_", " ") for x in taxa.labels]
            taxa = Taxa(labels, roster.taxa(labels), namespace, present=taxa.present)
            read = Network(*parts._replace(taxa=taxa)).as_dendropy_tree()
            tree = tree_type(seed_node=read.seed_node, taxon_namespace=namespace)
            tree.is_rooted, tree.label = True, raw.name or None
            yield tree

    def _read(
        self, stream: IO[str], taxon_namespace_factory: Any, tree_list_factory: Any, **unused: Any
    ) -> Any:
        namespace = taxon_namespace_factory(label=None)
        if tree_list_factory is None:
            return self.Product([namespace], None, None)
        trees = tree_list_factory(label=None, taxon_namespace=namespace)
        trees.extend(self.trees(stream, namespace, trees.tree_type))
        return self.Product([namespace], [trees], None)


class Yielder(ioservice.TreeDataYielder):
    def __init__(self, files: Any, taxon_namespace: Any, tree_type: Any, **options: Any) -> None:
        super().__init__(files, taxon_namespace, tree_type)
        self.reader = Reader(**options)

    def _yield_items_from_stream(self, stream: IO[str]) -> Iterator[dendropy.Tree]:
        return self.reader.trees(stream, self.taxon_namespace, self.tree_type)


class Writer(ioservice.DataWriter):
    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.check_for_unused_keyword_arguments(options)

    def _write(self, stream: IO[str], tree_lists: Any, **unused: Any) -> None:
        for trees in tree_lists or ():
            for tree in trees:
                stream.write(Network.from_dendropy_tree(tree).enewick + "\n")
