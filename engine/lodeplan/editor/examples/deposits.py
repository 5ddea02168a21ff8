"""The examples' block models and price paths. They are made up, and the same on every run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats

SIMULATIONS = 20
Shape = tuple[int, int, int]


def files_of(example: str) -> dict[str, str]:
    make = {
        "copper-gold": _copper_gold,
        "nickel": _nickel,
        "value-chain": _value_chain,
        "project": _project,
        "pit-to-underground": _pit_to_underground,
    }[example]
    return make(np.random.default_rng(1))


def _field(rng: Generator, shape: Shape, reach: tuple[float, float, float]) -> Floats:
    """[block, simulation]: smooth standard normal values, of which the simulations share a half."""
    noise = rng.standard_normal((*shape, 1 + SIMULATIONS))
    for axis, (count, cells) in enumerate(zip(shape, reach, strict=True)):
        weights = np.exp(-np.abs(np.subtract.outer(range(count), range(count))) / cells)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        noise = np.moveaxis(np.tensordot(weights, noise, (1, axis)), 0, axis)
    flat = noise.reshape(-1, 1 + SIMULATIONS)
    return np.asarray((flat[:, :1] + flat[:, 1:]) * 0.5**0.5)


def _around(mean: Floats | float, spread: float, field: Floats, decimals: int) -> Floats:
    """Lognormal values with that mean."""
    return np.round(mean * np.exp(spread * field - spread**2 / 2), decimals)


def _centres(shape: Shape, size: tuple[float, float, float]) -> Floats:
    """[xyz, block, 1], from the model's lowest corner."""
    return np.asarray((np.indices(shape).reshape(3, -1, 1) + 0.5) * np.reshape(size, (3, 1, 1)))


def _csv(columns: Mapping[str, NDArray[Any] | float]) -> str:
    """A column with several values in each row becomes NAME_1, NAME_2 and so on."""
    rows = max(len(np.atleast_1d(values)) for values in columns.values())
    header, cells = [], []
    for name, values in columns.items():
        table = np.reshape(values, (rows, -1)) if np.ndim(values) else np.full((rows, 1), values)
        header += [f"{name}_{n + 1}" for n in range(table.shape[1])] if table.shape[1] > 1 else [name]
        cells += [[str(value).removesuffix(".0") for value in column] for column in table.T.tolist()]
    return "".join(",".join(row) + "\n" for row in [header, *zip(*cells, strict=True)])


def _copper_gold(rng: Generator) -> dict[str, str]:
    shape = (26, 24, 8)
    x, y, z = _centres(shape, (25, 25, 15))
    first, second, weathering = (_field(rng, shape, (1.5, 1.5, 1)) for _ in range(3))
    depth = 120 - z
    core = np.exp(-(((x - 300 - 0.5 * depth) / 135) ** 2) - ((y - 300) / 115) ** 2)
    ore = core / (1 + np.exp((depth - 88) / 5))  # a fault cuts it off
    pit = {
        "x": 20_000 + x,
        "y": 50_000 + y,
        "z": 900 + z,
        "tonnes": 24_400,
        "material": np.where(depth + 8 * weathering < 24, "oxide", "sulphide"),
        "cu": _around(0.02 + 1.0 * ore, 0.5, first, 3),
        "au": _around(0.01 + 0.7 * ore, 0.6, 0.6 * first + 0.8 * second, 3),
    }
    return {"pit.csv": _csv(pit)}


def _nickel(rng: Generator) -> dict[str, str]:
    files = {}
    for mine, east, silica, magnesia in (("plateau", 0, 39, 20), ("valley", 2000, 35, 24)):
        shape = (24, 14, 5)
        x, y, z = _centres(shape, (10, 10, 3))
        cover, weathering, nickel, quartz = (_field(rng, shape, (1.2, 1.2, 0.7)) for _ in range(4))
        limonite = 15 - z + 1.5 * cover < 3.5
        blocks = {
            "x": east + x,
            "y": y,
            "z": z,
            "quarter": x // 20 + 1,
            "tonnes": 480,
            "material": np.where(limonite, "limonite", "saprolite"),
            "ni": _around(np.where(limonite, 0.9, 1.6), 0.33, 0.3 * weathering + 0.95 * nickel, 2),
            "fe": _around(np.where(limonite, 36, 14), 0.2, weathering, 1),
            "sio2": _around(np.where(limonite, 7, silica), 0.1, 0.8 * quartz - 0.6 * weathering, 1),
            "mgo": _around(np.where(limonite, 2, magnesia), 0.17, -weathering, 1),
        }
        files[f"{mine}.csv"] = _csv(blocks)
    return files


def _value_chain(rng: Generator) -> dict[str, str]:
    shape = (22, 22, 7)
    x, y, z = _centres(shape, (20, 20, 12))
    copper, arsenic, hardness = (_field(rng, shape, (1.5, 1.5, 1)) for _ in range(3))
    depth = 84 - z
    ore = np.exp(-(((x - 220) / 90) ** 2) - ((y - 220) / 90) ** 2) / (1 + np.exp((depth - 62) / 4))
    pit = {
        "x": x,
        "y": y,
        "z": 400 + z,
        "tonnes": 12_500,
        "zone": np.where(depth < 12, "weathered", "fresh"),
        "cu": _around(0.02 + 1.5 * ore, 0.45, copper, 3),
        "as": _around(10 + 260 * ore * x / 220, 0.6, 0.5 * copper + 0.87 * arsenic, 0),
        "hours": _around(70 + 0.5 * depth, 0.15, hardness, 1),
    }
    steps = 0.1 * rng.standard_normal((8, 10))
    steps -= steps.mean(axis=1, keepdims=True)  # so that the paths have no trend
    prices = {"period": np.arange(1, 9), "cu_price": np.round(8000 * np.exp(steps.cumsum(axis=0)))}
    return {"pit.csv": _csv(pit), "prices.csv": _csv(prices), **_underground(rng)}


def _underground(rng: Generator) -> dict[str, str]:
    """On each level, a ramp, then lengths of drive, then a stope above each length."""
    levels, lengths = 4, 12
    rows: list[tuple[float, float, float, str, float, float]] = []
    arcs: list[tuple[int, int, int]] = []

    def add(x: float, z: float, material: str, tonnes: float, metres: float, *needs: int) -> int:
        rows.append((600 + x, 220, z, material, tonnes, metres))
        arcs.extend((len(rows), other, 0) for other in needs)
        return len(rows)

    ramp = add(-40, 300, "access", 45_000, 700)
    for level in range(levels):
        floor = 200 - 30 * level
        drive = ramp = add(-20, floor, "access", 14_000, 210, ramp)
        stopes = []
        for length in range(lengths):
            drive = add(20 * length, floor, "access", 2_000, 35, drive)
            stopes.append(add(20 * length, floor + 15, "stope", 30_000, 0, drive))
        for at in range(1, lengths, 2):  # every second stope waits for the fill beside it to cure
            arcs += [(stopes[at], beside, 1) for beside in stopes[at - 1 : at + 2 : 2]]
    x, y, z, material, tonnes, metres = (np.array(column) for column in zip(*rows, strict=True))
    cu = np.zeros((len(rows), SIMULATIONS))
    cu[material == "stope"] = _around(2.6, 0.3, _field(rng, (levels, lengths, 1), (1, 1.5, 1)), 2)
    blocks = {"x": x, "y": y, "z": z, "material": material, "tonnes": tonnes, "metres": metres}
    blocks |= {"hours": tonnes / 125, "as": np.full(len(rows), 90), "cu": cu}
    precedence = dict(zip(("block", "needs", "lag"), np.array(arcs).T, strict=True))
    return {"underground.csv": _csv(blocks), "underground_precedence.csv": _csv(precedence)}


def _project(rng: Generator) -> dict[str, str]:
    shape = (24, 22, 8)
    x, y, z = _centres(shape, (25, 25, 15))
    depth = 120 - z
    distance = np.hypot((x - 300) / 135, (y - 275) / 120)  # from the core, where the drill holes are
    ore = np.exp(-(distance**2)) / (1 + np.exp((depth - 92) / 5))
    reach = distance + depth / 240
    pit = {
        "x": x,
        "y": y,
        "z": 1500 + z,
        "tonnes": 25_000,
        "category": np.select([reach < 0.7, reach < 1.5], ["measured", "indicated"], "inferred"),
        "cu": _around(0.02 + 1.9 * ore, 0.45, _field(rng, shape, (1.5, 1.5, 1)), 3),
    }
    return {"pit.csv": _csv(pit)}


def _pit_to_underground(rng: Generator) -> dict[str, str]:
    """A steep lode, one block thick. Each of its blocks under the second bench is also a stope."""
    shape = (20, 17, 12)
    x, y, z = _centres(shape, (20, 20, 20))
    lode = (y == 170) & (np.abs(x - 200) < 80)
    au = _around(np.where(lode, 6.0, 0.05), 0.4, _field(rng, shape, (2, 1, 2)), 2)
    stopes = np.flatnonzero(lode & (z < 200))
    stopes = stopes[np.argsort(-z[stopes, 0], kind="stable")]
    floors, level = np.unique(-z[stopes, 0], return_inverse=True)
    count = len(floors)  # the first rows are the ramp and drive of each level, from the top
    underground = {
        "x": np.r_[np.full(count, 420), x[stopes, 0]],
        "y": 170,
        "z": 600 + np.r_[-floors, z[stopes, 0]],
        "material": np.array(["access"] * count + ["stope"] * len(stopes)),
        "tonnes": np.r_[np.full(count, 15_000), np.full(len(stopes), 21_600)],
        "metres": np.r_[np.full(count, 300), np.zeros(len(stopes))],
        "au": np.vstack([np.zeros((count, SIMULATIONS)), au[stopes]]),
    }
    precedence = {"block": np.arange(2, count + len(stopes) + 1), "needs": np.r_[1:count, level + 1]}
    return {
        "pit.csv": _csv({"x": x, "y": y, "z": 600 + z, "tonnes": 21_600, "au": au}),
        "underground.csv": _csv(underground),
        "underground_precedence.csv": _csv(precedence),
    }
