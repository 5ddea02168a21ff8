"""Where a pit runs out of block model."""

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.complex import Mine
from lodeplan.model.deposit import Deposit


def wall_warnings(name: str, mine: Mine, deposit: Deposit, period: Integers) -> list[str]:
    """`period` counts from 1, and 0 is not mined."""
    cells = deposit.cells
    if mine.slope is None or mine.fixed_period or cells is None:
        return []
    findings = {
        "side": (
            _under_missing_rock(cells, mine.slope.zone(deposit), mine.slope.cones(deposit)),
            "The wall there cuts rock that the model lacks, so its stripping is not counted. "
            "Widen the model, or give `waste_fill: {density: ...}`",
        ),
        "floor": (cells[:, 2] == 0, "A deeper model may give a deeper pit"),
    }
    if mine.surfaces.fill:  # its walls are filled, so what is missing there is air
        del findings["side"]
    warnings = []
    for part, (blocks, meaning) in findings.items():
        if (mined := np.flatnonzero(blocks & (period > 0))).size:
            first = mined[period[mined].argmin()]
            centre = ", ".join(f"{value:.10g}" for value in deposit.centres[first])
            warnings.append(
                f"{name}: the pit reaches the {part} of the block model at {len(mined):,} of its blocks, "
                f"first in period {period[first]} at block {deposit.numbers[first]} ({centre}). {meaning}."
            )
    return warnings


def _under_missing_rock(cells: Integers, zone: Integers, cones: Flags) -> Flags:
    """The blocks whose cone holds rock that is not in the model.

    What lies above a column's top block is air, and what lies under its lowest is rock. So neither
    topography nor a model trimmed to the widest possible pit gives a warning.
    """
    x, y = cones.shape[1] // 2, cones.shape[2] // 2
    nx, ny, _ = cells.max(axis=0) + 1
    columns = cells[:, 0] + x, cells[:, 1] + y
    top, bottom = np.full((2, nx + 2 * x, ny + 2 * y), np.nan)
    np.fmax.at(top, columns, cells[:, 2].astype(float))
    np.fmin.at(bottom, columns, cells[:, 2].astype(float))
    missing_up_to = np.where(np.isnan(top), _carried_outward(top, x + y), bottom - 1)

    highest_unheld = np.full((len(cones), nx, ny), -1.0)
    for highest, cone in zip(highest_unheld, cones, strict=True):
        for i, j in np.argwhere(cone.any(axis=2)):
            np.fmax(highest, missing_up_to[i : i + nx, j : j + ny] - cone[i, j].argmax(), out=highest)
    return np.asarray(cells[:, 2] <= highest_unheld[zone, cells[:, 0], cells[:, 1]])


def _carried_outward(surface: Floats, distance: int) -> Floats:
    """Where the model has no column, the ground is taken to be level with the nearest one."""
    for _ in range(distance):
        wide = np.pad(surface, 1, constant_values=np.nan)
        beside = np.fmin.reduce([wide[2:, 1:-1], wide[:-2, 1:-1], wide[1:-1, 2:], wide[1:-1, :-2]])
        surface = np.where(np.isnan(surface), beside, surface)
    return surface
