"""The trees of a NeXML or PhyloXML file, streamed through expat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from xml.parsers import expat

from dendropy_hybrid._io import limits
from dendropy_hybrid._io.raw import BadTree, Fault, RawTree, assemble, inner_taxa_warning, postorder
from dendropy_hybrid._io.support import label_support
from dendropy_hybrid._support.errors import HybridError

Attributes = dict[str, str]


def xml_trees(pieces: Iterable[str], source: str) -> Iterator[RawTree | BadTree]:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    path: list[str] = []
    text: list[str] = []
    reader: _NeXML | _PhyloXML | None = None
    done: list[RawTree | BadTree] = []

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal reader
        path.append(tag.rpartition(":")[2])
        text.clear()
        if reader is None:
            if path[0].lower() not in _READERS:
                raise HybridError(f"{source}: this is XML, but <{tag}> is not NeXML or PhyloXML")
            reader = _READERS[path[0].lower()]()
        reader.start(path, attributes, parser.CurrentLineNumber)
        if cause := limits.excess(0, len(reader.vertices)):
            raise HybridError(f"{source}: line {parser.CurrentLineNumber}: {cause}")

    def end(tag: str) -> None:
        assert reader is not None
        if tree := reader.end(path, "".join(text)):
            done.append(tree)
        text.clear()
        path.pop()

    def doctype(name: str, system_id: str | None, public_id: str | None, subset: bool) -> None:
        """Neither format has a DTD, and only a DTD can declare an entity."""
        if system_id or subset:
            raise HybridError(
                f"{source}: line {parser.CurrentLineNumber}: XML entities are not expanded, and "
                "no DTD is read; remove the DOCTYPE, and write out the text of any entity"
            )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    parser.StartDoctypeDeclHandler = doctype
    try:
        for piece in pieces:
            parser.Parse(piece.encode("utf-8", "replace").decode())
            yield from done
            done.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        place = f"line {error.lineno}, column {error.offset + 1}"
        done.append(BadTree("", "", 0, f"{place}: broken XML: {expat.ErrorString(error.code)}"))
    yield from done


class _Vertex:
    def __init__(self, line: int, label: str = "") -> None:
        self.line, self.label = line, label
        self.length = self.support = ""
        self.tag = ""  # on a vertex with several parents, and on a leaf for each later parent
        self.is_taxon = False
        self.children: list[_Vertex] = []
        self.annotations: Attributes = {}
        self.names: Attributes = {}  # what may stand in for a label


class _Builder:
    """What the two formats share: the tree being read."""

    def __init__(self) -> None:
        self.begin_tree(0, "")

    def begin_tree(self, line: int, name: str) -> None:
        self.line, self.name = line, name
        self.rooted: bool | None = None
        self.vertices: list[_Vertex] = []
        self.annotations: Attributes = {}
        self.warnings: tuple[str, ...] = ()

    def root(self) -> _Vertex:
        raise NotImplementedError

    def finish(self) -> RawTree | BadTree:
        try:
            if not self.vertices:
                raise Fault("the tree is empty", self.line)
            tree = self.assembled(*postorder(self.root(), lambda vertex: vertex.children))
        except Fault as fault:
            is_network = any(vertex.tag for vertex in self.vertices)
            cause = (
                f"this is a network, not a tree, and {fault.cause}" if is_network else fault.cause
            )
            return BadTree(self.name, "", 0, f"line {fault.position}: {cause}", is_network)
        tree.name, tree.rooted = self.name, self.rooted
        tree.warnings += self.warnings
        return tree

    def assembled(self, order: list[_Vertex], parent: list[int]) -> RawTree:
        if len(order) < len(self.vertices):
            raise Fault("the edges do not join all the nodes into one tree", self.line)
        lengths, supports = {}, {}
        for v, vertex in enumerate(order):
            if not vertex.children and not vertex.label.strip() and not vertex.tag:
                raise Fault("a leaf has no name", vertex.line)
            if (support := label_support(vertex.support)) is not None:
                supports[v] = support
            try:
                if vertex.length.strip():
                    lengths[v] = float(vertex.length)
            except ValueError:
                raise Fault(f"the length {vertex.length!r} is no number", vertex.line) from None
        annotations = {v: x.annotations for v, x in enumerate(order) if x.annotations}
        if self.annotations:
            annotations[-1] = self.annotations
        tree = assemble(parent, [vertex.label for vertex in order], lengths, supports, annotations)
        if cause := limits.excess(len(tree.leaves), len(parent)):
            raise Fault(cause, self.line)
        tree.tags = {v: vertex.tag for v, vertex in enumerate(order) if vertex.tag}
        inner = [vertex.label for vertex in order if vertex.is_taxon and vertex.children]
        if names := [label for label in inner if label_support(label) is None]:
            tree.warnings = (inner_taxa_warning(names),)
        return tree


class _NeXML(_Builder):
    def __init__(self) -> None:
        super().__init__()
        self.otus: Attributes = {}

    def begin_tree(self, line: int, name: str) -> None:
        super().begin_tree(line, name)
        self.nodes: dict[str | None, _Vertex] = {}
        self.edges: list[tuple[Attributes, _Vertex]] = []

    def start(self, path: list[str], attributes: Attributes, line: int) -> None:
        tag, get = path[-1], attributes.get
        if tag == "otu":
            self.otus[get("id", "")] = get("label") or get("id", "")
        elif tag in ("tree", "network"):
            self.begin_tree(line, get("label", ""))
        elif tag == "node":
            # Where the taxon has no label of its own, the node's is the better name.
            otu = get("otu", "")
            label = self.otus.get(otu, otu)
            self.vertices.append(_Vertex(line, get("label", label) if label == otu else label))
            self.vertices[-1].is_taxon = otu in self.otus
            self.nodes[get("id")] = self.vertices[-1]
            if get("root") in ("true", "1"):
                self.rooted = True
        elif tag == "edge":
            self.edges.append((attributes, _Vertex(line)))
        elif tag == "meta" and "content" in attributes:
            key = get("property", "").rpartition(":")[2]
            if path[-2] == "node":
                self.vertices[-1].annotations[key] = attributes["content"]
            elif path[-2] == "edge" and self.edges:
                self.edges[-1][1].annotations[key] = attributes["content"]
            elif path[-2] == "tree":
                self.annotations[key] = attributes["content"]

    def end(self, path: list[str], text: str) -> RawTree | BadTree | None:
        # Under this name Dendroscope saves the lines that it draws between two trees.
        is_tree = path[-1] in ("tree", "network") and self.name != "InterTreeConnectors"
        return self.finish() if is_tree else None

    def root(self) -> _Vertex:
        free, tags = dict(self.nodes), 0
        for attributes, edge in self.edges:
            source, target = attributes.get("source"), attributes.get("target")
            for end in (source, target):
                if end not in self.nodes:
                    raise Fault(f"an edge names the node {end!r}, which is missing", edge.line)
            if target in free:
                child = free.pop(target)
            else:
                child, joined = edge, self.nodes[target]
                tags += not joined.tag
                child.tag = joined.tag = joined.tag or f"H{tags}"
                self.vertices.append(child)
            child.length, child.support = attributes.get("length", ""), attributes.get("label", "")
            child.annotations.update(edge.annotations)
            self.nodes[source].children.append(child)
        if len(free) != 1:
            raise Fault(f"the tree has {len(free)} roots", self.line)
        return free.popitem()[1]


class _PhyloXML(_Builder):
    # In order of choice, for a leaf without a <name>.
    NAMES = (
        "taxonomy/scientific_name",
        "taxonomy/code",
        "taxonomy/common_name",
        "taxonomy/id",
        "sequence/name",
        "sequence/symbol",
        "sequence/accession",
    )

    def begin_tree(self, line: int, name: str) -> None:
        super().begin_tree(line, name)
        self.open: list[_Vertex] = []

    def start(self, path: list[str], attributes: Attributes, line: int) -> None:
        if path[1:2] != ["phylogeny"]:
            return
        if len(path) == 2:
            self.begin_tree(line, "")
            # Converters write rooted="false" by default, so it says no more than Newick does.
            self.rooted = attributes.get("rooted") in ("true", "1") or None
        elif path[-1] == "clade":
            vertex = _Vertex(line)
            vertex.length = attributes.get("branch_length", "")
            if self.open:
                self.open[-1].children.append(vertex)
            self.open.append(vertex)
            self.vertices.append(vertex)
        elif path[-1] == "clade_relation" and attributes.get("type") == "network_connection":
            self.warnings = ("the file adds network connections to this tree; they are ignored",)

    def end(self, path: list[str], text: str) -> RawTree | BadTree | None:
        if path[1:2] != ["phylogeny"]:
            return None
        if len(path) == 2:
            return self.finish()
        tag, text = path[-1], " ".join(text.split())
        if tag == "clade":
            vertex = self.open.pop()
            if not vertex.label and not vertex.children:
                vertex.label = next(filter(None, map(vertex.names.get, self.NAMES)), "")
        elif len(path) == 3 and tag == "name":
            self.name = text
        elif path[-2] == "clade" and tag in _CLADE_FIELDS:
            setattr(self.open[-1], _CLADE_FIELDS[tag], text)
        elif path[-3] == "clade":
            self.open[-1].names.setdefault(f"{path[-2]}/{tag}", text)
        return None

    def root(self) -> _Vertex:
        return self.vertices[0]


_CLADE_FIELDS = {"name": "label", "branch_length": "length", "confidence": "support"}
_READERS: dict[str, type[_NeXML] | type[_PhyloXML]] = {"nexml": _NeXML, "phyloxml": _PhyloXML}
