"""One table's rows as blocks."""

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.reader.merging import Merging
from lodeplan.io.block_models.reader.missing import marked
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rows import ESTIMATE, Part, Rows
from lodeplan.model.grid import Grid
from lodeplan.model.rules.rule import CodeColumn, NumberColumn


class Merged:
    def __init__(
        self, rows: Rows, block: Integers, blocks: int, volume: Floats | None, request: Request
    ) -> None:
        self._rows, self._volume, self._request = rows, volume, request
        self._merging = Merging(block, rows.layer, blocks, rows.layers)
        self._weights = self._weights_of(rows.parts[0]) if self._merging.joins_rows else np.ones((1, 1))

    def parts(self, found: Findings) -> list[Part]:
        """The rows' own arrays are let go one by one."""
        return [self._part(part, found) for part in self._rows.parts]

    def centres(self, grid: Grid | None, places: Floats | Integers, merged: bool) -> Floats | None:
        rows = self._rows
        if rows.layout.points and (not grid or not (merged or rows.coordinates not in (None, "centre"))):
            return np.ascontiguousarray(self._merging.first(rows.points)[:, :3])
        return grid.world(places).round(6) if grid else None

    def volume(self) -> Floats | None:
        return None if self._volume is None else self._merging.sum(self._volume)[:, 0]

    def rule_columns(self, found: Findings) -> dict[str, Floats | Integers]:
        return {
            key: self._numbers(self._rows.rule_numbers[key], column)
            if isinstance(column, NumberColumn)
            else self._codes(self._rows.rule_codes[key], column, found)
            for key, column in self._request.rule_columns.items()
        }

    def _numbers(self, values: Floats, column: NumberColumn) -> Floats:
        values[marked(values) & (values < 0) | self._rows.air[:, None]] = np.nan
        values = self._rows.layout.table.whole_numbers(values, column.name, least=column.least)[:, None]
        if column.merged_by == "heaviest":
            codes = np.nan_to_num(values).clip(0, 10_000).astype(np.int32)
            return self._merging.heaviest(codes, self._weights)[0][:, 0].astype(float)
        return self._merging.reduce(np.fmax if column.merged_by == "highest" else np.fmin, values)[:, 0]

    def _codes(self, codes: Integers, column: CodeColumn, found: Findings) -> Integers:
        table = self._rows.layout.table
        positions = code_positions(table, column.codes)[codes] + 1
        chosen = self._merging.heaviest(positions, self._weights)[0][:, 0]
        for position, code in enumerate(column.codes, 1):
            if position not in chosen:
                found.warn(table, f"no block has {code!r} in column {column.name}, so {column.if_unused}.")
        return np.ascontiguousarray(chosen)

    def _weights_of(self, part: Part) -> Floats:
        if (tonnes := part.values.get("tonnes")) is not None:
            return np.nan_to_num(tonnes)
        if part.simulations == ESTIMATE:
            return np.asarray(self._weights.mean(axis=1, keepdims=True))
        return np.where(self._rows.air[:, None], 0.0, 1.0) if self._volume is None else self._volume

    def _part(self, part: Part, found: Findings) -> Part:
        merging, request = self._merging, self._request
        weights, values, material = self._weights_of(part) if merging.joins_rows else self._weights, {}, None
        for name in list(part.values):
            adds_up = name == "tonnes" or "sum" in (
                request.attributes.get(name),
                request.reading.units.get(name),
            )
            own = part.values.pop(name)
            values[name] = merging.sum(own) if adds_up else merging.mean(own, weights)
        if part.material is not None:
            (material, changed), part.material = merging.heaviest(part.material, weights), None
            if changed > 1e-9 and part is self._rows.parts[0]:
                found.warn(
                    self._rows.layout.table,
                    f"a merged block takes the material with most tonnes, so {100 * changed:.2g} % of the "
                    "rock changes its material.",
                )
        return Part(part.simulations, values, material)
