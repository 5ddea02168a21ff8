"""Text files, however they were saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lodeplan.errors import Fault, InputError

_CHUNK = 1 << 20
_MARKS = {  # UTF-32 first: one of its marks starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF document",
}
# Western words have an accent here and there. Other scripts, and UTF-8 mixed in, give runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\x80-\xbf]")


def read_text(path: Path, name: str | None = None, *, most_bytes: int = 16 << 20) -> str:
    """The whole file, with `\\n` for every line end. `name` is what messages call it."""
    path = Path(path)
    name = name or path.name
    text = path.read_text(find_encoding(path, name, most_bytes))
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def find_encoding(path: Path, name: str, most_bytes: int) -> str:
    """An encoding that decodes the whole file: Unicode if it can be, or else Windows-1252."""
    with _opened(path, name) as file:
        if path.stat().st_size > most_bytes:
            raise InputError(Fault(name, f"The file is larger than the limit of {most_bytes >> 20:,} MB."))
        start = file.read(4096)
        for mark, kind in _NOT_TEXT.items():
            if start.startswith(mark):
                raise InputError(
                    Fault(name, f"The file is {kind}. Unpack it, or save it as plain text or CSV.")
                )
        declared = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
        encoding = declared or _unmarked_unicode(start)
        if (line := _first_bad_line(file, encoding, name)) is None:
            return encoding
        if not declared and encoding == "utf-8" and not any(map(_NOT_WESTERN.search, _chunks(file))):
            _first_bad_line(file, "cp1252", name)
            return "cp1252"
    raise InputError(Fault(name, "The file's encoding is unknown or mixed here. Save it as UTF-8.", line))


@contextmanager
def _opened(path: Path, name: str) -> Iterator[BinaryIO]:
    try:
        if not path.is_file():
            raise InputError(
                Fault(name, "This is not a file." if path.exists() else "There is no such file.")
            )
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(Fault(name, f"The file cannot be read: {error.strerror}.")) from None


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    while chunk := file.read(_CHUNK):
        yield chunk


def _unmarked_unicode(start: bytes) -> str:
    """Without a mark, UTF-16 shows in the zero byte beside each plain letter."""
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high.count(0) > len(high):
            return encoding
    return "utf-8"


def _first_bad_line(file: BinaryIO, encoding: str, name: str) -> int | None:
    """The line that `encoding` cannot decode, if any. Raises if the file is not text at all."""
    decoder, done = codecs.getincrementaldecoder(encoding)(), 0
    try:
        for chunk in _chunks(file):
            if "\0" in decoder.decode(chunk):
                raise InputError(Fault(name, "The file is not text. Save it as plain text or CSV."))
            done += len(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line, left = 1, done + error.start
        for chunk in _chunks(file):
            line, left = line + chunk.count(b"\n", 0, max(left, 0)), left - len(chunk)
        return line
    return None
