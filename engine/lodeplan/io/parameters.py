"""Parameter files: equally likely paths of prices, capacities or recoveries."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import ranges_text
from lodeplan.io.block_models.families import Families
from lodeplan.io.block_models.values import marked
from lodeplan.io.tables import Columns, Hints, Table, column_key, open_table


def read_paths(
    path: Path, name: str, parameters: Sequence[str], periods: int, hints: Hints
) -> tuple[dict[str, Floats], list[str]]:
    """[period, path] for each of the parameters that share this file, and warnings."""
    table = open_table(
        path, name, ("period",), hints, expected=[f"{parameter}_1" for parameter in parameters]
    )
    families = Families(table, set(map(column_key, parameters)))
    columns = {parameter: _path_columns(table, families, parameter) for parameter in parameters}
    if len({len(paths) for paths in columns.values()}) > 1:
        counts = ", ".join(f"{parameter} has {len(paths)}" for parameter, paths in columns.items())
        raise table.error(f"Parameters in one file move together, so they need as many paths each: {counts}.")
    values, _ = table.read([("period",), *columns.values()])

    period = table.whole_numbers(values["period",], "period", least=1, empty=False)
    listed, rows = np.unique(period, return_index=True)
    table.refuse(~np.isin(np.arange(len(period)), rows), ["period"], "is given twice.", period)
    if missing := np.setdiff1d(np.arange(1, periods + 1), listed).tolist():
        message = (
            f"There is no row for period {ranges_text(missing)}. Each period from 1 to {periods} needs one."
        )
        raise table.error(message, column="period")
    for paths in columns.values():
        used = np.where((period <= periods)[:, None], values[paths], 0)
        table.refuse(np.isnan(used), paths, "The cell is empty.")
        if (markers := marked(used) & (used < 0)).any():
            row, at = divmod(int(markers.argmax()), len(paths))
            message = f"{used[row, at]:.10g} often marks a missing value, but here it is taken as it stands."
            table.warnings.append(str(table.error(message, row, paths[at])))
    table.warn_of_unused({"period", *(column for paths in columns.values() for column in paths)})
    return {parameter: values[paths][rows[:periods]] for parameter, paths in columns.items()}, table.warnings


def _path_columns(table: Table, families: Families, parameter: str) -> Columns:
    family = families.find(parameter)
    if not (numbered := family.numbered) and family.plain:
        return (family.plain,)
    for path in range(1, max(numbered, default=1) + 1):
        if path not in numbered:
            raise table.error(
                f"There is no column {parameter}_{path}. Paths are numbered from 1, with no gaps."
            )
    return tuple(numbered.values())
