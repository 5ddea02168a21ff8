"""A mine's blocks as a clean block model, and the keys with which a mine reads that."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from lodeplan.io.block_models.blocks import Blocks
from lodeplan.io.block_models.rows import is_depth
from lodeplan.io.tables import column_key
from lodeplan.model.arcs import Pairs
from lodeplan.model.complex import Mine
from lodeplan.model.rules.rule import CodeColumn

_ROWS_AT_ONCE = 20_000
_KINDS = ("text", "code", "number")  # where a column is read in several ways, the first is written


def write_blocks(path: Path, blocks: Blocks, mine: Mine) -> list[str]:
    """The columns that the mine reads, and no others. Gives warnings."""
    columns, written, warnings = dict[str, NDArray[Any]](), set[str](), []
    are_merged = np.count_nonzero(blocks.numbering.block[0] >= 0) > len(blocks.numbering.places)
    for name, values in _columns(blocks, mine):
        if column_key(name) not in written:
            columns[name] = values
        elif are_merged and name != "material":
            warnings.append(
                f"{mine.block_model}: column {name} has several uses, which merge sub-blocks in different "
                "ways. The clean file has one value for each block, so a plan may differ."
            )
        written.add(column_key(name))
    _write(path, columns)
    return warnings


def write_pairs(path: Path, pairs: Pairs) -> None:
    _write(path, {"block": pairs.block + 1, "needs": pairs.needs + 1, "lag": pairs.lag})


def grid_keys(blocks: Blocks, mine: Mine) -> dict[str, Any]:
    """What the centres alone would leave in doubt."""
    layout, grid, keys = blocks.tables[0].layout, blocks.numbering.grid, dict[str, Any]()
    if _has_depths(blocks, mine) or (layout.points and mine.reading.grid.z):
        keys["z"] = "depth" if _has_depths(blocks, mine) else "elevation"
    if grid and grid.azimuth:
        keys["azimuth"] = grid.azimuth
    if grid and blocks.larger and (larger := blocks.larger.grid):  # air may have set where those begin
        corner = grid.local(np.array(larger.first_centre)) - (np.array(larger.size) / grid.size - 1) / 2
        keys["first_centre"] = grid.world(corner.round()).round(6).tolist()
    return keys


def _has_depths(blocks: Blocks, mine: Mine) -> bool:
    layout = blocks.tables[0].layout
    return bool(layout.points) and is_depth(layout, mine.reading)


def _columns(blocks: Blocks, mine: Mine) -> Iterator[tuple[str, NDArray[Any]]]:
    assert blocks.centres is not None
    assert blocks.estimate
    first, plain = blocks.parts[0], blocks.parts[0].values | blocks.estimate.values
    yield from zip("xyz", (blocks.centres * (1, 1, -1 if _has_depths(blocks, mine) else 1)).T, strict=True)
    yield from ((name, values[:, 0]) for name, values in plain.items())
    for column in sorted(first.inputs, key=lambda column: _KINDS.index(column.kind)):
        values, codes = first.inputs[column][:, 0], list(blocks.tables[0].layout.table.codes)
        yield column.name, _texts(codes, values) if column.kind == "text" else values
    if first.material is not None:
        names = [rule.code or name for name, rule in mine.materials.items()]
        yield "material", _texts(names, first.material[:, 0].clip(0))
    for rule in mine.rules_in_force:
        if (read := rule.reads()) and (own := blocks.rule_columns.get(rule.key)) is not None:
            yield read.name, _texts(["", *read.codes], own) if isinstance(read, CodeColumn) else own
    for name in blocks.estimate.values:
        for part in blocks.parts:
            yield from zip((f"{name}_{n}" for n in part.simulations), part.values[name].T, strict=True)


def _texts(names: Sequence[str], positions: NDArray[Any]) -> NDArray[Any]:
    return np.array(names, object).take(positions)


def _write(path: Path, columns: Mapping[str, NDArray[Any]]) -> None:
    """Numbers are written in full, and NaN as an empty cell."""
    with path.open("wb") as file:
        for start in range(0, max(len(next(iter(columns.values()))), 1), _ROWS_AT_ONCE):
            some = (
                pa.array(each[start : start + _ROWS_AT_ONCE], from_pandas=True) for each in columns.values()
            )
            options = csv.WriteOptions(include_header=not start)
            csv.write_csv(pa.table(list(some), names=list(columns)), file, options)
