"""The keys of a definition and the kind of value that each takes."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from lodeplan.io.definitions import values as v
from lodeplan.io.definitions.section import Section
from lodeplan.io.definitions.surfaces import SurfaceKeys
from lodeplan.model.complex import Account
from lodeplan.model.definition.reading import AXES, Position, Vertical

MOST_ATTRIBUTES = 50
MOST_BENCHES = 100
MOST_INVESTMENTS = 50
MOST_PHASES = 50


class Target(Section):
    min: v.ByPeriod[v.Limit | None] = Field(default=[None])
    max: v.ByPeriod[v.Limit | None] = Field(default=[None])
    when: v.Formula | None = None
    under: v.Cost | None = None
    over: v.Cost | None = None
    periods: v.Range | None = None
    risk_discount_rate: v.Rate | None = None
    hard: v.Flag = False


class Location(Section):
    formulas: v.Named[v.Identifier, v.Formula] = Field(default={})
    cash: v.Named[v.Label, v.Formula] = Field(default={})
    targets: v.Named[str, Target] = Field(default={})
    accounts: v.Named[str, Annotated[Account, v.one_of(*get_args(Account))]] = Field(default={})
    recovered: v.Named[str, v.Text] = Field(default={})


class Simulations(Section):
    optimize: v.Range | None = None
    unseen: v.Range | None = Field(default=None, alias="validate")
    same_as: v.Text | None = None

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.same_as:
            if self.optimize or self.unseen:
                raise ValueError("with 'same_as', the other mine's 'optimize' and 'validate' apply")
        elif not self.optimize:
            raise ValueError("needs 'optimize', or 'same_as'")
        elif self.unseen and (first := max(self.optimize[0], self.unseen[0])) <= min(
            self.optimize[-1], self.unseen[-1]
        ):
            raise ValueError(f"simulation {first} is in both ranges; validation needs unseen simulations")
        return self


class Material(Section):
    groups: v.Groups | None = None
    cutoff_on: v.Text | None = None
    ranges: v.Named[str, Annotated[list[v.Number | None], Field(min_length=2, max_length=2)]] = Field(
        default={}
    )
    to: v.Names
    by: v.Names | None = None
    code: v.Text | None = None

    @model_validator(mode="after")
    def _one_policy(self) -> Self:
        if (self.groups is None) == (self.cutoff_on is None):
            raise ValueError("needs either 'groups' or 'cutoff_on'")
        return self


class Phases(Section):
    count: Annotated[v.Count, Field(le=MOST_PHASES)] | None = None
    column: v.Text | None = None
    file: v.FileName | None = None
    width: v.Length | None = None
    benches: Annotated[v.Count, Field(le=10_000)] | None = None

    @model_validator(mode="after")
    def _designed_or_given(self) -> Self:
        if (self.count is None) == (self.column is None):
            raise ValueError("needs either 'count', to design the phases, or 'column', to take given ones")
        if self.file and not self.column:
            raise ValueError("'file' holds given phases, so it needs their 'column' in place of 'count'")
        return self


class Pillar(Section):
    mine: v.Text = Field(alias="from")
    distance: Annotated[v.Amount, Field(le=1e6)]
    materials: v.Names | None = None


class Assume(Section):
    cv: Annotated[v.Named[str, v.BlockFormula], Field(min_length=1)]
    range: v.ByAxis[v.Length]
    correlation: Annotated[v.Number, Field(ge=-1, le=1)] = 0.0


class Slope(Section):
    angle: v.Angle
    benches: Annotated[v.Count, Field(le=MOST_BENCHES)] = 8
    zone_column: v.Text | None = None
    zones: v.Named[v.Text, v.Angle] = Field(default={})


def _slope(given: Any) -> Any:
    return given if isinstance(given, dict) else {"angle": given}


class Grid(Section):
    counts: v.ByAxis[Annotated[v.Count, Field(le=100_000_000)]] | None = None
    first_centre: v.ByAxis[v.Coordinate] | None = None
    azimuth: v.Azimuth | None = None
    coordinates: Annotated[Position, v.one_of(*get_args(Position))] | None = None
    first_index: Annotated[Literal["0", "1"], v.one_of("0", "1")] | None = None
    reversed: v.Listed[Annotated[str, v.one_of(*AXES)]] = Field(default=[])
    order: Annotated[str, v.one_of("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")] | None = None
    z: Annotated[Vertical, v.one_of(*get_args(Vertical))] | None = None


class Saved(Section):
    decimal: Annotated[str, v.one_of(".", ",")] | None = None
    encoding: v.Text | None = None
    sheet: v.Text | None = None


class Reading(Saved):
    columns: v.Named[str, v.Text] = Field(default={})
    units: v.Named[str, v.Text] = Field(default={})
    grid: Grid = Grid()
    block_size: v.ByAxis[v.Length] | None = None
    reblock: v.ByAxis[v.Length] | None = None
    missing: v.Listed[v.Marker] = Field(default=[])
    air: v.Listed[v.Text] | None = None
    defaults: v.Named[str, v.Number] = Field(default={})


class Corrections(Reading):
    """What `inspect` takes."""

    attributes: v.Named[v.Text, v.Unit] = Field(default={})


class Mine(Location, Reading, SurfaceKeys):
    block_model: v.FileNames
    materials: Annotated[v.Named[v.Label, Material], Field(min_length=1)]
    simulations: Simulations | None = None
    mined: v.FileName | None = None
    first_period: Annotated[v.Count, Field(le=9999)] = 1
    fixed_period: v.Text | None = None
    slope: Annotated[Slope, BeforeValidator(_slope)] | None = None
    precedence: v.FileName | None = None
    earliest_period: v.Text | None = None
    latest_period: v.Text | None = None
    sinking_rate: Annotated[v.Count, Field(le=10_000)] | None = None
    mining_width: v.Length | None = None
    phases: Phases | None = None
    pillar: Pillar | None = None
    derived: v.Named[v.Identifier, v.BlockFormula] = Field(default={})
    assume: Assume | None = None
    category: v.Text | None = None
    inventory_by: v.Listed[v.Text] = Field(default=[])


class Receiver(Location):
    arriving: v.Named[Annotated[v.Count, Field(le=v.MOST_PERIODS)], v.Named[str, v.Number]] = Field(
        default={}
    )


class Stockpile(Receiver):
    to: v.Names
    delay: v.Delay = 0
    opening: v.Named[str, v.Number] = Field(default={})


def _recovery(given: Any) -> Any:
    if given == "rest":
        return {"tonnes": "1"}  # it is clipped to what is left, as any recovery is
    if not isinstance(given, dict) or "tonnes" not in given:
        raise ValueError(
            "must be 'rest', or a mapping with a formula for tonnes, such as {tonnes: 0.03, cu: 0.9}"
        )
    return given


class Product(Section):
    recovery: Annotated[dict[str, v.Formula], BeforeValidator(_recovery)]
    to: v.Names
    delay: v.Delay = 0


class Destination(Receiver):
    to: v.Names | None = None
    delay: v.Delay = 0
    products: v.Named[v.Label, Product] = Field(default={})
    takes: Annotated[Literal["ore", "waste"], v.one_of("ore", "waste")] | None = None


class Investment(Section):
    cost: v.Formula
    most: v.Purchases = 1
    least: v.Purchases = 0
    periods: v.Range | None = None
    lead: v.Delay = 0
    life: Annotated[v.Count, Field(le=v.MOST_PERIODS)] | None = None
    in_service: v.ByPeriod[v.Purchases] = Field(default=[0])


class Closure(Section):
    cost: v.Formula


class Tax(Section):
    rate: v.Rate
    depreciation_years: v.Years
    opening_losses: v.Amount = 0.0
    opening_write_offs: v.ByPeriod[v.Number] = Field(default=[])


class WorkingCapital(Section):
    balance: v.Formula
    opening: v.Number = 0.0


class Downside(Section):
    share: v.Share
    weight: v.Rate


class ParameterFile(Saved):
    file: v.SourceName
    column: v.Text | None = None


Parameter = Annotated[
    Annotated[v.ByPeriod[v.Number], Tag("[numbers]")] | Annotated[ParameterFile, Tag("[file]")],
    Discriminator(lambda given: "[file]" if isinstance(given, dict) else "[numbers]"),
]


def _format(given: Any) -> Any:
    if given not in ("1", "1.0"):
        raise ValueError("this version of Lodeplan reads only format 1")
    return 1


class Complex(Section):
    format: Annotated[Literal[1], BeforeValidator(_format)]
    name: v.Text
    periods: Annotated[v.Count, Field(le=v.MOST_PERIODS)]
    discount_rate: v.Rate
    risk_discount_rate: v.Rate | None = None
    cash_timing: Annotated[Literal["start", "middle", "end"], v.one_of("start", "middle", "end")] = "end"
    scenarios: Annotated[v.Count, Field(le=1_000_000)] | None = None
    attributes: Annotated[v.Named[v.Identifier, v.Unit], Field(max_length=MOST_ATTRIBUTES)] = Field(
        default={}
    )
    parameters: v.Named[v.Identifier, Parameter] = Field(default={})
    curves: v.Named[v.Identifier, v.Curve] = Field(default={})
    mines: Annotated[v.Named[v.Label, Mine], Field(min_length=1)]
    stockpiles: v.Named[v.Label, Stockpile] = Field(default={})
    destinations: Annotated[v.Named[v.Label, Destination], Field(min_length=1)]
    site: Location = Location()
    currency: Annotated[v.Label, Field(max_length=12)] | None = None
    money: Annotated[Literal["real", "nominal"], v.one_of("real", "nominal")] | None = None
    first_year: Annotated[v.Number, Field(ge=1, le=9999)] | None = None
    period_years: v.ByPeriod[v.Years] | None = None
    capital: v.Named[v.Label, v.Formula] = Field(default={})
    investments: Annotated[v.Named[v.Identifier, Investment], Field(max_length=MOST_INVESTMENTS)] = Field(
        default={}
    )
    closure: Closure | None = None
    tax: Tax | None = None
    working_capital: WorkingCapital | None = None
    downside: Downside | None = None
