"""The rows of one table of a block model, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.declared import read_declared
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rounding import unrounded
from lodeplan.io.block_models.tiling import tile
from lodeplan.io.messages import Messages
from lodeplan.io.tables import ABSENT, Columns, Table
from lodeplan.model.definition.reading import AXES, INDICES, Reading, Size
from lodeplan.model.derived import Column
from lodeplan.model.grid import as_size, turned
from lodeplan.model.rules.rule import CodeColumn, NumberColumn

ESTIMATE = (0,)  # in place of simulations: the plain columns


@dataclass
class Part:
    """Some simulations: [row or block, simulation]. What is not simulated has one column."""

    simulations: Sequence[int]
    values: dict[str, Floats]
    material: Integers | None
    inputs: dict[Column, NDArray[Any]] = field(default_factory=dict)  # text as the table's codes


class Rows:
    """Each array's first axis is the row. What the table has no column for is None, or is left out."""

    def __init__(
        self, layout: Layout, request: Request, parts: Sequence[Sequence[int]], messages: Messages
    ) -> None:
        self.layout, table = layout, layout.table
        self.declared = read_declared(table, layout.points, request.reading.grid.coordinates)
        self.coordinates = request.reading.grid.coordinates or self.declared.coordinates
        self._numbers: dict[Columns, Floats] = {}
        self._codes: dict[Columns, Integers] = {}
        self._read(request, parts, messages)
        count = next(len(values) for values in [*self._numbers.values(), *self._codes.values()])
        if not count:
            raise table.error("There are no blocks under this header.")

        self.air: Flags = np.zeros(count, bool)
        self.layer: Integers = np.zeros(count, np.int32)  # where rows repeat their blocks for each simulation
        self.layers, self.stacking = 1, ""
        if layout.lows and not layout.highs:
            self.coordinates = self.coordinates or "low_corner"
        self.points, self.sizes = self._geometry(request, messages)
        self.spans = self._spans() if layout.spans else self._spans_in_sizes(request)
        self.child = self._take((layout.child,))[:, 0] if layout.child and not layout.sizes else None
        self.volume = self._take((layout.volume,)) if layout.volume else None
        self.fill = self._take((layout.fill,)) if layout.fill else None
        self.rule_numbers = {key: self._take(each) for key, each in _of_rules(request, NumberColumn).items()}
        self.rule_codes = {
            key: self._take_codes(each) for key, each in _of_rules(request, CodeColumn).items()
        }
        self.realization = self._take_codes((layout.realization,))[:, 0] if layout.realization else None
        self.parts = [self._part(simulations) for simulations in parts]
        self.missing: dict[str, int] = {}  # by quantity: its empty cells in rock
        self._numbers, self._codes = {}, {}

    @cached_property
    def unrounded(self) -> Floats:
        """The points, as they were before any went through single precision."""
        is_regular = self.sizes is None or not np.ptp(self.sizes, axis=0).any()
        return unrounded(self.points) if is_regular else self.points

    def stack(self, layer: Integers, layers: int, how: str) -> None:
        if self.layout.simulations > 1:
            column = next(
                family.numbered[max(family.numbered)] for family in self.layout.families if family.numbered
            )
            raise self.layout.table.error(
                f"The simulations are {how}, but also in columns such as {column}. "
                "If that is no simulation, name it as an attribute or in `columns`."
            )
        self.layer, self.layers, self.stacking = layer, layers, how

    def known_size(self, request: Request) -> Size | None:
        """That of whole blocks: from the definition, the header or the largest rows."""
        if self.spans is not None and self.sizes is not None:
            return as_size((self.sizes / self.spans).max(axis=0))  # of the cells that the spans count
        largest = None if self.sizes is None else as_size(self.sizes.max(axis=0))
        return request.block_size or self.declared.size or largest

    def are_split(self, size: Size) -> bool:
        return self.sizes is not None and bool((self.sizes < 0.99 * np.array(size)).any())

    def lies_like(self, other: "Rows") -> bool:
        sizes = np.array_equal(np.asarray(self.sizes), np.asarray(other.sizes))
        return sizes and self.coordinates == other.coordinates and np.array_equal(self.points, other.points)

    def _read(self, request: Request, parts: Sequence[Sequence[int]], messages: Messages) -> None:
        layout = self.layout
        needed = [layout.points or layout.indices, layout.highs, layout.sizes, (layout.volume,)]
        needed += [layout.spans, (layout.child,)]
        numbers = [*needed, (layout.fill,)]
        numbers += _of_rules(request, NumberColumn).values()
        numbers += [family.columns(part) for family in layout.quantities.values() for part in parts]
        codes = [layout.material.columns(part) for part in parts]
        codes += [*_of_rules(request, CodeColumn).values(), (layout.realization,)]
        for column, family in layout.inputs.items():
            (codes if column.kind == "text" else numbers).extend(map(family.columns, parts))
        numbers, codes = (
            [group for group in dict.fromkeys(groups) if any(group)] for groups in (numbers, codes)
        )
        if not numbers + codes:
            codes = [layout.table.header.names[:1]]  # to count the rows
        self._taken: set[tuple[bool, Columns]] = set()
        try:
            self._numbers, self._codes = layout.table.read(numbers, codes)
        except InputError:
            if not request.inspecting:
                raise
            self._codes = layout.table.read([], codes)[1] if codes else {}
            self._numbers = _scanned(layout.table, numbers, needed, messages)

    def _take(self, columns: Columns) -> Floats:
        """Arrays are changed in place later, so a second use gets a copy."""
        again = (True, columns) in self._taken
        self._taken.add((True, columns))
        return self._numbers[columns].copy() if again else self._numbers[columns]

    def _take_codes(self, columns: Columns) -> Integers:
        again = (False, columns) in self._taken
        self._taken.add((False, columns))
        return self._codes[columns].copy() if again else self._codes[columns]

    def _geometry(self, request: Request, messages: Messages) -> tuple[Floats, Floats | None]:
        """World coordinates or indices, and sizes: [row, xyz]."""
        layout, declared = self.layout, self.declared
        columns = layout.points or layout.indices
        points = self._placing(columns) if columns else np.empty((0, 3))
        if ABSENT in columns:
            self._put_in_one_plane(points, columns.index(ABSENT), request, messages)
        sizes = self._placing(layout.sizes) if layout.sizes else None
        if layout.highs:
            points, highs = np.split(unrounded(np.vstack([points, self._placing(layout.highs)])), 2)
            points, sizes = points / 2 + highs / 2, highs - points if sizes is None else sizes
        if sizes is not None:
            layout.table.refuse(
                (sizes < 1e-6) | (sizes > 1e6), layout.sizes or layout.highs, "is no size.", sizes
            )
        if declared.own_frame and declared.origin:
            points = turned(points - declared.own_frame, declared.azimuth or 0) + declared.origin
        if layout.points and is_depth(layout, request.reading):
            if self.coordinates not in (None, "centre"):
                raise layout.table.error("Depths must be those of the blocks' centres, and not of corners.")
            if not request.reading.grid.z:
                messages.warn(
                    layout.table, f"column {layout.points[2]} is taken to grow downward, so z is minus that."
                )
            points[:, 2] *= -1
        return points, sizes

    def _put_in_one_plane(self, points: Floats, axis: int, request: Request, messages: Messages) -> None:
        centre, size = request.reading.grid.first_centre, request.block_size or (0, 0, 0)
        if self.layout.points:
            name, points[:, axis] = AXES[axis], centre[axis] if centre else size[axis] / 2
        else:
            name, points[:, axis] = (
                INDICES[axis],
                request.reading.grid.first_index or min(np.nanmin(points), 1),
            )
        messages.warn(
            self.layout.table,
            f"no column gives {name}, so all blocks are taken to lie in one plane, "
            f"at {name} = {points[0, axis]:.10g}. If one does, name it in `columns`.",
        )

    def _spans(self) -> Floats | None:
        """None if they are the grid's counts, repeated in every row."""
        spans = self._placing(columns := self.layout.spans)
        if not np.ptp(spans, axis=0).any() and ((self.points - self.points[0]) % spans.clip(1)).any():
            return None
        wrong = (spans < 1) | (spans % 1 > 0) | (spans > 1e6)
        self.layout.table.refuse(wrong, columns, "is no span of a sub-block.", spans)
        return spans

    def _spans_in_sizes(self, request: Request) -> Floats | None:
        """Indices beside sizes may count the smallest rows, and not the parents."""
        if self.sizes is None or not self.layout.indices:
            return None
        smallest = self.sizes.min(axis=0)
        spans: Floats = (self.sizes / smallest).round(2)
        if not tile(self.points, spans, are_indices=True):
            return None
        if request.block_size and (smallest == 1).all():
            self.sizes = None  # they are no lengths, but count the cells too
        return spans

    def _placing(self, columns: Columns) -> Floats:
        values = self._take(columns)
        self.layout.table.refuse(
            np.isnan(values) & np.array(list(map(bool, columns))), columns, "The cell is empty."
        )
        return values

    def _part(self, simulations: Sequence[int]) -> Part:
        groups = {name: family.columns(simulations) for name, family in self.layout.quantities.items()}
        material = self.layout.material.columns(simulations)
        return Part(
            simulations,
            {name: self._take(columns) for name, columns in groups.items() if any(columns)},
            self._take_codes(material) if any(material) else None,
            {
                column: (self._take_codes if column.kind == "text" else self._take)(columns)
                for column, family in self.layout.inputs.items()
                if any(columns := family.columns(simulations))
            },
        )


def is_depth(layout: Layout, reading: Reading) -> bool:
    is_found = layout.points[2].startswith("depth") and "z" not in reading.columns
    return reading.grid.z == "depth" if reading.grid.z else is_found


def _of_rules(request: Request, kind: type[NumberColumn | CodeColumn]) -> dict[str, Columns]:
    return {key: (column.name,) for key, column in request.rule_columns.items() if isinstance(column, kind)}


def _scanned(
    table: Table, groups: list[Columns], needed: list[Columns], messages: Messages
) -> dict[Columns, Floats]:
    """Cells that hold no number count as empty, but for those that are `needed`."""
    columns = tuple(column for group in groups for column in group)
    whole = np.concatenate([np.empty((0, len(columns))), *table.scan(columns)])
    numbers = dict(
        zip(groups, np.split(whole, np.cumsum([len(group) for group in groups]), axis=1), strict=False)
    )
    for group, values in numbers.items():
        if count := np.count_nonzero(unreadable := np.isinf(values)):
            row, at = divmod(int(unreadable.argmax()), len(group))
            error = table.unreadable(row, group[at])
            if group in needed:
                raise error
            messages.warnings.append(f"{error} Such cells ({count:,}) count as missing.")
            values[unreadable] = np.nan
    return numbers
