"""One Newick or eNewick tree, in any dialect."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress

import numpy as np

from dendropy_hybrid._io import limits
from dendropy_hybrid._io.cursor import BLANK, Cursor, comment_end
from dendropy_hybrid._io.hybrids import take_tags
from dendropy_hybrid._io.plain import parse_plain, parse_plain_trees
from dendropy_hybrid._io.raw import Fault, RawTree, Starved, assemble, by_vertex
from dendropy_hybrid._io.support import NUMBER, comment_annotations, label_support
from dendropy_hybrid._support.words import listed

OPENING_QUOTES = "'\"\u2018\u201c"


def _quoted(opening: str, closing: str) -> str:
    """A name may be wrapped over lines, but does not run on past the end of a tree."""
    body = f"[^{closing}\\n]*"
    return rf"{opening}({body}(?:(?:{closing}{closing}|(?<!;)\n){body})*){closing}(?!{closing})"


# The first is SplitsTree's ''name'', and the last two are a word processor's.
_QUOTED = re.compile(
    r"''([^'\s(),:;][^';]*)''(?!')|"
    + "|".join([_quoted("'", "'"), _quoted('"', '"')])
    + r"|\u2018([^\u2018\n]*?)\u2019(?!\w)|\u201c([^\u201c\u201d\n]*)\u201d"
)
_WORD = rf"[^(),:;\[\]{BLANK}]+"
_ON_ONE_LINE = re.compile(rf"{_WORD}(?:[^\S\n]+{_WORD})*")
# Inside a tree, a line that begins with '#' may also begin with a tag or with the rest of a name.
_COMMENT_LINE = r"\n[ \t]*+#(?!#?[A-Za-z]*+[0-9]++[ \t]*+\n)(?:#*+[ \t].*|[^(),:;\n]*+(?=\n))"
_WRAPPED = re.compile(rf"{_WORD}(?:(?:(?!{_COMMENT_LINE})\s)++{_WORD})*")
_BLANKS = re.compile(rf"(?:{_COMMENT_LINE}|[{BLANK}])*+")
_AFTER_QUOTES = re.compile(r"#{1,2}[A-Za-z]*[0-9]+|(?=\s*[(),:;\[])|(?=[^\S\n]*$)", re.MULTILINE)
_FIELD = re.compile(rf"{NUMBER}|[-+]?(?:nan|inf|infinity)|NA|None|null", re.IGNORECASE)
_PAML_MARK = re.compile(rf"[#$]{NUMBER}\Z")
_THETA = r"#(?:[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+[eE]-[0-9]+)"  # BPP's population size
_THETA_IN_LABEL = re.compile(rf"(?<=\s){_THETA}\Z")
_THETA_AFTER_COMMENT = re.compile(_THETA)
# Taxonomists put a doubtful genus in square brackets, which Newick takes for a comment.
_GENUS = re.compile(r"[A-Z][a-z]+")
_JOINTS = tuple("_-.|/")
_TREE_END = re.compile(r";[ \t]*\n")
# What follows the root on a later line still belongs to the tree if it is no tree itself.
_GOES_ON = re.compile(
    r"[:;,)]|(?!end(?:block)?\s*;)[^\s(),;#]*(?:\[[^\]\n]*\])?\s*;", re.IGNORECASE
)
_LINE_OR_TREE = re.compile(r"[^;\n]*;?")
_QUOTES_OR_COMMENT = re.compile(r"""\[[^\]]*+\]?|'[^']*+'?|"[^"]*+"?|\n[ \t]*+#.*""")
_NO_MARKS = bytes(set(range(128)) - set(b"(),"))
_LONG = 1 << 20  # characters
_AHEAD = 24_000  # characters; more would not be quicker, and too much to run uncompiled
_TREES_AHEAD = 24
_MOST_SHARED = 100_000  # labels that are remembered, so that a file's trees share their strings


def next_tree(cursor: Cursor) -> RawTree:
    """Read the tree that begins at the cursor. After a `Fault` the cursor is still there."""
    if cursor.position >= cursor.parsed_to:
        _parse_ahead(cursor)
    tree, end = cursor.parsed.pop(cursor.position, (None, 0))
    if tree is None:
        line = _LINE_OR_TREE.match(cursor.text, cursor.position)[0]  # type: ignore[index]
        try:
            tree = parse_plain(line) if line.endswith(";") else None
        except Fault as fault:
            raise Fault(fault.cause, cursor.position) from None
        end = cursor.position + len(line)
    while tree is None:
        _refuse_oversize(cursor)
        try:
            tree, end = parse_tree(cursor.text, cursor.position, cursor.complete)
        except Starved:
            if not cursor.grow():
                raise
            # A long tree is fetched whole, not parsed again at each doubling.
            while len(cursor.text) > _LONG and _is_open(cursor) and cursor.grow():
                pass
    if tree.lengths is not None and _has_decimal_commas(tree):
        raise Fault("the lengths have decimal commas; write 0.5 for 0,5", cursor.position)
    cursor.position = end
    return tree


def _parse_ahead(cursor: Cursor) -> None:
    """Parse at once what look like the next few trees: from a ``(`` to the ``;`` on its line."""
    text, spans, end = cursor.text, [], cursor.position
    limit = end + _AHEAD
    while (begin := text.find("(", end, limit)) >= 0 and (end := text.find(";", begin, limit) + 1):
        if text.find("\n", begin, end) < 0:
            spans.append((begin, end))
        cursor.parsed_to = end
        if len(spans) == _TREES_AHEAD:
            break
    if len(spans) > 1:  # one alone is parsed when its turn comes
        if len(cursor.labels) > _MOST_SHARED:
            cursor.labels.clear()
        trees = parse_plain_trees([text[begin:end] for begin, end in spans], cursor.labels)
        cursor.parsed = {begin: (x, end) for x, (begin, end) in zip(trees, spans, strict=True)}


def _is_open(cursor: Cursor) -> bool:
    text, begin = cursor.text, cursor.position
    return text.find(";", begin) < 0 and text.count("(", begin) > text.count(")", begin)


def _refuse_oversize(cursor: Cursor) -> None:
    """Count the leaves of a very long tree by its commas, which is far quicker than parsing it."""
    text, begin = cursor.text, cursor.position
    if len(text) - begin < 2 * limits.LEAVES:
        return
    end = text.find(";", begin)
    if text.count(",", begin, end if end >= 0 else None) < limits.LEAVES:
        return
    bare = _QUOTES_OR_COMMENT.sub("", text[begin : end if end >= 0 else None])
    marks = np.frombuffer(bare.encode("ascii", "ignore").translate(None, _NO_MARKS), np.uint8)
    depth = np.cumsum((marks == ord("(")).view(np.int8) - (marks == ord(")")), dtype=np.int32)
    own = marks[: np.append(depth <= 0, True).argmax()]
    if cause := limits.excess(int(np.count_nonzero(own == ord(","))) + 1, 0):
        raise Fault(cause, begin, begin + len(bare))


def quoted_name(text: str, position: int) -> tuple[str, int]:
    """The name in quotes at ``position``, and where it ends."""
    match = _QUOTED.match(text, position)
    if not match:
        cause = "the quote that opens here is never closed"
        if end := _TREE_END.search(text, position):
            raise Fault(cause, position, end.end())
        raise Starved(cause, position, len(text))
    name, mark = match[match.lastindex or 0], text[position]
    return name.replace(mark + mark, mark), match.end()


def parse_tree(text: str, begin: int, complete: bool) -> tuple[RawTree, int]:
    """The tree at ``begin``, and where it ends. Unless ``complete``, more text may follow."""
    return _Parser(text, begin, complete).parse()


class _Parser:
    """Reads one vertex after the other. They end in postorder, each at a ``,``, ``)`` or ``;``."""

    def __init__(self, text: str, begin: int, complete: bool) -> None:
        self.text, self.begin, self.at, self.complete = text, begin, begin, complete
        self.parent: list[int] = []
        self.labels: list[str] = []
        self.lengths: dict[int, float] = {}
        self.supports: dict[int, float] = {}
        self.inheritance: dict[int, float] = {}
        self.annotations: dict[int, dict[str, str]] = {}
        self.hashed: list[int] = []  # vertices with a '#' outside quotes
        self.broken: dict[int, int] = {}  # where each label begins that is wrapped over lines
        self.remark = -1, -1  # where the latest comment without annotations begins and ends
        self.remarked: dict[int, tuple[str, bool]] = {}  # see `note_remarks`
        self.opened: list[int] = []  # where each open bracket stands
        self.first_child: list[int] = []  # and where its children begin in `waiting`
        self.waiting: list[int] = []

    def parse(self) -> tuple[RawTree, int]:
        leaves, is_leaf = 0, True
        while True:
            while is_leaf and self.next_mark() == "(":
                self.opened.append(self.at)
                self.first_child.append(len(self.waiting))
                self.at += 1
                self.check_size(0, len(self.opened))
            leaves += is_leaf
            self.check_size(leaves, len(self.parent) + 1)
            mark = self.vertex(is_leaf)
            if not self.opened and mark in (";", ""):
                return self.finish(), self.at + len(mark)
            if not self.opened or mark not in (",", ")"):
                raise self.unexpected(mark)
            self.at += 1
            is_leaf = mark == ","
            if not is_leaf:
                self.opened.pop()
                first = self.first_child.pop()
                for child in self.waiting[first:]:
                    self.parent[child] = len(self.parent)
                del self.waiting[first:]

    def check_size(self, leaves: int, vertices: int) -> None:
        if cause := limits.excess(leaves, vertices):
            raise Fault(cause, self.begin, self.at)

    def vertex(self, is_leaf: bool) -> str:
        """Read a label, fields after colons and comments, and return the mark that follows."""
        v = len(self.parent)
        mark, label = self.next_mark(), ""
        begin = self.at
        if mark not in "(),:;]":
            before, label, end = self.remark, self.label(v), self.at
            mark = self.next_mark()
            if mark == "#" and (theta := _THETA_AFTER_COMMENT.match(self.text, self.at)):
                self.at = theta.end()
                mark = self.next_mark()
            if self.remark[0] >= 0:
                self.note_remarks(v, before, begin, end, mark, is_leaf)
        if is_leaf and not label.strip():
            if mark in (";", "") and self.opened:
                raise self.unexpected(mark)
            hint = "; a name in square brackets needs quotes" if self.remark[1] == begin else ""
            raise Fault(f"a leaf has no name{hint}", begin)
        # Rich Newick has :length:support:probability.
        for values in (self.lengths, self.supports, self.inheritance):
            if mark != ":":
                break
            self.at += 1
            if self.next_mark() not in "(),:;]":
                self.field(v, values)
            mark = self.next_mark()
        self.parent.append(-1)
        self.labels.append(label)
        self.waiting.append(v)
        return mark

    def note_remarks(
        self, v: int, before: tuple[int, int], begin: int, end: int, mark: str, is_leaf: bool
    ) -> None:
        """Keep a name as written with the comment beside it, and whether they look like one."""
        text, (opening, closing) = self.text, self.remark
        if text[begin] in OPENING_QUOTES:
            return
        if opening >= end and mark not in "(),:;]":
            raise Fault(
                f"the square brackets in the name {text[begin : self.at + 1][:60]!r}... make a "
                "comment of its middle; put the name in quotes, or remove the brackets",
                opening,
                self.at,
            )
        if is_leaf and 0 <= before[1] <= begin <= before[1] + 1 and text[begin - 1] in "] ":
            cuts = text.startswith(_JOINTS, begin) or _GENUS.fullmatch(text, *_inside(before))
            self.remarked[v] = text[before[0] : end], bool(cuts)
        elif is_leaf and opening == end:
            self.remarked[v] = text[begin:closing], text[end - 1] in _JOINTS

    def next_mark(self) -> str:
        """Move over blanks and comments to the next character. It is "" where the tree ends."""
        text = self.text
        while True:
            mark = text[self.at : self.at + 1]
            if mark == "[":
                self.comment()
            elif "!" <= mark <= "~":
                return mark
            else:
                end = _BLANKS.match(text, self.at).end()  # type: ignore[union-attr]
                if end == len(text) and not self.complete:
                    raise Starved("the text ends too soon", self.at)
                if end == self.at:
                    return mark
                if end == len(text) or (
                    not self.opened
                    and text.find("\n", self.at, end) >= 0
                    and not _GOES_ON.match(text, end)
                ):
                    return ""
                self.at = end

    def comment(self) -> None:
        end = comment_end(self.text, self.at, of_tree=True)
        content, v = self.text[self.at + 1 : end - 1].replace("\n", ""), len(self.parent)
        if not content.startswith("&"):
            self.remark = self.at, end
        self.at = end
        if values := comment_annotations(content):
            self.annotations.setdefault(v, {}).update(values)
        elif (support := label_support(content)) is not None:
            self.supports[v] = support

    def word(self) -> str:
        """Text without quotes. At the root it stops with its line, since the ``;`` may lack."""
        match = (_WRAPPED if self.opened else _ON_ONE_LINE).match(self.text, self.at)
        assert match is not None
        begin, self.at = match.span()
        if not self.opened and self.text.startswith("\n", self.at):
            rest = _ON_ONE_LINE.match(self.text, self.at + 1)
            if rest and _GOES_ON.match(self.text, self.at + 1):
                self.at = rest.end()
        return self.text[begin : self.at]

    def label(self, v: int) -> str:
        begin = self.at
        if self.text[begin] in OPENING_QUOTES:
            label, end = quoted_name(self.text, begin)
            tag = _AFTER_QUOTES.match(self.text, end)
            if not tag:
                raise Fault(
                    "the quote that opens here is not closed at the end of the name; "
                    "write a quote inside a name twice, as in 'O''Brien'",
                    begin,
                    end,
                )
            label, self.at, hashed = label + tag[0], tag.end(), bool(tag[0])
        else:
            label = self.word()
            if hashed := "#" in label:
                label = _THETA_IN_LABEL.sub("", label).rstrip()
        if hashed:
            self.hashed.append(v)
        if "\n" in label:
            self.broken[v] = begin
        return label

    def field(self, v: int, values: dict[int, float]) -> None:
        begin = self.at
        word = self.word()
        number = "".join(map(str.strip, word.split("\n"))) if "\n" in word else word
        if not _FIELD.fullmatch(number):
            number = _PAML_MARK.sub("", number).rstrip().replace("\u2212", "-")
            if not _FIELD.fullmatch(number):
                raise Fault(
                    f"expected a number after ':', not {word[:30]!r}; "
                    "a name that holds ':' needs quotes",
                    begin,
                )
        with suppress(ValueError):  # NA and its like
            values[v] = float(number)

    def unexpected(self, mark: str) -> Fault:
        if mark in (";", ""):
            count = len(self.opened)
            missing = "a ')' is" if count == 1 else f"{count} ')' are"
            return Fault(f"unbalanced brackets: the tree ends here, but {missing} missing", self.at)
        if mark == ")":
            cause = "unbalanced brackets: this ')' closes no '('"
        elif mark == ",":
            cause = "unbalanced brackets: this ',' stands outside all brackets"
        elif mark == "(":
            cause = "unexpected '(': a ',', ')' or ';' is missing, or the name needs quotes"
        else:
            cause = f"unexpected {mark!r}: a ',' is missing, or the name needs quotes"
        return Fault(cause, self.at)

    def finish(self) -> RawTree:
        if self.broken:
            self.mend_labels()
        tree = assemble(self.parent, self.labels, self.lengths, self.supports, self.annotations)
        tree.inheritance = by_vertex(self.inheritance, len(self.parent))
        if self.hashed:
            take_tags(tree, self.hashed, certain=True)
        tree.wrapped = frozenset(self.labels[v] for v in self.broken)
        if self.remarked:
            tree.warnings += self.cut_names(Counter(tree.labels))
        return tree

    def cut_names(self, count: Counter[str]) -> tuple[str, ...]:
        spellings = Counter(written for written, _ in self.remarked.values())
        cut = [
            f"{written[:60]!r} as {self.labels[v][:60]!r}"
            for v, (written, cuts) in self.remarked.items()
            if cuts or spellings[written] < count[self.labels[v]]
        ]
        cause = "square brackets are a comment, which cuts into a name unless that is in quotes"
        return (f"{cause}: read {listed(cut, 3)}",) if cut else ()

    def mend_labels(self) -> None:
        """Join the names that run over a line's end.

        Text cut to a fixed width is cut anywhere, while a shorter line was broken at a space.
        A name that has underscores for its spaces was cut, wherever that is.
        """
        text = self.text
        width = max(map(len, text[text.rfind("\n", 0, self.begin) + 1 : self.at].split("\n")))
        for v, position in self.broken.items():
            label, *rest = self.labels[v].split("\n")
            unspaced = "_" in self.labels[v] and " " not in self.labels[v]
            for part in rest:
                end = text.index("\n", position)
                was_cut = end - text.rfind("\n", 0, end) > width or label.endswith("-")
                was_cut |= unspaced
                label = label + part if was_cut else f"{label.rstrip()} {part.lstrip()}"
                position = end + 1
            self.labels[v] = label


def _inside(span: tuple[int, int]) -> tuple[int, int]:
    return span[0] + 1, span[1] - 1


def _has_decimal_commas(tree: RawTree) -> bool:
    """``(a:0,12,b:0,3)`` is valid Newick, with leaves named 12 and 3 that nobody meant."""
    assert tree.lengths is not None
    if min(tree.labels)[:1] > "9":  # no name begins with a digit
        return False
    bare = np.isnan(tree.lengths[tree.leaves])
    if np.count_nonzero(bare) < 2:
        return False
    lengths = tree.lengths[np.isfinite(tree.lengths)]
    digits = np.array([bool(re.fullmatch(r"\d+([eE][-+]?\d+)?", label)) for label in tree.labels])
    return bool(
        digits[bare].all()
        and not digits.all()
        and 2 * bare.sum() >= len(lengths)
        and (lengths % 1 == 0).all()
    )
