"""One mine's block model, read and checked against its definition."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lodeplan.io.block_models.assuming import with_assumed
from lodeplan.io.block_models.blocks import Blocks, read_blocks
from lodeplan.io.block_models.deriving import check_names, with_derived
from lodeplan.io.block_models.formulas import MineFormulas
from lodeplan.io.block_models.precedence import read_precedence
from lodeplan.io.block_models.reblocking import reblocked
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import Part, is_depth
from lodeplan.io.block_models.simulations import numbering_text
from lodeplan.io.block_models.values import AIR
from lodeplan.io.messages import Messages
from lodeplan.model.arcs import Pairs
from lodeplan.model.assumed import sharing_fields
from lodeplan.model.case import Rock
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.deposit import Deposit, Source
from lodeplan.model.grid import by
from lodeplan.model.rules.mined import LONG_AGO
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
        self._estimates: dict[str, tuple[Blocks, list[str]]] = {}  # with their warnings

    def before_derived(self, name: str, messages: Messages) -> Blocks:
        """The file's own blocks, with any assumed simulations. Raises InputError."""
        formulas = MineFormulas(self._complex, name, self._definition)
        if not formulas.mine.assume:
            return self._from_files(name, self._request(name), messages)
        group = {each: self._estimate(each)[0] for each in sharing_fields(self._complex, name)}
        messages.warnings += self._estimate(name)[1]
        return with_assumed(group, formulas, self._request(name), messages)

    def read(self, name: str) -> BlockModel:
        complex_, mine, messages = self._complex, self._complex.mines[name], Messages()
        with messages:
            blocks = self.before_derived(name, messages)
            blocks = with_derived(blocks, MineFormulas(complex_, name, self._definition), messages)
            blocks = reblocked(blocks, mine, complex_.attributes, messages)
            _check_block_groups(mine, blocks)
        messages.raise_faults()

        _warn_of_guesses(mine, blocks, messages)
        deposit = _deposit(mine, blocks)
        optimization, *validation = (_rock(part, len(deposit.centres)) for part in blocks.parts)
        if mine.precedence and not mine.fixed_period:
            deposit = replace(deposit, pairs=self.pairs(name, blocks, messages))
        return BlockModel(deposit, optimization, next(iter(validation), None), messages.warnings)

    def pairs(self, name: str, blocks: Blocks, messages: Messages) -> Pairs:
        mine = self._complex.mines[name]
        longest_lag = self._complex.periods + LONG_AGO * bool(mine.mined)
        return _pairs(self._locate(str(mine.precedence)), mine, blocks, longest_lag, messages)

    def _request(self, name: str) -> Request:
        mines = self._complex.mines
        plain = _plain_request(mines[name], mines[leader_of(self._complex, name)], self._complex.attributes)
        return MineFormulas(self._complex, name, self._definition).request(plain)

    def _from_files(self, name: str, request: Request, messages: Messages) -> Blocks:
        formulas = MineFormulas(self._complex, name, self._definition)
        with messages:
            files = [(self._locate(file), file) for file in formulas.mine.block_models]
            blocks = read_blocks(files, request, messages)
            check_names(blocks, formulas, messages)
        messages.raise_faults()
        return blocks

    def _estimate(self, name: str) -> tuple[Blocks, list[str]]:
        """It is kept, since mines that share their fields need each other's blocks."""
        if name not in self._estimates:
            request, messages = replace(self._request(name), optimize=None, validate=None), Messages()
            self._estimates[name] = self._from_files(name, request, messages), messages.warnings
        return self._estimates[name]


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


def _plain_request(mine: Mine, leader: Mine, attributes: Mapping[str, str]) -> Request:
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


def _deposit(mine: Mine, blocks: Blocks) -> Deposit:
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
        length_unit=blocks.length_unit,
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
