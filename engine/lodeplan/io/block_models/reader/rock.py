"""From the cells of a table to values that can be planned with: no markers, no gaps and known units."""

from collections.abc import Sequence

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.reader.missing import ALL_MISSING, blank_markers, find_air
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rows import ESTIMATE, Part, Rows
from lodeplan.io.block_models.reader.units import convert_grade, convert_mass

AIR = -1  # as a material


def settle_rock(rows: Rows, request: Request, found: Findings) -> None:
    """Sets `rows.air`. In a simulation where a row is air, it weighs nothing."""
    for part in rows.parts:
        blank_markers(rows, part, request, found)
    parts = [part for part in rows.parts if part.simulations != ESTIMATE]
    airs = [find_air(rows, part, request, found) for part in parts]
    rows.air = np.logical_and.reduce([air.all(axis=1) for air in airs])
    if rows.air.all():
        raise rows.layout.table.error("Every row is air, or has no values.")
    for part, air in zip(parts, airs, strict=True):
        for name in rows.layout.quantities:
            with found:
                _settle_values(rows, part, name, air, request, found)
        with found:
            _settle_materials(rows, part, air, request, found)
    if len(parts) < len(rows.parts):
        _settle_estimate(rows, rows.parts[-1], request, found)


def _settle_estimate(rows: Rows, part: Part, request: Request, found: Findings) -> None:
    """Only some methods use it, so a fault costs the column and not the run."""
    own = Findings()
    air = rows.air[:, None] | find_air(rows, part, request, own)
    for name in list(part.values):
        faults = len(own.faults)
        with own:
            _settle_values(rows, part, name, air, request, own)
        if len(own.faults) > faults:
            del part.values[name]
    material, part.material = part.material, None
    with own:
        _settle_materials(rows, settled := Part(ESTIMATE, {}, material), air, request, own)
        part.material = settled.material
    found.warnings += [f"{fault} So this column is not used as the estimated model." for fault in own.faults]


def _settle_values(rows: Rows, part: Part, name: str, air: Flags, request: Request, found: Findings) -> None:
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
        convert_grade(layout, name, values, request, found)

    if np.isnan(least := values.min()):
        empty = np.isnan(values)
        if default is not None:
            values[empty] = default
        else:
            empty &= np.array(list(map(bool, columns)))
            rows.missing[key] = int(np.count_nonzero(empty))
            with found:
                layout.table.refuse(empty, columns, _advice(rows, key))
        least = np.fmin.reduce(values, axis=None)
    unit = "t" if is_mass else request.attributes.get(name) or request.reading.units.get(name)
    if least < 0 and unit != "sum":
        advice = "If it marks a missing value, list it in `missing`, or give `missing: [negative]`."
        with found:
            only = "" if unit else ", which only an attribute with the unit `sum` may be"
            layout.table.refuse(values < 0, columns, f"is negative{only}. {advice}", values)
    if is_mass:
        convert_mass(layout, values, request, found)
        if has_air and values.shape[1] < air.shape[1]:
            part.values[name] = np.where(air, 0, values)
    elif has_air and request.survey:
        np.copyto(values, np.nan, where=no_rock)


def _advice(rows: Rows, name: str) -> str:
    advice = f"The value is missing. Fill it, or give one in `defaults`, as with `defaults: {{{name}: ...}}`."
    if not rows.layout.quantities["tonnes"] and not rows.layout.material:
        advice += f" If rows with no values are air, give `air: [{ALL_MISSING}]`."
    return advice


def _settle_materials(rows: Rows, part: Part, air: Flags, request: Request, found: Findings) -> None:
    """Turn the table's codes into positions in the mine's `materials`. A survey keeps the codes."""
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
                found.warn(table, f"column {columns[0]} is not used: the mine's one material is not in it.")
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
