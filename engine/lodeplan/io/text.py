"""Text files, however they were saved."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lodeplan.io.archives import GZIP, MOST_BYTES, PARQUET, ZIP, Stored, unpack

LONGEST_LINE = 4 << 20
_LAST_LINES = 20
_MARKS = {  # UTF-32 first: one of its marks starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT: dict[bytes | tuple[bytes, ...], str] = {
    ZIP: "a zip archive or a workbook",
    GZIP: "packed twice",
    PARQUET: "a Parquet file",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"%PDF-": "a PDF document",
    (
        b"7z\xbc\xaf",
        b"Rar!\x1a",
        b"\xfd7zXZ",
        b"BZh91AY",
        b"\x28\xb5\x2f\xfd",
    ): "packed, but not by gzip or zip",
}
# Western words have an accent here and there. Other scripts, and UTF-8 mixed in, give runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\x80-\xbf]")


class Text:
    """A file that has been checked from end to end. It is Unicode if it can be, or else Windows-1252.

    If it is neither, `unknown_at` has the first line that shows it, and only ASCII can be trusted.
    """

    def __init__(self, file: Stored, encoding: str | None = None, most_bytes: int = MOST_BYTES) -> None:
        self.file, self._most_bytes = file, most_bytes
        self.lines = self.size = 0
        self.last_lines: list[bytes] = []
        self.unknown_at: int | None = None
        start = file.start()
        for mark, kind in _NOT_TEXT.items():
            if start.startswith(mark):
                raise file.error(f"The file is {kind}. Save it as plain text or CSV.")
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        stated = marked or _unmarked_unicode(start) or (encoding and self._checked(encoding))
        self.encoding = stated or "utf-8"
        if (line := self._first_bad_line()) is None:
            return
        if stated:
            raise file.error(f"The file's encoding is {stated}, but not here. Save it as UTF-8.", line)
        western = not any(map(_NOT_WESTERN.search, file.chunks(most_bytes)))
        self.encoding, self.unknown_at = ("cp1252", None) if western else ("latin-1", line)
        self._first_bad_line()

    def chunks(self) -> Iterator[bytes]:
        """Whole lines in UTF-8, each ending in `\\n`, whatever the file has."""
        rest = b""
        for number, chunk in enumerate(self._as_utf8()):
            if not number:
                chunk = chunk.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
            if b"\r" in chunk or rest.endswith(b"\r"):
                chunk, held = rest + chunk.removesuffix(b"\r"), b"\r" * chunk.endswith(b"\r")
                chunk, rest = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + held, b""
            end = chunk.rfind(b"\n") + 1
            if len(rest) + (chunk.find(b"\n") if end else len(chunk)) > LONGEST_LINE:
                message = f"The line is longer than the limit of {LONGEST_LINE >> 20} MB."
                raise self.file.error(message, self.lines + 1)  # this is met while the lines are counted
            if end:
                yield b"".join((rest, memoryview(chunk)[:end]))
            rest = chunk[end:] if end else rest + chunk
        if last := rest.rstrip(b"\r\x1a\0"):
            yield last + b"\n"

    def _as_utf8(self) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        for chunk in self.file.chunks(self._most_bytes):
            yield chunk if self.encoding == "utf-8" else decoder.decode(chunk).encode(errors="replace")
        yield decoder.decode(b"", final=True).encode(errors="replace")

    def _first_bad_line(self) -> int | None:
        """The line that the encoding cannot decode, if any. Raises if the file is not text at all."""
        self.lines, self.size, self.last_lines = 0, 0, []
        for chunk in self.chunks():
            if b"\0" in chunk:
                raise self.file.error("The file is not text. Save it as plain text or CSV.")
            if not chunk.isascii() and (at := self._undecoded(chunk)) >= 0:
                return self.lines + chunk.count(b"\n", 0, at) + 1
            self.lines, self.size = self.lines + count_lines(chunk), self.size + len(chunk)
            self.last_lines = (self.last_lines + chunk.rsplit(b"\n", _LAST_LINES + 1)[:-1])[-_LAST_LINES:]
        return None

    def _undecoded(self, chunk: bytes) -> int:
        try:
            chunk.decode()
        except UnicodeDecodeError as error:
            return error.start
        return -1 if self.encoding == "utf-8" else chunk.find("\N{REPLACEMENT CHARACTER}".encode())

    def _checked(self, encoding: str) -> str:
        try:
            # This rules out codecs that are no code page.
            if b"x, 1.5\\n+~".decode(encoding) == "x, 1.5\\n+~":
                return codecs.lookup(encoding).name
        except (LookupError, ValueError):
            if re.fullmatch(r"(?i)utf-?(16|32).*", encoding):
                return "utf-8"  # those are known by their zero bytes, and this file has none
        raise self.file.error(f"`encoding` must name a code page such as cp1251, not {encoding[:40]!r}.")


def read_text(path: Path, name: str | None = None, *, most_bytes: int = 16 << 20, comment: str = "#") -> str:
    """The whole file, with `\\n` for every line end. `name` is what messages call it.

    An unknown code page is refused, unless it shows only in comments.
    """
    first, *others = unpack(path, name or Path(path).name)
    if others:
        raise Stored(name or Path(path).name, path).error("The archive must hold just one file.")
    text = Text(first, most_bytes=most_bytes)
    whole = b"".join(text.chunks()).decode()
    if text.unknown_at:
        for line, words in enumerate(whole.split("\n"), 1):
            if not f" {words}".partition(f" {comment}")[0].isascii():
                raise first.error("The file's encoding is unknown or mixed here. Save it as UTF-8.", line)
    return whole


def count_lines(chunk: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))  # 5 times as fast as `count`


def _unmarked_unicode(start: bytes) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in the zero bytes beside each plain letter."""
    zeros = tuple(2 * start[at::4].count(0) > len(start[at::4]) for at in range(4))
    kinds = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
    return kinds.get("".join(str(int(zero)) for zero in zeros))
