"""One mine's block model, read and checked against its definition."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.reader.assembly import Blocks, read_blocks
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.block_models.reader.rock import AIR
from lodeplan.io.block_models.reader.rows import Part
from lodeplan.io.block_models.reader.simulations import numbering_text
from lodeplan.io.block_models.reader.units import length_unit
from lodeplan.io.block_models.source import Source
from lodeplan.model.case import Deposit, Rock
from lodeplan.model.definition.complex import Mine
from lodeplan.model.grid import by
from lodeplan.model.rules.mine import Ground
from lodeplan.model.rules.width import patch_cells


@dataclass(frozen=True)
class BlockModel:
    ground: Ground
    deposit: Deposit
    optimization: Rock
    validation: Rock | None
    listed: Integers  # the block of each row that a precedence file may name, or -1 for air
    warnings: list[str]


def read_block_model(locate: Callable[[str], Path], mine: Mine, attributes: Mapping[str, str]) -> BlockModel:
    """`attributes` gives each one's unit."""
    request, found = _request(mine, attributes), Findings()
    with found:
        blocks = read_blocks([(locate(name), name) for name in mine.block_models], request, found)
        _check_block_groups(mine, blocks)
    found.raise_faults()
    assert blocks.centres is not None

    first, grid = blocks.tables[0], blocks.numbering.grid
    if grid and not (
        mine.block_size or mine.reading.reblock or first.declared.size or first.sizes is not None
    ):
        found.warn(
            first.layout.table,
            f"the centres show blocks of {by(grid.size)}. If that is wrong, give `block_size`.",
        )
    if (mine.optimize or mine.validate) and _is_renumbered(blocks):
        found.warn(first.layout.table, numbering_text(blocks.tables))
    ground = Ground(
        centres=blocks.centres,
        cells=blocks.numbering.places.astype(np.int32, copy=False) if grid else None,
        azimuth=grid.azimuth if grid else 0,
        zone=blocks.zone,
        earliest=blocks.periods.get("earliest"),
        latest=blocks.periods.get("latest"),
        fixed=blocks.periods.get("fixed"),
    )
    optimization, *validation = (_rock(part, len(blocks.centres)) for part in blocks.parts)
    listed = blocks.numbering.block[0][first.layer == 0]
    deposit = _deposit(mine, blocks, ground, length_unit(first.layout, request) or "m")
    return BlockModel(ground, deposit, optimization, next(iter(validation), None), listed, found.warnings)


def _request(mine: Mine, attributes: Mapping[str, str]) -> Request:
    slope = None if mine.fixed_period else mine.slope
    bounds = {"earliest": mine.earliest_period, "latest": mine.latest_period}
    periods = {"fixed": mine.fixed_period} if mine.fixed_period else bounds
    return Request(
        reading=mine.reading,
        block_size=mine.block_size,
        attributes=attributes,
        defaults=mine.defaults,
        materials=tuple(mine.materials),
        optimize=mine.optimize,
        validate=mine.validate,
        periods={rule: column for rule, column in periods.items() if column},
        zone_column=slope.zone_column if slope else None,
        zones=tuple(slope.zones) if slope else (),
        needs_grid=not mine.fixed_period and bool(mine.slope or mine.sinking_rate or mine.mining_width),
        has_precedence=bool(mine.precedence),
    )


def _is_renumbered(blocks: Blocks) -> bool:
    """Whether the definition's simulation 1 is the file's 0."""
    return any(family.from_zero for family in blocks.tables[0].layout.families)


def _deposit(mine: Mine, blocks: Blocks, ground: Ground, unit: str) -> Deposit:
    grid, layout, estimate = (
        blocks.numbering.grid,
        blocks.tables[0].layout,
        blocks.estimate or Part((), {}, None),
    )
    width = None if mine.fixed_period else mine.mining_width
    material = estimate.material if layout.material.numbered else None
    return Deposit(
        centres=ground.centres,
        cells=ground.cells,
        grid=grid,
        length_unit=unit,
        patch=patch_cells(width, grid.size) if grid and width else None,
        zone=ground.zone,
        sources=tuple(
            Source(rows.layout.table, np.where(rows.air, -1, block))
            for rows, block in zip(blocks.tables, blocks.numbering.block, strict=True)
        ),
        estimate={
            name: each[:, 0] for name, each in estimate.values.items() if layout.quantities[name].numbered
        },
        estimated_material=None if material is None else material[:, 0].clip(0),
    )


def _rock(part: Part, blocks: int) -> Rock:
    shape = blocks, len(part.simulations)
    material = np.zeros((blocks, 1), np.int32) if part.material is None else part.material
    if material.min() == AIR:  # it weighs nothing there, so any material will do
        material = np.where(material == AIR, material.max(axis=1, keepdims=True).clip(0), material)
    return Rock(
        simulations=tuple(part.simulations),
        values={
            name: each if each.shape == shape else np.broadcast_to(each, shape)
            for name, each in part.values.items()
        },
        material=material if material.shape == shape else np.broadcast_to(material, shape),
    )


def _check_block_groups(mine: Mine, blocks: Blocks) -> None:
    """A block can have a destination of its own only if every simulation agrees on its material."""
    materials = [part.material for part in blocks.parts if part.material is not None]
    for position, (name, rule) in enumerate(mine.materials.items()):
        if rule.groups != "blocks" or not materials:
            continue
        codes = np.concatenate(materials, axis=1)
        mixed = (codes == position).any(axis=1) & ((codes != position) & (codes != AIR)).any(axis=1)
        if mixed.any():
            raise blocks.tables[0].layout.table.error(
                f"This block is {name} in only some simulations, but `groups: blocks` needs a material "
                "that is not simulated. Give it a number of groups.",
                int((blocks.numbering.block[0] == mixed.argmax()).argmax()),
            )
