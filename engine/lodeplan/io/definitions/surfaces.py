"""A mine's keys for surfaces and polygons."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from lodeplan.io.definitions import values as v
from lodeplan.io.definitions.numbers import to_number
from lodeplan.io.definitions.section import Section
from lodeplan.model.definition import surfaces as model
from lodeplan.model.definition.reading import Saved


class ShapeFile(Section):
    file: v.FileName
    layer: v.Text | None = None
    decimal: Annotated[str, v.one_of(".", ",")] | None = None
    encoding: v.Text | None = None
    sheet: v.Text | None = None

    def built(self) -> model.ShapeFile:
        saved = Saved(decimal=self.decimal, encoding=self.encoding, sheet=self.sheet)
        return model.ShapeFile(self.file, self.layer, saved)


Shape = Annotated[
    ShapeFile, BeforeValidator(lambda given: given if isinstance(given, dict) else {"file": given})
]


class Restriction(Section):
    surface: Shape | None = None
    polygon: Shape | None = None
    outside: v.Flag = False
    periods: v.Range | None = None

    @model_validator(mode="after")
    def _one_shape_from_the_start(self) -> Self:
        if (self.surface is None) == (self.polygon is None):
            raise ValueError("needs either 'surface' or 'polygon'")
        if self.outside and self.surface:
            raise ValueError("'outside' is for a polygon; a surface keeps the plan from the rock below it")
        if self.periods and self.periods.start != 1:
            raise ValueError(f"its 'periods' must start at 1, as in 1-{self.periods[-1]}")
        return self

    def built(self) -> model.Restriction:
        shape = self.surface or self.polygon
        assert shape
        until = self.periods[-1] if self.periods else None
        return model.Restriction(
            shape=shape.built(), is_polygon=not self.surface, outside=self.outside, until=until
        )


class Deadline(Section):
    surface: Shape
    by: Annotated[v.Count, Field(le=v.MOST_PERIODS)]


def _number_or_text(given: Any) -> float | str:
    try:
        return to_number(given)
    except ValueError:
        if isinstance(given, str) and given.strip():
            return given
    raise ValueError("must be a number, or the text of a column of codes")


class WasteFill(Section):
    density: v.Length
    material: v.Text | None = None
    values: v.Named[v.Text, Annotated[float | str, PlainValidator(_number_or_text)]] = Field(default={})


class SurfaceKeys(Section):
    topography: Shape | None = None
    restrict: v.Listed[Restriction] = Field(default=[])
    force: v.Listed[Deadline] = Field(default=[])
    waste_fill: WasteFill | None = None

    def surfaces(self) -> model.Surfaces:
        return model.Surfaces(
            topography=self.topography.built() if self.topography else None,
            restrict=tuple(each.built() for each in self.restrict),
            force=tuple(model.Deadline(shape=each.surface.built(), by=each.by) for each in self.force),
            fill=model.WasteFill(**dict(self.waste_fill)) if self.waste_fill else None,
        )
