"""All that pictures of a planned mine need, in one small file. It loads neither numba nor a block model."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.grid import Grid
from lodeplan.report.notation import Notation

# Outward from a block: each side's axis, and its direction along that.
SIDES = ((0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1))


@dataclass(frozen=True, kw_only=True, eq=False)
class MineView:
    """Means and chances are over the optimization simulations."""

    name: str
    periods: int
    length_unit: str
    units: Mapping[str, str]  # of `means`
    grid: Grid | None
    centres: Floats  # [block, xyz]
    width: Floats  # [block]: the side of the cube that stands for a block off any grid; NaN on a grid
    period: Integers  # [block]; 0 is not mined
    means: Mapping[str, Floats]  # tonnes and attributes: [block]
    chances: Mapping[str, Floats]  # by destination: [block], NaN if it is not mined
    own_numbers: Integers | None = None  # [block], as in schedule.csv. Without them, blocks count from 1
    phase: Integers | None = None  # [block]; 0 is outside all phases
    years: Sequence[str] = ()  # [period], if they are known

    @cached_property
    def numbers(self) -> Integers:
        return np.arange(1, len(self.period) + 1) if self.own_numbers is None else self.own_numbers

    @cached_property
    def cells(self) -> Integers:
        assert self.grid
        return np.rint(self.grid.local(self.centres)).astype(np.int64)

    @cached_property
    def beside(self) -> Integers:
        """[block, side]: the block that touches each of the SIDES, or -1."""
        counts = self.cells.max(axis=0) + 2  # a spare cell parts each row from the next
        strides = np.array([counts[1] * counts[2], counts[2], 1])
        order = np.argsort(number := self.cells @ strides)
        number, beside = number[order], np.full((len(order), len(SIDES)), -1, np.int32)
        for axis, stride in enumerate(strides):
            at = np.minimum(np.searchsorted(number, number + stride), len(number) - 1)
            touch = number[at] == number + stride
            low, high = order[touch], order[at[touch]]
            beside[high, 2 * axis], beside[low, 2 * axis + 1] = low, high
        return beside

    @cached_property
    def likeliest(self) -> tuple[Integers, Floats]:
        """A position in `chances` and its chance, or -1 and NaN. A tie goes to the first."""
        chances = np.array(list(self.chances.values()))
        return np.where(self.period > 0, chances.argmax(axis=0), -1), chances.max(axis=0)

    def named(self, period: int) -> str:
        return Notation(years=tuple(self.years)).period(period)

    def write(self, path: Path) -> None:
        small = {"width": self.width} | {f"mean:{name}": values for name, values in self.means.items()}
        small |= {f"chance:{name}": values for name, values in self.chances.items()}
        columns = dict(zip("xyz", self.centres.T, strict=True)) | {"period": self.period.astype(np.int32)}
        columns |= {name: values.astype(np.float32) for name, values in small.items()}
        if (self.numbers != np.arange(1, len(self.period) + 1)).any():
            columns["block"] = self.numbers
        if self.phase is not None:
            columns["phase"] = self.phase.astype(np.int32)
        about = {key: getattr(self, key) for key in ("name", "periods", "length_unit", "units", "years")}
        about["grid"] = self.grid and asdict(self.grid)
        table = pa.table(columns, metadata={"lodeplan": json.dumps(about, default=np.generic.item)})
        pq.write_table(table, path, compression="zstd")


def read_view(content: bytes) -> MineView:
    table = pq.ParquetFile(pa.BufferReader(content)).read()
    about = json.loads(table.schema.metadata[b"lodeplan"])
    columns = {name: table[name].to_numpy() for name in table.column_names}

    def named(prefix: str) -> dict[str, Floats]:
        return {name.removeprefix(prefix): each for name, each in columns.items() if name.startswith(prefix)}

    if grid := about.pop("grid"):
        grid = Grid(tuple(grid["first_centre"]), tuple(grid["size"]), grid["azimuth"], tuple(grid["counts"]))
    return MineView(
        **about,
        grid=grid,
        centres=np.column_stack([columns[axis] for axis in "xyz"]),
        width=columns["width"],
        period=columns["period"],
        own_numbers=columns.get("block"),
        phase=columns.get("phase"),
        means=named("mean:"),
        chances=named("chance:"),
    )
