"""Reads a result's streams.csv."""

from pathlib import Path

import numpy as np

from lodeplan.io.tables import open_table
from lodeplan.model.case import Case
from lodeplan.model.plan import Streams, all_shares, choices

ARC, NUMBERS = ("from", "product", "to"), ("period", "scenario", "share")


def read_streams(case: Case, path: Path, name: str) -> Streams | None:
    """None if they were made for other arcs, or for more periods or scenarios. They can be optimized anew."""
    table = open_table(path, name, (*ARC, *NUMBERS))
    values, codes = table.read([NUMBERS], [ARC])
    table.refuse(np.isnan(values[NUMBERS]), NUMBERS, "The cell is empty.")
    period, scenario = (table.whole_numbers(values[NUMBERS][:, at], NUMBERS[at], least=1) for at in (0, 1))
    shape = case.complex.periods, case.optimization.count
    if (period > shape[0]).any() or (scenario > shape[1]).any():
        return None
    cell, streams, used = (np.array([period, scenario], int) - 1), {}, 0
    for arc in (arc for arcs in choices(case.complex) for arc in arcs):
        rows = (codes[ARC] == [table.codes.get(word, -1) for word in arc]).all(axis=1)
        streams[arc] = np.zeros(shape)
        streams[arc][tuple(cell[:, rows])] = values[NUMBERS][rows, 2]
        used += int(rows.sum())
    try:
        all_shares(case.complex, shape[1], streams)
    except ValueError:
        return None
    return streams if used == len(period) else None
