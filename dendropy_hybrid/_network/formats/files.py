"""A network as the text of a file, in the format that the file's extension names."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from dendropy_hybrid._network.formats.annotations import to_annotated
from dendropy_hybrid._network.formats.enewick import newick
from dendropy_hybrid._network.formats.objects import comment, nodes_and_edges, spelled
from dendropy_hybrid._network.formats.styles import check_style, styled
from dendropy_hybrid._network.palette import colours
from dendropy_hybrid._network.parts import Parts
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.output import PathLike

Writer = Callable[[Parts], str]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_QUOTED_IN_NEXUS = re.compile(r"""[\s\x00-\x1f()\[\]{}\\/,;:=*'"`+\-<>_\u2018\u201c\ufeff]""")
_LETTERS = "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\xff"
_NOT_IN_ID = re.compile(rf"\A[^{_LETTERS}]|[^{_LETTERS}0-9.-]")


def _enewick(network: Parts) -> str:
    return styled(network, "plain") + "\n"


def _nexus(network: Parts) -> str:
    """Without a TRANSLATE table, readers take a name such as 2 for a taxon's number."""
    labels, tree = network.taxa.labels, to_annotated(network)
    names = [
        "'" + label.replace("'", "''") + "'" if _QUOTED_IN_NEXUS.search(label) else label
        for label in labels
    ]
    words = [str(t + 1) if t >= 0 else "" for t in tree.taxon]
    for v, length in enumerate(tree.written_lengths()):
        words[v] += length and f":{length}"
    for v, values in spelled(tree, labels).items():
        words[v] += f"[{comment(values)}]"
    lines = [
        "#NEXUS\n",
        *([f"[{network.left_out}]\n"] if network.left_out else []),
        f"BEGIN TAXA;\n    DIMENSIONS NTAX={len(names)};\n    TAXLABELS",
        *(f"        {name}" for name in names),
        "  ;\nEND;\n\nBEGIN TREES;\n        Translate",
        ",\n".join(f"             {number} {name}" for number, name in enumerate(names, 1)),
        "             ;",
        f"    TREE 1 = [&R] {newick(tree.parent, words)}",
        "END;\n\n",
    ]
    return "\n".join(lines)


def _xml_ids(labels: Sequence[str]) -> list[str]:
    """Bio.Phylo names a leaf by its OTU's id, so that is the name, as far as an id can be.

    A space becomes ``_``, and any other character that is barred becomes its code: ``_x002F_``.
    """
    ids: dict[str, None] = {}
    for label in labels:
        name = _NOT_IN_ID.sub(lambda match: f"_x{ord(match[0]):04X}_", label.replace(" ", "_"))
        while name in ids:
            name += "_"
        ids[name] = None
    return list(ids)


def _nexml(network: Parts) -> str:
    """DendroPy's own writer makes broken XML of a name with ``<``, ``&`` or ``"``."""
    from xml.sax.saxutils import quoteattr

    labels = network.taxa.labels
    for label in filter(_NOT_IN_XML.search, labels):
        raise HybridError(f"XML cannot hold the name {label!r}; write eNewick or NEXUS instead")
    tree = to_annotated(network)
    parent, taxon, notes, _ = tree
    lengths = [text and f' length="{text}"' for text in tree.written_lengths()]
    otus = _xml_ids(labels)
    # All ids of a document must differ, so the others get a prefix if a taxon has one of them.
    alike = re.compile("(_*)(?:[ne][0-9]+|taxa|trees|network)")
    own = "_" * max((len(m[1]) + 1 for m in map(alike.fullmatch, otus) if m), default=0)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        *([f"<!-- {network.left_out} -->"] if network.left_out else []),
        '<nex:nexml version="0.9" generator="dendropy-hybrid"',
        '    xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009"',
        '    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
        '    xmlns:hybrid="urn:dendropy-hybrid:">',
        f'  <otus id="{own}taxa">',
        *(f'    <otu id="{otus[t]}" label={quoteattr(label)}/>' for t, label in enumerate(labels)),
        "  </otus>",
        f'  <trees id="{own}trees" otus="{own}taxa">',
        f'    <tree id="{own}network" xsi:type="nex:FloatTree">',
    ]
    for v, t in enumerate(taxon):
        node = f'      <node id="{own}n{v}"'
        node += f' otu="{otus[t]}"' if t >= 0 else ""
        node += ' root="true"' if parent[v] < 0 else ""
        metas = "".join(
            f'\n        <meta xsi:type="nex:LiteralMeta" property="hybrid:{key}" content="{text}"/>'
            for key, text in notes.get(v, {}).items()
        )
        lines.append(f"{node}>{metas}\n      </node>" if metas else f"{node}/>")
    lines += [
        f'      <edge id="{own}e{v}" source="{own}n{above}" target="{own}n{v}"{lengths[v]}/>'
        for v, above in enumerate(parent[:-1])
    ]
    return "\n".join([*lines, "    </tree>", "  </trees>", "</nex:nexml>", ""])


def _graphviz(network: Parts) -> str:
    graph, labels, choices = network.graph, network.taxa.labels, network.choices
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
    nodes, edges = nodes_and_edges(graph)
    colour = colours(graph)
    lines = ["rankdir=LR", 'node [shape=point, fontname="Helvetica"]', "edge [arrowhead=none]"]
    if network.left_out:
        lines.append(f'label="{network.left_out}"')
    for v, (taxon, tag) in enumerate(nodes):
        if taxon >= 0:
            lines.append(f'{v} [shape=plaintext, label="{labels[taxon].translate(escapes)}"]')
        elif tag:
            lines.append(f'{v} [shape=circle, margin=0, label="H{tag}", color="{colour[tag]}"]')
    for tail, head, side in edges:
        tag = nodes[head][1]
        style = f'color="{colour[tag]}", style={"dashed" if side == 2 else "solid"}'
        if side and choices is not None:
            style += f", label={(choices.major if side == 1 else choices.minor)[tag - 1].sum()}"
        lines.append(f"{tail} -> {head}" + (f" [arrowhead=normal, {style}]" if side else ""))
    lines.append(f"{{rank=same; {'; '.join(str(v) for v, n in enumerate(nodes) if n[0] >= 0)}}}")
    return "digraph network {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


_EXTENSIONS: dict[Writer, tuple[str, ...]] = {
    _enewick: (".enewick", ".enwk", ".enw", ".newick", ".nwk", ".net", ".tre", ".tree", ".txt", ""),
    _nexus: (".nex", ".nexus", ".nxs"),
    _nexml: (".nexml", ".xml"),
    _graphviz: (".dot", ".gv"),
}


def is_enewick_path(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _EXTENSIONS[_enewick]


def holds_lengths(path: PathLike, style: str) -> bool:
    return style == "rich" or Path(path).suffix.lower() in _EXTENSIONS[_nexus] + _EXTENSIONS[_nexml]


def check_network_path(path: PathLike, style: str = "plain") -> Writer:
    """The writer that ``path`` names. Without an extension that is eNewick."""
    check_style(style)
    extension = Path(path).suffix.lower()
    for writer, extensions in _EXTENSIONS.items():
        if extension not in extensions:
            continue
        if style == "plain":
            return writer
        if writer is _enewick:
            return lambda network: styled(network, style) + "\n"
        raise HybridError(
            f"cannot write {path} in the style {style}, which is one of eNewick. "
            "Use .nwk, or leave out the style."
        )
    drawing = (
        " For a drawing, use --plot." if extension in (".svg", ".pdf", ".png", ".html") else ""
    )
    raise HybridError(
        f"cannot write {path}: {extension} names no network format. Use .nwk (eNewick), "
        f".nex (NEXUS), .nexml (NeXML) or .dot (Graphviz).{drawing}"
    )
