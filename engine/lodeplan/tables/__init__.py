"""From a file, however it was saved, to a table of named columns."""

from lodeplan.tables.cells import column_key
from lodeplan.tables.hints import NO_HINTS, Hints
from lodeplan.tables.numbers import EMPTY, UNREADABLE, is_number, is_word
from lodeplan.tables.opening import open_table, open_tables
from lodeplan.tables.table import ABSENT, Columns, Table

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
