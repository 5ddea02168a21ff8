"""A checked definition. Every name in it resolves, and every list by period has `periods` entries."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from typing import Literal, TypeVar

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.definition.finance import Downside, Investment, Tax, WorkingCapital
from lodeplan.model.definition.reading import Reading, Saved, Size
from lodeplan.model.definition.surfaces import Surfaces
from lodeplan.model.definition.syntax import Formula
from lodeplan.model.rules.periods import FixedPeriod
from lodeplan.model.rules.phases import Phases
from lodeplan.model.rules.phases_in_file import PhasesInFile
from lodeplan.model.rules.pillar import Pillar
from lodeplan.model.rules.precedence import Precedence
from lodeplan.model.rules.rule import Rule
from lodeplan.model.rules.slope import Slope

MASS_PER_GRADE = {"%": 0.01, "g/t": 1.0, "ppm": 1.0, "oz/t": 1.0, "per_tonne": 1.0}  # the other unit is "sum"
HARD_TOLERANCE = 1e-6  # of max(|bound|, 1)

Kind = TypeVar("Kind", bound=Rule)
Place = TypeVar("Place", bound="Location")
Account = Literal["revenue", "royalty", "operating", "other"]
Limit = float | Formula | None  # a formula here is a given one: it reads no flow

STOCKPILE_PREFIXES = ("", "received_", "reclaimed_")
SITE_TOTALS = ("cash_flow", "cumulative_npv")  # in the results; formulas cannot read them


def quantities_of(attribute: str, unit: str) -> dict[str, str]:
    """The quantities that an attribute gives every location, with their units."""
    if unit not in MASS_PER_GRADE:
        return {attribute: ""}
    mass = {"%": "t", "oz/t": "oz", "per_tonne": ""}.get(unit, "g")
    return {f"{attribute}_mass": mass, f"{attribute}_grade": "per t" if unit == "per_tonne" else unit}


@dataclass(frozen=True, kw_only=True)
class Target:
    """A bound is None where the period has none, or lies outside the target's `periods`."""

    min: tuple[Limit, ...]
    max: tuple[Limit, ...]
    risk_discount_rate: float
    under: Formula | None = None
    over: Formula | None = None
    hard: bool = False
    when: Formula | None = None


@dataclass(frozen=True, kw_only=True)
class Location:
    """What mines, stockpiles, destinations and `site` share. A formula follows those that it uses."""

    formulas: Mapping[str, Formula] = field(default_factory=dict)
    cash: Mapping[str, Formula] = field(default_factory=dict)
    targets: Mapping[str, Target] = field(default_factory=dict)
    # Labels for a study's tables, which change no figure:
    accounts: Mapping[str, Account] = field(default_factory=dict)  # by cash line
    recovered: Mapping[str, str] = field(default_factory=dict)  # attribute: the quantity or formula


@dataclass(frozen=True, kw_only=True)
class Material:
    groups: int | Literal["blocks"] | None  # None with `cutoff_on`
    to: tuple[str, ...]
    by: tuple[str, ...] | None = None
    code: str | None = None  # what the block model calls it, if not by its name
    cutoff_on: str | None = None
    ranges: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)  # by destination


@dataclass(frozen=True, kw_only=True)
class Assume:
    cv: Mapping[str, Formula]  # by attribute
    range: Size
    correlation: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Mine(Location):
    block_model: str
    more_files: tuple[str, ...] = ()  # of the same model, with further simulations
    reading: Reading = field(default_factory=Reading)
    materials: Mapping[str, Material]
    optimize: range | None = None  # None: every simulation in the file
    validate: range | None = None
    same_as: str | None = None  # the mine whose simulations it takes
    defaults: Mapping[str, float] = field(default_factory=dict)
    derived: Mapping[str, Formula] = field(default_factory=dict)
    assume: Assume | None = None
    surfaces: Surfaces = field(default_factory=Surfaces)
    mined: str | None = None  # the file of the blocks that were mined before period 1
    first_period: int = 1  # what the block model's columns of periods call period 1
    category: str | None = None  # the column of resource categories
    inventory_by: tuple[str, ...] = ()  # further columns by which to split the inventory
    block_size: Size | None = None  # in a case, that of the blocks that are planned
    rules: tuple[Rule, ...] = ()  # in the order of `RULES`

    @property
    def block_models(self) -> tuple[str, ...]:
        return (self.block_model, *self.more_files)

    def rule(self, kind: type[Kind]) -> Kind | None:
        return next((rule for rule in self.rules if isinstance(rule, kind)), None)

    @property
    def rules_in_force(self) -> tuple[Rule, ...]:
        return (self.fixed_period,) if self.fixed_period else self.rules

    @property
    def fixed_period(self) -> FixedPeriod | None:
        return self.rule(FixedPeriod)

    @property
    def slope(self) -> Slope | None:
        return self.rule(Slope)

    @property
    def phases(self) -> Phases | None:
        return self.rule(Phases)

    @property
    def pillar(self) -> Pillar | None:
        return self.rule(Pillar)

    @property
    def precedence(self) -> str | None:
        """The file's name."""
        return rule.file if (rule := self.rule(Precedence)) else None

    @property
    def phase_file(self) -> str | None:
        return rule.file if (rule := self.rule(PhasesInFile)) else None


@dataclass(frozen=True, kw_only=True)
class Product:
    """`recovery` has a formula for tonnes and for every attribute; `rest` is the number 1 for each."""

    recovery: Mapping[str, Formula]
    to: tuple[str, ...]
    delay: int = 0


@dataclass(frozen=True, kw_only=True)
class Receiver(Location):
    """`arriving` holds what was sent before period 1: by the period of its arrival, the masses."""

    arriving: Mapping[int, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Stockpile(Receiver):
    """`opening` holds the masses on hand before period 1, by attribute and for `tonnes`, or nothing."""

    to: tuple[str, ...]
    delay: int = 0
    opening: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Destination(Receiver):
    """A plain `to` is one product, named "", that recovers everything."""

    products: Mapping[str, Product] = field(default_factory=dict)
    takes: Literal["ore", "waste"] | None = None  # a label


@dataclass(frozen=True)
class ParameterFile:
    file: str
    saved: Saved = field(default_factory=Saved)
    column: str | None = None  # what the file calls it, if not by its name


@dataclass(frozen=True, kw_only=True)
class Complex:
    name: str
    periods: int
    discount_rate: float
    mines: Mapping[str, Mine]
    destinations: Mapping[str, Destination]
    stockpiles: Mapping[str, Stockpile] = field(default_factory=dict)
    site: Location = field(default_factory=Location)
    cash_timing: Literal["start", "middle", "end"] = "end"
    scenarios: int | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)  # name: unit, without tonnes
    parameters: Mapping[str, tuple[float, ...] | ParameterFile] = field(default_factory=dict)
    curves: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    currency: str | None = None
    money: Literal["real", "nominal"] | None = None
    first_year: float | None = None
    period_years: tuple[float, ...] | None = None
    capital: Mapping[str, Formula] = field(default_factory=dict)
    investments: Mapping[str, Investment] = field(default_factory=dict)
    closure: Formula | None = None  # its cost, which is paid in the last period
    horizon: int | None = None  # the definition's `periods`, where a plan's closure has cut them
    tax: Tax | None = None
    working_capital: WorkingCapital | None = None
    downside: Downside | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)  # keys that are allowed but have no effect

    @property
    def files(self) -> tuple[str, ...]:
        """The files that the definition names, each once and as written."""
        names = [n for mine in self.mines.values() for n in (*mine.block_models, mine.precedence) if n]
        names += [name for mine in self.mines.values() for name in mine.surfaces.files]
        names += [name for mine in self.mines.values() for name in (mine.mined, mine.phase_file) if name]
        names += [value.file for value in self.parameters.values() if isinstance(value, ParameterFile)]
        return tuple(dict.fromkeys(names))

    @property
    def masses(self) -> tuple[str, ...]:
        """What flows through the network, in the order of every `mass` axis."""
        return ("tonnes", *self.attributes)

    @property
    def locations(self) -> dict[str, Location]:
        return {**self.mines, **self.stockpiles, **self.destinations, "site": self.site}

    @property
    def lengths(self) -> Floats:
        """[period], in years."""
        return np.array(self.period_years or [1.0] * self.periods)

    @property
    def years(self) -> Floats:
        """[period]: when its cash flows."""
        still_to_come = {"start": 1.0, "middle": 0.5, "end": 0.0}[self.cash_timing]
        return np.asarray(np.cumsum(self.lengths) - still_to_come * self.lengths)

    def discount(self, rate: float) -> list[float]:
        """What one unit of money in each period is worth today."""
        return [(1 + rate) ** -years for years in self.years.tolist()]

    def objective(self, values: Floats) -> float:
        """From each scenario's NPV less its penalty."""
        if not self.downside or not np.isfinite(values).all():
            return float(values.mean())
        weight, worst = self.downside.weight, np.sort(values) @ self.downside.worst(len(values))
        return float((1 - weight) * values.mean() + weight * worst)

    def with_targets(self, change: Callable[[str, Target], Target]) -> "Complex":
        """`change` gets each target with its name, such as `mill.tonnes`."""

        def changed(place: str, location: Place) -> Place:
            targets = {name: change(f"{place}.{name}", target) for name, target in location.targets.items()}
            return replace(location, targets=targets)

        def each(locations: Mapping[str, Place]) -> dict[str, Place]:
            return {place: changed(place, location) for place, location in locations.items()}

        return replace(
            self,
            mines=each(self.mines),
            stockpiles=each(self.stockpiles),
            destinations=each(self.destinations),
            site=changed("site", self.site),
        )

    def until(self, last: int) -> "Complex":
        """As if `periods` were that number."""
        return replace(
            self.with_targets(lambda _, each: replace(each, min=each.min[:last], max=each.max[:last])),
            periods=last,
            horizon=self.horizon or self.periods,
            period_years=self.period_years and self.period_years[:last],
            parameters={
                name: each[:last] if isinstance(each, tuple) else each
                for name, each in self.parameters.items()
            },
        )

    def outlets(self, name: str) -> Mapping[str, Product | Stockpile]:
        """What a stockpile or destination sends on, by product. Each has `to` and `delay`."""
        return {"": self.stockpiles[name]} if name in self.stockpiles else self.destinations[name].products

    def under_way(self) -> Iterator[tuple[str, int, list[float]]]:
        """What was sent before period 1 and arrives in time: the receiver, the period and the masses."""
        for name, receiver in (*self.stockpiles.items(), *self.destinations.items()):
            for period, amounts in receiver.arriving.items():
                if period <= self.periods:
                    yield name, period, [amounts[mass] for mass in self.masses]

    def flow_order(self) -> list[str]:
        """Stockpiles and destinations, each after those that feed it within a period."""
        names = [*self.stockpiles, *self.destinations]
        order = TopologicalSorter[str](dict.fromkeys(names, ()))
        for name in names:
            for outlet in self.outlets(name).values():
                for receiver in () if outlet.delay else outlet.to:
                    order.add(receiver, name)
        return list(order.static_order())


def tolerance(bound: Floats) -> Floats:
    """The miss up to which a bound counts as met."""
    return np.asarray(HARD_TOLERANCE * np.maximum(np.abs(bound), 1))
