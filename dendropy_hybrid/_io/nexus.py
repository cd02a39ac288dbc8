"""The trees of a NEXUS file."""

from __future__ import annotations

import hashlib
import re
from collections import deque
from collections.abc import Iterator

import numpy as np

from dendropy_hybrid._io.alignment import QUOTED, row_names
from dendropy_hybrid._io.cursor import BLANK, Cursor
from dendropy_hybrid._io.figtree import root_doubt
from dendropy_hybrid._io.labels import label_key, label_keys
from dendropy_hybrid._io.newick import OPENING_QUOTES, quoted_name
from dendropy_hybrid._io.raw import BadTree, Fault, RawTree, Starved, inner_taxa_warning
from dendropy_hybrid._io.statements import Heading
from dendropy_hybrid._io.support import label_support
from dendropy_hybrid._support.errors import HybridError

_WORD = re.compile(rf"[^,;=(\[{BLANK}]+|.")
# A long list of taxa is split at once, as far as it has no quotes, comments or other marks.
_BARE_WORDS = re.compile(rf"(?:[,{BLANK}]*+[^,;=(\[{BLANK}{OPENING_QUOTES}]++(?=[,;{BLANK}]))*+")
_BARE_WORD = re.compile(rf"[^,{BLANK}]+|,")
# Between blocks: a tree that was appended to the file, a comment, or the next block.
_BEGIN_OR_COMMENT = re.compile(
    r"^[ \t]*+(?:(?P<named>tree)(?=[ \t][^=\n]*+=)|(?P<bare>)(?=(?:\[&[RU]\] ?)?\(.*;[ \t]*+$))"
    r"|\[|^[ \t]*+#(?!nexus).*|\bbegin\b(?=\s++\w++\s*+[;\[]|\s*$)",
    re.I | re.M,
)
_END_OR_COMMENT = re.compile(
    r"\[|(?:^|(?<=;))[ \t]*(?:end(?:block)?\s*;|(?=begin\s+\w+;))", re.I | re.M
)
_IN_ALIGNMENT = re.compile(
    rf"{_END_OR_COMMENT.pattern}|\n|(?<!\S)(?P<name>{QUOTED})", _END_OR_COMMENT.flags
)
_NEXT_COMMAND = re.compile(
    r"\n(?=[ \t]*(?:\[\d+\]\s*)?u?tree\s)|;[ \t]*$|;(?=\s*(?:tree|end)\b)", re.I | re.M
)
_ROOTING = re.compile(r"""\b(trees\.rooting\w*)\s*=\s*["']?(\w+)""")
_HELD = 50_000  # vertices


class Word(str):
    """A word in quotes: never a keyword, nor punctuation."""


def nexus_trees(cursor: Cursor, networks: bool) -> Iterator[RawTree | BadTree]:
    """Unless ``networks`` are wanted, a NETWORKS block counts only in a file without trees.

    FigTree's block follows the trees that it is about, so the latest of them are held back.
    """
    held: deque[RawTree | BadTree] = deque()
    size = 0
    try:
        for entry in _entries(cursor, networks):
            if isinstance(entry, dict):
                for tree in held:
                    if isinstance(tree, RawTree):
                        tree.root_doubt = root_doubt(tree, entry)
            else:
                held.append(entry)
                size += _weight(entry)
            while held and (isinstance(entry, dict) or (size > _HELD and len(held) > 1)):
                size -= _weight(held[0])
                yield held.popleft()
    except HybridError:
        yield from held
        raise
    yield from held


def _weight(entry: RawTree | BadTree) -> int:
    return 20 + (len(entry.parent) if isinstance(entry, RawTree) else 0)


def _entries(cursor: Cursor, networks: bool) -> Iterator[RawTree | BadTree | dict[str, str]]:
    """The trees, and FigTree's settings."""
    reader = _Reader(cursor)
    spare: list[RawTree | BadTree] = []
    found = False
    try:
        while match := reader.seek(_BEGIN_OR_COMMENT):
            if match.lastgroup:
                found = True
                yield reader.tree(None, named=match.lastgroup == "named")
            elif (block := reader.word().lower()) in ("taxa", "trees", "networks"):
                for tree in reader.commands(block):
                    if block == "trees" or networks:
                        found = True
                        yield tree
                    elif not spare:
                        spare.append(tree)
            elif block in ("data", "characters") and not reader.titled:
                reader.alignment()
            elif block == "figtree":
                lines = map(str.lower, reader.block_lines())
                yield dict(setting for line in lines for setting in _ROOTING.findall(line))
            else:
                reader.seek(_END_OR_COMMENT)
    except Fault as fault:
        fault.cause += ", so the rest of the file was not read"
        yield Heading().bad_tree(cursor, fault)
    if not found:
        yield from spare


class _Reader:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.taxa: list[str] = []  # of the latest or the linked TAXA block
        self.titled: dict[str, list[str]] = {}
        self.has_alignment = False  # then, without a TAXA block, its rows are the taxa
        self.table: dict[str, str] | None = None
        self.translation: dict[str, str] = {}
        self.declared: dict[str, str] = {}  # the taxa and the table's names, by their keys
        self.listed: set[bytes] = set()  # the trees of the earlier blocks with a title

    def seek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the next match that is no comment, and stands in none."""
        while match := self.cursor.seek(pattern):
            if match[0] == "[":
                self.cursor.position -= 1
                self.cursor.comment()
            elif "#" not in match[0]:
                return match
        return None

    def word(self, heading: Heading | None = None) -> str:
        """The next word or mark, or "" at the end."""
        cursor = self.cursor
        while (mark := cursor.peek()) == "[":
            comment = cursor.comment()
            if heading:
                heading.note(comment)
        if not mark:
            return ""
        while mark in OPENING_QUOTES:
            try:
                name, cursor.position = quoted_name(cursor.text, cursor.position)
                return Word(name)
            except Starved:
                if not cursor.grow():
                    raise
        match = _WORD.match(cursor.text, cursor.position)
        assert match is not None
        cursor.position = match.end()
        return match[0]

    def words(self) -> list[str]:
        """The rest of a command. One that lacks its ';' must not swallow the trees after it."""
        cursor = self.cursor
        words: list[str] = []
        while isinstance(word := self.word(), Word) or word not in (";", ""):
            if _is(word, "=") and len(words) > 1 and _is(words[-2], "tree"):
                raise Fault("the command before this tree lacks its ';'", cursor.position)
            run = _BARE_WORDS.match(cursor.text, cursor.position)
            assert run is not None
            words.append(word)
            words += _BARE_WORD.findall(run[0])
            cursor.position = run.end()
        return words

    def alignment(self) -> None:
        lines = self.block_lines()
        self.taxa, self.table, self.has_alignment = row_names(lines), None, True
        for _ in lines:
            pass

    def block_lines(self) -> Iterator[str]:
        """The lines up to the end of the block, without their comments."""
        cursor, parts = self.cursor, []
        while cursor.position < len(cursor.text) or cursor.grow():
            match = _IN_ALIGNMENT.search(cursor.text, cursor.position)
            parts.append(cursor.text[cursor.position : match.start() if match else None])
            cursor.position = match.end() if match else len(cursor.text)
            if match and match["name"]:
                parts.append(match[0])
            elif match and match[0] == "[":
                cursor.position -= 1
                cursor.comment()
            else:
                yield "".join(parts)
                parts = []
                if match and match[0] != "\n":
                    return

    def commands(self, block: str) -> Iterator[RawTree | BadTree]:
        title, rooted, derived, listed = "", None, False, set()
        self.translation, self.table = {}, None
        while command := self.word().lower():
            if command in ("end", "endblock"):
                break
            if command == "begin":  # the last block was never ended
                self.cursor.position -= len(command)
                break
            if command in ("tree", "utree", "network"):
                tree = self.tree(False if command == "utree" else rooted)
                if title and isinstance(tree, RawTree):
                    # SplitsTree 6 saves each step's trees, also where the step changed nothing.
                    listed.add(mark := _fingerprint(tree))
                    tree.repeats = (derived or title == "working trees") and mark in self.listed
                yield tree
            elif command[0] == "#":
                self.cursor.position = self.cursor.line_end()
            elif command == "(":
                raise Fault("a tree here needs 'TREE name =' before it", self.cursor.position - 1)
            elif command != ";":
                words = self.words()
                if command == "title":
                    title = " ".join(words).lower()
                elif command == "taxlabels":
                    self.taxa = self.titled[title] = [
                        str(w) for w in words if w != "," or isinstance(w, Word)
                    ]
                elif command == "translate":
                    self.translate(words)
                elif command == "link" and (linked := _setting(words, "taxa")) in self.titled:
                    self.taxa = self.titled[linked]
                elif command == "link":
                    derived |= bool(_setting(words, "trees") or _setting(words, "algorithm")) and (
                        title != "input trees"
                    )
                elif command == "properties":
                    rooted = {"yes": True, "true": True}.get(_setting(words, "rooted"))
                elif block != "taxa" and any(_is(word, "(") for word in words):
                    fault = Fault(f"expected TREE, not {command!r}", self.cursor.position - 1)
                    yield Heading().bad_tree(self.cursor, fault)
        self.listed |= listed

    def translate(self, words: list[str]) -> None:
        entry: list[str] = []
        for word in [*words, ","]:
            if word != "," or isinstance(word, Word):
                entry.append(word)
            elif entry:
                key, name = str(entry[0]), " ".join(entry[1:])
                runs_on = key.isdecimal() and len(key) < 10 and str(int(key) + 1) in entry[2:-1]
                if not name.strip() or runs_on or self.translation.setdefault(key, name) != name:
                    raise Fault(
                        f"the TRANSLATE table that ends here needs one name for {key!r}, "
                        "and a ',' after it",
                        self.cursor.position - 1,
                    )
                entry = []

    def tree(self, rooted: bool | None, named: bool = True) -> RawTree | BadTree:
        cursor, heading = self.cursor, Heading()
        heading.rooted = rooted
        try:
            name = []
            while named and not _is(word := self.word(heading), "="):
                if word in ("(", ";", "") and not isinstance(word, Word):
                    raise Fault("expected '=' between the name and the tree", cursor.position - 1)
                name.append(word)
            heading.name = " ".join(name).removeprefix("*").strip()
            tree = heading.read_tree(cursor)
        except Fault as fault:
            bad = heading.bad_tree(cursor, fault)
            cursor.position -= named  # its ';' may have been read as a word
            cursor.seek(_NEXT_COMMAND)
            return bad
        written = tree.labels
        try:
            tree.labels = self.names(written) if named else written
        except Fault as fault:
            return heading.bad_tree(cursor, Fault(fault.cause, cursor.position - 1))
        if tree.labels is not written and (names := self.inner_taxa(tree, written)):
            tree.warnings += (inner_taxa_warning(names),)
        return tree

    def inner_taxa(self, tree: RawTree, written: list[str]) -> list[str]:
        """The declared taxa that no leaf has, but an inner vertex.

        A number there is mostly a support. It is a taxon among numbered leaves, if it is on a
        vertex of one child, or if the inner labels are just the taxa that the leaves lack.
        """
        lacking = len(self.declared) - len(written)
        if not tree.inner_labels or lacking <= 0 or tree.tags or self.table is None:
            return []
        at_leaves, found, sure = set(label_keys(tree.labels)), {}, {}
        children = np.bincount(tree.parent[:-1])
        is_numbered = written != tree.labels
        for v, label in tree.inner_labels.items():
            key = label_key(self.table.get(label, label))
            is_number = label_support(label) is not None
            if key in self.declared and key not in at_leaves and (is_numbered or not is_number):
                found[key] = self.declared[key]
                if not is_number or children[v] == 1:
                    sure[key] = found[key]
        return list((found if len(found) == lacking == len(tree.inner_labels) else sure).values())

    def names(self, labels: list[str]) -> list[str]:
        """A leaf is a key of the TRANSLATE table, a name, or a position among the taxa."""
        if not self.translation and not self.taxa:
            if self.has_alignment and all(map(str.isdecimal, labels)):
                raise Fault(
                    "the leaves are numbers, but the names of the taxa cannot be told from the "
                    "matrix above; check its DIMENSIONS, or add a TAXA block or a TRANSLATE table"
                )
            return labels
        if self.table is None:
            names = [*self.taxa, *self.translation.values()]
            named = dict(zip(label_keys(names), names, strict=True))
            self.declared = named
            self.table = {str(i): name for i, name in enumerate(self.taxa, 1)}
            self.table |= {key: name for key, name in named.items() if key.isdecimal()}
            self.table |= self.translation
        for label in set(labels).difference(self.table):
            if label.isdecimal():
                label = next(x for x in labels if x.isdecimal() and x not in self.table)
                taxa = "matrix" if self.has_alignment and not self.titled else "TAXA block"
                raise Fault(f"leaf {label} is in neither the TRANSLATE table nor the {taxa}")
        return [self.table.get(label, label) for label in labels]


def _fingerprint(tree: RawTree) -> bytes:
    text = repr((tree.name, label_keys(tree.labels), tree.tags)).encode()
    return hashlib.sha256(text + tree.parent.tobytes()).digest()


def _is(word: str, keyword: str) -> bool:
    return not isinstance(word, Word) and word.lower() == keyword


def _setting(words: list[str], key: str) -> str:
    """The value after ``key=``, in lower case."""
    for before, mark, value in zip(words, words[1:], words[2:], strict=False):
        if _is(before, key) and _is(mark, "="):
            return value.lower()
    return ""
