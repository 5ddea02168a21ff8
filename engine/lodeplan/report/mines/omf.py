"""The scheduled blocks as OMF 1, the Open Mining Format, which mining programs import."""

import json
import math
import zlib
from pathlib import Path
from typing import IO, Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from lodeplan.io.tables.omf import HEADER_BYTES, MAGIC, VERSION
from lodeplan.model.grid import Grid, turned
from lodeplan.report.mines.view import MineView

_FREE_CELLS, _CELLS_PER_BLOCK = 1_000_000, 20  # a volume holds every cell, so sparser blocks become points
_DATE = "1970-01-01T00:00:00Z"  # the format needs one, and the same plan must give the same file


def write_omf(view: MineView, path: Path) -> None:
    with path.open("wb") as file:
        file.seek(HEADER_BYTES)
        objects = _Objects(file)
        element = _element(view, objects)
        project = objects.add(
            "Project", name=view.name, units=view.length_unit, origin=[0.0] * 3, elements=[element]
        )
        start = file.tell()
        file.write(json.dumps(objects.by_key).encode())
        file.seek(0)
        file.write(MAGIC + VERSION.ljust(32, b"\0") + UUID(project).bytes + start.to_bytes(8, "little"))


class _Objects:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.by_key: dict[str, dict[str, Any]] = {}

    def add(self, kind: str, **fields: Any) -> str:
        key = str(UUID(int=len(self.by_key) + 1, version=4))
        about = {"description": ""} if "name" in fields else {}
        self.by_key[key] = {"__class__": kind, "date_created": _DATE, "date_modified": _DATE} | about | fields
        return key

    def array(self, values: NDArray[Any], kind: str = "ScalarArray") -> str:
        dtype, start = "<f8" if values.dtype.kind == "f" else "<i8", self.file.tell()
        length = self.file.write(zlib.compress(values.astype(dtype).tobytes(), 1))
        return self.add(kind, array={"start": start, "dtype": dtype, "length": length})


def _element(view: MineView, objects: _Objects) -> str:
    grid, count = view.grid, len(view.period)
    if grid and math.prod(grid.counts) <= max(_FREE_CELLS, _CELLS_PER_BLOCK * count):
        kind, subtype, location, geometry = "VolumeElement", "volume", "cells", _volume(grid, objects)
        count, places = math.prod(grid.counts), np.ravel_multi_index(tuple(view.cells.T), grid.counts)
    else:
        kind, subtype, location, places = "PointSetElement", "point", "vertices", np.arange(count)
        vertices = objects.array(view.centres.astype(float), "Vector3Array")
        geometry = objects.add("PointSetGeometry", origin=[0.0] * 3, vertices=vertices)

    def spread(values: NDArray[Any], air: float) -> str:
        cells = np.full(count, air)
        cells[places] = values
        return objects.array(cells)

    destination, probability = view.likeliest
    numbers = {"block": view.numbers, "period": view.period, "probability": probability}
    if view.phase is not None:
        numbers["phase"] = view.phase
    numbers |= {f"mean_{name}": values for name, values in view.means.items()}
    numbers |= {f"probability_{name}": values for name, values in view.chances.items()}
    data = [
        objects.add("ScalarData", name=name, location=location, array=spread(values, np.nan))
        for name, values in numbers.items()
    ]
    names = objects.add(
        "Legend", name="destination", values=objects.add("StringArray", array=[*view.chances])
    )
    where = spread(destination, -1)
    data.append(
        objects.add("MappedData", name="destination", location=location, array=where, legends=[names])
    )
    return objects.add(
        kind, name=view.name, subtype=subtype, geometry=geometry, data=data, color=[200, 140, 60]
    )


def _volume(grid: Grid, objects: _Objects) -> str:
    axes = {
        f"axis_{name}": axis.tolist()
        for name, axis in zip("uvw", turned(np.eye(3), grid.azimuth), strict=True)
    }
    widths = {
        f"tensor_{name}": [float(size)] * count
        for name, size, count in zip("uvw", grid.size, grid.counts, strict=True)
    }
    return objects.add("VolumeGridGeometry", origin=grid.world(np.full(3, -0.5)).tolist(), **axes, **widths)
