"""From a file, however it was saved, to a table of named columns."""

from lodeplan.tables.cells import column_key
from lodeplan.tables.numbers import UNREADABLE, is_number
from lodeplan.tables.opening import NO_HINTS, Hints, open_table, open_tables
from lodeplan.tables.table import ABSENT, Columns, Table

__all__ = [
    "ABSENT",
    "NO_HINTS",
    "UNREADABLE",
    "Columns",
    "Hints",
    "Table",
    "column_key",
    "is_number",
    "open_table",
    "open_tables",
]
