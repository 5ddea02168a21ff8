"""Changing which blocks a model has."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats
from lodeplan.io.block_models.read import BlockModel
from lodeplan.model.arcs import Pairs
from lodeplan.model.case import Rock
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import as_size

MATERIAL = "material code"  # no attribute has a space in its name

# From a name and its array [block, simulation or 1] to the new array.
Edit = Callable[[str, NDArray[Any]], NDArray[Any]]


def with_rock(model: BlockModel, edit: Edit) -> BlockModel:
    """Edits tonnes, attributes and MATERIAL, in every simulation and in the estimate."""

    def edited(name: str, values: NDArray[Any]) -> NDArray[Any]:
        if values.strides[1]:
            return edit(name, values)
        one = edit(name, values[:, :1])  # what is not simulated stays a view
        return np.broadcast_to(one, (len(one), values.shape[1]))

    def of(rock: Rock) -> Rock:
        values = {name: edited(name, each) for name, each in rock.values.items()}
        return replace(rock, values=values, material=edited(MATERIAL, rock.material))

    material = model.deposit.estimated_material
    deposit = replace(
        model.deposit,
        estimate={name: edit(name, each[:, None])[:, 0] for name, each in model.deposit.estimate.items()},
        estimated_material=None if material is None else edit(MATERIAL, material[:, None])[:, 0],
    )
    validation = model.validation and of(model.validation)
    return replace(model, deposit=deposit, optimization=of(model.optimization), validation=validation)


def with_fitted_grid(deposit: Deposit) -> Deposit:
    """Cells count from 0 again, and the grid ends with the blocks."""
    if deposit.grid is None or deposit.cells is None:
        return deposit
    first = deposit.cells.min(axis=0)
    x, y, z = (deposit.cells.max(axis=0) - first + 1).tolist()
    grid = replace(deposit.grid, first_centre=as_size(deposit.grid.world(first)), counts=(x, y, z))
    return replace(deposit, grid=grid, cells=(deposit.cells - first).astype(np.int32))


def with_shares(model: BlockModel, share: Floats, kept: Flags, units: Mapping[str, str]) -> BlockModel:
    """Only the blocks that are `kept`, each with a share of its rock. `units` has those of the attributes."""

    def edit(name: str, values: NDArray[Any]) -> NDArray[Any]:
        values = values[kept]
        return values * share[kept, None] if name == "tonnes" or units.get(name) == "sum" else values

    model = with_rock(model, edit)
    return replace(model, deposit=_without_gone(model.deposit, kept))


def _without_gone(deposit: Deposit, kept: Flags) -> Deposit:
    if kept.all():
        return deposit
    new = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)  # air stays -1
    if pairs := deposit.pairs:
        held = kept[pairs.block] & kept[pairs.needs]
        pairs = Pairs(new[pairs.block[held]], new[pairs.needs[held]], pairs.lag[held])
    left = replace(
        deposit,
        centres=deposit.centres[kept],
        cells=None if deposit.cells is None else deposit.cells[kept],
        columns={key: each[kept] for key, each in deposit.columns.items()},
        classes={key: (names, each[kept]) for key, (names, each) in deposit.classes.items()},
        pairs=pairs,
        sources=tuple(replace(source, block=new[source.block]) for source in deposit.sources),
        gone=np.append(deposit.gone, deposit.numbers[~kept]),
        gone_centres=np.concatenate([deposit.gone_centres, deposit.centres[~kept]]),
    )
    return with_fitted_grid(left)
