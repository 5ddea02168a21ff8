"""From pieces of a file to arrays, several at a time."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.tables.numbers import to_numbers, without_percent_signs
from lodeplan.io.tables.rows import Piece, Rows

Places = list[int | None]  # the positions of some columns; None is a column of empty cells
_THREADS = min(pa.cpu_count(), 8)


class Parsed(NamedTuple):
    rows: int
    numbers: list[Floats]  # each [row, column]
    codes: list[tuple[pa.Array, Integers]]  # each the different texts, and [row, column] of places in them


class Wanted(NamedTuple):
    numbers: list[Places]
    codes: list[Places]
    mark: str | None
    percentages: set[int]  # the positions whose cells end in a % sign


def parse_pieces(rows: Rows, wanted: Wanted) -> Iterator[Parsed]:
    """In the file's order, and only a few pieces ahead of the caller, which bounds the memory."""
    pieces = rows.pieces()
    first = list(islice(pieces, 2))
    pieces = chain(first, pieces)
    if len(first) > 1:
        waiting: deque[Future[Parsed]] = deque()
        with ThreadPoolExecutor(_THREADS) as pool:
            for piece in pieces:
                try:
                    waiting.append(pool.submit(_parse, piece, wanted))
                except RuntimeError:  # no room for a thread, so this one goes on alone
                    pieces = chain([piece], pieces)
                    break
                if len(waiting) > 2 * _THREADS:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    yield from (_parse(piece, wanted) for piece in pieces)


def _parse(piece: Piece, wanted: Wanted) -> Parsed:
    numbers, codes, mark, percentages = wanted
    numeric, text = (
        {at for group in groups for at in group if at is not None} for groups in (numbers, codes)
    )
    found = piece.columns(text | (numeric & percentages) if text or numeric else {0}, numeric, mark)
    found |= {at: without_percent_signs(found[at]) for at in numeric & percentages}
    rows = len(next(iter(found.values())))
    cells: dict[int | None, pa.Array] = {None: pa.nulls(rows, pa.string())}
    cells.update(found.items())
    return Parsed(
        rows,
        [_side_by_side([cells[at] for at in group], rows, mark) for group in numbers],
        [_encoded([cells[at] for at in group], rows) for group in codes],
    )


def _side_by_side(columns: list[pa.Array], rows: int, mark: str | None) -> Floats:
    if rows and {column.type for column in columns} == {pa.float64()}:  # in one call, as threads share Python
        batch = pa.RecordBatch.from_arrays(columns, [""] * len(columns))
        return np.asarray(batch.to_tensor(null_to_nan=True).to_numpy())
    return np.array([to_numbers(column, mark) for column in columns]).reshape(len(columns), rows).T


def _encoded(columns: list[pa.Array], rows: int) -> tuple[pa.Array, Integers]:
    encoded = (
        pa.chunked_array(columns, pa.string()).combine_chunks().dictionary_encode(null_encoding="encode")
    )
    return encoded.dictionary, encoded.indices.to_numpy().reshape(len(columns), rows).T
