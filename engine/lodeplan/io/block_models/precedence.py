"""Precedence files: which block needs which, and how many periods before."""

import re
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.block_models.identifiers import has_own_ids, open_with_names, rows_named, texts
from lodeplan.io.tables import ABSENT, Table
from lodeplan.model.arcs import Pairs
from lodeplan.model.definition.reading import Reading

_ENDS = ("block", "needs")


def read_precedence(
    path: Path, name: str, model: Table, reading: Reading, rows: Integers, periods: int
) -> tuple[Pairs, list[str]]:
    """The arcs between the model's `rows`, each once with its longest lag, and warnings."""
    table = open_with_names(path, name, [(model, reading)], _ENDS)
    lags = ("lag" if "lag" in table else ABSENT,)
    lag = np.nan_to_num(table.whole_numbers(table.read([lags])[0][lags], "lag", least=0))
    numbers = np.concatenate([np.zeros((0, 2)), *table.scan(_ENDS)])
    if np.isinf(numbers).any() or has_own_ids(model, reading, rows):
        line, block, needs = _by_name(table, model, reading, rows)
    else:
        for at, column in enumerate(_ENDS):
            own = table.whole_numbers(numbers[:, at], column, least=1, empty=False)
            message = f"is not a block: they are numbered by row, from 1 to {len(rows):,}."
            table.refuse(own > len(rows), [column], message, own)
        line, (block, needs) = np.arange(len(numbers)), numbers.T.astype(np.int64) - 1
    if (own := line[block == needs]).size:
        raise table.error("This is the block itself, which makes a cycle.", own[0], "needs")
    lag = np.minimum(lag[line], periods)

    longest_first = np.argsort(-lag, kind="stable")
    kept = longest_first[np.unique((block * len(rows) + needs)[longest_first], return_index=True)[1]]
    if not len(kept):
        table.warnings.append(f"{name}: the file has no rows, so no block needs another.")
    table.warn_of_unused((*_ENDS, "lag"), "There is no column lag, so all lags are 0." * ("lag" not in table))
    return Pairs(*(each[kept].astype(np.int32) for each in (block, needs, lag))), table.warnings


def _by_name(
    table: Table, model: Table, reading: Reading, rows: Integers
) -> tuple[Integers, Integers, Integers]:
    """Each arc's row in the file, and its two ends. One cell of `needs` may list several, as `O1;S1`."""
    cells = [
        cell
        for row, (block, needs) in enumerate(zip(*(texts(table, column) for column in _ENDS), strict=True))
        for need in re.split(r"\s*[;|]\s*|,\s+|,(?![0-9]{3}\b)", needs.rstrip(";|, "))
        for cell in ((row, "block", block), (row, "needs", need))
    ]
    found, _ = rows_named(table, cells, model, reading, rows)
    return np.array([row for row, _, _ in cells[::2]], np.int64), found[::2], found[1::2]
