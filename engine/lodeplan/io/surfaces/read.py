"""From a file of any kind to a surface or a polygon. Its content tells the kind, and not its name."""

import re
from pathlib import Path
from typing import Protocol

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.archives import Stored, unpack
from lodeplan.io.surfaces.drawing import FARTHEST, Drawing
from lodeplan.io.surfaces.esri import Raster, read_grid
from lodeplan.io.surfaces.points import read_points
from lodeplan.io.surfaces.surpac import read_strings
from lodeplan.io.surfaces.triangles import Triangles
from lodeplan.io.tables.other_kinds import DXF, ESRI, SURPAC, other_kind
from lodeplan.model.definition.surfaces import ShapeFile

MOST_POINTS = 2_000_000  # that are joined into triangles
MOST_RINGS = 2000
_SAME_HEIGHT = 0.1
_FEW = 0.01  # of a surface, which may have two heights without being something else
_PROBES = 5000
_KINDS_READ = "Give a table of points, a DXF drawing, an ESRI ASCII grid or a Surpac string file."


class Surface(Protocol):
    @property
    def bounds(self) -> Floats:
        """[least or most, xyz]"""

    def heights(self, points: Floats) -> Floats:
        """From [point, xy] to [point]: NaN beyond its edge."""


def read_surface(path: Path, shape: ShapeFile, warnings: list[str]) -> Surface:
    if isinstance(found := _read(path, shape, 3, warnings), Raster):
        return found
    return _of_faces(found, shape, warnings) if len(found.faces) else _joined(found, shape, warnings)


def read_polygon(path: Path, shape: ShapeFile, warnings: list[str]) -> shapely.Geometry:
    """All that its closed lines enclose, seen from above. One that lies within another is a hole."""
    if isinstance(drawing := _read(path, shape, 2, warnings), Raster):
        raise _error(shape, "This is a grid of heights, and not a polygon. Give it as a `surface`.")
    lines = [shapely.LineString(line[:, :2]) for line in drawing.lines if len(line) > 1]
    loose = shapely.line_merge(shapely.MultiLineString([line for line in lines if not line.is_closed]))
    lines = [line for line in lines if line.is_closed] + list(shapely.get_parts(loose))
    rings = [line for line in lines if line.is_closed and len(line.coords) > 3]
    if not rings:
        found = "has only faces" if len(drawing.faces) and not lines else "has none"
        raise _error(shape, f"A polygon is a closed line with three corners or more, but the file {found}.")
    if len(rings) > MOST_RINGS:
        raise _error(shape, f"There are more closed lines than the limit of {MOST_RINGS:,}.")
    if others := len(lines) - len(rings) + len(drawing.faces) + sum(len(each) < 2 for each in drawing.lines):
        warnings.append(f"{shape}: only closed lines are used. Open lines, points and faces: {others:,}.")

    area, holes = shapely.Polygon(), 0
    for polygon in sorted(map(shapely.Polygon, rings), key=lambda each: -each.area):
        if not polygon.is_valid:
            place = re.sub(r".*\[(\S+) (\S+)\]", r"(\1, \2)", shapely.is_valid_reason(polygon))
            raise _error(
                shape, f"The polygon crosses or touches itself at {place}. List its corners in order."
            )
        is_hole = area.contains_properly(polygon)
        area, holes = area.difference(polygon) if is_hole else area.union(polygon), holes + is_hole
    if holes:
        warnings.append(f"{shape}: a closed line within another is taken as a hole. Holes: {holes:,}.")
    return area


def _read(path: Path, shape: ShapeFile, axes: int, warnings: list[str]) -> Drawing | Raster:
    file, *others = unpack(path, shape.file)
    kind = other_kind(file.start())
    if kind and others:
        raise Stored(shape.file, path).error("The archive must hold just one file.")
    if kind not in (None, DXF, ESRI, SURPAC):
        raise file.error(f"This is {kind}, but that kind of file is not read. {_KINDS_READ}")
    idle = {"layer": kind not in (DXF, SURPAC) and shape.layer}
    idle |= {"decimal": kind and shape.saved.decimal, "sheet": kind and shape.saved.sheet}
    warnings += (f"{shape.file}: `{key}` has no effect on this kind of file." for key in idle if idle[key])

    if kind == ESRI:
        grid = read_grid(file, shape.saved.encoding)
        _check_coordinates(shape, grid.bounds)
        return grid
    if kind == DXF:
        from lodeplan.io.surfaces.dxf import read_dxf  # ezdxf is slow to load

        drawing = read_dxf(file, shape.layer, shape.saved.encoding)
    elif kind == SURPAC:
        drawing = read_strings(file, shape.layer, shape.saved.encoding)
    else:
        points, notes = read_points(path, shape, axes)
        closed = np.vstack([points, points[:1]])
        drawing = Drawing(lines=[closed if axes == 2 else points], warnings=notes)
    _check_coordinates(shape, np.concatenate([drawing.faces.reshape(-1, 3), *drawing.lines]))
    if not len(drawing.faces) and not drawing.lines:
        raise _error(shape, " ".join(["The file has no faces, lines or points.", *drawing.warnings]))
    warnings += drawing.warnings
    return drawing


def _check_coordinates(shape: ShapeFile, points: Floats) -> None:
    if (bad := points[~(np.abs(points) <= FARTHEST)]).size:
        raise _error(shape, f"{bad[0]:.10g} is no coordinate.")


def _of_faces(drawing: Drawing, shape: ShapeFile, warnings: list[str]) -> Triangles:
    if drawing.lines:
        warnings.append(f"{shape}: only its faces are used. Lines and points: {len(drawing.lines):,}.")
    surface = Triangles(drawing.faces)
    probes = drawing.faces[:: len(drawing.faces) // _PROBES + 1, :, :2].transpose(0, 2, 1) @ [
        0.29,
        0.33,
        0.38,
    ]
    thickness = surface.thickness(probes)
    if np.isnan(thickness).all():
        raise _error(shape, "All its faces are upright, so it gives no heights.")
    advice = "If it is a solid, give only its top or its bottom. If it is several surfaces, give `layer`."
    _check_one_height(shape, probes, np.nan_to_num(thickness), advice, warnings)
    return surface


def _joined(drawing: Drawing, shape: ShapeFile, warnings: list[str]) -> Triangles:
    """Delaunay's triangles of all its points."""
    points = np.concatenate(drawing.lines)
    if len(points) > MOST_POINTS:
        raise _error(shape, f"There are more points than the limit of {MOST_POINTS:,}. Thin them out.")
    points = points[np.lexsort((-points[:, 2], points[:, 1], points[:, 0]))]
    first = np.flatnonzero(np.r_[True, np.diff(points[:, :2], axis=0).any(axis=1)][: len(points)])
    try:
        plan = points[first, :2]
        triangles = Delaunay(plan - plan[:1]).simplices  # Qhull loses points that are far from the origin
    except (QhullError, ValueError):
        raise _error(shape, "A surface needs three points that do not lie in one line.") from None
    spread = points[first, 2] - np.minimum.reduceat(points[:, 2], first)
    _check_one_height(shape, plan, spread, "Is it a block model, or several surfaces?", warnings)
    return Triangles(points[first][triangles])


def _check_one_height(shape: ShapeFile, at: Floats, spread: Floats, advice: str, warnings: list[str]) -> None:
    if (double := spread > _SAME_HEIGHT).any():
        x, y = at[spread.argmax()]
        found = f"has two heights at ({x:.10g}, {y:.10g}), {spread.max():.4g} apart"
        if double.mean() > _FEW:
            raise _error(shape, f"A surface has one height at each place, but this {found}. {advice}")
        warnings.append(f"{shape}: it {found}. In such places the higher one is used.")


def _error(shape: ShapeFile, message: str) -> InputError:
    return InputError(Fault(str(shape), message))
