"""What a mine's definition says of the ground's surface, and of where it may and must dig."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lodeplan.model.definition.reading import Saved


@dataclass(frozen=True)
class ShapeFile:
    """The file of a surface or a polygon."""

    file: str
    layer: str | None = None  # of a DXF drawing, or the number of a Surpac string
    saved: Saved = field(default_factory=Saved)

    def __str__(self) -> str:
        return f"{self.file}, layer {self.layer}" if self.layer else self.file


@dataclass(frozen=True, kw_only=True)
class Restriction:
    """Rock below a surface, or on one side of a polygon, that may not be mined."""

    shape: ShapeFile
    is_polygon: bool = False
    outside: bool = False
    until: int | None = None  # the last period in which it holds; None: all

    @property
    def side(self) -> str:
        return "outside" if self.outside else "inside" if self.is_polygon else "below"


@dataclass(frozen=True, kw_only=True)
class Deadline:
    """Rock above a surface that must be mined."""

    shape: ShapeFile
    by: int


@dataclass(frozen=True, kw_only=True)
class WasteFill:
    density: float  # in the mine's unit of density
    material: str | None = None
    values: Mapping[str, float | str] = field(default_factory=dict)  # by attribute or column


@dataclass(frozen=True, kw_only=True)
class Surfaces:
    topography: ShapeFile | None = None
    restrict: tuple[Restriction, ...] = ()
    force: tuple[Deadline, ...] = ()
    fill: WasteFill | None = None

    @property
    def files(self) -> tuple[str, ...]:
        shapes = [self.topography, *(each.shape for each in self.restrict + self.force)]
        return tuple(shape.file for shape in shapes if shape)
