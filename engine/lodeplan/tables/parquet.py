"""The rows of a Parquet file."""

import io
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lodeplan.packing import MOST_BYTES, Stored
from lodeplan.tables.rows import MOST_COLUMNS, Header

_PIECE_CELLS, _MOST_PIECE_BYTES = 500_000, 256 << 20


class ParquetRows:
    mark: str | None = "."

    def __init__(self, file: Stored) -> None:
        self.file = file
        with self._opened() as (parquet, size):
            facts = parquet.metadata
            if facts.num_columns > MOST_COLUMNS:
                raise file.error(f"There are more columns than the limit of {MOST_COLUMNS:,}.")
            groups = [facts.row_group(number) for number in range(facts.num_row_groups)]
            self.most = int(sum(max(group.num_rows, 0) for group in groups))
            # A run of equal values packs into nothing, so each counts as much as it would in text.
            chunks = (group.column(at) for group in groups for at in range(group.num_columns))
            unpacked = sum(max(c.total_uncompressed_size, 2 * c.num_values, 0) for c in chunks)
            unpacked = max(unpacked, 2 * self.most * facts.num_columns)
            file.check_ratio(unpacked, size)
            file.check_size(max(unpacked, size), MOST_BYTES)
            flat = [field for field in parquet.schema_arrow if not pa.types.is_nested(field.type)]
        self.header = Header("parquet", tuple(field.name for field in flat))
        if not flat or len(set(self.header.labels)) < len(flat):
            raise file.error("The file must have plain columns, each with a name of its own.")

    def pieces(self) -> Iterator["Batch"]:
        labels, rows = list(self.header.labels), 0
        # As dictionaries, a long text that many rows share is held once.
        with self._opened(read_dictionary=labels) as (parquet, _):
            for batch in parquet.iter_batches(_PIECE_CELLS // len(labels), columns=labels, use_threads=False):
                batch.validate(full=True)
                if (rows := rows + len(batch)) > self.most:
                    raise pa.ArrowInvalid("it has more rows than it declares")
                if sum(map(_text_bytes, batch.columns)) > _MOST_PIECE_BYTES:
                    raise self.file.error(
                        "The text in the cells unpacks to more than the limit of 500 bytes each."
                    )
                yield Batch(batch.select(labels))

    def line(self, row: int, counts: Sequence[int]) -> int | None:
        return None

    @contextmanager
    def _opened(self, **options: list[str]) -> Iterator[tuple[pq.ParquetFile, int]]:
        with self.file.opened() as (stream, _):
            try:
                yield pq.ParquetFile(stream, pre_buffer=False, **options), stream.seek(0, io.SEEK_END)
            except (pa.ArrowException, KeyError, ValueError) as error:
                raise self.file.error(f"The Parquet file is damaged ({str(error)[:100]}).") from None


@dataclass(frozen=True)
class Batch:
    batch: pa.RecordBatch

    def may_hold_marks(self) -> bool:
        return True

    def columns(
        self, text: Collection[int], numbers: Collection[int], mark: str | None
    ) -> dict[int, pa.Array]:
        cells = {at: self.batch[at] for at in (*text, *numbers)}
        # Single precision goes through text, so that 0.1 is 0.1 and not 0.10000000149.
        exact = {
            at for at in numbers if pa.types.is_integer(cells[at].type) or cells[at].type == pa.float64()
        }
        return {at: cell if at in exact and at not in text else _as_text(cell) for at, cell in cells.items()}


def _as_text(column: pa.Array) -> pa.Array:
    try:
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        text = column.cast(pa.string())
    except pa.ArrowException:
        return pa.repeat("(not text)", len(column))
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.equal(text, "nan"), None, text)
    return text


def _text_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
