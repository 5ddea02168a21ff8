"""The rows of a Parquet file."""

import io
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lodeplan.io.archives import MOST_BYTES, Stored
from lodeplan.io.tables.rows import MOST_COLUMNS, Header

_PIECE_CELLS, _FEW_ROWS, _CELL_BYTES = 500_000, 500, 500


class _NoDictionary(Exception):
    """Arrow cannot read the file's encoding of text into a dictionary."""


class ParquetRows:
    has_footer = mentions_total = False
    mark: str | None = "."

    def __init__(self, file: Stored) -> None:
        self.file = file
        self.warnings: list[str] = []
        with self._opened() as (parquet, size):
            facts = parquet.metadata
            if facts.num_columns > MOST_COLUMNS:
                raise file.error(f"There are more columns than the limit of {MOST_COLUMNS:,}.")
            groups = [facts.row_group(number) for number in range(facts.num_row_groups)]
            self.most = int(sum(max(group.num_rows, 0) for group in groups))
            # A run of equal values packs into nothing, so each counts as much as it takes in memory.
            # The columns' own metadata is left alone: where it is damaged, Arrow aborts the process.
            unpacked = max(sum(group.total_byte_size for group in groups), 8 * self.most * facts.num_columns)
            file.check_ratio(unpacked, size)
            file.check_size(max(unpacked, size), MOST_BYTES)
            flat = [field for field in parquet.schema_arrow if not pa.types.is_nested(field.type)]
            nested = [field.name[:40] for field in parquet.schema_arrow if pa.types.is_nested(field.type)]
        if nested:
            self.warnings.append(f"{file.name}: nested columns are not read: {', '.join(nested[:8])}.")
        self.header = Header("parquet", tuple(field.name for field in flat))
        if not flat or len(set(self.header.labels)) < len(flat):
            raise file.error("The file must have plain columns, each with a name of its own.")

    def pieces(self) -> Iterator["Batch"]:
        labels, rows = list(self.header.labels), 0
        try:  # as dictionaries, a long text that many rows share is held once
            for batch in self._batches(_PIECE_CELLS // len(labels), labels):
                rows += len(batch)
                yield Batch(batch)
        except _NoDictionary:
            for batch in self._batches(_FEW_ROWS, []):
                if rows < len(batch):
                    yield Batch(batch.slice(rows))
                rows = max(rows - len(batch), 0)

    def line(self, row: int, counts: Sequence[int]) -> int | None:
        return None

    def _batches(self, size: int, dictionaries: list[str]) -> Iterator[pa.RecordBatch]:
        labels, rows = list(self.header.labels), 0
        with self._opened(read_dictionary=dictionaries) as (parquet, _):
            for batch in parquet.iter_batches(size, columns=labels, use_threads=False):
                batch.validate(full=True)
                if (rows := rows + len(batch)) > self.most:
                    raise pa.ArrowInvalid("it has more rows than it declares")
                if sum(map(_size, batch.columns)) > _CELL_BYTES * size * len(labels):
                    message = (
                        f"The text in the cells is longer than the limit of {_CELL_BYTES} bytes on average."
                    )
                    raise self.file.error(message)
                yield batch.select(labels)

    @contextmanager
    def _opened(self, **options: list[str]) -> Iterator[tuple[pq.ParquetFile, int]]:
        with self.file.opened() as (stream, _):
            try:
                yield pq.ParquetFile(stream, pre_buffer=False, **options), stream.seek(0, io.SEEK_END)
            except (pa.ArrowException, OSError, KeyError, ValueError) as error:
                if options.get("read_dictionary") and "Not yet implemented" in str(error):
                    raise _NoDictionary from None
                raise self.file.error(f"The Parquet file is damaged ({str(error)[:100]}).") from None


@dataclass(frozen=True)
class Batch:
    batch: pa.RecordBatch

    def may_hold_marks(self) -> bool:
        return True

    def may_hold_percentages(self) -> bool:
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


def _size(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return int(column.nbytes)
    return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
