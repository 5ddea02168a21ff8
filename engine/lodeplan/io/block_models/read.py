"""One mine's block model, read and checked against its definition."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lodeplan.io.block_models.blocks import Blocks, read_blocks
from lodeplan.io.block_models.deriving import with_derived
from lodeplan.io.block_models.formulas import MineFormulas
from lodeplan.io.block_models.precedence import read_precedence
from lodeplan.io.block_models.reblocking import reblocked
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Part, is_depth
from lodeplan.io.block_models.simulations import numbering_text
from lodeplan.io.block_models.units import length_unit
from lodeplan.io.block_models.values import AIR
from lodeplan.io.messages import Messages
from lodeplan.model.arcs import Pairs
from lodeplan.model.case import Rock
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.deposit import Deposit, Source
from lodeplan.model.grid import by
from lodeplan.model.rules.width import MiningWidth, patch_cells
from lodeplan.model.scenarios import leader_of


@dataclass(frozen=True)
class BlockModel:
    deposit: Deposit
    optimization: Rock
    validation: Rock | None
    warnings: list[str]


class BlockModels:
    """Reads the mines of a complex. `definition` is what messages call the definition's file."""

    def __init__(self, locate: Callable[[str], Path], complex_: Complex, definition: str) -> None:
        self._locate, self._complex, self._definition = locate, complex_, definition

    def read(self, name: str) -> BlockModel:
        complex_, mine, messages = self._complex, self._complex.mines[name], Messages()
        formulas = MineFormulas(complex_, name, self._definition)
        leader = complex_.mines[leader_of(complex_, name, self._definition)]
        request = formulas.request(_request(mine, leader, complex_.attributes))
        with messages:
            files = [(self._locate(file), file) for file in mine.block_models]
            blocks = read_blocks(files, request, messages)
            blocks = with_derived(blocks, formulas, messages)
            blocks = reblocked(blocks, mine, complex_.attributes, messages)
            _check_block_groups(mine, blocks)
        messages.raise_faults()

        _warn_of_guesses(mine, blocks, messages)
        deposit = _deposit(mine, blocks, length_unit(blocks.tables[0].layout, request) or "m")
        optimization, *validation = (_rock(part, len(deposit.centres)) for part in blocks.parts)
        if mine.precedence and not mine.fixed_period:
            pairs = _pairs(self._locate(mine.precedence), mine, blocks, complex_.periods, messages)
            deposit = replace(deposit, pairs=pairs)
        return BlockModel(deposit, optimization, next(iter(validation), None), messages.warnings)


def read_block_model(
    locate: Callable[[str], Path], mine: Mine, attributes: Mapping[str, str], periods: int
) -> BlockModel:
    """A mine alone, with no parameters or curves."""
    alone = Complex(
        name="",
        periods=periods,
        discount_rate=0,
        mines={"mine": mine},
        destinations={},
        attributes=attributes,
    )
    return BlockModels(locate, alone, "").read("mine")


def _warn_of_guesses(mine: Mine, blocks: Blocks, messages: Messages) -> None:
    first, grid = blocks.tables[0], blocks.numbering.grid
    if grid and not (
        mine.block_size or mine.reading.reblock or first.declared.size or first.sizes is not None
    ):
        messages.warn(
            first.layout.table,
            f"the centres show blocks of {by(grid.size)}. If that is wrong, give `block_size`.",
        )
    if (mine.optimize or mine.validate) and _is_renumbered(blocks):
        messages.warn(first.layout.table, numbering_text(blocks.tables))


def _pairs(path: Path, mine: Mine, blocks: Blocks, periods: int, messages: Messages) -> Pairs:
    """A precedence file names rows, of which some may be air, and some merged."""
    model, rows = blocks.tables[0].layout.table, np.flatnonzero(blocks.tables[0].layer == 0)
    block_of = blocks.numbering.block[0][rows]
    pairs, warnings = read_precedence(path, str(mine.precedence), model, mine.reading, rows, periods)
    messages.warnings += warnings
    if len(block_of) <= len(blocks.numbering.places):
        return pairs
    messages.warnings.append(
        f"{mine.precedence}: it names rows of {mine.block_model}. The results number the "
        "blocks otherwise, as air is dropped and rows are merged."
    )
    block, needs = block_of[pairs.block], block_of[pairs.needs]
    kept = np.flatnonzero((block >= 0) & (needs >= 0) & (block != needs))
    kept = kept[np.argsort(-pairs.lag[kept], kind="stable")]  # of two for one pair, the longer lag holds
    kept = kept[np.unique(np.column_stack([block, needs])[kept], axis=0, return_index=True)[1]]
    return Pairs(block[kept], needs[kept], pairs.lag[kept])


def _request(mine: Mine, leader: Mine, attributes: Mapping[str, str]) -> Request:
    """`leader` is the mine whose simulations it takes, or itself."""
    return Request(
        reading=mine.reading,
        block_size=mine.block_size,
        attributes=attributes,
        defaults=mine.defaults,
        materials=tuple(rule.code or name for name, rule in mine.materials.items()),
        optimize=leader.optimize,
        validate=leader.validate,
        same_as=mine.same_as,
        rule_columns={rule.key: column for rule in mine.rules_in_force if (column := rule.reads())},
        needs_grid=any(rule.needs_grid for rule in mine.rules_in_force),
        has_precedence=bool(mine.precedence),
    )


def _is_renumbered(blocks: Blocks) -> bool:
    """Whether the definition's simulation 1 is the file's 0."""
    return any(family.from_zero for family in blocks.tables[0].layout.families)


def _deposit(mine: Mine, blocks: Blocks, unit: str) -> Deposit:
    grid, layout, estimate = (
        blocks.numbering.grid,
        blocks.tables[0].layout,
        blocks.estimate or Part((), {}, None),
    )
    width = None if mine.fixed_period else mine.rule(MiningWidth)
    assert blocks.centres is not None
    return Deposit(
        centres=blocks.centres,
        cells=blocks.numbering.places.astype(np.int32, copy=False) if grid else None,
        grid=grid,
        length_unit=unit,
        z_is_depth=bool(layout.points) and is_depth(layout, mine.reading),
        patch=patch_cells(width.width, grid.size) if grid and width else None,
        columns=blocks.rule_columns,
        classes=blocks.classes,
        sources=tuple(
            Source(rows.layout.table, np.where(rows.air, -1, block))
            for rows, block in zip(blocks.tables, blocks.numbering.block, strict=True)
        ),
        estimate={name: each[:, 0] for name, each in estimate.values.items()},
        estimated_material=None if estimate.material is None else estimate.material[:, 0].clip(0),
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
