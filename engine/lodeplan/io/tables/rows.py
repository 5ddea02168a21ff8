"""What a table needs of a kind of file, and what it is told of one."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import pyarrow as pa

from lodeplan.io.tables.cells import column_key

MOST_COLUMNS = 20_000


@dataclass(frozen=True)
class Header:
    kind: Literal["text", "gslib", "bare", "xlsx", "parquet", "mesh"]
    labels: tuple[str, ...]  # as written; one for each cell of a row
    delimiter: str = ","
    line: int = 0  # 0 if the names stand on no line
    lines: int = 0  # before the first row
    above: tuple[str, ...] = ()  # titles and comments; for GSLIB, the title and the count's line
    below: tuple[tuple[str, ...], ...] = ()  # units, types, defaults or geometry
    wrap: int = 1  # the lines that each row takes
    azimuth: float | None = None  # of a mesh's cells

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(column_key, self.labels))


class Piece(Protocol):
    """Some rows, not yet parsed. Pieces can be parsed side by side."""

    def columns(
        self, text: Collection[int], numbers: Collection[int], mark: str | None
    ) -> dict[int, pa.Array]:
        """By position, with null for an empty cell. Those in `numbers` may come parsed, or as text."""

    def may_hold_marks(self) -> bool:
        """Whether any cell may have a point or a comma."""

    def may_hold_percentages(self) -> bool: ...


class Rows(Protocol):
    header: Header
    most: int  # rows; there may be fewer
    mark: str | None  # the decimal mark, if the kind of file fixes it
    warnings: list[str]
    has_footer: bool  # of totals or notes, which is left out
    mentions_total: bool  # whether text has a footer, or that word in the pieces that were read so far

    def pieces(self) -> Iterator[Piece]: ...

    def line(self, row: int, counts: Sequence[int]) -> int | None:
        """`counts` has the rows in each of the first pieces, as far as they are known."""


@dataclass(frozen=True)
class Hints:
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    order: str | None = None  # of the cells in an OMF volume
    has_names: bool = False  # in its rows, so that words under the header are no units
    has_keys: bool = True  # whether the user has a place to say these, so that messages may name them


NO_HINTS = Hints(has_keys=False)
