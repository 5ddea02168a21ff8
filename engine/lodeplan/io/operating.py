"""A mine in operation: what it has mined, the periods that have passed, and the phases that it keeps."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.read import BlockModel
from lodeplan.io.plans.block_lists import read_block_list
from lodeplan.io.surfaces.blocks import with_shares
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.deposit import MinedBlocks
from lodeplan.model.rules.mined import LONG_AGO, Mined
from lodeplan.model.rules.periods import EarliestPeriod, FixedPeriod, LatestPeriod
from lodeplan.model.rules.phases import Phases
from lodeplan.model.rules.surfaces import Force

AGO = "periods_ago"
_NEVER_MINED = {Mined.key: np.inf, FixedPeriod.key: 0, LatestPeriod.key: np.nan, Force.key: -1}


def in_operation(
    model: BlockModel, as_read: BlockModel, complex: Complex, name: str, locate: Callable[[str], Path]
) -> BlockModel:
    """`as_read` is the model before its surfaces, with the lags after blocks that those took away."""
    mine, model = complex.mines[name], replace(model, warnings=list(model.warnings))
    if (file := mine.phase_file) and mine.phases:
        deposit, column = model.deposit, str(mine.phases.column)
        listed = read_block_list(locate(file), file, deposit, column, model.warnings, 0, None)
        phase = np.zeros(len(deposit.all_centres) + 1)
        phase[listed.numbers] = listed.values
        model = _with_columns(model, {Phases.key: phase[deposit.numbers]})
    if file := mine.mined:
        listed = read_block_list(locate(file), file, model.deposit, AGO, model.warnings, 1, LONG_AGO)
        model = _without(model, as_read, MinedBlocks(*listed), complex, name)
    return _from_first_period(model, mine)


def _without(
    model: BlockModel, as_read: BlockModel, mined: MinedBlocks, complex: Complex, name: str
) -> BlockModel:
    deposit = model.deposit
    ago, earliest = np.zeros(len(deposit.all_centres) + 1), np.ones(len(deposit.all_centres) + 1)  # by number
    ago[mined.numbers] = mined.periods_ago
    if pairs := as_read.deposit.pairs:
        since = ago[pairs.needs + 1]
        np.maximum.at(earliest, pairs.block + 1, np.where(since > 0, 1 + pairs.lag - since, 1))
    model = _with_columns(model, {Mined.key: earliest[deposit.numbers]})
    stays = ago[deposit.numbers] == 0
    kept = stays.copy()
    if not stays.any():  # a mine needs a block, and its cash lines and formulas go on
        kept[0] = True
        own = model.deposit.columns
        model = _with_columns(
            model, {key: np.full_like(own[key], value) for key, value in _NEVER_MINED.items() if key in own}
        )
        model.warnings.append(f"mines.{name}: every block is mined. One is kept, with no rock in it.")
    model = with_shares(model, stays.astype(float), kept, complex.attributes)
    return replace(model, deposit=replace(model.deposit, mined=mined))


def _from_first_period(model: BlockModel, mine: Mine) -> BlockModel:
    columns, passed = {}, mine.first_period - 1
    for key in (EarliestPeriod.key, LatestPeriod.key, FixedPeriod.key) if passed else ():
        if (own := model.deposit.columns.get(key)) is None:
            continue
        columns[key] = np.where(own > 0, np.maximum(own - passed, 1), own)
        if key != EarliestPeriod.key and (late := int(np.sum((own > 0) & (own <= passed)))):
            model.warnings.append(
                f"{mine.block_model}: by `{key}`, {counted(late, 'block')} should have been mined before "
                "period 1, and must now be mined in it."
            )
    return _with_columns(model, columns)


def behind_pillars(
    models: Mapping[str, BlockModel], as_read: Mapping[str, BlockModel], complex: Complex
) -> dict[str, BlockModel]:
    """A pillar holds from either side: what one mine has mined keeps the other away."""
    models = dict(models)

    def keep_away(name: str, blocks: Flags | bool, mined: Floats, reach: float) -> None:
        deposit = models[name].deposit
        if len(mined):
            near = KDTree(mined).query(deposit.centres, distance_upper_bound=2 * reach)[0] <= reach
            earliest = np.where(near & blocks, np.inf, deposit.columns.get(Mined.key, 1.0))
            models[name] = _with_columns(models[name], {Mined.key: earliest})

    for name, mine in complex.mines.items():
        if not (pillar := mine.pillar) or not {name, pillar.mine} <= models.keys():
            continue
        materials, mined = list(mine.materials), models[name].deposit.mined
        binds = pillar.binds(materials, models[name].optimization.material[:, 0])
        keep_away(name, binds, models[pillar.mine].deposit.mined.centres, pillar.reach)
        # Rock that the block model does not hold may be of any material.
        bound = np.r_[True, pillar.binds(materials, as_read[name].optimization.material[:, 0]), True]
        keep_away(pillar.mine, True, mined.centres[bound.take(mined.numbers, mode="clip")], pillar.reach)
    return models


def _with_columns(model: BlockModel, columns: Mapping[str, Floats]) -> BlockModel:
    return replace(model, deposit=replace(model.deposit, columns={**model.deposit.columns, **columns}))
