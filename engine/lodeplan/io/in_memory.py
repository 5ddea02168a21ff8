"""A definition and tables that are given in Python.

Each is copied to a temporary file and read as any other, so it gets the same checks, and a later change to
the original cannot reach the case.
"""

import json
import os
import re
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.definitions.document import DEEPEST
from lodeplan.io.definitions.read import read_definition
from lodeplan.model.complex import Complex
from lodeplan.model.inputs import InputFile

DEFINITION = "definition"  # what messages call a dict
_FILE_KEYS = ("block_model", "precedence", "mined", "topography", "surface", "polygon", "file")


def is_table(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return isinstance(value, pa.Table) or (pandas is not None and isinstance(value, pandas.DataFrame))


def read_mapping(definition: Mapping[str, Any]) -> tuple[Complex, InputFile, dict[str, Any]]:
    """Also gives the tables that stand in place of file names, each named by where it first stands."""
    tables: dict[str, Any] = {}
    text = json.dumps(_plain(definition, (), tables), indent=1)
    file = _copy(DEFINITION, lambda path: path.write_bytes(text.encode()))
    # The user has never seen the copy, so its line numbers would not help.
    try:
        complex = read_definition(file.path, DEFINITION)
    except InputError as error:
        raise InputError(*(replace(fault, line=None) for fault in error.faults)) from None
    warnings = (re.sub(rf"^{DEFINITION}, line \d+", DEFINITION, warning) for warning in complex.warnings)
    return replace(complex, warnings=tuple(warnings)), file, tables


def copy_table(name: str, table: Any) -> InputFile:
    arrow = table if isinstance(table, pa.Table) else _from_pandas(table)
    # Unpacked, as the readers refuse a file that packs too well.
    return _copy(name, lambda path: pq.write_table(arrow, path, compression="none", use_dictionary=False))


def _plain(value: Any, keys: tuple[str | int, ...], tables: dict[str, Any]) -> Any:
    """As JSON can hold it."""
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")
    if len(keys) > DEEPEST:
        raise InputError(Fault(DEFINITION, f"values are nested more than {DEEPEST} deep", place=place))
    if is_table(value):
        if next(key for key in reversed(keys) if isinstance(key, str)) not in _FILE_KEYS:
            raise InputError(Fault(DEFINITION, "a table can only take the place of a file", place=place))
        name = next((name for name, table in tables.items() if table is value), place)
        tables[name] = value
        return name
    if isinstance(value, Mapping):
        return {str(key): _plain(each, (*keys, str(key)), tables) for key, each in value.items()}
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and a Series
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each, (*keys, at), tables) for at, each in enumerate(value)]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if value is None or isinstance(value, str | int | float):
        return value
    message = f"must be text, a number, a list or a dict, not a {type(value).__name__}"
    raise InputError(Fault(DEFINITION, message, place=place))


def _from_pandas(frame: Any) -> pa.Table:
    """An index with a name counts as a column."""
    index = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = [*((name, frame.index.get_level_values(name)) for name in index), *frame.items()]
    return pa.table([_column(cells) for _, cells in columns], [str(name) for name, _ in columns])


def _column(cells: Any) -> pa.Array:
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # mixed types: as text, the reader can name a wrong cell
        return pa.array(
            [None if empty else str(cell) for cell, empty in zip(cells, cells.isna(), strict=True)]
        )


def _copy(name: str, write: Callable[[Path], object]) -> InputFile:
    """The file lasts as long as some case refers to it."""
    path = Path(tempfile.mkdtemp(prefix="lodeplan-"), "copy")
    try:
        write(path)
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise
    file = replace(InputFile.at(name, path), in_memory=True)
    weakref.finalize(file, shutil.rmtree, path.parent, ignore_errors=True)
    return file
