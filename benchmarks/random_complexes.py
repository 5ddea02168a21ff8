"""Seeded random copper complexes with lumpy economics, and their files. Grades are in % and money in $."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

BLOCK = 20  # metres each way
PRICE = 6000
PRICE_PATHS = ("flat", "falling", "rising", "spike")


@dataclass(frozen=True)
class Capacity:
    tonnes: float
    over: float | None  # the cost of a tonne too many; None is hard


@dataclass(frozen=True, eq=False)
class Mine:
    name: str
    centres: NDArray[np.int64]  # [block, axis]
    tonnes: NDArray[np.float64]
    grades: NDArray[np.float64]  # [block, simulation]
    precedence: tuple[tuple[int, int, int], ...] | None  # block, needs (from 0) and lag; None is a 45° pit
    cost: float  # of a tonne
    capacity: Capacity | None
    to: tuple[str, ...] = ()
    fixed: float = 0  # in each period of work
    sinking_rate: int | None = None


@dataclass(frozen=True)
class Step:
    """Below this head grade, only a share of the price is paid, or of the usual recovery reached."""

    grade: float
    share: float
    of: str


@dataclass(frozen=True)
class Plant:
    name: str
    recovery: float
    cost: float
    capacity: Capacity | None
    fixed: float = 0
    step: Step | None = None
    least_grade: float | None = None  # hard
    least_feed: float | None = None  # soft, in periods 2 and 3


@dataclass(frozen=True)
class Stockpile:
    to: tuple[str, ...]
    rehandling: float
    capacity: Capacity | None


@dataclass(frozen=True)
class Complex:
    periods: int
    discount_rate: float
    price_path: str
    prices: tuple[float, ...]  # the last repeats
    mines: tuple[Mine, ...]
    plants: tuple[Plant, ...]
    groups: int | str
    stockpile: Stockpile | None = None
    fixed: float = 0  # in each period in which anything is mined or processed
    most_working: int | None = None  # mines in a period
    money: float = 1  # multiplies every price, cost and penalty

    def __str__(self) -> str:
        features = {
            f"{self.price_path} price": self.price_path != "flat",
            "fixed cost at a mine": any(mine.fixed for mine in self.mines),
            "fixed cost at a plant": any(plant.fixed for plant in self.plants),
            "fixed cost of the site": self.fixed,
            "step": any(plant.step for plant in self.plants),
            "hard head grade": any(plant.least_grade for plant in self.plants),
            "least feed": any(plant.least_feed for plant in self.plants),
            "two plants": len(self.plants) > 1,
            "stockpile": self.stockpile,
            f"{self.most_working} working": self.most_working,
        }
        mines = " + ".join("pit" if mine.precedence is None else "stopes" for mine in self.mines)
        return ", ".join([mines, *(feature for feature, has in features.items() if has)])


def draw(seed: int, tiny: bool = False) -> Complex:
    """A tiny one has some dozens of blocks, each with its own destination, so that HiGHS can solve it."""
    rng = np.random.default_rng([seed, tiny])
    periods = int(rng.integers(3, 5) if tiny else rng.integers(5, 11))
    life = periods * rng.uniform(0.5, 1.1)  # in which the plants could take all the ore
    count = int(rng.choice([1, 2, 3], p=[0.5, 0.25, 0.25]))
    blocks = int(rng.integers(30, 110) if tiny else rng.integers(400, 1800)) // count
    simulations = int(rng.choice([1, 1, 2] if tiny else [1, 3, 5])) if count == 1 else int(rng.integers(1, 3))
    mines = [
        (_stopes if rng.random() < 0.25 else _pit)(rng, name, blocks, 1 if tiny and at else simulations)
        for at, name in enumerate(("north", "middle", "south")[:count])
    ]
    mill = Plant("mill", round(rng.uniform(0.8, 0.92), 2), round(rng.uniform(11, 18), 1), None)

    # Capacities and fixed costs are sized to the ore, so that they bind and most complexes still pay.
    tonnes = np.concatenate([mine.tonnes for mine in mines])
    grades = np.concatenate([mine.grades.mean(axis=1) for mine in mines])
    costs = np.concatenate([np.full(len(mine.tonnes), mine.cost) for mine in mines])
    margins = tonnes * (grades / 100 * mill.recovery * PRICE - mill.cost - costs)
    ore = margins > 0
    feed, margin = tonnes[ore].sum() / life, margins[ore].sum() / life
    head_grade = np.average(grades[ore], weights=tonnes[ore])

    def fixed(chance: float, share: float = 1) -> float:
        return _rounded(margin * share * rng.uniform(0.1, 0.45)) if rng.random() < chance else 0

    def capacity(tonnes_a_period: float, over: float) -> Capacity:
        most = _rounded(max(tonnes_a_period, 2.2 * tonnes.max()))
        return Capacity(most, None if tiny or rng.random() < 0.5 else over)

    plants = [replace(mill, capacity=capacity(feed, 200), fixed=fixed(0.4))]
    if (chance := rng.random()) < 0.3:
        grade = round(head_grade * rng.uniform(0.9, 1.25), 4)
        step = Step(grade, round(rng.uniform(0.45, 0.85), 2), str(rng.choice(["price", "recovery"])))
        plants[0] = replace(plants[0], step=step)
    elif chance < 0.45:
        plants[0] = replace(plants[0], least_grade=round(head_grade * rng.uniform(0.85, 1.15), 4))
    if not tiny and rng.random() < 0.2:
        plants[0] = replace(plants[0], least_feed=_rounded(0.7 * feed))
    if rng.random() < 0.35:
        recovery, cost = round(rng.uniform(0.5, 0.85), 2), round(rng.uniform(5, 13), 1)
        plants.append(
            Plant("second", recovery, cost, capacity(feed * rng.uniform(0.3, 0.8), 200), fixed(0.5, 0.5))
        )
    names = tuple(plant.name for plant in plants)
    stockpile = None
    if not tiny and rng.random() < 0.4:
        to = names[: rng.integers(1, len(names) + 1)]
        stockpile = Stockpile(to, round(rng.uniform(0.5, 2), 1), capacity(feed * rng.uniform(0.5, 2), 20))
    most_working = int(rng.integers(1, count)) if count > 1 and rng.random() < 0.5 else None
    haste = count / (most_working or count) / life
    mines = [
        replace(
            mine,
            capacity=capacity(mine.tonnes.sum() * haste * rng.uniform(0.5, 1.1), 60),
            to=(*names, *["pile"] * bool(stockpile), "dump"),
            fixed=fixed(0.3, 1 / count),
            sinking_rate=2 if not tiny and mine.precedence is None and rng.random() < 0.2 else None,
        )
        for mine in mines
    ]
    path = str(rng.choice(PRICE_PATHS))
    return Complex(
        periods=periods,
        discount_rate=float(rng.choice([0.06, 0.08, 0.1, 0.12])),
        price_path=path,
        prices=_prices(rng, path, periods),
        mines=tuple(mines),
        plants=tuple(plants),
        groups="blocks" if tiny else int(rng.integers(8, 17)),
        stockpile=stockpile,
        fixed=fixed(0.3),
        most_working=most_working,
    )


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _prices(rng: Generator, path: str, periods: int) -> tuple[float, ...]:
    factors = np.ones(periods)
    if path == "spike":
        factors *= rng.uniform(0.55, 0.9)
        factors[rng.integers(periods)] = rng.uniform(1.4, 2)
    elif path != "flat":
        factors = np.linspace(rng.uniform(1.1, 1.5), rng.uniform(0.35, 0.8), periods)
    return tuple(_rounded(PRICE * factor) for factor in factors[:: -1 if path == "rising" else 1])


def _simulated(rng: Generator, trend: NDArray[np.float64], simulations: int) -> NDArray[np.float64]:
    """Lognormal about the trend: one smooth field that all simulations share, and one of their own."""

    def field() -> NDArray[np.float64]:
        smooth = gaussian_filter(rng.standard_normal(trend.shape), 0.8)
        return (smooth - smooth.mean()) / smooth.std()

    shared = trend * np.exp(0.35 * field())
    return np.stack([(shared * np.exp(0.2 * field())).ravel() for _ in range(simulations)], axis=1).round(3)


def _pit(rng: Generator, name: str, blocks: int, simulations: int) -> Mine:
    """One or two rich bodies in poor rock."""
    benches = max(2, round((blocks / 5) ** (1 / 3)))
    across = max(1, round((blocks / benches) ** 0.5 * 0.85))
    shape = np.array([max(3, round(blocks / benches / across)), across, benches])
    cells = np.indices(shape).reshape(3, -1).T
    trend = np.full(len(cells), 0.06)
    for _ in range(rng.integers(1, 3)):
        centre = (shape - 1) * rng.uniform([0.3, 0.3, 0.2], [0.7, 0.7, 0.8])
        reach = shape * rng.uniform([0.18, 0.18, 0.3], [0.3, 0.3, 0.5])
        trend += rng.uniform(1, 1.8) * np.exp(-(((cells - centre) / reach) ** 2).sum(axis=1))
    tonnes = (BLOCK**3 * rng.uniform(2.5, 2.8, len(cells))).round(-1)
    grades = _simulated(rng, trend.reshape(shape), simulations)
    return Mine(name, cells * BLOCK + BLOCK // 2, tonnes, grades, None, round(rng.uniform(2, 4), 1), None)


def _stopes(rng: Generator, name: str, blocks: int, simulations: int) -> Mine:
    """On each level a barren length of decline, which needs the one above, and the stopes that it opens."""
    shape = max(2, round(blocks**0.5 / 2)), max(3, round(blocks**0.5))
    level, place = np.indices(shape).reshape(2, -1)
    lag = int(rng.integers(2))
    arcs = [(block, block - along, lag) for block, along in enumerate(place.tolist()) if along]
    arcs += [(block, block - shape[1], 0) for block in range(shape[1], len(level), shape[1])]
    by_level = rng.uniform(1.1, 2.2, (shape[0], 1))
    grades = _simulated(rng, by_level * (np.arange(shape[1]) > 0), simulations)
    tonnes = rng.uniform(12e3, 24e3, len(level)).round(-2)
    centres = np.stack([place, 0 * place, -level], axis=1) * BLOCK
    return Mine(name, centres, tonnes, grades, tuple(arcs), round(rng.uniform(30, 45), 1), None)


def write(complex: Complex, folder: Path) -> Path:
    """Gives the definition's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for mine in complex.mines:
        count = mine.grades.shape[1]
        grades = ["cu"] if count == 1 else [f"cu_{number + 1}" for number in range(count)]
        columns = np.column_stack([mine.centres, mine.tonnes, mine.grades])
        _write_csv(folder / f"{mine.name}.csv", ["x", "y", "z", "tonnes", *grades], columns)
        if mine.precedence:
            arcs = np.add(mine.precedence, [1, 1, 0])
            _write_csv(folder / f"{mine.name}_precedence.csv", ["block", "needs", "lag"], arcs)
    text = yaml.safe_dump(_definition(complex), sort_keys=False, default_flow_style=None, width=110)
    (path := folder / "complex.yaml").write_text(text)
    return path


def _write_csv(path: Path, header: list[str], rows: NDArray[Any]) -> None:
    np.savetxt(path, rows, "%.10g", ",", header=",".join(header), comments="")


def _definition(complex: Complex) -> dict[str, Any]:
    def money(amount: float) -> float:
        return float(f"{amount * complex.money:.12g}")

    def fixed(amount: float, tonnes: str = "tonnes") -> dict[str, str]:
        return {"fixed": f"if({tonnes} > 0, -{money(amount)}, 0)"} if amount else {}

    def limit(capacity: Capacity | None) -> dict[str, Any]:
        if capacity is None:
            return {}
        cost = {"hard": True} if capacity.over is None else {"over": money(capacity.over)}
        return {"tonnes": {"max": capacity.tonnes} | cost}

    def mine(own: Mine) -> dict[str, Any]:
        pit = {"block_size": [BLOCK] * 3, "slope": 45, "sinking_rate": own.sinking_rate}
        return {
            "block_model": f"{own.name}.csv",
            **(pit if own.precedence is None else {"precedence": f"{own.name}_precedence.csv"}),
            "materials": {"rock": {"groups": complex.groups, "to": list(own.to)}},
            "cash": {"mining": f"-{money(own.cost)} * tonnes"} | fixed(own.fixed),
            "targets": limit(own.capacity),
        }

    def plant(own: Plant) -> dict[str, Any]:
        formulas, targets = {"recovered": str(own.recovery), "paid": "price"}, limit(own.capacity)
        if step := own.step:
            stepped = "paid" if step.of == "price" else "recovered"
            formulas[stepped] += f" * if(cu_grade >= {step.grade}, 1, {step.share})"
        if own.least_grade:  # in tonnes of metal, so that an idle plant meets it
            formulas["lack"] = f"{own.least_grade} / 100 * tonnes - cu_mass"
            targets["lack"] = {"max": 0, "hard": True}
        if own.least_feed:
            formulas["feed"] = "tonnes"
            targets["feed"] = {"min": own.least_feed, "under": money(5), "periods": "2-3"}
        cash = {"revenue": "recovered * cu_mass * paid", "processing": f"-{money(own.cost)} * tonnes"}
        return {"formulas": formulas, "cash": cash | fixed(own.fixed), "targets": targets}

    def stockpile(own: Stockpile) -> dict[str, Any]:
        cash = {"rehandling": f"-{money(own.rehandling)} * reclaimed_tonnes"}
        return {"to": list(own.to), "cash": cash, "targets": limit(own.capacity)}

    worked = " + ".join(f"{place.name}.tonnes" for place in (*complex.mines, *complex.plants))
    site: dict[str, Any] = {"cash": fixed(complex.fixed, worked)}
    if complex.most_working:
        site["formulas"] = {"working": " + ".join(f"({own.name}.tonnes > 0)" for own in complex.mines)}
        site["targets"] = {"working": {"max": complex.most_working, "hard": True}}
    return _given(
        {
            "format": 1,
            "name": str(complex),
            "periods": complex.periods,
            "discount_rate": complex.discount_rate,
            "attributes": {"cu": "%"},
            "parameters": {"price": [money(price) for price in complex.prices]},
            "mines": {own.name: _given(mine(own)) for own in complex.mines},
            "stockpiles": complex.stockpile and {"pile": _given(stockpile(complex.stockpile))},
            "destinations": {own.name: _given(plant(own)) for own in complex.plants} | {"dump": {}},
            "site": _given(site),
        }
    )


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}
