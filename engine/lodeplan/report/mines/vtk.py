"""The scheduled blocks as a VTK unstructured grid, for ParaView and the like."""

import zlib
from base64 import b64encode
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from lodeplan.report.mines.faces import solids
from lodeplan.report.mines.view import MineView

_HEXAHEDRON = 12
_TYPES = {"Float64": "<f8", "Float32": "<f4", "Int32": "<i4", "UInt8": "u1"}


def write_blocks(view: MineView, path: Path) -> None:
    points, corners, blocks = solids(view, np.flatnonzero(view.period))
    destination, probability = view.likeliest
    whole = {
        "block": view.numbers[blocks],
        "period": view.period[blocks],
        "destination": destination[blocks] + 1,
    }
    if view.phase is not None:
        whole["phase"] = view.phase[blocks]
    real = {"probability": probability} | {f"mean_{name}": values for name, values in view.means.items()}
    real |= {f"probability_{name}": values for name, values in view.chances.items()}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" '
        'compressor="vtkZLibDataCompressor">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(blocks)}"><Points>',
        _array("points", "Float64", points),
        "</Points><Cells>",
        _array("connectivity", "Int32", corners.ravel()),
        _array("offsets", "Int32", 8 * np.arange(1, len(blocks) + 1)),
        _array("types", "UInt8", np.full(len(blocks), _HEXAHEDRON)),
        '</Cells><CellData Scalars="period">',
        *(_array(name, "Int32", values) for name, values in whole.items()),
        *(_array(name, "Float32", values[blocks]) for name, values in real.items()),
        "</CellData></Piece></UnstructuredGrid></VTKFile>\n",
    ]
    path.write_bytes("\n".join(lines).encode())


def _array(name: str, kind: str, values: NDArray[Any]) -> str:
    raw = values.astype(_TYPES[kind]).tobytes()
    packed = zlib.compress(raw, 1)
    header = np.array(
        [1, len(raw), len(raw), len(packed)], "<u8"
    )  # one chunk: its sizes, unpacked and packed
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    content = (b64encode(header.tobytes()) + b64encode(packed)).decode()
    return (
        f'<DataArray type="{kind}" Name={quoteattr(name)}{components} format="binary">{content}</DataArray>'
    )
