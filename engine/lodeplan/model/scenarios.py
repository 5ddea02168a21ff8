"""Scenarios: one simulation of each mine, and one path of each parameter file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.model.case import Rock, Scenarios
from lodeplan.model.complex import Complex, ParameterFile

MOST_SCENARIOS = 5000
_SEED = 1  # not the run's seed: runs of one definition must face the same scenarios
_SWEEPS = 4


def make_scenarios(
    complex_: Complex, rock: Mapping[str, Rock], paths: Mapping[str, Floats], file: str
) -> Scenarios:
    """`paths` has [period, path] for each parameter from a file. `file` names the definition."""
    leaders = {name: leader_of(complex_, name) for name in rock}
    for name, leader in leaders.items():
        if rock[name].simulations != rock[leader].simulations:
            own, other = (counted(len(rock[each].simulations), "simulation") for each in (name, leader))
            message = (
                f"{name} has {own} and {leader} has {other}, but mines that were simulated together need the "
                f"same ones. Say which they share, as with `simulations: {{optimize: 1-10}}` in {leader}."
            )
            raise InputError(Fault(file, message, place=f"mines.{name}.simulations.same_as"))
    sizes = {name: len(mine.simulations) for name, mine in rock.items() if leaders[name] == name}
    files = {
        name: given.file for name, given in complex_.parameters.items() if isinstance(given, ParameterFile)
    }
    for name, source in files.items():
        if source in rock:
            raise InputError(Fault(file, f"A mine is also called {source}.", place=f"parameters.{name}.file"))
        sizes[source] = paths[name].shape[1]

    total = math.prod(sizes.values())
    count = min(total, complex_.scenarios or total)
    if count > MOST_SCENARIOS:
        factors = " x ".join(f"{size} ({source})" for source, size in sizes.items() if size > 1)
        message = (
            f"The sources give {total:,} combinations, {factors}, and the limit is {MOST_SCENARIOS:,}. "
            f"Draw some of them, as with `scenarios: {_suggested_cap(list(sizes.values()))}`."
        )
        raise InputError(Fault(file, message, place="scenarios"))
    picks = dict(zip(sizes, combinations(list(sizes.values()), count), strict=True))
    picks = {name: picks[leader] for name, leader in leaders.items()} | picks

    drawn = {}
    for name, mine in rock.items():
        used, picks[name] = np.unique(picks[name], return_inverse=True)
        drawn[name] = mine if len(used) == len(mine.simulations) else narrowed(mine, used)
    parameters = {
        name: np.ascontiguousarray(paths[name][:, picks[given.file]])
        if isinstance(given, ParameterFile)
        else np.repeat(np.array(given, float)[:, None], count, axis=1)
        for name, given in complex_.parameters.items()
    }
    return Scenarios(count=count, rock=drawn, picks=picks, parameters=parameters)


def leader_of(complex_: Complex, name: str) -> str:
    """The mine whose simulations this one takes, which is itself without `same_as`."""
    return complex_.mines[name].same_as or name


def combinations(sizes: Sequence[int], count: int) -> Integers:
    """[source, scenario]: distinct and sorted. A source's choices come equally often, give or take one."""
    rows = product(*map(range, sizes)) if count == math.prod(sizes) else _drawn(sizes, count)
    return np.ascontiguousarray(np.array(sorted(rows)).T)


def _drawn(sizes: Sequence[int], count: int) -> list[tuple[int, ...]]:
    random = np.random.default_rng(_SEED)
    # Each source counts round and round, and skips one whenever the combinations so far would repeat.
    columns, repeat, scenario = [], 1, np.arange(count)
    for size in sizes:
        skips = scenario // min(math.lcm(repeat, size), count) % math.gcd(repeat, size)
        columns.append(random.permutation(size)[(scenario + skips) % size].tolist())
        repeat *= size
    # That leaves sources in step with each other. Swaps undo it, and keep the balance.
    rows: list[tuple[int, ...]] = list(zip(*columns, strict=True))
    taken = set(rows)
    for at in [source for source, size in enumerate(sizes) if size > 1] * _SWEEPS:
        for i, j in enumerate(random.integers(count, size=count).tolist()):
            a, b = rows[i], rows[j]
            swapped = (*a[:at], b[at], *a[at + 1 :]), (*b[:at], a[at], *b[at + 1 :])
            if taken.isdisjoint(swapped):
                taken.symmetric_difference_update((a, b, *swapped))
                rows[i], rows[j] = swapped
    return rows


def _suggested_cap(sizes: Sequence[int]) -> int:
    """About a hundred, and a multiple of the largest source."""
    return min(max(sizes) * math.ceil(100 / max(sizes)), MOST_SCENARIOS)


def balanced(scenarios: Scenarios, count: int, rng: np.random.Generator) -> Scenarios:
    """So many of them. Take, again and again, the one whose simulations have been used least."""
    picks, crowding = np.array(list(scenarios.picks.values())), rng.random(scenarios.count)
    chosen: list[int] = []
    for _ in range(min(count, scenarios.count)):
        chosen.append(int(crowding.argmin()))
        crowding += (picks == picks[:, chosen[-1], None]).sum(axis=0)
        crowding[chosen[-1]] = np.inf
    return _some(scenarios, np.array(chosen))


def fold_of(scenarios: Scenarios, fold: int, folds: int) -> tuple[Scenarios, Scenarios]:
    """Those to plan on and those to test on, which share no simulation of a mine that has enough."""
    sides = []
    for is_test in False, True:
        picks = dict(scenarios.picks)
        for name, rock in scenarios.rock.items():
            if (count := len(rock.simulations)) >= folds:
                own = np.flatnonzero((np.arange(count) % folds == fold) == is_test)
                picks[name] = own[picks[name] % len(own)]
        distinct = np.unique(np.array(list(picks.values())), axis=1, return_index=True)[1]
        sides.append(_some(replace(scenarios, picks=picks), distinct))
    return sides[0], sides[1]


def _some(scenarios: Scenarios, chosen: Integers) -> Scenarios:
    return replace(
        scenarios,
        count=len(chosen),
        picks={name: pick[chosen] for name, pick in scenarios.picks.items()},
        parameters={name: path[:, chosen] for name, path in scenarios.parameters.items()},
    )


def narrowed(rock: Rock, used: Integers) -> Rock:
    def some(values: NDArray[Any]) -> NDArray[Any]:
        return values[:, : len(used)] if values.strides[1] == 0 else np.ascontiguousarray(values[:, used])

    return Rock(
        simulations=tuple(rock.simulations[position] for position in used),
        values={name: some(values) for name, values in rock.values.items()},
        material=some(rock.material),
    )
