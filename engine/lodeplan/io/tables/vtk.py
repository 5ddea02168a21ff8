"""VTK grids, in its XML formats and its legacy one. Both are first read into a `_Dataset`."""

import lzma
import math
import re
from base64 import b64decode
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from lodeplan.io.archives import Stored
from lodeplan.io.tables import meshes
from lodeplan.io.tables.meshes import Array, Cells

VTK = re.compile(rb"(?s)\W*(# vtk DataFile|(<\?xml.*?)?<VTKFile)")
_VERTICES, _VOXEL, _HEXAHEDRON = (1, 2), 11, 12
_SURFACE = "This VTK file holds a surface, a string or a mesh, and no block model: its cells are not boxes."
_LEGACY_TYPES = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "float": "f4", "double": "f8"}
_LEGACY_TYPES |= {f"unsigned_{name}": f"u{kind[1]}" for name, kind in _LEGACY_TYPES.items()}
_LEGACY_TYPES |= {"signed_char": "i1", "vtkidtype": "i4", "vtktypeint32": "i4", "vtktypeint64": "i8"}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}

Named = list[tuple[str, Array]]  # each [cell or point, component]


@dataclass
class _Dataset:
    """A lattice has `lines`. Any other grid has `points`, with `counts` of them or with `types` of cells."""

    lines: list[Array] = field(default_factory=list)  # the points' positions along each axis
    origin: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))
    counts: list[int] = field(default_factory=list)
    points: Array = field(default_factory=lambda: np.zeros((0, 3)))
    types: Array = field(default_factory=lambda: np.zeros(0))
    connectivity: Array = field(default_factory=lambda: np.zeros(0, int))
    of_cells: Named = field(default_factory=list)
    of_points: Named = field(default_factory=list)


def read_vtk(file: Stored) -> Cells:
    with meshes.parsing(file, "VTK") as content:
        reader = _Legacy if b"# vtk" in content[:20] else _Xml
        return _cells(file, reader(file, content).dataset())


def _cells(file: Stored, found: _Dataset) -> Cells:
    """Where only the points have values, they are the blocks' centres."""
    if not np.isin(found.types, (*_VERTICES, _VOXEL, _HEXAHEDRON)).all():
        raise file.error(_SURFACE)
    has_boxes = min(found.counts) > 1 if found.counts else bool((found.types >= _VOXEL).any())
    if by_points := not found.of_cells and (bool(found.of_points) or not has_boxes):
        points = found.origin + meshes.crossed(found.lines) @ found.axes if found.lines else found.points
        cells, named = Cells(points.astype(float)), found.of_points
        cells.warnings += ["only its points have values, so each is taken as a block's centre."] * has_boxes
    else:
        cells, named = _solids(file, found, has_boxes), found.of_cells
    vectors = [name for name, values in named if values.shape[1] > 1]
    cells.columns = [(name, values[:, 0]) for name, values in named if values.shape[1] == 1]
    cells.warnings += meshes.left_out("arrays with several components", vectors)
    cells.warnings += meshes.left_out("values at points", [n for n, _ in found.of_points if not by_points])
    for name, flags in cells.columns:
        if name == "vtkGhostType":  # cells that are hidden, or copies of others
            shown = flags == 0
            cells.centres, cells.sizes = (
                cells.centres[shown],
                None if cells.sizes is None else cells.sizes[shown],
            )
            cells.columns = [(other, each[shown]) for other, each in cells.columns if other != name]
    return cells


def _solids(file: Stored, found: _Dataset, has_boxes: bool) -> Cells:
    if found.lines and has_boxes:
        return meshes.lattice(file, found.origin, found.axes, found.lines)
    if found.lines:  # one layer of flat cells
        middles = [(along[1:] + along[:-1]) / 2 if len(along) > 1 else along for along in found.lines]
        return Cells(found.origin + meshes.crossed(middles) @ found.axes)
    if found.counts and has_boxes:
        x, y, _ = found.counts
        lowest = meshes.crossed([np.arange(count - 1) for count in found.counts]) @ [1, x, x * y]
        steps = meshes.crossed([np.arange(2)] * 3) @ [1, x, x * y]
        return meshes.boxes(file, found.points, lowest[:, None] + steps, True)
    if found.counts:
        raise file.error(_SURFACE)
    if not has_boxes:
        return Cells(found.points[found.connectivity].astype(float))
    if len(found.connectivity) != 8 * len(found.types):
        raise file.error(_SURFACE)
    return meshes.boxes(file, found.points, found.connectivity.reshape(-1, 8), found.types[0] == _VOXEL)


class _Xml:
    def __init__(self, file: Stored, content: bytes) -> None:
        self.file, self.size = file, len(content)
        # What is appended may be raw bytes, which are no XML.
        text, tag, rest = content.partition(b"<AppendedData")
        options, _, self.appended = rest.partition(b"_")
        self.is_raw = b"raw" in options
        if b"<!DOCTYPE" in text:
            raise ValueError("it has a document type")
        self.root = ElementTree.fromstring(text + b"</VTKFile>" * bool(tag))
        self.order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.count_type = np.dtype(self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4"))
        self.unpacked = 0

    def dataset(self) -> _Dataset:
        kind = self.root.attrib["type"]
        if kind not in ("ImageData", "RectilinearGrid", "StructuredGrid", "UnstructuredGrid", "PolyData"):
            raise self.file.error(f"A VTK file of type {kind[:40]} cannot be read. Save it as one .vtu file.")
        grid = self.root.findall(kind)[0]
        piece, *others = grid.findall("Piece")
        if others:
            raise self.file.error(
                "The VTK file has several pieces. Merge them, and save it as one .vtu file."
            )
        if any(int(piece.get(f"NumberOf{shapes}", 0)) for shapes in ("Lines", "Strips", "Polys")):
            raise self.file.error(_SURFACE)
        extent = np.array(piece.get("Extent", "").split(), np.int64).reshape(-1, 2).tolist()
        found = _Dataset(counts=[last - first + 1 for first, last in extent])
        cells = math.prod(max(count - 1, 1) for count in found.counts) if extent else 0
        cells = cells or int(piece.get("NumberOfCells") or piece.attrib["NumberOfPoints"])
        meshes.check_size(self.file, self.size, cells, len(piece.findall("CellData/*")))
        if kind == "ImageData":
            found.origin = np.array(grid.get("Origin", "0 0 0").split(), float)
            found.axes = np.array(grid.get("Direction", "1 0 0 0 1 0 0 0 1").split(), float).reshape(3, 3).T
            steps = map(float, grid.get("Spacing", "1 1 1").split())
            found.lines = [np.arange(a, b + 1) * step for (a, b), step in zip(extent, steps, strict=True)]
        elif kind == "RectilinearGrid":
            found.lines = [each.ravel().astype(float) for _, each in self._arrays(piece, "Coordinates")]
            if list(map(len, found.lines)) != found.counts:
                raise ValueError("its coordinates do not match its extent")
        else:
            found.points = self._arrays(piece, "Points")[0][1]
        if kind == "UnstructuredGrid":
            parts = dict(self._arrays(piece, "Cells"))
            found.types, found.connectivity = parts["types"].ravel(), parts["connectivity"].ravel()
        elif kind == "PolyData":
            found.connectivity = np.arange(len(found.points))
        found.of_cells, found.of_points = self._arrays(piece, "CellData"), self._arrays(piece, "PointData")
        return found

    def _arrays(self, piece: Element, section: str) -> Named:
        return [
            (each.get("Name", ""), self._values(each).reshape(-1, int(each.get("NumberOfComponents") or 1)))
            for each in piece.findall(f"{section}/*")
            if each.tag in ("DataArray", "Array")
        ]

    def _values(self, array: Element) -> Array:
        is_text = array.attrib["type"] == "String"
        kind = np.dtype("u1" if is_text else array.attrib["type"].lower())
        if array.get("format") == "ascii":
            values = np.array((array.text or "").split(), kind)
        else:
            values = np.frombuffer(self._bytes(array), kind.newbyteorder(self.order)).astype(kind)
        return np.array(values.tobytes().decode().split("\0")[:-1], object) if is_text else values

    def _bytes(self, array: Element) -> bytes:
        """An array's length comes before it, or else the count and the lengths of its packed chunks."""
        is_inline, width = array.get("format") == "binary", self.count_type.itemsize
        source = "".join((array.text or "").split()).encode() if is_inline else self.appended
        start, is_raw = 0 if is_inline else int(array.attrib["offset"]), self.is_raw and not is_inline

        def take(at: int, count: int) -> tuple[bytes, int]:
            end = at + (count if is_raw else -(-count // 3) * 4)
            return (source[at:end] if is_raw else b64decode(source[at:end]))[:count], end

        first = int(np.frombuffer(take(start, width)[0], self.count_type)[0])
        if not (compressor := self.root.get("compressor")):
            _, end = take(start, width)
            is_apart = not is_raw and source[end - 1 : end] == b"="
            return take(end, first)[0] if is_apart else take(start, width + first)[0][width:]
        if not re.search("ZLib|LZMA", compressor):
            raise self.file.error(
                f"The VTK file is packed by {compressor[:40]}. Save it with ZLib, or unpacked."
            )
        header, start = take(start, (3 + first) * width)
        _, whole, _, *lengths = np.frombuffer(header, self.count_type).tolist()
        self.unpacked += whole * len(lengths)
        self.file.check_ratio(self.unpacked, self.size)
        self.file.check_size(self.unpacked, 8 * meshes.MOST_VALUES)
        packed, ends = take(start, sum(lengths))[0], np.cumsum(lengths).tolist()
        unpack = meshes.inflated if "ZLib" in compressor else _unxz
        return b"".join(
            unpack(packed[end - size : end], whole) for size, end in zip(lengths, ends, strict=True)
        )


def _unxz(packed: bytes, most: int) -> bytes:
    try:
        return lzma.LZMADecompressor(memlimit=meshes.MOST_BYTES).decompress(packed, most)
    except lzma.LZMAError as error:
        raise ValueError(error) from None


class _Legacy:
    """Lines of keywords, each perhaps followed by numbers: as text, or as big-endian bytes."""

    def __init__(self, file: Stored, content: bytes) -> None:
        self.file, self.content = file, content
        self.at = sum(len(line) + 1 for line in content[:4096].split(b"\n")[:2])
        self.is_binary = self._words()[0].upper() == "BINARY"

    def dataset(self) -> _Dataset:
        found, spacing = _Dataset(), None
        section: Named = []  # what comes before the cells' and points' values is about the whole file
        count = 0
        while words := self._words():
            key, *rest = words
            match key.upper():
                case "DATASET":
                    spacing = np.ones(3) if rest[0].upper() == "STRUCTURED_POINTS" else None
                case "DIMENSIONS":
                    found.counts = [int(word) for word in rest]
                    cells = math.prod(max(count - 1, 1) for count in found.counts)
                    meshes.check_size(self.file, len(self.content), cells, 1)
                case "ORIGIN":
                    found.origin = np.array(rest, float)
                case "SPACING" | "ASPECT_RATIO":
                    spacing = np.array(rest, float)
                case "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES":
                    found.lines.append(self._values(int(rest[0]), rest[1]).ravel().astype(float))
                case "POINTS":
                    found.points = self._values(int(rest[0]), rest[1], 3)
                case "CELLS" | "VERTICES":
                    found.connectivity = self._connectivity(int(rest[0]), int(rest[1]))
                case "CELL_TYPES":
                    found.types = self._values(int(rest[0]), "int").ravel()
                case "POLYGONS" | "LINES" | "TRIANGLE_STRIPS":
                    raise self.file.error(_SURFACE)
                case "CELL_DATA" | "POINT_DATA":
                    section, count = found.of_cells if key[0] in "Cc" else found.of_points, int(rest[0])
                case _:
                    section += self._attributes(key.upper(), rest, count)
        if spacing is not None:
            found.lines = [np.arange(n) * step for n, step in zip(found.counts, spacing, strict=True)]
        if found.lines and list(map(len, found.lines)) != found.counts:
            raise ValueError("its coordinates do not match its dimensions")
        return found

    def _attributes(self, key: str, rest: list[str], count: int) -> Named:
        if key == "FIELD":
            arrays = (self._words() for _ in range(int(rest[1])))
            return [(unquote(name), self._values(int(n), kind, int(each))) for name, each, n, kind in arrays]
        if key == "LOOKUP_TABLE":
            self._values(int(rest[1]), "char" if self.is_binary else "float", 4)
            return []
        if key == "SCALARS" and self._comes("LOOKUP_TABLE"):
            self._words()
        components = int([*rest, "1"][2]) if key == "SCALARS" else _COMPONENTS[key]
        return [(unquote(rest[0]), self._values(count, rest[1], components))]

    def _connectivity(self, cells: int, size: int) -> Array:
        """Up to version 4, each cell starts with the number of its points."""
        if self._comes("OFFSETS"):
            self._values(cells, self._words()[1])
            return self._values(size, self._words()[1]).ravel()
        numbers = self._values(size, "int").ravel()
        if size != cells * (numbers[0] + 1):
            raise self.file.error(_SURFACE)
        return numbers.reshape(cells, -1)[:, 1:].ravel()

    def _comes(self, word: str) -> bool:
        return self.content[self.at : self.at + 100].lstrip().upper().startswith(word.encode())

    def _words(self) -> list[str]:
        """Of the next line that has any. Notes on an array run from METADATA to an empty line."""
        line = re.compile(rb"(?:\s*METADATA(?s:.*?)\n\r?\n)?\s*([^\n]*)\n?").match(self.content, self.at)
        assert line
        self.at = line.end()
        return line[1][:1000].decode().split()

    def _values(self, count: int, name: str, components: int = 1) -> Array:
        if not 0 <= (size := count * components) <= len(self.content):
            raise ValueError("an array is not of its stated length")
        if name.lower() == "string":
            return np.array([self._text() for _ in range(size)], object).reshape(count, components)
        kind = np.dtype(_LEGACY_TYPES[name.lower()])
        if self.is_binary:
            values = np.frombuffer(self.content, kind.newbyteorder(">"), size, self.at).astype(kind)
            self.at += values.nbytes
        else:
            words = re.compile(rb"(?:\s*+\S++){%d}+" % size).match(self.content, self.at)
            if not words:
                raise ValueError("an array is not of its stated length")
            # Text holds more digits than the `float` that it is often said to be.
            values, self.at = np.array(words[0].split(), float if kind.kind == "f" else kind), words.end()
        return values.reshape(count, components)

    def _text(self) -> str:
        if not self.is_binary:
            start, self.at = self.at, self.content.index(b"\n", self.at) + 1
            return unquote(self.content[start : self.at].decode().strip())
        width = (8, 4, 2, 1)[self.content[self.at] >> 6]  # the first two bits say how long the length is
        start = self.at + width
        self.at = start + int.from_bytes(self.content[self.at : start]) % (1 << 8 * width - 2)
        return self.content[start : self.at].decode()
