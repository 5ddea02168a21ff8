"""Adding the waste that a model lacks, after its own blocks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.codes import loosely
from lodeplan.io.block_models.read import BlockModel
from lodeplan.io.block_models.units import USUAL_DENSITY
from lodeplan.io.definitions.faults import quote, suggest
from lodeplan.io.surfaces.blocks import MATERIAL, with_fitted_grid, with_rock
from lodeplan.io.surfaces.placed import PlacedSurface
from lodeplan.io.surfaces.walls import MissingRock, missing_rock
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.definition import units
from lodeplan.model.definition.reading import AXES
from lodeplan.model.definition.surfaces import WasteFill
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Number
from lodeplan.model.deposit import Deposit
from lodeplan.model.derived import columns_in, derive_for_new_blocks, may_be_negative, text_test
from lodeplan.model.rules.phases import Phases
from lodeplan.model.rules.rule import CodeColumn
from lodeplan.model.rules.width import patch_cells

ADDED = "(waste fill)"  # the class of the added blocks in an inventory
_LAST_RANK = 254


def filled(
    model: BlockModel, complex: Complex, name: str, ground: PlacedSurface | None, warnings: list[str]
) -> BlockModel:
    """The added blocks are whole: the topography cuts them later. Raises ValueError."""
    mine, deposit, place = complex.mines[name], model.deposit, f"mines.{name}.waste_fill"
    fill = mine.surfaces.fill
    assert fill
    if not (mine.slope and deposit.grid):
        raise ValueError("needs a `slope`, which gives the pit's walls")
    material = _material(mine, fill)
    _check_values(complex, mine, fill)
    rock, phases = _cells_to_fill(mine, deposit, ground)
    if not len(rock.cells):
        warnings.append(f"{place}: has no effect, as the model lacks no rock.")
        return model
    if ground is None:
        warnings.append(
            f"{place}: with no `topography`, the ground is taken to be level with the top of the highest "
            f"block, and {counted(len(rock.cells), 'block')} of waste fill the pit up to there."
        )
    elif rock.beyond:
        warnings.append(
            f"{ground.shape}: the pit's walls may reach past the topography's edge, with "
            f"{counted(rock.beyond, 'block')} of waste. The ground there is taken to be level with that edge."
        )

    centres = deposit.grid.world(rock.cells).round(6)
    given = {**mine.defaults, **fill.values, "tonnes": _tonnes(mine, fill, deposit, place, warnings)}
    values = {mass: np.full(len(centres), given.get(mass, 0.0)) for mass in complex.masses}
    sums = [key for key, unit in complex.attributes.items() if unit == "sum"]
    if unsaid := [key for key in sums if key not in given and key not in mine.derived]:
        warnings.append(f"{place}: {', '.join(unsaid)} is 0 in the added blocks, unless `values` gives it.")
    told = replace(complex, mines={name: _with_values(mine, fill.values)})
    derived, doubts = derive_for_new_blocks(told, name, centres, values, material)
    warnings += (doubt.replace("`defaults`", "the `values` of `waste_fill`") for doubt in doubts)
    added = values | derived | {MATERIAL: np.full(len(centres), list(mine.materials).index(material))}

    def edit(key: str, own: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([own, np.repeat(added[key][:, None].astype(own.dtype), own.shape[1], axis=1)])

    model = with_rock(model, edit)
    known: dict[str, Any] = {**dict(zip(AXES, centres.T, strict=True)), **fill.values, **derived}
    columns = _rule_columns(mine, len(centres), known) | ({} if phases is None else {Phases.key: phases})
    classes = {"material": mine.materials[material].code or material} | known
    # The reader has not seen these blocks.
    untrue = [
        f"no block has {code!r} in column {key}" for key, code in classes.items() if isinstance(code, str)
    ]
    warnings[:] = [warning for warning in warnings if not any(words in warning for words in untrue)]
    assert deposit.cells is not None
    larger = replace(
        model.deposit,
        centres=np.concatenate([deposit.centres, centres]),
        cells=np.concatenate([deposit.cells, rock.cells]),
        columns={key: np.append(own, columns[key].astype(own.dtype)) for key, own in deposit.columns.items()},
        classes={key: _classes(*own, classes.get(key), len(centres)) for key, own in deposit.classes.items()},
    )
    return replace(model, deposit=with_fitted_grid(larger))


def _material(mine: Mine, fill: WasteFill) -> str:
    if fill.material is None and len(mine.materials) > 1:
        raise ValueError(f"needs 'material', one of {', '.join(mine.materials)}")
    if (material := fill.material or next(iter(mine.materials))) not in mine.materials:
        raise ValueError(f"unknown material {quote(material)}{suggest(material, mine.materials)}")
    return material


def _check_values(complex: Complex, mine: Mine, fill: WasteFill) -> None:
    read = [column for formula in mine.derived.values() for column in columns_in(formula)]
    numbers = {*complex.attributes, *(column.name for column in read if column.kind != "text")}
    known = {*numbers, *(column.name for column in read), *filter(None, [mine.category, *mine.inventory_by])}
    known |= {mine.slope.zone_column} if mine.slope and mine.slope.zone_column else set()
    known -= {"tonnes", "material", *AXES, *complex.parameters}
    for name, value in fill.values.items():
        if name not in known:
            use = "is no attribute, nor a column that `derived`, the slope or the inventory reads"
            raise ValueError(f"{quote(name)} in 'values' {use}{suggest(name, sorted(known))}")
        if name in numbers and isinstance(value, str):
            raise ValueError(f"{name} in 'values' must be a number, not {quote(value)}")
        if isinstance(value, float) and value < 0 and not may_be_negative(complex, name):
            raise ValueError(f"{name} in 'values' cannot be negative")


def _tonnes(mine: Mine, fill: WasteFill, deposit: Deposit, place: str, warnings: list[str]) -> float:
    assert deposit.grid
    if (unit := mine.reading.units.get("density", "t/m3")) == units.TONNAGE_FACTOR:
        density = units.DENSITY["short_ton/ft3"] / fill.density
    else:
        density = units.DENSITY[unit] * fill.density
    if not USUAL_DENSITY[0] <= density <= USUAL_DENSITY[1]:
        warnings.append(
            f"{place}: a density of {density:.4g} t/m3 is unlikely for rock. It is read in {unit}; "
            "the mine's `units` may give another."
        )
    return round(density * float(np.prod(deposit.grid.size)) * units.LENGTH[deposit.length_unit] ** 3, 6)


def _cells_to_fill(
    mine: Mine, deposit: Deposit, ground: PlacedSurface | None
) -> tuple[MissingRock, Floats | None]:
    """Also their phases, if those are given: each is the first phase that needs it."""
    assert mine.slope and mine.surfaces.fill and deposit.grid
    zones = list(range(len(mine.slope.zones) + 1))  # any, if a formula decides
    if mine.slope.zone_column not in mine.derived:
        zones = _rule_columns(mine, 1, mine.surfaces.fill.values).get(mine.slope.key, np.zeros(1)).tolist()
    patch = deposit.patch or (1, 1)
    if mine.phases and mine.phases.width:
        x, y = patch_cells(mine.phases.width, deposit.grid.size)
        patch = max(patch[0], x), max(patch[1], y)
    given = deposit.columns.get(Phases.key, np.zeros(len(deposit.centres)))
    phases, rank = np.unique(np.where(given > 0, given, np.inf), return_inverse=True)
    rock = missing_rock(deposit, mine.slope, ground, zones, patch, np.minimum(rank, _LAST_RANK))
    is_given = mine.phases and mine.phases.column and mine.phases.column not in mine.derived
    return rock, np.nan_to_num(phases, posinf=0)[rock.rank] if is_given else None


def _with_values(mine: Mine, values: Mapping[str, float | str]) -> Mine:
    """Its derived columns then read `values` where they would read the file."""

    def settled(formula: Formula) -> Formula:
        if (test := text_test(formula)) and test[0] in values:
            value = values[test[0]]
            return Number(float(value == (test[1] if isinstance(value, str) else loosely(test[1]))))
        if isinstance(formula, Call):
            return Call(formula.function, tuple(map(settled, formula.arguments)))
        return Lookup(formula.curve, settled(formula.argument)) if isinstance(formula, Lookup) else formula

    numbers = {name: value for name, value in values.items() if not isinstance(value, str)}
    derived = {name: settled(formula) for name, formula in mine.derived.items()}
    return replace(mine, defaults={**mine.defaults, **numbers}, derived=derived)


def _rule_columns(mine: Mine, blocks: int, known: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """By the rule's key. `known` has a value or an array for some columns, and the others are empty."""
    columns: dict[str, NDArray[Any]] = {}
    for rule in mine.rules_in_force:
        if column := rule.reads():
            value = known.get(column.name, np.nan)
            if isinstance(column, CodeColumn):
                own = loosely(value) if isinstance(value, str) else value
                matches = [np.broadcast_to(own == loosely(code), blocks) for code in column.codes]
                value = np.select(matches, list(range(1, len(matches) + 1)))
            columns[rule.key] = np.broadcast_to(value, blocks)
    return columns


def _classes(
    names: tuple[str, ...], own: Integers, value: Any, blocks: int
) -> tuple[tuple[str, ...], Integers]:
    distinct, which = np.unique(np.broadcast_to(ADDED if value is None else value, blocks), False, True)
    added = [each if isinstance(each, str) else f"{each + 0.0:.10g}" for each in distinct.tolist()]
    names = tuple(dict.fromkeys([*names, *added]))
    return names, np.append(own, np.array(list(map(names.index, added)), own.dtype)[which])
