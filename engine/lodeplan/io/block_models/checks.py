"""What reads well as a block model, but is wrong or unlikely."""

import re

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import InputError
from lodeplan.io.block_models import names
from lodeplan.io.block_models.columns import Layout
from lodeplan.io.block_models.numbering import Numbering
from lodeplan.io.block_models.placing import Placing
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Part, Rows, is_depth
from lodeplan.io.block_models.shapes import looks_like_depth
from lodeplan.io.block_models.sub_blocks import NEED_SIZES
from lodeplan.io.block_models.units import file_unit
from lodeplan.io.messages import Messages
from lodeplan.io.tables.subtotals import refuse_subtotals
from lodeplan.model.definition.units import GRADE
from lodeplan.model.grid import axes_with_gaps, by

_OFTEN_IN_PERCENT = ("cu", "ni", "fe", "zn", "pb", "mn", "s", "sio2", "mgo", "al2o3", "cao", "p2o5", "li2o")
_NINES = (999, 9999, 99999, 999999, 9999999)


def check_rows(layouts: list[Layout], tables: list[Rows], has_grid: bool, messages: Messages) -> None:
    """Rows and columns that read well as blocks, and are something else. `tables` may be unfinished."""
    for layout in layouts:
        numbers = {*layout.points}.union(*layout.quantities.values())
        # A subtotal seldom lies on a grid, so there a second reading of the file is spared.
        texts = [at for at, name in enumerate(layout.table.header.names) if not (has_grid or name in numbers)]
        amounts = next(iter(layout.quantities["tonnes"]), ""), layout.volume
        refuse_subtotals(layout.table, tuple(filter(None, amounts)), texts, layout.points, has_grid)
    for rows in tables:
        _refuse_totals(rows)
        _check_row_numbers(rows, has_grid, messages)


def _refuse_totals(rows: Rows) -> None:
    """With no label, a first or last row of totals shows in its sums. Its place may be a sum or a mean."""
    if not rows.layout.points or (count := len(rows.points) - 1) < 3:
        return

    def adds_up(values: Floats, row: int, rows_averaged: int = 1) -> bool:
        others = (np.nansum(values) - values[row]) / rows_averaged
        return bool(np.isclose(values[row], others, rtol=1e-3))

    amounts = [values[:, 0] for values in rows.parts[0].values.values()]
    for row in (0, count):
        is_summary = any(all(adds_up(axis, row, over) for axis in rows.points.T) for over in (1, count))
        if is_summary and any(
            each[row] > 0 and adds_up(each, row) and np.count_nonzero(each > 0) > 3 for each in amounts
        ):
            raise rows.layout.table.error("This row holds the totals of the others. Delete it.", row)


def _check_row_numbers(rows: Rows, has_grid: bool, messages: Messages) -> None:
    """With no name they move all names by one. If the last column is empty, rows seem to end in a delimiter.

    A coordinate or an amount that counts the rows settles it. Any other rising column may be a true one.
    """
    layout, table = rows.layout, rows.layout.table
    first, *others = table.header.names
    if not others or others[-1] or (count := len(rows.air)) < 4:
        return
    extra = "the rows have more cells than the header has names"
    advice = "Name the first column if it has no name, or else delete the delimiter that ends each row."
    if layout.points:
        part, measured = rows.parts[0], dict(zip(layout.points, rows.points.T, strict=True))
        for name, values in part.values.items():
            measured[layout.quantities[name].columns(part.simulations)[0]] = values[:, 0]
        for column in filter(measured.__contains__, (first, others[0])):
            if (start := measured[column][0]) in (0, 1) and (
                measured[column] == start + np.arange(count)
            ).all():
                raise table.error(f"This column counts the rows, and {extra}. {advice}", column=column)
    if len(others) < 2 or others[-2] in layout.roles or not first:
        return
    if has_grid and layout.roles.get(first, "identifier") == "identifier":
        return  # moved by one, the coordinates would make no grid
    cells = next(table.batches([0]))[0][:1000].to_pylist()
    numbers = [int(cell) for cell in cells if cell and cell.isdecimal() and len(cell) < 12]
    if len(numbers) == len(cells) and (np.diff(numbers) > 0).all():
        risk = "If those are row numbers with no name, every value is under the wrong name."
        messages.warn(table, f"{extra}, and column {first} keeps rising. {risk} {advice}")


def warn_of_shape(rows: Rows, numbering: Numbering, request: Request, messages: Messages) -> None:
    table, grid = rows.layout.table, numbering.grid
    if grid is None:
        return
    cells = numbering.places.astype(np.int32, copy=False)
    is_given = request.block_size or rows.declared.size or rows.sizes is not None
    if (request.needs_grid or not is_given) and (axes := axes_with_gaps(cells)):
        message = f"no two blocks touch along {' or '.join(axes)}. Is {by(grid.size)} the right `block_size`?"
        message += f" {NEED_SIZES}" * (rows.sizes is None)
        if not is_given and rows.layout.mass == "density" and rows.volume is None:
            messages.faults += table.error(f"The tonnes depend on the size, but {message}").faults
        else:
            messages.warn(table, message)
    if not is_given and grid.size == (1, 1, 1) and not (rows.points[0] % 1).any():
        messages.warn(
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
                    messages.warnings.append(str(table.error(message, its[0])))
    benches = np.bincount(cells[:, 2])
    if rows.layout.points and not request.reading.grid.z and not is_depth(rows.layout, request.reading):
        is_named = "depth" in rows.layout.points[2]
        if is_named or looks_like_depth(cells, grid.first_centre[2], grid.size[2]):
            messages.warn(
                table,
                "the model may be upside down, as it is if z is a depth. If z grows downward, give "
                "`grid: {z: depth}`, and if upward, `grid: {z: elevation}`.",
            )
    if not rows.layout.points and benches[-1] > 1.1 * benches[0]:
        messages.warn(
            table,
            "the top bench has more rock than the lowest. If the model is upside down, add z to `reversed` "
            "under `grid`, or take it out.",
        )


def warn_of_holes(rows: Rows, placing: Placing, messages: Messages) -> None:
    """Air under rock is an old working, or else rock without values, whose stripping would be lost."""
    if placing.grid is None or not rows.air.any():
        return
    x, y, z = (placing.places[0] - placing.places[0].min(axis=0)).astype(np.int32).T
    top = np.zeros((x.max() + 1, y.max() + 1), np.int32)
    np.maximum.at(top, (x, y), np.where(rows.air, 0, z))
    if count := np.count_nonzero(holes := rows.air & (z < top[x, y])):
        message = f"This row is dropped as air, but lies under rock. There are {count:,} such rows."
        messages.warnings.append(str(rows.layout.table.error(message, int(holes.argmax()))))


def warn_of_columns(rows: Rows, request: Request, messages: Messages) -> None:
    """Columns that are not used, but would change the tonnes or the order of mining."""
    layout, table = rows.layout, rows.layout.table
    for column in () if request.inspecting else table.header.names:
        if names.compact(column) in names.PREDECESSORS and column not in layout.roles:
            messages.warn(
                table, f"column {column} is not used: only a `precedence` file says what a block needs."
            )
    if layout.quantities["tonnes"] and layout.mass == "tonnes":
        return
    for column in table.header.names if layout.mass == "density" and not layout.fill else ():
        if (
            names.compact(names.split_unit(column)[0]) in names.PARTIAL
            and "fill" not in request.reading.columns
        ):
            messages.warn(
                table,
                f"column {column} may be the share of each block that is rock, but whole blocks are weighed. "
                f"Give `columns: {{fill: {column}}}` or `columns: {{fill: none}}`.",
            )
    if layout.material or "material" in request.reading.columns:
        return
    texts = [c for c in table.header.names if c and c not in layout.roles and not table.holds_numbers(c)]
    for column in texts[:3]:
        if word := _word_for_air(layout, column):
            messages.warn(
                table,
                f"column {column} has {word!r} in it, but those rows count as rock. "
                f"To drop them, give `columns: {{material: {column}}}`.",
            )


def warn_of_defaults(layout: Layout, request: Request, messages: Messages) -> None:
    """A default for empty cells also stands in for a whole column whose name was not recognized."""
    unused = [column for column in layout.table.header.names if column not in layout.roles]
    for name, family in layout.quantities.items():
        if family or (key := layout.mass if name == "tonnes" else name) not in request.defaults:
            continue
        for role in ("tonnes", "density") if name == "tonnes" else (name,):
            words = {names.compact(role.lower()), *names.USUAL_NAMES.get(role, ())}
            if column := next((each for each in unused if _has_word(each, words)), None):
                messages.warn(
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
        return next((code for code in table.codes if code.lower() in names.AIR_WORDS), None)
    except InputError:  # names or notes, and not codes
        return None
    finally:
        table.codes = kept


def warn_of_grades(
    parts: list[Part], layout: Layout, request: Request, messages: Messages, advice: str = "Check its unit."
) -> None:
    for name in parts[0].values:
        unit = request.attributes.get(name) or file_unit(layout, name, request)
        unit = unit or ("%" if name in _OFTEN_IN_PERCENT else None)
        if unit not in GRADE:
            continue
        arrays, whole = [part.values[name] for part in parts], 1e6 / GRADE[unit]
        if (highest := max(np.fmax.reduce(values, axis=None) for values in arrays)) > whole:
            share = sum(np.count_nonzero(values > whole) for values in arrays) / sum(v.size for v in arrays)
            messages.warn(
                layout.table,
                f"{name} reaches {highest:.10g}, and is over {whole:,.0f} {unit} in {100 * share:.3g} % of "
                f"its cells. {advice}",
            )
        elif highest in _NINES:
            marker = f"If that marks a missing value, give `missing: [{highest:.0f}]`."
            messages.warn(layout.table, f"{name} reaches {highest:.0f}. {marker}")
