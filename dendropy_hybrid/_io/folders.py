"""Which files of a folder are its gene trees. Tree programs leave much else beside them."""

from __future__ import annotations

import os
import re
from collections import Counter
from contextlib import closing, suppress
from itertools import islice
from typing import NamedTuple

from dendropy_hybrid._io.files import NoTree, scan_trees
from dendropy_hybrid._io.picking import file_stem, unpacked_name
from dendropy_hybrid._io.raw import RawTree
from dendropy_hybrid._io.text import read_text
from dendropy_hybrid._support.errors import HybridError
from dendropy_hybrid._support.words import counted, listed, natural_key

# What a file is to its gene. The gene's tree is in the file that comes first in this order.
_WITH_SUPPORTS, _BEST, _BY_EXTENSION, _BY_CONTENT, _CONSENSUS, _BY_PRODUCT = range(6)

_TREE_EXTENSION = r"\.(?:nwk|newick|nw|new|nhx|tre|tree|trees|tr|treefile)"
_NAMES = [
    (role, re.compile(pattern, re.IGNORECASE))
    for role, pattern in (
        # RAxML-NG, RAxML and PhyML
        (_WITH_SUPPORTS, r"(.+)\.raxml\.support(?:FBP|TBE)?"),
        (_BEST, r"(.+)\.raxml\.bestTree"),
        (_CONSENSUS, r"(.+)\.raxml\.(?:bestTreeCollapsed|consensusTree\w*)"),
        (_BY_PRODUCT, r"(.+)\.raxml\.(?:mlTrees|bootstraps|startTree|lastTree\.TMP|rba|ckp|log)"),
        (_WITH_SUPPORTS, r"RAxML_bipartitions\.(.+)"),
        (_BEST, r"RAxML_bestTree\.(.+)"),
        (_BY_PRODUCT, r"RAxML_[a-z]+\.(.+)\.RUN\.\d+"),
        (_CONSENSUS, r"RAxML_(?:result|bipartitionsBranchLabels|fastTree|\w+ConsensusTree)\.(.+)"),
        (_BY_PRODUCT, r"RAxML_[a-z]+\.(.+)"),
        (_BEST, r"(.+)_phyml_tree(?:\.txt)?"),
        (_BY_PRODUCT, r"(.+)_phyml_\w+(?:\.txt)?"),
        # IQ-TREE
        (_BEST, r"(.+)\.treefile"),
        (_CONSENSUS, r"(.+)\.(?:contree|suptree|cf\.tree(?:\.nex)?|timetree\.(?:nwk|nex))"),
        (_BY_PRODUCT, r"(.+)\.(?:ufboot|boottrees|bionj|parstree|treels|runtrees|cf\.branch)"),
        (_BY_PRODUCT, r"(.+)\.(?:iqtree|mldist|ckp|model|(?:splits|best_scheme|best_model)\.nex)"),
        # MrBayes, and names that people give
        (_BY_PRODUCT, r"(.+?)(?:\.run\d+\.t|\.trprobs)"),
        (_BY_PRODUCT, rf"(.+)[._-](?:boots?|bootstraps?|ufboot|replicates){_TREE_EXTENSION}"),
        (_BY_PRODUCT, r"(.+)\.(?:boots?|bootstraps?)"),
        (_CONSENSUS, rf"(.+)[._-](?:con|consensus|mcc){_TREE_EXTENSION}"),
        (_BY_EXTENSION, rf"(.+){_TREE_EXTENSION}"),
        (_BY_CONTENT, r"(.+)\.(?:nex|nexus|nxs|xml|nexml|phyloxml|json|txt|phy|t)"),
    )
]
_NEVER = re.compile(r".*(?:~|\.(?:log|err|bak|tmp|part|md|sh|py|r|html|svg|fa|fas|fasta))", re.I)
_NEWICK = re.compile(r"(?:\[[^\]]*\]\s*)*\(\s*[^)]*,|(?:.*\n)?[^\t\n(]*\t?\(.*,.*\).*;")
_OTHER_FORMAT = re.compile(r"#nexus|<\?xml|<(?:phyloxml|nex)|\{|tread", re.IGNORECASE)
_COMMENT_LINES = re.compile(r"^[ \t]*#(?!nexus).*\n", re.IGNORECASE | re.MULTILINE)
_MOST_COMPARED = 256 << 20  # bytes of a file that may only repeat the others


class Folder(NamedTuple):
    files: list[str]  # in natural order
    remarks: tuple[str, ...]  # what was taken, and which genes have no tree


class _File(NamedTuple):
    path: str
    gene: str  # with its folder
    role: int


def tree_files(folder: str | os.PathLike[str]) -> Folder:
    """One file for each gene. Only where a folder has no tree file are those inside it searched."""
    folder = os.fspath(folder)
    taken: list[str] = []
    others: list[str] = []
    unfinished: list[str] = []
    waiting, seen = [folder], set()
    while waiting:
        if (real := os.path.realpath(place := waiting.pop())) in seen:
            continue
        seen.add(real)
        files, inner = _contents(place)
        chosen, lacking = _one_for_each_gene(list(map(_classified, files)))
        taken += chosen
        others += sorted(set(files).difference(chosen))
        unfinished += lacking
        if chosen:
            others += [path + os.sep for path in inner]
        else:
            waiting += reversed(inner)
    if not taken:
        found = f"only {_kinds(others)}" if others else "it is empty"
        raise HybridError(
            f"{folder}: this is a folder with no tree file: {found}. Name the files to read"
        )
    if (joined := _concatenation(taken)) is not None:
        taken.remove(joined)
    remark = f"took {counted(len(taken), 'tree file', 'tree files')} ({_kinds(taken)})"
    remark = f"from the folder {folder}, {remark}"
    if others:
        remark += f", and passed over {counted(len(others), 'other', 'others')} ({_kinds(others)})"
    if joined is not None:
        remark += f"; {os.path.basename(joined)} only repeats their trees, and was left out"
    if not unfinished:
        return Folder(taken, (remark,))
    genes = counted(len(unfinished), "gene has", "genes have")
    lack = f"{genes} files of a run but no final tree, as after a failed job: {listed(unfinished)}"
    return Folder(taken, (remark, f"{folder}: {lack}"))


def twice_given(paths: list[str]) -> tuple[str, ...]:
    """The warning for files named one by one, as by ``genes/*``, that belong to one gene's run."""
    files = [x for x in map(_classified, paths) if x.role not in (_BY_EXTENSION, _BY_CONTENT)]
    best = {x.gene: x for x in sorted(files, key=lambda x: -x.role)}
    if not (extra := [x.path for x in files if x.role > best[x.gene].role]):
        return ()
    return (
        f"{counted(len(extra), 'file looks', 'files look')} like a second result for a gene, such "
        f"as its consensus or bootstrap trees, but counted as further genes: {listed(extra, 3)}. "
        "Name the folder instead, to take one tree for each gene",
    )


def _contents(folder: str) -> tuple[list[str], list[str]]:
    """The files and the folders, without hidden ones. A broken link counts as a file."""
    try:
        names = sorted((x for x in os.listdir(folder) if not x.startswith(".")), key=_order)
    except OSError as error:
        raise HybridError(f"{folder}: cannot read the folder: {error.strerror}") from None
    paths = [os.path.join(folder, name) for name in names if name != "__MACOSX"]
    files = [path for path in paths if os.path.isfile(path) or not os.path.exists(path)]
    return files, list(filter(os.path.isdir, paths))


def _order(name: str) -> tuple[object, str]:
    return natural_key(file_stem(name))[0], name


def _classified(path: str) -> _File:
    folder, name = os.path.split(unpacked_name(path))
    for role, pattern in _NAMES:
        if match := pattern.fullmatch(name):
            return _File(path, os.path.join(folder, match[1]), role)
    return _File(path, os.path.join(folder, name), _BY_CONTENT)


def _one_for_each_gene(files: list[_File]) -> tuple[list[str], list[str]]:
    """The files to read, and the genes that have only by-products."""
    best: dict[str, _File] = {}
    runs = {file.gene for file in files if file.role <= _BEST}  # named after their alignments
    files = [file for file in files if file.role != _BY_CONTENT or file.path not in runs]
    for file in sorted(filter(_may_hold_trees, files), key=_preference):
        best.setdefault(file.gene, file)
    chosen = {file.path for file in best.values() if file.role != _BY_PRODUCT}
    unfinished = [os.path.basename(x.gene) for x in best.values() if x.role == _BY_PRODUCT]
    return [file.path for file in files if file.path in chosen], unfinished


def _preference(file: _File) -> tuple[bool, bool, int]:
    """An empty file stands only if its gene has no other, and x.trees is a sample beside x.tre."""
    is_sample = unpacked_name(file.path).lower().endswith((".trees", ".t"))
    return file.role == _BY_PRODUCT, is_sample or not _size(file.path), file.role


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.exists(path) else 0


def _may_hold_trees(file: _File) -> bool:
    """A file named as a tree file is taken even if it is faulty, so that the fault is told."""
    if file.role not in (_BY_EXTENSION, _BY_CONTENT):
        return True
    is_named = file.role == _BY_EXTENSION
    if _NEVER.fullmatch(unpacked_name(file.path)):
        return False
    try:
        with closing(read_text(file.path)) as pieces:
            head = _COMMENT_LINES.sub("", next(pieces)[:8192]).lstrip("\ufeff \t\n")
    except HybridError:
        return is_named or not os.access(file.path, os.R_OK)
    if not _OTHER_FORMAT.match(head):
        if not is_named and not _NEWICK.match(head):
            return False
        if "#" not in head:
            return True
    try:  # it may be an alignment, or a network that an earlier run wrote
        entries = islice(scan_trees(file.path), 20)
        return any(not x.result if isinstance(x, RawTree) else not x.is_network for x in entries)
    except HybridError as error:
        return is_named or not (isinstance(error, NoTree) or head.startswith(("{", "<")))


def _concatenation(paths: list[str]) -> str | None:
    """The file that only lists the others' trees again, as one makes it for ASTRAL."""
    sizes = list(map(_size, paths))
    largest = max(sizes)
    if len(paths) < 3 or largest > _MOST_COMPARED or 3 * largest < sum(sizes):
        return None
    whole = paths[sizes.index(largest)]
    with suppress(HybridError):
        trees = _statements(whole)
        if len(set(trees)) > 1:
            parts = [_statements(path) for path in paths if path != whole]
            if {own[0] for own in parts if len(own) == 1}.issuperset(trees):
                return whole
    return None


def _statements(path: str) -> list[str]:
    return [text for part in "".join(read_text(path)).split(";") if (text := part.strip())]


def _kinds(paths: list[str]) -> str:
    """The commonest kinds of file, as ``*.log``. A kind with one file is given by its name."""
    names = [os.path.basename(path) or os.path.basename(path[:-1]) + os.sep for path in paths]
    kinds = {name: _kind(name) for name in names}
    count = Counter(kinds[name] for name in names)
    example = {kind: name for name, kind in kinds.items()}
    return listed([kind if n > 1 else example[kind] for kind, n in count.most_common()], 6)


def _kind(name: str) -> str:
    if name.endswith(os.sep):
        return "*" + os.sep
    if name.startswith("RAxML_"):
        return name.partition(".")[0] + ".*"
    return "*" + name[len(file_stem(name)) :]
