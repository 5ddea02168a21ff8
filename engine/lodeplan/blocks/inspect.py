"""What a block model holds, as far as the file alone can say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lodeplan.arrays import Floats
from lodeplan.blocks.columns import AXES, numbered_columns, ranges_text, realization_column, simulated_name
from lodeplan.blocks.grid import (
    axes_with_gaps,
    check_sizes,
    given_twice,
    grid_cells,
    likely_size,
    size_columns,
)
from lodeplan.blocks.numbers import EMPTY, is_number
from lodeplan.blocks.table import Table
from lodeplan.definition.reading import Size
from lodeplan.errors import Fault, InputError

_MARKERS = (-99.0, -999.0, -9999.0, -99999.0)  # of missing values
_SCALE = 2.0**-40  # exact, and keeps any sum finite


@dataclass
class _Statistics:
    """Of one attribute, over blocks and simulations."""

    least: float = math.inf
    most: float = -math.inf
    total: float = 0.0
    count: int = 0
    empty: int = 0
    unreadable: int = 0
    first_unreadable: tuple[str, int, str] | None = None  # the cell, its row and its column
    markers: dict[float, int] = field(default_factory=dict)

    def add(self, values: Floats) -> None:
        known = values[np.isfinite(values)]
        empty = int(np.isnan(values).sum())
        self.empty, self.unreadable = self.empty + empty, self.unreadable + values.size - known.size - empty
        for marker in _MARKERS if known.min(initial=0) < 0 else ():
            if count := int((known == marker).sum()):
                self.markers[marker] = self.markers.get(marker, 0) + count
                known = known[known != marker]
        self.least, self.most = known.min(initial=self.least), known.max(initial=self.most)
        self.total, self.count = self.total + float((known * _SCALE).sum()), self.count + known.size

    def report(self) -> dict[str, Any]:
        # Among other negative values, -99 is a value like them.
        data = self.markers if self.least < 0 else {}
        count = self.count + sum(data.values())
        missing = self.empty + self.unreadable + sum(self.markers.values()) - sum(data.values())
        if not count:
            return {"min": None, "mean": None, "max": None, "missing": missing}
        mean = (self.total + sum(marker * times for marker, times in data.items()) * _SCALE) / count / _SCALE
        least, most = float(min([self.least, *data])), float(max([self.most, *data]))
        return {"min": least, "mean": min(max(mean, least), most), "max": most, "missing": missing}


def inspect(
    path: str | PathLike[str], name: str | None = None, *, block_size: Sequence[float] | None = None
) -> dict[str, Any]:
    """What `lodeplan inspect --json` prints. `name` is what messages call the file."""
    table = Table(Path(path), name or Path(path).name, AXES)
    if block_size is not None and not (len(block_size) == 3 and all(0 < n < math.inf for n in block_size)):
        raise InputError(Fault(table.name, "The block size must be three lengths above 0."))
    warnings: list[str] = []
    groups, simulations = _attribute_columns(table, warnings)
    geometry, statistics = _scan(table, groups)
    size = _block_size(table, geometry, block_size, warnings)

    if "tonnes" not in statistics:
        warnings.append(
            "There is no column of tonnes. A run needs one, or `tonnes` in the mine's `defaults`."
        )
    for attribute, found in statistics.items():
        warnings += _value_warnings(table, attribute, found)
    return {
        "blocks": len(geometry),
        "block_size": size and list(size),
        "azimuth": size and 0,
        "simulations": simulations,
        "attributes": {attribute: found.report() for attribute, found in statistics.items()},
        "warnings": warnings,
    }


def _attribute_columns(table: Table, warnings: list[str]) -> tuple[dict[str, list[str]], int]:
    """The columns behind each name, and the number of simulations."""
    columns = [
        column for column in table.header.names if column and column not in (*AXES, *size_columns(table))
    ]
    alike: dict[str, list[str]] = {}
    for column in columns:
        alike.setdefault(simulated_name(column) or column, []).append(column)
    groups, numbers = {}, {}
    for name, members in alike.items():
        # Without a definition to say so, `level_2040` alone is no simulation.
        if {f"{name}_1", f"{name}_01", f"{name}_001"} & set(members) or len(set(members) - {name}) > 1:
            numbered = numbered_columns(table, name)
            if 1 in numbered or max(numbered) - min(numbered) < len(numbered):
                groups[name], numbers[name] = list(numbered.values()), list(numbered)
                continue
        groups |= {column: [column] for column in members}
    simulations = max((found[-1] for found in numbers.values()), default=1)
    for name, found in numbers.items():
        if len(found) < simulations:
            warnings.append(
                f"{name} has columns for simulations {ranges_text(found)} only, of {simulations}."
            )
    groups.pop("material", None)
    return groups, simulations


def _scan(table: Table, groups: dict[str, list[str]]) -> tuple[Floats, dict[str, _Statistics]]:
    """[block, centre and any size], and the statistics of the attributes. The file is never held whole."""
    placing = (*AXES, *size_columns(table))
    at = {column: table.position(column) for columns in (placing, *groups.values()) for column in columns}
    statistics = {name: _Statistics() for name in groups}
    geometry, start = [], 0
    for batch in table.batches():
        cells = {column: batch[position] for column, position in at.items()}
        for name in [name for name in statistics if not statistics[name].count]:
            if name != "tonnes" and _is_text(cells[groups[name][0]]):
                del statistics[name]
        table.style.learn(
            [cells[column] for column in (*placing, *(c for n in statistics for c in groups[n]))]
        )
        geometry.append(table.numbers(cells, placing, start))
        for name, found in statistics.items():
            values = np.array([table.style.read(cells[column]) for column in groups[name]]).T
            found.add(values)
            if found.unreadable and not found.first_unreadable:
                row, k = divmod(int(np.isinf(values).argmax()), values.shape[1])
                found.first_unreadable = cells[groups[name][k]][row].as_py(), start + row, groups[name][k]
        start += len(batch[0])
    if not start:
        raise table.error("There are no blocks under this header.")
    return np.concatenate(geometry), statistics


def _is_text(cells: pa.Array) -> bool:
    words = [
        word
        for word in cells.unique()[:100].to_pylist()
        if word and word.strip().lower() not in ("-", *EMPTY)
    ]
    return 2 * sum(map(is_number, words)) < len(words)


def _block_size(
    table: Table, geometry: Floats, given: Sequence[float] | None, warnings: list[str]
) -> Size | None:
    centres, sizes = geometry[:, :3], geometry[:, 3:]
    table.refuse(np.isnan(geometry), (*AXES, *size_columns(table)), "The cell is empty.")
    if twice := given_twice(table, centres):
        if realization_column(table):
            raise twice
        warnings.append(str(twice))
    if given is None and sizes.size and sizes.min() > 0:
        given = sizes.max(axis=0).tolist()
    if given is not None:
        size = (float(given[0]), float(given[1]), float(given[2]))
        if sizes.size:
            check_sizes(table, sizes, size)
        grid_cells(table, centres, size)
        return size

    x, y, z = likely_size(centres)
    if x is None or y is None or z is None:
        flat = " and ".join(axis for axis, gap in zip(AXES, (x, y, z), strict=True) if gap is None)
        warnings.append(f"All blocks have the same {flat}, so the file does not show their size.")
        return None
    try:
        if not axes_with_gaps(grid_cells(table, centres, (x, y, z))):
            return x, y, z
    except InputError as error:
        warnings.append(str(error))
    warnings.append(
        "The centres do not lie on a grid along x, y and z, so `slope`, `sinking_rate` and `mining_width` "
        "cannot be used. Rotated grids and sub-blocks are not supported."
    )
    return None


def _value_warnings(table: Table, name: str, found: _Statistics) -> list[str]:
    warnings = []
    if found.first_unreadable:
        cell, row, column = found.first_unreadable
        message = f"{table.style.complaint(cell)} Such cells ({found.unreadable:,}) count as missing here."
        warnings.append(str(table.error(message, row, column)))
    if found.markers and found.least >= 0:
        markers = " or ".join(f"{marker:g}" for marker in found.markers)
        warnings.append(
            f"{name} is {markers} in {sum(found.markers.values()):,} of its cells, which count as missing. "
            "For a run, empty those cells and give `defaults`, and leave out rows of air."
        )
    if found.least < 0:
        warnings.append(f"{name} has negative values, which a run allows only with the unit `sum`.")
    if found.empty:
        warnings.append(
            f"{name} is empty in {found.empty:,} of its cells. As an attribute it needs `defaults`."
        )
    return warnings
