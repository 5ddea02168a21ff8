"""Which simulations a block model has, which are read, and how they were numbered."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.numbers import ranges_text
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.families import MOST_SIMULATIONS, Family
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part, Rows
from lodeplan.io.messages import Messages
from lodeplan.io.tables import Table


def parts_to_read(layout: Layout, request: Request, alone: bool, messages: Messages) -> list[Sequence[int]]:
    """A table that is `alone` and has a column for each simulation is read straight into a run's arrays."""
    own = sorted({number for family in layout.families for number in family.numbered}) or [1]
    parts: list[Sequence[int]] = [own]
    if alone and layout.simulations and not request.inspecting:
        parts = list(checked_ranges(layout.table, request, layout.simulations))
    used = sorted({number for part in parts for number in part})
    inputs = [(column.name, family) for column, family in layout.inputs.items() if family]
    for name, family in [*layout.quantities.items(), ("material", layout.material), *inputs]:
        if name == "tonnes" and not (family or request.needs_tonnes):
            continue
        with messages:
            _check_columns(layout, name, family, used, request, messages)
    has_estimate = any(family.plain and family.numbered for family in layout.families)
    return [*parts, ESTIMATE] if has_estimate and alone and not request.inspecting else parts


def checked_ranges(table: Table, request: Request, in_file: int) -> list[range]:
    ranges = request.ranges(in_file)
    if max(simulations[-1] for simulations in ranges) > MOST_SIMULATIONS:
        raise table.error(f"The mine's simulations go past the limit of {MOST_SIMULATIONS:,}.")
    return ranges


def _check_columns(
    layout: Layout, name: str, family: Family, used: list[int], request: Request, messages: Messages
) -> None:
    table, key = layout.table, layout.mass if name == "tonnes" else name
    if family.plain and name in request.attributes and (others := layout.numbered_beside(name)):
        messages.warn(
            table,
            f'{others} are not taken as simulations. If they are, give `columns: {{{name}: "{name}*"}}`.',
        )
    if not (lacking := [number for number in used if number not in family.numbered]):
        return
    has_default = len(request.materials) <= 1 if name == "material" else key in request.defaults
    if not family and not has_default:
        advice = {
            "material": "Several materials need it.",
            "tonnes": "Give tonnes or a density, in a column or in `defaults`.",
        }.get(name, "Add it, or give a value in `defaults`.")
        if name in request.derived:
            advice = f"A formula reads only the file's own columns, never a derived one. {advice}"
        raise table.missing(name, f"{advice} If a column has another name, give that in `columns`.")
    if not family.plain and not has_default:
        raise table.error(
            f"There is no column of {key} for simulation {lacking[0]}. {request.user} uses simulations "
            f"{ranges_text(used)}, and the file has {ranges_text(list(family.numbered))} for {key}."
        )
    if family.numbered:
        stand_in = f"the plain column {family.plain}" if family.plain else "its default"
        messages.warn(
            table, f"{key} has no column for simulations {ranges_text(lacking)}, so they use {stand_in}."
        )


def joined(parts: Sequence[Part], counts: Sequence[int]) -> Part:
    """The simulations of several tables, one table after another. `counts` has how many each holds."""

    def join(arrays: list[NDArray[Any]]) -> NDArray[Any]:
        if all(_is_constant(each) and _equal(each[:, 0], arrays[0][:, 0]) for each in arrays):
            return np.ascontiguousarray(arrays[0][:, :1])
        spread = [np.broadcast_to(each, (len(each), n)) for each, n in zip(arrays, counts, strict=True)]
        return np.concatenate(spread, axis=1) if len(arrays) > 1 else arrays[0]

    values = {name: join([part.values.pop(name) for part in parts]) for name in list(parts[0].values)}
    materials = [part.material for part in parts if part.material is not None]
    material = join(materials) if len(materials) == len(parts) else None
    inputs = {column: join([part.inputs.pop(column) for part in parts]) for column in list(parts[0].inputs)}
    return Part(range(1, sum(counts) + 1), values, material, inputs)


def selected(part: Part, simulations: range, table: Table, request: Request) -> Part:
    """`part` has all simulations, from 1. If it has only one, that serves for any."""
    if 1 < len(part.simulations) < simulations[-1]:
        raise table.error(
            f"{request.user} uses simulation {simulations[-1]}, and the block model has "
            f"{len(part.simulations)}."
        )

    def some(values: NDArray[Any]) -> NDArray[Any]:
        chosen = slice(simulations[0] - 1, simulations[-1])
        return values if values.shape[1] == 1 else np.ascontiguousarray(values[:, chosen])

    values = {name: some(each) for name, each in part.values.items()}
    return replace(
        part,
        simulations=simulations,
        values=values,
        material=None if part.material is None else some(part.material),
        inputs={column: some(each) for column, each in part.inputs.items()},
    )


def numbering_text(tables: Sequence[Rows]) -> str:
    """How the simulations were numbered, or nothing if there are none."""
    first, last = tables[0], tables[-1]
    if len(tables) > 1:
        names = first.layout.table.name, last.layout.table.name
        return f"Simulations are numbered from 1 by file, from {' to '.join(names)}."
    if first.layers > 1:
        return f"Simulations 1 to {first.layers} are {first.stacking}."
    ends = [
        (family.numbered, min(family.numbered), max(family.numbered))
        for family in first.layout.families
        if family.numbered
    ]
    texts = [
        f"{columns[low]} is {low}" + f" and {columns[high]} is {high}" * (high > low)
        for columns, low, high in ends
    ]
    return f"Simulations are in columns: {'; '.join(texts[:10])}." if texts else ""


def warn_of_copies(part: Part, layout: Layout, messages: Messages) -> None:
    """Simulations that do not differ hide the risk."""
    held = [*part.values.values(), part.material, *part.inputs.values()]
    arrays = [each for each in held if each is not None and each.shape[1] > 1]
    if len(part.simulations) > 1 and all(map(_is_constant, arrays)):
        messages.warn(layout.table, "the mine's simulations are all the same.")
        return
    for name, values in part.values.items():
        if (
            name != "tonnes"
            and values.shape[1] > 1
            and layout.quantities[name].numbered
            and _is_constant(values)
        ):
            messages.warn(layout.table, f"the simulations of {name} are all the same.")
    seen: dict[bytes, int] = {}
    for at in range(len(part.simulations)) if arrays else ():
        other = seen.setdefault(b"".join(each[:: len(each) // 500 + 1, at].tobytes() for each in arrays), at)
        if other != at and all(_equal(each[:, other], each[:, at]) for each in arrays):
            messages.warn(
                layout.table,
                f"simulations {part.simulations[other]} and {part.simulations[at]} are the same.",
            )
            return


def _equal(one: NDArray[Any], other: NDArray[Any]) -> bool:
    return np.array_equal(one, other, equal_nan=True)


def _is_constant(values: NDArray[Any]) -> bool:
    return all(_equal(values[:, at], values[:, 0]) for at in range(1, values.shape[1]))
