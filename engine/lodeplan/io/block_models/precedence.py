"""Precedence files: which block needs which, and how many periods before."""

from pathlib import Path

import numpy as np

from lodeplan.io.tables import ABSENT, open_table
from lodeplan.model.arcs import Pairs


def read_precedence(path: Path, name: str, blocks: int, periods: int) -> tuple[Pairs, list[str]]:
    """The arcs, each once with its longest lag, and warnings."""
    table = open_table(path, name, ("block", "needs"))
    columns = ("block", "needs", "lag" if "lag" in table else ABSENT)
    values = table.read([columns])[0][columns]
    for at, column in enumerate(columns[:2]):
        numbers = table.whole_numbers(values[:, at], column, least=1, empty=False)
        message = f"is not a block: they are numbered by row, from 1 to {blocks:,}."
        table.refuse(numbers > blocks, [column], message, numbers)
    block, needs = values[:, :2].T.astype(np.int32) - 1
    table.refuse(block == needs, ["needs"], "is the block itself, which makes a cycle.", values[:, 1])
    lag = np.minimum(np.nan_to_num(table.whole_numbers(values[:, 2], "lag", least=0)), periods).astype(
        np.int32
    )

    longest_first = np.argsort(-lag, kind="stable")
    pair = block.astype(np.int64) * blocks + needs
    kept = longest_first[np.unique(pair[longest_first], return_index=True)[1]]
    warnings = table.warnings
    if not len(kept):
        warnings.append(f"{name}: the file has no rows, so no block needs another.")
    if "lag" not in table and (others := [column for column in table.header.names if column not in columns]):
        warnings.append(
            f"{name}: there is no column lag, so all lags are 0. Not used: {', '.join(others[:5])}."
        )
    return Pairs(block[kept], needs[kept], lag[kept]), warnings
