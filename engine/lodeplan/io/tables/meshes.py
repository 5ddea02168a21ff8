"""The cells of an OMF or VTK file as rows: each has its centre, its size and its values."""

import math
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats
from lodeplan.io.archives import Stored
from lodeplan.io.tables.cells import column_key
from lodeplan.io.tables.parquet import Batch
from lodeplan.io.tables.rows import MOST_COLUMNS, Header
from lodeplan.model.definition.reading import AXES, SIZES
from lodeplan.model.grid import turned

MOST_BYTES = 1 << 30  # of the file, which is held whole
MOST_CELLS, MOST_VALUES = 20_000_000, 500_000_000
DIPS = "The grid dips, but benches must be level. Export the model on a level grid."
_PIECE_CELLS = 500_000
_LEVEL = 1e-3  # the sine of an edge's slope

Array = NDArray[Any]
Columns = list[tuple[str, Any]]  # names, with arrays of NumPy or Arrow


@dataclass
class Cells:
    centres: Floats  # [cell, xyz]
    sizes: Floats | None = None  # [cell, xyz], along the grid's axes
    azimuth: float | None = None
    columns: Columns = field(default_factory=list)
    unit: str = ""  # of length
    warnings: list[str] = field(default_factory=list)


class MeshRows:
    has_footer = mentions_total = False
    mark: str | None = "."

    def __init__(self, file: Stored, cells: Cells) -> None:
        self.most, unit = len(cells.centres), f" ({cells.unit})" * bool(cells.unit)
        self.warnings = [f"{file.name}: {warning}" for warning in cells.warnings]
        geometry = [*cells.centres.T, *([] if cells.sizes is None else cells.sizes.T)]
        labels = [name + unit for name in (*AXES, *SIZES)[: len(geometry)]]
        own = {*(*AXES, *SIZES)[: len(geometry)]}
        labels += [f"data_{name}" if column_key(name) in own else name for name, _ in cells.columns]
        for name, values in cells.columns:
            if len(values) != self.most:
                raise file.error(f"{name[:40]!r} has {len(values):,} values for {self.most:,} cells.")
        self.header = Header("mesh", tuple(labels), azimuth=cells.azimuth)
        arrays = [*geometry, *(values for _, values in cells.columns)]
        self._batch = pa.record_batch([pa.array(each, from_pandas=True) for each in arrays], labels)

    def pieces(self) -> Iterator[Batch]:
        step = _PIECE_CELLS // len(self.header.labels)
        return (Batch(self._batch.slice(start, step)) for start in range(0, self.most, step))

    def line(self, row: int, counts: Sequence[int]) -> int | None:
        return None


@contextmanager
def parsing(file: Stored, kind: str) -> Iterator[bytes]:
    """The file's bytes. Whatever in them is not as the format has it makes an InputError."""
    content = b"".join(file.chunks(MOST_BYTES))
    try:
        with np.errstate(all="ignore"):
            yield content
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        SyntaxError,
        TypeError,
        ValueError,
        zlib.error,
    ) as error:
        raise file.error(f"The {kind} file is damaged or cut short ({str(error)[:100]}).") from None


def check_size(file: Stored, packed: int, cells: int, columns: int) -> None:
    """Before anything is unpacked or laid out, as a few bytes can declare any size."""
    if cells > MOST_CELLS:
        raise file.error(f"There are {cells:,} cells, and the limit is {MOST_CELLS:,}. Export it as CSV.")
    if columns > MOST_COLUMNS:
        raise file.error(f"There are more columns than the limit of {MOST_COLUMNS:,}.")
    if cells * columns > MOST_VALUES:
        raise file.error(f"There are more values than the limit of {MOST_VALUES:,}. Export it as CSV.")
    file.check_ratio(cells * (64 + 8 * columns), packed)


def inflated(packed: bytes | memoryview, most: int) -> bytes:
    stream = zlib.decompressobj()
    content = stream.decompress(packed, most + 1)
    if len(content) > most or not stream.eof:
        raise ValueError("an array is not of its stated length")
    return content


def lattice(file: Stored, origin: Floats, axes: Floats, edges: Sequence[Floats]) -> Cells:
    """The cells between `edges` along each of the `axes` [axis, xyz]. The first axis runs fastest."""
    order, azimuth = orientation(file, axes)
    centres = origin + crossed([(along[1:] + along[:-1]) / 2 for along in edges]) @ axes
    sizes = crossed([np.abs(np.diff(along)) for along in edges]) * np.linalg.norm(axes, axis=1)
    return Cells(centres.round(6), sizes[:, order].round(6), azimuth)


def crossed(lines: Sequence[Array]) -> Array:
    """[point, axis]: every combination, the first axis fastest."""
    return np.column_stack([each.ravel(order="F") for each in np.meshgrid(*lines, indexing="ij")])


def orientation(file: Stored, axes: Floats) -> tuple[list[int], float]:
    """Which of three `axes` are the grid's x, y and z, and its azimuth."""
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    up = int(np.abs(axes[:, 2]).argmax())
    x, y = (axis for axis in range(3) if axis != up)
    if np.abs(axes[[x, y], 2]).max() > _LEVEL:
        raise file.error(DIPS)
    if not np.abs(axes @ axes.T - np.eye(3)).max() < 10 * _LEVEL:
        raise file.error("The grid's axes are not at right angles, so its cells are no blocks.")
    azimuth = round(math.degrees(math.atan2(axes[y, 0], axes[y, 1])), 6) % 360
    if not azimuth % 90:
        return [y, x, up] if azimuth % 180 else [x, y, up], 0
    return [x, y, up], azimuth


def boxes(file: Stored, points: Array, corners: Array, is_voxel: bool) -> Cells:
    """`corners` [cell, 8] are positions in `points`, in VTK's order for a voxel or a hexahedron."""
    noise = float(np.spacing(np.abs(points).max()))  # half a metre, for a northing in single precision
    points, first = points.astype(float), corners[0]
    edges = points[first[[1, 2 if is_voxel else 3, 4]]] - points[first[0]]
    if rough := noise > 1e-3 * np.linalg.norm(edges, axis=1).min():
        azimuth = None  # one cell shows neither that nor the size, but all the centres do
    else:
        azimuth = orientation(file, edges)[1]
    centres = sum((points[corner] for corner in corners.T), np.zeros(3)) / 8

    def reaches() -> Iterator[Floats]:
        return (np.abs(turned(points[corner] - centres, -(azimuth or 0))) for corner in corners.T)

    half = sum(reaches(), np.zeros(3)) / 8
    if rough:
        return Cells(centres, None if np.ptp(half, axis=0).max() <= 2 * noise else 2 * half)
    for reach in reaches():
        if (skewed := (np.abs(reach - half) > 0.01 * half + noise).any(axis=1)).any():
            raise file.error(
                f"Cell {skewed.argmax() + 1} is not a box along the grid's axes, so it is no block."
            )
    digits = min(6, math.floor(-math.log10(4 * noise)))
    return Cells(centres.round(6), np.round(2 * half, digits), azimuth)


def left_out(what: str, names: Collection[str]) -> list[str]:
    shown = ", ".join(name[:40] for name in list(names)[:8]) + ", ..." * (len(names) > 8)
    return [f"{what} are not read: {shown}."] if names else []


def in_order(values: Array, counts: Sequence[int], order: str) -> Array:
    """[x, y, z], from values whose axes run in that order, the fastest first."""
    axes = [AXES.index(axis) for axis in order]
    return values.reshape([counts[axis] for axis in axes], order="F").transpose(np.argsort(axes))


def doubt_of_order(values: Floats, counts: Sequence[int], order: str) -> list[str]:
    """A warning if neighbours are much more alike in another order of the cells. Few cells prove nothing."""

    def roughness(order: str) -> float:
        box = in_order(values, counts, order)
        box = box[tuple(slice(max(count // 2 - 30, 0), count // 2 + 30) for count in counts)]
        steps = np.concatenate([np.abs(np.diff(box, axis=axis)).ravel() for axis in range(3)])
        return float(np.nanmean(steps)) if np.isfinite(steps).sum() > 200 else math.inf

    found = {order: roughness(order) for order in map("".join, permutations(AXES))}
    best = min(found, key=found.__getitem__)
    if not found[best] < 0.6 * found[order] < math.inf:
        return []
    return [
        f"the cells are read with {order[0]} fastest, then {order[1]}, then {order[2]}, but neighbours are "
        f"much more alike with {best[0]} fastest, then {best[1]}. If so, give `grid: {{order: {best}}}`."
    ]
