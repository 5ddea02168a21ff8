import numpy as np
import pytest

from lodeplan.model.assumed import Lognormal
from lodeplan.model.fields import correlated, field_at
from lodeplan.model.grid import Grid

RANGES = (90, 45, 20)


def cells(*counts):
    return np.indices(counts).reshape(3, -1).T


def draws(points, grid, ranges, count):
    field, random = field_at(points, grid, ranges), np.random.default_rng(0)
    return np.array([field(random) for _ in range(count)])


@pytest.mark.parametrize(
    ("counts", "azimuth", "has_grid", "count"),
    [
        ((24, 20, 12), 0, True, 100),
        ((24, 20, 12), 30, True, 100),
        ((24, 20, 12), 0, False, 100),
        ((9, 8, 7), 0, False, 1500),
    ],
)
def test_the_covariance_along_each_axis(counts, azimuth, has_grid, count):
    grid = Grid((100, 200, 300), (10, 10, 5), azimuth)
    fields = draws(grid.world(cells(*counts)), grid if has_grid else None, RANGES, count).reshape(-1, *counts)
    assert fields.mean() == pytest.approx(0, abs=0.03)
    assert fields.var() == pytest.approx(1, abs=0.03)
    for axis in range(3):
        along = np.moveaxis(fields, axis + 1, 0)
        for lag in (1, 2, 4, counts[axis] - 1):  # the last shows whether opposite faces feel each other
            wanted = np.exp(-3 * lag * grid.size[axis] / RANGES[axis])
            assert (along[lag:] * along[:-lag]).mean() == pytest.approx(wanted, abs=0.04)
    diagonal = np.exp(-3 * np.hypot(10 / 90, 10 / 45))
    assert (fields[:, 1:, 1:] * fields[:, :-1, :-1]).mean() == pytest.approx(diagonal, abs=0.03)


def test_a_range_may_be_longer_than_the_model():
    grid = Grid((0, 0, 0), (10, 10, 10), 0)
    fields = draws(grid.world(cells(8, 8, 1)), grid, (200, 200, 200), 1000).reshape(-1, 8, 8)
    for lag in (1, 7):
        variogram = np.square(fields[:, lag:] - fields[:, :-lag]).mean() / 2
        assert variogram == pytest.approx(1 - np.exp(-3 * lag / 20), rel=0.06)


def test_scattered_points_have_the_covariance_of_their_distance():
    first = np.random.default_rng(1).uniform(0, (300, 150, 60), (1600, 3))
    fields = draws(np.vstack([first, first + np.array([30, 0, 0])]), None, RANGES, 12)
    assert (fields[:, :1600] * fields[:, 1600:]).mean() == pytest.approx(np.exp(-1), abs=0.05)


@pytest.mark.parametrize(
    ("names", "correlation"), [("ab", 0.6), ("ab", -1), ("abc", -0.4), ("abc", 0), ("ab", 1)]
)
def test_any_two_fields_have_the_correlation(names, correlation):
    grid = Grid((0, 0, 0), (10, 10, 10), 0)
    field = field_at(grid.world(cells(30, 30, 30)), grid, (10, 10, 10))
    found = correlated(field, "pit", list(names), correlation)
    wanted = np.where(np.eye(len(names)), 1, correlation)
    assert np.cov([*found.values()]) == pytest.approx(wanted, abs=0.03)
    assert np.array_equal(found["a"], correlated(field, "pit", list(names[::-1]), correlation)["a"])


def test_values_have_the_estimate_as_their_mean_and_the_spread():
    normal = np.random.default_rng(0).standard_normal(200_000)
    for estimate, cv in ((2.5, 0.3), (1e-5, 0.8)):
        values = Lognormal(np.full(len(normal), estimate), np.full(len(normal), cv)).at(normal)
        assert (values.mean(), values.std()) == pytest.approx((estimate, cv * estimate), rel=0.015)
    assert Lognormal(np.array([1 / 3, 0]), np.array([0, 0.5])).at(normal[:2]).tolist() == [1 / 3, 0]


def test_a_grid_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="the limit is 100,000,000"):
        field_at(np.array([[0, 0, 0], [1e4, 1e4, 1e4]]), Grid((0, 0, 0), (10, 10, 10), 0), RANGES)
