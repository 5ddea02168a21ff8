import itertools

import numpy as np
import pytest

from lodeplan.model.complex import Mine
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import Grid
from lodeplan.model.rules.slope import Slope
from lodeplan.model.rules.width import in_patches, patch_cells
from lodeplan.report.mines.walls import wall_warnings


@pytest.mark.parametrize("seed", range(60))
def test_patches_are_those_that_trying_every_rectangle_finds(seed):
    random = np.random.default_rng(seed)
    cells = np.argwhere(random.random((*random.integers(2, 9, 2), 3)) < 0.8)
    cells -= cells.min(axis=0)
    period = np.where(random.random(len(cells)) < 0.1, 0, (cells[:, 0] + cells[:, 2]) // 4 + 1)
    (nx, ny, nz), (wide, long) = cells.max(axis=0) + 1, random.integers(1, 6, 2)
    expected = np.zeros(len(cells), bool)
    listed = set(map(tuple, cells.tolist()))
    buried = {(x, y, lower) for x, y, z in listed for lower in range(z)} - listed
    for corner in itertools.product(range(max(nx - wide, 0) + 1), range(max(ny - long, 0) + 1), range(nz)):
        inside = ((cells >= corner) & (cells < np.add(corner, (wide, long, 1)))).all(axis=1)
        x, y, z = corner
        window = itertools.product(range(x, x + wide), range(y, y + long), [z])
        if len(set(period[inside])) == 1 and buried.isdisjoint(window):
            expected |= inside & (period > 0)
    assert (in_patches(cells, (wide, long), period) == expected).all()


def test_the_width_is_rounded_up_to_whole_cells():
    assert patch_cells(50, (8.33333, 20, 15)) == (6, 3)
    assert patch_cells(0.001, (10, 10, 10)) == (1, 1)


X, Y, Z = np.indices((15, 15, 6))
FROM_THE_SIDE = np.minimum.reduce([X, Y, 14 - X, 14 - Y])
EVERYWHERE = X >= 0


def warnings(model, mined, zone=None):
    cells = np.argwhere(model)
    slope = Slope(angle=45, zones={"weak": 20})
    mine = Mine(block_model="pit.csv", materials={}, rules=(slope,))
    deposit = Deposit(
        centres=cells * 10.0,
        cells=cells,
        grid=Grid((0, 0, 0), (10, 10, 10), 0),
        columns={} if zone is None else {"slope": zone[model] * 1},
    )
    return wall_warnings("pit", mine, deposit, mined[model] * 2)


def cone(x, y, z):
    return np.hypot(X - x, Y - y) <= Z - z


def test_a_pit_inside_its_model_gives_no_warning():
    assert warnings(EVERYWHERE, cone(4, 7, 1)) == []


def test_a_pit_whose_cone_leaves_the_model_reaches_the_side():
    (warning,) = warnings(EVERYWHERE, cone(3, 7, 1))
    assert "side of the block model at 4 of its blocks, first in period 2" in warning
    assert "(0, 70, 40)" in warning


def test_a_pit_on_the_lowest_bench_reaches_the_floor():
    (warning,) = warnings(EVERYWHERE, cone(7, 7, 0))
    assert "floor" in warning


def test_the_lower_blocks_zone_decides_whether_the_wall_is_held():
    assert "side" in warnings(EVERYWHERE, cone(7, 7, 1), zone=Z == 1)[0]


def test_a_model_trimmed_to_the_widest_pit_holds_its_walls():
    assert warnings(FROM_THE_SIDE + Z >= 5, Z > 0) == []


def test_a_model_trimmed_more_steeply_than_the_slope_does_not():
    assert "side" in warnings(2 * FROM_THE_SIDE + Z >= 5, Z > 0)[0]


def test_the_air_beside_a_hill_is_no_wall():
    assert warnings(Z <= FROM_THE_SIDE, cone(2, 7, 1)) == []
