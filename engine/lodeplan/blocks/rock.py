"""The columns of a block model that differ by simulation: tonnes, attributes and material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lodeplan.arrays import Floats, Integers
from lodeplan.blocks.columns import code_positions, numbered_columns, ranges_text
from lodeplan.blocks.header import column_key
from lodeplan.blocks.table import ABSENT, Columns, Table
from lodeplan.definition.model import Mine


@dataclass(frozen=True)
class Source:
    """Where a quantity is found in the file."""

    name: str
    plain: str  # or ABSENT
    numbered: Mapping[int, str]

    def columns(self, simulations: Sequence[int]) -> Columns:
        """A column for each simulation, or one for them all."""
        columns = tuple(self.numbered.get(simulation, self.plain) for simulation in simulations)
        return columns if self.numbered.keys() & simulations else columns[:1]


def find_source(table: Table, name: str, plain: Sequence[str]) -> Source:
    """`plain` has every column that the definition names, as none of those is a simulation."""
    numbered = numbered_columns(table, name, {column_key(column) for column in plain})
    return Source(name, name if name in table else ABSENT, numbered)


def check_source(table: Table, source: Source, simulations: Sequence[int], has_default: bool) -> list[str]:
    """Raises InputError if a simulation has no value. Returns warnings."""
    name = source.name
    if not (lacking := [simulation for simulation in simulations if simulation not in source.numbered]):
        return []
    if source.plain == ABSENT and not has_default:
        if not source.numbered:
            advice = (
                "Several materials need it."
                if name == "material"
                else "Add it, or give a value in `defaults`."
            )
            raise table.missing(name, advice)
        raise table.error(
            f"There is no column {name}_{lacking[0]}. The mine uses simulations "
            f"{ranges_text(simulations)}, and the file has {ranges_text(list(source.numbered))} for {name}."
        )
    if not source.numbered:
        return []
    stand_in = f"the plain column {name}" if source.plain else "its default"
    return [
        f"{table.name}: {name} has no column for simulations {ranges_text(lacking)}, so they use {stand_in}."
    ]


def settle_values(
    table: Table, values: Floats, columns: Sequence[str], unit: str, default: float | None
) -> list[str]:
    """Fill empty cells with the default, and refuse what cannot be true. Returns warnings."""
    least = values.min()
    if np.isnan(least):
        empty = np.isnan(values)
        if default is None:
            table.refuse(empty, columns, "The cell is empty. Fill it, or give a value in `defaults`.")
        values[empty] = default
        least = values.min()
    if least < 0 and unit != "sum":
        message = (
            "is negative. If it marks a missing value, empty the cell and use `defaults`. Leave out air."
        )
        table.refuse(values < 0, columns, message, values)
    # A simulation's tail may pass 100 % here and there. A wrong unit does so often.
    if unit == "%" and np.count_nonzero(values > 100) > 0.01 * values.size:
        column = columns[int(values.argmax()) % len(columns)]
        return [f"{table.name}: column {column} reaches {values.max():.10g} %. Check the attribute's unit."]
    return []


def settle_materials(table: Table, mine: Mine, codes: Integers, columns: Sequence[str]) -> list[str]:
    """Turn the table's codes into positions in the mine's `materials`. Returns warnings."""
    names = list(mine.materials)
    positions = code_positions(table, names)
    if len(names) == 1 and not (positions == 0)[codes].any():
        codes[:] = 0
        return [f"{table.name}: column {columns[0]} is not used: the mine's one material is not in it."]
    if len(names) == 1 and "" in table.codes:
        positions[table.codes[""]] = 0
    if (unknown := (positions < 0)[codes]).any():
        code = list(table.codes)[codes.flat[unknown.argmax()]]
        problem = f"Material {code[:40]!r} has no rule" if code else "The cell is empty"
        table.refuse(
            codes == table.codes[code], columns, f"{problem}. The mine's `materials` are {', '.join(names)}."
        )
    for some in np.array_split(codes, codes.size // 1_000_000 + 1):
        some[:] = positions[some]
    return []


def check_block_groups(table: Table, mine: Mine, materials: Sequence[tuple[Integers, Sequence[str]]]) -> None:
    """A block can have a destination of its own only if every simulation agrees on its material."""
    for position, (name, material) in enumerate(mine.materials.items()):
        for values, columns in materials if material.groups == "blocks" else ():
            message = (
                f"This block is {name} in only some simulations, but `groups: blocks` needs a material "
                "that is not simulated. Give it a number of groups."
            )
            first = materials[0][0][:, :1]
            table.refuse((values == position) != (first == position), columns, message)
