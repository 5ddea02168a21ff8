"""Telling what kind of file holds a table, and opening it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.archives import PARQUET, ZIP, Stored, unpack
from lodeplan.io.tables import omf
from lodeplan.io.tables.cells import DELIMITERS, column_key
from lodeplan.io.tables.delimited import DelimitedRows
from lodeplan.io.tables.header import find_header
from lodeplan.io.tables.meshes import MeshRows
from lodeplan.io.tables.numbers import MARKS
from lodeplan.io.tables.other_kinds import refuse_other_kinds
from lodeplan.io.tables.parquet import ParquetRows
from lodeplan.io.tables.rows import MOST_COLUMNS, NO_HINTS, Header, Hints
from lodeplan.io.tables.subtotals import refuse_subtotals
from lodeplan.io.tables.table import Table
from lodeplan.io.tables.vtk import VTK, read_vtk
from lodeplan.io.tables.workbook import MOST_BYTES, read_sheets
from lodeplan.io.text import Text

_ENCODINGS = {"cp1252": "Windows-1252", "latin-1": "unknown code page"}
_ROW_BYTES, _CELL_BYTES = 64, 8  # about what they take in memory, however well they pack


def open_table(
    path: Path,
    name: str,
    required: Sequence[str] = (),
    hints: Hints = NO_HINTS,
    *,
    expected: Collection[str] = (),
) -> Table:
    """A file's one table, which has the `required` columns."""
    table, *others = open_tables(path, name, (*required, *expected), hints)
    if others:
        raise InputError(Fault(name, f"The archive must hold one table, not {len(others) + 1}."))
    if missing := [column for column in required if column not in table]:
        found = ", ".join(label[:30] for label in table.header.labels[:8])
        has = "The file has no header" if table.header.kind == "bare" else f"It has {found}"
        raise table.error(
            f"The header must name {', '.join(required)}, but lacks {', '.join(missing)}. {has}."
        )
    if table.has_footer:  # without one, `Total` may be a mine's name
        refuse_subtotals(table)
    return table


def open_tables(
    path: Path, name: str, expected: Collection[str] = (), hints: Hints = NO_HINTS
) -> list[Table]:
    """A table for each file of a zip archive, or else one. `expected` names help to find the header."""
    if hints.decimal not in (None, *MARKS):
        raise InputError(Fault(name, '`decimal` must be "." or ",".'))
    keys, files = set(map(column_key, expected)), unpack(path, name)
    if {"index.json.gz", "project.json"} & {file.member for file in files}:
        raise InputError(Fault(name, f"This is an OMF 2 file. {omf.ONLY_VERSION_1}"))
    tables = [_open(files[0], keys, hints)] if len(files) == 1 else _open_archive(name, files, keys, hints)
    unpacked = sum(each.most_rows * (_ROW_BYTES + _CELL_BYTES * len(each.header.labels)) for each in tables)
    Stored(name, path).check_ratio(unpacked, Path(path).stat().st_size)
    return tables


def _open_archive(name: str, files: list[Stored], keys: set[str], hints: Hints) -> list[Table]:
    tables: dict[Stored, Table] = {}
    errors: dict[Stored, InputError] = {}
    for file in files:
        try:
            tables[file] = _open(file, keys, hints)
        except InputError as error:
            errors[file] = error
    # Notes may lie beside the tables. A bad file with a table's ending is refused, not left out.
    scores = {file: _likeness(table, keys) for file, table in tables.items()}
    best = max(scores.values(), default=0)
    endings = {_ending(file) for file in tables if scores[file] == best} or set(map(_ending, files))
    kept = [
        file for file in files if _ending(file) in endings and "readme" not in file.member.lower()
    ] or files
    for file in kept:
        if file in errors:
            raise errors[file]
    if notes := [file.member for file in files if file not in kept]:
        tables[kept[0]].warnings.append(
            f"{name}: not read, as they are not like its tables: {', '.join(notes)}."
        )
    return [tables[file] for file in kept]


def _open(file: Stored, expected: set[str], hints: Hints) -> Table:
    start = file.start()
    packing = ["zip"] * bool(file.member) + ["gzip"] * file.gzipped
    if start.startswith(ZIP):
        return _open_workbook(file, expected, hints, packing)
    if start.startswith(PARQUET):
        return Table(file, ParquetRows(file.seekable(MOST_BYTES)), [*packing, "Parquet"], hints)
    if start.startswith(omf.MAGIC):
        return Table(file, MeshRows(file, omf.read_omf(file, hints)), [*packing, "OMF 1"], hints)
    if VTK.match(start):
        return Table(file, MeshRows(file, read_vtk(file)), [*packing, "VTK"], hints)
    refuse_other_kinds(file, start)
    text = Text(file, hints.encoding)
    header = _header(text, expected, hints)
    kind = f"{_ENCODINGS.get(text.encoding, text.encoding.upper())} text"
    words = [*packing, *["GSLIB"] * (header.kind == "gslib"), kind]
    words += [DELIMITERS[header.delimiter]] * (len(header.labels) > 1)
    table = Table(file, DelimitedRows(text, header), words + _place(header), hints)
    if text.unknown_at:
        advice = "Give `encoding`, such as cp1251, or save" if hints.has_keys else "Save"
        table.caveat = (
            f"The file's encoding is unknown or mixed (line {text.unknown_at}), so its names may be garbled. "
            f"{advice} it as UTF-8."
        )
        table.warnings.append(f"{file.name}: {table.caveat}")
    return table


def _open_workbook(file: Stored, expected: set[str], hints: Hints, packing: list[str]) -> Table:
    tables: dict[str, Table] = {}
    errors = []
    for title, sheet in read_sheets(file.seekable(MOST_BYTES), hints.sheet).items():
        try:
            text = Text(sheet, "utf-8")
            header = _header(text, expected, hints)
        except InputError as error:
            errors.append(error)
            continue
        header = replace(header, kind="xlsx") if header.kind == "text" else header
        rows = DelimitedRows(text, header)
        words = [*packing, "Excel workbook", f"sheet {title}", *_place(header)]
        tables[title] = Table(replace(file, name=sheet.name), rows, words, hints)
    if not tables:
        raise errors[0] if errors else file.error("The workbook is empty.")
    scores = {title: _likeness(table, expected) for title, table in tables.items()}
    first, *rivals = (title for title in tables if scores[title] == max(scores.values()))
    if rivals:
        advice = "Name one with `sheet`." if hints.has_keys else "Save one of them as a file of its own."
        raise file.error(f"Several sheets hold a table: {', '.join([first, *rivals])}. {advice}")
    if others := [title for title in tables if title != first]:
        tables[first].warnings.append(f"{file.name}: sheet {first} is read, and not {', '.join(others)}.")
    tables[first].warnings += map(str, errors)
    return tables[first]


def _header(text: Text, expected: set[str], hints: Hints) -> Header:
    start = b""
    for chunk in text.chunks():
        if len(start := start + chunk) >= 1 << 20:
            break
    lines = start.decode().split("\n", MOST_COLUMNS + 100)[:-1]
    header = find_header(lines, text.file, expected, hints.decimal)
    if len(header.labels) > MOST_COLUMNS:
        raise text.file.error(f"There are more columns than the limit of {MOST_COLUMNS:,}.")
    return replace(header, lines=header.line, below=()) if hints.has_names and header.below else header


def _likeness(table: Table, expected: set[str]) -> int:
    """0 for notes, 1 for numbers, and 2 for numbers under the expected names. Equals are rivals."""
    known = sum(name in table for name in expected) >= min(2, len(expected) or 1)
    if known or table.header.kind == "gslib":
        return 2
    try:
        return int(table.most_rows > 0 and any(map(table.holds_numbers, table.header.names[:20])))
    except InputError:
        return 0


def _place(header: Header) -> list[str]:
    if header.kind == "gslib":
        return [f"each row on {header.wrap} lines"] * (header.wrap > 1)
    if header.kind == "bare":
        return ["no header"]
    described = [f"rows of metadata under it: {len(header.below)}"] * bool(header.below)
    return [f"header on line {header.line}", *described]


def _ending(file: Stored) -> str:
    ending = PurePosixPath(file.member.lower().removesuffix(".gz")).suffix
    return "" if ending[1:].isdigit() else ending
