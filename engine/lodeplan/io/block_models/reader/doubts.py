"""Warnings of what is possible in a block model, but unlikely."""

import re

import numpy as np

from lodeplan.base.errors import InputError
from lodeplan.io.block_models import names
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.reader.layout import Layout
from lodeplan.io.block_models.reader.numbering import Numbering
from lodeplan.io.block_models.reader.placing import Placing
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rows import Part, Rows
from lodeplan.io.block_models.reader.units import file_unit
from lodeplan.model.definition.units import GRADE
from lodeplan.model.grid import axes_with_gaps, by

_OFTEN_IN_PERCENT = ("cu", "ni", "fe", "zn", "pb", "mn", "s", "sio2", "mgo", "al2o3", "cao", "p2o5", "li2o")
_NINES = (999, 9999, 99999, 999999, 9999999)


def warn_of_shape(rows: Rows, numbering: Numbering, request: Request, found: Findings) -> None:
    table, grid = rows.layout.table, numbering.grid
    if grid is None:
        return
    cells = numbering.places.astype(np.int32, copy=False)
    is_given = request.block_size or rows.declared.size or rows.sizes is not None
    if (request.needs_grid or not is_given) and (axes := axes_with_gaps(cells)):
        found.warn(
            table,
            f"no two blocks touch along {' or '.join(axes)}. Is {by(grid.size)} the right `block_size`?",
        )
    if not is_given and grid.size == (1, 1, 1) and not (rows.points[0] % 1).any():
        found.warn(
            table,
            "the blocks are 1 x 1 x 1. If the coordinates are indices, name them in `columns` as i, j and k, "
            "and give `block_size`.",
        )
    for axis in range(3):
        counts = np.bincount(cells[:, axis])
        planes = np.flatnonzero(counts)
        if len(planes) > 2 and (gaps := np.diff(planes)).max() > max(0.75 * len(counts), 50):
            before = counts[: planes[gaps.argmax()] + 1].sum()
            if (few := min(before, len(cells) - before)) <= 0.01 * len(cells):
                block = cells[:, axis].argmin() if few == before else cells[:, axis].argmax()
                if (its := np.flatnonzero(numbering.block[0] == block)).size:
                    message = (
                        f"This block lies {gaps.max():,} cells away from nearly all others. Check its place."
                    )
                    found.warnings.append(str(table.error(message, its[0])))
    benches = np.bincount(cells[:, 2])
    if not rows.layout.points and benches[-1] > 1.1 * benches[0]:
        found.warn(
            table,
            "the top bench has more rock than the lowest. If the model is upside down, add z to `reversed` "
            "under `grid`, or take it out.",
        )


def warn_of_holes(rows: Rows, placing: Placing, found: Findings) -> None:
    """Air under rock is an old working, or else rock without values, whose stripping would be lost."""
    if placing.grid is None or not rows.air.any():
        return
    x, y, z = (placing.places[0] - placing.places[0].min(axis=0)).astype(np.int32).T
    top = np.zeros((x.max() + 1, y.max() + 1), np.int32)
    np.maximum.at(top, (x, y), np.where(rows.air, 0, z))
    if count := np.count_nonzero(holes := rows.air & (z < top[x, y])):
        message = f"This row is dropped as air, but lies under rock. There are {count:,} such rows."
        found.warnings.append(str(rows.layout.table.error(message, int(holes.argmax()))))


def warn_of_columns(rows: Rows, request: Request, found: Findings) -> None:
    """Columns that are not used, but would change the tonnes."""
    layout, table = rows.layout, rows.layout.table
    if layout.quantities["tonnes"] and layout.mass == "tonnes":
        return
    for column in table.header.names if layout.mass == "density" and not layout.fill else ():
        if (
            names.compact(names.split_unit(column)[0]) in names.PARTIAL
            and "fill" not in request.reading.columns
        ):
            found.warn(
                table,
                f"column {column} may be the share of each block that is rock, but whole blocks are weighed. "
                f"Give `columns: {{fill: {column}}}` or `columns: {{fill: none}}`.",
            )
    if layout.material or "material" in request.reading.columns:
        return
    texts = [c for c in table.header.names if c and c not in layout.roles and not table.holds_numbers(c)]
    for column in texts[:3]:
        if word := _word_for_air(layout, column):
            found.warn(
                table,
                f"column {column} has {word!r} in it, but those rows count as rock. "
                f"To drop them, give `columns: {{material: {column}}}`.",
            )


def warn_of_defaults(layout: Layout, request: Request, found: Findings) -> None:
    """A default for empty cells also stands in for a whole column whose name was not recognized."""
    unused = [column for column in layout.table.header.names if column not in layout.roles]
    for name, family in layout.quantities.items():
        if family or (key := layout.mass if name == "tonnes" else name) not in request.defaults:
            continue
        for role in ("tonnes", "density") if name == "tonnes" else (name,):
            words = {names.compact(role.lower()), *names.USUAL_NAMES.get(role, ())}
            if column := next((each for each in unused if _has_word(each, words)), None):
                found.warn(
                    layout.table,
                    f"every block takes {key} from `defaults`, and column {column} is not used. "
                    f"If that holds the {role}, name it in `columns`.",
                )
                break


def _has_word(column: str, words: set[str]) -> bool:
    """`cu_ok` has cu, and so does `cuok`. A word of one letter must stand alone."""
    parts, whole = re.findall(r"[^\W\d_]+", column), names.compact(column)
    return any(word in parts or (len(word) > 1 and whole.startswith(word)) for word in words)


def _word_for_air(layout: Layout, column: str) -> str | None:
    table = layout.table
    kept, table.codes = table.codes, {}
    try:
        table.read([], [(column,)])
        return next((code for code in table.codes if code.lower() in names.AIR), None)
    except InputError:  # names or notes, and not codes
        return None
    finally:
        table.codes = kept


def warn_of_grades(parts: list[Part], layout: Layout, request: Request, found: Findings) -> None:
    for name in parts[0].values:
        unit = request.attributes.get(name) or file_unit(layout, name, request)
        unit = unit or ("%" if name in _OFTEN_IN_PERCENT else None)
        if unit not in GRADE:
            continue
        arrays, whole = [part.values[name] for part in parts], 1e6 / GRADE[unit]
        if (highest := max(np.fmax.reduce(values, axis=None) for values in arrays)) > whole:
            share = sum(np.count_nonzero(values > whole) for values in arrays) / sum(v.size for v in arrays)
            found.warn(
                layout.table,
                f"{name} reaches {highest:.10g}, and is over {whole:,.0f} {unit} in {100 * share:.3g} % of "
                "its cells. Check its unit.",
            )
        elif highest in _NINES:
            advice = f"If that marks a missing value, give `missing: [{highest:.0f}]`."
            found.warn(layout.table, f"{name} reaches {highest:.0f}. {advice}")
