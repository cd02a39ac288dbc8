"""The one place where bytes become text: compression, encodings and line ends."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, Any

from dendropy_hybrid._io import limits
from dendropy_hybrid._support.errors import HybridError

Source = str | os.PathLike[str] | IO[str] | IO[bytes]

CHUNK = 1 << 16
NO_FILES = _STANDARD_INPUT, _OPEN_FILE = "standard input", "the open file"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a zip archive or an office document; unpack it, or save it as plain text"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (b"{\\rtf", "rich text (RTF); save it as plain text"),
    (b"%PDF", "a PDF document, not a text file"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([-\w]+)""")
_GARBLED = re.compile("[\x80-\x9f\xa1-\xff\u0152\u0192\u2018-\u2030]{4}")


def _western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, which holds the letters of Latin-1."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("dendropy_hybrid.western", _western)


def encoding_warnings(labels: list[str]) -> tuple[str, ...]:
    """Other code pages, read as the Western one, give runs of accents that no name has."""
    if "".join(labels).isascii() or not (name := next(filter(_GARBLED.search, labels), "")):
        return ()
    return (f"the name {name!r} looks garbled; save the file as UTF-8",)


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return _STANDARD_INPUT if source == "-" else os.fspath(source)
    # DendroPy's trees have a `read` of their own.
    if not hasattr(source, "read") or hasattr(source, "taxon_namespace"):
        raise HybridError(f"expected a path or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else _OPEN_FILE


def read_text(source: Source) -> Generator[str, None, None]:
    """The text of a file in pieces, each line ending in a line feed. "-" is standard input."""
    name = source_name(source)
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    try:
        with _opened(source) as file:
            head = file.read(CHUNK)
            pieces: Iterable[Any] = chain([head], iter(lambda: file.read(CHUNK), head[:0]))
            if not isinstance(head, str):
                pieces = _decoded(_unpacked(head, file, name) or pieces, name)
            for piece in pieces:
                yield newlines.decode(piece)
            yield newlines.decode("", final=True)
    except FileNotFoundError:
        raise HybridError(f"{name}: no such file") from None
    except IsADirectoryError:
        raise HybridError(f"{name}: this is a folder; name the files in it") from None
    except UnicodeError as error:
        raise HybridError(f"{name}: cannot decode the text ({error}); save it as UTF-8") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise HybridError(f"{name}: cannot read the file: {cause}") from None


@contextmanager
def _opened(source: Source) -> Iterator[IO[Any]]:
    if source == "-":
        yield getattr(sys.stdin, "buffer", sys.stdin)
    elif isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield file
    else:
        yield source


class _Rejoined(io.RawIOBase):
    """A file with its first bytes put back, since a pipe cannot seek. Counts what is read."""

    def __init__(self, head: bytes, file: IO[bytes]) -> None:
        self.head, self.file, self.count = io.BytesIO(head), file, 0

    def read(self, size: int = -1) -> bytes:
        data = self.head.read(size) or self.file.read(size)
        self.count += len(data)
        return data


def _unpacked(head: bytes, file: IO[bytes], name: str) -> Iterator[bytes] | None:
    """The content of a compressed file, or None if it is not compressed."""
    if not re.match(rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ", head):
        return None
    import bz2
    import gzip
    import lzma

    def check(packed: int, size: int) -> None:
        if size > limits.EXPANSION_BYTES + limits.EXPANSION_RATIO * packed:
            raise HybridError(
                f"{name}: the file expands to more than {limits.EXPANSION_BYTES >> 20} MiB plus "
                f"{limits.EXPANSION_RATIO} times its size, which is the limit; unpack it first"
            )

    def pieces() -> Iterator[bytes]:
        packed, size = _Rejoined(head, file), 0
        module: Any = {0x1F: gzip, 0x42: bz2, 0xFD: lzma}[head[0]]
        if module is gzip and len(head) == CHUNK and file.seekable():
            here = file.tell()  # gzip ends with its size, which spares reading up to the limit
            end = file.seek(-4, os.SEEK_END)
            stated = int.from_bytes(file.read(4), "little")
            file.seek(here)
            if stated < 1032 * end:  # deflate's best; more means that the file was cut off
                check(end, stated)
        try:
            with module.open(packed) as content:
                while piece := content.read1(CHUNK):
                    size += len(piece)
                    check(packed.count, size)
                    yield piece
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise HybridError(
                f"{name}: the compressed file is damaged or cut off ({error})"
            ) from None

    return pieces()


def _decoded(pieces: Iterable[bytes], name: str) -> Iterator[str]:
    pieces, head = iter(pieces), b""
    while len(head) < 256 and (piece := next(pieces, b"")):
        head += piece
    encoding = _encoding(head, name)
    errors = "dendropy_hybrid.western" if encoding.startswith("utf-8") else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for piece in chain([head], pieces):
        yield decoder.decode(piece)
    yield decoder.decode(b"", final=True)


def _encoding(head: bytes, name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT:
        if head.startswith(magic):
            raise HybridError(f"{name}: this is {kind}")
    if b"\0" in head.rstrip(b"\0"):
        for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if half.count(0) > 0.6 * len(half) and head.count(0) < 0.55 * len(head):
                return encoding
        raise HybridError(f"{name}: this is a binary file, not text")
    if declared := _DECLARED.match(head):
        try:
            encoding = codecs.lookup(declared[1].decode()).name
            b"<".decode(encoding, "ignore")
        except LookupError:
            raise HybridError(f"{name}: unknown encoding {declared[1].decode()}") from None
        # Programs declare these whatever they write.
        if not encoding.startswith(("utf", "ascii", "cp1252")) and encoding != "iso8859-1":
            return encoding
    return "utf-8"
