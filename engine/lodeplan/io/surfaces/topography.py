"""Taking away the rock above a topography."""

from collections.abc import Mapping

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.read import BlockModel
from lodeplan.io.surfaces.blocks import with_shares
from lodeplan.io.surfaces.placed import THINNEST, PlacedSurface
from lodeplan.model.deposit import Deposit

_FEW_BLOCKS = 10


def check_topography(model: BlockModel, ground: PlacedSurface, is_filled: bool, warnings: list[str]) -> None:
    """Against the file's own blocks. Raises InputError if it misses them."""
    deposit, name = model.deposit, str(ground.shape)
    share, covered, cover = _shares(deposit, ground)
    if not covered.any() or not share.any():
        fault = "lies below all the blocks" if covered.any() else "misses the block model"
        raise InputError(Fault(name, f"The topography {fault}. {ground.beside(deposit.centres)}"))
    if beyond := int(np.sum(covered < 1)):
        warnings.append(
            f"{name}: the topography's edge leaves out all or part of {counted(beyond, 'block')}, and "
            f"nothing is taken away beyond it. {ground.beside(deposit.centres)}"
        )
    if deposit.grid is None:
        warnings.append(
            f"{name}: the blocks have no size, so each stays whole, or is gone if its centre lies above the "
            "topography. To cut them, give `block_size`."
        )
    elif not is_filled and (buried := np.count_nonzero(cover >= 1)):
        warnings.append(
            f"{name}: the topography lies a bench or more above the highest block in {buried:,} of "
            f"{counted(len(cover), 'column')}. The rock in between is not in the model, so its stripping is "
            f"not counted. To add it, give `waste_fill`. {ground.beside(deposit.centres)}"
        )
    if _is_cut_already(model.optimization.values["tonnes"][:, 0], share):
        warnings.append(
            f"{name}: the blocks that it cuts are much lighter than the others already. If the model's "
            "tonnes allow for this topography, they are now cut twice."
        )


def _shares(deposit: Deposit, ground: PlacedSurface) -> tuple[Floats, Floats, Floats]:
    """Each block's share that is not above the surface, and its share that is within the surface's edge.

    Then, for each column, the least height of the surface over its top block, in benches.
    """
    if deposit.grid is None or deposit.cells is None:
        heights = ground.heights(deposit.centres)
        is_gone, is_beyond = deposit.centres[:, 2] > heights, np.isnan(heights)
        return (~is_gone).astype(float), (~is_beyond).astype(float), np.zeros(0)
    cells = deposit.cells.astype(np.int64)
    _, first, column = np.unique(cells[:, 1] << 32 | cells[:, 0], return_index=True, return_inverse=True)
    share, (covered, lowest) = np.ones(len(cells)), np.zeros((2, len(first)))
    for some, levels in ground.levels(deposit.grid, cells[first, :2]):
        covered[some], lowest[some] = 1 - np.isnan(levels).mean(axis=1), np.fmin.reduce(levels, axis=1)
        levels[np.isnan(levels)] = np.inf
        own = np.flatnonzero((column >= some.start) & (column < some.stop))
        own = own[lowest[column[own]] < cells[own, 2] + 1 - THINNEST]
        is_gone = levels.max(axis=1)[column[own] - some.start] <= cells[own, 2] + THINNEST
        share[own[is_gone]], own = 0, own[~is_gone]
        share[own] = np.clip(levels[column[own] - some.start] - cells[own, 2:], 0, 1).mean(axis=1)
    top = np.zeros(len(first), np.int64)
    np.maximum.at(top, column, cells[:, 2] + 1)
    return share, covered[column], lowest - top


def _is_cut_already(tonnes: Floats, share: Floats) -> bool:
    thin, whole = tonnes[(share > 0) & (share < 0.4)], tonnes[share == 1]
    return min(len(thin), len(whole)) >= _FEW_BLOCKS and bool(np.median(thin) < 0.45 * np.median(whole))


def cut(model: BlockModel, ground: PlacedSurface, units: Mapping[str, str]) -> BlockModel:
    """A block with no share left is dropped, as air is. `units` has those of the attributes."""
    share = _shares(model.deposit, ground)[0]
    return with_shares(model, share, share > 0, units)
