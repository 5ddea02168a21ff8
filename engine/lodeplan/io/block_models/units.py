"""From a file's units to tonnes and the attributes' own units."""

import re

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.names import compact, split_suffix
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.messages import Messages
from lodeplan.model.definition import units
from lodeplan.model.grid import Grid

USUAL_DENSITY = 0.8, 8  # in t/m3, from ice to massive galena
_HIGHEST_BENCH = 22  # in metres. Benches in feet are seldom lower
_FEET = re.compile(r"(?i)(?<![a-z])(feet|ft)\b")
_LENGTH = "Give `units: {length: ft}` or `units: {length: m}`."


def length_unit(layout: Layout, request: Request) -> str | None:
    """None if nothing says, and then it is metres."""
    said = [request.reading.units.get("length"), *layout.lengths.values(), layout.volume_unit]
    return next((unit for unit in said if unit in units.LENGTH), None)


def check_units(layout: Layout, request: Request, messages: Messages) -> None:
    """Where the header says something of units that would otherwise be passed over."""
    table, given = layout.table, request.reading.units
    taken_as = {"tonnes": "t/m3" if layout.mass == "density" else "t", **request.attributes}
    for name, wanted in taken_as.items():
        family = layout.quantities[name]
        if (
            family
            and family.unit
            and wanted not in units.SIGNED
            and not (file_unit(layout, name, request) or _in_tons(layout, name))
        ):
            messages.warn(
                table,
                f"column {next(iter(family))} is in {family.unit!r}, which is not converted: it is taken as "
                f"{wanted}. Say what it is in `units`.",
            )
    if layout.volume_unit not in (None, *units.LENGTH):
        messages.warn(table, f"column {layout.volume} is in {layout.volume_unit!r}, which is not converted.")
    if "length" in given:
        return
    said = set(layout.lengths.values())
    density = file_unit(layout, "tonnes", request) or ""
    with messages:
        if units.LENGTH.keys() <= said:
            raise table.error("Some lengths are in metres and some in feet. Export them all in one unit.")
        if "ft3" in density and not length_unit(layout, request):
            raise table.error(
                f"The density is in {density}, but nothing says that lengths are feet. {_LENGTH}"
            )
    if unknown := sorted(said - units.LENGTH.keys()):
        messages.warn(table, f"the header gives lengths in {unknown[0]!r}, which is not converted. {_LENGTH}")
    elif not length_unit(layout, request) and any(map(_FEET.search, table.header.above)):
        messages.warn(table, f"the title speaks of feet, but lengths are taken as metres. {_LENGTH}")


def _in_tons(layout: Layout, name: str) -> bool:
    """Which may be short or metric."""
    family = layout.quantities[name]
    word = family.unit or compact(next(iter(family), "")).rstrip("0123456789")
    return name == layout.mass == "tonnes" and word in ("ton", "tons")


def file_unit(layout: Layout, name: str, request: Request) -> str | None:
    """What the definition or the header says that a quantity is in."""
    key = layout.mass if name == "tonnes" else name
    said = layout.quantities[name].unit
    return request.reading.units.get(key) or (said if said in units.choices(key) else None)


def convert_grade(layout: Layout, name: str, values: Floats, request: Request, messages: Messages) -> None:
    own, wanted = file_unit(layout, name, request), request.attributes.get(name)
    if own not in units.GRADE or wanted not in units.GRADE or units.GRADE[own] == units.GRADE[wanted]:
        return
    if name not in request.reading.units:
        if split_suffix(name)[1] and name not in request.reading.columns:
            messages.warn(
                layout.table,
                f"{name} is taken as {wanted}, although its name says {own}. To convert it, give "
                f"`units: {{{name}: {own}}}`.",
            )
            return
        if own == "oz/t":
            raise layout.table.error(
                f"{name} is in oz/t, which may be per tonne or per short ton. "
                f"Give `units: {{{name}: oz/t}}` or `units: {{{name}: oz/short_ton}}`."
            )
        messages.warn(layout.table, f"the header gives {name} in {own}, so it is converted to {wanted}.")
    values *= units.GRADE[own] / units.GRADE[wanted]


def convert_mass(layout: Layout, values: Floats, request: Request, messages: Messages) -> None:
    """To t, or to t/m3."""
    table, unit = layout.table, file_unit(layout, "tonnes", request)
    column = next(iter(layout.quantities["tonnes"]), layout.mass)
    if unit == units.TONNAGE_FACTOR:
        np.divide(units.DENSITY["short_ton/ft3"], values, out=values, where=values > 0)
    elif unit:
        values *= (units.TONNES | units.DENSITY)[unit]
    elif _in_tons(layout, "tonnes"):
        advice = "Give `units: {tonnes: short_ton}` or `units: {tonnes: t}`."
        if length_unit(layout, request) == "ft":
            raise table.error(
                f"Beside feet, these may be short tons or metric tonnes. {advice}", column=column
            )
        messages.warn(table, f"column {column} is taken as metric tonnes. {advice}")
    if layout.mass == "density":
        warn_of_density(layout, values, f"column {column} gives", messages)


def warn_of_density(layout: Layout, density: Floats, source: str, messages: Messages) -> None:
    low, high = USUAL_DENSITY
    if count := np.count_nonzero(odd := (density > high) | ((density > 0) & (density < low))):
        messages.warn(
            layout.table,
            f"{source} a density of {density.flat[odd.argmax()]:.4g} t/m3, which is unlikely for rock "
            f"({count:,} values lie outside {low} to {high}). Check it, and the mine's `units`.",
        )


def weigh(rows: Rows, grid: Grid | None, request: Request, messages: Messages) -> Floats | None:
    """Turn densities into tonnes. Gives each row's rock in m3 [row, 1], or None if that is not known."""
    layout, table, rock = rows.layout, rows.layout.table, ~rows.air[:, None]
    whole = None if grid is None else np.full(rock.shape, np.prod(grid.size))
    volume = whole if rows.sizes is None else rows.sizes.prod(axis=1, keepdims=True)
    share = 1.0 if rows.fill is None else _fill(rows, rows.fill, request)
    unit = length_unit(layout, request)
    metres = units.LENGTH[unit or "m"]
    if rows.volume is not None:
        table.refuse(np.isnan(rows.volume) & rock, [layout.volume], "The cell is empty.")
        table.refuse(
            ((rows.volume < 0) | (rows.volume > 1e18)) & rock, [layout.volume], "is no volume.", rows.volume
        )
        volume, metres = np.where(rock, rows.volume, 0), units.LENGTH.get(layout.volume_unit or "", metres)
    cubic_metres = None if volume is None else np.where(rock, volume * share, 0) * metres**3

    factor: Floats | float | None = share
    if layout.mass == "density":
        factor = cubic_metres
        if not unit and grid and grid.size[2] > _HIGHEST_BENCH:
            messages.warn(
                table, f"tonnes come from benches taken to be {grid.size[2]:g} metres high. {_LENGTH}"
            )
    elif grid and volume is not None and not layout.quantities["tonnes"] and rows.are_split(grid.size):
        factor = share * volume / whole  # a default is for a whole block
    for part in rows.parts:
        if isinstance(factor, np.ndarray) and (mass := part.values.get("tonnes")) is not None:
            mass *= factor
            mass.round(6, out=mass)  # so that 2.66 x 4000 is the 10640 that a file of tonnes holds
    if layout.mass == "density" and "tonnes" in request.defaults and cubic_metres is not None:
        _fill_tonnes(rows, share, request, messages)
    return cubic_metres


def _fill_tonnes(rows: Rows, share: Floats | float, request: Request, messages: Messages) -> None:
    """A row with no density takes the default tonnes, as an empty cell in a column of tonnes would."""
    tonnes = request.defaults["tonnes"] * units.TONNES[request.reading.units.get("tonnes", "t")]
    filled = np.zeros(len(rows.air), bool)
    for part in rows.parts:
        if (mass := part.values.get("tonnes")) is not None:
            filled |= (empty := np.isnan(mass)).any(axis=1)
            np.copyto(mass, tonnes * share, where=empty)
    messages.warn(
        rows.layout.table,
        f"the default of {tonnes:,.10g} t goes to each row that has no density: {filled.sum():,} of "
        f"{len(filled):,}. To give it to all, give `columns: {{density: none}}`.",
    )


def _fill(rows: Rows, fill: Floats, request: Request) -> Floats:
    share = np.where(rows.air[:, None], 0, fill * units.FILL[request.reading.units.get("fill", "fraction")])
    message = 'is no share of a block, from 0 to 1. For percentages, give `units: {fill: "%"}`.'
    rows.layout.table.refuse(~((share >= 0) & (share <= 1.001)), [rows.layout.fill], message, fill)
    return share
