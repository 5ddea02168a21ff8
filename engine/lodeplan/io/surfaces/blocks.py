"""Changing which blocks a model has."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.io.block_models.read import BlockModel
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
