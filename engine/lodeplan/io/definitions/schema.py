"""The keys of a definition and the kind of value that each takes."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from lodeplan.io.definitions import values as v
from lodeplan.model.definition.reading import AXES, Position, Vertical

MOST_ATTRIBUTES = 50
MOST_BENCHES = 100


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        """`null` leaves a key out. An unknown key is given the known ones, for its error to suggest."""
        if not isinstance(given, dict):
            return given or {}
        known = [field.alias or name for name, field in cls.model_fields.items()]
        marked = {key: value if key in known else known for key, value in given.items()}
        return {key: value for key, value in marked.items() if value is not None}


class Target(Section):
    min: v.ByPeriod[v.Number | None] = Field(default=[None])
    max: v.ByPeriod[v.Number | None] = Field(default=[None])
    under: v.Cost | None = None
    over: v.Cost | None = None
    periods: v.Range | None = None
    risk_discount_rate: v.Rate | None = None
    hard: v.Flag = False


class Location(Section):
    formulas: v.Named[v.Identifier, v.Formula] = Field(default={})
    cash: v.Named[v.Label, v.Formula] = Field(default={})
    targets: v.Named[str, Target] = Field(default={})


class Simulations(Section):
    optimize: v.Range
    unseen: v.Range | None = Field(default=None, alias="validate")

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.unseen and (first := max(self.optimize[0], self.unseen[0])) <= min(
            self.optimize[-1], self.unseen[-1]
        ):
            raise ValueError(f"simulation {first} is in both ranges; validation needs unseen simulations")
        return self


class Material(Section):
    groups: v.Groups
    to: v.Names
    by: v.Names | None = None
    code: v.Text | None = None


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


class Mine(Location, Reading):
    block_model: v.FileNames
    materials: Annotated[v.Named[v.Label, Material], Field(min_length=1)]
    simulations: Simulations | None = None
    fixed_period: v.Text | None = None
    slope: Annotated[Slope, BeforeValidator(_slope)] | None = None
    precedence: v.FileName | None = None
    earliest_period: v.Text | None = None
    latest_period: v.Text | None = None
    sinking_rate: Annotated[v.Count, Field(le=10_000)] | None = None
    mining_width: v.Length | None = None


class Stockpile(Location):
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


class Destination(Location):
    to: v.Names | None = None
    delay: v.Delay = 0
    products: v.Named[v.Label, Product] = Field(default={})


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
