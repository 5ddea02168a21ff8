"""OMF 1, the Open Mining Format: a header, arrays packed by zlib, and JSON objects that refer to them."""

import json
import math
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from lodeplan.io.archives import FREE_BYTES, MOST_RATIO, Stored
from lodeplan.io.tables import meshes
from lodeplan.io.tables.meshes import Array, Cells
from lodeplan.io.tables.rows import Hints

MAGIC, VERSION = b"\x84\x83\x82\x81", b"OMF-v0.9.0"  # which is what version 1 calls itself
ORDER = "zyx"  # as its manual has it; some programs write xyz all the same
HEADER_BYTES = 60
ONLY_VERSION_1 = "Only OMF 1 can be read. Export the model as OMF 1 or CSV."
_KINDS = {"SurfaceElement": "a surface", "LineSetElement": "a string"}
_UNITS = {"ft": "ft", "feet": "ft", "foot": "ft", "m": "m", "metres": "m", "meters": "m"}

Object = dict[str, Any]


def read_omf(file: Stored, hints: Hints) -> Cells:
    """The project's block model, or else its points."""
    with meshes.parsing(file, "OMF") as content:
        if not content[4:].startswith(VERSION):
            raise file.error(ONLY_VERSION_1)
        return _Project(file, content).cells(hints)


class _Project:
    def __init__(self, file: Stored, content: bytes) -> None:
        self.file, self.content = file, memoryview(content)
        self.objects = json.loads(content[int.from_bytes(content[52:HEADER_BYTES], "little") :])
        self.project = self.objects[str(UUID(bytes=content[36:52]))]

    def cells(self, hints: Hints) -> Cells:
        elements = [self.objects[key] for key in self.project["elements"]]
        element = self._chosen(elements, hints)
        geometry, data = self.objects[element["geometry"]], [self.objects[k] for k in element.get("data", ())]
        origin = np.add(self.project.get("origin", [0.0] * 3), geometry.get("origin", [0.0] * 3))
        is_volume = element["__class__"] == "VolumeElement"
        used = [
            each
            for each in data
            if each["location"] == ("cells" if is_volume else "vertices")
            and each["__class__"] in ("ScalarData", "StringData", "MappedData")
        ]
        if is_volume:
            cells = self._volume(geometry, origin, used, hints.order or ORDER)
        else:
            most = min(meshes.MOST_CELLS, (FREE_BYTES + MOST_RATIO * len(self.content)) // 64)
            cells = Cells(origin + self._array(geometry["vertices"], 3 * most).reshape(-1, 3))
            meshes.check_size(self.file, len(self.content), len(cells.centres), len(used))
            cells.columns = [(each["name"], self._values(each, len(cells.centres))) for each in used]
        unit = self.project.get("units", "").strip().lower()
        cells.unit = _UNITS.get(unit, "")
        if unit and not cells.unit:
            cells.warnings.append(f"lengths are in {unit[:40]!r}, which is not converted.")
        unused = [each["name"] for each in data if each not in used]
        cells.warnings += meshes.left_out("vectors, colours, dates and values at corners", unused)
        others = [each["name"] for each in elements if each is not element]
        cells.warnings += meshes.left_out("its other elements", others)
        return cells

    def _chosen(self, elements: list[Object], hints: Hints) -> Object:
        models = [each for each in elements if each["__class__"] == "VolumeElement"]
        points = [each for each in elements if each["__class__"] == "PointSetElement"]
        if not models + points:
            kinds = sorted({_KINDS.get(each["__class__"], "something else") for each in elements})
            raise self.file.error(
                f"This OMF file holds {' and '.join(kinds) or 'nothing'}, and no block model."
            )
        found = models or points
        if hints.sheet:
            found = [each for each in models + points if each["name"].lower() == hints.sheet.lower()]
        if len(found) != 1:
            names = ", ".join(each["name"][:40] for each in (found or models + points)[:20])
            advice = "Name one with `sheet`." if hints.has_keys else "Export one as a file of its own."
            raise self.file.error(f"The block models in this OMF file are {names}. {advice}")
        return found[0]

    def _volume(self, geometry: Object, origin: Array, data: list[Object], order: str) -> Cells:
        widths = [np.array(geometry[f"tensor_{axis}"], float) for axis in "uvw"]
        counts = [len(along) for along in widths]
        meshes.check_size(self.file, len(self.content), count := math.prod(counts), len(data))
        axes = [geometry.get(f"axis_{axis}", usual) for axis, usual in zip("uvw", np.eye(3), strict=True)]
        edges = [np.r_[0, np.cumsum(along)] for along in widths]
        cells = meshes.lattice(self.file, origin, np.array(axes, float), edges)
        turn = meshes.in_order(np.arange(count), counts, order).ravel(order="F")
        columns = [(each["name"], self._values(each, count)) for each in data]
        for name, values in columns:
            if len(values) != count:
                raise self.file.error(f"{name[:40]!r} has {len(values):,} values for {count:,} cells.")
        cells.columns = [(name, values.take(turn)) for name, values in columns]
        for numbers in [values for _, values in columns if pa.types.is_floating(values.type)][:3]:
            doubt = meshes.doubt_of_order(numbers.to_numpy(zero_copy_only=False), counts, order)
            cells.warnings = cells.warnings or doubt
        return cells

    def _values(self, data: Object, count: int) -> pa.Array:
        if data["__class__"] == "StringData":
            return pa.array(self.objects[data["array"]]["array"], pa.string())
        values = self._array(data["array"], count)
        if data["__class__"] == "MappedData":
            # Its numbers are positions in the legends, of which one may hold names. -1 is no value.
            legends = [self.objects[self.objects[key]["values"]] for key in data.get("legends", ())]
            positions = pa.array(values.astype(np.int64), mask=values < 0)
            for legend in legends:
                if legend["__class__"] == "StringArray":
                    return pa.DictionaryArray.from_arrays(positions, pa.array(legend["array"], pa.string()))
            for legend in legends:
                if legend["__class__"] == "ScalarArray":
                    return pa.array(self._unpacked(legend["array"], count + 10_000)).take(positions)
            return positions
        return pa.array(values, from_pandas=True)

    def _array(self, key: str, most: int) -> Array:
        return self._unpacked(self.objects[key]["array"], most)

    def _unpacked(self, place: Object, most: int) -> Array:
        kind = {"<f8": "<f8", "<i8": "<i8"}[place["dtype"]]
        packed = self.content[place["start"] : place["start"] + place["length"]]
        return np.frombuffer(meshes.inflated(packed, 8 * most), kind)
