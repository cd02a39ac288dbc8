"""A network as the text of a file, in the format that the file's extension names."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from dendropy_hybrid._network.formats.annotations import to_backbone
from dendropy_hybrid._network.formats.enewick import write_enewick
from dendropy_hybrid._network.formats.objects import as_dendropy, nodes_and_edges
from dendropy_hybrid._network.graph import Graph
from dendropy_hybrid._network.palette import colours
from dendropy_hybrid._network.taxa import Taxa
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike

Writer = Callable[[Graph, Sequence[str]], str]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _enewick(graph: Graph, labels: Sequence[str]) -> str:
    return write_enewick(graph, labels) + "\n"


def _nexus(graph: Graph, labels: Sequence[str]) -> str:
    # Without a TRANSLATE table, readers take a name such as 2 for a taxon's number.
    tree = as_dendropy(graph, Taxa(labels))
    return tree.as_string("nexus", translate_tree_taxa=True, preserve_spaces=True)


def _nexml(graph: Graph, labels: Sequence[str]) -> str:
    """DendroPy's own writer makes broken XML of a name with ``<``, ``&`` or ``"``."""
    from xml.sax.saxutils import quoteattr

    for label in filter(_NOT_IN_XML.search, labels):
        raise HybridError(f"XML cannot hold the name {label!r}; write eNewick or NEXUS instead")
    parent, taxon, notes = to_backbone(graph)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<nex:nexml version="0.9" generator="dendropy-hybrid"',
        '    xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009"',
        '    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
        '    xmlns:hybrid="urn:dendropy-hybrid:">',
        '  <otus id="taxa">',
        *(f'    <otu id="t{t}" label={quoteattr(label)}/>' for t, label in enumerate(labels)),
        "  </otus>",
        '  <trees id="trees" otus="taxa">',
        '    <tree id="network" xsi:type="nex:FloatTree">',
    ]
    for v, t in enumerate(taxon):
        node = f'      <node id="n{v}"'
        node += f' otu="t{t}"' if t >= 0 else ""
        node += ' root="true"' if parent[v] < 0 else ""
        metas = "".join(
            f'\n        <meta xsi:type="nex:LiteralMeta" property="hybrid:{key}" content="{text}"/>'
            for key, text in notes.get(v, {}).items()
        )
        lines.append(f"{node}>{metas}\n      </node>" if metas else f"{node}/>")
    lines += [
        f'      <edge id="e{v}" source="n{above}" target="n{v}"/>'
        for v, above in enumerate(parent[:-1])
    ]
    return "\n".join([*lines, "    </tree>", "  </trees>", "</nex:nexml>", ""])


def _graphviz(graph: Graph, labels: Sequence[str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    nodes, edges = nodes_and_edges(graph)
    colour = colours(graph)
    lines = ["rankdir=LR", 'node [shape=point, fontname="Helvetica"]', "edge [arrowhead=none]"]
    for v, (taxon, tag) in enumerate(nodes):
        if taxon >= 0:
            lines.append(f'{v} [shape=plaintext, label="{labels[taxon].translate(escapes)}"]')
        elif tag:
            lines.append(f'{v} [shape=circle, margin=0, label="H{tag}", color="{colour[tag]}"]')
    for tail, head, side in edges:
        style = f'color="{colour[nodes[head][1]]}", style={"dashed" if side == 2 else "solid"}'
        lines.append(f"{tail} -> {head}" + (f" [arrowhead=normal, {style}]" if side else ""))
    lines.append(f"{{rank=same; {'; '.join(str(v) for v, n in enumerate(nodes) if n[0] >= 0)}}}")
    return "digraph network {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


_EXTENSIONS: dict[Writer, tuple[str, ...]] = {
    _enewick: (".enewick", ".enwk", ".enw", ".newick", ".nwk", ".net", ".tre", ".tree", ".txt", ""),
    _nexus: (".nex", ".nexus", ".nxs"),
    _nexml: (".nexml", ".xml"),
    _graphviz: (".dot", ".gv"),
}


def check_network_path(path: PathLike) -> Writer:
    """The writer that ``path`` names. Without an extension that is eNewick."""
    extension = Path(path).suffix.lower()
    for writer, extensions in _EXTENSIONS.items():
        if extension in extensions:
            return writer
    drawing = " For a drawing, use --plot." if extension in (".svg", ".pdf", ".png") else ""
    raise HybridError(
        f"cannot write {path}: {extension} names no network format. Use .nwk (eNewick), "
        f".nex (NEXUS), .nexml (NeXML) or .dot (Graphviz).{drawing}"
    )
