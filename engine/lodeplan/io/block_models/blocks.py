"""From the files of a block model to its blocks. Runs and `inspect` both come this way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.checks import (
    check_rows,
    warn_of_columns,
    warn_of_defaults,
    warn_of_grades,
    warn_of_holes,
    warn_of_shape,
)
from lodeplan.io.block_models.columns import open_layouts
from lodeplan.io.block_models.merging import MergedTable
from lodeplan.io.block_models.numbering import Numbering, number_blocks
from lodeplan.io.block_models.placing import place
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part, Rows
from lodeplan.io.block_models.shapes import check_not_a_surface
from lodeplan.io.block_models.simulations import (
    checked_ranges,
    joined,
    parts_to_read,
    selected,
    warn_of_copies,
)
from lodeplan.io.block_models.units import check_units, length_unit, weigh
from lodeplan.io.block_models.unused import warn_of_unused
from lodeplan.io.block_models.values import clean_values
from lodeplan.io.messages import Messages


@dataclass(frozen=True, kw_only=True)
class Blocks:
    tables: list[Rows]
    numbering: Numbering
    centres: Floats | None  # [block, xyz]; only `inspect` goes on without them
    volume: Floats | None  # [block], of rock in m3
    length_unit: str
    split: bool  # whether the files have sub-blocks
    parts: list[Part]  # for optimization and perhaps validation; for `inspect`, all simulations
    estimate: Part | None
    rule_columns: dict[str, Floats | Integers]  # by the rule's key, [block]
    larger: Numbering | None = None  # the blocks of a `reblock` that is still to be done
    classes: dict[str, tuple[tuple[str, ...], Integers]] = field(default_factory=dict)  # as in a `Deposit`


def read_blocks(files: Sequence[tuple[Path, str]], request: Request, messages: Messages) -> Blocks:
    """`inspect` leaves in `messages` the faults that do not stop it."""

    def stop_at_faults() -> None:
        if not request.inspecting:
            messages.raise_faults()

    layouts = open_layouts(files, request, messages)
    check_not_a_surface(layouts[0], request, messages)
    wanted = [parts_to_read(layout, request, len(layouts) == 1, messages) for layout in layouts]
    for layout in layouts:
        check_units(layout, request, messages)
        for column in request.rule_columns.values():
            with messages:
                layout.table.position(column.name)
    stop_at_faults()

    tables: list[Rows] = []
    try:
        tables += (Rows(layout, request, own, messages) for layout, own in zip(layouts, wanted, strict=True))
        _check_alike(tables)
        placing = place(tables, request, messages)
    except InputError:
        check_rows(layouts, tables, True, messages)  # what it finds is the likelier cause
        raise
    check_rows(layouts, tables, bool(placing.grid), messages)
    for rows in tables:
        messages.warnings += rows.layout.table.warnings
        clean_values(rows, request, messages)
    stop_at_faults()
    warn_of_unused(tables[0], request, messages)  # while the rows still have their own tonnes
    numbering = number_blocks(tables, placing, request, messages)
    larger = None
    if request.reblocks_later and request.reading.reblock:
        request = replace(request, reading=replace(request.reading, reblock=None))
        larger, numbering = numbering, number_blocks(tables, placing, request, messages)
    split = bool(placing.grid and any(rows.are_split(placing.grid.size) for rows in tables))

    merged = [
        MergedTable(rows, block, len(numbering.places), weigh(rows, placing.grid, request, messages), request)
        for rows, block in zip(tables, numbering.block, strict=True)
    ]
    first, table = merged[0], tables[0].layout.table
    rule_columns = first.rule_columns(messages)
    by_table = [each.parts(messages) for each in merged]
    parts = by_table[0]
    estimate = parts.pop() if parts[-1].simulations == ESTIMATE else None
    if estimate:  # it keeps only what the simulations do not share with it
        simulated = {name for name, family in layouts[0].quantities.items() if family.numbered}
        estimate.values = {name: each for name, each in estimate.values.items() if name in simulated}
        estimate.material = estimate.material if layouts[0].material.numbered else None
    if len(tables) > 1 or tables[0].layers > 1 or not layouts[0].simulations:
        counts = [rows.layers * len(own[0]) for rows, own in zip(tables, wanted, strict=True)]
        parts = [joined([own[0] for own in by_table], counts)]
        if not request.inspecting:
            ranges = checked_ranges(table, request, sum(counts))
            parts = [selected(parts[0], each, table, request) for each in ranges]

    blocks = Blocks(
        tables=tables,
        numbering=numbering,
        centres=first.centres(numbering.grid, numbering.places, split or bool(request.reading.reblock)),
        volume=first.volume(),
        length_unit=length_unit(layouts[0], request) or "m",
        split=split,
        parts=parts,
        estimate=estimate,
        rule_columns=rule_columns,
        larger=larger,
    )
    warn_of_shape(tables[0], numbering, request, messages)
    warn_of_holes(tables[0], placing, messages)
    warn_of_columns(tables[0], request, messages)
    warn_of_defaults(layouts[0], request, messages)
    warn_of_grades(parts, layouts[0], request, messages)
    for part in parts:
        warn_of_copies(part, layouts[0], messages)
    return blocks


def _check_alike(tables: Sequence[Rows]) -> None:
    def contents(rows: Rows) -> set[str]:
        layout = rows.layout
        placing = {"coordinates": layout.points, "indices": layout.indices, "material": layout.material}
        named = {layout.mass if name == "tonnes" else name: each for name, each in layout.quantities.items()}
        return {name for name, columns in (placing | named).items() if columns}

    for rows in tables[1:]:
        if differ := sorted(contents(rows) ^ contents(tables[0])):
            raise rows.layout.table.error(
                "The files of one model need the same columns, but this one and "
                f"{tables[0].layout.table.name} differ in {', '.join(differ[:5])}."
            )
