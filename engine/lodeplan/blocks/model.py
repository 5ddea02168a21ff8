"""One mine's block model, read and checked against its definition."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.arrays import Floats, Integers
from lodeplan.blocks.columns import AXES, MOST_SIMULATIONS, code_positions
from lodeplan.blocks.findings import Findings
from lodeplan.blocks.grid import axes_with_gaps, check_sizes, given_twice, grid_cells, size_columns
from lodeplan.blocks.rock import (
    Source,
    check_block_groups,
    check_source,
    find_source,
    settle_materials,
    settle_values,
)
from lodeplan.blocks.rules import Ground
from lodeplan.blocks.table import ABSENT, Columns, Table
from lodeplan.definition.model import Mine, Slope
from lodeplan.problem.case import Rock


@dataclass(frozen=True)
class BlockModel:
    ground: Ground
    optimization: Rock
    validation: Rock | None
    warnings: list[str]


def read_block_model(path: Path, mine: Mine, attributes: Mapping[str, str]) -> BlockModel:
    """`attributes` gives each one's unit."""
    reader = _Reader(Table(path, mine.block_model, AXES), mine, {"tonnes": "t", **attributes})
    reader.read()
    with reader.found:
        ground = reader.ground()  # first, as the rock's columns are changed in place and may be the same ones
    optimization, *validation = reader.rock()
    return BlockModel(ground, optimization, next(iter(validation), None), reader.found.warnings)


class _Reader:
    def __init__(self, table: Table, mine: Mine, units: Mapping[str, str]) -> None:
        self.table, self.mine, self.units, self.found = table, mine, units, Findings()
        self.numbers: dict[Columns, Floats] = {}
        self.codes: dict[Columns, Integers] = {}
        self.zone_column = mine.slope.zone_column if mine.slope and not mine.fixed_period else None
        bounds = [mine.fixed_period] if mine.fixed_period else [mine.earliest_period, mine.latest_period]
        self.period_columns = [column for column in bounds if column]
        plain = [*self.period_columns, *filter(None, [self.zone_column])]

        self.sources = {name: find_source(table, name, [*units, *plain]) for name in units}
        self.material = find_source(table, "material", [*units, *plain])
        in_file = max(max(source.numbered, default=1) for source in (self.material, *self.sources.values()))
        self.ranges = [mine.optimize or range(1, in_file + 1), *filter(None, [mine.validate])]
        if max(simulations[-1] for simulations in self.ranges) > MOST_SIMULATIONS:
            raise table.error(f"The mine's `simulations` go past the limit of {MOST_SIMULATIONS:,}.")
        self._check_columns(plain)

    def _check_columns(self, plain: list[str]) -> None:
        used = sorted({simulation for simulations in self.ranges for simulation in simulations})
        for column in plain:
            with self.found:
                self.table.position(column)
        sources = [(source, name in self.mine.defaults) for name, source in self.sources.items()]
        for source, has_default in [*sources, (self.material, len(self.mine.materials) == 1)]:
            with self.found:
                self.found.warnings += check_source(self.table, source, used, has_default)
        self.found.raise_faults()
        if len(used) > 1 and not (self.material.numbered or any(source.numbered for source, _ in sources)):
            self._warn("no column is simulated, so the mine's simulations are all the same.")

    def read(self) -> None:
        numbers = [AXES, *((column,) for column in self.period_columns)]
        numbers += [size_columns(self.table)] if self.mine.block_size else []
        numbers += [columns for source in self.sources.values() for columns in self._columns(source)]
        codes = [*self._columns(self.material), *([(self.zone_column,)] if self.zone_column else [])]
        self.numbers, self.codes = self.table.read(filter(None, numbers), codes)
        if not len(self.numbers[AXES]):
            raise self.table.error("There are no blocks under this header.")

    def ground(self) -> Ground:
        mine, centres, cells = self.mine, self.numbers[AXES], None
        self.table.refuse(np.isnan(centres), AXES, "The cell is empty.")
        if mine.block_size:
            if sizes := size_columns(self.table):
                check_sizes(self.table, self.numbers[sizes], mine.block_size)
            cells = grid_cells(self.table, centres, mine.block_size)
            if mine.slope and (axes := axes_with_gaps(cells)):
                self._warn(f"no two blocks touch along {' or '.join(axes)}. Is `block_size` too small?")
        if twice := given_twice(self.table, centres if cells is None else cells):
            if cells is not None or not mine.precedence:
                raise twice
            self.found.warnings.append(f"{twice} Each is taken as an activity of its own.")
        return Ground(
            centres=centres,
            cells=cells,
            zone=self._zones(mine.slope, self.zone_column) if mine.slope and self.zone_column else None,
            earliest=self._periods(mine.earliest_period, least=0),
            latest=self._periods(mine.latest_period, least=1),
            fixed=self._periods(mine.fixed_period, least=0),
        )

    def rock(self) -> list[Rock]:
        """For optimization, and for validation if there is any."""
        table, mine, found = self.table, self.mine, self.found
        for name, source in self.sources.items():
            with found:
                for columns in self._columns(source):
                    values, default = self.numbers[columns], mine.defaults.get(name)
                    found.warnings += settle_values(table, values, columns, self.units[name], default)
        with found:
            materials = [(self.codes[columns], columns) for columns in self._columns(self.material)]
            for codes, columns in materials:
                found.warnings += settle_materials(table, mine, codes, columns)
            check_block_groups(table, mine, materials)
        found.raise_faults()
        return [self._rock_in(simulations) for simulations in self.ranges]

    def _rock_in(self, simulations: range) -> Rock:
        shape = len(self.numbers[AXES]), len(simulations)

        def spread(values: NDArray[Any]) -> NDArray[Any]:
            return values if values.shape == shape else np.broadcast_to(values, shape)

        values = {}
        for name, source in self.sources.items():
            columns = source.columns(simulations)
            column = np.full((shape[0], 1), float(self.mine.defaults[name])) if columns == (ABSENT,) else None
            values[name] = spread(self.numbers[columns] if column is None else column)
        material = self.codes.get(self.material.columns(simulations), np.zeros((shape[0], 1), np.int32))
        return Rock(simulations=tuple(simulations), values=values, material=spread(material))

    def _columns(self, source: Source) -> list[Columns]:
        """What is read for a quantity. Columns that serve both optimization and validation come once."""
        lists = dict.fromkeys(source.columns(simulations) for simulations in self.ranges)
        return [columns for columns in lists if columns != (ABSENT,)]

    def _periods(self, column: str | None, least: int) -> Floats | None:
        if column not in self.period_columns or column is None:
            return None
        return self.table.whole_numbers(self.numbers[column,], column, least)

    def _zones(self, slope: Slope, column: str) -> Integers:
        zone = code_positions(self.table, list(slope.zones))[self.codes[column,][:, 0]] + 1
        for name, blocks in zip(
            slope.zones, np.bincount(zone, minlength=len(slope.zones) + 1)[1:], strict=True
        ):
            if not blocks:
                self._warn(f"no block has {name!r} in column {column}, so that zone's angle is not used.")
        return np.asarray(zone)

    def _warn(self, message: str) -> None:
        self.found.warnings.append(f"{self.table.name}: {message}")
