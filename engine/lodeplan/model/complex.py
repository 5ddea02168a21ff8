"""A checked definition. Every name in it resolves, and every list by period has `periods` entries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Literal, TypeVar

from lodeplan.model.definition.reading import Reading, Saved, Size
from lodeplan.model.definition.syntax import Formula
from lodeplan.model.rules.periods import FixedPeriod
from lodeplan.model.rules.precedence import Precedence
from lodeplan.model.rules.rule import Rule
from lodeplan.model.rules.slope import Slope

MASS_PER_GRADE = {"%": 0.01, "g/t": 1.0, "ppm": 1.0, "oz/t": 1.0}  # the other unit is "sum"
HARD_TOLERANCE = 1e-6  # of max(|bound|, 1)

Kind = TypeVar("Kind", bound=Rule)

STOCKPILE_PREFIXES = ("", "received_", "reclaimed_")
SITE_TOTALS = ("cash_flow", "cumulative_npv")  # in the results; formulas cannot read them


def quantities_of(attribute: str, unit: str) -> dict[str, str]:
    """The quantities that an attribute gives every location, with their units."""
    if unit not in MASS_PER_GRADE:
        return {attribute: ""}
    return {f"{attribute}_mass": {"%": "t", "oz/t": "oz"}.get(unit, "g"), f"{attribute}_grade": unit}


@dataclass(frozen=True, kw_only=True)
class Target:
    """A bound is None where the period has none, or lies outside the target's `periods`."""

    min: tuple[float | None, ...]
    max: tuple[float | None, ...]
    risk_discount_rate: float
    under: Formula | None = None
    over: Formula | None = None
    hard: bool = False


@dataclass(frozen=True, kw_only=True)
class Location:
    """What mines, stockpiles, destinations and `site` share. A formula follows those that it uses."""

    formulas: Mapping[str, Formula] = field(default_factory=dict)
    cash: Mapping[str, Formula] = field(default_factory=dict)
    targets: Mapping[str, Target] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Material:
    groups: int | Literal["blocks"]
    to: tuple[str, ...]
    by: tuple[str, ...] | None = None
    code: str | None = None  # what the block model calls it, if not by its name


@dataclass(frozen=True, kw_only=True)
class Mine(Location):
    block_model: str
    more_files: tuple[str, ...] = ()  # of the same model, with further simulations
    reading: Reading = field(default_factory=Reading)
    materials: Mapping[str, Material]
    optimize: range | None = None  # None: every simulation in the file
    validate: range | None = None
    defaults: Mapping[str, float] = field(default_factory=dict)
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
    def precedence(self) -> str | None:
        """The file's name."""
        return rule.file if (rule := self.rule(Precedence)) else None


@dataclass(frozen=True, kw_only=True)
class Product:
    """`recovery` has a formula for tonnes and for every attribute; `rest` is the number 1 for each."""

    recovery: Mapping[str, Formula]
    to: tuple[str, ...]
    delay: int = 0


@dataclass(frozen=True, kw_only=True)
class Stockpile(Location):
    """`opening` holds the masses on hand before period 1, by attribute and for `tonnes`, or nothing."""

    to: tuple[str, ...]
    delay: int = 0
    opening: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Destination(Location):
    """A plain `to` is one product, named "", that recovers everything."""

    products: Mapping[str, Product] = field(default_factory=dict)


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
    warnings: tuple[str, ...] = field(default=(), compare=False)  # keys that are allowed but have no effect

    @property
    def files(self) -> tuple[str, ...]:
        """The files that the definition names, each once and as written."""
        names = [n for mine in self.mines.values() for n in (*mine.block_models, mine.precedence) if n]
        names += [value.file for value in self.parameters.values() if isinstance(value, ParameterFile)]
        return tuple(dict.fromkeys(names))

    @property
    def masses(self) -> tuple[str, ...]:
        """What flows through the network, in the order of every `mass` axis."""
        return ("tonnes", *self.attributes)

    @property
    def locations(self) -> dict[str, Location]:
        return {**self.mines, **self.stockpiles, **self.destinations, "site": self.site}

    def discount(self, rate: float) -> list[float]:
        """What one unit of money in each period is worth today."""
        first = {"start": 0.0, "middle": 0.5, "end": 1.0}[self.cash_timing]
        return [(1 + rate) ** -(first + period) for period in range(self.periods)]

    def outlets(self, name: str) -> Mapping[str, Product | Stockpile]:
        """What a stockpile or destination sends on, by product. Each has `to` and `delay`."""
        return {"": self.stockpiles[name]} if name in self.stockpiles else self.destinations[name].products

    def flow_order(self) -> list[str]:
        """Stockpiles and destinations, each after those that feed it within a period."""
        names = [*self.stockpiles, *self.destinations]
        order = TopologicalSorter[str](dict.fromkeys(names, ()))
        for name in names:
            for outlet in self.outlets(name).values():
                for receiver in () if outlet.delay else outlet.to:
                    order.add(receiver, name)
        return list(order.static_order())


def tolerance(bound: float) -> float:
    """The miss up to which a bound counts as met."""
    return HARD_TOLERANCE * max(abs(bound), 1)
