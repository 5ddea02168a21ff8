"""The spacing and the azimuth of a grid, from centres that are rounded and may be few."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats
from lodeplan.model.grid import turned

Complex = NDArray[np.complex128]  # x + iy
_SAME = 0.03  # closer centres are one, rounded in two ways
_NEIGHBOURS, _SAMPLE, _DIRECTIONS = 600, 20_000, 12


class Plan(NamedTuple):
    """A step is None along an axis that has one line of centres."""

    azimuth: float
    x: float | None
    y: float | None


def bench_height(levels: Floats) -> float | None:
    """None if there is one level. Irregular levels give a height that not all of them fit."""
    levels = np.unique(levels)
    gaps = np.diff(levels)
    if not (gaps := gaps[gaps > _SAME]).size:
        return None
    step = _common_step(gaps) or float(np.quantile(gaps, 0.25, method="lower"))
    offsets = levels - levels[len(levels) // 2]
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    return _refined(Plan(0, step, None), np.column_stack([offsets, 0 * offsets]), turn=False).x


def plan_spacing(points: Floats, azimuth: float | None = None) -> Plan | None:
    """The coarsest grid that most points [point, xy] lie on. Unless given, its azimuth is within 45 of 0."""
    flat = np.unique(points[:, 0] + 1j * points[:, 1])
    middle = np.median(flat.real) + 1j * np.median(flat.imag)
    flat = flat[np.argsort(np.abs(flat - middle), kind="stable")]
    flat = np.r_[flat[:_NEIGHBOURS], flat[_NEIGHBOURS :: len(flat) // _SAMPLE + 1]] - flat[0]
    steps, noise = _short_steps(flat[:_NEIGHBOURS])
    if not steps.size:
        return Plan(azimuth or 0, None, None)
    offsets = np.column_stack([flat.real, flat.imag])

    best, most = None, 0.0
    for candidate in [0.0, *_directions(steps, noise)] if azimuth is None else [azimuth]:
        local = steps * np.exp(1j * math.radians(candidate))
        lengths = [along[along > noise] for along in (np.abs(local.real), np.abs(local.imag))]
        x, y = (_common_step(along) if along.size else None for along in lengths)
        # The diagonals of a grid are the axes of a finer one. Two points make no line.
        area = math.prod(step or (1e9 if len(flat) > 2 or not candidate else 0) for step in (x, y))
        if 0 not in (x, y) and area > 1.2 * most:
            best, most = Plan(candidate, x, y), area
    return best and _refined(best, offsets, turn=azimuth is None)


def _short_steps(flat: Complex) -> tuple[Complex, float]:
    """The steps from point to nearby point, the shortest first, and the length below which one is noise."""
    steps = flat[:, None] - flat
    lengths = np.abs(steps)
    lengths[lengths <= _SAME] = np.inf
    near = np.quantile(lengths.min(axis=1), 0.2, method="higher")
    pairs = np.triu(np.isfinite(lengths) & (lengths > 0.2 * near))
    order = np.argsort(lengths[pairs], kind="stable")[: 25 * len(flat)]
    return steps[pairs][order], 0.2 * float(near)


def _directions(steps: Complex, noise: float) -> list[float]:
    """The azimuth of a grid that has an axis along each of the shortest steps."""
    found: list[float] = []
    while steps.size and len(found) < _DIRECTIONS:
        signed = np.where((steps * steps[0].conjugate()).real < 0, -steps, steps)
        alike = np.abs(signed - steps[0]) <= 1.5 * noise
        found.append((45 - math.degrees(np.angle(signed[alike].mean()))) % 90 - 45)
        steps = steps[~alike]
    return found


def _common_step(lengths: Floats) -> float:
    """The longest step of which nearly all the lengths are multiples, or 0."""
    shortest = np.quantile(lengths, [0.25, 0.1, 0.02, 0], method="lower")
    for guess in np.unique(shortest[:, None] / [1, 2, 3])[::-1]:
        step = float(guess)
        for most in (1, 3, 10):  # the guess is rounded too, so it is put right on short lengths first
            times = np.rint(lengths / step)
            near = (np.abs(lengths / step - times) < 0.25) & (times >= 1) & (times <= most)
            step = float(lengths[near].sum() / times[near].sum()) if near.any() else step
        times = np.maximum(np.rint(lengths / step), 1)
        if np.mean(np.abs(lengths / step - times) < 0.15) >= 0.95 - 1 / max(len(lengths), 5):
            return step
    return 0


def _refined(plan: Plan, offsets: Floats, *, turn: bool) -> Plan:
    """Least squares over ever more points, which are sorted by their distance from the first."""
    azimuth, origin = plan.azimuth, np.zeros(2)
    size = np.array([plan.x or np.inf, plan.y or np.inf])
    counts = [min(8 << doubling, len(offsets)) for doubling in range(len(offsets).bit_length())]
    for count in [*dict.fromkeys(counts), len(offsets)]:
        local = turned(offsets[:count], -azimuth)
        cells = np.rint((local - origin) / size)
        miss = local - origin - cells * np.nan_to_num(size, posinf=0)
        miss_from_most = np.abs(miss - np.quantile(miss, 0.5, axis=0, method="lower"))
        allowed = np.minimum(
            6 * np.quantile(miss_from_most, 0.75, axis=0) + 0.02 * size.min(), 0.3 * size.min()
        )
        if not (fits := (miss_from_most <= allowed).all(axis=1) & (np.abs(cells) < 1e9).all(axis=1)).any():
            return plan
        # The unknowns: two shifts, two sizes and the turn.
        effects = np.zeros((np.count_nonzero(fits), 2, 5))
        effects[:, [0, 1], [0, 1]], effects[:, [0, 1], [2, 3]] = 1, cells[fits]
        effects[:, :, 4] = local[fits, ::-1] * [1, -1] * turn
        effects, miss = effects.reshape(-1, 5), miss[fits].ravel()
        change = np.linalg.lstsq(effects, miss, rcond=1e-9)[0]
        origin, size, azimuth = origin + change[:2], size + change[2:4], azimuth + math.degrees(change[4])

    # Along x and y, all the centres of a line are rounded alike, so they count as one.
    repeats = len(offsets) / max(len(np.unique(offsets[:, axis])) for axis in (0, 1))
    scatter = np.std(miss - effects @ change) * math.sqrt(2 * repeats)
    doubt = 3 * scatter * np.sqrt(np.abs(np.diag(np.linalg.pinv(effects.T @ effects, hermitian=True))))
    x, y = (_plainest(size[axis], doubt[2 + axis]) if step else None for axis, step in enumerate(plan[1:]))
    return Plan(_plainest(azimuth, math.degrees(doubt[4])) if turn else plan.azimuth, x, y)


def _plainest(value: float, doubt: float) -> float:
    """The roundest number that the centres cannot tell from `value`."""
    plain = [
        round(value * parts) / parts for parts in (1, 2, 4, 3, 8, *(10**digits for digits in range(1, 8)))
    ]
    return next((number for number in plain if abs(number - value) <= doubt + 1e-7), float(value))
