"""From cells to values that can be planned with: no markers, gaps or air, and known units."""

from collections.abc import Sequence

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.codes import code_positions, loosely
from lodeplan.io.block_models.names import AIR_WORDS
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part, Rows
from lodeplan.io.block_models.units import convert_grade, convert_mass
from lodeplan.io.messages import Messages
from lodeplan.io.tables import EMPTY, Table
from lodeplan.model.definition.units import SIGNED

AIR = -1  # as a material
MARKERS = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -9999999, -9966699)
_HUGE = 1e20  # Datamine writes -1e30 and GSLIB 1e21
ALL_MISSING = "missing"  # in `air`: the rows that have no value


def clean_values(rows: Rows, request: Request, messages: Messages) -> None:
    """Sets `rows.air`. In a simulation where a row is air, it weighs nothing."""
    for part in rows.parts:
        blank_markers(rows, part, request, messages)
    parts = [part for part in rows.parts if part.simulations != ESTIMATE]
    airs = [find_air(rows, part, request, messages) for part in parts]
    rows.air = np.logical_and.reduce([air.all(axis=1) for air in airs])
    if rows.air.all():
        raise rows.layout.table.error("Every row is air, or has no values.")
    for part, air in zip(parts, airs, strict=True):
        for name in rows.layout.quantities:
            with messages:
                _clean_quantity(rows, part, name, air, request, messages)
        with messages:
            _clean_materials(rows, part, air, request, messages)
        _clean_inputs(rows, part, air, request)
    if len(parts) < len(rows.parts):
        _clean_inputs(rows, rows.parts[-1], rows.air[:, None], request)
        _clean_estimate(rows, rows.parts[-1], request, messages)


def _clean_inputs(rows: Rows, part: Part, air: Flags, request: Request) -> None:
    """An empty cell stays NaN, since a formula may not need it."""
    listed = [number for number in request.reading.missing if number != "negative"]
    for column, family in rows.layout.inputs.items():
        if column.kind == "text" or (family and column not in part.inputs and part.simulations == ESTIMATE):
            continue
        values = part.inputs.setdefault(column, np.full((len(air), 1), np.nan))
        values[np.isin(values, listed)] = np.nan
        values[_among_no_negatives(values, marked(values))] = np.nan
        values[np.isnan(values)] = request.defaults.get(column.name, np.nan)
        if values.shape[1] > 1:
            np.copyto(values, 0, where=air)


def _among_no_negatives(values: Floats, markers: Flags) -> Flags:
    """Among other negative values, -99 is a value like them."""
    others = np.fmin.reduce(values[~markers], initial=0)
    return np.asarray(markers & ((values < 3 * others) | (values > 0)))


def _clean_estimate(rows: Rows, part: Part, request: Request, messages: Messages) -> None:
    """Only some methods use it, so a fault costs the column and not the run."""
    own = Messages()
    air = rows.air[:, None] | find_air(rows, part, request, own)
    for name in list(part.values):
        faults = len(own.faults)
        with own:
            _clean_quantity(rows, part, name, air, request, own)
        if len(own.faults) > faults:
            del part.values[name]
    material, part.material = part.material, None
    with own:
        _clean_materials(rows, settled := Part(ESTIMATE, {}, material), air, request, own)
        part.material = settled.material
    messages.warnings += [
        f"{fault} So this column is not used as the estimated model." for fault in own.faults
    ]


def _clean_quantity(
    rows: Rows, part: Part, name: str, air: Flags, request: Request, messages: Messages
) -> None:
    layout, is_mass = rows.layout, name == "tonnes"
    key, columns = layout.mass if is_mass else name, layout.quantities[name].columns(part.simulations)
    default, in_file = request.defaults.get(key), name in part.values
    if not in_file and default is None:
        return
    values = part.values[name] = part.values[name] if in_file else np.full((len(air), 1), np.nan)
    no_rock = air if values.shape[1] == air.shape[1] else air.all(axis=1, keepdims=True)
    if has_air := air.any():
        np.copyto(values, 0, where=no_rock)
    if not is_mass:
        convert_grade(layout, name, values, request, messages)

    if np.isnan(least := values.min()):
        empty = np.isnan(values)
        if default is not None:
            values[empty] = default
        elif not (is_mass and "tonnes" in request.defaults):  # `weigh` gives those to rows with no density
            empty &= np.array(list(map(bool, columns)))
            rows.missing[key] = int(np.count_nonzero(empty))
            with messages:
                layout.table.refuse(empty, columns, _advice(rows, key))
        least = np.fmin.reduce(values, axis=None)
    unit = "t" if is_mass else request.attributes.get(name) or request.reading.units.get(name)
    if least < 0 and unit not in SIGNED:
        advice = "If it marks a missing value, list it in `missing`, or give `missing: [negative]`."
        with messages:
            only = "" if unit else ", which only an attribute with the unit `sum` or `per_tonne` may be"
            layout.table.refuse(values < 0, columns, f"is negative{only}. {advice}", values)
    if is_mass:
        convert_mass(layout, values, request, messages)
        if has_air and values.shape[1] < air.shape[1]:
            part.values[name] = np.where(air, 0, values)
    elif has_air and request.inspecting:
        np.copyto(values, np.nan, where=no_rock)


def _advice(rows: Rows, name: str) -> str:
    advice = f"The value is missing. Fill it, or give one in `defaults`, as with `defaults: {{{name}: ...}}`."
    if not rows.layout.quantities["tonnes"] and not rows.layout.material:
        advice += f" If rows with no values are air, give `air: [{ALL_MISSING}]`."
    return advice


def _clean_materials(rows: Rows, part: Part, air: Flags, request: Request, messages: Messages) -> None:
    """Turn the table's codes into positions in the mine's `materials`. `inspect` keeps the codes."""
    table, codes, names = rows.layout.table, part.material, request.materials
    if codes is None:
        return
    no_rock = air if codes.shape[1] == air.shape[1] else air.all(axis=1, keepdims=True)
    if names:
        columns, positions = rows.layout.material.columns(part.simulations), code_positions(table, names)
        is_own = (
            next(iter(rows.layout.material)).startswith("material") or "material" in request.reading.columns
        )
        if len(names) == 1 and not (is_own and (positions == 0)[codes].any()):
            part.material = None
            if is_own:
                messages.warn(
                    table, f"column {columns[0]} is not used: the mine's one material is not in it."
                )
            return
        if len(names) == 1 and "" in table.codes:
            positions[table.codes[""]] = 0
        if positions.min() < 0 and (unknown := (positions < 0)[codes] & ~no_rock).any():
            _refuse_material(rows, codes, unknown, columns, names)
        for some in np.array_split(codes, codes.size // 1_000_000 + 1):
            some[:] = positions[some]
    if air.any():
        np.copyto(codes, AIR, where=no_rock)


def _refuse_material(
    rows: Rows, codes: Integers, unknown: Flags, columns: Sequence[str], names: Sequence[str]
) -> None:
    table, number = rows.layout.table, codes.flat[unknown.argmax()]
    code = list(table.codes)[number]
    problem = f"Material {code[:40]!r} has no rule" if code else "The cell is empty"
    advice = f"The mine's `materials` are {', '.join(names)}." + " If it means air, list it in `air`." * bool(
        code
    )
    table.refuse(unknown & (codes == number), columns, f"{problem}. {advice}")


def marked(values: Floats) -> Flags:
    found = np.abs(values) >= _HUGE
    low = (values <= MARKERS[0]) & ~found
    found[low] = np.isin(values[low].astype(np.float32), np.array(MARKERS, np.float32))
    return found


def blank_markers(rows: Rows, part: Part, request: Request, messages: Messages) -> None:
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
        if unit not in SIGNED:
            markers |= (values < 0) & (True if "negative" in given else values == _default(rows, name))
        if unit in (*SIGNED, ""):
            markers = _among_no_negatives(values, markers)
        if not (count := np.count_nonzero(markers)):
            continue
        shown = f"{values.flat[markers.argmax()]:.10g}"
        if unit != "sum" or (request.inspecting and np.abs(values[markers]).max() >= _HUGE):
            values[markers] = np.nan
            messages.notes.append(f"{shown} marks a missing value.")
        else:
            messages.warn(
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


def find_air(rows: Rows, part: Part, request: Request, messages: Messages) -> Flags:
    """[row, simulation or 1]. Markers must be NaN by now, and materials still the table's codes."""
    table, mass, words = rows.layout.table, part.values.get("tonnes"), request.reading.air
    air: Flags = np.zeros((len(rows.air), 1), bool)
    ruled = code_positions(table, request.materials) >= 0
    means_air = (code_positions(table, AIR_WORDS if words is None else words) >= 0) & ~ruled
    if (named := _among(part.material, means_air)) is not None:
        air = air | named
    if mass is not None and rows.layout.mass == "density":
        _warn_of_weightless_grades(rows, part, (mass == 0) & ~air, request, messages)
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
    # `inspect` takes columns that are no grades, and air may have values in those.
    enough = len(grades) * (2 / 3 if request.inspecting and not asked else 1)
    no_grades = sum(map(np.isnan, grades.values()), np.zeros(air.shape, np.int16)) >= enough
    if mass is not None and grades and not grades.keys() <= request.defaults.keys():
        air = air | ((mass == 0) & no_grades)
    if part.material is not None and no_material is None:
        return air
    blank = no_grades if mass is None else no_grades & np.isnan(mass)
    blank = blank if no_material is None else blank & no_material
    needs = {*grades, *([] if mass is None else [rows.layout.mass])}
    filled = {*request.defaults, *([rows.layout.mass] if "tonnes" in request.defaults else [])}
    fillable = needs <= filled and (part.material is None or len(request.materials) == 1)
    if asked or not fillable:
        return air | blank
    if count := np.count_nonzero((blank & ~air).all(axis=1)):
        messages.warn(
            table,
            f"{count:,} rows have no value at all, and are taken as rock with the `defaults`. "
            f"If they are air, give `air: [{ALL_MISSING}]`.",
        )
    return air


def _warn_of_weightless_grades(
    rows: Rows, part: Part, dropped: Flags, request: Request, messages: Messages
) -> None:
    """A density that was never estimated is often left at 0."""
    if not (at := np.flatnonzero(dropped.any(axis=1))).size:
        return
    grades = [
        part.values[name]
        for name, unit in request.attributes.items()
        if unit != "sum" and name in part.values
    ]
    if request.inspecting and not grades:
        grades = [values for name, values in part.values.items() if name != "tonnes"]
    graded = np.zeros(len(at), bool)
    for values in grades:
        graded |= ((values[at] > 0) & dropped[at]).any(axis=1)
    if count := np.count_nonzero(graded):
        message = (
            f"This row has a grade but a density of 0, so it is taken as air. There are {count:,} such rows. "
            "If they are rock, give them a density."
        )
        messages.warnings.append(str(rows.layout.table.error(message, at[graded.argmax()])))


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
