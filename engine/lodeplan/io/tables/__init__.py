"""From a file, however it was saved, to a table of named columns."""

from lodeplan.io.tables.cells import column_key
from lodeplan.io.tables.numbers import EMPTY, UNREADABLE, is_number, is_word
from lodeplan.io.tables.opening import open_table, open_tables
from lodeplan.io.tables.rows import NO_HINTS, Hints
from lodeplan.io.tables.table import ABSENT, Columns, Table

__all__ = [
    "ABSENT",
    "EMPTY",
    "NO_HINTS",
    "UNREADABLE",
    "Columns",
    "Hints",
    "Table",
    "column_key",
    "is_number",
    "is_word",
    "open_table",
    "open_tables",
]
