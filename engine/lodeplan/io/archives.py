"""The files that a path holds: itself, or what gzip or zip packed into it. Content tells, not the name."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, cast

from lodeplan.base.errors import Fault, InputError

MOST_BYTES = 8 << 30
MOST_MEMBERS = 1000
FREE_BYTES, MOST_RATIO = 256 << 20, 200  # a file may unpack to the first, and the second times its size
CHUNK_BYTES = 4 << 20

GZIP, ZIP, PARQUET = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1\x15"
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|Thumbs\.db$|desktop\.ini$)|/$")


@dataclass(frozen=True)
class Stored:
    """One file's bytes. It keeps nothing open."""

    name: str  # what messages call it
    place: Path | bytes
    member: str = ""  # of a zip archive
    gzipped: bool = False

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(Fault(self.name, message, line))

    def start(self, size: int = 4096) -> bytes:
        with self.opened() as (file, _):
            return file.read(size)

    def chunks(self, most_bytes: int = MOST_BYTES) -> Iterator[bytes]:
        with self.opened() as (file, packed):
            size = 0
            if isinstance(self.place, Path) and not self.member:
                self.check_size(self.place.stat().st_size, most_bytes)
            while chunk := file.read(CHUNK_BYTES):
                self.check_size(size := size + len(chunk), most_bytes)
                if self.gzipped:
                    self.check_ratio(size, packed.tell())
                yield chunk

    def seekable(self, most_bytes: int) -> "Stored":
        """Workbooks and Parquet are read from their end, which is slow through a packing."""
        if self.member or self.gzipped:
            return Stored(self.name, b"".join(self.chunks(most_bytes)))
        return self

    def check_size(self, size: int, most_bytes: int) -> None:
        if size > most_bytes:
            raise self.error(f"The file holds more than the limit of {most_bytes >> 20:,} MB.")

    def check_ratio(self, size: int, packed: int, free: int = FREE_BYTES) -> None:
        if size > free + MOST_RATIO * packed:
            limit = f"{free >> 20} MB plus {MOST_RATIO} times its packed size"
            raise self.error(f"The file unpacks to more than the limit of {limit}. Save it as plain CSV.")

    @contextmanager
    def opened(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The unpacked bytes, and the outermost file."""
        try:
            with ExitStack() as stack:
                file: IO[bytes]
                file = io.BytesIO(self.place) if isinstance(self.place, bytes) else self.place.open("rb")
                packed: IO[bytes] = stack.enter_context(file)
                if self.member:
                    file = stack.enter_context(stack.enter_context(self.archive(file)).open(self.member))
                if self.gzipped:
                    file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file)))
                yield file, packed
        except PermissionError as error:
            raise self.error(f"The file cannot be read: {error.strerror}.") from None
        except (*_DAMAGE, UnicodeDecodeError) as error:
            raise self.error(f"The file is damaged or cut short ({str(error)[:100]}).") from None

    def archive(self, file: IO[bytes]) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(file)
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise self.error("The archive has a password. Unpack it first.")
            # Python unpacks the other methods without a bound on memory.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self.error("The archive is packed by a method other than Deflate. Unpack it first.")
        return archive

    def entries(self) -> tuple[list[zipfile.ZipInfo], int]:
        """What a zip archive lists, and its own size. No entry unpacks to more than it declares."""
        with self.opened() as (file, _), self.archive(file) as archive:
            entries, size = archive.infolist(), file.seek(0, io.SEEK_END)
        return entries, size


def is_workbook(entries: list[zipfile.ZipInfo]) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & {entry.filename for entry in entries})


def unpack(path: Path, name: str) -> list[Stored]:
    """The files of a zip archive in natural order, or else the one file."""
    whole = Stored(name, Path(path))
    try:
        if not Path(path).is_file():
            raise whole.error("This is not a file." if Path(path).exists() else "There is no such file.")
    except OSError as error:
        raise whole.error(f"The file cannot be read: {error.strerror}.") from None
    if not whole.start().startswith(ZIP):
        return [_without_gzip(whole)]
    entries, size = whole.entries()
    if is_workbook(entries):
        return [whole]
    unpacked = sum(entry.file_size for entry in entries)
    whole.check_ratio(unpacked, size)
    whole.check_size(unpacked, MOST_BYTES)
    members = [entry.filename for entry in entries if entry.filename and not _CLUTTER.search(entry.filename)]
    if not members:
        raise whole.error("The archive is empty.")
    if len(members) > MOST_MEMBERS:
        raise whole.error(f"The archive has more files than the limit of {MOST_MEMBERS:,}.")
    if len(set(members)) < len(members):
        raise whole.error("Two files in the archive have the same name.")
    files = [Stored(f"{name}/{member}", whole.place, member) for member in sorted(members, key=_natural)]
    files = [_without_gzip(file) for file in files]
    for file in files:  # what is packed twice declares no size, and the limits are for the whole archive
        for chunk in file.chunks() if file.gzipped else ():
            whole.check_ratio(unpacked := unpacked + len(chunk), size)
            whole.check_size(unpacked, MOST_BYTES)
    return files


def _without_gzip(file: Stored) -> Stored:
    return replace(file, gzipped=file.start().startswith(GZIP))


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]
