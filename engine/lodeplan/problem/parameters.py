"""Parameter files: equally likely paths of prices, capacities or recoveries."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lodeplan.arrays import Floats
from lodeplan.blocks.columns import numbered_columns, ranges_text
from lodeplan.tables import NO_HINTS, Columns, Hints, Table, column_key, open_table


def read_paths(
    path: Path, name: str, parameters: Sequence[str], periods: int, hints: Hints = NO_HINTS
) -> dict[str, Floats]:
    """[period, path] for each of the parameters that share this file. Rows past the horizon are not used."""
    table = open_table(
        path, name, ("period",), hints, expected=[f"{parameter}_1" for parameter in parameters]
    )
    columns = {parameter: _path_columns(table, parameter, parameters) for parameter in parameters}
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
        table.refuse(np.isnan(values[paths]) & (period <= periods)[:, None], paths, "The cell is empty.")
    return {parameter: values[paths][rows[:periods]] for parameter, paths in columns.items()}


def _path_columns(table: Table, parameter: str, others: Sequence[str]) -> Columns:
    numbered = numbered_columns(table, parameter, set(map(column_key, others)))
    for path in range(1, max(numbered, default=1) + 1):
        if path not in numbered:
            raise table.error(
                f"There is no column {parameter}_{path}. Paths are numbered from 1, with no gaps."
            )
    return tuple(numbered.values())
