"""Tables of points: those of a surface, or the corners of a polygon."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.io.block_models.columns import expected_names, place_columns
from lodeplan.io.block_models.values import marked
from lodeplan.io.surfaces.drawing import FARTHEST
from lodeplan.io.tables import Columns, Hints, Table, open_table
from lodeplan.model.definition.reading import AXES, Reading
from lodeplan.model.definition.surfaces import ShapeFile


def read_points(path: Path, shape: ShapeFile, axes: int) -> tuple[Floats, list[str]]:
    """[point, xyz], and warnings. With two axes, z is 0."""
    hints = Hints(**asdict(shape.saved))
    table = open_table(path, shape.file, (), hints, expected=expected_names(Reading()))
    columns, known = _columns(table, axes)
    points = table.read([columns])[0][columns]
    table.refuse(np.isnan(points), columns, "The cell is empty.")
    table.refuse(np.abs(points) > FARTHEST, columns, "is no coordinate.", points)
    if axes == 3:
        message = "marks a missing height. Leave such points out."
        table.refuse(marked(points[:, 2]) & (points[:, 2] < -9000), columns[2:], message, points[:, 2])
    table.warn_of_unused(known)
    return np.pad(points, [(0, 0), (0, 3 - axes)]), table.warnings


def _columns(table: Table, axes: int) -> tuple[Columns, Columns]:
    """Those to read, and those with a polygon's z as well."""
    names = table.header.names
    if table.header.kind == "bare" and axes <= len(names) <= 3:
        order = ", ".join(AXES[: len(names)])
        table.warnings.append(f"{table.name}: it has no header, so its columns are taken as {order}.")
        return names[:axes], names
    found = place_columns(table, Reading())[0]
    if len(found) < axes or not all(found[:axes]):
        has = "no header" if table.header.kind == "bare" else ", ".join(name[:30] for name in names[:8])
        raise table.error(f"The header must name {', '.join(AXES[:axes])}. The file has {has}.")
    return found[:axes], found
