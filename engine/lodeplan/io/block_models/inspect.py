"""What a block model holds, and how it was understood."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.block_models import statistics
from lodeplan.io.block_models.blocks import Blocks, read_blocks
from lodeplan.io.block_models.codes import loosely, tidy
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.simulations import numbering_text
from lodeplan.io.block_models.units import file_unit, length_unit, warn_of_density
from lodeplan.io.definitions.build import build_reading, by_axis
from lodeplan.io.definitions.read import parse_corrections
from lodeplan.io.messages import Messages
from lodeplan.model.complex import MASS_PER_GRADE
from lodeplan.model.definition.units import GRADE, TROY_OUNCE

File = str | PathLike[str]
MOST_MATERIALS = 200  # in the answer
MOST_WARNINGS = 100
_USUAL_UNITS = dict.fromkeys(("cu", "ni", "zn", "pb", "fe", "mn", "co", "mo", "sn", "li2o"), "%")
_USUAL_UNITS |= dict.fromkeys(("au", "ag", "pt", "pd"), "g/t")


def inspect(
    path: File | Sequence[File], name: str | Sequence[str] | None = None, **keys: Any
) -> dict[str, Any]:
    """What `lodeplan inspect --json` prints, for one file or the files of one model.

    `name` is what messages call them. `keys` are those with which a mine describes its block model, such as
    `columns`, `units`, `grid` and `block_size`, and the definition's `attributes`.
    """
    paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
    names = [name] if name and isinstance(name, str) else list(name or [each.name for each in paths])
    if not paths or len(names) != len(paths):
        raise InputError(Fault("", "Give at least one file, and one name for each."))
    return inspect_blocks(list(zip(paths, names, strict=True)), keys)[0]


def inspect_blocks(
    files: Sequence[tuple[Path, str]], keys: Mapping[str, Any]
) -> tuple[dict[str, Any], Blocks]:
    """What `inspect` gives, and the blocks that it tells of."""
    given = parse_corrections(keys, files[0][1])
    request = Request(
        reading=build_reading(given),
        block_size=by_axis(given.block_size),
        attributes=given.attributes,
        defaults=given.defaults,
        inspecting=True,
    )
    messages = Messages()
    blocks = read_blocks(files, request, messages)
    return _report(blocks, request, messages), blocks


def _report(blocks: Blocks, request: Request, messages: Messages) -> dict[str, Any]:
    layout, grid, (part,) = blocks.tables[0].layout, blocks.numbering.grid, blocks.parts
    values, tonnes = _quantities(blocks, messages)
    units = {name: _unit(layout, name, request) for name in values}
    summaries = {name: statistics.summary(each) for name, each in values.items()}
    known = {name: each for name, each in values.items() if summaries[name]["max"] is not None}
    grades = {
        name: each
        for name, each in known.items()
        if name not in ("tonnes", "density") and units[name] != "sum"
    }
    for name in {*request.defaults, *request.reading.units} - {
        *values,
        "length",
        "fill",
        "tonnes",
        "density",
    }:
        messages.warn(layout.table, f"there is no attribute {name}, so its unit or default has no effect.")
    warnings = list(dict.fromkeys([*map(str, messages.faults), *messages.warnings]))
    return {
        "blocks": len(blocks.numbering.places),
        "block_size": grid and list(grid.size),
        "azimuth": grid and grid.azimuth,
        "first_centre": grid and list(grid.first_centre),
        "counts": grid and list(grid.counts),
        "length_unit": length_unit(layout, request) or "m",
        "simulations": len(part.simulations),
        "files": [
            {
                "name": r.layout.table.name,
                "layout": r.layout.table.layout,
                "rows": len(r.air),
                "air": int(r.air.sum()),
            }
            for r in blocks.tables
        ],
        "notes": _notes(blocks, request, messages),
        "columns": _columns(layout),
        "attributes": {
            name: each
            | {"missing": sum(rows.missing.get(name, 0) for rows in blocks.tables)}
            | (_weighted(name, grades[name], tonnes, units[name]) if name in grades else {})
            for name, each in summaries.items()
        },
        "units": units,
        "totals": _totals(blocks, known, tonnes, units),
        "materials": _materials(blocks, tonnes),
        "histograms": {name: statistics.histogram(each) for name, each in known.items()},
        "grade_tonnage": {}
        if tonnes is None
        else {n: statistics.grade_tonnage(g, tonnes) for n, g in grades.items()},
        "warnings": warnings[:MOST_WARNINGS],
    }


def _quantities(blocks: Blocks, messages: Messages) -> tuple[dict[str, Floats], Floats | None]:
    """The values to describe, and the tonnes if they are known."""
    layout, values = blocks.tables[0].layout, dict(blocks.parts[0].values)
    if (mass := values.pop("tonnes", None)) is None:
        return values, None
    if blocks.volume is None:
        return {layout.mass: mass} | values, mass if layout.mass == "tonnes" else None
    density = mass / np.where(blocks.volume > 0, blocks.volume, np.nan)[:, None]
    if layout.mass == "density":
        return {"tonnes": mass, "density": density.round(9)} | values, mass
    if np.isfinite(density).any():  # single blocks may be light, where the surface cuts them
        warn_of_density(
            layout, np.array([np.nanmedian(density[:, 0])]), "tonnes and block size give", messages
        )
    return {"tonnes": mass} | values, mass


def _weighted(name: str, grades: Floats, tonnes: Floats | None, unit: str | None) -> dict[str, Any]:
    """As a resource statement has a grade. Where the file gives no unit, a metal has its usual one."""
    if tonnes is None:
        return {}
    found: dict[str, Any] = {"weighted_mean": statistics.weighted_mean(grades, tonnes)}
    if (taken := unit or _USUAL_UNITS.get(name, "")) in GRADE:
        mass_unit, grams = {"%": ("t", 1e6), "fraction": ("t", 1e6)}.get(taken, ("g", 1))
        mass_unit, grams = ("oz", TROY_OUNCE) if taken.startswith("oz") else (mass_unit, grams)
        amount = float(statistics.total(grades, tonnes).mean()) * GRADE[taken] / grams
        found["metal"] = {"amount": amount, "unit": mass_unit, "assumed_unit": None if unit else taken}
    return found


def _unit(layout: Layout, name: str, request: Request) -> str | None:
    own = {"tonnes": "t", "density": "t/m3"}.get(name) or request.attributes.get(name)
    return own or file_unit(layout, name, request)


def _notes(blocks: Blocks, request: Request, messages: Messages) -> list[str]:
    rows, grid = blocks.tables[0], blocks.numbering.grid
    layout, notes = rows.layout, [numbering_text(blocks.tables)]
    if layout.points:
        position = (rows.coordinates or "centre").replace("_", " ")
        columns = ", ".join(filter(None, [*layout.points, *layout.highs]))
        notes.append(f"Columns {columns} give each block's {'corners' if layout.highs else position}.")
    elif not layout.indices and grid:
        order = request.reading.grid.order or "xyz"
        notes.append("The rows fill the grid in turn: {} fastest, then {}, then {}.".format(*order))
    if grid:
        sources = {
            "given": request.block_size,
            "from the header": rows.declared.size,
            "from its columns": layout.sizes or layout.highs,
        }
        how = next(filter(sources.get, sources), "found from the centres")
        notes.append(f"The file's block size is {how}.")
    notes += ["Sub-blocks are merged into their parents."] * blocks.split
    notes += ["Tonnes are density times volume."] * (layout.mass == "density")
    return list(dict.fromkeys(filter(None, [*notes, *messages.notes])))


def _columns(layout: Layout) -> list[dict[str, Any]]:
    """A column of numbers with no other role is an `attribute`, and one of text is `unused`."""
    roles: dict[str, dict[str, Any]] = {column: {"role": role} for column, role in layout.roles.items()}
    for name, family in [*layout.quantities.items(), ("material", layout.material)]:
        role = (
            {"role": layout.mass}
            if name == "tonnes"
            else {"role": name}
            if name == "material"
            else {"role": "attribute", "attribute": name}
        )
        roles[family.plain] = role | ({"estimate": True} if family.numbered else {})
        roles |= {column: role | {"simulation": number} for number, column in family.numbered.items()}
    header = layout.table.header
    return [
        {"name": label, **roles.get(column, {"role": "unused"})}
        for column, label in zip(header.names, header.labels, strict=False)
        if column
    ]


def _totals(
    blocks: Blocks, values: dict[str, Floats], tonnes: Floats | None, units: dict[str, str | None]
) -> dict[str, Any]:
    """`contained` has the attributes whose unit is known: metal in t, g or oz, or the sum."""
    contained = {}
    for name, each in values.items():
        if units[name] == "sum":
            contained[name] = statistics.spread(statistics.total(each))
        elif tonnes is not None and (factor := MASS_PER_GRADE.get(units[name] or "")):
            contained[name] = statistics.spread(factor * statistics.total(each, tonnes))
    return {
        "tonnes": None if tonnes is None else statistics.spread(statistics.total(tonnes)),
        "volume": None if blocks.volume is None else float(blocks.volume.sum()),
        "contained": contained,
    }


def _materials(blocks: Blocks, tonnes: Floats | None) -> list[dict[str, Any]]:
    """Blocks and tonnes are means over the simulations. The commonest code comes first."""
    if (codes := blocks.parts[0].material) is None:
        return []
    texts = list(blocks.tables[0].layout.table.codes)
    codes, weights = np.broadcast_arrays(codes, np.zeros((1, 1)) if tonnes is None else tonnes)
    sums = np.zeros((2, len(texts) + 1))
    for rows in statistics.chunks(codes):
        where = codes[rows].ravel() + 1
        sums += [
            np.bincount(where, each, len(texts) + 1) for each in (None, np.nan_to_num(weights[rows]).ravel())
        ]
    found: dict[str | float, dict[str, Any]] = {}
    for text, (count, mass) in zip(texts, (sums[:, 1:].T / codes.shape[1]).tolist(), strict=True):
        if count:
            entry = found.setdefault(loosely(text), {"code": tidy(text), "blocks": 0, "tonnes": None})
            entry["blocks"] += count
            entry["tonnes"] = None if tonnes is None else (entry["tonnes"] or 0) + mass
    return sorted(found.values(), key=lambda entry: -entry["blocks"])[:MOST_MATERIALS]
