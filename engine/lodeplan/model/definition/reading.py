"""How a mine's block model is to be understood, where its files do not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Size = tuple[float, float, float]
Position = Literal["centre", "low_corner", "high_corner"]
Vertical = Literal["elevation", "depth"]

AXES, SIZES, INDICES = ("x", "y", "z"), ("dx", "dy", "dz"), ("i", "j", "k")
ROLES = (*AXES, *SIZES, *INDICES, "volume", "fill", "density", "tonnes", "material", "realization", "block")
OR_NONE = " or none"  # after a name in `columns`: the file may lack that column


@dataclass(frozen=True, kw_only=True)
class GridKeys:
    """What is known of a grid, from the definition or from a file's header."""

    counts: tuple[int, int, int] | None = None
    first_centre: Size | None = None
    azimuth: float | None = None
    coordinates: Position | None = None
    first_index: int | None = None
    reversed: tuple[str, ...] = ()  # the axes against which indices and rows run
    order: str | None = None  # the axes along which rows with no place run, the fastest first
    z: Vertical | None = None


@dataclass(frozen=True, kw_only=True)
class Saved:
    """How a table was saved."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, kw_only=True)
class Reading:
    saved: Saved = Saved()
    columns: Mapping[str, str] = field(default_factory=dict)  # role or attribute: its name in the file
    optional: tuple[str, ...] = ()  # the attributes in `columns` whose column the file may lack
    units: Mapping[str, str] = field(default_factory=dict)
    grid: GridKeys = GridKeys()
    reblock: Size | None = None
    missing: tuple[float | Literal["negative"], ...] = ()
    air: tuple[str, ...] | None = None  # None: the usual words
