"""What the names of columns and the codes in them mean."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from lodeplan.arrays import Integers
from lodeplan.blocks.header import column_key
from lodeplan.blocks.numbers import is_number
from lodeplan.blocks.table import Table

AXES = ("x", "y", "z")
MOST_SIMULATIONS = 5000
_NUMBERED = re.compile(r"(.+)_([0-9]{1,9})")
_NUMBERED_OTHERWISE = re.compile(r"(.+?)(?:\s*[{(\[][0-9]+[})\]]|[_ ]*(?:sim|real)[a-z]*[_ ]?[0-9]+)")
_REALIZATION = ("realization", "realisation", "simulation", "simnum", "sim", "real")


def numbered_columns(table: Table, name: str, plain: Collection[str] = ()) -> dict[int, str]:
    """`cu_1`, `cu_2`, ... by their numbers. Columns in `plain` mean something else."""
    found: dict[int, str] = {}
    for column in table.header.names:
        if column in plain or not column.startswith(column_key(name)):
            continue
        if not (match := _NUMBERED.fullmatch(column)) or match[1] != column_key(name):
            if column_key(name) == simulated_name(column):
                raise table.error(f"Simulations must be named {name}_1, {name}_2 and so on.", column=column)
            continue
        if not 1 <= (number := int(match[2])) <= MOST_SIMULATIONS:
            message = (
                f"This column would be simulation {number}, but they count from 1 to {MOST_SIMULATIONS:,}."
            )
            raise table.error(f"{message} Rename it.", column=column)
        if number in found:
            raise table.error(f"Column {found[number]} is also simulation {number}.", column=column)
        found[number] = column
    return dict(sorted(found.items()))


def simulated_name(column: str) -> str | None:
    """What a column is a simulation of, if it looks like one."""
    match = _NUMBERED_OTHERWISE.fullmatch(column) or _NUMBERED.fullmatch(column)
    return match[1] if match else None


def realization_column(table: Table) -> str | None:
    """A column that suggests a row for each block and simulation."""
    return next((column for column in _REALIZATION if column in table), None)


def code_positions(table: Table, names: Sequence[str]) -> Integers:
    """For each of the table's codes, its position in `names`, or -1. An exact match comes first."""
    exact = {name: position for position, name in enumerate(names)}
    loose: dict[str | float, int] = {}
    for position, name in enumerate(names):
        loose[_loosely(name)] = -1 if _loosely(name) in loose else position
    return np.array([exact.get(code, loose.get(_loosely(code), -1)) for code in table.codes], np.int32)


def ranges_text(numbers: Sequence[int]) -> str:
    """Such as `1-3, 7`."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:8], "..."])


def _loosely(code: str) -> str | float:
    try:
        return float(code.replace(",", ".")) if is_number(code) else column_key(code)
    except ValueError:
        return code
