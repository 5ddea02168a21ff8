"""Numbers that mark a missing value, and rows of air."""

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.codes import code_positions, loosely
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.names import AIR
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rows import Part, Rows
from lodeplan.io.tables import EMPTY, Table

MARKERS = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -9999999, -9966699)
_HUGE = 1e20  # Datamine writes -1e30 and GSLIB 1e21
ALL_MISSING = "missing"  # in `air`: the rows that have no value


def marked(values: Floats) -> Flags:
    found = np.abs(values) >= _HUGE
    low = (values <= MARKERS[0]) & ~found
    found[low] = np.isin(values[low].astype(np.float32), np.array(MARKERS, np.float32))
    return found


def blank_markers(rows: Rows, part: Part, request: Request, found: Findings) -> None:
    """Turn markers into NaN."""
    table, given = rows.layout.table, request.reading.missing
    listed = [number for number in given if number != "negative"]
    for name, values in part.values.items():
        if listed:
            values[np.isin(values, listed)] = np.nan
        if np.fmin.reduce(values, axis=None) >= 0 and np.fmax.reduce(values, axis=None) < _HUGE:
            continue
        unit = request.attributes.get(name) or request.reading.units.get(name) or ("t" * (name == "tonnes"))
        markers = marked(values)
        if unit != "sum":
            markers |= (values < 0) & (True if "negative" in given else values == _default(rows, name))
        if unit in ("sum", ""):
            # Among other negative values, -99 is a value like them.
            others = np.fmin.reduce(values[~markers], initial=0)
            markers &= (values < 3 * others) | (values > 0)
        if not (count := np.count_nonzero(markers)):
            continue
        shown = f"{values.flat[markers.argmax()]:.10g}"
        if unit != "sum" or (request.survey and np.abs(values[markers]).max() >= _HUGE):
            values[markers] = np.nan
            found.notes.append(f"{shown} marks a missing value.")
        else:
            found.warn(
                table,
                f"{name} is {shown} or the like in {count:,} cells. In a `sum` that is taken as a value: "
                f"if it marks a missing one, give `missing: [{shown}]`.",
            )


def _default(rows: Rows, name: str) -> float:
    """Vulcan lists the value that each variable has where it is not estimated."""
    table, column = rows.layout.table, next(iter(rows.layout.quantities[name]))
    for row in table.header.below:
        cells = row[table.position(column) :]
        if cells and "default" in row[0].lower() and isinstance(value := loosely(cells[0]), float):
            return value
    return np.nan


def find_air(rows: Rows, part: Part, request: Request, found: Findings) -> Flags:
    """[row, simulation or 1]. Markers must be NaN by now, and materials still the table's codes."""
    table, mass, words = rows.layout.table, part.values.get("tonnes"), request.reading.air
    air: Flags = np.zeros((len(rows.air), 1), bool)
    ruled = code_positions(table, request.materials) >= 0
    means_air = (code_positions(table, AIR if words is None else words) >= 0) & ~ruled
    if (named := _among(part.material, means_air)) is not None:
        air = air | named
    if mass is not None and rows.layout.mass == "density":
        _warn_of_weightless_grades(rows, part, (mass == 0) & ~air, request, found)
        air = air | (mass == 0)
    asked = ALL_MISSING in (words or ())
    no_material = _among(part.material, _blank_codes(table) & ~ruled)
    if not asked and (no_material is None if mass is None else mass.min() > 0):
        return air

    grades = {
        name: values
        for name, values in part.values.items()
        if name != "tonnes" and (asked or request.attributes.get(name) != "sum")
    }
    # A survey has columns that are no grades, and air may have values in those.
    enough = len(grades) * (2 / 3 if request.survey and not asked else 1)
    no_grades = sum(map(np.isnan, grades.values()), np.zeros(air.shape, np.int16)) >= enough
    if mass is not None and grades and not grades.keys() <= request.defaults.keys():
        air = air | ((mass == 0) & no_grades)
    if part.material is not None and no_material is None:
        return air
    blank = no_grades if mass is None else no_grades & np.isnan(mass)
    blank = blank if no_material is None else blank & no_material
    needs = {*grades, *([] if mass is None else [rows.layout.mass])}
    fillable = needs <= request.defaults.keys() and (part.material is None or len(request.materials) == 1)
    if asked or not fillable:
        return air | blank
    if count := np.count_nonzero((blank & ~air).all(axis=1)):
        found.warn(
            table,
            f"{count:,} rows have no value at all, and are taken as rock with the `defaults`. "
            f"If they are air, give `air: [{ALL_MISSING}]`.",
        )
    return air


def _warn_of_weightless_grades(
    rows: Rows, part: Part, dropped: Flags, request: Request, found: Findings
) -> None:
    """A density that was never estimated is often left at 0."""
    if not (at := np.flatnonzero(dropped.any(axis=1))).size:
        return
    grades = [
        part.values[name]
        for name, unit in request.attributes.items()
        if unit != "sum" and name in part.values
    ]
    if request.survey and not grades:
        grades = [values for name, values in part.values.items() if name != "tonnes"]
    graded = np.zeros(len(at), bool)
    for values in grades:
        graded |= ((values[at] > 0) & dropped[at]).any(axis=1)
    if count := np.count_nonzero(graded):
        message = (
            f"This row has a grade but a density of 0, so it is taken as air. There are {count:,} such rows. "
            "If they are rock, give them a density."
        )
        found.warnings.append(str(rows.layout.table.error(message, at[graded.argmax()])))


def _blank_codes(table: Table) -> Flags:
    codes = [loosely(code) for code in table.codes]
    numbers = np.array([code if isinstance(code, float) else 0.0 for code in codes])
    return np.asarray(marked(numbers) | np.array([code in EMPTY for code in codes], bool))


def _among(codes: Integers | None, chosen: Flags) -> Flags | None:
    """None if no cell has one of the chosen codes."""
    if codes is None or not chosen.any():
        return None
    found: Flags = chosen[codes]
    return found if found.any() else None
