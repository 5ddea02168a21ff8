"""What a file's header says of its grid."""

import math
import re
from dataclasses import dataclass

import numpy as np

from lodeplan.io.block_models import names
from lodeplan.io.tables import Columns, Table
from lodeplan.model.definition.reading import Position, Size
from lodeplan.model.grid import turned

SHIFTS: dict[Position, float] = {"centre": 0, "low_corner": 0.5, "high_corner": -0.5}  # to the centre
_NUMBER = r"[-+]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_DIPS = "The header says that the grid dips, but benches must be level. Export the model on a level grid."


@dataclass(frozen=True, kw_only=True)
class Declared:
    counts: tuple[int, int, int] | None = None
    size: Size | None = None
    origin: Size | None = None  # a point of the first cell
    origin_is: Position = "centre"
    azimuth: float | None = None
    coordinates: Position | None = None
    own_frame: Size | None = None  # the origin in the rows' coordinates, if those are not the world's
    realizations: int | None = None

    def first_centre(self, size: Size, azimuth: float) -> Size | None:
        if self.origin is None:
            return None
        x, y, z = (self.origin + turned(SHIFTS[self.origin_is] * np.array(size), azimuth)).tolist()
        return x, y, z


def read_declared(table: Table, points: Columns, coordinates: Position | None) -> Declared:
    """`points` are the columns of coordinates, and `coordinates` what the definition says that they mark."""
    if table.header.kind == "gslib" and not points:
        return _gslib(*table.header.above)
    if table.header.kind == "mesh":
        return Declared(azimuth=table.header.azimuth)
    return _leapfrog(table) or _micromine(table, coordinates) or _datamine(table, points) or Declared()


def _gslib(title: str, line: str) -> Declared:
    """Line 2 may go on with the counts, the first centre, the sizes and the realizations."""
    numbers = _numbers(re.split("[a-cf-zA-CF-Z]", line)[0].replace(",", " "))[1:]
    in_title = re.search(r"\( *([0-9]+) *x *([0-9]+) *x *([0-9]+) *\)", title)
    counts = _counts(numbers[:3]) or _counts(_numbers(" ".join(in_title.groups())) if in_title else [])
    size = _size(numbers[6:9])
    realizations = int(numbers[9]) if len(numbers) > 9 and numbers[9] >= 1 else None
    return Declared(counts=counts, size=size, origin=size and _point(numbers[3:6]), realizations=realizations)


def _leapfrog(table: Table) -> Declared | None:
    pairs = (line.lower().strip(' \t#"').partition(":") for line in table.header.above)
    said = {key.strip(): _numbers(re.sub(", |[;\t]", " ", value)) for key, _, value in pairs}
    size = _size((said.get("parent block size") or said.get("block size") or [])[:3])
    centre = said.get("minimum parent centroid") or said.get("minimum centroid") or []
    if not size or not (origin := _point((centre or said.get("minimum corner") or [])[:3])):
        return None
    azimuth, dip, pitch = ((said.get(key) or [0.0])[0] for key in ("azimuth", "dip", "pitch"))
    if dip:
        raise table.error(_DIPS)
    return Declared(
        counts=_counts((said.get("size in parent blocks") or said.get("size in blocks") or [])[:3]),
        size=size,
        origin=origin,
        origin_is="centre" if centre else "low_corner",
        azimuth=(azimuth + pitch) % 360,
    )


def _micromine(table: Table, coordinates: Position | None) -> Declared | None:
    """A row of origin and size along each axis, then a word; and a row of rotations if there are any."""
    rows = [[cell for cell in row if cell] for row in table.header.below]
    for row, after in zip(rows, [*rows[1:], []], strict=False):
        numbers = _numbers(" ".join(row[:6]))
        if len(row) != 7 or len(numbers) != 6 or not (size := _size(numbers[1::2])):
            continue
        words: dict[Position, str] = {
            "centre": "cent",
            "low_corner": "bot|left|low",
            "high_corner": "top|right",
        }
        position = next((key for key, word in words.items() if re.search(word, row[6].lower())), coordinates)
        if position is None:
            raise table.error(
                f"The header says that the coordinates mark {row[6][:40]!r}. "
                "Say what that is in `grid: {coordinates: ...}`: centre, low_corner or high_corner."
            )
        turns = _numbers(" ".join(after)) if len(after) == 6 else [0.0] * 3
        if any(turns[1:3]):
            raise table.error(_DIPS)
        origin, azimuth = _point(numbers[::2]), turns[0] % 360 if turns else None
        return Declared(size=size, origin=origin, origin_is=position, azimuth=azimuth, coordinates=position)
    return None


def _datamine(table: Table, points: Columns) -> Declared | None:
    """Fields that are the same in every row. In a rotated model, XC and YC are in the model's own frame."""
    if not (corner := _point(_first_row(table, names.DATAMINE_CORNER))):
        return None
    pivot = _point(_first_row(table, names.DATAMINE_PIVOT))
    angles, about = _first_row(table, names.DATAMINE_ANGLES), _first_row(table, names.DATAMINE_AXES)
    if not (pivot and angles and about):
        return Declared(origin=corner, origin_is="low_corner")
    turns = [(angle, axis) for angle, axis in zip(angles, about, strict=True) if abs(angle) > 0 and axis > 0]
    if any(axis != 3 or math.isinf(angle) for angle, axis in turns):
        raise table.error(_DIPS)
    azimuth = sum(angle for angle, _ in turns) % 360
    own_frame = corner if points[:1] == ("xc",) else None
    return Declared(origin=pivot, origin_is="low_corner", azimuth=azimuth, own_frame=own_frame)


def _first_row(table: Table, columns: Columns) -> list[float]:
    if not all(column in table for column in columns):
        return []
    return next((rows[0].tolist() for rows in table.scan(columns) if len(rows)), [])


def _numbers(text: str) -> list[float]:
    if len(re.findall("[0-9],[-+0-9]", text)) > len(text.split()):  # commas part them
        text = text.replace(",", " ")
    found = re.findall(_NUMBER, re.sub("(?<=[0-9]),(?=[0-9])", ".", text[:1000]))
    return [number for word in found if math.isfinite(number := float(word.lower().replace("d", "e")))]


def _point(numbers: list[float]) -> Size | None:
    fits = len(numbers) == 3 and all(abs(number) <= 1e9 for number in numbers)
    return (numbers[0], numbers[1], numbers[2]) if fits else None


def _size(numbers: list[float]) -> Size | None:
    return _point(numbers) if all(number >= 1e-6 for number in numbers) else None


def _counts(numbers: list[float]) -> tuple[int, int, int] | None:
    whole = _point(numbers) and all(number >= 1 and number.is_integer() for number in numbers)
    return (int(numbers[0]), int(numbers[1]), int(numbers[2])) if whole else None
