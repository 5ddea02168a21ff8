"""From rows to blocks, with tonnes and metal conserved."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part, Rows
from lodeplan.io.block_models.values import marked
from lodeplan.io.messages import Messages
from lodeplan.io.tables import Table
from lodeplan.model.derived import Column
from lodeplan.model.grid import Grid
from lodeplan.model.rules.rule import CodeColumn, NumberColumn

Kind = TypeVar("Kind", bound=np.generic)


class RowGroups:
    """Each method takes [row, column] and gives [block, layer and column]. NaN is left out."""

    def __init__(self, block: Integers, layer: Integers, blocks: int, layers: int) -> None:
        """Rows of block -1 are dropped. Every block has a row in every layer."""
        target = np.where(block >= 0, block.astype(np.int64) * layers + layer, -1)
        self._order = np.argsort(target, kind="stable")[np.count_nonzero(block < 0) :]
        self._target, self._blocks = target[self._order], blocks
        self._starts = np.flatnonzero(np.diff(self._target, prepend=-1))
        self.joins_rows = len(self._starts) < len(self._order)
        self._as_they_are = np.array_equal(self._target, target) and not self.joins_rows

    def first(self, values: NDArray[Kind]) -> NDArray[Kind]:
        return self._by_block(values if self._as_they_are else values[self._order[self._starts]])

    def reduce(self, how: np.ufunc, values: Floats) -> Floats:
        return self._by_block(how.reduceat(values[self._order], self._starts))

    def sum(self, values: Floats) -> Floats:
        if not self.joins_rows:
            return self.first(values)
        total = self.reduce(np.add, np.nan_to_num(values)).round(9)
        return np.where(np.isnan(self.reduce(np.fmax, values)), np.nan, total)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """A block that weighs nothing takes its highest value."""
        if not self.joins_rows:
            return self.first(values)
        weights = np.where(np.isnan(values), 0, weights)
        weight = self.reduce(np.add, weights)
        mean = self.reduce(np.fmax, np.broadcast_to(values, weights.shape))
        weights *= np.nan_to_num(values)
        np.divide(self.reduce(np.add, weights), weight, out=mean, where=weight > 0)
        return mean.round(12)

    def heaviest(self, codes: Integers, weights: Floats) -> tuple[Integers, float]:
        """The code with most weight, and the share of all weight that has another. Codes are -1 or more."""
        if not self.joins_rows:
            return self.first(codes), 0
        weights = weights.mean(axis=1, keepdims=True) if codes.shape[1] == 1 else weights
        weights, span = np.broadcast_to(weights, codes.shape), int(codes.max()) + 2
        chosen, kept = np.empty((len(self._starts), codes.shape[1]), np.int32), 0.0
        for column in range(codes.shape[1]):
            pairs, which = np.unique(
                self._target * span + codes[self._order, column] + 1, return_inverse=True
            )
            weight = np.bincount(which, weights[self._order, column])
            target, code = np.divmod(pairs, span)
            order = np.lexsort((code, weight, target))
            best = order[np.diff(target[order], append=-1) != 0]
            chosen[:, column], kept = code[best] - 1, kept + weight[best].sum()
        return self._by_block(chosen), 1 - kept / total if (total := weights[self._order].sum()) else 0

    def commonest(self, values: NDArray[Kind], weights: Floats) -> tuple[NDArray[Kind], float]:
        """As `heaviest`, of any values. NaN is a value like the others."""
        distinct, codes = np.unique(values, return_inverse=True)
        chosen, changed = self.heaviest(codes.reshape(values.shape), weights)
        return distinct[chosen], changed

    def by_rule(self, values: Floats, column: NumberColumn, weights: Floats) -> Floats:
        if column.merged_by == "heaviest":
            codes = np.nan_to_num(values).clip(0, 10_000).astype(np.int32)
            return self.heaviest(codes, weights)[0].astype(float)
        return self.reduce(np.fmax if column.merged_by == "highest" else np.fmin, values)

    def _by_block(self, values: NDArray[Kind]) -> NDArray[Kind]:
        return values.reshape(self._blocks, -1)


class MergedTable:
    def __init__(
        self, rows: Rows, block: Integers, blocks: int, volume: Floats | None, request: Request
    ) -> None:
        self._rows, self._volume, self._request = rows, volume, request
        self._groups = RowGroups(block, rows.layer, blocks, rows.layers)
        self._weights = self._weights_of(rows.parts[0]) if self._groups.joins_rows else np.ones((1, 1))

    def parts(self, messages: Messages) -> list[Part]:
        """The rows' own arrays are let go one by one."""
        return [self._part(part, messages) for part in self._rows.parts]

    def centres(self, grid: Grid | None, places: Floats | Integers, merged: bool) -> Floats | None:
        rows = self._rows
        if rows.layout.points and (not grid or not (merged or rows.coordinates not in (None, "centre"))):
            return np.ascontiguousarray(self._groups.first(rows.points)[:, :3])
        return grid.world(places).round(6) if grid else None

    def volume(self) -> Floats | None:
        return None if self._volume is None else self._groups.sum(self._volume)[:, 0]

    def rule_columns(self, messages: Messages) -> dict[str, Floats | Integers]:
        return {
            key: self._numbers(self._rows.rule_numbers[key], column)
            if isinstance(column, NumberColumn)
            else self._codes(self._rows.rule_codes[key], column, messages)
            for key, column in self._request.rule_columns.items()
        }

    def _numbers(self, values: Floats, column: NumberColumn) -> Floats:
        values[marked(values) & (values < 0) | self._rows.air[:, None]] = np.nan
        values = self._rows.layout.table.whole_numbers(values, column.name, least=column.least)[:, None]
        return self._groups.by_rule(values, column, self._weights)[:, 0]

    def _codes(self, codes: Integers, column: CodeColumn, messages: Messages) -> Integers:
        table = self._rows.layout.table
        positions = code_positions(table, column.codes)[codes] + 1
        chosen = self._groups.heaviest(positions, self._weights)[0][:, 0]
        for position, code in enumerate(column.codes, 1):
            if position not in chosen:
                messages.warn(table, f"no block has {code!r} in column {column.name}, so {column.if_unused}.")
        return np.ascontiguousarray(chosen)

    def _weights_of(self, part: Part) -> Floats:
        if (tonnes := part.values.get("tonnes")) is not None:
            return np.nan_to_num(tonnes)
        if part.simulations == ESTIMATE:
            return np.asarray(self._weights.mean(axis=1, keepdims=True))
        return np.where(self._rows.air[:, None], 0.0, 1.0) if self._volume is None else self._volume

    def _part(self, part: Part, messages: Messages) -> Part:
        groups, request = self._groups, self._request
        weights, values, material = self._weights_of(part) if groups.joins_rows else self._weights, {}, None
        for name in list(part.values):
            adds_up = name == "tonnes" or "sum" in (
                request.attributes.get(name),
                request.reading.units.get(name),
            )
            own = part.values.pop(name)
            values[name] = groups.sum(own) if adds_up else groups.mean(own, weights)
        if part.material is not None:
            (material, changed), part.material = groups.heaviest(part.material, weights), None
            if part is self._rows.parts[0]:
                warn_of_changed(self._rows.layout.table, "material", changed, messages)
        inputs = {column: self._input(column, part, weights, messages) for column in list(part.inputs)}
        return Part(part.simulations, values, material, inputs)

    def _input(self, column: Column, part: Part, weights: Floats, messages: Messages) -> NDArray[Any]:
        groups, table, own = self._groups, self._rows.layout.table, part.inputs.pop(column)
        if not groups.joins_rows:
            return groups.first(own)
        is_first = part is self._rows.parts[0]
        if column.kind == "number":
            if is_first:
                messages.warn(
                    table,
                    f"a merged block takes the mean of {column.name}, weighted by tonnes. If it is an amount "
                    "that adds up, make it an attribute with the unit `sum`. If a code, test it with ==.",
                )
            return groups.mean(own, weights)
        merged, changed = groups.commonest(own, weights)
        if is_first:
            warn_of_changed(table, column.name, changed, messages)
        return merged


def warn_of_changed(table: Table, column: str, share: float, messages: Messages) -> None:
    if share > 1e-9:
        messages.warn(
            table,
            f"a merged block takes the {column} with most tonnes, so {100 * share:.2g} % of the "
            f"rock changes its {column}.",
        )
