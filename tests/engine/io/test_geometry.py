"""Random deposits, turned, thinned, rounded and split, must read back as they were made."""

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.report.mines.planned import try_grid
from tests.engine.small_mine import RULE, arcs_of, read_case

SIZES = [(10, 10, 10), (20, 20, 10), (12.5, 25, 15), (25 / 3, 25 / 3, 15), (30, 5, 2.5), (6.25, 6.25, 7.5)]


def world(local, azimuth, corner):
    angle = np.radians(azimuth)
    x, y, z = np.transpose(local)
    east, north = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    return np.column_stack([east, north, z]) + corner


def deposit(random, counts, kept=1.0):
    """The cells, and the grid that they lie on."""
    cells = np.argwhere(random.random(counts) < kept)
    azimuth = random.choice([0, random.integers(-44, 45), random.uniform(-44, 44)])
    corner = random.uniform(-1, 1, 3) * [9e5, 9e6, 3000]
    return random.permutation(cells), np.array(SIZES[random.integers(len(SIZES))]), float(azimuth), corner


def as_text(points, **columns):
    return pd.DataFrame(dict(zip("xyz", points.T, strict=True)) | columns).to_csv(index=False)


def read_rock(folder, text, **keys):
    case = read_case(folder, text, **{"materials": {"rock": RULE}} | keys)
    return case, case.deposits["pit"], case.optimization.rock["pit"].values


@pytest.mark.parametrize("seed", range(24))
def test_size_origin_and_rotation_are_found_from_few_rounded_centres(tmp_path, seed):
    random = np.random.default_rng(seed)
    cells, size, azimuth, corner = deposit(random, random.integers(10, 25, 3), random.choice([0.03, 0.2, 1]))
    decimals = random.integers(1, 4)
    exact = world((cells + 0.5) * size, azimuth, corner)
    _, found, _ = read_rock(tmp_path, as_text(exact.round(decimals), tonnes=1, cu=1), sinking_rate=2)
    assert (found.cells == cells - cells.min(axis=0)).all()
    assert found.grid.size == pytest.approx(size, abs=0.15 * 10.0**-decimals)
    assert np.abs(found.grid.world(found.cells) - exact).max() < 2 * 10.0**-decimals
    assert np.abs(found.centres - exact.round(decimals)).max() < 1e-8
    assert (try_grid(found.centres)[1] == found.cells).all()


@pytest.mark.parametrize("seed", range(12))
def test_merging_conserves_tonnes_and_metal(tmp_path, seed):
    random = np.random.default_rng(seed)
    cells, size, azimuth, corner = deposit(random, random.integers(4, 7, 3), 0.7)
    pieces = []
    for block, cell in enumerate(cells):
        parts = random.choice([1, 2, 4], 3) if block > 2 and random.random() < 0.6 else np.ones(3, int)
        within = np.argwhere(np.ones(parts))
        pieces += [
            (block, *(cell + (at + 0.5) / parts), *1 / parts) for at in within[random.integers(len(within)) :]
        ]
    pieces = np.array(pieces)
    block, lengths = pieces[:, 0].astype(int), pieces[:, 4:] * size
    position, shift = [("centre", 0), ("low_corner", -0.5), ("high_corner", 0.5)][seed % 3]
    points = world(pieces[:, 1:4] * size + shift * lengths, azimuth, corner).round(3)
    density, cu_1, cu_2, hours = random.uniform(1.5, 3.5, (4, len(pieces)))
    sizes = dict(zip(("dx", "dy", "dz"), lengths.T, strict=True))
    text = as_text(points, **sizes, sg=density, cu_1=cu_1, cu_2=cu_2, hours=hours)
    unit, metres = [("m", 1), ("ft", 0.3048)][seed % 2]
    tonnes = density * lengths.prod(axis=1) * metres**3
    keys = {"top": {"attributes": {"cu": "%", "hours": "sum"}}, "units": {"length": unit}}
    keys |= {"grid": {"coordinates": position}}

    for factors in (np.ones(3, int), random.integers(1, 4, 3)):
        _, found, values = read_rock(tmp_path, text, reblock=(size * factors).tolist(), **keys)
        parents = (cells - cells.min(axis=0)) // factors
        assert (found.cells[found.sources[0].block] == parents[block]).all()
        centres = world((cells.min(axis=0) + (found.cells + 0.5) * factors) * size, azimuth, corner)
        assert np.abs(found.centres - centres).max() < 0.01
        owner = found.sources[0].block
        assert values["tonnes"][:, 0] == pytest.approx(np.bincount(owner, tonnes))
        assert (values["tonnes"] * values["cu"])[:, 1] == pytest.approx(np.bincount(owner, tonnes * cu_2))
        assert values["hours"][:, 0] == pytest.approx(np.bincount(owner, hours))
    assert lodeplan.inspect(tmp_path / "pit.csv", grid=keys["grid"])["blocks"] == len(cells)


@pytest.mark.parametrize("seed", range(6))
def test_slope_azimuths_are_from_true_north_on_a_rotated_grid(tmp_path, seed):
    random = np.random.default_rng(seed)
    size, angles = np.array([10, 15, 10]), {0: 61, 90: 29, 200: 47}
    centres = world(np.argwhere(np.ones((7, 6, 2))) * size, random.uniform(0, 360), 1000).round(3)
    keys = {"block_size": size.tolist()} if seed % 2 else {}
    case, _, _ = read_rock(tmp_path, as_text(centres, tonnes=1, cu=1), slope={"angle": angles}, **keys)
    east, north, up = np.moveaxis(centres[None] - centres[:, None], 2, 0)
    wall = np.interp(np.degrees(np.arctan2(east, north)), list(angles), list(angles.values()), period=360)
    inside = (up > 0) & (np.hypot(east, north) <= up / np.tan(np.radians(wall)))
    assert {arc[:2] for arc in arcs_of(case.rules.needs)} == set(map(tuple, np.argwhere(inside).tolist()))


def test_a_rotated_datamine_model_is_put_in_the_world(tmp_path):
    local = (np.argwhere(np.ones((3, 2, 2))) + 0.5) * [10, 20, 5]
    fields = dict(xinc=10, yinc=20, zinc=5, xmorig=0, ymorig=0, zmorig=0, x0=5000, y0=9000, z0=100)  # noqa: C408
    fields |= dict(angle1=120, angle2=0, angle3=0, rotaxis1=3, rotaxis2=1, rotaxis3=3)  # noqa: C408
    text = as_text(local, **fields, density=2, cu=1).replace("x,y,z", "XC,YC,ZC")
    _, found, _ = read_rock(tmp_path, text, slope=45)
    assert found.grid.azimuth == 120
    assert found.centres == pytest.approx(world(local, 120, [5000, 9000, 100]))
    with pytest.raises(lodeplan.InputError, match="the grid dips"):
        read_rock(tmp_path, text.replace(",120,0,", ",120,15,"))


@pytest.mark.parametrize("azimuth", [0, 17])
def test_one_centre_off_the_grid_is_named(tmp_path, azimuth):
    centres = world(np.argwhere(np.ones((9, 9, 3))) * 10.0, azimuth, 5000).round(2)
    centres[121, 0] += 3.3
    with pytest.raises(
        lodeplan.InputError, match=rf"line 123, column x: .* 10 x 10 x 10 blocks at azimuth {azimuth}\."
    ):
        read_rock(tmp_path, as_text(centres, tonnes=1, cu=1), slope=45)


def test_stopes_have_no_grid(tmp_path):
    centres = np.random.default_rng(0).uniform(0, 500, (200, 3)).round(1)
    _, found, _ = read_rock(tmp_path, as_text(centres, tonnes=1, cu=1))
    assert (found.grid, try_grid(centres), lodeplan.inspect(tmp_path / "pit.csv")["block_size"]) == (
        None,
    ) * 3
