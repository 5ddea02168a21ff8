"""The simulations of a mine with `assume`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lodeplan.io.block_models.blocks import Blocks
from lodeplan.io.block_models.checks import warn_of_grades
from lodeplan.io.block_models.deriving import at_block, block_values
from lodeplan.io.block_models.formulas import MineFormulas
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part
from lodeplan.io.block_models.simulations import checked_ranges
from lodeplan.io.messages import Messages
from lodeplan.io.tables.table import MOST_VALUES
from lodeplan.model.assumed import Lognormal, assumed_warning
from lodeplan.model.definition.syntax import Name, parts
from lodeplan.model.fields import Field, correlated, field_at

_LARGE_CV = 5


def with_assumed(
    group: Mapping[str, Blocks], formulas: MineFormulas, request: Request, messages: Messages
) -> Blocks:
    """`group` has the estimated models of the mines that share their fields, the leader's first."""
    blocks, mines, leader = group[formulas.name], formulas.complex.mines, next(iter(group))
    own, shared, layout = formulas.mine.assume, mines[leader].assume, blocks.tables[0].layout
    assert own
    assert shared
    if layout.simulations or len(blocks.parts[0].simulations) > 1:
        message = f"it is for an estimated model alone, but {layout.table.name} has simulations"
        raise formulas.error("assume", f"{message}. Remove it, and they are used")
    if own.range != shared.range or own.correlation not in (0, shared.correlation):
        messages.warnings.append(
            f"{formulas.place('assume')}: it shares the fields of {leader}, so that mine's range and "
            "correlation apply, and not these."
        )
    ranges, count = checked_ranges(layout.table, request, 1), len(blocks.numbering.places)
    if (size := count * len(own.cv) * sum(map(len, ranges))) > MOST_VALUES:
        message = f"its simulations would hold {size:,} values, and the limit is {MOST_VALUES:,}"
        raise formulas.error("assume", message)
    names = sorted({name for each in group if (assume := mines[each].assume) for name in assume.cv})
    if 1 + (len(names) - 1) * shared.correlation < -1e-9:
        message = f"{len(names)} attributes cannot share a correlation below {-1 / (len(names) - 1):.3g}"
        raise formulas.error("assume.correlation", message)

    (plain,) = blocks.parts
    laws = {name: _law(blocks, formulas, name, messages) for name in own.cv}
    field, simulated = _field(group, formulas), []
    for simulations in ranges:
        values = {name: np.empty((count, len(simulations))) for name in laws}
        for at, number in enumerate(simulations):
            fields = correlated(field, f"{leader}\n{number}", names, shared.correlation)
            for name, law in laws.items():
                values[name][:, at] = law.at(fields[name])
        simulated.append(Part(simulations, plain.values | values, plain.material, plain.inputs))
    messages.warnings.insert(0, assumed_warning(formulas.name))
    drawn = [Part((), {name: part.values[name] for name in laws}, None) for part in simulated]
    warn_of_grades(drawn, layout, request, messages, "The assumed spread is too wide for so high a grade.")
    estimate = Part(ESTIMATE, {name: plain.values[name] for name in laws}, None)
    return replace(blocks, parts=simulated, estimate=estimate)


def _law(blocks: Blocks, formulas: MineFormulas, name: str, messages: Messages) -> Lognormal:
    key, estimate = f"assume.cv.{name}", blocks.parts[0].values[name]
    cv = block_values(blocks, blocks.parts[0], formulas, key, signed=False, idle=estimate == 0)
    cv, derived = np.where(estimate == 0, 0, cv)[:, 0], formulas.mine.derived
    if (large := cv > _LARGE_CV).any():
        message = (
            f"{formulas.place(key)} is {cv[large.argmax()]:.4g} here, so most simulations have next to "
            "nothing in this block. Write 0.3 for 30 %, or bound it with min(...)."
        )
        messages.warnings.append(str(at_block(blocks, large, message)))
    elif name in derived and not any(Name(name) in parts(formula) for formula in derived.values()):
        messages.warnings.append(
            f"{formulas.place(key)}: it has no effect, as `derived` gives {name} without reading it. Assume "
            "the spread of what that formula reads."
        )
    elif not cv.any():
        messages.warnings.append(f"{formulas.place(key)}: {name} is the same in all simulations.")
    return Lognormal(estimate[:, 0], cv.clip(max=1e6))


def _field(group: Mapping[str, Blocks], formulas: MineFormulas) -> Field:
    """Drawn over all the mines, on the finest grid that lies as the first does, and cut to this one's."""
    assume = formulas.complex.mines[next(iter(group))].assume
    assert assume
    centres = [blocks.centres for blocks in group.values() if blocks.centres is not None]
    grids = [blocks.numbering.grid for blocks in group.values() if blocks.numbering.grid]
    alike = (grid for grid in grids if math.isclose(grid.azimuth, grids[0].azimuth, abs_tol=0.01))
    finest = min(alike, key=lambda grid: math.prod(grid.size), default=None)
    try:
        whole = field_at(np.concatenate(centres), finest, assume.range)
    except ValueError as error:
        raise formulas.error("assume", str(error)) from None
    at = list(group).index(formulas.name)
    start = sum(map(len, centres[:at]))
    return lambda random: whole(random)[start : start + len(centres[at])]
